"""The gb26875 driver, on frames built from the standard's field tables."""

import random
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.driver import Alive, Answer, Corrupt, Disconnect, Notice, Send, Verdict
from gateway.events import Event, Kind
from gateway.schema.document import ConfigError
from tests.support import samples
from tests.support.center import ACK, ANSWER, CONTROL, HEARTBEAT_ANSWER, NAK, REQUEST, SEND, Received, at_unit, frame
from tests.support.driving import Rig
from tests.support.frames import tanda_object

CAP = bytes.fromhex("07000000 05ff")
TAG = bytes([9, 30, 14, 5, 3, 24])
HEARTBEAT = b"@@" + CAP + bytes.fromhex("01 85 2323")
THE_CAP = bytes.fromhex("85 00 82 07000000")
CAP_OPENED = bytes.fromhex(
    "4040 0100 02ff 091e0e050318 0700000005ff 000000000000 3000 02"
    f"02 01 85 00 82 07000000 0100 {'00' * 31} 091e0e050318 fb 2323"
)


@pytest.fixture
def rig():
    return Rig("gb26875")


def state(status, component=42, address=0x20005, system=1, place=""):
    return struct.pack("<BBBIH31s", system, 1, component, address, status, place.encode("gb18030")) + TAG


def upload(serial, flag, *objects, command=SEND, source=CAP, version=b"\x02\x03"):
    body = b"".join(bytes.fromhex(item) if isinstance(item, str) else item for item in objects)
    return frame(serial, command, bytes([flag, len(objects)]) + body, TAG, source, version)


def printed(alarm, info, location="&&QN01,机器01,回路05,部件039", name=""):
    texts = [text.encode("gb18030") for text in (name, location, info)]
    return bytes([0, 1, 0x33, 0x33, alarm]) + b"".join(bytes([len(text)]) + text for text in texts) + TAG


def brief(events):
    return [(event.kind.value, event.active, event.text) for event in events]


def sent(rig):
    return [Received(send.data, 0) for send in rig.of(Send)]


def relay(rig, token, unit):
    actions = rig.driver.relay(token, bytes.fromhex(unit) if isinstance(unit, str) else unit, rig.now)
    return None if actions is None else rig.take(actions)


@pytest.mark.parametrize("hour", range(24))
def test_the_frames_of_a_panel_that_shares_the_envelope_invent_no_fire(rig, hour):
    heartbeat, fault = bytes([1, 1, 9, 30, hour, 5, 3, 24]), tanda_object(20, 111_111 * hour)
    events = rig.feed(upload(1, 9, heartbeat, version=b"\2\1") + upload(2, 2, fault, version=b"\2\1"))

    assert [event.kind for event in events] == [Kind.UNKNOWN] * 2


def test_a_hydrant_cap_is_acknowledged_after_its_event_is_committed(rig):
    (event,) = rig.feed(CAP_OPENED, "peer:1")
    assert (event.kind, event.text, event.point) == ("supervisory", "封盖开启", "FF0500000007/133.0/130-7")
    assert (event.status_word, event.component_address, event.raw) == (1, 7, CAP_OPENED)
    ack = rig.actions[-1]
    assert (ack.peer, ack.after_commit) == ("peer:1", True)
    assert ack.data[:6] + ack.data[12:27] == bytes.fromhex("4040 0100 02ff 000000000000 0700000005ff 0000 03")


@pytest.mark.parametrize(
    ("component", "word", "expected"),
    [
        (42, 0x0002, [("fire", "火警")]),
        (42, 0x0305, [("fault", "故障"), ("fault", "电源故障"), ("prealarm", "预警")]),
        (42, 0x00F9, [("shield", "屏蔽"), ("supervisory", "监管"),
                      ("start", "启动"), ("feedback", "反馈"), ("delay", "延时")]),
        (42, 0x1001, [("unknown", "未知状态位12")]),
        (40, 0x0112, [("fire", "火警"), ("supervisory", "防拆"), ("fault", "电量低")]),
        (102, 0x8001, []),
        (102, 0x8000, [("feedback", "门离开常态位置")]),
        (102, 0x0083, [("feedback", "门离开常态位置"), ("fault", "门状态异常"), ("fault", "电量低")]),
        (128, 0x0001, [("supervisory", "低于下限")]),
        (129, 0x0082, [("supervisory", "高于上限"), ("fault", "电量低")]),
        (130, 0x000E, [("supervisory", "60mm口取水"), ("supervisory", "100mm口变动"),
                       ("supervisory", "100mm口被拧动")]),
    ],
)  # fmt: skip
def test_bit_tables(rig, component, word, expected):
    assert [(event.kind, event.text) for event in rig.feed(upload(1, 2, state(word, component)))] == expected
    ends = rig.feed(upload(2, 2, state(0, component)))
    assert [(event.kind, event.active) for event in ends] == [(kind, False) for kind, _ in expected]
    assert not +rig.states.totals


