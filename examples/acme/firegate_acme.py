"""An imaginary panel that sends five bytes: 7E, a state, the loop, the address, and the sum of those three."""

from collections.abc import Iterator
from dataclasses import dataclass

from gateway.driver import Action, Alive, Context, FramedDriver, Line
from gateway.events import Event, Kind
from gateway.wire.scanner import NOT_A_FRAME, Scanner

SIZE = 5
HEARTBEAT = 0
STATES = {
    1: (Kind.FIRE, True, "火警"),
    2: (Kind.FAULT, True, "故障"),
    3: (Kind.FAULT, False, "故障恢复"),
    4: (Kind.RESET, True, "复位"),
}


def measure(buffer: bytes, at: int) -> int | None:
    frame = buffer[at : at + SIZE]
    if len(frame) < SIZE:
        return None
    return SIZE if sum(frame[1:4]) % 256 == frame[4] else NOT_A_FRAME


@dataclass(frozen=True)
class AcmeOptions:
    device_name: str = "探测器"


class AcmeDriver(FramedDriver):
    Options = AcmeOptions
    line = Line(4800)
    silence_timeout = 15
    lossy = True

    def __init__(self, context: Context) -> None:
        super().__init__(context, Scanner(b"\x7e", measure))

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        _, state, loop, address, _ = frame
        yield Alive()
        if state != HEARTBEAT:
            kind, active, text = STATES.get(state, (Kind.UNKNOWN, True, f"状态{state}"))
            device = self.context.options.device_name
            yield Event(kind, f"{loop}-{address}", active, text, device, loop=loop, address=address, raw=frame)
