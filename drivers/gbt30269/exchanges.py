"""Requests that may take several frames, as generators: a `Request` comes out, and its reply or None goes in."""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

from drivers.gbt30269.messages import MAX_DATA, MORE, Control, ErrorCode, Message, Sample, decode_samples
from gateway.driver import DeviceError

MAX_FRAMES = 32
"""A device that offers more continuation frames than this is not asked for them."""

_ERRORS = {code.value: code.name.lower().replace("_", " ") for code in ErrorCode}
_PASSING = (ErrorCode.TIMED_OUT, ErrorCode.BAD_CRC, ErrorCode.FRAME_MISSED, ErrorCode.UNKNOWN_ERROR)


class RefusedError(DeviceError):
    """An error reply that asking again will not change."""


class Request(NamedTuple):
    message: Message
    echo: bytes = b""
    """What the reply's data begins with, which tells it from a late reply to an earlier request."""

    def is_answered_by(self, reply: Message) -> bool:
        if reply.control == Control.ERROR:
            return reply.from_device and len(reply.data) == 2 and Message(reply.data[0]).control == self.message.control
        return reply.from_device and reply.control == self.message.control and reply.data.startswith(self.echo)


T = TypeVar("T")
Exchange = Generator[Request, Message | None, T]
"""It raises DeviceError."""


def describe_error(reply: Message) -> str:
    if len(reply.data) != 2:
        return f"error reply {reply.data.hex(' ')}"
    command, code = reply.data
    return f"command {command:02X} refused: {_ERRORS.get(code, f'error {code:02X}')}"


def ask(command: int, data: bytes = b"", echo: bytes = b"") -> Exchange[Message]:
    reply = yield Request(Message(command, data), echo)
    if reply is None:
        raise DeviceError("no valid reply")
    if reply.control == Control.ERROR:
        raise (DeviceError if reply.data[1] in _PASSING else RefusedError)(describe_error(reply))
    return reply


def fetch(control: Control, key: bytes, echo: bytes = b"") -> Exchange[list[bytes]]:
    """The data of a reply and of its continuation frames, which both chapters ask for with the next control code."""
    reply = yield from ask(control, key, echo)
    pieces = [reply.data]
    while reply.more:
        if len(pieces) == MAX_FRAMES:
            raise DeviceError(f"the reply goes on beyond {MAX_FRAMES} frames")
        number = bytes((len(pieces),))
        reply = yield from ask(control + 1, number + key, number)
        pieces.append(reply.data[1:])
    return pieces


def store(key: bytes, content: bytes) -> Exchange[None]:
    """Each frame repeats the key, and each reply echoes all but the content."""
    control, prefix, number = Control.WRITE, key, 0
    while True:
        room = MAX_DATA - len(prefix)
        piece, content = content[:room], content[room:]
        yield from ask(control | (MORE if content else 0), prefix + piece, prefix)
        if not content:
            return
        number += 1
        control, prefix = Control.WRITE_MORE, bytes((number,)) + key


def read_channels(span: bytes) -> Exchange[list[Sample]]:
    pieces = yield from fetch(Control.READ_CHANNELS, span)
    samples = [sample for piece in pieces for sample in decode_samples(piece)[0]]
    if not samples:
        raise DeviceError("the reply holds no readable channel")
    return samples


def attempted(attempts: int, start: Callable[[], Exchange[T]]) -> Exchange[T]:
    """Begin an exchange afresh after a failure, unless the device refused it."""
    for _ in range(attempts - 1):
        try:
            return (yield from start())
        except RefusedError:
            raise
        except DeviceError:
            continue
    return (yield from start())
