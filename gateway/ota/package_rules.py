"""What a site package may not do, however well it is signed: each of these would otherwise cost a visit."""

from collections.abc import Collection, Iterator
from pathlib import Path

from gateway.config.settings import Settings
from gateway.ota.errors import UpgradeError
from gateway.ota.keys import load_public_keys
from gateway.points.table import read_table
from gateway.util.renames import predecessors

_PROBLEMS_TOLD = 20


def require_safe_change(old: Settings, new: Settings, dropped: Collection[str]) -> None:
    if new.device.address != old.device.address:
        raise UpgradeError(f"it is for {new.device.address}, and this site is {old.device.address}")
    load_public_keys(new.ota.public_keys)
    for table in {source.points for source in new.sources} - {source.points for source in old.sources}:
        if table:
            require_rows(table)
    if lost := list(_left_out(old, new, dropped)):
        raise UpgradeError(f"it leaves out {', '.join(lost)}; if that is meant, name each with --drop")


def require_rows(table: Path) -> list[str]:
    """Returns what is wrong with the other rows."""
    points, problems = read_table(table)
    if not points:
        raise UpgradeError("; ".join([f"the point table {table.name} has no usable row", *problems[:1]]))
    return [f"{table.name}: {problem}" for problem in problems[:_PROBLEMS_TOLD]]


def _left_out(old: Settings, new: Settings, dropped: Collection[str]) -> Iterator[str]:
    """The trial watches only what the new settings name, such as an entry that comes as another goes."""
    for before, after in ((old.source_ports, new.source_ports), (_center_urls(old), _center_urls(new))):
        former = predecessors(before, after)
        gone = [name for name in before if name not in former.values() and name not in dropped]
        yield from gone if len(gone) > len(after) - len(former) else ()
    yield from sorted(_ways_in(old) - _ways_in(new) - {*dropped})


def _center_urls(settings: Settings) -> dict[str, str]:
    return {center.name: str(center.url) for center in settings.centers}


def _ways_in(settings: Settings) -> set[str]:
    has = {
        "mqtt": settings.mqtt is not None,
        "commands": settings.mqtt is not None and settings.mqtt.commands,
        "control": any(center.control for center in settings.centers),
    }
    return {name for name, is_there in has.items() if is_there}
