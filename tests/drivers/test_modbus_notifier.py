"""The shipped map of the Notifier MODBUS-GW, and the keys that fit a map to a site."""

import re

import pytest

from gateway.driver import Send, Stimulus
from gateway.events import Kind
from gateway.schema.document import ConfigError
from gateway.uplinks.center.addressing import component_address
from tests.support.driving import Rig
from tests.support.modbus import Bus, alarm_map, gist, refuse, silence

MAP = "map=notifier-modbus-gw", "framing=tcp"
NODE_BITS = 255, 5099
L1D20 = 1, 19


def gateway(*settings):
    bus = Bus(*MAP, *(settings or ["loops=1"]))
    bus.registers[NODE_BITS] = 1
    return bus


def show(bus, word):
    bus.registers[L1D20] = word
    return [("+" if event.active else "-") + event.kind for event in bus.run(1)]


def test_a_fire_with_a_trouble_in_the_gateways_own_bytes():
    rig = Rig("modbus", *MAP, "slave=18", "online_slave=240", "loops=2")
    rig.advance(0.1)
    assert not rig.feed("0001 0000 00cb 12 03 c8" + "00ff" * 19 + "2c10" + "0400" * 80) + rig.advance(0.1)
    assert [send.data for send in rig.of(Send)] == [
        bytes.fromhex("0001 0000 0006 12 03 0190 0064"),
        bytes.fromhex("0002 0000 0006 f0 04 13ec 0001"),
    ]
    assert gist(rig.feed("0002 0000 0005 f0 04 02 0002")) == [("fire", True, "18/L2D20"), ("fault", True, "18/L2D20")]


@pytest.mark.parametrize(
    ("words", "events"),
    [
        ([0x00FF, 0x0400, 0x1400, 0x28FF, 0xFFFF, 0x0410], [[]] * 6),
        ([0x2C10, 0xAD10, 0x0D10, 0x0410], [["+fire", "+fault"], [], ["-fault"], ["-fire"]]),
        ([0x2C10, 0x2410, 0x00FF], [["+fire", "+fault"], ["-fire"], ["-fault"]]),
        ([0x4400, 0x4C10, 0x0200], [["+prealarm"], ["+fire"], ["-fire", "-prealarm", "+shield"]]),
        ([0x0CEA, 0x0400], [["+fire", "+supervisory"], ["-fire", "-supervisory"]]),
        ([0x0C14, 0x0C71, 0x0400], [["+supervisory"], ["-supervisory", "+feedback"], ["-feedback"]]),
        ([0x0C99, 0x2C99, 0x0400, 0x0C00], [["+unknown"], ["+fault"], ["-fault"], ["+unknown"]]),
    ],
)
def test_successive_words(words, events):
    bus = gateway()
    assert [show(bus, word) for word in words] == events


def test_every_loop_is_read_in_time_and_centres_can_tell_all_points_apart():
    bus = gateway("baud=9600")
    bus.delay = lambda request: 0.1
    assert list(bus.driver.warnings(bus.source.options, bus.source.line)) == []
    bus.registers[1, 3958] = 0x0C10
    assert gist(bus.run(6)) == [("fire", True, "1/L10M159")]

    for loop in range(10):
        bus.registers |= {(1, 400 * loop + half + n): 0x2400 for half in (0, 200) for n in range(159)}
    faults = {event.point: event for event in bus.run(15) if event.kind == "fault"}
    assert set(faults) == {f"1/L{loop}{kind}{n}" for loop in range(1, 11) for kind in "DM" for n in range(1, 160)}
    for packing in ("auto", "decimal", "loop_low"):
        assert len({component_address(event, packing) for event in faults.values()}) == 3180
    assert (faults["1/L1D20"].component_type, faults["1/L1M20"].component_type) == (25, 84)


@pytest.mark.parametrize("rubbish", [0x0000, 0x0C10])
@pytest.mark.parametrize("restart", [False, True])
def test_the_registers_of_a_node_that_is_off_line_change_nothing(rubbish, restart):
    bus = gateway()
    assert show(bus, 0x0C10) == ["+fire"]
    bus.registers |= {NODE_BITS: 0xFFFE, L1D20: rubbish, (1, 20): rubbish}
    if restart:
        bus.restart()
    assert gist(bus.run(10)) == [("fault", True, "255/node1")]
    bus.registers |= {NODE_BITS: 1, L1D20: 0x0400, (1, 20): 0x0400}
    assert gist(bus.run(3)) == [("fault", False, "255/node1"), ("fire", False, "1/L1D20")]


@pytest.mark.parametrize("trouble", [silence, refuse])
def test_a_wrong_gateway_unit_is_a_fault_and_loses_no_fire(trouble):
    bus = gateway("loops=[1, 2, 3, 4]")
    bus.tamper = lambda request, reply: trouble(request, reply) if request[0] == 255 else [reply]
    bus.registers |= {(1, register): 0x2400 for register in range(0, 1600, 100)} | {(1, 1558): 0x0C10}
    assert ("fire", True, "1/L4M159") in gist(events := bus.run(3))
    assert ("fault", True, "255/slave") in gist(events + bus.run(10))


def test_several_panels_each_have_their_own_bit():
    bus = gateway("slave=[3, 4]", "node=[17, 32]", "online_slave=3", "loops=1")
    bus.registers |= {(3, 5100): 0x8000, (3, 219): 0x0C10, (4, 219): 0x0C10}
    assert sorted(gist(bus.run(2))) == [("fault", True, "3/node17"), ("fire", True, "4/L1M20")]


def test_the_simulator_plays_it():
    bus = gateway("slave=[1, 2]", "loops=1")
    panel = bus.simulate()
    assert not bus.run(1)
    for kind, active in [(Kind.FAULT, True), (Kind.FIRE, True), (Kind.FIRE, False), (Kind.FAULT, False)]:
        panel.stimulate(Stimulus(kind, active, loop=1, address=220), bus.now)
        assert gist(bus.run(1)) == [(kind, active, "1/L1M20")]
    panel.stimulate(Stimulus(Kind.FAULT, loop=255, address=2), bus.now)
    assert gist(bus.run(1)) == [("fault", True, "255/node2")]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["map=notifier-modbus"], "notifier-modbus-gw"),
        ([*MAP, "loops=[1, 11]"], "no loop 11"),
        ([*MAP, "loops=1", "slave=[3, 3]"], "slave 3 is listed twice"),
        ([*MAP, "loops=1", "slave=[3, 4]", "node=1"], "one number for each slave"),
        ([*MAP, "loops=1", "slave=[3, 4]", "node=[1, 1]"], "'node1' is listed twice"),
        ([*MAP, "loops=1", "slave=0"], "needs a 'node'"),
        ([*MAP, "slave=[1, 2, 3, 4]"], "at most 10000 points"),
        ([alarm_map([1, 2]), "slave=3"], "a map of one slave"),
        ([alarm_map([1]), "online_slave=3"], "no 'online' bit"),
        (["map={slaves: {slave: 1, points: {register: 0, name: 'L{loop}', bits: {0: {kind: fire}}}}}"], "a 'loop'"),
    ],
)
def test_mistakes_are_named(settings, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        Rig("modbus", *settings)
