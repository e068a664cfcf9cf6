"""Chapter 9, as the master."""

from dataclasses import replace
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.driver import Alive
from gateway.schema.document import ConfigError
from tests.support.driving import Rig
from tests.support.gbt30269 import THERMOMETER, Bench, alarms, crc, floats, readings, sensor, sent

DRIVER = "gbt30269-sensor"
FIRE_AT_57 = "channels={0: {kind: fire, high: 57, hysteresis: 2, prealarm: 50}}"
POLL = bytes.fromhex("01 03 02 00 ff 1a52")


def polled(*settings):
    rig = Rig(DRIVER, "clock_interval=0", *settings)
    rig.advance(0)
    return rig


def described(*settings):
    rig = polled(*settings)
    rig.feed(sensor(1, 0x83, "00 05 00eb"))
    rig.advance(0.02)
    rig.feed(sensor(1, 0x81, THERMOMETER))
    return rig


def tenths(number):
    return sensor(1, 0x83, b"\0\5" + number.to_bytes(2, signed=True))


def test_it_broadcasts_the_time_and_then_polls():
    rig = Rig(DRIVER, "clock_interval=100", "poll_interval=1000")
    rig.driver.context = replace(rig.driver.context, wall_time=lambda: datetime(2026, 3, 1, 16, 24, 59))
    time = bytes.fromhex("ff 0b 07 07ea 03 01 10 18 3b 995b")
    rig.advance(0.2)
    assert sent(rig) == [time, POLL]
    rig.advance(100)
    assert sent(rig).count(time) == 2


def test_every_data_type_is_read():
    data = "00 01 01  01 02 ff  02 03 ff  03 04 fffe  04 05 fffe  05 06 fffffffd  06 07 fffffffd  07 08 3dcccccd"
    events = polled("sensors={1: {describe: false}}").feed(sensor(1, 0x83, data + "08 09 4004000000000000"))
    assert [e.value for e in events] == [1, 255, -1, 65534, -2, 4294967293, -3, 0.1, 2.5]


def test_a_signal_waits_for_its_description_which_may_take_several_frames():
    rig = polled(FIRE_AT_57)
    assert rig.feed("01 83 04 00 05 00eb d245") == []
    rig.advance(0.02)
    assert rig.feed(sensor(1, 0xC1, THERMOMETER[:20])) == []
    rig.advance(0.02)
    assert rig.feed(sensor(1, 0x82, b"\7stale")) == []
    (event,) = rig.feed(sensor(1, 0x82, b"\1" + THERMOMETER[20:]))
    assert (event.point, event.value, event.unit, event.quantity) == ("sensor-1/0", 23.5, "℃", "temperature")
    assert sent(rig)[1:] == [bytes.fromhex("01 01 02 80 00 305a"), bytes.fromhex("01 02 03 01 80 00 4436")]


def test_channel_data_may_take_several_frames():
    rig = polled("sensors={1: {describe: false, first_channel: 1, channel_count: 2}}")
    events = rig.feed(sensor(1, 0xC3, "01 02 0a")) + rig.advance(0.02) + rig.feed(sensor(1, 0x84, "01 02 02 0b"))
    assert readings(events) == [("sensor-1/1", 10, ""), ("sensor-1/2", 11, "")]
    assert sent(rig) == [sensor(1, 3, "0102"), bytes.fromhex("01 04 03 01 01 02 c323")]


def test_thresholds_with_hysteresis():
    rig = described(FIRE_AT_57)
    steps = [[alarm[1:] for alarm in alarms(rig.feed(tenths(n)))] for n in (499, 500, 570, 600, 551, 549, 470)]
    assert steps == [[], [("prealarm", True)], [("fire", True)], [], [], [("fire", False)], [("prealarm", False)]]


def test_a_low_threshold_is_supervisory_by_default():
    rig = described("channels={0: {low: 4}}")
    assert alarms(rig.feed(tenths(39))) == [("sensor-1/0", "supervisory", True)]


