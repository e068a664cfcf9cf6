"""Every driver, fed as its port would feed it."""

import contextlib
from functools import lru_cache

from gateway.config.loader import build_settings
from gateway.driver import Context, Send, Stimulus
from gateway.driver.registry import driver_names, load_driver
from gateway.events import Event, Kind, Record
from gateway.schema.document import parse_document
from gateway.tools.adhoc import adhoc_source
from gateway.uplinks.center.encoder import Encoder
from gateway.uplinks.center.packer import Packer
from tests.fuzz.common import NOW, SEPARATOR, SITE, is_unit
from tests.support import ROOT
from tests.support.center import SEND, frame
from tests.support.frames import fuan_frame, orena, simplex
from tests.support.gbt30269 import crc
from tests.support.modbus import alarm_map, rtu
from tests.support.printouts import MAKES

MAX_PENDING = 16 * 1024
_SETTINGS = build_settings(parse_document(SITE, "fuzz"), ROOT)
_ENCODERS = [Encoder(_SETTINGS, center) for center in _SETTINGS.centers]
_PRINTOUTS = [make.record(next(iter(make.events)), "库房", "烟感") for make in MAKES.values()]
# Each input gets a new driver, so these have few points to set up.
_SETTINGS_OF = {"modbus": [alarm_map([1], (0, 1))], "gst-modbus": ["devices=[1-6, 242]"]}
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


class DriverTarget:
    def __init__(self, name):
        """`name` is a driver's, and may go on with settings."""
        self._name, *settings = name.split()
        self._repair = _REPAIRS.get(name, bytes)
        self._source = adhoc_source(self._name, None, _SETTINGS_OF.get(name, settings))
        self._peer = _LORAWAN_TOPIC if name == "lorawan" else ""

    def _context(self, offline=False):
        return Context(self._source.options, self._source.line, offline=offline)

    def __call__(self, data):
        """The first byte chooses the mode. Whatever events come out must also fit on the wire."""
        mode, now = data[0] if data else 0, 0.0
        driver = load_driver(self._name)(self._context(offline=bool(mode & 1)))
        actions = list(driver.opened(now))
        for piece in data[1:].split(SEPARATOR)[:40]:
            for _ in range(2):
                now += 0.3 * (1 + (mode >> 4))
                actions += driver.expired(now) if driver.deadline is not None and driver.deadline <= now else ()
            piece = self._repair(piece) if mode & 2 else piece
            actions += driver.received_from(self._peer, piece, now)
            actions += (driver.relay(1, piece, now) or ()) if mode & 4 and is_unit(piece) else ()
            assert len(driver.pending) <= MAX_PENDING
        actions += driver.flush(now)
        for event in [action for action in actions if isinstance(action, Event)][:20]:
            _put_on_the_wire(event)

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
        runs = [SEPARATOR.join(said[at : at + 4]) for at in range(0, len(said), 2)] or [b"bytes"]
        if self._name == "printer":  # it needs no dialogue to get going, and the fuzzer joins records by itself
            runs = [*said, SEPARATOR.join(said[:2]), *_PRINTOUTS]
        return [bytes([mode]) + run for run in runs for mode in (2, 3)]


@lru_cache(4096)
def _put_on_the_wire(event):
    """Most of an input is as it was before, and so are most of its events."""
    for encoder in _ENCODERS:
        packer = Packer(255)
        packer.add(encoder.uploads(Record(1, "main", event, event.time or NOW, NOW)))
        packer.finish()


NAMES = sorted({*driver_names(), *_REPAIRS})
