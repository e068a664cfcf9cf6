"""Gathers a line's raw bytes into type 141 uploads. No I/O."""

from collections.abc import Iterator

from gateway.events import GATEWAY, Event, Kind

MAX_CHUNK = 1000
GATHER_TIME = 0.1


class Tunnel:
    def __init__(self) -> None:
        self._held = b""
        self.deadline: float | None = None

    def add(self, data: bytes, now: float) -> None:
        self._held += data
        self.deadline = now if len(self._held) >= MAX_CHUNK else self.deadline or now + GATHER_TIME

    def drain(self) -> Iterator[Event]:
        held, self._held, self.deadline = self._held, b"", None
        for at in range(0, len(held), MAX_CHUNK):
            yield Event(
                Kind.UNKNOWN,
                "raw",
                text="透传数据",
                raw=held[at : at + MAX_CHUNK],
                panel=GATEWAY,
                tunnel=True,
            )
