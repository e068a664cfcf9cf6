"""Drives a driver as the gateway does, with a clock that the test advances."""

from datetime import datetime, timedelta

from gateway.driver import Context, Remember, Send
from gateway.driver.registry import load_driver
from gateway.events import Event
from gateway.events.states import PointStates
from gateway.tools.adhoc import adhoc_source
from gateway.tools.simulation import parse_stimulus


class Rig:
    def __init__(self, driver, *settings, offline=False, port=None):
        """`settings` are the source's keys, as `key=value` with the value in YAML."""
        self.source = adhoc_source(driver, port, settings)
        self.now = 1000.0
        self._epoch = datetime.now() - timedelta(seconds=self.now)
        self.actions = []
        self.memory = {}
        self.states = PointStates()
        self._offline = offline
        self._sends_seen = 0
        self.restart()

    def wall_time(self):
        return self._epoch + timedelta(seconds=self.now)

    def shift_clock(self, by):
        self._epoch += by

    def restart(self, old_bytes_wait=False):
        """A new driver on the same journal."""
        context = Context(
            self.source.options, self.source.line, dict(self.memory),
            lambda point: self.states.slots("test", point), self.wall_time, self._offline,
            transport=self.source.transport,
        )  # fmt: skip
        self.driver = load_driver(self.source.driver)(context)
        self.driver.reading_old_bytes = old_bytes_wait
        return self.take(self.driver.opened(self.now))

    def feed(self, data, peer=""):
        """Returns the events that it made."""
        return self.take(
            self.driver.received_from(peer, bytes.fromhex(data) if isinstance(data, str) else data, self.now)
        )

    def feed_bytewise(self, data):
        return [event for byte in data for event in self.feed(bytes([byte]))]

    def flush(self):
        return self.take(self.driver.flush(self.now))

    def advance(self, seconds):
        events, until = [], self.now + seconds
        while (deadline := self.driver.deadline) is not None and deadline <= until:
            self.now = max(self.now, deadline)
            events += self.take(self.driver.expired(self.now))
        self.now = until
        return events

    def of(self, kind):
        """Every action of this class so far."""
        return [action for action in self.actions if isinstance(action, kind)]

    def sent(self):
        """What it has sent since the last call, in hex."""
        sends, self._sends_seen = self.of(Send)[self._sends_seen :], len(self.of(Send))
        return [send.data.hex() for send in sends]

    def standing(self, point):
        return sorted(kind for kind, _ in self.states.slots("test", point))

    def take(self, actions):
        start = len(self.actions)
        for action in actions:
            self.actions.append(action)
            if isinstance(action, Event):
                self.states.apply("test", action)
            elif isinstance(action, Remember):
                self.memory.pop(action.key, None)
                self.memory |= {} if action.value is None else {action.key: action.value}
        return [action for action in self.actions[start:] if isinstance(action, Event)]


class Bench(Rig):
    """A driver and its simulator on one line. `tamper` may change what the panel sends."""

    def __init__(self, driver, *settings, panel=(), echo=False, port=None):
        super().__init__(driver, *settings, port=port)
        source = adhoc_source(driver, port, (*settings, *panel))
        self.panel = self.driver.simulator(source.context(wall_time=self.wall_time))
        self.tamper = lambda data: data
        self._echo = echo
        self._from_panel = []
        self._carried = 0

    def happen(self, *commands, seconds=5):
        """Each as `firegate simulate` takes it. Returns the events of the next seconds."""
        for command in commands:
            self._from_panel += self.panel.stimulate(parse_stimulus(command), self.now)
        return self.run(seconds)

    def run(self, seconds):
        events = []
        for _ in range(round(seconds * 100)):
            events += self.advance(0.01)
            if self.panel.deadline is not None and self.panel.deadline <= self.now:
                self._from_panel += self.panel.expired(self.now)
            actions, self._carried = self.actions[self._carried :], len(self.actions)
            for send in (action for action in actions if isinstance(action, Send)):
                events += self.feed_bytewise(send.data) if self._echo else []
                self._from_panel += self.panel.received_from(send.peer, send.data, self.now)
            sends, self._from_panel = self._from_panel, []
            events += [
                event for send in sends if (data := self.tamper(send.data)) for event in self.feed(data, send.peer)
            ]
        return events


def gist(events):
    return [(event.kind, event.active, event.point) for event in events]