def test_the_dialect_decides_what_bit_1_of_a_fire_door_is(rig):
    assert brief(rig.feed(upload(1, 2, state(3, 102), version=b"\x01\x01"))) == [("fire", True, "火警")]
    assert Rig("gb26875", "dialect=standard").feed(upload(1, 2, state(3, 102)))[0].kind == "fire"
    report = upload(2, 142, "81 01 11 01000000 0200 00", version=b"\x01\x01")
    assert brief(rig.feed(report)) == [("unknown", True, "未知数据(类型142)")]


def test_a_resend_is_acknowledged_again_and_taken_once_even_on_a_new_connection(rig):
    fire = upload(1, 2, state(3))
    assert [len(rig.feed(fire, peer)) for peer in ("a:1", "a:1", "a:2")] == [1, 0, 0]
    assert [(reply.command, reply.serial) for reply in sent(rig)] == [(ACK, 1)] * 3


def test_a_new_fire_is_never_taken_for_an_old_one(rig):
    fire = upload(0, 2, state(3))
    events = rig.feed(fire + upload(1, 2, state(1)) + fire + upload(1, 2, state(3)))
    assert [event.active for event in events] == [True, False, True, True]


def test_a_restore_after_a_restart_and_within_one_frame(rig):
    rig.feed(upload(1, 2, state(7)))
    rig.restart()
    assert brief(rig.feed(upload(2, 2, state(3), state(1)))) == [
        ("fault", False, "故障恢复"),
        ("fire", False, "火警恢复"),
    ]


def test_one_channel_does_not_end_the_fire_of_another(rig):
    fire, reading = rig.feed(upload(1, 140, "81 01 11 01000000 01 0300 01 82 2c01"))
    assert (fire.text, reading.value, reading.unit, reading.quantity) == (
        "火警 通道1",
        300,
        "mA",
        "residual_current_1@1",
    )
    assert rig.feed(upload(2, 140, "81 01 11 01000000 02 0100 00")) == []
    assert rig.feed(upload(3, 140, "81 01 11 01000000 01 0300 00")) == []
    assert rig.states.status("test", fire.point) == 2


def test_a_reading_keeps_the_device_s_own_word(rig):
    rig.feed(CAP_OPENED)
    for serial in (2, 3):
        (reading,) = rig.feed(upload(serial, 3, THE_CAP + bytes.fromhex("88 100e") + TAG))
        assert (reading.value, reading.unit, reading.status_word) == (3600, "mV", 1)
        rig.restart()


def test_only_a_panel_s_reset_clears_and_only_its_own_alarms(rig):
    (other,) = rig.feed(upload(1, 2, state(3), source=bytes([9] * 6)))
    (fire,) = rig.feed(upload(1, 2, state(3)))
    assert brief(rig.feed(upload(2, 24, "01 01"))) == [("operation", True, "传输装置复位")]
    assert rig.states.status("test", fire.point)
    assert brief(rig.feed(upload(3, 4, "01 01 03 07"))) == [("reset", True, "复位"), ("operation", True, "消音")]
    assert [rig.states.status("test", event.point) for event in (fire, other)] == [0, 2]


def test_a_manual_alarm_is_a_fire_until_it_is_cleared(rig):
    assert brief(rig.feed(upload(1, 24, "04 01"))) == [("fire", True, "手动报警")]
    assert rig.feed(upload(2, 21, "01")) == []
    assert brief(rig.feed(upload(3, 24, "08 01")))[0] == ("fire", False, "手动报警恢复")


def test_a_detector_s_transmitter_status_does_not_end_its_fire(rig):
    (fire,) = rig.feed(upload(1, 2, state(2, 40, address=7)))
    assert brief(rig.feed(upload(2, 21, "09"))) == [("fault", True, "主电故障")]
    assert rig.states.status("test", fire.point) == 2


def test_system_states(rig):
    assert [event.text for event in rig.feed(upload(1, 1, "01 01 030c"))] == ["火警", "总线故障", "手动状态"]
    assert [event.text for event in rig.feed(upload(2, 1, "01 01 0128"))] == ["复位"]


