"""What a serial device really runs at. A driver reports no error for a setting that it lacks: it takes another."""

import fcntl
import os
import struct
import termios

from gateway.driver import MARK, SPACE, Line
from gateway.ports.base import PortError

# The numbers and the layout are the same on x86 and ARM, of 32 or 64 bits.
_TCGETS2 = 0x802C542A
"""Unlike `tcgetattr`, it gives the rate as a number, so an uncommon one too."""
_TIOCGDEV = 0x80045432
CMSPAR = 0o10000000000
"""Makes odd parity a bit that is always set, and even parity one that is always clear."""
_FLAGS_AND_RATE = struct.Struct("8xI28xI")
"""c_cflag and c_ospeed, of struct termios2."""
_DEVICE_NUMBER = struct.Struct("I")
_PTY_MAJORS = (3, *range(136, 144))
_DATA_BITS = {termios.CS5: 5, termios.CS6: 6, termios.CS7: 7, termios.CS8: 8}

_ROUNDING = 0.02
"""The kernel itself counts a rate this near as the one that was asked for."""
_UNREADABLE = 0.05
"""At this error, a receiver is half a bit out by the end of a character."""
_REMEDY = (
    "use a USB adapter that has these settings, or on a Raspberry Pi the PL011 (dtoverlay=disable-bt, /dev/ttyAMA0)"
)


def read_line(descriptor: int) -> Line:
    flags, baud = _ask(descriptor, _TCGETS2, _FLAGS_AND_RATE)
    parities = ("space", "mark") if flags & CMSPAR else ("even", "odd")
    parity = parities[bool(flags & termios.PARODD)] if flags & termios.PARENB else "none"
    return Line(baud, _DATA_BITS[flags & termios.CSIZE], parity, 2 if flags & termios.CSTOPB else 1)


def check_line(descriptor: int, asked: Line) -> str:
    """How the device differs from what was asked, if it does. Raises PortError if no byte could come through whole.

    Any lesser difference leaves a chance of a fire. A receiver counts no stop bits, and parity that was dropped may be
    parity that the panel never sent.
    """
    try:
        actual = read_line(descriptor)
        if is_pty(descriptor):
            actual = actual._replace(data_bits=asked.data_bits, parity=asked.parity)
    except OSError:  # not knowing is no reason to be deaf
        return ""
    if asked.parity in (MARK, SPACE) and actual.parity != "none":  # the port makes these from odd and even
        actual = actual._replace(parity=asked.parity)
    if is_as_asked(actual, asked):
        return ""
    difference = f"it runs at {actual}, not {asked}; {_REMEDY}"
    if _rate_error(actual, asked) > _UNREADABLE or actual.data_bits < asked.data_bits:
        raise PortError(difference)
    return difference


def is_pty(descriptor: int) -> bool:
    """A pty passes whole bytes, and always reports 8 bits with no parity."""
    return os.major(*_ask(descriptor, _TIOCGDEV, _DEVICE_NUMBER)) in _PTY_MAJORS


def is_as_asked(actual: Line, asked: Line) -> bool:
    return _rate_error(actual, asked) <= _ROUNDING and actual._replace(baud=asked.baud) == asked


def _rate_error(actual: Line, asked: Line) -> float:
    return abs(actual.baud - asked.baud) / asked.baud


def _ask(descriptor: int, request: int, reply: struct.Struct) -> tuple[int, ...]:
    return reply.unpack(fcntl.ioctl(descriptor, request, bytes(reply.size)))
