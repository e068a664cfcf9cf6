"""An installed gateway with its panels, its centres and a broker, and the record of what was done to them."""

import contextlib
import math
import time
from collections import Counter
from itertools import pairwise

from tests.chaos.attendant import Attendant
from tests.chaos.centre import Centre
from tests.chaos.evidence import BROKER, GATEWAY, JOURNAL, Evidence, Spell
from tests.chaos.office import Office
from tests.chaos.panel import Panel
from tests.chaos.points import Points
from tests.chaos.readers import JournalReader, Subscriber
from tests.support.broker import Broker
from tests.support.gateway import Gateway
from tests.support.installation import copy_source, install
from tests.support.line import Line

FIRST_HOST = 11
DISK_RECOVERY = 4
"""The gateway tries a failed commit again every 2 s."""
RESEND_TIME = 60
"""In which the gateway must get an event that it missed from a panel that resends."""
REQUEST_PAUSE = 10
"""A gateway asks for a resend at most this often, unless it has started afresh."""


class Site:
    def __init__(self, folder, seed, cast, changes=(), ack_timeout=5):
        """`changes` alter the gateway's source."""
        self.gateway = Gateway(folder, install(copy_source(folder / "source", changes), folder / "env"))
        self.office = Office(folder, changes)
        self.tally, self.problems = Counter(), []
        self.outages, self.deaf_spells, self.unstored_spells, self.erasures = [], [], [], []
        self._disk_trouble = []
        self._started_at = None
        points, hosts = Points(), {name: host for host, name in enumerate(cast.panels, FIRST_HOST)}
        self.centres = [Centre(model, points).start() for model in cast.centres]
        self.broker = Broker(folder).start()
        self.journal_file = self.gateway.data_dir / "journal.db"
        self.journal = JournalReader(self.journal_file, hosts, points)
        self._subscriber = Subscriber(self.broker, hosts, points)
        self.panels = [Panel(name, host, Line(folder / name).plug(), seed, points) for name, host in hosts.items()]
        self.fuan = self.panels[0]
        self.attendants = [Attendant(panel, self.journal) for panel in self.panels]
        self.settings = {
            "device": {"address": "FF1600000001"},
            "sources": [panel.settings for panel in self.panels],
            "centers": [centre.settings | {"ack_timeout": ack_timeout} for centre in self.centres],
            "mqtt": {"url": self.broker.url},
            "ota": {"public_keys": ["ota.pub"], "allow_downgrade": True, "confirm_timeout": 9},
            "remote": {"confirm_timeout": 9},
        }
        self.gateway.set_clock(time.time())
        self.gateway.configure(**self.settings)

    def set_raising(self, raising):
        for attendant in self.attendants:
            attendant.on_duty = raising

    def keep_house(self):
        assert self.gateway.process.poll() in (None, -9), f"the gateway ended by itself:\n{self.gateway.log[-3000:]}"
        self.journal.catch_up()
        self._notice_restarts()
        for attendant in self.attendants:
            attendant.attend()

    def limit_file_size(self, *size):
        if self.gateway.process.poll() is None:
            self.gateway.limit_file_size(*size)

    def outage(self, subject):
        return _spell(self.outages, subject)

    def deafness(self, subject, before=0.3, after=1.0):
        """`after` covers the gateway's start, or its reopening of the port."""
        return _spell(self.deaf_spells, subject, before, after)

    def disk_trouble(self):
        return _spell(self._disk_trouble, GATEWAY, after=DISK_RECOVERY)

    def note_ending(self):
        """The process ends now, and with no systemd to keep its bytes, what is not on disk goes with it."""
        since = now = time.monotonic()
        for spell in reversed(self._disk_trouble):
            since = min(since, spell.start) if spell.end >= since else since
        self.unstored_spells.append(Spell(GATEWAY, since - 1, now + 0.3))

    def _notice_restarts(self):
        """An upgrade and its trial end the process when they please. That costs events only if the disk fails."""
        with contextlib.suppress(FileNotFoundError):
            before, self._started_at = self._started_at, (self.gateway.data_dir / "control.sock").stat().st_mtime_ns
            if before != self._started_at and self._disk_trouble and self._disk_trouble[-1].end > time.monotonic():
                self.note_ending()

    @contextlib.contextmanager
    def erasure(self):
        with self.fuan.lock, _spell(self.erasures, self.fuan.name, before=RESEND_TIME):
            yield

    def evidence(self):
        witnesses = {JOURNAL: self.journal, BROKER: self._subscriber} | {it.name: it for it in self.centres}
        return Evidence(
            witnesses={name: each.witness() for name, each in witnesses.items()},
            habits={panel.name: panel.make.habits for panel in self.panels},
            raised=[event for panel in self.panels for event in panel.raised],
            outages=self.outages,
            deaf_spells=self.deaf_spells,
            unstored_spells=self.unstored_spells,
            erasures=self.erasures,
            request_pauses=[
                Spell(self.fuan.name, asked, min(asked + REQUEST_PAUSE, again))
                for asked, again in pairwise([*self.fuan.asked_to_resend_at, math.inf])
            ],
        )

    def close(self):
        self.gateway.kill()
        for panel in self.panels:
            panel.stop()
            panel.line.unplug()
        for centre in self.centres:
            centre.stop()
        self.broker.close()
        self.office.close()


@contextlib.contextmanager
def _spell(spells, subject, before=0, after=0):
    place = len(spells)
    spells.append(Spell(subject, time.monotonic() - before, math.inf))
    yield
    spells[place] = spells[place]._replace(end=time.monotonic() + after)
