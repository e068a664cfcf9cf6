"""The byte streams of one port: the line itself, or a listening port's peers."""

from dataclasses import dataclass, field

from drivers.common.bounded import keep_newest
from drivers.common.roster import earliest
from gateway.driver import Corrupt, Send
from gateway.wire.frame import Frame, FrameReader, Heartbeat

FRAME_GAP = 3.0
"""A frame that pauses this long is given up, which frees whatever it hid. The device sends it again."""
STRANGER_TIMEOUT = 60.0
"""For a new connection to send its first valid frame."""
MAX_LINKS = 512
"""Above the port's own cap on connections."""
_ECHOES = 32

Item = Frame | Heartbeat | Corrupt


@dataclass
class Link:
    peer: str
    close_at: float | None
    reader: FrameReader = field(default_factory=FrameReader)
    gap_due: float | None = None
    _sent: dict[bytes, None] = field(default_factory=dict)

    def feed(self, data: bytes, now: float) -> list[Item]:
        items = self.reader.feed(data)
        self.gap_due = now + FRAME_GAP if self.reader.pending else None
        return items

    def flush(self) -> list[Item]:
        self.gap_due = None
        return self.reader.flush()

    def send(self, frame: Frame, after_commit: bool = False) -> Send:
        data = frame.encode()
        if not self.peer:  # only a line echoes
            keep_newest(self._sent, data, None, _ECHOES)
        return Send(data, self.peer, after_commit)

    def is_echo(self, frame: Frame) -> bool:
        return bool(self._sent) and frame.encode() in self._sent


class Links:
    def __init__(self) -> None:
        self.by_peer: dict[str, Link] = {}

    def of(self, peer: str, now: float) -> Link:
        link = self.by_peer.get(peer) or Link(peer, now + STRANGER_TIMEOUT if peer else None)
        keep_newest(self.by_peer, peer, link, MAX_LINKS)
        return link

    @property
    def deadline(self) -> float | None:
        return earliest(*(due for link in self.by_peer.values() for due in (link.gap_due, link.close_at)))

    def paused(self, now: float) -> list[Link]:
        return [link for link in self.by_peer.values() if link.gap_due is not None and link.gap_due <= now]

    def idle(self, now: float) -> list[str]:
        return [peer for peer, link in self.by_peer.items() if link.close_at is not None and link.close_at <= now]
