"""The campaigns' outcomes as one table in Markdown."""

from collections import Counter

_ROWS = {
    "Upgrades switched to": "upgrades",
    "Site packages taken": "packages",
    "Events raised": "events",
    "Excused: gone before the journal had them": "fallen",
    "Otherwise lost": "lost",
    "Fires timed": "fires",
    "False fires": "false fires",
    "Fires over 10 s": "late fires",
    "Final states compared": "compared",
    "Final states wrong": "wrong",
}


def table(outcomes):
    total = sum((outcome.counts for outcome in outcomes), Counter())
    faults = [outcome.faults.total() for outcome in outcomes]
    slowest = [outcome.slowest_fire for outcome in outcomes]
    rows = [
        ["Seed", *(outcome.seed for outcome in outcomes), "All"],
        ["---"] * (len(outcomes) + 2),
        ["Panels", *(", ".join(outcome.cast.panels) for outcome in outcomes), ""],
        ["Centres", *(", ".join(model.__name__ for model in outcome.cast.centres) for outcome in outcomes), ""],
        ["Faults", *(f"{count:,}" for count in (*faults, sum(faults)))],
        *([title, *(f"{it[key]:,}" for it in (*(o.counts for o in outcomes), total))] for title, key in _ROWS.items()),
        ["Slowest fire", *(f"{seconds:.1f} s" for seconds in (*slowest, max(slowest)))],
    ]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)
