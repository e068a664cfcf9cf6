"""Frames for the GB/T 30269.702 tests, built from annex D without the drivers' code, and a wire to a simulator."""

import struct

from gateway.driver import Context, Send
from gateway.events import Kind
from gateway.tools.simulation import parse_stimulus
from tests.support.driving import Rig


def crc(data, width):
    polynomial, mask = {16: 0x8005, 32: 0x04C11DB7}[width], (1 << width) - 1
    register = mask
    for byte in data:
        register ^= byte << (width - 8)
        for _ in range(8):
            register = ((register << 1) & mask) ^ (polynomial if register >> (width - 1) else 0)
    return register.to_bytes(width // 8)


def _framed(header, command, data, width):
    data = bytes.fromhex(data) if isinstance(data, str) else data
    body = header + bytes((command, len(data))) + data
    return body + crc(body, width)


def sensor(address, command, data=""):
    return _framed(bytes((address,)), command, data, 16)


def node(command, data="", address="0001", peer="fffe", width=16):
    """From the node if the command says so, and otherwise to it."""
    addresses = peer + address if command & 0x80 else address + peer
    preamble = (0, 4, 8, 16, 32).index(len(address)) | (width == 32) << 3
    return _framed(bytes((preamble,)) + bytes.fromhex(addresses), command, data, width)


def floats(values):
    return b"".join(bytes((channel, 8)) + struct.pack(">f", value) for channel, value in values.items())


# Tenths of a degree Celsius, from -40 to 125.
THERMOMETER = bytes.fromhex(
    "80 2f  81 01 02  8a 2a  8b 09 8c0104 8d0102 8e0102  8f 0c 9004c2200000 910442fa0000"
    "92 01 01  93 0c 9d043dcccccd 9e0400000000"
)


def sent(rig):
    return [send.data for send in rig.of(Send)]


def alarms(events):
    return [(e.point, e.kind.value, e.active) for e in events if e.kind not in (Kind.READING, Kind.OPERATION)]


def readings(events):
    return [(e.point, e.value, e.unit) for e in events if e.kind is Kind.READING]


class Bench(Rig):
    """A driver wired to its simulator. `meddle` may change or swallow what the simulator sends."""

    def __init__(self, driver, *settings, echo=False):
        super().__init__(driver, *settings)
        self.simulator = self.driver.simulator(Context(self.source.options, self.source.line))
        self.meddle = lambda data: data
        self._echo = echo
        self._seen = 0

    def run(self, seconds, *stimuli):
        events = []
        for line in stimuli:
            events += self._deliver(self.simulator.stimulate(parse_stimulus(line), self.now))
        for _ in range(round(seconds * 50)):
            events += self.advance(0.02)
            fresh, self._seen = self.actions[self._seen :], len(self.actions)
            for send in (action for action in fresh if isinstance(action, Send)):
                events += self.feed(send.data) if self._echo else []
                events += self._deliver(self.simulator.received(send.data, self.now))
            events += self._deliver(self.simulator.expired(self.now))
        return events

    def _deliver(self, sends):
        return [event for send in sends if (data := self.meddle(send.data)) for event in self.feed(data)]
