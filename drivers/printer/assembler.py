"""Gathers printed lines into records. It knows nothing of time: its owner says when the line has gone quiet."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from drivers.printer import boundaries
from drivers.printer.boundaries import Row
from drivers.printer.layouts import Layouts
from drivers.printer.paper import Printed
from drivers.printer.profile import Profile
from drivers.printer.reading import Reading

MAX_ROWS = 16
MAX_RECORD = 4096
_FEED = 3
"""This many empty lines end any record."""
_LINE_END_PAIRS = (b"\r\n", b"\n\r")


class Slip(NamedTuple):
    """One record's piece of paper."""

    raw: bytes
    text: str
    reading: Reading
    profile: Profile
    rows: list[Row]
    parted: bool
    """An empty line or a rule sets it off from the record before."""

    @property
    def bitmap(self) -> bool:
        return any(row.printed.bitmap for row in self.rows)

    def moment(self, now: datetime) -> datetime | None:
        return self.reading.stamp.moment(now, self.profile.date_order or ("mdy" if self.text.isascii() else "ymd"))


class Assembler:
    def __init__(self, profile: Profile | None) -> None:
        self._layouts = Layouts(profile)
        self._layout = self._layouts.default
        self.pending = b""
        self._parted = self._listed = False
        self._rewind()

    def feed(self, data: bytes) -> Iterator[Slip]:
        self.pending += data
        return self._take_lines(final=False)

    def finish(self) -> Iterator[Slip]:
        while self.pending:
            yield from self._take_lines(final=True)
            yield from self._close(len(self._rows), self._at)

    def preview(self) -> Slip | None:
        """What is held so far, as it would be read if nothing more came."""
        last = self._layout.printer.line_at(self.pending, self._at, final=True)
        rows = self._rows + ([self._row(last, self._at)] if last and last.text.strip() else [])
        return self._slip(rows, len(self.pending)) if rows else None

    @property
    def in_mid_line(self) -> bool:
        return bool(self.pending[self._at :].strip(b"\0"))

    def _rewind(self) -> None:
        self._rows: list[Row] = []
        self._at = self._gap = 0
        self._ending = b""

    def _take_lines(self, final: bool) -> Iterator[Slip]:
        while line := self._layout.printer.line_at(self.pending, self._at, final):
            run_on = None if line.bitmap else boundaries.RUN_ON.match(self.pending, self._at, line.stop)
            first = run_on and self._layout.printer.line_at(self.pending[: run_on.end()], self._at, final=True)
            yield from self._take(first or line)

    def _take(self, line: Printed) -> Iterator[Slip]:
        start, self._at = self._at, line.stop
        paired = line.empty and self._ending + line.ending in _LINE_END_PAIRS
        self._ending = b"" if paired else line.ending
        rows = self._rows
        is_rule = bool(boundaries.RULE.fullmatch(line.text))
        if rows and (is_rule or line.opened) and boundaries.ends_at_mark(rows):
            yield from self._close(len(rows), start)
            return
        self._parted |= not rows and (is_rule or (line.empty and not paired))
        if line.bitmap or (line.text.strip() and not is_rule):
            rows.append(self._row(line, start))
            self._gap = 0
            if len(rows) > 1 and (cut := boundaries.next_record_at(rows, self._is_laid_out(), self._listed)):
                yield from self._close(cut, rows[cut].start)
                return
            if self._recognised():
                return
        elif not rows and (start or not (is_rule or line.opened)) and (not paired or is_rule):
            self._drop(start if is_rule or line.opened else line.stop)  # a paper feed
            return
        self._gap += (line.empty and not paired and bool(line.ending)) or line.effect == "feed"
        if self._has_ended(line):
            yield from self._close(len(rows), line.stop)

    def _recognised(self) -> bool:
        """A make's signature means that the record must be printed again, with that make's codes."""
        if self._layout is not self._layouts.default:
            return False
        self._layout = self._layouts.recognise(self.pending[: self._at])
        if self._layout is self._layouts.default:
            return False
        self._rewind()
        return True

    def _is_laid_out(self) -> bool:
        return self._layout.profile.reverse or self._layouts.match(self._layout, self._text(self._rows)) is not None

    def _has_ended(self, line: Printed) -> bool:
        rows = self._rows
        if line.effect == "end" or self._gap >= _FEED or len(rows) >= MAX_ROWS or self._at >= MAX_RECORD:
            return True
        if not rows:
            return False
        matched = self._layouts.match(self._layout, self._text(rows))
        if matched and matched[0].profile.ends_at_match:
            return True
        # On double-spaced paper, only a wider gap than those inside the record ends it.
        spaced_off = self._gap > max((row.gap for row in rows[1:]), default=0)
        return spaced_off and (matched is not None or boundaries.is_whole(rows))

    def _text(self, rows: list[Row]) -> str:
        return self._layout.text_of([row.printed for row in rows])

    def _row(self, line: Printed, start: int) -> Row:
        return Row(line, start, self._gap, self._layout.reader.by_rules(line.text.strip(), guess=False))

    def _slip(self, rows: list[Row], stop: int) -> Slip:
        text = self._text(rows)
        layout, reading = self._layouts.read(self._layout, text)
        return Slip(self.pending[:stop], text, reading, layout.profile, rows, self._parted)

    def _close(self, count: int, stop: int) -> Iterator[Slip]:
        """The bytes after `stop` are read afresh, since they may be another make's."""
        slip = self._slip(self._rows[:count], stop) if count else None
        self._listed = count < len(self._rows) and boundaries.continues_list(self._rows, count, self._listed)
        self._parted = bool(self._rows[count].gap if self._rows[count:] else self._gap)
        self._layout = self._layouts.default
        self._drop(stop)
        if slip:
            yield slip

    def _drop(self, count: int) -> None:
        self.pending = self.pending[count:]
        self._rewind()
