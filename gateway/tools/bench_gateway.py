"""One gateway as the bench's centre knows it: how to reach it, and what it has answered."""

import asyncio
from collections.abc import Callable

from gateway.core.clock import Clock
from gateway.wire.codes import Command
from gateway.wire.frame import Frame

ANSWER_TIMEOUT = 5.0
SENDS = 4


class NoAnswerError(Exception):
    pass


class BenchGateway:
    def __init__(self, address: int, clock: Clock) -> None:
        self.address = address
        self.name = f"{address:012X}"
        self.clock = clock
        self.link: object = None
        """None while it is not connected."""
        self.send: Callable[[bytes], None] = lambda data: None
        self.uploads: asyncio.Queue[Frame] = asyncio.Queue(64)
        """The latest few, for a command that waits for one."""
        self._serial = 0
        self._replies: asyncio.Queue[Frame] = asyncio.Queue(256)

    def uploaded(self, frame: Frame) -> None:
        if self.uploads.full():
            self.uploads.get_nowait()
        self.uploads.put_nowait(frame)

    def replied(self, frame: Frame) -> None:
        if not self._replies.full():
            self._replies.put_nowait(frame)

    async def request(self, command: Command, unit: bytes) -> Frame:
        """Send and resend until the first reply comes."""
        self._serial = (self._serial + 1) & 0xFFFF
        for _ in range(SENDS):
            self.send(Frame(self._serial, command, unit, 0, self.address, self.clock.now()).encode())
            try:
                return await self.next_reply()
            except NoAnswerError:
                continue
        raise NoAnswerError(f"no answer to type {unit[0]}")

    async def next_reply(self, seconds: float = ANSWER_TIMEOUT) -> Frame:
        try:
            async with asyncio.timeout(seconds):
                while (reply := await self._replies.get()).serial != self._serial:
                    pass
        except TimeoutError:
            raise NoAnswerError("the answer did not come") from None
        return reply
