import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from gateway.ota import stream
from gateway.ota.bundle import read_bundle, write_bundle
from gateway.ota.errors import UpgradeError

KEY, OTHER = (Ed25519PrivateKey.from_private_bytes(bytes([n]) * 32) for n in (1, 2))
TRUSTED = [OTHER.public_key(), KEY.public_key()]


def made(files):
    return write_bundle("1.2.3", ">=3.11", [], files, KEY)


def test_any_trusted_key_will_do_and_no_other():
    data = made({"a/b.py": b"one", "c": b""})

    assert [(str(name), content) for name, content in read_bundle(data, TRUSTED).files()] == [
        ("a/b.py", b"one"),
        ("c", b""),
    ]
    with pytest.raises(UpgradeError, match="signature"):
        read_bundle(data, TRUSTED[:1])


def test_every_changed_byte_and_every_cut_is_refused():
    data = made({"a": b"one"})
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            with pytest.raises(UpgradeError):
                read_bundle(damaged, TRUSTED)


@pytest.mark.parametrize("name", ["../up", "/etc/passwd", "a/../../up", ""])
def test_a_signed_bundle_still_cannot_leave_its_slot(name):
    with pytest.raises(UpgradeError, match="out of the slot"):
        list(read_bundle(made({name: b"x"}), TRUSTED).files())


@pytest.mark.parametrize(
    "index",
    [b"1", b'["a"]', b"[[1, 0]]", b'[["a", "0"]]', b'[["a", -1]]', b'[["a", 2]]', b"[" * 10_000],
    ids=["no list", "no pair", "no name", "no size", "negative size", "cut short", "nested"],
)
def test_a_list_of_files_that_does_not_fit_is_damage(index):
    with pytest.raises(UpgradeError, match="damaged"):
        list(stream.split_files(index + b"\nx"))


def test_unpacking_is_bounded(monkeypatch):
    opened = read_bundle(made({"a": bytes(100_000), "b": b""}), TRUSTED)
    with pytest.raises(UpgradeError, match="not the size"):
        list(opened._replace(unpacked_size=1000).files())
    with pytest.raises(UpgradeError, match="more than 128 MiB"):
        list(opened._replace(unpacked_size=2**30).files())
    monkeypatch.setattr(stream, "MAX_FILES", 1)
    with pytest.raises(UpgradeError, match="more than 1 files"):
        list(opened.files())
