"""The master side of a pseudo-terminal, as a port."""

import asyncio
import contextlib
import os
import tty

from gateway.ports import Port, Receiver
from gateway.ports.base import READ_SIZE


class PtyPort(Port):
    """Like a wire, it loses what nobody is there to read."""

    def __init__(self, receiver: Receiver) -> None:
        super().__init__()
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.path = os.ttyname(self._slave)
        asyncio.get_running_loop().add_reader(
            self._master, lambda: receiver.received("", os.read(self._master, READ_SIZE))
        )

    def write(self, data: bytes, peer: str = "") -> bool:
        with contextlib.suppress(BlockingIOError):
            os.write(self._master, data)
        return True

    async def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._master)
        os.close(self._master)
        os.close(self._slave)
