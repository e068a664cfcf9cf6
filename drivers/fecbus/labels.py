"""Asks the panel for a device's label (注释), and holds its event back a moment for the answer.

The panel answers only once its event has been acknowledged. So what waits is kept in a note, which is on disk by then.
"""

import json
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from drivers.common.bounded import keep_newest
from drivers.fecbus.frames import NO_SUCH_ADDRESS, Frame, Function
from drivers.fecbus.messages import EVENT_SIZE, Message
from drivers.fecbus.reports import DEVICE, Report
from drivers.fecbus.station import Station
from gateway.driver import Context, Remember, Send

HOLD = 1.0
REST = 600.0
"""Without asking, for a panel that has never given a label."""
MAX_HELD = 32
MAX_LABELS = 20_000

_NOTE = "held 1"
"""With the version of its format."""
_TEXT_AT = 5


class _Held(NamedTuple):
    report: Report
    until: float = -math.inf


class Labels:
    def __init__(self, context: Context, station: Station) -> None:
        self._station = station
        self._known: dict[bytes, str] = {}
        self._query: Frame | None = None
        self._asks_from = -math.inf if context.options.labels and not context.offline else math.inf
        self._noted = context.memory.get(_NOTE)
        self._held = deque(
            _Held(Report(sender, bytes.fromhex(data), bytes.fromhex(raw)))
            for sender, data, raw in json.loads(self._noted or "[]")
        )

    @property
    def deadline(self) -> float | None:
        """When the first of the reports that wait must go."""
        return self._held[0].until if self._held else None

    @property
    def wants_to_ask(self) -> bool:
        return bool(self._held) and self._query is None

    def add(self, message: Message, now: float) -> None:
        asks = now >= self._asks_from and len(message.data) >= EVENT_SIZE and any(message.data[DEVICE][1:])
        self._held.append(_Held(Report(message.head.source, message.data, message.raw), now + HOLD * asks))

    def ask(self) -> Send:
        self._query = self._station.query(bytes((Function.READ_LABEL,)) + self._held[0].report.data[DEVICE])
        return self._station.send(self._query)

    def answered(self, answer: Message, now: float) -> None:
        data = answer.data
        if data[0] == Function.READ_LABEL and len(data) >= _TEXT_AT:
            text = data[_TEXT_AT:][: data[_TEXT_AT - 1]].partition(b"\0")[0].decode(errors="replace")
            keep_newest(self._known, data[DEVICE], text.strip(), MAX_LABELS)
        elif self._query and answer.head.number == self._query.number and data == NO_SUCH_ADDRESS:
            keep_newest(self._known, self._query.data[DEVICE], "", MAX_LABELS)

    def release(self, now: float) -> Iterator[tuple[Report, str]]:
        """The reports that need wait no longer, in their order, each with its label."""
        while self._held:
            label = self._known.get(self._held[0].report.data[DEVICE])
            if label is None and self._held[0].until > now and len(self._held) <= MAX_HELD:
                return
            if self._query and not self._known and math.isfinite(now):
                self._asks_from = now + REST
            self._query = None
            yield self._held.popleft().report, label or ""

    def save(self) -> Iterator[Remember]:
        reports = [(sender, data.hex(), raw.hex()) for (sender, data, raw), _ in self._held]
        note = json.dumps(reports) if reports else None
        if note != self._noted:
            self._noted = note
            yield Remember(_NOTE, note)
