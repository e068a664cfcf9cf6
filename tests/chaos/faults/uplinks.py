"""Faults of the centres and the broker."""

from tests.chaos.evidence import BROKER
from tests.support.real_centers import ListenUserDriver


def dropped_centre(site, rng):
    centre = rng.choice(site.centres)
    with site.outage(centre.name):
        centre.stop()
        yield rng.uniform(0, 3)
        centre.start()


def half_open_centre(site, rng):
    centre = rng.choice(site.centres)
    with site.outage(centre.name):
        centre.deaf = True
        yield rng.uniform(0.5, 3)
        centre.deaf = False


def dead_link(site, rng):
    """No outage: a new connection would reach the centre."""
    rng.choice(site.centres).cut_links()
    yield 8


def refusing_centre(site, rng):
    centre = rng.choice(_answering(site))
    with site.outage(centre.name):
        centre.model.refusing = True
        yield rng.uniform(0.1, 1.5)
        centre.model.refusing = False


def lost_acks(site, rng):
    centre = rng.choice(_answering(site))
    with site.outage(centre.name):
        centre.mute = True
        yield rng.uniform(0.2, 2)
        centre.mute = False


def broker_restart(site, rng):
    with site.outage(BROKER):
        site.broker.stop()
        yield rng.uniform(0, 2)
        site.broker.start()


def _answering(site):
    return [centre for centre in site.centres if not isinstance(centre.model, ListenUserDriver)]
