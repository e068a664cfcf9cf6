"""Every parser, as a function of bytes that must not raise, hang or hoard. Each comes with some valid input."""

import contextlib
import json
import tempfile
from pathlib import Path
from zoneinfo import ZoneInfo

from gateway.config.loader import build_settings
from gateway.config.yaml_text import rewrite, tree_of
from gateway.core.clock import Clock
from gateway.driver import Context, Send, Stimulus
from gateway.driver.registry import driver_names, load_driver
from gateway.editing.snapshot import Snapshot
from gateway.events import Event, Kind, Record
from gateway.fleet.metrics import render_metrics
from gateway.fleet.roster import Choice, Roster
from gateway.language import CHINESE, translate
from gateway.ota import transfer
from gateway.ota.base import base_named_in
from gateway.ota.difference import difference, patched
from gateway.ota.errors import UpgradeError
from gateway.ota.image import Image
from gateway.points.export import table_as_csv
from gateway.points.table import study_table
from gateway.schema.document import ConfigError, parse_document
from gateway.tools.adhoc import adhoc_source
from gateway.tools.explain import explain, lines_for
from gateway.tools.hextext import HexError, read_hex
from gateway.tools.recording import CaptureError, read_chunks, read_header
from gateway.uplinks.center.encoder import Encoder
from gateway.uplinks.center.packer import Packer
from gateway.uplinks.mqtt.commands import CommandGate, RefusedError, office_request
from gateway.util.files import UnreadableError, decode_saved_text
from gateway.wire.frame import FrameReader
from gateway.wire.units import LayoutError, decode_unit
from tests.points import workbooks
from tests.support import ROOT
from tests.support.center import SEND, at_unit, frame
from tests.support.fleet import status_of
from tests.support.frames import fuan_frame, orena, simplex
from tests.support.gbt30269 import crc
from tests.support.modbus import alarm_map, rtu

MAX_PENDING = 16 * 1024
CLOCK = Clock(ZoneInfo("Asia/Shanghai"))
NOW = CLOCK.now()
SITE = """
device: {address: FF1600000001}
sources: [{driver: fuan, port: /dev/null}]
centers: [{url: "tcp://127.0.0.1:1"}, {url: "tcp://127.0.0.1:2", dialect: standard}]
"""
_SETTINGS = build_settings(parse_document(SITE, "fuzz"), ROOT)
_ENCODERS = [Encoder(_SETTINGS, center) for center in _SETTINGS.centers]
_SCRATCH = tempfile.TemporaryDirectory()
_LORAWAN_TOPIC = "application/a/device/0000000000000001/event/up"


def _envelope(data):
    return frame(1, SEND, data[27:-3][:1024])


def _summed(data, start=0):
    return data[:-1] + bytes([sum(data[start:-1]) % 256])


def _jbf(data):
    values = bytes((high & 15) << 4 | low & 15 for high, low in zip(data[1:24:2], data[2:25:2], strict=False))
    return b"\x82" + bytes(0x30 + half for byte in _summed(values) for half in divmod(byte, 16)) + data[25:]


def _fecbus(data):
    return rtu(data[:7] + bytes([len(data[8:-3][:8])]) + data[8:-3][:8]) + b"\x7e"


def _gst_crt(data):
    return _summed(data[:-1], 2) + b"\xbb" if len(data) > 3 and data.endswith(b"\xbb") else data


def _jb3208(data):
    return b"\xfe" + rtu(data[1:3] + len(data[5:-3]).to_bytes(2, "little") + data[5:-3]) + b"\xff"


def _jbf11s(data):
    body = data[3:8] + bytes([len(data[9:-2][:40])]) + data[9:-2][:40]
    return b"\xff\xff\xff" + body + sum(body).to_bytes(2, "big")


# A fuzzer seldom guesses a checksum, so each piece is also offered with its checksum put right.
_REPAIRS = {
    "fuan": lambda data: fuan_frame(data[3:-2][:41]),
    "tanda": _envelope,
    "gb26875": _envelope,
    "jbf293k": _jbf,
    "gst5000": _summed,
    "fecbus": _fecbus,
    "fecbus catch_up=true labels=true": _fecbus,
    "gst-crt": _gst_crt,
    "gst-crt panel=gst200": _summed,
    "jb3208": _jb3208,
    "jbf11s": _jbf11s,
    "orena": lambda data: orena(data[:-7]),
    "simplex": lambda data: simplex(data[1:-3]),
    "subdevice": lambda data: _summed(data, 1),
    **dict.fromkeys(("modbus", "gst-modbus"), lambda data: rtu(data[:-2])),
    **dict.fromkeys(("gbt30269-sensor", "gbt30269-node"), lambda data: data[:-2] + crc(data[:-2], 16)),
}
_SEPARATOR = b"\xfe\xed"