@pytest.mark.parametrize(
    ("alarm", "info", "kind", "active"),
    [
        (3, "", "fire", True), (2, "故障", "fire", True), (9, "火警", "fire", True), (9, "火警恢复", "fire", False),
        (5, "丢失", "fault", True), (9, "主电故障恢复", "fault", False), (1, "回答撤销", "feedback", False),
        (9, "复位", "unknown", True), (9, "喷洒禁止", "operation", True),
        (9, "火警复位", "fire", False), (9, "火警未复位", "fire", True), (9, "预警复位", "prealarm", False),
        (9, "手动报警", "fire", True), (5, "手动报警", "fault", True), (9, "手动报警按钮", "unknown", True),
        (5, "反馈", "fault", True), (5, "自检异常", "fault", True), (5, "停止失败", "fault", True),
        (9, "反馈线断路恢复", "fault", False), (5, "屏蔽", "shield", True), (5, "反馈撤销", "feedback", False),
        (5, "恢复", "fault", False), (9, "控制器开机", "operation", True),
        (9, "恢复", "fault", False), (9, "控制器正常", "fault", False), (9, "多线手动停止", "start", False),
        (9, "多线应答缺失", "fault", True), (9, "联动请求", "operation", True), (9, "火警命令", "start", True),
        (3, "火警命令", "fire", True), (9, "历史火警", "operation", True), (9, "火警确认", "operation", True),
        (9, "火警消音", "operation", True), (9, "报警", "unknown", True), (9, "探测器动作", "unknown", True),
        (0, "节点故障", "fault", True), (9, "设备动作", "start", True), (9, "TROUBLE RST", "fault", False),
        (9, "火灾声光警报", "unknown", True),
    ],
)  # fmt: skip
def test_a_card_s_texts(rig, alarm, info, kind, active):
    (event,) = rig.feed(upload(1, 9, printed(alarm, info)))
    assert (event.kind, event.active, event.loop, event.address, event.location) == (kind, active, 5, 39, "")


@pytest.mark.parametrize(
    ("faults", "restore", "left"),
    [
        ("设备故障 通讯故障", "通讯故障恢复", 1), ("设备故障 通讯故障", "设备故障恢复", 1),
        ("总线短路", "总线故障恢复", 1), ("总线故障 总线短路", "总线短路恢复", 1), ("主电故障", "备电故障恢复", 1),
        ("设备故障 通讯故障", "故障恢复", 0), ("丢失", "设备故障恢复", 0), ("主电欠压", "主电故障恢复", 0),
        ("005回路039地址首次设备故障", "005回路039地址故障恢复", 0), ("短路故障", "短路恢复", 0),
    ],
)  # fmt: skip
def test_a_card_s_restore_ends_the_fault_that_it_names(rig, faults, restore, left):
    rig.feed(upload(1, 9, *(printed(5, fault) for fault in faults.split()), printed(9, restore)))
    assert rig.states.totals["fault"] == left


@pytest.mark.parametrize(("condition", "restore"), [("bus", "总线短路恢复"), ("", "通讯故障恢复")])
def test_a_card_s_fault_from_release_1_0_0_is_restored(rig, condition, restore):
    rig.take([Event(Kind.FAULT, "FF0500000007/card0.1/1-5-39", condition=condition)])
    rig.feed(upload(1, 9, printed(9, restore)))
    assert rig.states.totals["fault"] == 0


@pytest.mark.parametrize("info", ["系统复位", "控制器开机", "火警复位", "控制器复原", "网络复位", "复位操作"])
def test_a_card_s_reset(rig, info):
    rig.feed(upload(1, 9, printed(3, "火警"), printed(1, info, "")))
    assert ([event.kind for event in rig.of(Event)], +rig.states.totals) == (["fire", "reset"], {})


@pytest.mark.parametrize("info", ["水泵房复位", "复位失败", "请复位", "故障复位", "设备复位", "回路复位", "总线复位"])
def test_a_card_s_text_that_only_mentions_a_reset_clears_no_fire(rig, info):
    rig.feed(upload(1, 9, printed(3, "火警"), printed(9, info, "")))
    assert rig.states.totals["fire"] == 1


@pytest.mark.parametrize(
    ("begun", "ended", "point"),
    [
        (("反馈", "7   电梯厅", "卷帘门下_012310"), ("反馈恢复", "", "卷帘门下_012310"), "012310"),
        (("反馈", "低压2", "电源:13160"), ("恢复", "", "电源:13160"), "13160"),
        (("故障", "", "301机房 A02 082"), ("恢复", "", "A02 082"), "A02-82"),
        (("故障", "1/13: 1号楼", "光电探头"), ("故障恢复", "01/013:", ""), "1-13"),
        (("多线手动启动", "", "泵_000101"), ("多线手动停止", "", "泵_000101"), "000101"),
    ],
)
def test_a_card_s_restore_finds_its_point_without_the_place(rig, begun, ended, point):
    first, second = rig.feed(upload(1, 9, printed(9, *begun), printed(9, *ended)))
    assert (first.point, second.point, second.kind) == (f"FF0500000007/card0.1/{point}", first.point, first.kind)
    assert (first.active, +rig.states.totals) == (True, {})


