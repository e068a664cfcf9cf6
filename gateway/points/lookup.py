"""A point table inside the gateway. Another process parses the file, so its size costs no deadline."""

import asyncio
import json
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Generic, TypeVar

from gateway.config.settings import Source
from gateway.events import ALARM_KINDS, GATEWAY, Event, Kind
from gateway.util.text import describe_error
from gateway.wire.codes import component_type_for

LOAD_TIMEOUT = 120.0
_LINE_LIMIT = 1 << 20
_THREE_NUMBERS = re.compile(r"(\d{1,4})-(\d{1,4})-(\d{1,4})")
_HOST_IN_KEY = re.compile(r"(\d*)[#/]")
_Row = TypeVar("_Row")


def uploaded_table(data_dir: Path, source: str) -> Path:
    return data_dir / "points" / source


def table_path(source: Source, data_dir: Path) -> Path | None:
    """A table uploaded through the console takes the place of the one that the settings name."""
    uploaded = uploaded_table(data_dir, source.name)
    try:
        return uploaded if uploaded.is_file() else source.points
    except OSError:
        return source.points


def point_key(point: str) -> str:
    return f"={point}"


def code_key(code: str, host: int | None) -> str:
    """Excel strips leading zeros, so they do not count."""
    return f"{'' if host is None else host}#{code.lstrip('0')}"


def place_key(host: int | None, loop: int | None, address: int) -> str:
    return f"{'' if host is None else host}/{'' if loop is None else loop}/{address}"


class RowIndex(Generic[_Row]):
    """The one rule for which row of a table an event is about."""

    def __init__(self, short_codes: bool) -> None:
        """With `short_codes`, an event's code may be just the last three or four digits of the table's."""
        self._rows: dict[str, _Row] = {}
        self._hosts: set[int | None] = set()
        self._endings: dict[str, _Row | None] | None = {} if short_codes else None

    def add(self, keys: list[str], row: _Row) -> None:
        self._rows |= dict.fromkeys(keys, row)
        if host := _HOST_IN_KEY.match(keys[0]):
            self._hosts.add(int(host[1]) if host[1] else None)
        if self._endings is not None and "#" in keys[-1]:
            code = keys[-1].partition("#")[2].zfill(4)
            for ending in (code[-3:], code[-4:]):  # no place is better than the wrong one of two
                self._endings[ending] = None if ending in self._endings else row

    def find(self, event: Event) -> _Row | None:
        of_a_point = event.kind in ALARM_KINDS or event.kind in (Kind.READING, Kind.UNKNOWN)
        if not self._rows or not of_a_point or event.panel == GATEWAY:
            return None
        hosts = self._hosts_for(event)
        keys = [point_key(event.point), *(code_key(event.code, host) for host in hosts if event.code)]
        if numbers := _THREE_NUMBERS.fullmatch(event.code):  # a table reads them as a panel, a loop and an address
            keys.append(place_key(*map(int, numbers.groups())))
        if event.address is not None:
            loops = (event.loop, None) if (event.loop or 0) <= 1 else (event.loop,)  # a table with none is of the first
            keys += [place_key(host, loop, event.address) for loop in loops for host in hosts]
        return next((self._rows[key] for key in keys if key in self._rows), (self._endings or {}).get(event.code))

    def _hosts_for(self, event: Event) -> tuple[int | None, ...]:
        if event.host is not None:
            return event.host, None
        # A lone panel may not say its number. It is then the table's only panel, or else its first.
        return tuple(self._hosts) if len(self._hosts) == 1 else (None, 1, 0)


class PointTable:
    def __init__(self, short_codes: bool = False) -> None:
        self._index = RowIndex[str](short_codes)
        self.size = 0
        self.problems: list[str] = []

    def add(self, keys: list[str], location: str, device: str, disputed: bool = False) -> None:
        self.size += 1
        self._index.add(keys, f"{'?' * disputed}\0{device}\0{location}")  # one string takes less memory than three

    def enrich(self, event: Event) -> Event:
        if (entry := self._index.find(event)) is None:
            return event
        disputed, device, location = entry.split("\0", 2)
        if disputed and event.location:  # the panel's own word is better than a guess between two rows
            return event
        # A device's own status bits mean what they do only beside its own type.
        retyped = event.status_word is None and component_type_for(device)
        return replace(
            event,
            location=location or event.location,
            device=device or event.device,
            component_type=retyped or event.component_type,
        )


async def load_table(path: Path, short_codes: bool) -> PointTable:
    """Never fails: what went wrong is in the table's `problems`."""
    table = PointTable(short_codes)
    try:
        async with asyncio.timeout(LOAD_TIMEOUT):
            await _fill(table, path)
    except TimeoutError:
        table.problems.append(f"could not be loaded in {LOAD_TIMEOUT:.0f} s")
    except OSError as error:
        table.problems.append(f"could not be loaded: {describe_error(error)}")
    except ValueError:
        table.problems.append("could not be loaded: the parser failed")
    return table


async def _fill(table: PointTable, path: Path) -> None:
    parser = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", "gateway.points.worker", path,
        stdin=asyncio.subprocess.DEVNULL, stdout=asyncio.subprocess.PIPE, limit=_LINE_LIMIT,
    )  # fmt: skip
    assert parser.stdout
    try:
        async for line in parser.stdout:
            rows, problems = json.loads(line)
            for row in rows:
                table.add(*row)
            table.problems += problems
            await asyncio.sleep(0)
        if await parser.wait():
            table.problems.append("could not be loaded: the parser failed")
    finally:
        if parser.returncode is None:
            parser.kill()
