from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.fuan import codes
from drivers.fuan.simulator import FuanPanel
from gateway.driver import Alive, Context, Corrupt, Send, Stimulus
from gateway.events import Kind
from tests.support import samples
from tests.support.driving import Rig
from tests.support.frames import FAULT, FIRE, INSPECTION, REPLY, REPLY_RESEND, RESET, RESTORE, SHIELD, fuan, fuan_frame


@pytest.fixture
def rig():
    """Past its first resend."""
    rig = Rig("fuan")
    rig.feed(INSPECTION)
    rig.advance(60)
    return rig


def reply(rig):
    rig.feed(INSPECTION)
    return rig.of(Send)[-1].data


def summary(events):
    return [(event.kind.value, event.active, event.address) for event in events]


def event_of(data):
    (event,) = Rig("fuan").feed(fuan_frame(bytes.fromhex("a5" + data)))
    return event


def test_the_documents_call_point_fire():
    event = event_of("C3 02 05 01 81 12 03 01 10 18 3B 01 01 01 01 01 02 00 0A")

    assert (event.kind, event.point, event.device, event.text) == ("fire", "1.1/module/1-1", "手动按钮", "火警")
    assert (event.location, event.time) == ("1栋1区1层2号", datetime(2018, 3, 1, 16, 24, 59))
    assert (event.host, event.component_type) == (1, 23)


@pytest.mark.parametrize("padding", [12, 13])
def test_the_documents_location_with_or_without_its_extra_zero(padding):
    event = event_of("C3 01 05 00 00 12 01 0E 0A 39 25 01 01 01 01 01 01 00 01 C4A3C4E2BBF0BEAF" + "00" * padding)

    assert (event.location, event.point) == ("模拟火警", "0.0m/detector/1-1")


def test_mains_and_battery_are_different_points():
    mains = event_of("C2 04 09 01 81 12 03 01 11 12 1A 00 00 01 00 00 00 00 00")
    battery = event_of("C2 05 09 01 81 12 03 01 11 19 05 00 00 01 00 00 00 00 00")

    assert [(e.kind, e.device, e.condition) for e in (mains, battery)] == [
        ("fault", "主电", "mains"),
        ("fault", "备电", "battery"),
    ]
    assert mains.point != battery.point
    assert mains.component_address != battery.component_address


def test_the_documents_gas_start():
    event = event_of("C1 1D 55 00 01 13 04 18 0B 04 19 01 00 00 00 00 00 00 65")

    assert (event.kind, event.text, event.device) == ("start", "气体启动", "面板按钮")


@pytest.mark.parametrize(("floor", "text"), [(0x71, "负1"), (0x77, "负7"), (0x81, "1.5"), (0x89, "9.5"), (99, "99")])
def test_floors(rig, floor, text):
    assert rig.feed(fuan(FIRE, floor=floor))[0].location == f"1栋1区{text}层1号"


@pytest.mark.parametrize(
    ("attribute", "state", "kind", "active"),
    [
        (0xC2, 0x0A, "fault", False), (0xC2, 0x15, "fault", False), (0xC7, 0x00, "supervisory", False),
        (0xC7, 0x06, "supervisory", True), (0xC5, 0x29, "shield", False), (0xC3, 0x41, "prealarm", True),
        (0xC3, 0xFE, "fire", True), (0xC3, 0x06, "fire", True), (0xC6, 0x05, "fire", True),
        (0xC3, 0x24, "operation", True), (0xC2, 0xFE, "fault", True), (0x11, 0xFE, "unknown", True),
    ],
)  # fmt: skip
def test_state_decides_and_attribute_is_the_fallback(rig, attribute, state, kind, active):
    assert summary(rig.feed(fuan((attribute, state)))) == [(kind, active, 1)]


def test_the_device_table_keeps_its_numbering():
    assert [codes.DEVICES[n] for n in (37, 74, 111, 113, 130, 140)] == [
        "消防泵故障",
        "码座感温",
        "面板停止",
        "电源箱",
        "电动先关",
        "常开防火门",
    ]


def test_an_impossible_date_and_undecodable_text_still_make_a_fire():
    event = event_of("C3 77 05 01 81 12 00 63 10 18 3B 01 01 01 01 01 02 00 FF" + "81" + "00" * 19)

    assert (event.kind, event.time, event.raw[0]) == ("fire", None, 0xF0)


def test_it_answers_with_the_address_it_was_called_by_and_says_nothing_else():
    rig = Rig("fuan")
    rig.feed("f00101a291a9 f00101a291a9 f00001ac4757")
    rig.feed(RESET + fuan(FIRE) + fuan_frame(bytes.fromhex("a4 120301101800")))

    assert [send.data.hex() for send in rig.of(Send)] == ["f00103a2a100cc3e", "f00103a20000e271"]
    assert not rig.of(Corrupt)


def test_its_own_echo_is_neither_answered_nor_a_sign_of_life():
    rig = Rig("fuan")
    rig.feed_bytewise(REPLY + REPLY_RESEND)

    assert rig.actions == []


