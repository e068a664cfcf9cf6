"""Step 4: has a record's bitmaps read as text by another process, while the records behind it keep their turn."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby

from drivers.dotmatrix.lines import DotLine
from drivers.printer.fields.by_layout import Layouts
from drivers.printer.lines import Printed
from drivers.printer.records import Record, Records
from gateway.driver import Context, LineFault, Work
from gateway.wire.text import ENCODING

_READER = "drivers.dotmatrix.reading:read_pictures"


class Pictures:
    def __init__(self, context: Context, layouts: Layouts) -> None:
        self._context, self._layouts = context, layouts
        self.waiting: deque[tuple[Record, Work]] = deque()
        self.fault = LineFault("")
        """It stands from a record whose event could not be read for want of fonts, until one is read."""

    def read(self, records: Iterable[Record]) -> Iterator[Record]:
        """Those that are ready, of these and of earlier ones."""
        for record in records:
            if record.fields.is_fire and not record.has_dots and not all(work.done for _, work in self.waiting):
                yield record  # and again in its turn, in case a picture before it is a reset
            self.waiting.append((record, self._start(record)))
        while self.waiting and self.waiting[0][1].done:
            record, work = self.waiting.popleft()
            read = self._as_text(record, work.result or []) if record.has_dots else [record]
            if work.result or (work.error and not read[0].fields.event):
                self.fault = LineFault(work.error.removeprefix("ValueError: "))
            yield from read

    def _start(self, record: Record) -> Work:
        pictures = [[line.dots for line in run] for run in _pictures_in(record)]
        if not any(strips[1:] for strips in pictures):  # text takes two strips
            return Work(done=True)
        fonts = [str(font) for font in self._context.options.fonts]
        return self._context.offload(_READER, pictures, fonts, self._layouts.default.profile.cells)

    def _as_text(self, record: Record, pictures: list[list[DotLine]]) -> list[Record]:
        """It is printed again with words for dots. Where even the times were dots, that may make several records."""
        data, at, unread = b"", 0, iter(pictures)
        for run in _pictures_in(record):
            texts = [line.text for line in run] + [line.text for line in next(unread, [])]
            data += record.raw[at : run[0].start] + "".join(f"{t}\r" for t in texts if t.strip()).encode(
                ENCODING, "replace"
            )
            at = run[-1].stop
        again = Records(self._layouts)
        doubts = tuple(doubt for lines in pictures for line in lines for doubt in line.doubts)
        found = [*again.feed(data + record.raw[at:]), *again.finish()] or [record]
        return [
            each._replace(raw=record.raw, offset=record.offset, lines=record.lines, doubts=doubts) for each in found
        ]


def _pictures_in(record: Record) -> list[list[Printed]]:
    """Each run of lines that have dots."""
    return [list(run) for has_dots, run in groupby(record.lines, lambda line: bool(line.dots)) if has_dots]
