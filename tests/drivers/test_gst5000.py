import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.driver import Alive, Corrupt, Send, Stimulus
from gateway.events import Kind
from tests.support import samples
from tests.support.driving import Rig


def summed(text):
    body = bytes.fromhex(text)
    return body + bytes([sum(body) % 256])


PLACE = "0032 1867 2083 4492 0020 0020 0020"  # 2层大厅
FIRE = summed(f"aa15 021007 03 120001 {PLACE}")
FAULT = summed(f"aa21 021007 03 120001 {PLACE}")
RESET = bytes.fromhex("aa04 55555555 02")
IDLE = summed("aa08 0930 0930")


def kinds(events):
    return [event.kind for event in events]


@pytest.fixture
def rig():
    return Rig("gst5000")


def test_a_fire_goes_out_with_its_first_copy(rig):
    (fire,) = rig.feed(FIRE)
    assert (fire.kind, fire.point, fire.code, fire.location) == ("fire", "021007", "021007", "2层大厅")
    assert (fire.device, fire.component_type, fire.raw) == ("感烟探测器", 40, FIRE)
    assert not rig.feed(FIRE + IDLE + FIRE)
    assert (rig.driver.counters["repeats"], rig.of(Send)) == (2, [])


@pytest.mark.parametrize("bytewise", [False, True])
def test_every_sample(bytewise):
    words = {"FIRE": "fire", "fault": "fault", "feedback": "feedback", "action": "feedback", "reset;": "reset"}
    rows = [row for row in samples("panel-frames.jsonl") if row["protocol"] == "gst5000-aa"]
    assert rows
    for row in rows:
        rig, data, meaning = Rig("gst5000"), bytes.fromhex(row["hex"]) * 3, row["meaning"]
        events = rig.feed_bytewise(data) if bytewise else rig.feed(data)
        word, code = meaning.split()[:2]
        assert kinds(events) == ([words[word]] if word in words else []), meaning
        assert len(rig.of(Alive)) == 3 * ("sum verified" in meaning)
        assert not rig.of(Corrupt)
        if code.isdigit():
            assert (events[0].point, events[0].location) == (code, meaning.split(", ")[1].split(";")[0])


@pytest.mark.parametrize(
    ("stream", "expected"),
    [
        (FIRE * 6, ["fire", "fire"]),
        (FIRE + RESET + FIRE + RESET, ["fire", "reset", "fire", "reset"]),
        (FIRE * 2 + FAULT * 3, ["fire", "fault"]),
        (FIRE[:-1] + b"\0" + FIRE * 2, ["fire"]),
    ],
)
def test_only_copies_are_collapsed(rig, stream, expected):
    assert kinds(rig.feed(stream)) == expected


def test_a_late_copy_is_a_new_event(rig):
    rig.feed(FIRE)
    rig.advance(6)
    assert kinds(rig.feed(FIRE)) == ["fire"]


def test_the_frames_without_a_sum_are_no_damage_and_no_sign_of_life(rig):
    stream = (RESET + bytes.fromhex("aa040000") * 3) * 2 + FIRE * 3 + bytes.fromhex("aa01 0207 000000") * 3
    assert kinds(rig.feed_bytewise(stream)) == ["reset", "fire"]
    assert (len(rig.of(Alive)), rig.of(Corrupt), rig.driver.counters["unsummed"]) == (5, [], 9)


def test_the_unfamiliar_still_makes_an_event():
    rig = Rig("gst5000", "device_types={2: 感温探测器}")
    stream = summed(f"aa33 021007 02 120001 {PLACE}") + summed("aa04 11111111")
    events = rig.feed_bytewise(stream + summed("aa15 0210f7 77 120001 ffff 9999 00ff 0000 0041 0000 0000"))
    assert [(event.kind, event.point, event.device, event.location) for event in events] == [
        ("unknown", "021007", "感温探测器", "2层大厅"),
        ("unknown", "panel", "控制器", ""),
        ("fire", "0210f7", "部件(类型119)", "\ufffd\ufffd\ufffd A"),
    ]


