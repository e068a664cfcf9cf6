"""What a site package may not do, however well it is signed: each of these would otherwise cost a visit."""

from collections.abc import Collection, Iterator
from pathlib import Path

from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from gateway.config.settings import Settings
from gateway.ota.errors import UpgradeError
from gateway.ota.keys import load_public_keys
from gateway.points.table import read_table
from gateway.util.renames import predecessors

_PROBLEMS_TOLD = 20


def require_safe_change(old: Settings, new: Settings, dropped: Collection[str], fire_stands: bool) -> None:
    if new.device.address != old.device.address:
        raise UpgradeError(f"it is for {new.device.address}, and this site is {old.device.address}")
    if fire_stands and _touches_a_link(old, new):
        raise UpgradeError("a fire stands, and it changes a line or an uplink; send it again after the reset")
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
    ways_in = _ways_in(new)
    for name, way in _ways_in(old).items():
        if way and ways_in[name] not in (way, None) and name not in dropped:
            yield name
    if not _keys(old) & _keys(new) and "key" not in dropped:
        yield "key"


def _touches_a_link(old: Settings, new: Settings) -> bool:
    same_lines = all(source.reads_like(new.source(source.name)) for source in old.sources)
    return not same_lines or (old.centers, old.mqtt, old.modem) != (new.centers, new.mqtt, new.modem)


def _keys(settings: Settings) -> set[bytes]:
    return {key.public_bytes(Encoding.Raw, PublicFormat.Raw) for key in load_public_keys(settings.ota.public_keys)}


def _center_urls(settings: Settings) -> dict[str, str]:
    return {center.name: str(center.url) for center in settings.centers}


def _ways_in(settings: Settings) -> dict[str, object]:
    """No trial can show that commands would still come under another topic or user. None is for what does not apply."""
    mqtt = settings.mqtt
    commanded = mqtt if mqtt and mqtt.commands else None
    return {
        "mqtt": mqtt is not None,
        "commands": commanded is not None,
        "topic": commanded and commanded.topic,
        "username": commanded and [commanded.username],
        "control": any(center.control for center in settings.centers),
    }
