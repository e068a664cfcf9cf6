#!/usr/bin/env bash
# Builds a folder from which install.sh works with no internet and no pip.
# Usage: deploy/make-kit.sh OUT [ARCH-PYTHON ...], such as aarch64-3.11
set -euo pipefail

out=${1:?usage: make-kit.sh OUT [ARCH-PYTHON ...]}
shift
targets=("$@")
((${#targets[@]})) || targets=({aarch64,x86_64}-{3.11,3.12,3.13})
deploy=$(dirname "$(readlink -f "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

pip=("${PYTHON:-python3}" -m pip --quiet --disable-pip-version-check)
"${pip[@]}" wheel --no-deps --wheel-dir "$work" "$deploy/.."
mkdir -p "$out/wheels"
for target in "${targets[@]}"; do
    arch=${target%-*}
    "${pip[@]}" download --dest "$work/$target" --only-binary :all: --python-version "${target##*-}" \
        --platform "manylinux2014_$arch" --platform "manylinux_2_28_$arch" "$work"/firegate-*.whl
    (cd "$work/$target" && printf '%s\n' *.whl) >"$out/wheels/$target.txt"
    cp "$work/$target"/*.whl "$out/wheels/"
done
cp -r "$deploy"/{install.sh,systemd,firegate.*,70-firegate.rules} "$deploy/../gateway.yaml" "$out/"
echo "The kit for ${targets[*]} is in $out"
