"""A plain DTU for a panel that has no driver: its bytes go both ways as type 141."""

from collections.abc import Iterator

from gateway.driver import Action, Alive, Driver


class TransparentDriver(Driver):
    tunnels = True

    def received(self, data: bytes, now: float) -> Iterator[Action]:
        yield Alive()
