"""Knows which fires, having gone ahead of older events, must be sent again in their proper place. No I/O."""

from gateway.events import Kind, Record

MAX_TRACKED = 2000

_Subject = tuple[str, str | None]
"""A source with one of its points, or with None for what a reset touches."""


class Overtaking:
    def __init__(self, doubt_through: int) -> None:
        """Of the fires up to `doubt_through` nothing is known, so all of those are sent again."""
        self._doubt_through = doubt_through
        self._ahead: dict[_Subject, int] = {}
        self._undone: dict[_Subject, int] = {}

    def went_ahead(self, fire: Record) -> None:
        if len(self._ahead) >= MAX_TRACKED:
            self._doubt_through = fire.id
        else:
            self._ahead[fire.source, fire.event.point] = self._ahead[fire.source, None] = fire.id

    def sent_in_place(self, record: Record) -> None:
        """Every fire already sent that this record could overwrite at the centre is now undone."""
        subject = record.source, None if record.event.kind is Kind.RESET else record.event.point
        if subject in self._ahead:
            self._undone[subject] = self._ahead[subject]

    def must_repeat(self, fire: Record) -> bool:
        undone = (self._undone.get((fire.source, point), 0) for point in (fire.event.point, None))
        return fire.id <= max(self._doubt_through, *undone)

    def caught_up(self) -> None:
        self._ahead.clear()
        self._undone.clear()
