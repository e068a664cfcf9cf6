"""The subdevice driver, on frames worked out from chapter 9."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.driver import Alive, Answer, Corrupt, Notice, Send, Verdict
from gateway.schema.document import ConfigError
from tests.support.driving import Rig

FIRE = bytes.fromhex("40 07 0501 0000 02 01 28 0300 02 03 2602 80 b0ff 97")
FIRE_ACK = bytes.fromhex("40 07 0000 0501 03 10")
NORMAL = bytes.fromhex("40 08 0501 0000 01 01 28 0100 00 39")
DEVICE = "82 00 28 05010000"


@pytest.fixture
def rig():
    return Rig("subdevice")


@pytest.fixture
def known(rig):
    rig.feed(NORMAL)
    return rig


def up(serial, command, unit="", source=0x105, destination=0):
    body = bytes([serial, *source.to_bytes(2, "little"), *destination.to_bytes(2, "little"), command])
    body += bytes.fromhex(unit)
    return b"@" + body + bytes([sum(body) % 256])


def down(serial, command, unit=""):
    return up(serial, command, unit, 0, 0x105)


def offer(rig, token, unit):
    rig.take(rig.driver.relay(token, bytes.fromhex(unit), rig.now))


def written(rig):
    return [send.data for send in rig.of(Send)]


def test_a_confirmed_upload(rig):
    fire, heat, signal = rig.feed_bytewise(FIRE)
    assert (fire.kind, fire.point, fire.address, fire.system_type, fire.raw) == ("fire", "261", 261, 130, FIRE)
    assert [(event.value, event.unit) for event in (heat, signal)] == [(55, "℃"), (-80, "dBm")]
    assert rig.actions[-1] == Send(FIRE_ACK, after_commit=True)
    assert rig.feed(FIRE_ACK + FIRE) == []
    assert (written(rig), len(rig.of(Alive))) == ([FIRE_ACK] * 2, 2)


def test_unconfirmed_uploads_get_no_reply_and_only_changes_count(rig):
    burning = up(1, 1, "01 28 0300 00")
    assert [event.active for event in rig.feed(burning * 2 + NORMAL * 2)] == [True, False]
    assert written(rig) == []


def test_a_suspected_false_alarm_is_no_prealarm_and_leaves_the_fire(rig):
    assert [(it.kind, it.text) for it in rig.feed(up(1, 2, "01 28 0302 00"))] == [
        ("fire", "火警"),
        ("fault", "疑似误报"),
    ]


def test_bit_tables_are_a_setting(rig):
    gauge = up(1, 2, "01 80 0200 00")
    assert rig.feed(gauge)[0].text == "高于上限"
    assert Rig("subdevice", "bit_tables=general").feed(gauge)[0].kind == "fire"


def test_the_gateway_s_address():
    rig = Rig("subdevice", "address=9")
    assert (rig.feed(FIRE), rig.actions, rig.driver.counters["for_other_gateways"]) == ([], [], 1)
    assert rig.feed(up(1, 2, "01 28 0300 00", destination=9))[0].kind == "fire"
    with pytest.raises(ConfigError, match="gateway's own address"):
        Rig("subdevice", "devices=[0]")


def test_a_frame_of_unknown_shape_ends_at_a_pause_or_the_next_frame(rig):
    assert rig.feed(up(1, 2, "c8 010203")) == []
    assert [event.text for event in rig.advance(1)] == ["未知数据(类型200)"]
    assert [event.kind for event in rig.feed(up(2, 2, "01 28 0300 00 aabb") + NORMAL)] == ["fire", "unknown", "fire"]
    assert written(rig) == [down(1, 3), down(2, 3)]


def test_a_damaged_upload_is_refused_if_it_wanted_confirming(rig):
    for data in (FIRE, NORMAL):
        rig.feed(data[:-1] + b"\0")
        assert rig.advance(1) == []
    assert (written(rig), len(rig.of(Corrupt)), rig.of(Alive)) == ([down(7, 6)], 2, [])


def test_a_silent_device_is_a_fault_and_holds_up_no_other():
    rig = Rig("subdevice", "devices=[2, 261]", "device_timeout=10")
    offer(rig, 1, "3e 01 82 01 02000000")
    rig.feed(NORMAL)
    offer(rig, 2, f"80 01 {DEVICE} ff 3c00")
    assert written(rig)[-1] == down(1, 2, "80 01 ff 3c00")
    rig.advance(5)
    rig.feed(NORMAL + up(1, 1, "01 28 0100 00", source=77))
    assert [(event.point, event.text) for event in rig.advance(9)] == [("2", "设备失联")]
    assert [event.point for event in rig.advance(100)] == ["261"]


def test_a_query_is_answered_from_a_read(known):
    offer(known, 1, "3f 01 82 01 05010000")
    offer(known, 2, "3e 01 82 01 05010000")
    assert written(known) == [bytes.fromhex("40 00 0000 0501 04 3d 47")]
    known.feed(up(0, 5, "01 28 0002 01 03 fa00"))
    analog, state = (answer.unit for answer in known.of(Answer))
    assert analog[:-6] == bytes.fromhex("03 01 82 01 28 05010000 03 fa00")
    assert state[:11] == bytes.fromhex("02 01 82 01 28 05010000 0500")


def test_reads_by_period_and_on_request():
    rig = Rig("subdevice", "devices=[1, 2]", "read_period=100", "retries=0")
    rig.advance(150)
    assert [data[4] for data in written(rig)] == [1, 2, 1, 2]
    assert rig.driver.request_replay(rig.now)
    rig.advance(2)
    assert len(written(rig)) == 6


def test_a_write_is_resent_after_a_refusal_and_waits_its_turn(known):
    offer(known, 1, f"80 02 {DEVICE} ff 3c00 {DEVICE} fa 0100")
    offer(known, 2, f"80 01 {DEVICE} fe 0000")
    known.feed(up(0, 6) + up(9, 3))
    assert (written(known), known.of(Verdict)) == ([down(0, 2, "80 02 ff 3c00 fa 0100")] * 2, [])
    known.feed(up(0, 3))
    assert written(known)[-1] == down(1, 2, "80 01 fe 0000")
    known.flush()
    assert known.of(Verdict) == [Verdict(1, True), Verdict(2, False)]


def test_an_at_command_and_its_answer(known):
    offer(known, 1, f"81 01 {DEVICE} 0200 4154")
    assert written(known) == [down(0, 2, f"81 {DEVICE} 0200 4154")]
    assert known.feed(up(0, 5, f"85 {DEVICE} 80 0200 4f4b")) == []
    assert known.of(Verdict) == [Verdict(1, True)]
    assert known.of(Answer)[0].unit[:-6] == bytes.fromhex(f"85 01 {DEVICE} 80 0200 4f4b")


def test_an_upgrade_goes_in_packets_of_at_most_128_bytes(known):
    offer(known, 1, "86 01 01020300 28 05010000 80000000 5a 09")
    known.feed(up(0, 3) + up(4, 2, "89 09 28 05010000 01020300 00000000 0002"))
    assert known.of(Notice) == [Notice(1, bytes.fromhex("89 01 09 28 05010000 01020300 00000000 8000"))]
    offer(known, 2, "88 01 09 28 05010000 01000000 8100" + "40" * 129)
    offer(known, 3, "88 01 09 28 05010000 01000000 8000" + "40" * 128)
    known.feed_bytewise(written(known)[-1] + up(1, 3))
    offer(known, 4, "87 01 01020300 28 05010000 09")
    known.feed(up(2, 3))
    assert written(known) == [
        down(0, 2, "86 01020300 28 05010000 80000000 5a 09"),
        down(4, 3),
        down(1, 2, "88 09 28 05010000 01000000 8000" + "40" * 128),
        down(2, 2, "87 01020300 28 05010000 09"),
    ]
    assert [verdict.accepted for verdict in known.of(Verdict)] == [True, False, True, True]


def test_what_cannot_be_relayed(known):
    assert known.driver.relay(1, bytes.fromhex("80 01 82 00 28 06010000 ff 3c00"), 0) is None
    offer(known, 2, f"81 01 {DEVICE} dd00" + "41" * 221)
    assert (known.of(Verdict), written(known)) == ([Verdict(2, False)], [])


@given(st.binary(max_size=300), st.integers(0, len(FIRE)))
def test_noise_never_delays_the_frame_behind_it(noise, split):
    rig = Rig("subdevice")
    events = rig.feed(noise + b"@" + FIRE[:split]) + rig.feed(FIRE[split:])
    assert [event.kind for event in events] == ["fire", "reading", "reading"]


@pytest.mark.parametrize("cut", range(1, len(NORMAL)))
def test_a_cut_frame_never_delays_the_next(rig, cut):
    assert rig.feed(NORMAL[:cut] + FIRE)[0].kind == "fire"


@given(st.integers(1, 6), st.sampled_from([1, 61, 128, 129, 133, 134, 135, 136, 137]), st.binary(max_size=30))
def test_any_unit_from_a_device_is_survived(command, flag, body):
    rig = Rig("subdevice")
    rig.feed(up(1, command, f"{flag:02x}{body.hex()}"))
    rig.advance(1)
    assert rig.of(Alive)
    assert rig.driver.pending == b""
