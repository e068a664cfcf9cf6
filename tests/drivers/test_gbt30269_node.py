"""Chapter 10, as the nodes' peer."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.driver import Alive, Send
from gateway.events import Event
from gateway.schema.document import ConfigError
from tests.support.driving import Rig
from tests.support.gbt30269 import THERMOMETER, Bench, alarms, floats, node, readings, sent

DRIVER = "gbt30269-node"
ALARM = node(0x8D, "00")


def listening(*settings):
    return Rig(DRIVER, "poll_interval=0", "offline_after=9999", *settings)


def answer(rig, *replies):
    """Let the driver make each request, and give it these replies."""
    return [event for reply in replies for event in rig.advance(0.25) + rig.feed(reply)]


@pytest.mark.parametrize(
    ("frame", "confirmation", "event"),
    [
        ("01 ffff 0001 80 00 59d5", "01 0001 fffe 00 00 595b", ("node-0001", "operation")),
        ("00 88 04 02 04 0064 306a", "00 08 01 02 868b", ("node-direct/2", "reading")),
        ("09 0010 0001 8d 01 03 b776340b", "09 0001 0010 0d 01 03 dd3007d0", ("node-0001/3", "supervisory")),
        ("02 00000000 0a0b0c0d 8e 02 0008 6e2b", "02 0a0b0c0d 0000fffe 0e 02 0008 ddb0", ("node-0A0B0C0D", "fault")),
    ],
)
def test_what_a_node_sends_is_confirmed_after_its_event_is_committed(frame, confirmation, event):
    rig = listening()
    assert [(e.point, e.kind) for e in rig.feed(frame)] == [event]
    assert isinstance(rig.actions[-2], Event)
    assert rig.actions[-1] == Send(bytes.fromhex(confirmation), after_commit=True)


@pytest.mark.parametrize("width", [16, 32])
@pytest.mark.parametrize("size", [0, 2, 4, 8, 16])
def test_every_address_length_and_both_crcs(size, width):
    rig, form = listening(), {"address": "a7" * size, "peer": "12" * size, "width": width}
    assert [e.kind for e in rig.feed_bytewise(node(0x8D, "0102", **form))] == ["supervisory"] * 2
    assert sent(rig) == [node(0x0D, "0102", **form)]


def test_a_resend_is_confirmed_again_and_recorded_once_but_a_later_alarm_is_news():
    rig = listening("channels={0: {kind: fire}}")
    assert alarms(rig.feed(ALARM + ALARM)) == [("node-0001/0", "fire", True)]
    assert sent(rig) == [node(0x0D, "00")] * 2
    rig.advance(31)
    assert alarms(rig.feed(ALARM)) == [("node-0001/0", "fire", True)]


def test_exceptions_begin_change_and_end():
    rig = listening()
    steps = [[(e.text, e.active) for e in rig.feed(node(0x8E, word))] for word in ("0001", "0001", "000c", "0100")]
    assert steps == [
        [("供电电压过低", True)],
        [],
        [("供电电源不稳定", True), ("采集通道异常", True)],
        [("供电异常恢复", False), ("采集通道异常恢复", False), ("其他异常0100", True)],
    ]
    assert alarms(rig.feed(node(0x80))) == [("node-0001", "fault", False)]


def test_after_registration_a_node_is_read_described_and_set_up():
    rig = Rig(DRIVER, "nodes={'0001': {push_period: 30, push_offset: 2, channels: {1: {limit: 570}}}}")
    rig.feed(node(0x80, peer="ffff"))
    item = bytes((5, 2 + len(THERMOMETER)))
    events = answer(
        rig,
        node(0xC3, "00 05 00eb"),
        node(0x84, "01  01 05 00c8"),
        node(0xC1, item + b"\0" + THERMOMETER),
        node(0x82, b"\1" + item + b"\1" + THERMOMETER),
        node(0x81, "d3 42c80000 ffffffff"),
        *(node(0x89, identifier) for identifier in ("d3", "d1", "d2", "d0")),
    )
    assert (readings(events), alarms(events)) == ([("node-0001/0", 23.5, "℃"), ("node-0001/1", 20, "℃")], [])
    assert sent(rig)[1:-1] == [
        bytes.fromhex("01 0001 fffe 03 02 00 ff 69f5"),
        bytes.fromhex("01 0001 fffe 04 03 01 00 ff e104"),
        bytes.fromhex("01 0001 fffe 01 01 05 5cdc"),
        bytes.fromhex("01 0001 fffe 02 02 01 05 79e9"),
        node(1, "d3"),
        bytes.fromhex("01 0001 fffe 09 09 d3 42c80000 440e8000 542b"),
        node(9, "d1 001e 001e"),
        node(9, "d2 0002 0002"),
    ]
    assert sent(rig)[-1][5:8] == bytes.fromhex("09 08 d0")


def test_a_setting_that_the_node_refuses_is_a_fault():
    rig = Rig(DRIVER, "nodes={'0001': {push_period: 30, describe: false}}")
    events = answer(rig, node(0x83, "000201"), node(0x8F, "0105"), node(0x8F, "0905"))
    assert events[-1].text == "配置失败: command 09 refused: unsupported identifier"


def test_a_push_ahead_of_its_description_is_recorded_raw_and_judged_later():
    rig = Rig(DRIVER, "channels={0: {kind: fire, high: 57}}")
    events = rig.feed(node(0x88, "00 05 00eb"))
    assert (readings(events), alarms(events)) == ([("node-0001/0", 235, "")], [])
    files = node(0x81, bytes((5, 2 + len(THERMOMETER), 0)) + THERMOMETER)
    events = answer(rig, node(0x8F, "0303"), node(0x88, "00 05 0258"), files)
    assert (readings(events)[-1], alarms(events)) == (("node-0001/0", 60, "℃"), [("node-0001/0", "fire", True)])


def test_a_channel_that_first_speaks_during_a_fetch_waits_for_the_next():
    rig = Rig(DRIVER, "channels={1: {kind: fire, high: 57}}", "clock_interval=0")
    rig.feed(node(0x88, "00 05 00eb"))
    files = node(0x81, b"".join(bytes((5, 2 + len(THERMOMETER), n)) + THERMOMETER for n in (0, 1)))
    refusal = node(0x8F, "0303")
    events = answer(rig, refusal, node(0x88, "01 05 00eb"), files, refusal, files)
    assert (readings(events)[-1], alarms(events)) == (("node-0001/1", 23.5, "℃"), [])


def test_an_over_limit_alarm_ends_when_the_signal_is_back_under_the_nodes_limit():
    bench = Bench(DRIVER, "channels={0: {kind: fire, limit: 570}}", "alarm_hold=1", echo=True)
    assert alarms(bench.run(2)) == []
    assert alarms(bench.run(12, "reading 1 0 58")) == [("node-0001/0", "fire", True)]
    assert alarms(bench.run(1, "reading 1 0 56")) == [("node-0001/0", "fire", False)]


def test_with_no_known_limit_time_ends_an_alarm_but_a_fire_needs_a_registration_too():
    rig = listening("channels={0: {kind: fire}}")
    push = node(0x88, floats({0: 1, 1: 1}))
    rig.feed(node(0x8D, "0001"))
    assert alarms(rig.advance(599) + rig.feed(push)) == []
    assert alarms(rig.advance(2) + rig.feed(push)) == [("node-0001/1", "supervisory", False)]
    assert alarms(rig.feed(node(0x80) + push)) == [("node-0001/0", "fire", False)]


@pytest.mark.parametrize("spoil", [lambda data: b"", lambda data: data[:-1] + bytes((data[-1] ^ 1,))])
def test_a_bad_node_is_a_fault_of_its_own(spoil):
    bench = Bench(DRIVER, "nodes={'0001': {}, '00000002': {}}", "crc=32", "offline_after=12")
    bench.run(2)
    bench.meddle = lambda data: spoil(data) if data[0] == 0x09 else data
    assert alarms(bench.run(15)) == [("node-0001", "fault", True)]
    events = bench.run(1, "supervisory 2 1")
    assert alarms(events) == [("node-00000002/1", "supervisory", True)]
    assert ("node-00000002/1", 1610, "kPa") in readings(events)
    bench.meddle = lambda data: data
    assert alarms(bench.run(6)) == [("node-0001", "fault", False)]


def test_a_node_once_heard_is_missed_after_a_restart_until_a_list_leaves_it_out():
    rig = listening("offline_after=10")
    rig.feed(node(0x80))
    rig.restart()
    assert alarms(rig.advance(11)) == [("node-0001", "fault", True)]
    rig.source = listening("nodes={'0002': {}}").source
    assert (alarms(rig.restart()), rig.memory) == ([("node-0001", "fault", False)], {})


def test_alarms_beyond_the_limit_of_nodes_still_count():
    rig = listening()
    events = rig.feed(b"".join(node(0x8D, "00", address=f"{n:04x}") for n in range(1, 141)))
    assert (len(events), len(sent(rig)), len(rig.memory)) == (140, 140, 128)


@pytest.mark.parametrize("frame", [node(0x88, "04 0a 0102"), node(0x8D), node(0x8E, "01"), node(0x8B, "01")])
def test_the_unfamiliar_is_recorded(frame):
    assert [(e.kind, e.raw) for e in listening().feed(frame)] == [("unknown", frame)]


def test_a_capture_is_explained_and_never_confirmed():
    rig = Rig(DRIVER, offline=True)
    files = node(0x81, bytes((5, 2 + len(THERMOMETER), 0)) + THERMOMETER)
    events = rig.feed(files + node(0x88, "00 05 00eb") + node(8, "00") + ALARM)
    assert (readings(events), len(alarms(events))) == ([("node-0001/0", 23.5, "℃")], 1)
    assert (sent(rig), len(rig.of(Alive))) == ([], 3)


@given(st.binary(max_size=60), st.integers(0, 20), st.integers(1, 9))
def test_noise_a_cut_frame_and_splits_do_not_delay_an_alarm(noise, cut, size):
    rig, data = listening(), noise + node(0x88, bytes(90))[:cut] + ALARM
    events = [e for at in range(0, len(data), size) for e in rig.feed(data[at : at + size])]
    assert alarms(events) == [("node-0001/0", "supervisory", True)]


DATA = st.one_of(st.binary(max_size=9), st.lists(st.sampled_from(b"\0\1\2\3\5\x08\xd3\xff"), max_size=9).map(bytes))


@given(
    st.lists(st.tuples(st.sampled_from(b"\x80\x81\x82\x83\x84\x88\x89\x8d\x8e\x8f\xc1"), DATA), max_size=9),
    st.booleans(),
)
def test_no_frame_raises(frames, offline):
    rig = Rig(DRIVER, "channels={0: {limit: 1}}", offline=offline)
    answer(rig, *(node(command, data) for command, data in frames))
    assert len(rig.of(Alive)) == len(frames)


@pytest.mark.parametrize(
    ("setting", "problem"),
    [("nodes={1: {}}", "no node address"), ("nodes={FFFF: {}}", "broadcast"), ("nodes={FFFE: {}}", "gateway's own")],
)
def test_bad_settings_are_refused(setting, problem):
    with pytest.raises(ConfigError, match=problem):
        Rig(DRIVER, setting)
