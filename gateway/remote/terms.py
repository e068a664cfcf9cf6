"""What a change of the settings must show before it is kept. No I/O."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from gateway.config.settings import Center, Settings
from gateway.util.renames import predecessors


class Terms(NamedTuple):
    """Sources and uplinks, by name."""

    sources: list[str]
    uplinks: list[str]
    lenient: list[str]
    """Those that could give no proof before either: a line whose bytes are only passed on, or a centre with no ACK."""
    quiet: Sequence[str] = ()
    """Lines that fail only by what they carry, and not by staying silent."""


NO_TERMS = Terms([], [], [])


def terms_of(working: Terms, unproven: Terms, old: Settings, new: Settings) -> Terms:
    """What worked and was changed must work again, under whatever name. What is added need not."""

    def is_new_line(name: str) -> bool:
        return not any(source.reads_like(new.source(name)) for source in old.sources)

    def is_new_uplink(name: str) -> bool:
        before, after = (next((c for c in each.centers if c.name == name), each.mqtt) for each in (old, new))
        return before != after or old.device.address != new.device.address or old.modem != new.modem

    lines, ways_up = (old.source_ports, new.source_ports), (old.uplink_urls, new.uplink_urls)
    sources = [*_heirs(*lines, unproven.sources), *filter(is_new_line, _heirs(*lines, working.sources))]
    uplinks = [*_heirs(*ways_up, unproven.uplinks), *filter(is_new_uplink, _heirs(*ways_up, working.uplinks))]
    if (had := [*working.uplinks, *unproven.uplinks]) and not _heirs(*ways_up, had):  # no uplink would be left
        uplinks = new.uplink_names
    lenient = {*working.lenient} - {*unproven.sources, *unproven.uplinks} | {*unproven.lenient}
    return Terms(sorted({*sources}), sorted({*uplinks}), [*_heirs(*lines, lenient), *_heirs(*ways_up, lenient)])


def quiet_lines(old: Settings, new: Settings) -> list[str]:
    """With nobody there to make a printer print, silence says nothing against a change that leaves its port alone."""
    wiring = {(source.driver, source.port, source.line) for source in old.sources if not source.silence_timeout}
    return [source.name for source in new.sources if (source.driver, source.port, source.line) in wiring]


def fallbacks_of(terms: Terms, old: Settings, new: Settings) -> dict[str, Center]:
    """For each centre on trial, what it replaces, under its own name."""
    former = predecessors(old.uplink_urls, new.uplink_urls)
    replaced = [center for center in old.centers if center.name not in former.values()]
    by_name = {center.name: center for center in old.centers}
    found = {
        name: by_name.get(former[name]) if name in former else next(iter(replaced), None) for name in terms.uplinks
    }
    return {name: replace(center, name=name) for name, center in found.items() if center}


def _heirs(before: dict[str, str], after: dict[str, str], chosen: Collection[str]) -> list[str]:
    """An entry that comes as a chosen one goes is taken for its replacement."""
    former = predecessors(before, after)
    replaced = any(name in chosen for name in before.keys() - former.values())
    return [name for name in after if (former[name] in chosen if name in former else replaced)]
