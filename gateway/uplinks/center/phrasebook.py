"""Texts that have just been encoded, since a backlog says the same things of the same points again and again."""

from dataclasses import fields
from operator import attrgetter
from typing import Any

from gateway.events import ALARM_KINDS, Event, Record
from gateway.uplinks.center.addressing import Addressing
from gateway.uplinks.center.upload import Encoded
from gateway.wire import timetag
from gateway.wire.codes import Type

MAX_PHRASES = 2000
_ENDING_IN_THEIR_TIME = (Type.PRINTER, Type.CRT)
_gist = attrgetter(*(field.name for field in fields(Event) if field.name not in ("time", "raw")))


class Phrasebook:
    """For one centre under one set of settings."""

    def __init__(self, addressing: Addressing) -> None:
        self._time_of = addressing.time
        self._is_usable = not addressing.center.avoid_end_marker  # there the time may change the text too
        self._phrases: dict[tuple[str, Any], Encoded] = {}

    def look_up(self, record: Record) -> list[Encoded] | None:
        if not self._phrases or not (known := self._phrases.get((record.source, _gist(record.event)))):
            return None
        flag, timeless, changes = known
        return [(flag, timeless + timetag.encode_time(self._time_of(record)), changes)]

    def learn(self, record: Record, objects: list[Encoded]) -> None:
        """Only a real alarm's text, which depends on nothing but its event. A status word tells of others too."""
        event = record.event
        if self._is_usable and event.kind in ALARM_KINDS and not event.test and len(self._phrases) < MAX_PHRASES:
            for flag, data, changes in objects:
                if flag in _ENDING_IN_THEIR_TIME:
                    self._phrases[record.source, _gist(event)] = flag, data[: -timetag.SIZE], changes

    def forget(self) -> None:
        self._phrases.clear()
