"""Compares what the panels raised with what arrived. It imports nothing of the gateway's.

An event is owed to every witness unless a fault excuses its loss, and always once the journal has it. One that is not
owed has fallen. A centre can be reached while the gateway's process exists, the fire's line is sound, and the centre
takes connections, reads and acknowledges. All such time counts towards a fire's limit, however it is broken up. A
fire that its line has lost can only be asked for, so its clock also stops while the gateway may not ask, and while a
panel that was not heard waits to repeat itself.
"""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from tests.chaos.evidence import GATEWAY, JOURNAL, Memory

FIRE_LIMIT = 10
LONGEST_OUTAGE = 60


class Verdict(NamedTuple):
    problems: list[str]
    counts: Counter
    slowest_fire: float


def check(evidence):
    found = {name: _Sightings(witness.sightings) for name, witness in evidence.witnesses.items()}
    events = list(_news(evidence))
    fallen = {event for event in events if not found[JOURNAL].of(event) and _is_excused(event, evidence)}
    owed = [event for event in events if event not in fallen]
    fires = [event for event in owed if event.what == "fire"]
    counts = Counter(events=len(events), fallen=len(fallen), fires=len(fires))
    problems, slowest = [], 0
    for name, witness in evidence.witnesses.items():
        delays = {} if name == JOURNAL else _delays(fires, found, name, evidence)
        sent_from_memory = set(filter(found[name].of, fallen))
        truth = _known_state(evidence, fallen, sent_from_memory, witness.gets_resets)
        findings = {
            "lost": [event for event in owed if not found[name].of(event)],
            "false fires": _false_fires(witness.sightings, evidence),
            "late fires": [(round(delay, 1), fire) for fire, delay in delays.items() if delay > FIRE_LIMIT],
            "wrong": _wrong_points(truth, witness),
        }
        problems += [f"{name}: {len(cases)} {kind}: {cases[:5]}" for kind, cases in findings.items() if cases]
        counts.update({kind: len(cases) for kind, cases in findings.items()}, compared=len(truth))
        slowest = max([slowest, *delays.values()])
    return Verdict(problems, counts, slowest)


def _news(evidence):
    """A panel that only lists what stands has no way to tell of a restore whose fault a reset has already ended."""
    faults = defaultdict(set)
    for event in evidence.raised:
        standing = faults[event.panel]
        if event.what == "reset":
            standing.clear()
        elif event.what != "restore" or event.point in standing or evidence.habits[event.panel].memory != Memory.LISTS:
            yield event
        if event.what == "fault":
            standing.add(event.point)


class _Sightings:
    def __init__(self, sightings):
        self._by_point = defaultdict(list)
        for sighting in sightings:
            self._by_point[sighting.point].append(sighting)

    def of(self, event):
        return self._first(event, lambda it: it.label == event.label if event.label else _shows(it, event.what))

    def of_fire(self, fire):
        """Whatever the words: a fire that is sent again may bear the place of another event on its point."""
        return self._first(fire, lambda it: _shows(it, "fire"))

    def _first(self, event, fits):
        return next((it for it in self._by_point[event.point] if it.at >= event.at and fits(it)), None)


def _shows(sighting, what):
    return "fault" not in sighting.shows if what == "restore" else what in sighting.shows


def _is_excused(event, evidence):
    habits = evidence.habits[event.panel]
    if habits.memory is Memory.LISTS:
        return event.what != "fire"
    unstored = [spell._replace(start=spell.start - habits.in_doubt_for) for spell in evidence.unstored_spells]
    spells = {
        Memory.RESENDS: evidence.erasures,
        Memory.AWAITS_ACK: unstored,
        Memory.NONE: evidence.deaf_spells + unstored,
    }[habits.memory]
    return any(
        spell.subject in (GATEWAY, event.panel) and spell.start - habits.keeps_back <= event.at <= spell.end
        for spell in spells
    )


def _false_fires(sightings, evidence):
    """The points that showed a fire before any was raised there."""
    fires = [event for event in evidence.raised if event.what == "fire"]
    first_raised = {fire.point: fire.at for fire in reversed(fires)}
    false = {
        it.point: it
        for it in reversed(sightings)
        if "fire" in it.shows and it.at < first_raised.get(it.point, math.inf)
    }
    false = sorted(false.values(), key=lambda it: it.at)
    # With no checksum, a real fire whose address was garbled shows at another point of its panel.
    for fire in fires:
        if fire.garbled and not evidence.habits[fire.panel].has_checksum:
            moved = [it for it in false if 0 <= it.at - fire.at <= LONGEST_OUTAGE and it.point[0] == fire.point[0]]
            false = [it for it in false if it not in moved[:1]]
    return false


def _delays(fires, found, name, evidence):
    """For each fire, the seconds in which this centre could be reached and did not show it. A lost one is not here."""
    delays = {}
    for fire in filter(found[name].of, fires):
        shown = found[name].of_fire(fire)
        first_seen = min((it.at for each in found.values() if (it := each.of(fire))), default=math.inf)
        spells = evidence.outages + _waits_for_a_repeat(fire, first_seen, evidence)
        on_its_way = [spell for spell in spells if spell.subject in (GATEWAY, fire.panel, name)]
        delays[fire] = _time_outside(on_its_way, fire.at, shown.at if shown else math.inf)
    return delays


def _waits_for_a_repeat(fire, first_seen, evidence):
    deaf, wait = evidence.deaf_spells, evidence.habits[fire.panel].repeats_after
    lost_by_its_line = any(it.subject == fire.panel and it.start <= fire.at <= it.end for it in deaf)
    silences = [it._replace(end=min(it.end + wait, first_seen)) for it in deaf if wait and it.start < first_seen]
    return silences + (evidence.request_pauses if lost_by_its_line else [])


def _time_outside(spells, start, end):
    total, reached = 0, start
    for spell in sorted((it for it in spells if it.start < end and it.end > start), key=lambda it: it.start):
        total += max(spell.start - reached, 0)
        reached = max(reached, spell.end)
    return total + max(end - reached, 0)


def _known_state(evidence, fallen, sent_from_memory, gets_resets):
    """What stands on each point, without the points of which the gateway cannot know it."""
    states, doubtful, garbled = defaultdict(dict), defaultdict(set), set()
    for event in evidence.raised:
        state, habits = states[event.panel], evidence.habits[event.panel]
        if event.what == "reset":
            state |= {point: set() for point in state}
            if gets_resets:
                doubtful[event.panel].clear()
                garbled.discard(event.panel)
            continue
        kinds = state.get(event.point, set())
        state[event.point] = kinds - {"fault"} if event.what == "restore" else kinds | {event.what}
        if event in sent_from_memory or (event in fallen and habits.memory is not Memory.LISTS):
            doubtful[event.panel].add(event.point)
        if event.garbled and not habits.has_checksum:  # it may have been read as any other point's
            garbled.add(event.panel)
    return {
        point: kinds
        for panel in states.keys() - garbled
        for point, kinds in states[panel].items()
        if point not in doubtful[panel]
    }


def _wrong_points(truth, witness):
    def is_right(kinds, shown):
        return shown == (kinds - {"fault"} if witness.shows_one_kind and "fire" in kinds else kinds)

    pairs = ((point, kinds, witness.shown.get(point, set())) for point, kinds in truth.items())
    return [f"{point} has {kinds} and shows {shown}" for point, kinds, shown in pairs if not is_right(kinds, shown)]