def test_a_need_to_resend_waits_ten_seconds_and_is_remembered():
    rig = Rig("fuan")
    assert [reply(rig), reply(rig)] == [REPLY_RESEND, REPLY]
    rig.feed(fuan(FIRE)[:-1] + b"\0")
    rig.advance(9.9)
    assert reply(rig) == REPLY
    rig.advance(0.1)
    assert [reply(rig), reply(rig)] == [REPLY_RESEND, REPLY]
    rig.advance(10)
    rig.take(rig.driver.opened(rig.now))
    assert reply(rig) == REPLY_RESEND


def test_a_resend_after_a_restart_brings_only_what_is_new(rig):
    held = [fuan(FAULT, 1), fuan(RESTORE, 1), fuan(FAULT, 1), fuan(FIRE, 2, second=5)]
    assert len(rig.feed(b"".join(held))) == 4
    rig.restart()
    assert reply(rig) == REPLY_RESEND

    assert summary(rig.feed(b"".join([*held, fuan(RESTORE, 1), fuan(FIRE, 3)])) + rig.advance(60)) == [
        ("fault", False, 1), ("fire", True, 3),
    ]  # fmt: skip


def test_two_reports_of_one_second_that_differ_only_in_their_text_are_both_news(rig):
    assert len(rig.feed(fuan(FAULT, place="甲") + fuan(FAULT, place="乙") + fuan(FAULT, place="甲"))) == 2


def test_a_resend_that_nobody_asked_for_is_recognised(rig):
    held = fuan(FAULT, second=1) + fuan(RESTORE, second=2) + fuan(FIRE, second=3)
    rig.feed(held)

    assert rig.feed(held) + rig.advance(60) == []


def test_the_same_fire_after_a_reset_is_news_and_a_run_is_one_reset(rig):
    events = rig.feed(
        fuan(FIRE) + RESET * 3 + fuan((0xC6, 0x22), 0, 0, part=9) + fuan(FIRE) + RESET + INSPECTION + RESET
    )

    assert [event.kind for event in events] == ["fire", "reset", "fire", "reset"]


def test_a_resent_report_of_the_reset_clears_nothing(rig):
    held = fuan((0xC6, 0x22), 0, 0, part=9) + fuan(FIRE, second=3)
    rig.feed(RESET + held)
    rig.restart()

    assert rig.feed(INSPECTION + held) + rig.advance(60) == []


def test_a_shield_is_still_known_after_a_reset(rig):
    rig.feed(fuan(SHIELD) + RESET)

    assert rig.feed(fuan(SHIELD)) == []


def test_a_lost_fault_is_followed_by_its_restore_again(rig):
    rig.feed(fuan(FAULT, second=1)[:-2] + fuan(RESTORE, second=2))
    assert reply(rig) == REPLY_RESEND

    events = rig.feed(fuan(FAULT, second=1) + fuan(RESTORE, second=2)) + rig.advance(2)

    assert [event.active for event in events] == [True, False]


@pytest.mark.parametrize("asked", [True, False])
@pytest.mark.parametrize("told", [(FAULT, RESTORE, FAULT), (FAULT, RESTORE, FAULT, RESTORE)])
def test_a_resend_brings_nothing_after_the_panels_clock_was_set_back(rig, told, asked):
    seconds = [*range(3600, 3599 + len(told)), 3400]
    held = b"".join(fuan(codes_, second=second) for codes_, second in zip(told, seconds, strict=True))
    assert len(rig.feed(held)) == len(told)
    rig.restart()

    assert rig.feed(INSPECTION * asked + held) + rig.advance(60) == []


@pytest.mark.parametrize(
    "told",
    [
        [(0xC1, 0x06), (0xC1, 0x00)],  # 现场动作, 正常
        [(0xC3, 0x41), (0xC6, 0x26)],  # 预警, 预警复位
        [(0xC1, 0x2F), (0xC1, 0x2E), (0xC1, 0x2D)],  # 联动延时, 联动启动, 手动停止
    ],
)
def test_states_that_have_no_restore_of_their_own_still_end(rig, told):
    rig.feed(fuan(told[0]))
    assert rig.states.totals.total() == 1
    rig.feed(b"".join(map(fuan, told[1:])))

    assert rig.states.totals.total() == 0


def standing(rig):
    return sorted(kind.value for kind in rig.states.totals.elements())


@pytest.mark.parametrize("fire_stands", [False, True])
def test_the_controllers_prealarm_reset_ends_its_prealarms_and_nothing_else(rig, fire_stands):
    prealarm = (0xC3, 0x41)
    rig.feed(fuan(prealarm, 1) + fuan(prealarm, 2) + fuan(prealarm, 3, machine=0x82) + fuan(FIRE, 4) * fire_stands)
    events = rig.feed(fuan((0xC6, 0x26), 0, 0, part=9))

    assert summary(events) == [("operation", True, 0), ("prealarm", False, 1), ("prealarm", False, 2)]
    assert standing(rig) == ["fire"] * fire_stands + ["prealarm"]