class DriverTarget:
    def __init__(self, name):
        """`name` is a driver's, and may go on with settings."""
        self._name, *settings = name.split()
        self._repair = _REPAIRS.get(name, bytes)
        self._source = adhoc_source(self._name, None, [alarm_map([1], (0, 1))] if name == "modbus" else settings)
        self._peer = _LORAWAN_TOPIC if name == "lorawan" else ""

    def _context(self, offline=False):
        return Context(self._source.options, self._source.line, offline=offline)

    def __call__(self, data):
        """The first byte chooses the mode. Whatever events come out must also fit on the wire."""
        mode, now = data[0] if data else 0, 0.0
        driver = load_driver(self._name)(self._context(offline=bool(mode & 1)))
        actions = list(driver.opened(now))
        for piece in data[1:].split(_SEPARATOR)[:40]:
            for _ in range(2):
                now += 0.3 * (1 + (mode >> 4))
                actions += driver.expired(now) if driver.deadline is not None and driver.deadline <= now else ()
            piece = self._repair(piece) if mode & 2 else piece
            actions += driver.received_from(self._peer, piece, now)
            actions += (driver.relay(1, piece, now) or ()) if mode & 4 and _is_unit(piece) else ()
            assert len(driver.pending) <= MAX_PENDING
        actions += driver.flush(now)
        for event in [action for action in actions if isinstance(action, Event)][:20]:
            for encoder in _ENCODERS:
                packer = Packer(255)
                packer.add(encoder.uploads(Record(1, "main", event, event.time or NOW, NOW)))
                packer.finish()

    def seeds(self):
        """What its simulator says to it."""
        kind = load_driver(self._name)
        driver, panel, said = kind(self._context()), kind.simulator(self._context()), []
        actions = list(driver.opened(0))
        for step in range(40) if panel else ():
            now, sends = step * 0.25, []
            with contextlib.suppress(ValueError):
                sends += panel.stimulate(Stimulus(list(Kind)[step // 2 % len(Kind)], step % 2 == 0, value=20), now)
            sends += panel.expired(now) if panel.deadline is not None and panel.deadline <= now else ()
            actions += driver.expired(now) if driver.deadline is not None and driver.deadline <= now else ()
            sends += [
                reply for a in actions if isinstance(a, Send) for reply in panel.received_from(a.peer, a.data, now)
            ]
            actions = [action for send in sends for action in driver.received_from(send.peer, send.data, now)]
            said += [send.data for send in sends]
        runs = [_SEPARATOR.join(said[at : at + 4]) for at in range(0, len(said), 2)] or [b"bytes"]
        return [bytes([mode]) + run for run in runs for mode in (2, 3)]


def _is_unit(data):
    with contextlib.suppress(LayoutError):
        return bool(decode_unit(data))
    return False


def center_stream(data):
    reader = FrameReader()
    for item in reader.feed(data) + reader.feed(frame(1, SEND, data[:1024])):
        lines_for(explain(item))
    assert len(reader.pending) < 1054


def upgrade_transfer(data):
    machine = transfer.Transfer()
    for unit in filter(_is_unit, data.split(_SEPARATOR)):
        item = decode_unit(unit)[0]
        if build := {134: lambda image: transfer.Offer(image, 0, 0), 135: transfer.End, 136: transfer.Packet}.get(
            unit[0]
        ):
            machine.handle(build(item))
            assert machine.held <= machine.image.length


def configuration(data):
    with contextlib.suppress(ConfigError, UnreadableError):
        build_settings(
            parse_document(decode_saved_text(data), "fuzz"), Path(_SCRATCH.name), read_secrets=False
        ).to_json()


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


def message(data):
    """A message can hold a panel's or a user's text."""
    translate(data.decode(errors="replace"), CHINESE)


def _as_file(data):
    (path := Path(_SCRATCH.name) / "input").write_bytes(data)
    return path


def point_table(data):
    """Whatever is read must come back from its export, and must not depend on the roles being sent back."""
    reading = study_table(path := _as_file(data))
    assert study_table(path, {sheet.name: sheet.roles for sheet in reading.sheets}).points == reading.points
    again = study_table(_as_file(table_as_csv(reading.points)))
    assert sorted(point.keys for point in again.points) == sorted(point.keys for point in reading.points)


def point_table_xls(data):
    """Both as a whole file, and as the records inside a sound one."""
    point_table(data if data.startswith(b"\xd0\xcf") else workbooks.compound_file(data[:60_000] or b"\0"))


def point_table_xlsx(data):
    """A sheet's XML inside a sound archive, whose checksums would otherwise stop every change."""
    point_table(workbooks.zipped(_XLSX_PARTS | {"xl/worksheets/sheet1.xml": data}))


def point_table_markup(data):
    point_table(data)


def capture(data):
    with contextlib.suppress(CaptureError):
        read_header(path := _as_file(data))
        list(read_chunks(path))


def hex_text(data):
    with contextlib.suppress(HexError):
        list(read_hex(data.decode(errors="replace")))


def mqtt_command(data):
    with contextlib.suppress(RefusedError):
        CommandGate({}, CLOCK).admit(data, retained=False)


def bundle(data):
    """Its label only: the rest is read after the signature has been checked."""
    with contextlib.suppress(UpgradeError):
        Image.of(data)
    base_named_in(data)


def bundle_difference(data):
    old, _, new = data.partition(b"\0")
    assert patched(old, difference(old, new), len(new)) == new
    with contextlib.suppress(UpgradeError):
        assert len(patched(old, new, 4096)) <= 4096 + len(data)


def site_status(data):
    roster = Roster()
    for leaf in ("status", "last-status", "alarms"):
        roster.take("firegate/FF1600000001", leaf, data, None)
    sites = roster.sites(NOW.timestamp(), Choice())
    (render_metrics(sites) + json.dumps([site.to_json() for site in sites], ensure_ascii=False)).encode()
    office_request(data)


_UNITS = [at_unit("AT+VER"), bytes.fromhex("0a 01 00 01 33 02 05 01 02 4142 02 78563412 350904070917")]
_UPGRADE = "8601 01020300 8301000000 04000000 5a07 feed 8801 07 8301000000 01000000 0200 4142 feed"
_UPGRADE += "8701 01020300 8301000000 07"
_MANIFEST = b'{"version": "1.2.3", "python": "", "requires": [], "unpacked_size": 0}'
_SITE_LABEL = b'{"address": "FF1600000001", "serial": 1, "dropped": []}'
_POINTS = [["回路", "地址", "楼层", "位置"], [1, "2-8", 3, "走廊"], [2, 5.0, "B1", "车库"]]
_XLSX_PARTS = workbooks.unzipped(workbooks.xlsx({"L1": _POINTS}, merged=["C2:C3"]))
_SEEDS = {
    center_stream: [*_UNITS, frame(1, SEND, _UNITS[0])],
    upgrade_transfer: [bytes.fromhex(_UPGRADE)],
    configuration: [SITE.encode(), (ROOT / "gateway.yaml").read_bytes()],
    settings_edit: [(ROOT / "gateway.yaml").read_bytes()[:2000] + b"\0" + SITE.encode(), b"a:\n - b: 1 # c\n\0a: [d]"],
    exported_site: [Snapshot(SITE).pack(), b'{"format": 1, "remote_settings": {}, "files": {"a": "files/0/a.pub"}}'],
    message: [b"gateway.yaml:3: port: cannot be read: No such file or directory; did you mean 'fuan'?"],
    point_table: [
        '点位表\n机器号,回路,地址,二次码,类型,位置\n1,01,５,001005,手报,"大厅"\n'.encode(),
        "1号机\n地址,安装位置,\n,楼层,房间\n第二回路\n2~4、9,3,甲\n2月8日,同上,乙\n合计,9\n制表：丙".encode(),
    ],
    point_table_xls: [workbooks.xls({"L1": _POINTS}), workbooks.biff({"L1": _POINTS})],
    point_table_xlsx: [_XLSX_PARTS["xl/worksheets/sheet1.xml"].encode()],
    point_table_markup: [workbooks.web_page(_POINTS).encode(), workbooks.xml_2003({"L1": _POINTS}).encode()],
    capture: [b'{"capture": "firegate", "format": 1}\n{"t": 0.5, "direction": "in", "hex": "f0"}\n'],
    hex_text: [b"[12:01:02.123] RX: 0xF0, 00 01H\n00000000: f000 01a2  ....\n"],
    mqtt_command: [b'{"id": "a", "command": "AT", "expires": "2026-01-05T12:00:00+08:00"}'],
    bundle_difference: [SITE.encode() + b"\0" + SITE.replace("fuan", "tanda").encode()],
    site_status: [
        json.dumps(status_of("FF1600000001")).encode(),
        b'[{"kind": "fire"}]',
        b'{"id": "a", "request": "end"}',
    ],
    bundle: [
        b"FIRESITE\1" + bytes(64) + len(_SITE_LABEL).to_bytes(4, "little") + _SITE_LABEL,
        b"FIREGATE\1" + bytes(64) + len(_MANIFEST).to_bytes(4, "little") + _MANIFEST,
    ],
}
_DRIVERS = sorted({*driver_names(), *_REPAIRS})
NAMES = [*_DRIVERS, *(function.__name__ for function in _SEEDS)]


def target(name):
    """The function and its seeds."""
    if name in _DRIVERS:
        function = DriverTarget(name)
        return function, function.seeds()
    return next((function, seeds) for function, seeds in _SEEDS.items() if function.__name__ == name)
