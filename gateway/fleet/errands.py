"""Has a site make a capture, a verdict or a support bundle, and fetches it piece by piece."""

import asyncio
import base64
import time
import zlib

from gateway.fleet.desk import Desk, NoAnswerError, RefusedError, why_out_of_reach
from gateway.fleet.report import number, text
from gateway.fleet.site import Site
from gateway.remote.errands import MAX_RESULT, WORKING_TIME

_MAX_UNPACKED = 64 * 2**20
_LONGEST_PAUSE = 5.0
DAMAGED = "what it sent is damaged"


async def run_errand(desk: Desk, site: Site, kind: str, source: str, seconds: int, patience: float) -> bytes:
    """Raises NoAnswerError or RefusedError."""
    if reason := why_out_of_reach(site, for_requests=True):
        raise NoAnswerError(reason)
    job, packed, size = desk.new_id(), bytearray(), None
    await desk.request(site, "errand", patience, job=job, kind=kind, source=source, seconds=seconds)
    await asyncio.sleep(seconds)
    pause, ends_at = 0.3, time.monotonic() + WORKING_TIME + patience
    while size is None or len(packed) < size:
        reply = await desk.request(site, "fetch", patience, job=job, offset=len(packed))
        if (size := number(reply, "size")) is not None:
            packed += _piece(text(reply, "data", None), size)
        elif time.monotonic() < ends_at:
            await asyncio.sleep(pause := min(1.3 * pause, _LONGEST_PAUSE))
        else:
            raise NoAnswerError("it did not finish")
    return _unpacked(bytes(packed))


def _piece(data: str, size: int) -> bytes:
    try:
        piece = base64.b64decode(data)
    except ValueError:
        piece = b""
    if not piece or size > MAX_RESULT:
        raise RefusedError(DAMAGED)
    return piece


def _unpacked(packed: bytes) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        result = unpacker.decompress(packed, _MAX_UNPACKED)
    except zlib.error:
        raise RefusedError(DAMAGED) from None
    if not unpacker.eof:
        raise RefusedError(DAMAGED)
    return result