def test_what_release_1_0_0_knew_by_its_texts_is_restored(rig):
    rig.take([Event(Kind.FEEDBACK, "FF0500000007/card0.1/卷帘门下_012310 电梯厅")])
    rig.feed(upload(1, 9, printed(9, "反馈恢复", "电梯厅", "卷帘门下_012310")))
    assert rig.states.totals["feedback"] == 0


def test_a_fire_survives_a_unit_of_the_wrong_length(rig):
    assert [event.kind for event in rig.feed(upload(1, 2, state(3)[:20]))] == ["fire", "unknown"]
    assert [event.kind for event in rig.feed(upload(2, 2, state(1)[:20]))] == ["unknown"]
    assert [event.kind for event in rig.feed(upload(3, 9, printed(3, "火警")[:12]))] == ["fire", "unknown"]


def test_energy_breakers_and_tunnels(rig):
    energy = rig.feed(upload(1, 138, "81 10 18 04 00 3412 01 f401"))
    assert [(event.quantity, event.value) for event in energy] == [("energy_total@0", 0x1234), ("current_a@0", 500)]
    raw = rig.feed(upload(2, 139, "aabb") + upload(3, 141, "88 0200 ccdd"))
    assert [(event.tunnel, event.raw.hex()) for event in raw] == [(True, "8b01aabb"), (True, "ccdd")]


def test_heartbeats_are_answered_and_echoes_are_not(rig):
    rig.feed(HEARTBEAT + CAP_OPENED)
    relay(rig, 1, at_unit("AT", THE_CAP))
    ours = [send.data for send in rig.of(Send)]
    assert ours[0] == HEARTBEAT_ANSWER
    rig.actions.clear()
    rig.feed_bytewise(b"".join(ours))
    assert rig.actions == []


def test_a_damaged_frame_is_refused(rig):
    assert rig.feed(CAP_OPENED[:-3] + b"\0##") == []
    assert ([(reply.command, reply.serial) for reply in sent(rig)], rig.of(Alive)) == ([(NAK, 1)], [])


def test_a_garbling_peer_does_not_disturb_another_and_is_closed(rig):
    rig.feed(CAP_OPENED[:40], "good:1")
    rig.feed(CAP_OPENED[:33] + b"@@@", "bad:1")
    assert len(rig.feed(CAP_OPENED[40:], "good:1")) == 1
    rig.advance(61)
    assert rig.of(Disconnect) == [Disconnect("bad:1")]


def test_a_pause_frees_a_frame_behind_a_cut_tunnel(rig):
    assert rig.feed(upload(1, 141, "88 c800" + "00" * 200)[:50] + CAP_OPENED) == []
    assert brief(rig.advance(3)) == [("supervisory", True, "封盖开启")]


def test_devices_without_an_address_are_told_apart_by_host(rig):
    fire = upload(1, 2, state(3), source=bytes(6))
    assert [rig.feed(fire, f"127.0.0.{n}:5")[0].point for n in (1, 2)] == [f"127.0.0.{n}/1.1/42-131077" for n in (1, 2)]


def test_silence_is_a_fault_across_a_restart_and_never_shows_in_the_cap_s_own_bits(rig):
    rig.feed(CAP_OPENED + HEARTBEAT, "peer:1")
    rig.restart()
    assert rig.advance(599) == []
    (fault,) = rig.advance(1)
    assert (fault.kind, fault.component_address, fault.component_type, fault.status_word) == ("fault", 7, 0, None)
    assert brief(rig.feed(HEARTBEAT, "peer:2")) == [("fault", False, "设备失联恢复")]


@pytest.mark.parametrize(("settings", "again"), [((), []), (("devices=[ff0500000007]",), ["设备失联"])])
def test_a_cleared_device_is_forgotten_unless_it_is_listed(settings, again):
    rig = Rig("gb26875", *settings)
    rig.feed(HEARTBEAT, "peer:1")
    (fault,) = rig.advance(600)
    rig.take([fault.restored()])
    rig.restart()
    assert [event.text for event in rig.advance(600)] == again


