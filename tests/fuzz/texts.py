"""What the tools read, and what is translated."""

import contextlib

from gateway.language import CHINESE, translate
from gateway.language.po import read_entries
from gateway.language.templates import Template
from gateway.tools.adhoc import adhoc_source
from gateway.tools.detection.recorded import advice_on
from gateway.tools.hextext import HexError, read_hex
from gateway.tools.recording import CaptureError, Chunk, read_chunks, read_header
from tests.fuzz.common import SEPARATOR, as_file


def message(data):
    """A message can hold a panel's or a user's text."""
    translate(data.decode(errors="replace"), CHINESE)


def catalogue(data):
    with contextlib.suppress(ValueError):
        for entry in read_entries(as_file(data)):
            Template.of(entry)


def capture(data):
    with contextlib.suppress(CaptureError):
        read_header(path := as_file(data))
        list(read_chunks(path))


def hex_text(data):
    with contextlib.suppress(HexError):
        list(read_hex(data.decode(errors="replace")))


def unknown_traffic(data):
    """What `detect` makes of bytes that no driver knows."""
    assert advice_on(_SOURCE, [Chunk(0.0, "in", piece) for piece in data.split(SEPARATOR)])


_SOURCE = adhoc_source("transparent")
SEEDS = {
    message: [b"gateway.yaml:3: port: cannot be read: No such file or directory; did you mean 'fuan'?"],
    catalogue: ['#. {0}: text\nmsgctxt "state"\nmsgid "no {0}"\n" at {1}\\n"\nmsgstr "{1} 没有 {0}"\n'.encode()],
    capture: [b'{"capture": "firegate", "format": 1}\n{"t": 0.5, "direction": "in", "hex": "f0"}\n'],
    hex_text: [b"[12:01:02.123] RX: 0xF0, 00 01H\n00000000: f000 01a2  ....\n"],
    unknown_traffic: ["2026-01-05 09:00 故障 大厅\r\n".encode("gbk") * 2, bytes.fromhex("00 f8 80 78 e0 1e fe 00") * 8],
}
