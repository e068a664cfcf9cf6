"""For a centre that cuts a frame at the first 2323 in its hex, also where that is half of one byte and half of another.

A time is moved by a second or two, and the characters to blame take their full-width form. A number cannot be changed.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any

from gateway.uplinks.center.wording import widen
from gateway.wire.frame import END, Frame
from gateway.wire.units import encode_object

SERIAL_TO_SKIP = 0x2323
_SHIFTS = [timedelta(seconds=seconds) for seconds in (0, -1, 1, -2, 2)]
_RISKY = re.compile("#|2(?=[0-?])")


def is_cut(data: bytes) -> bool:
    return END.hex() in data.hex()


def encode_whole_object(flag: int, item: Any) -> bytes:
    encodings = (encode_object(flag, variant) for variant in _variants(item))
    return next((data for data in encodings if not is_cut(data)), None) or encode_object(flag, item)


def encode_whole_frame(frame: Frame) -> bytes:
    """Another time in the header also gives another checksum."""
    encodings = (replace(frame, time=frame.time and frame.time + shift).encode() for shift in _SHIFTS)
    return next((data for data in encodings if not is_cut(data[:-1])), None) or frame.encode()


def _variants(item: Any) -> Iterator[Any]:
    # A text's length is a byte too, which a space changes.
    for texts in (item, _with_texts(item, ""), _with_texts(item, " ")):
        for shift in _SHIFTS if getattr(item, "time", None) else ():
            yield texts._replace(time=item.time + shift)


def _with_texts(value: Any, padding: str) -> Any:
    if isinstance(value, str):
        return _RISKY.sub(lambda match: widen(match[0]), value) + padding
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(_with_texts(part, padding) for part in value)
    return value