def test_a_listed_device_that_is_never_heard():
    rig = Rig("gb26875", "devices=[ff0500000007]", "device_timeout=10")
    assert brief(rig.advance(10)) == [("fault", True, "设备失联")]
    rig.feed(CAP_OPENED)
    assert rig.states.totals["fault"] == 0
    with pytest.raises(ConfigError, match="12 hex digits"):
        Rig("gb26875", "devices=[7]")


def test_a_command_goes_down_and_its_answer_comes_up(rig):
    rig.feed(CAP_OPENED, "peer:1")
    command = at_unit("AT+VER", THE_CAP)
    assert relay(rig, 8, at_unit("AT", bytes.fromhex("85 00 82 08000000"))) is None
    relay(rig, 9, command)
    down = sent(rig)[-1]
    assert (down.command, down.unit, down.raw[18:24], rig.of(Send)[-1].peer) == (CONTROL, command, CAP, "peer:1")
    answer = upload(down.serial, 133, THE_CAP + b"\x80\x02\x00OK", command=ANSWER)
    assert rig.feed(frame(down.serial, ACK, source=CAP) + answer, "peer:1") == []
    assert rig.actions[-1] == Answer(9, answer[27:-3])
    assert rig.of(Verdict) == [Verdict(9, True)]


def test_a_query_and_an_upgrade_are_relayed(rig):
    rig.feed(CAP_OPENED)
    relay(rig, 1, "3f 01 85 00 07000000")
    assert sent(rig)[-1].command == REQUEST
    answer = upload(0, 3, THE_CAP + bytes.fromhex("80 b0ff") + TAG, command=ANSWER)
    assert rig.feed(answer)[0].value == -80
    relay(rig, 2, "86 01 01020300 82 07000000 00010000 5a 09")
    start = upload(5, 137, "09 82 07000000 01020300 00000000 0002")
    rig.feed(start)
    assert rig.of(Answer | Verdict | Notice) == [Answer(1, answer[27:-3]), Verdict(2, True), Notice(2, start[27:-3])]


def test_an_unanswered_write_is_resent_and_then_refused(rig):
    rig.feed(CAP_OPENED)
    for token in (1, 2):
        relay(rig, token, b"\x80\x01" + THE_CAP + bytes.fromhex("ff 100e"))
    rig.advance(60)
    assert [(down.command, down.serial) for down in sent(rig)[1:]] == [(CONTROL, 0)] * 4
    assert rig.of(Verdict) == [Verdict(1, False), Verdict(2, False)]


def test_a_write_is_refused_if_the_device_is_gone_or_ambiguous(rig):
    rig.feed(CAP_OPENED, "peer:1")
    rig.take(rig.driver.peer_left("peer:1", rig.now))
    relay(rig, 1, b"\x80\x01" + THE_CAP + bytes.fromhex("ff 100e"))
    for number in (2, 3):
        rig.feed(upload(1, 2, state(1), source=bytes([number] * 6)), f"peer:{number}")
    relay(rig, 2, "80 01 01 01 2a 05000200 ff 100e")
    assert rig.of(Verdict) == [Verdict(1, False), Verdict(2, False)]
    assert {reply.command for reply in sent(rig)} == {ACK}


@given(st.binary(max_size=60), st.integers(0, 77), st.integers(0, 78))
def test_noise_cuts_and_splits_cost_no_frame(noise, cut, split):
    rig = Rig("gb26875")
    events = rig.feed(noise + upload(9, 2, state(5))[:cut] + CAP_OPENED[:split]) + rig.feed(CAP_OPENED[split:])
    assert [event.text for event in events] == ["封盖开启"]


@pytest.mark.parametrize("flag", [*range(1, 11), 21, 24, 25, 26, 28, *range(128, 143)])
def test_every_sound_frame_is_acknowledged(rig, flag):
    chance = random.Random(flag)
    for size in range(50):
        unit = bytes([flag, 1]) + chance.randbytes(size)
        rig.feed(frame(size, SEND, unit, source=CAP), "peer:1")
        assert (sent(rig)[-1].command, sent(rig)[-1].serial) == (ACK, size)
        relay(rig, size, unit)


def test_real_devices():
    for row in samples("center-frames.jsonl"):
        rig = Rig("gb26875")
        events = rig.feed_bytewise(bytes.fromhex(row["hex"]))
        assert not rig.of(Corrupt), row
        assert [reply.command for reply in sent(rig) if len(reply.raw) > 12] == [ACK] * (row.get("command") == SEND)
        if "objects" in row:
            assert [event.kind == "fire" for event in events] == [bool(it["alarm"] & 2) for it in row["objects"]], row
        if "vendor type" in row["note"]:
            assert [(event.kind, event.raw.hex()) for event in events] == [("unknown", row["hex"])]
