"""Promise 4: a centre that applies uploads in their order of arrival ends up with the panel's state."""

import asyncio
import tempfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.config.document import parse_document
from gateway.config.loader import build_settings
from gateway.core import Core
from gateway.core.clock import Clock
from gateway.events import Event, Kind
from gateway.uplinks.center.session import Session
from gateway.uplinks.center.uploads import Uploads
from gateway.uplinks.outbox import Outbox
from tests.support.center import ACK, NAK, Received, frame

BITS = {Kind.FIRE: 0x02, Kind.FAULT: 0x04, Kind.SHIELD: 0x08}
PANELS = {1: ("main", "a"), 2: ("main", "a"), 3: ("main", "a"), 4: ("main", "b"), 5: ("main2", "a")}
"""By address. To the centre all three are system 1."""
CONFIG = """
device: {address: FF1600000001}
sources: [{driver: fuan, port: /dev/null}, {driver: fuan, port: /dev/zero}]
centers: [{url: "tcp://127.0.0.1:1", dialect: standard, retries: 1, max_objects: 3}]
"""


class World:
    """The real journal, outbox and session, with a network that does as the test says."""

    def __init__(self, folder):
        self.settings = build_settings(parse_document(CONFIG, "test"), Path(folder))
        self.now = 0.0
        self.panel, self.center, self.system = {}, {}, 0
        self.arrived, self.raised = set(), set()

    async def boot(self):
        self.core = Core(self.settings, Clock(self.settings.device.timezone, monotonic=lambda: self.now))
        await self.core.open()
        self.outbox = Outbox(self.core, "city", lambda: None)
        self.uploads = Uploads(self.core, self.settings.centers[0], self.outbox, lambda: True, lambda: None)
        self.survivors = asyncio.create_task(self.uploads.survivors.run())
        self.connect()

    def connect(self):
        self.outbox.open()
        self.session = Session(self.settings.centers[0], 1, self.uploads, self.core.clock.now, self.now)
        self.session.greet(self.uploads.greeting(), self.now)

    async def shut_down(self):
        self.survivors.cancel()
        await self.outbox.close()
        await self.core.journal.close()

    def happen(self, kind, active, address):
        source, panel = PANELS[address]
        if kind is Kind.RESET:
            self.panel |= {n: word & 0x08 for n, word in self.panel.items() if PANELS[n] == PANELS[address]}
            self.core.record(source, Event(kind, "panel", panel=panel, host=1))
            return
        word = self.panel.get(address, 0)
        self.panel[address] = word | BITS[kind] if active else word & ~BITS[kind]
        label = f"#{len(self.raised)}"
        self.raised.add(label)
        event = Event(kind, f"p{address}", active, location=label, loop=0, address=address, panel=panel, host=1)
        self.core.record(source, event)

    async def exchange(self, fate):
        """The fate of the frame in flight. Returns whether there was one."""
        for _ in range(4):  # the reads that the feeds and the sweeps are waiting for
            await self.core.journal.committed()
            await self.core.journal.query(lambda reader: None, None)
        self.session.advance(self.now)
        if self.session.failure:
            await self.reconnect()
        if not self.session.outgoing:
            return False
        sent = Received(self.session.outgoing.pop(), 0)
        if fate in ("ack", "ack lost"):
            self.apply(sent)
        if fate in ("ack", "nak"):
            self.session.receive(frame(sent.serial, ACK if fate == "ack" else NAK), self.now)
        else:
            self.now += 5
        return True

    async def reconnect(self):
        self.session.abandon()
        await self.outbox.close()
        self.connect()

    def apply(self, received):
        for upload in received.objects:
            if upload.type == 2:
                self.center[upload.address] = upload.status & ~1
                self.arrived.add(upload.location)
            elif upload.type == 4 and upload.status & 1:
                self.center = {point: word & 0x08 for point, word in self.center.items()}
                self.system &= 0x08
            elif upload.type == 1:
                self.system = upload.status & ~1

    async def play(self, steps):
        await self.boot()
        for step in steps:
            if step == "restart":
                await self.shut_down()
                await self.boot()
            elif step == "outage":
                await self.reconnect()
            elif isinstance(step, str):
                await self.exchange(step)
            else:
                self.happen(*step)
        for _ in range(5):
            while await self.exchange("ack"):
                pass
            if not await self.core.journal.backlog("city") and not await self.core.journal.set_aside("city", 0, 1):
                break
            self.now += 10
            await self.reconnect()
        await self.shut_down()


happenings = st.tuples(st.sampled_from([*BITS, Kind.FIRE, Kind.RESET]), st.booleans(), st.sampled_from(list(PANELS)))
network = st.sampled_from(["ack", "ack", "ack", "nak", "nak", "ack lost", "lost", "outage", "restart"])


@settings(max_examples=150)
@given(st.lists(happenings | network, min_size=8, max_size=50))
def test_the_centre_ends_up_right_and_nothing_is_lost(steps):
    with tempfile.TemporaryDirectory() as folder:
        world = World(folder)
        asyncio.run(world.play(steps))

    assert world.center == world.panel
    assert world.arrived == world.raised
    assert world.system == sum(bit for bit in BITS.values() if any(word & bit for word in world.panel.values()))
