"""The events that an uplink has not been sent yet, lane by lane, and its position in the journal."""

from collections.abc import Callable, Iterator

from gateway.events import Lane, Record
from gateway.journal.changes import Position, Receipt
from gateway.journal.journal import Journal
from gateway.uplinks.batch import Fits
from gateway.uplinks.feed import Feed
from gateway.util.tasks import Tasks

_RESEND_KEY = ("resend",)


class Lanes:
    """The fire lane is always open, so that a waiting fire can hurry a connection. The others open with the link."""

    def __init__(
        self, journal: Journal, uplink: str, wake: Callable[[], None], is_taken: Callable[[Record], bool]
    ) -> None:
        self._journal = journal
        self._queues = journal.queues
        self._uplink = uplink
        self._wake = wake
        self._is_taken = is_taken
        self._resend_through = self._queues.told(uplink).get(_RESEND_KEY, 0)
        self._tasks = {lane: Tasks() for lane in Lane}
        self._feeds: dict[Lane, Feed] = {}

    def open(self, *lanes: Lane) -> None:
        for lane in lanes:
            self._feeds[lane] = Feed(self._journal, lane, self.position(lane), self._tasks[lane], self._wake)

    async def close(self, *lanes: Lane) -> None:
        for lane in lanes:
            self._feeds.pop(lane, None)
        for lane in lanes:
            await self._tasks[lane].stop()

    def offer(self, record: Record) -> None:
        for feed in self._feeds.values():
            feed.offer(record)

    def position(self, lane: Lane) -> int:
        return self._queues.position(self._uplink)[lane]

    def waiting(self, lane: Lane) -> Iterator[Record]:
        """As far as they have been read."""
        return (it for it in self._feeds[lane].records if not self._is_taken(it) and not self._went_ahead(it, lane))

    def has_waiting(self, lane: Lane) -> bool:
        feed = self._feeds[lane]
        return not feed.caught_up or (bool(feed.records) and any(self.waiting(lane)))

    def has_any(self, lane: Lane) -> bool:
        """Waiting, or under way."""
        feed = self._feeds[lane]
        return not feed.caught_up or bool(feed.records)

    def take(self, lane: Lane, fits: Fits, up_to: int) -> list[Record]:
        """The next records, for as long as `fits` accepts them."""
        records = []
        for record in self.waiting(lane):
            if record.id > up_to or not fits(record):
                break
            records.append(record)
        if not records:
            self._pass_fires_that_went_ahead(lane)
        return records

    def advance(self, lane: Lane, last_id: int, receipt: Receipt | None = None) -> None:
        ids = list(self._queues.position(self._uplink))
        ids[lane] = max(ids[lane], last_id)
        self._queues.move(self._uplink, Position(*ids), receipt)
        if lane in self._feeds:
            self._feeds[lane].pop_through(last_id)

    def note(self, receipt: Receipt) -> None:
        """For an event that its lane has passed already."""
        self.advance(receipt.lane, 0, receipt)

    def rewind(self, to_id: int) -> None:
        """Everything after this id goes again, in order, so the fires too are in the ordinary lane."""
        fire, ordinary, bulk = position = self._queues.position(self._uplink)
        self._resend_through = fire
        self._queues.note_told(self._uplink, _RESEND_KEY, fire)
        self._queues.move(self._uplink, position._replace(ordinary=min(ordinary, to_id), bulk=min(bulk, to_id)))

    def is_resending(self, record: Record) -> bool:
        return self.position(Lane.ORDINARY) < record.id <= self._resend_through

    def _went_ahead(self, record: Record, lane: Lane) -> bool:
        return lane is Lane.ORDINARY and record.id > self._resend_through and record.event.lane is Lane.FIRE

    def _pass_fires_that_went_ahead(self, lane: Lane) -> None:
        last_id = 0
        for record in self._feeds[lane].records:
            if not self._went_ahead(record, lane):
                break
            last_id = record.id
        if last_id:
            self.advance(lane, last_id)