@pytest.mark.parametrize(
    ("part", "lasting", "passing", "its_restore", "last_restore"),
    [
        (3, 0x30, 0x14, 0x15, 0x40),
        (3, 0x14, 0x30, 0x40, 0x15),
        (8, 0x0E, 0x14, 0x15, 0x11),
        (12, 0x16, 0x14, 0x15, 0x17),
    ],
    ids=["bus short", "loop silent", "direct line short", "flash"],
)
def test_a_restore_ends_only_the_fault_of_its_own_cause(rig, part, lasting, passing, its_restore, last_restore):
    rig.feed(b"".join(fuan((0xC2, state), 0, part=part) for state in (lasting, passing, its_restore, its_restore)))
    assert standing(rig) == ["fault"]
    rig.feed(fuan((0xC2, last_restore), 0, part=part))

    assert standing(rig) == []


@pytest.mark.parametrize("opened", [0xB6, 0xB8, 0xB9, 0xBA])
def test_a_closed_door_that_opened_is_a_fault_until_it_is_shut(rig, opened):
    assert summary(rig.feed(fuan((0xC2, opened), part=2, device=139))) == [("fault", True, 1)]
    rig.feed(fuan((0xC1, 0xB3), part=2, device=139))

    assert "fault" not in standing(rig)


def test_a_panel_that_resends_only_what_stands_has_the_last_word(rig):
    rig.feed(fuan(FAULT) + fuan(RESTORE) + fuan(FAULT)[:-2])
    assert reply(rig) == REPLY_RESEND

    assert summary(rig.feed(fuan(FAULT)) + rig.advance(5)) == [("fault", True, 1)]


steps = st.lists(
    st.tuples(
        st.sampled_from([FIRE, FAULT, RESTORE]),
        st.integers(1, 2),
        st.integers(0, 1),
        st.sampled_from(["heard", "heard", "lost", "restart"]),
    ),
    max_size=14,
)


@given(steps)
def test_whatever_is_lost_a_resend_leaves_the_panels_state(steps):
    rig, held, truth, second = Rig("fuan"), [], set(), 0
    for codes_, address, pause, fate in steps:
        second += pause
        held.append(fuan(codes_, address, second=second))
        (truth.discard if codes_ == RESTORE else truth.add)((address, "fire" if codes_ == FIRE else "fault"))
        if fate == "heard":
            rig.feed(held[-1])
        elif fate == "restart":
            rig.restart()
            rig.feed(INSPECTION + b"".join(held))
    rig.restart()
    rig.feed(INSPECTION + b"".join(held))
    rig.advance(60)

    assert {(n, kind) for n in (1, 2) for kind, _ in rig.states.slots("test", f"1.1/detector/1-{n}")} == truth


noise = st.binary(max_size=8) | st.sampled_from([b"\xf0", b"\xf0\x00\x28", fuan(FIRE, 9, place="残")[:30]])


@given(st.lists(noise, min_size=1, max_size=5), st.integers(1, 50))
def test_noise_and_cut_frames_never_delay_a_good_frame(noises, size):
    rig = Rig("fuan")
    for number, junk in enumerate(noises, 1):
        for good in (fuan(FIRE, number), INSPECTION):
            data = junk + good
            events = [event for at in range(0, len(data), size) for event in rig.feed(data[at : at + size])]
            assert summary(events) == ([] if good == INSPECTION else [("fire", True, number)])
        assert len(rig.of(Send)) == number
        assert rig.driver.pending == b""


def test_field_captures():
    rows = [row for row in samples("panel-frames.jsonl") if row["protocol"] == "fuan"]
    meanings = {
        "reset": ("reset", True),
        "FIRE": ("fire", True),
        "restored": ("fault", False),
        "fault": ("fault", True),
    }
    assert len(rows) == 13
    for row in rows:
        rig = Rig("fuan")
        events = rig.feed_bytewise(bytes.fromhex(row["hex"]))
        expected = [meaning for word, meaning in meanings.items() if word in row["meaning"]][:1]
        assert [(event.kind, event.active) for event in events] == expected, row
        assert all(f"{event.time:%H:%M:%S}" in row["meaning"] for event in events if event.time)
        assert bool(rig.of(Send)) == ("poll" in row["meaning"])
        assert bool(rig.of(Alive)) != ("reply" in row["meaning"])
        assert not rig.of(Corrupt)


def test_the_simulator_gives_up_on_a_late_slave_and_resends_when_it_returns():
    panel, now, sent = FuanPanel(Context()), 0.0, []

    def run(seconds, delay):
        nonlocal now
        until = now + seconds
        while (now := max(now, panel.deadline)) < until:
            for send in list(panel.expired(now)):
                sent.append(send.data)
                if send.data == INSPECTION:
                    sent.extend(s.data for s in (*panel.expired(now + delay), *panel.received(REPLY, now + delay)))
        return [data[6] for data in sent if len(data) > 6]

    assert run(2, delay=0.05) == []
    assert run(3, delay=0.15) == []
    panel.stimulate(Stimulus(Kind.FIRE), now - 1)
    assert run(2, delay=0.15) == []
    assert run(2, delay=0.05) == [0x14, 0x05, 0x15]
