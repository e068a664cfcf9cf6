"""Carries a line through a crash: systemd holds its port open, and a spool what had been read and not yet stored."""

import os
from collections.abc import Iterable, Iterator

from gateway.boot import systemd
from gateway.boot.handover import Handed
from gateway.driver import Action, Send
from gateway.ports import Port
from gateway.ports.base import READ_SIZE
from gateway.sources.spool import Spool


class CrashRecovery:
    def __init__(self, port: str, lossy: bool) -> None:
        """Only a `lossy` panel needs the spool; the others can be asked again."""
        self._name = systemd.store_name(port)
        self._catching_up: Port | None = None
        self.spool = Spool(systemd.runtime_file(self._name) if lossy else None)

    @property
    def is_catching_up(self) -> bool:
        return self._catching_up is not None

    def recover(self, port: Port, handed: Handed | None) -> list[bytes]:
        """What the driver must read before anything from the port that has just opened."""
        left, self.spool.recovered = self.spool.recovered, b""
        if handed and handed.port:  # an orderly restart, which passes the last bytes on by itself
            left = left.removesuffix(handed.pending)
        if handed and (handed.pending or port.has_input()):
            self._catching_up = port
        return [left[at : at + READ_SIZE] for at in range(0, len(left), READ_SIZE)]

    def read_old_bytes(self) -> bool:
        """Call it after each read. Whether those bytes came before this process was listening."""
        port = self._catching_up
        if port and not port.has_input():
            self._catching_up = None
        return port is not None

    async def keep(self, port: Port) -> None:
        if systemd.is_present() and (descriptor := await port.duplicate()) is not None:
            systemd.store(self._name, descriptor)
            os.close(descriptor)

    def release(self) -> None:
        """The port is being closed for a reason of its own, and not because the gateway ends."""
        self._catching_up = None
        systemd.discard(self._name)


def with_one_reply(actions: Iterable[Action]) -> Iterator[Action]:
    """For old bytes, since a reply to each inspection of the last minute would jam the line."""
    replied = False
    for action in actions:
        is_reply = isinstance(action, Send) and not action.after_commit
        if not (is_reply and replied):
            yield action
        replied |= is_reply