def test_a_lucky_sum_inside_a_fire_does_not_cut_it_short(rig):
    inner = summed("aa08 01 0032 18")
    fire = summed(f"aa15 021007 03 {inner.hex()} 2083 4492 0020 0020 0020")
    assert [event.raw for event in rig.feed_bytewise(fire)] == [fire]


def test_a_lucky_sum_over_a_cut_frame_does_not_swallow_the_next(rig):
    stump = next(cut for n in range(256) if sum((cut := FAULT[:11] + bytes([n])) + FIRE[:11]) % 256 == FIRE[11])
    assert [event.raw for event in rig.feed(stump + FIRE)] == [FIRE]


@pytest.mark.parametrize("good", [FIRE, RESET])
@pytest.mark.parametrize("cut", range(1, 24))
def test_a_cut_frame_delays_nothing(rig, cut, good):
    assert [event.raw for event in rig.feed_bytewise(FAULT[:cut] + good)] == [good]


@given(st.lists(st.binary(max_size=8) | st.sampled_from([b"\xaa", b"\xaa\x15", b"\xaa\x04", b"\xaa\x01"]), max_size=12))
def test_a_fire_survives_noise(noise):
    rig = Rig("gst5000")
    assert [event.raw for event in rig.feed_bytewise(b"".join(noise) + FIRE * 3)].count(FIRE) == 1
    assert rig.driver.pending == b""


def test_the_simulator(rig):
    panel = rig.driver.simulator(rig.driver.context)
    sends = panel.stimulate(Stimulus(Kind.FIRE, True, 21, 7, "B1层配电室东侧走廊"), 0) + panel.expired(0)
    assert [(e.point, e.location) for send in sends for e in rig.feed(send.data)] == [("021007", "B1层配电室东")]
    assert len(rig.of(Alive)) == 4
    with pytest.raises(ValueError, match="cannot report the end of a fire"):
        panel.stimulate(Stimulus(Kind.FIRE, False), 0)


def long_frame(code, device_type="03"):
    """With the inner sum that every captured frame has, which makes its first seven bytes a frame too."""
    return summed(summed(f"aa{code} 021007 {device_type}").hex() + f"0001 {PLACE}")


@pytest.mark.parametrize(
    ("begins", "ends", "kind"),
    [("21", "20", "fault"), ("21", "11", "fault"), ("22", "11", "feedback"), ("02", "03", "start"),
     ("de", "df", "shield"), ("23", "24", "delay")],
)  # fmt: skip
def test_the_codes_of_the_gst200_begin_and_end_alarms(rig, begins, ends, kind):
    events = rig.feed_bytewise(FIRE * 3 + long_frame(begins) * 3 + long_frame(ends) * 3)[1:]
    assert [(e.kind, e.active, e.location) for e in events] == [(kind, True, "2层大厅"), (kind, False, "2层大厅")]
    assert (rig.states.slots("test", "021007"), rig.of(Corrupt)) == ({("fire", "")}, [])


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (summed("aa61 55555555"), ("operation", True, "panel")),
        (long_frame("61"), ("operation", True, "panel")),
        (summed("aa31 000000 82"), ("fault", True, "mains")),
        (long_frame("31", "85"), ("fault", False, "battery")),
        (long_frame("33"), ("unknown", True, "021007")),
        (summed("aa33 021007 03"), ("unknown", True, "panel")),
    ],
)
@pytest.mark.parametrize("copies", [1, 3])
def test_a_code_of_no_known_size_is_read_short_or_long(rig, frame, expected, copies):
    events = rig.feed_bytewise(frame * copies) + rig.flush()
    assert ([(e.kind, e.active, e.point) for e in events], rig.of(Corrupt)) == ([expected], [])
