import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from hypothesis import given
from hypothesis import strategies as st

from gateway.ota.base import PACKAGES, Base, base_named_in, files_under, running_base
from gateway.ota.bundle import read_bundle, write_bundle
from gateway.ota.difference import difference, longest_difference, patched
from gateway.ota.errors import UpgradeError
from gateway.version import __version__
from tests.support import ROOT

KEY = Ed25519PrivateKey.from_private_bytes(bytes(32))
LINES = st.sampled_from([b"\n", b"]", b"short\n", *(b"a line that is worth copying, %d\n" % n for n in range(5))])
TEXTS = st.lists(LINES | st.binary(max_size=30)).map(b"".join)


@pytest.fixture(scope="module")
def tree():
    return files_under(ROOT, PACKAGES)


def small(files, base):
    return write_bundle("1.0.1", "", [], files, KEY, base)


def unpacked(data, base):
    return {str(name): content for name, content in read_bundle(data, [KEY.public_key()]).files(base)}


@given(TEXTS, TEXTS)
def test_any_difference_gives_the_new_bytes_back(old, new):
    steps = difference(old, new)

    assert (patched(old, steps, len(new)), len(steps) <= longest_difference(len(new))) == (new, True)


@pytest.mark.parametrize("change", ["a line of the largest file", "a file moved", "a file removed", "every tenth file"])
def test_a_small_change_of_this_tree_makes_a_small_bundle(tree, change):
    base, new, largest = Base.of("1.0.0", tree), dict(tree), max(tree, key=lambda name: len(tree[name]))
    if change == "a line of the largest file":
        new[largest] = tree[largest][:9000] + b"# mended\n" + tree[largest][9000:]
    elif change == "every tenth file":
        new |= {name: tree[name].replace(b"\n", b"\n# mended\n", 1) for name in list(tree)[::10]}
    else:
        del new[largest]
        new |= {"gateway/moved": tree[largest]} if change == "a file moved" else {}
    data = small(new, base)

    assert (unpacked(data, base), len(data) < 10_000, base_named_in(data[:512])) == (new, True, base.name)


def test_the_result_is_verified_as_a_whole(tree):
    base = Base.of("1.0.0", tree)
    worn = base._replace(stream=base.stream.replace(b"Kind.FIRE", b"Kind.FIRF", 1))

    with pytest.raises(UpgradeError, match="does not make the release that was signed"):
        unpacked(small(tree, base), worn)


def test_a_base_is_named_by_its_version_and_by_what_every_copy_has(tree):
    name = running_base().name
    of_a_slot = {"gateway/version.py": b"", "manifest.json": b"", "gateway/__pycache__/a.pyc": b""}

    assert Base.of(__version__, tree | of_a_slot).name == name
    assert name not in (Base.of("1.0.1", tree).name, Base.of(__version__, tree | {"drivers/new.py": b""}).name)
