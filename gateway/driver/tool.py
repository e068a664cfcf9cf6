"""An installer's dialogue with a device, for `firegate device`. It is as free of I/O as a driver."""

from collections.abc import Callable, Generator, Mapping
from typing import Any, NamedTuple


class Ask(NamedTuple):
    """Write `data`, if any. The dialogue resumes with the reply, or with None once `timeout` has passed."""

    data: bytes
    timeout: float
    reply_in: Callable[[bytes], Any]
    """Called with the bytes as they arrive, split anywhere, until it returns something other than None."""


class Finding(NamedTuple):
    """A result to print."""

    text: str
    fields: Mapping[str, Any]
    """The same for `--json`."""


class DeviceError(Exception):
    """The device did not do what was asked of it."""


Dialogue = Generator[Ask | Finding, Any, None]
