"""Promises 1, 3 and 4 at once: each real centre's model, under a seeded mix of everything that goes wrong."""

import math
import os
import random
from collections import defaultdict
from dataclasses import dataclass

import pytest

from tests.support import real_centers
from tests.support.real_centers import PROFILES
from tests.support.virtual import alarm, reset

SEEDS = int(os.environ.get("FIREGATE_SEEDS", "4"))
LIMIT = 10
KINDS = ("fire", "fire", "fault", "fault", "shield")
ADDRESSES = (1, 2, 35, 222)
"""The last two put 2323 into a frame's hex."""


@dataclass
class Fire:
    label: str
    address: int
    raised: float
    ended: float = math.inf


class Site:
    """Two lines, each with two panels. Any of them may have the same number, and two devices share each address."""

    def __init__(self, world, model, chance):
        self.world, self.model, self.chance = world, model, chance
        self.server, self.evicting = world.server(model), chance.random() < 0.3
        self.standing, self.labels, self.fires, self.unreachable = {}, [], [], []
        self.lines = [{"name": f"line{n}", "driver": "fuan", "port": f"/dev/{n}"} for n in range(2)]
        self.center = {"url": self.server.url, **PROFILES[model]}
        world.start(self.center, sources=self.lines, journal={"max_events": 10 if self.evicting else 10_000})

    def happen(self):
        line, host, chance = self.chance.randrange(2), self.chance.choice((1, 1, 2)), self.chance
        for _ in range(chance.choice((1, 1, 1, 3, 30))):
            kind, address, part = chance.choice(KINDS), chance.choice(ADDRESSES), chance.choice(("wired", "radio"))
            key, active = (line, host, address, part, kind), chance.random() < 0.65
            if chance.random() < 0.1:
                self.world.record(reset(host), source=self.lines[line]["name"])
                self._end([key for key in self.standing if key[:2] == (line, host) and key[4] != "shield"])
                continue
            self.labels.append(label := f"L{len(self.labels)}X".replace("2", "Z"))
            now = self.world.record(alarm(kind, address, active, label, part, host), source=self.lines[line]["name"])
            self._end([key])
            if active:
                self.standing[key] = Fire(label, address, now) if kind == "fire" else None
                self.fires += [self.standing[key]] if kind == "fire" else []

    def _end(self, keys):
        for fire in filter(None, [self.standing.pop(key, None) for key in keys]):
            fire.ended = self.world.now

    def spell(self, begin, end):
        since = self.world.now
        begin()
        for _ in range(self.chance.randrange(4)):
            self.happen()
            self.world.wait(self.chance.choice((0, 0.5, 3, 20)))
        self.world.wait(self.chance.choice((0.1, 1.5, 30)))
        end()
        self.unreachable.append((since, self.world.now))

    def outage(self):
        self.spell(lambda: self.world.call(self.server.stop), lambda: setattr(self.server, "listening", True))

    def no_network(self):
        def begin():
            self.server.unroutable = True
            self.server.kill_links_silently()

        self.spell(begin, lambda: setattr(self.server, "unroutable", False))

    def refusals(self):
        if self.model is not real_centers.ListenUserDriver:  # which has no way to say no
            model = self.server.model
            self.spell(lambda: setattr(model, "refusing", True), lambda: setattr(model, "refusing", False))

    def lost_acks(self):
        self.spell(lambda: setattr(self.server, "mute", True), lambda: setattr(self.server, "mute", False))

    def silent_death(self):
        """Of a link that was idle. A fire is owed its 10 s from the last time that a link died under it."""
        self.server.kill_links_silently()
        self.unreachable.append((self.world.now, self.world.now))

    def restart(self):
        since = self.world.now
        self.world.stop(crash=self.chance.random() < 0.5)
        self.world.wait(self.chance.choice((0.2, 5)))
        self.world.start()
        self.unreachable.append((since, self.world.now))

    def renumber(self):
        self.chance.choice(self.lines)["host_number"] = self.chance.choice((None, 1, 3))
        self.world.reload()

    def rename_source(self):
        self.chance.choice(self.lines)["name"] = f"line{self.chance.randrange(10**6)}"
        self.chance.choice((self.world.reload, self.restart))()

    def rename_centre(self):
        if not self.world.remote.on_trial:
            self.center["name"] = f"centre{self.chance.randrange(10**6)}"
            self.chance.choice((self.world.reload, self.restart))()

    def move_centre(self):
        self.server = self.world.server(self.model)
        self.center["url"] = self.server.url
        self.world.reload()
        self.unreachable.append((self.world.now, self.world.now))

    def mistype_url(self):
        self.world.change_remotely(f"centers.{self.center.get('name', 'city')}.url", "tcp://127.0.0.1:1")

    def maintenance(self):
        self.world.call(self.world.core.maintenance.begin, self.chance.choice((0.05, 1, 60)), "test")

    def expected(self):
        points = defaultdict(set)
        for line, host, address, _, kind in self.standing:
            points[self.lines[line].get("host_number") or host, 1, address].add(kind)
        return points

    def due(self, fire):
        """The end of the first 10 s, from its beginning on, in which the centre could be reached throughout."""
        start = fire.raised
        for since, until in sorted(self.unreachable):
            if since < start + LIMIT and until > start:
                start = until
        return start + LIMIT

    def arrival(self, wanted):
        times = (server.arrival(wanted) for server in self.world.servers.values())
        return min((time for time in times if time is not None), default=math.inf)