def test_a_value_out_of_range_is_a_fault_that_may_begin_a_fire_and_never_ends_one():
    rig = described(FIRE_AT_57)
    assert {alarm[1] for alarm in alarms(rig.feed(tenths(3000)))} == {"fire", "prealarm", "fault"}
    assert alarms(rig.feed(tenths(-999)) + rig.feed(sensor(1, 0x83, "00 08 7fc00000"))) == []
    assert alarms(rig.feed(tenths(600))) == [("sensor-1/0", "fault", False)]


def test_settings_can_overrule_the_description():
    rig = described("channels={0: {convert: false, scale: 0.5, unit: '%LEL'}}")
    assert readings(rig.feed(tenths(30))) == [("sensor-1/0", 15, "%LEL")]


def test_a_restart_keeps_the_description_and_the_alarm():
    rig = described(FIRE_AT_57)
    rig.feed(tenths(600))
    rig.restart()
    events = rig.feed(tenths(600))
    assert (alarms(events), readings(events)) == ([], [("sensor-1/0", 60, "℃")])
    assert ("sensor-1/0", "fire", False) in alarms(rig.feed(tenths(200)))


@pytest.mark.parametrize(
    ("reply", "faults"), [(sensor(1, 0x8F, "0103"), 0), (sensor(1, 0x81, THERMOMETER[:-1]), 1), (b"", 1)]
)
def test_thresholds_still_work_without_a_description(reply, faults):
    rig = polled("channels={0: {kind: fire, high: 57}}", "poll_interval=5")
    events = rig.feed(sensor(1, 0x83, floats({0: 60}))) + rig.advance(0.02) + rig.feed(reply) + rig.advance(2)
    assert alarms(events) == [("sensor-1", "fault", True)] * faults + [("sensor-1/0", "fire", True)]


def test_a_sensor_that_only_refuses_is_a_fault_that_names_the_error():
    rig = polled()
    events = [e for _ in range(3) for e in rig.feed("01 8f 02 03 06 627b") + rig.advance(0.02)]
    assert [e.text for e in events] == ["通信故障: command 03 refused: no such channel"]


def test_a_configured_channel_that_never_answers_is_a_fault():
    rig = polled("sensors={1: {describe: false, channels: {3: {high: 1}}}}")
    assert alarms(rig.feed(tenths(1))) == [("sensor-1/3", "fault", True)]


def test_the_unfamiliar_is_recorded_without_flooding():
    rig = polled("sensors={1: {describe: false}}")
    odd = sensor(1, 0x83, "00 02 07  01 0b 010203")
    assert [(e.kind, e.raw) for e in rig.feed(odd + odd)] == [("reading", odd), ("unknown", odd), ("reading", odd)]
    assert [(e.point, e.text) for e in rig.feed(sensor(9, 0x85, "01"))] == [("sensor-9", "未知命令85")]


@pytest.mark.parametrize(
    "spoil", [lambda data: b"", lambda data: data[:-1] + b"?", lambda data: data[:5], lambda data: b"\x02\x83\xf0" * 9]
)
def test_bad_sensors_are_faults_of_their_own_and_do_not_starve_a_good_one(spoil):
    bench = Bench(DRIVER, FIRE_AT_57, "poll_interval=1", f"sensors={ {n: {} for n in range(1, 13)} }", echo=True)
    bench.run(4)
    bench.meddle = lambda data: data if data[0] == 12 else spoil(data)
    assert sorted(alarms(bench.run(25))) == sorted((f"sensor-{n}", "fault", True) for n in range(1, 12))
    assert ("sensor-12/0", "fire", True) in alarms(bench.run(2, "fire 12 0"))
    bench.meddle = lambda data: data
    assert sorted(alarms(bench.run(5))) == sorted((f"sensor-{n}", "fault", False) for n in range(1, 12))


