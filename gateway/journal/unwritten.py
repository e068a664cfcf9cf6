"""What the journal has taken and the disk does not have yet."""

import asyncio
from collections.abc import Iterator

from gateway.events import Record
from gateway.journal.changes import Changes


class Unwritten:
    def __init__(self) -> None:
        self.last_id = 0
        self.committed_id = 0
        self.writing = Changes()
        """On its way to the disk."""
        self.pending = Changes()
        """For the next commit. Whoever adds to it calls `changed`."""
        self.wants_commit = asyncio.Event()
        self.wants_it_now = asyncio.Event()

    def changed(self, now: bool = False) -> None:
        self.wants_commit.set()
        if now or self.pending.urgent:
            self.wants_it_now.set()

    def records(self) -> Iterator[Record]:
        yield from self.writing.records
        yield from self.pending.records

    def begin_writing(self) -> Changes:
        self.writing, self.pending = self.pending, Changes()
        return self.writing

    def written(self, last_id: int) -> None:
        self.writing, self.committed_id = Changes(), last_id

    def not_written(self) -> None:
        self.writing.absorb(self.pending)
        self.writing, self.pending = Changes(), self.writing
