"""Step 2: gathers lines into records. It knows nothing of time: its owner says when the line has gone quiet."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from drivers.common.words import UNKNOWN
from drivers.dotmatrix.lines import Doubt
from drivers.printer import boundaries
from drivers.printer.boundaries import Row
from drivers.printer.fields import Fields, Rank, by_rules
from drivers.printer.fields.by_layout import Layout, Layouts
from drivers.printer.lines import Printed

MAX_ROWS = 16
"""Of text. A picture may have twice as many strips."""
MAX_RECORD = 4096
_FEED = 3
"""This many empty lines end any record."""
_LINE_END_PAIRS = (b"\r\n", b"\n\r")
_WRAP_MARK = "~"


class Record(NamedTuple):
    raw: bytes
    offset: int
    """How many bytes came before it."""
    lines: list[Printed]
    text: str
    fields: Fields
    layout: Layout
    """The one that read it, or else the one whose codes and words were used."""
    parted: bool
    """An empty line or a rule sets it off from the record before."""
    doubts: tuple[Doubt, ...] = ()
    """The cells of its pictures that could not be read."""

    @property
    def has_dots(self) -> bool:
        return any(line.dots for line in self.lines)

    def moment(self, now: datetime) -> datetime | None:
        order = self.layout.date_order or ("mdy" if self.text.isascii() else "ymd")
        return self.fields.stamp.moment(now, order)


class Records:
    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        self._coded_as = layouts.default
        self._held = b""
        self._offset = 0
        """How many bytes came before those that are held."""
        self._heading: list[Row] = []
        self._parted = False
        self._rewind()

    def feed(self, data: bytes) -> Iterator[Record]:
        self._held += data
        return self._take_lines(final=False)

    def finish(self) -> Iterator[Record]:
        while self._held:
            yield from self._take_lines(final=True)
            yield from self._close(len(self._rows), self._at)
        self._heading = []

    def bytes_since(self, record: Record | None) -> int:
        """From the start of that record, or else of what is held."""
        return len(self._held) + (self._offset - record.offset if record else 0)

    def preview(self) -> Record | None:
        """What is held so far, as it would be read if nothing more came."""
        last = self._coded_as.printer.line_at(self._held, self._at, final=True)
        rows = self._rows + ([self._row(last)] if last and last.text.strip() else [])
        return self._record(rows, len(self._held)) if rows else None

    @property
    def in_mid_line(self) -> bool:
        return bool(self._held[self._at :].strip(b"\0"))

    def _rewind(self) -> None:
        self._rows: list[Row] = []
        self._recognised: list[Layout] = []
        """The layouts whose signature has come."""
        self._laid_out: Fields | None = None
        """The rows so far, if they fit a pattern."""
        self._at = self._gap = 0
        self._ending = b""

    def _take_lines(self, final: bool) -> Iterator[Record]:
        while line := self._coded_as.printer.line_at(self._held, self._at, final):
            run_on = None if line.dots else boundaries.RUN_ON.match(self._held, self._at, line.stop)
            first = run_on and self._coded_as.printer.line_at(self._held[: run_on.end()], self._at, final=True)
            yield from self._take(first or line)

    def _take(self, line: Printed) -> Iterator[Record]:
        rows, self._at = self._rows, line.stop
        paired = line.empty and self._ending + line.ending in _LINE_END_PAIRS
        self._ending = b"" if paired else line.ending
        is_rule = bool(boundaries.RULE.fullmatch(line.text))
        if (is_rule or line.opened) and line.start and (not rows or self._laid_out or boundaries.ends_at_mark(rows)):
            yield from self._close(len(rows), line.start)
            return
        self._parted |= not rows and (is_rule or (line.empty and not paired))
        if line.dots or (line.text.strip() and not is_rule):
            rows.append(self._row(line))
            self._gap, self._recognised = 0, self._layouts.recognise(self._held[: line.stop])
            coded_as = next((each for each in (self._coded_as, *self._recognised) if each.has_codes), self._coded_as)
            self._laid_out = self._by_layout(rows)
            if cut := self._next_record_at(self._recognised if coded_as is self._coded_as else []):
                yield from self._close(cut, rows[cut].line.start)
                return
            if coded_as is not self._coded_as:  # it must be printed again, with its make's codes
                self._coded_as = coded_as
                self._rewind()
                return
        elif not (rows or is_rule or line.opened or line.start):  # a paper feed
            yield from self._close(0, line.stop)
            return
        self._gap += (line.empty and not paired and bool(line.ending)) or line.effect == "feed"
        if self._has_ended(line):
            yield from self._close(len(rows), line.stop)

    def _next_record_at(self, expected: Sequence[Layout]) -> int | None:
        rows = self._rows
        if len(rows) == 1:
            self._heading = self._heading if boundaries.is_under(self._heading, rows[0]) else []
            return None
        if self._laid_out and sum(bool(row.fields.stamp.date) for row in rows) < 2:
            return None
        for at in range(1, len(rows)):  # what stands above a record of a known layout is no part of it
            if any(layout.parts(self._text(rows[at:])) for layout in expected):
                return at
        cut = boundaries.next_record_at(self._heading + rows, bool(self._recognised))
        return cut and max(cut - len(self._heading), 1)

    def _has_ended(self, line: Printed) -> bool:
        rows = self._rows
        strips = sum(bool(row.line.dots) for row in rows)
        full = len(rows) - strips // 2 >= MAX_ROWS or self._at >= MAX_RECORD
        if line.effect == "end" or self._gap >= _FEED or (full and not (strips % 2 and line.dots)):
            return True
        if self._laid_out:
            return bool(self._gap) or self._layouts[self._laid_out.layout].profile.ends_at_match
        # On double-spaced paper, only a wider gap than those inside the record ends it.
        return bool(rows) and self._gap > max((row.gap for row in rows[1:]), default=0) and boundaries.is_whole(rows)

    def _row(self, line: Printed) -> Row:
        return Row(line, self._gap, by_rules.read(line.text.strip(), self._coded_as.vocabulary, guess=False))

    def _text(self, rows: Sequence[Row]) -> str:
        texts: list[str] = []
        reverse, wrapped = self._coded_as.profile.reverse, False
        for line, *_ in rows:
            text = line.text.removeprefix(_WRAP_MARK) if reverse else line.text
            texts.append(text + (texts.pop() if wrapped else ""))
            wrapped = reverse and line.ending == b"\r"
        return "\n".join(filter(None, map(str.strip, texts)))

    def _by_layout(self, rows: Sequence[Row]) -> Fields | None:
        readable = rows and not any(row.line.dots for row in rows)
        return self._layouts.read(self._text(rows), self._recognised) if readable else None

    def _record(self, rows: list[Row], stop: int) -> Record:
        if fields := self._by_layout(rows):
            layout = self._layouts[fields.layout]
        else:
            layout = next(iter(self._recognised), self._coded_as)
            fields = by_rules.read(self._text(self._heading + rows), layout.vocabulary)
            if layout.name == self._layouts.current and fields.rank <= Rank.EDGE and not fields.address.name:
                fields = fields._replace(event="", meaning=UNKNOWN)  # it was cut short, and that word is its place's
        lines = [row.line for row in rows]
        return Record(self._held[:stop], self._offset, lines, self._text(rows), fields, layout, self._parted)

    def _close(self, count: int, stop: int) -> Iterator[Record]:
        """The bytes after `stop` are read afresh, since they may be another make's."""
        rows, record = self._rows[:count], None
        if rows:
            self._recognised = self._layouts.recognise(self._held[:stop])
            record = self._record(rows, stop)
            self._layouts.current = record.fields.layout or self._layouts.current
            self._heading = [] if record.fields.layout else self._heading or boundaries.heading_of(rows)
            self._parted = bool(self._rows[count].gap if self._rows[count:] else self._gap)
        self._held, self._offset, self._coded_as = self._held[stop:], self._offset + stop, self._layouts.default
        self._rewind()
        if record and not self._layouts.is_chatter(record.text):
            yield record
