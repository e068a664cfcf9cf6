"""Compares what the panels raised with what arrived. It imports nothing of the gateway's."""

from collections import Counter
from typing import NamedTuple

FIRE_BIT, FAULT_BIT = 0x02, 0x04
CHANNELS = ("fuan", "tanda")
HOSTS = {11: "fuan", 12: "tanda"}
RECOVERY = 60
"""Seconds in which the gateway must get a fuan event that it missed."""


class Raised(NamedTuple):
    panel: str
    what: str
    """fire, fault, restore or reset."""
    address: int
    label: str
    """The location text, which is unique. A reset has none."""
    at: float


class Evidence(NamedTuple):
    raised: list[Raised]
    committed: set[str]
    centers: dict[str, list]
    """Each centre's uploads, in order of arrival."""
    published: list[str]
    deaf_spells: list[list[float]]
    """When the tanda panel could not be heard or remembered: process dead, line cut or garbled."""
    erasures: list[float]
    """When the fuan panel forgot its events without waiting for the gateway."""


def label_of(upload):
    return upload.location.partition("&&")[0]


def check(evidence):
    """Returns the figures, and what is wrong."""
    labelled = [event for event in evidence.raised if event.label]
    erased = {e.label for e in labelled if any(0 <= at - e.at <= RECOVERY for at in evidence.erasures)}
    owed = {event.label for event in labelled if event.panel == "fuan"} - erased | evidence.committed
    owed &= {event.label for event in labelled}
    fallen = [event for event in labelled if event.label not in owed and event.panel == "tanda"]
    unexplained = [e.label for e in fallen if not any(start <= e.at <= end for start, end in evidence.deaf_spells)]
    problems = [f"tanda events lost for no reason: {unexplained}"] if unexplained else []
    # A standing alarm is said again from memory, so its arrival does not show that its event was stored.
    unstored = sorted(owed - evidence.committed)
    problems += [f"the journal never got {unstored[:10]}"] if unstored else []
    figures = {
        **{f"{panel} events raised": sum(event.panel == panel for event in evidence.raised) for panel in CHANNELS},
        "tanda events that fell while the process was dead or the line cut": len(fallen) - len(unexplained),
        "fuan events that the panel erased before it could resend them": len(labelled) - len(owed) - len(fallen),
    }
    arrivals = {name: [label_of(upload) for upload in uploads] for name, uploads in evidence.centers.items()}
    for name, labels in (arrivals | {"mqtt": evidence.published}).items():
        counts = Counter(label for label in labels if label in owed)
        figures[f"lost at {name}"] = len(lost := sorted(owed - counts.keys()))
        figures[f"duplicates at {name}"] = counts.total() - len(counts)
        problems += [f"{name} never got {lost[:10]}"] if lost else []
    truth, doubtful = _panel_state(evidence.raised, {event.label for event in fallen})
    figures["points whose final state was compared"] = len(truth.keys() - doubtful)
    for name, uploads in evidence.centers.items():
        held = _center_state(uploads)
        wrong = {point: (word, held.get(point, 0)) for point, word in truth.items() if word != held.get(point, 0)}
        wrong = {point: words for point, words in wrong.items() if point not in doubtful}
        problems += [f"{name} ends up wrong (panel's word, centre's): {wrong}"] if wrong else []
    return figures, problems


def _after(word, what):
    return {"fire": word | FIRE_BIT, "fault": word | FAULT_BIT, "restore": word & ~FAULT_BIT}[what]


def _panel_state(raised, fallen):
    """The truth, and the points of which the gateway cannot know it, since an event of theirs fell."""
    state, doubtful = {}, set()
    for event in raised:
        point = event.panel, event.address
        if event.what == "reset":
            state |= {each: 0 for each in state if each[0] == event.panel}
            doubtful = {each for each in doubtful if each[0] != event.panel}
        else:
            state[point] = _after(state.get(point, 0), event.what)
            doubtful |= {point} if event.label in fallen else set()
    return state, doubtful


def _center_state(uploads):
    state = {}
    for upload in uploads:
        panel = HOSTS.get(upload.host)
        is_reset = upload.status & 1 if upload.type == 4 else upload.info == "复位"
        if is_reset:
            state = {point: word for point, word in state.items() if point[0] != panel}
        elif upload.type == 2 and upload.component == 42:
            address = upload.address & 0xFFFF if panel == "fuan" else upload.address % 1000
            state[panel, address] = upload.status & (FIRE_BIT | FAULT_BIT)
        elif upload.type == 10 and "光电" in upload.name:
            point = panel, int(upload.number.rpartition("-")[2][-3:])
            word = state.get(point, 0)
            what = {3: "fire", 5: "fault"}.get(upload.alarm, "restore")
            state[point] = word & ~FIRE_BIT if upload.info == "报警恢复" else _after(word, what)
    return state
