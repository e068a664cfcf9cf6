"""firegate built as a wheel and installed outside the checkout, and bundles of altered copies. No network is used."""

import os
import py_compile
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.metadata import distribution, distributions

from packaging.requirements import Requirement

from tests.support import ROOT
from tests.support.gateway import firegate

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
SMALL = ["--from", ROOT]
"""For a bundle to an installation of this tree. It saves compressing and sending all that has not changed."""


def build_wheel(source, folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, source], check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def install(requirement, folder):
    """Into a new environment that sees only the dependencies which it declares. Returns its `firegate` command."""
    venv.create(folder, symlinks=True)
    add_package(requirement, folder)
    packages = next(folder.glob("lib/*/site-packages"))
    _borrow_dependencies(next(iter(distributions(name="firegate", path=[str(packages)]))), packages)
    return folder / "bin/firegate"


def for_many_upgrades(command):
    """Makes that installation remember what it has compiled."""
    packages = next(command.parents[1].glob("lib/*/site-packages"))
    py_compile.compile(shutil.copy(ROOT / "tests/support/compile_once.py", packages))
    (packages / "compile_once.pth").write_text("import compile_once\n")
    return command


def add_package(requirement, folder):
    arguments = ["--python", folder / "bin/python", "install", *OFFLINE, "--ignore-installed", requirement]
    with_build_tools = os.environ | {"PYTHONPATH": sysconfig.get_path("purelib")}
    subprocess.run([*PIP, *arguments], check=True, capture_output=True, env=with_build_tools)


def _borrow_dependencies(package, folder):
    """From the tests' own environment, by links."""
    for requirement in map(Requirement, package.requires or ()):
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            dependency = distribution(requirement.name)
            for name in {file.parts[0] for file in dependency.files} - {"..", *os.listdir(folder)}:
                (folder / name).symlink_to(dependency.locate_file(name))
            _borrow_dependencies(dependency, folder)


def check_out(commit, folder):
    """Raises CalledProcessError if this checkout has no such commit."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True, check=True)
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def copy_source(folder, changes=()):
    """`changes` are a file, a piece of its text and the replacement."""
    folder.mkdir()
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    for name in ("gateway", "drivers"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name, old, new in changes:
        text = (folder / name).read_text(encoding="utf-8")
        assert old in text
        (folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")
    return folder


def build_bundle(folder, key, version, changes=(), options=()):
    source = copy_source(folder / f"source-{version}", changes)
    bundle = folder / f"{version}.bundle"
    built = firegate("ota", "build", source, "--key", key, "--version", version, "--out", bundle, *options)
    assert built.returncode == 0, built.stderr
    return bundle