TROUBLES = (
    Site.outage, Site.no_network, Site.refusals, Site.lost_acks, Site.silent_death, Site.restart, Site.renumber,
    Site.rename_source, Site.rename_centre, Site.move_centre, Site.mistype_url, Site.maintenance,
)  # fmt: skip


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("model", PROFILES, ids=lambda model: model.__name__)
def test_a_fire_arrives_within_ten_seconds_nothing_is_lost_and_the_centre_ends_up_right(world, model, seed):
    chance = random.Random(f"{model.__name__} {seed}")
    random.seed(seed)  # the gateway's own jitter
    site = Site(world, model, chance)
    for _ in range(30):
        (chance.choice(TROUBLES) if chance.random() < 0.4 else Site.happen)(site)
        world.wait(chance.choice((0, 0.03, 0.1, 1, 15, 70)))
    world.wait(30)
    world.call(world.core.maintenance.end, "test")
    world.wait(900)

    for fire in site.fires:
        # A fire that is over may have been evicted, or be in a long line of such, which gives way to those that stand.
        if fire.ended >= site.due(fire) or (len(site.fires) < 32 and not site.evicting):
            assert site.arrival(lambda upload, fire=fire: _tells_of(upload, fire, site)) <= site.due(fire), fire
    if not site.evicting:
        arrived = {upload.location.partition("&&")[0] for it in world.servers.values() for upload in it.model.read}
        assert set(site.labels) - arrived == set()
    shown = {point: kinds for point, kinds in site.server.model.shown.items() if point[1] == 1}
    expected = site.expected()
    assert site.server.model.fires == {point for point, kinds in expected.items() if "fire" in kinds}
    if model is real_centers.ProductionAsBuilt:  # it shows one kind for each point
        assert shown.keys() == expected.keys()
        assert all(kinds <= expected[point] for point, kinds in shown.items())
    else:
        assert shown == expected
    assert sum(len(server.model.frames) for server in world.servers.values()) < 1000 + 10 * len(site.labels)
    status = world.status()
    assert (status["state"], status["backlog"], status["set_aside"]) == ("connected", 0, 0)


def _tells_of(upload, fire, site):
    """By its own words or, since one address shows one fire, by those of another device there that burns meanwhile."""
    overlapping = (it for it in site.fires if it.address == fire.address and it.ended >= fire.raised)
    labels = {it.label for it in overlapping} if site.evicting or len(site.fires) >= 32 else {fire.label}
    return upload.location.partition("&&")[0] in labels
