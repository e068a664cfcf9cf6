"""What the targets share."""

import contextlib
import tempfile
from pathlib import Path
from zoneinfo import ZoneInfo

from gateway.core.clock import Clock
from gateway.wire.units import LayoutError, decode_unit

CLOCK = Clock(ZoneInfo("Asia/Shanghai"))
NOW = CLOCK.now()
SITE = """
device: {address: FF1600000001}
sources: [{driver: fuan, port: /dev/null}]
centers: [{url: "tcp://127.0.0.1:1"}, {url: "tcp://127.0.0.1:2", dialect: standard}]
"""
SEPARATOR = b"\xfe\xed"
"""Parts one input into several reads, packets or files."""
_scratch = tempfile.TemporaryDirectory()
SCRATCH = Path(_scratch.name)


def as_file(data):
    (path := SCRATCH / "input").write_bytes(data)
    return path


def is_unit(data):
    with contextlib.suppress(LayoutError):
        return bool(decode_unit(data))
    return False
