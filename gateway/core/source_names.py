"""A renamed source keeps its standing alarms, its driver's notes, and the events that still wait under its old name."""

import json

from gateway.config.settings import Settings
from gateway.events import GATEWAY
from gateway.journal.journal import Journal
from gateway.util.renames import predecessors

_NOTES = "sources/lines"  # their owner; no source can have this name
_FORMER_NAMES_KEPT = 8


async def carry_sources_over(journal: Journal, settings: Settings) -> dict[str, str]:
    """Returns the present name for each former one. What stands on a source that is gone can never end, so it goes."""
    notes = await journal.queries.memory(_NOTES)
    known: dict[str, tuple[str, list[str]]] = dict.fromkeys(set(journal.states.sources()) - {GATEWAY}, ("", []))
    known |= {name: tuple(json.loads(note)[:2]) for name, note in notes.items()}
    lines = {source.name: source.line_identity for source in settings.sources}
    lines_before = {name: line for name, (line, _) in known.items()}
    heirs = predecessors(lines_before, lines)
    heirs |= _moved_and_renamed(lines_before, lines, heirs)
    ended = [name for name in known if heirs.get(name) != name]
    renamed = {name: old for name, old in heirs.items() if old != name}

    memories = {name: await journal.queries.memory(name) for name in ended}
    journal.move_alarms(renamed, ended)
    for old, memory in memories.items():
        for key in memory:
            journal.remember(old, key, None)
        journal.remember(_NOTES, old, None)
    for name, old in renamed.items():
        for key, value in memories[old].items():
            journal.remember(name, key, value)

    present_names: dict[str, str] = {}
    for name, line in lines.items():
        former = [*known[heirs[name]][1], heirs[name]] if name in heirs else []
        former = [old for old in former if old not in lines][-_FORMER_NAMES_KEPT:]
        present_names |= dict.fromkeys(former, name)
        if name in ended or notes.get(name) != json.dumps([line, former]):
            journal.remember(_NOTES, name, json.dumps([line, former]))
    return present_names


def _moved_and_renamed(before: dict[str, str], after: dict[str, str], heirs: dict[str, str]) -> dict[str, str]:
    """If one source goes and one comes, with the same driver, it is safer to keep a fire than to take it back."""
    gone, come = before.keys() - set(heirs.values()), after.keys() - heirs.keys()
    if len(gone) != 1 or len(come) != 1:
        return {}
    (old,), (new,) = gone, come
    return {new: old} if before[old].partition(" ")[0] == after[new].partition(" ")[0] else {}
