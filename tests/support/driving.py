"""Drives a driver as the gateway does, with a clock that the test advances."""

from datetime import datetime, timedelta

from gateway.driver import Context, Remember
from gateway.driver.registry import load_driver
from gateway.events import Event
from gateway.events.states import PointStates
from gateway.tools.adhoc import adhoc_source


class Rig:
    def __init__(self, driver, *settings, offline=False):
        """`settings` are the source's keys, as `key=value` with the value in YAML."""
        self.source = adhoc_source(driver, None, settings)
        self.now = 1000.0
        self._epoch = datetime.now() - timedelta(seconds=self.now)
        self.actions = []
        self.memory = {}
        self.states = PointStates()
        self._offline = offline
        self.restart()

    def wall_time(self):
        return self._epoch + timedelta(seconds=self.now)

    def restart(self):
        """A new driver on the same journal."""
        context = Context(
            self.source.options, self.source.line, dict(self.memory),
            lambda point: self.states.slots("test", point), self.wall_time, self._offline,
        )  # fmt: skip
        self.driver = load_driver(self.source.driver)(context)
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