def test_endless_continuation_frames_take_turns_with_the_others_and_are_cut_off():
    rig = polled("sensors={1: {describe: false}, 2: {describe: false}}", "poll_interval=0.1", "attempts=1")
    events = []
    for _ in range(50):
        address, command, _, number = sent(rig)[-1][:4]
        data = bytes((number,)) * (command == 4) + b"\0\2\1"
        events += rig.feed(sensor(address, command | (0xC0 if address == 1 else 0x80), data)) + rig.advance(0.011)
        while rig.driver.poller.idle:
            rig.advance(0.01)
    assert [e.text for e in events if e.kind == "fault"] == ["通信故障: the reply goes on beyond 32 frames"]
    assert [request[0] for request in sent(rig)[:32]].count(2) >= 3


def test_a_babbler_cannot_hold_the_line():
    rig = polled("sensors={1: {}, 2: {}}")
    for _ in range(20):
        rig.feed(b"\xff" * 48)
        rig.advance(0.05)
    assert sent(rig) == [POLL, sensor(2, 3, "00ff")]


def test_frames_of_every_length_pass_the_crc_and_fail_it_with_a_bit_changed():
    for size in range(249):
        rig, frame = Rig(DRIVER, offline=True), sensor(1, 0x89, bytes(range(255, 255 - size, -1)))
        rig.feed(frame + frame[:-1] + bytes((frame[-1] ^ 1 << size % 8,)))
        assert len(rig.of(Alive)) == 1


def test_an_echo_is_no_sign_of_life():
    rig = polled()
    assert (rig.feed(POLL), rig.of(Alive)) == ([], [])


def test_data_that_passes_for_a_frame_does_not_break_the_reply_around_it():
    inner = b"\x07\x05\x00" + crc(b"\x07\x05\x00", 16)
    assert (
        len(polled("sensors={1: {describe: false}}").feed_bytewise(sensor(1, 0x83, b"\0\x09" + inner + bytes(3)))) == 1
    )


@given(st.binary(max_size=60), st.integers(0, 8), st.integers(1, 9))
def test_noise_a_cut_frame_and_splits_do_not_delay_an_alarm(noise, cut, size):
    rig = described(FIRE_AT_57)
    data = noise + sensor(1, 0x83, bytes(90))[:cut] + tenths(600)
    events = [e for at in range(0, len(data), size) for e in rig.feed(data[at : at + size])]
    assert ("sensor-1/0", "fire", True) in alarms(events)


@given(
    st.lists(st.tuples(st.sampled_from(b"\x80\x81\x82\x83\x84\x8f\xc1\xc3\x89"), st.binary(max_size=12)), max_size=9),
    st.booleans(),
)
def test_no_reply_raises(replies, offline):
    rig = Rig(DRIVER, FIRE_AT_57, "clock_interval=0", offline=offline)
    for command, data in replies:
        rig.advance(0.3)
        rig.feed(sensor(1, command, data))
    rig.flush()
    assert len(rig.of(Alive)) == len(replies)


def test_a_capture_is_explained_with_the_descriptions_in_it():
    rig = Rig(DRIVER, offline=True)
    capture = sensor(7, 1, "8002") + sensor(7, 0x81, THERMOMETER) + sensor(7, 0x83, "02 05 00eb  03 02 09")
    assert readings(rig.feed(capture)) == [("sensor-7/2", 23.5, "℃"), ("sensor-7/3", 9, "")]
    assert rig.advance(100) == []


@pytest.mark.parametrize(
    ("setting", "problem"),
    [
        ("sensors={255: {}}", "use 1 to 254"),
        ("sensors={}", "names no sensor"),
        ("channels={0: {kind: fire}}", "add high or low"),
        ("sensors={2: {channels: {0: {limit: 3}}}}", "sensor 2, channel 0: only a node"),
        ("channels={0: {low: 5, high: 5}}", "must be below high"),
    ],
)
def test_bad_settings_are_refused(setting, problem):
    with pytest.raises(ConfigError, match=problem):
        Rig(DRIVER, setting)


def test_the_reference_crcs_give_the_known_check_values():
    assert (crc(b"123456789", 16).hex(), crc(b"123456789", 32).hex()) == ("aee7", "0376e6e7")
