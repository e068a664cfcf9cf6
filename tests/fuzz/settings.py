"""Settings, and the signed files that change a site."""

import contextlib
import lzma
import shutil

from gateway.config.loader import build_settings
from gateway.config.yaml_text import rewrite, tree_of
from gateway.editing.form import with_secrets
from gateway.editing.snapshot import Snapshot
from gateway.editing.transfer import import_site, with_stored_files
from gateway.ota.base import base_named_in
from gateway.ota.bundle import Bundle
from gateway.ota.difference import difference, patched
from gateway.ota.errors import UpgradeError
from gateway.ota.image import Image
from gateway.ota.stream import join_files
from gateway.schema.document import ConfigError, parse_document
from gateway.util.files import UnreadableError, decode_saved_text
from tests.fuzz.common import SCRATCH, SITE
from tests.points import workbooks
from tests.support import ROOT


def configuration(data):
    with contextlib.suppress(ConfigError, UnreadableError):
        build_settings(parse_document(decode_saved_text(data), "fuzz"), SCRATCH, read_secrets=False).to_json()


def settings_edit(data):
    """One text is edited to say what another says."""
    text, _, other = data.decode(errors="replace").partition("\0")
    with contextlib.suppress(ConfigError):
        tree_of(text)
        wanted = tree_of(other)
        assert _reads_as(rewrite(text, wanted)) == wanted


def _reads_as(text):
    try:
        return tree_of(text)
    except ConfigError as error:
        return error


def exported_site(data):
    """Both as a whole file, and as the manifest inside a sound one."""
    parts = {"manifest.json": data, "gateway.yaml": SITE, "points/main": "回路,地址", "files/0/a.pub": "key"}
    with contextlib.suppress(ConfigError):
        site = Snapshot.unpack(data if data.startswith(b"PK") else workbooks.zipped(parts))
        assert site.revision


def imported_site(data):
    """The settings in a sound export or package, as they are merged with the box's own."""
    text, _, file_name = data.decode(errors="replace").partition("\0")
    files, box = {file_name: b"key"} if file_name else {}, SCRATCH / "box"
    with contextlib.suppress(ConfigError):
        imported = import_site(Snapshot(text, files=files), box / "gateway.yaml", SITE)
        assert "data_dir" not in tree_of(imported.text)
        assert len(list(box.glob("files/*/*"))) == len(files)
        present = tree_of(SITE)
        with_stored_files(with_secrets(tree_of(text), present), present, files)
    shutil.rmtree(box, ignore_errors=True)


def bundle(data):
    """The label of a bundle or a package, which is looked at before the signature has been checked."""
    with contextlib.suppress(UpgradeError):
        Image.of(data)
    base_named_in(data)


def bundle_contents(data):
    """Both as the packed stream, and as what is inside a sound one."""
    for packed in data, lzma.compress(data, filters=[{"id": lzma.FILTER_LZMA2, "preset": 0, "dict_size": 4096}]):
        with contextlib.suppress(UpgradeError):
            for name, content in Bundle("1.2.3", "", [], len(data), packed).files():
                assert not name.is_absolute()
                assert ".." not in name.parts
                assert content in data or packed is data


def bundle_difference(data):
    old, _, new = data.partition(b"\0")
    assert patched(old, difference(old, new), len(new)) == new
    with contextlib.suppress(UpgradeError):
        assert len(patched(old, new, 4096)) <= 4096 + len(data)


_MANIFEST = b'{"version": "1.2.3", "python": "", "requires": [], "unpacked_size": 0}'
_SITE_LABEL = b'{"address": "FF1600000001", "serial": 1, "dropped": []}'
SEEDS = {
    configuration: [SITE.encode(), (ROOT / "gateway.yaml").read_bytes()],
    settings_edit: [(ROOT / "gateway.yaml").read_bytes()[:2000] + b"\0" + SITE.encode(), b"a:\n - b: 1 # c\n\0a: [d]"],
    exported_site: [Snapshot(SITE).pack(), b'{"format": 1, "remote_settings": {}, "files": {"a": "files/0/a.pub"}}'],
    imported_site: [f"{SITE}ota: {{public_keys: [a.pub]}}\nmqtt: {{password: x}}\ndata_dir: d\n\0a.pub".encode()],
    bundle_contents: [join_files({"gateway/a.py": b"A = 1\n", "b": b""})],
    bundle: [
        b"FIRESITE\1" + bytes(64) + len(_SITE_LABEL).to_bytes(4, "little") + _SITE_LABEL,
        b"FIREGATE\1" + bytes(64) + len(_MANIFEST).to_bytes(4, "little") + _MANIFEST,
    ],
    bundle_difference: [SITE.encode() + b"\0" + SITE.replace("fuan", "tanda").encode()],
}
