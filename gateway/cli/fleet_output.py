"""What `fleet` prints for people. All that a site has said is made printable here."""

import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

import yaml

from gateway.cli.common import localised, localised_event, progress
from gateway.fleet.delivery import Outcome, Result
from gateway.fleet.site import STATES, Site
from gateway.util.text import columns, printable

_HEADINGS = ("address", "name", "version", "state", "fires", "faults", "lines", "centres", "backlog", "signal", "heard")
_EVENTS_SHOWN = 5


def print_sites(sites: Sequence[Site]) -> None:
    now, states = time.time(), {state: localised(state, "fleet") for state in STATES}
    rows = [[localised(heading, "fleet").upper() for heading in _HEADINGS]]
    rows += [[printable(cell) or "-" for cell in _cells(site, states[site.state], now)] for site in sites]
    widths = [max(columns(row[at]) for row in rows) for at in range(len(_HEADINGS))]
    for row in rows:
        print("  ".join(cell + " " * (width - columns(cell)) for cell, width in zip(row, widths, strict=True)).rstrip())


def _cells(site: Site, state: str, now: float) -> list[str]:
    it = site.figures
    shares = [
        "" if up is None else f"{up}/{total}" for up, total in ((it.lines_up, it.lines), (it.centers_up, it.centers))
    ]
    fires, faults, backlog, signal = ("" if n is None else str(n) for n in (it.fires, it.faults, it.backlog, it.signal))
    heard = "" if site.heard is None else _age(max(now - site.heard, 0))
    return [site.address, site.name, site.version, state, fires, faults, *shares, backlog, signal, heard]


def _age(seconds: float) -> str:
    size, unit = next((each for each in ((86_400, "d"), (3600, "h"), (60, "min")) if seconds >= 2 * each[0]), (1, "s"))
    return f"{seconds // size:.0f}{unit}"


def print_answer(address: str, text: str) -> None:
    """Each line begins with the address, so that no site can pass for another."""
    for line in filter(None, text.split("\r\n")):
        print(address, printable(line))


def print_outcome(outcome: Outcome) -> None:
    detail = outcome.detail and localised(outcome.detail, "upgrade")
    print(printable(f"{outcome.address} {localised(outcome.result, 'rollout')}{detail and ': '}{detail}"))


def tell_totals(outcomes: Sequence[Outcome]) -> None:
    counts = Counter(outcome.result for outcome in outcomes)
    progress(", ".join(f"{localised(result, 'rollout')} {counts[result]}" for result in Result if counts[result]))


def verdict_lines(verdict: dict[str, Any]) -> list[str]:
    """It raises whatever a verdict of the wrong shape leads to."""
    if not (keys := verdict["keys"]):
        return [localised(str(sentence)) for sentence in verdict["advice"]]
    found = localised(f"Found {keys['driver']} on the line {verdict['source']}, whose driver is {verdict['in_use']}")
    events = [f"#   {localised_event(event)}" for event in verdict["events"][-_EVENTS_SHOWN:]]
    entry = yaml.safe_dump({"sources": [{"name": verdict["source"], **keys}]}, sort_keys=False, allow_unicode=True)
    return [f"# {found}", *events, *entry.splitlines()]
