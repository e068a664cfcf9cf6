"""The lorawan driver, on ChirpStack v4's messages."""

import base64
import json
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.driver import Answer, Corrupt, Send, Verdict
from gateway.schema.document import ConfigError
from tests.support.driving import Rig

APPLICATION = "5f0c3b1e-7a52-4d0e-9c11-0a1b2c3d4e5f"
DEVICE = f"application/{APPLICATION}/device/ff00000100000a0b"
FIRE, NORMAL = "01 28 0300 01 03 2602", "01 28 0100 00"
WRITE = bytes.fromhex("80 01 80 00 28 0b0a0000 ff 3c00")


@pytest.fixture
def rig():
    return Rig("lorawan", f"application={APPLICATION}")


def uplink(rig, payload, counter=1, identity=None, **fields):
    message = {
        "deduplicationId": identity or f"id-{counter}",
        "time": "2024-03-05T06:30:09.123456789+00:00",
        "deviceInfo": {"applicationId": APPLICATION, "deviceName": "三层库房", "devEui": "ff00000100000a0b"},
        "devAddr": "01020304",
        "fCnt": counter,
        "fPort": 21,
        "confirmed": True,
        "data": base64.b64encode(bytes.fromhex(payload)).decode(),
    }
    return rig.feed(json.dumps(message | fields).encode(), f"{DEVICE}/event/up")


def downlinks(rig):
    return [json.loads(send.data) for send in rig.of(Send)]


def acknowledge(rig, identity, **fields):
    rig.feed(json.dumps({"queueItemId": identity, **fields}).encode(), f"{DEVICE}/event/ack")


def test_an_uplink(rig):
    assert rig.driver.subscriptions == tuple(f"application/{APPLICATION}/device/+/event/{it}" for it in ("up", "ack"))
    fire, heat = uplink(rig, FIRE)
    assert (fire.kind, fire.point, fire.component_address) == ("fire", "ff00000100000a0b", 0xA0B)
    assert (fire.location, fire.time) == ("三层库房", datetime(2024, 3, 5, 6, 30, 9, 123456, UTC))
    assert (heat.value, heat.unit) == (55, "℃")
    assert uplink(rig, "01 28 0302 00", 2)[0].kind == "prealarm"


def test_redeliveries_and_retransmissions_are_taken_once(rig):
    assert uplink(rig, NORMAL, 1) == []
    assert len(uplink(rig, FIRE, 2)) == 2
    assert uplink(rig, FIRE, 2, identity="retransmitted") == []
    assert uplink(rig, NORMAL, 1) == []
    assert rig.driver.counters["repeats"] == 2


def test_a_counter_that_starts_again_hides_no_fire(rig):
    for counter, payload in enumerate((FIRE, NORMAL)):
        uplink(rig, payload, counter)
    assert uplink(rig, FIRE, 0, identity="rejoined")[0].active


def test_only_the_payload_must_be_sound(rig):
    (fire, _) = uplink(rig, FIRE, time="0001-01-01T00:00:00Z", fCnt=[], deviceInfo=7, fPort="x")
    assert (fire.kind, fire.time) == ("fire", None)


@pytest.mark.parametrize("message", [b"\x0a\x24\xff", b"[]", b'{"data": "*"}', b'{"data": 5}', b"[" * 20_000])
def test_a_message_that_cannot_be_read_is_an_event(rig, message):
    (event,) = rig.feed(message, f"{DEVICE}/event/up")
    assert (event.kind, event.raw, rig.of(Corrupt)) == ("unknown", message, [Corrupt(message)])


def test_unfamiliar_and_empty_payloads(rig):
    assert [event.text for event in uplink(rig, "c8 00")] == ["未知数据(类型200)"]
    assert [event.kind for event in uplink(rig, "01 28 0300 05 03", 2)] == ["fire", "unknown"]
    assert [event.text for event in rig.advance(3600)] == ["设备失联"]
    assert [event.text for event in uplink(rig, "", 3)] == ["设备失联恢复"]


def test_a_write_is_a_confirmed_downlink_also_after_a_restart(rig):
    uplink(rig, NORMAL)
    uplink(rig, "", 2, fPort=0)
    rig.restart()
    rig.take(rig.driver.relay(4, WRITE, rig.now))
    (first,) = downlinks(rig)
    assert rig.of(Send)[0].peer == f"{DEVICE}/command/down"
    assert first == {
        "id": first["id"],
        "devEui": "ff00000100000a0b",
        "confirmed": True,
        "fPort": 21,
        "data": "gAH/PAA=",
    }
    acknowledge(rig, first["id"])
    acknowledge(rig, first["id"], acknowledged=True)
    assert (len(downlinks(rig)), rig.of(Verdict)) == (2, [])
    acknowledge(rig, downlinks(rig)[1]["id"], acknowledged=True)
    assert rig.of(Verdict) == [Verdict(4, True)]


def test_a_downlink_is_never_queued_twice(rig):
    uplink(rig, NORMAL)
    for token in (1, 2):
        rig.take(rig.driver.relay(token, WRITE, rig.now))
    rig.advance(10_000)
    assert (len(downlinks(rig)), rig.of(Verdict)) == (1, [Verdict(1, False), Verdict(2, False)])


def test_a_read_of_a_listed_device():
    rig = Rig("lorawan", f"application={APPLICATION}", "devices=[FF00000100000A0B]", "f_port=9")
    rig.take(rig.driver.relay(1, bytes.fromhex("3f 01 80 01 0b0a0000"), rig.now))
    (read,) = downlinks(rig)
    assert (read["data"], read["fPort"]) == ("PQ==", 9)
    acknowledge(rig, read["id"], acknowledged=True)
    uplink(rig, FIRE)
    (answer,) = rig.of(Answer | Verdict)
    assert answer.unit[:-6] == bytes.fromhex("03 01 80 01 28 0b0a0000 03 2602")


def test_at_commands_have_no_form_here(rig):
    uplink(rig, NORMAL)
    assert list(rig.driver.relay(1, bytes.fromhex("81 01 80 00 28 0b0a0000 0200 4154"), 0)) == [Verdict(1, False)]


@pytest.mark.parametrize(("setting", "advice"), [("devices=[12]", "16 hex digits"), ("application=a/b", "UUID")])
def test_bad_settings(setting, advice):
    with pytest.raises(ConfigError, match=advice):
        Rig("lorawan", setting)


@given(st.binary(min_size=3, max_size=12))
def test_the_fire_bit_is_a_fire_whatever_follows(rest):
    assert uplink(Rig("lorawan"), "01 2a 02" + rest.hex())[0].kind == "fire"
