"""For a panel that can list what stands: an alarm begins when it is listed, and ends when a whole list lacks it.

The journal says whether an alarm stands on a point, but not which points there are. So each alarm has a note, with what
its restore will need.
"""

import contextlib
import json
from collections.abc import Container, Iterator
from typing import Any

from drivers.common.bounded import keep_newest
from gateway.driver import Action, Context, Remember
from gateway.events import Event, Kind

MAX_NOTED = 20_000

_NOTE = "listed 1 "
"""With the version of the notes' format."""
_KEPT = ("point", "condition", "device", "location", "loop", "address", "panel", "host", "component_type", "test")


def name_of(alarm: Event) -> str:
    return f"{alarm.kind} {alarm.point} {alarm.condition}"


class Ledger:
    def __init__(self, context: Context) -> None:
        self._standing = context.standing
        self._notes: dict[str, dict[str, Any]] = {}
        for key, note in context.memory.items():
            if key.startswith(_NOTE):
                with contextlib.suppress(ValueError):
                    self._notes[key.removeprefix(_NOTE)] = json.loads(note)

    def note(self, alarm: Event, list_name: str = "") -> Iterator[Remember]:
        """Of an alarm that has been reported, and belongs in that list."""
        fields = {field: getattr(alarm, field) for field in _KEPT}
        note = {"list": list_name, "kind": alarm.kind, "time": str(alarm.time), "fields": fields}
        if (dropped := keep_newest(self._notes, name_of(alarm), note, MAX_NOTED)) is not None:
            yield Remember(_NOTE + dropped, None)
        yield Remember(_NOTE + name_of(alarm), json.dumps(note))

    def listed(self, alarm: Event, list_name: str = "") -> Iterator[Action]:
        """A fire with another time is another fire: the reset between the two was missed."""
        note = self._notes.get(name_of(alarm))
        again = note is not None and alarm.kind is Kind.FIRE and note["time"] != str(alarm.time)
        if news := again or not self._stands(alarm):
            yield alarm
        if news or note is None:
            yield from self.note(alarm, list_name)

    def end_all_but(self, listed: Container[str], list_name: str = "") -> Iterator[Action]:
        """`listed` has the `name_of` each alarm in a list that is known to be whole."""
        for name, note in list(self._notes.items()):
            if note["list"] == list_name and name not in listed:
                if self._stands(alarm := Event(Kind(note["kind"]), **note["fields"])):
                    yield alarm.restored()
                del self._notes[name]
                yield Remember(_NOTE + name, None)

    def _stands(self, alarm: Event) -> bool:
        return (alarm.kind, alarm.condition) in self._standing(alarm.point)
