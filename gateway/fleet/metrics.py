"""The fleet in Prometheus's text format. A figure that a site does not give has no sample."""

from collections import Counter
from collections.abc import Iterator, Sequence

from gateway.console.metrics import Family, as_text
from gateway.fleet.site import ONLINE, STATES, Site

_FIGURES = {
    "fires": "Fires that stand.",
    "faults": "Faults that stand.",
    "lines": "Lines in the settings.",
    "lines_up": "Lines that are well.",
    "centers": "Centres in the settings.",
    "centers_up": "Centres that are connected, and confirm.",
    "backlog": "Events waiting for the slowest uplink.",
    "signal": "The modem's signal, from 0 to 31.",
}


def render_metrics(sites: Sequence[Site] | None) -> str:
    """None while the broker is away, since what was last known would then pass for the present."""
    return as_text(_families(sites))


def _families(sites: Sequence[Site] | None) -> Iterator[Family]:
    yield "fleet_broker_up", "Whether the broker is connected.", [({}, sites is not None)]
    if sites is None:
        return
    states = Counter(site.state for site in sites)
    yield "fleet_sites", "Sites, by state.", [({"state": state}, states[state]) for state in STATES]
    # Prometheus refuses a whole scrape for a series that comes twice, so the worst of an address stands for it.
    each = [({"address": address}, site) for address, site in {it.address: it for it in reversed(sites)}.items()]
    names = [(labels | {"name": it.name, "version": it.version, "tags": ",".join(it.tags)}, 1.0) for labels, it in each]
    yield "site_info", "Its name, version and tags.", names
    yield "site_up", "Whether it is online.", [(labels, site.state == ONLINE) for labels, site in each]
    heard = [(labels, site.heard) for labels, site in each if site.heard is not None]
    yield "site_last_heard_timestamp_seconds", "When its last status was made.", heard
    for name, summary in _FIGURES.items():
        values = ((labels, getattr(site.figures, name)) for labels, site in each)
        yield f"site_{name}", summary, [(labels, value) for labels, value in values if value is not None]
