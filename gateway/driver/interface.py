"""The base class of every driver. Bytes and the time go in; actions and the next deadline come out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, ClassVar, Literal, NamedTuple

from gateway.driver.actions import Action, Corrupt
from gateway.driver.simulator import Simulator
from gateway.driver.tool import Dialogue
from gateway.driver.work import Work, run_at_once
from gateway.events import Kind
from gateway.wire.scanner import Scanner


class Line(NamedTuple):
    baud: int = 9600
    data_bits: int = 8
    parity: str = "none"
    stop_bits: int = 1

    def __str__(self) -> str:
        return f"{self.baud} {self.data_bits}{self.parity[0].upper()}{self.stop_bits}"

    def seconds_for(self, size: int) -> float:
        return size * (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud


@dataclass(frozen=True)
class NoOptions:
    pass


Standing = Callable[[str], frozenset[tuple[Kind, str]]]
"""The kinds and conditions that stand on a point, by the journal, across restarts."""


@dataclass(frozen=True)
class Context:
    options: Any = NoOptions()
    """An instance of the driver's `Options`."""
    line: Line = field(default_factory=Line)
    memory: Mapping[str, str] = field(default_factory=dict)
    """What `Remember` had stored when the driver started, oldest first."""
    standing: Standing = lambda point: frozenset()
    wall_time: Callable[[], datetime] = datetime.now
    """The site's time, for frames that must carry it. Never for timers."""
    offline: bool = False
    """The bytes come from a file, so no request of ours precedes a reply: explain what can be explained."""
    offload: Callable[..., Work] = run_at_once
    """`offload("module:function", *arguments)`. Unless the work comes back done, `expired` is called when it is."""
    transport: str = "serial"
    """Which of the driver's `transports` its port is."""


class Driver(ABC):
    """One instance serves one source, across reopenings of its port. `now` is monotonic seconds."""

    Options: ClassVar[type[Any]] = NoOptions
    """A frozen dataclass of the driver's own keys in gateway.yaml."""
    line: ClassVar[Line] = Line()
    other_lines: ClassVar[tuple[Line, ...]] = ()
    """Further settings that `firegate detect` should try."""
    variants: ClassVar[tuple[tuple[str, ...], ...]] = ((),)
    """The sets of keys, each as `key=value`, with which `detect` should try it. The earlier wins a tie."""
    transports: ClassVar[tuple[str, ...]] = ("serial", "tcp")
    """Also tcp-listen, udp-listen, mqtt, mqtts and can."""
    silence_timeout: ClassVar[float | None] = None
    upload: ClassVar[Literal["crt", "printer", "status"]] = "crt"
    """What `upload: auto` means in the extended dialect."""
    lossy: ClassVar[bool] = False
    """The panel says nothing twice. So corruption is a fault, and bytes waiting at an opening are kept."""
    ack_wait: ClassVar[float | None] = None
    """For a panel that holds its next event back until the last is acknowledged, which makes a slow disk deafness.

    A `Send` waits for its commit this long at most, goes even if the disk fails, and keeps later ones behind it.
    """
    short_codes: ClassVar[bool] = False
    """`Event.code` is only the last three or four digits of the code in a point table."""
    tunnels: ClassVar[bool] = False
    """Raw bytes go both ways as type 141 without being asked for."""
    reading_old_bytes: bool = False
    """Set in `received` for bytes from before or during a restart, and in `opened` if such bytes will follow.

    A reply to them may be too late to be heard.
    """

    def __init__(self, context: Context) -> None:
        self.context = context

    @abstractmethod
    def received(self, data: bytes, now: float) -> Iterable[Action]:
        """Bytes arrived, split anywhere."""

    def received_from(self, peer: str, data: bytes, now: float) -> Iterable[Action]:
        """On a port with many peers: a connection's bytes, a datagram, an MQTT message or a CAN frame."""
        return self.received(data, now)

    def peer_left(self, peer: str, now: float) -> Iterable[Action]:
        return ()

    def opened(self, now: float) -> Iterable[Action]:
        return ()

    def flush(self, now: float) -> Iterable[Action]:
        """The port closed or the input ended: give up whatever is held back."""
        return ()

    @property
    def deadline(self) -> float | None:
        """When `expired` is next due. It is honoured only while the port is open."""
        return None

    def expired(self, now: float) -> Iterable[Action]:
        return ()

    @property
    def pending(self) -> bytes:
        """Bytes read and not yet turned into events. Across an upgrade, the next version receives them."""
        return b""

    @property
    def subscriptions(self) -> tuple[str, ...]:
        """The topic filters for an MQTT port."""
        return ()

    @property
    def counters(self) -> Mapping[str, int]:
        """Figures of the driver's own for `firegate status`."""
        return {}

    @property
    def is_recognised(self) -> bool:
        """Whether `detect` may name it by now. Noise can pass for a few frames that have no checksum."""
        return True

    def request_replay(self, now: float) -> bool:
        """Ask the panel for its events again; False if it cannot be asked."""
        return False

    def relay(self, token: int, unit: bytes, now: float) -> Iterable[Action] | None:
        """Offer a centre's data unit (61 to 63, 65, 128, 129, 134 to 136) for a device behind this driver.

        None means that the device is not this driver's. Otherwise a `Verdict` with this token is owed, now or
        later; for a query an `Answer` takes the place of an accepting one.
        """
        return None

    def relay_to(self, destination: int, token: int, unit: bytes, now: float) -> Iterable[Action] | None:
        """As `relay`, for a frame whose destination is not the gateway: the 48-bit address decides whose it is."""
        return None

    @classmethod
    def is_lossy(cls, options: Any) -> bool:
        """For a driver that is `lossy` in one of its modes only."""
        return cls.lossy

    @classmethod
    def switches_parity(cls, options: Any) -> bool:
        """Whether it sends to `MARK` and `SPACE`, which only a local serial device can do."""
        return False

    @classmethod
    def warnings(cls, options: Any, line: Line) -> Iterable[str]:
        """What `firegate check` should say about valid but doubtful settings."""
        return ()

    @classmethod
    def simulator(cls, context: Context) -> Simulator | None:
        """The other end of the line. Import it here, so that a running gateway never loads it."""
        return None

    @classmethod
    def tool(cls, context: Context, words: Sequence[str]) -> Dialogue | None:
        """What `firegate device` does for these words. Raises ValueError, at once and with advice, for bad ones.

        The advice may have several lines, as to explain each command when there are no words.
        """
        return None


class FramedDriver(Driver):
    """For a protocol whose frames a `Scanner` can find."""

    def __init__(self, context: Context, scanner: Scanner) -> None:
        super().__init__(context)
        self._scanner = scanner

    @abstractmethod
    def frame_received(self, frame: bytes, now: float) -> Iterable[Action]: ...

    def corruption_seen(self, corrupt: Corrupt, now: float) -> Iterable[Action]:
        yield corrupt

    def received(self, data: bytes, now: float) -> Iterable[Action]:
        return self._dispatch(self._scanner.feed(data), now)

    def flush(self, now: float) -> Iterable[Action]:
        return self._dispatch(self._scanner.flush(), now)

    @property
    def pending(self) -> bytes:
        return self._scanner.pending

    def _dispatch(self, items: list[bytes | Corrupt], now: float) -> Iterable[Action]:
        for item in items:
            if isinstance(item, Corrupt):
                yield from self.corruption_seen(item, now)
            else:
                yield from self.frame_received(item, now)
