import pytest

from gateway.driver import Alive, Corrupt, Send
from gateway.schema.document import ConfigError
from tests.support.driving import Bench, Rig, gist

CALL, ASK, ACK = Send(b"\x01\x00", "mark"), Send(b"\x0f", "space"), Send(b"\x1f", "space")
FIRE = "0ddd 001004 03 01 18 bb"
POINT = "1/001004"


def frame(head, state, device_type="03", code="001004"):
    fields = bytes.fromhex(code + device_type + state)
    return bytes.fromhex(head) + fields + bytes((sum(fields) % 256, 0xBB))


def exchange(rig, reply):
    """From the panel's address to the next call."""
    events = rig.feed("01") + rig.feed(reply)
    return events + rig.advance(rig.driver.deadline - rig.now)


@pytest.fixture
def rig():
    return Rig("gst-crt")


def test_the_five_steps_each_have_their_parity(rig):
    assert (rig.of(Send), str(rig.source.line)) == ([CALL], "2400 8S1")
    began = rig.now
    exchange(rig, "f0f0bb")
    assert (rig.of(Send), rig.now - began) == ([CALL, ASK, ACK, CALL], pytest.approx(0.3))


def test_an_event_is_acknowledged_once_it_is_stored_and_the_next_poll_follows_at_once(rig):
    began = rig.now
    (fire,) = exchange(rig, FIRE)
    assert (fire.kind, fire.point, fire.code, fire.component_type) == ("fire", POINT, "001004", 40)
    assert (rig.of(Send)[2:], rig.now) == ([ACK._replace(after_commit=True), CALL], began)


def test_a_panel_that_does_not_answer_the_call_is_not_asked(rig):
    rig.feed("02")
    rig.advance(2)
    assert set(rig.of(Send)) == {CALL}


def test_a_bad_sum_gets_no_acknowledgement_and_its_repeat_is_taken(rig):
    for _ in range(5):
        assert exchange(rig, "0ddd 001004 03 01 19 bb") == []
    assert ("1f" in rig.sent(), len(rig.of(Corrupt))) == (False, 5)
    assert gist(exchange(rig, frame("fddd", "01"))) == [("fire", True, POINT)]


def test_only_a_frame_that_says_again_what_was_last_taken_is_dropped(rig):
    replies = [FIRE, frame("fddd", "01"), FIRE, "0aaabb", "faaabb", frame("fddd", "01"), "faabbb"]
    assert [len(exchange(rig, reply)) for reply in replies] == [1, 0, 1, 1, 0, 1, 1]
    assert rig.sent().count("1f") == 7


@pytest.mark.parametrize(
    ("device_type", "kind"),
    [("00", "fire"), ("11", "fire"), ("12", "feedback"), ("30", "supervisory"), ("69", "supervisory"), ("82", "fire"),
     ("85", "prealarm"), ("86", "feedback"), ("89", "fire"), ("0a", "feedback")],
)  # fmt: skip
def test_the_type_tells_what_an_active_device_means(rig, device_type, kind):
    assert gist(rig.feed(frame("0ddd", "01", device_type))) == [(kind, True, POINT)]


def test_a_site_can_name_a_type_and_say_what_its_alarm_is():
    rig = Rig("gst-crt", "device_types={62: 感温电缆}", "alarm_kinds={62: fire}")
    assert [(event.kind, event.device) for event in rig.feed(frame("0ddd", "01", "62"))] == [("fire", "感温电缆")]


@pytest.mark.parametrize(
    ("begins", "ends", "kind"),
    [
        (("0eee", "00"), ("0ddd", "00"), "fault"),
        (("0eee", "20"), ("0ddd", "10"), "fault"),
        (("0eee", "30"), ("0ddd", "20"), "fault"),
        (("0eee", "40"), ("0ddd", "30"), "fault"),
        (("0eee", "40"), ("0ddd", "00"), "fault"),
        (("0ddd", "05"), ("0ddd", "50"), "fault"),
        (("fbbb", "01"), ("fbbb", "00"), "fault"),
        (("0ddd", "01", "22"), ("0ddd", "00"), "feedback"),
        (("0ddd", "01", "30"), ("0ddd", "00"), "supervisory"),
        (("0ddd", "02"), ("0ddd", "03"), "start"),
        (("0eee", "01"), ("0eee", "10"), "shield"),
        (("0eee", "01"), ("0eee", "02"), "shield"),
        (("0eee", "03"), ("0eee", "04"), "delay"),
        (("0ddd", "04"), ("0ddd", "40"), "fire"),
        (("fccc", "01"), ("fccc", "00"), "fire"),
        (("0999", "0132"), ("0999", "0000"), "fire"),
    ],
)
def test_each_alarm_and_its_end_leave_a_fire_standing(rig, begins, ends, kind):
    events = rig.feed_bytewise(bytes.fromhex(FIRE) + frame(*begins) + frame(*ends))[1:]
    assert (gist(events), rig.standing(POINT)) == ([(kind, True, POINT), (kind, False, POINT)], ["fire"])
    assert {event.test for event in events} == {begins in (("0ddd", "04"), ("fccc", "01"))}


def test_a_dh9000s_first_leakage_frame_is_always_an_alarm():
    assert gist(Rig("gst-crt", "panel=dh9000").feed(frame("0999", "00c8"))) == [("fire", True, POINT)]


def test_a_sum_of_bb_comes_as_b5_and_a_user_code_may_look_like_a_reset(rig):
    assert gist(rig.feed_bytewise(bytes.fromhex("0ddd 009027 03 01 b5 bb"))) == [("fire", True, "1/009027")]
    assert gist(rig.feed_bytewise(frame("0eee", "00", code="0aaabb"))) == [("fault", True, "1/0aaabb")]


def test_the_mode_byte(rig):
    events = rig.feed("cbcb c0 c0 bb cbcb c1 c1 bb cbcb 42 42 bb cbcb 40 40 bb")
    assert [event.text for event in events] == [
        "自动允许 手动允许 喷洒禁止", "主电故障", "自动禁止 手动允许 喷洒禁止", "主电故障恢复",
    ]  # fmt: skip


def test_an_unfamiliar_frame_does_not_keep_the_fires_behind_it(rig):
    assert gist(exchange(rig, frame("0888", "01"))) == [("unknown", True, POINT)]
    rig.sent()
    assert [gist(exchange(rig, "a1a2a3a4bb")) for _ in range(3)] == [[], [], [("unknown", True, "1/panel")]]
    assert rig.sent().count("1f") == 1


def test_an_echo_of_the_call_is_not_taken_for_its_answer_twice():
    rig = Rig("gst-crt")
    rig.feed_bytewise(b"\x01\x00")
    rig.advance(0.6)
    rig.sent()
    assert (rig.feed_bytewise(b"\x01\x00"), rig.sent()) == ([], [])
    assert (rig.feed("01"), rig.sent()) == ([], ["0f"])


@pytest.mark.parametrize("both_ways", [False, True])
def test_beside_a_crt_it_is_silent_and_tells_the_panels_apart(both_ways):
    rig = Rig("gst-crt", "mode=listen")
    for address, reply in ((1, "f0f0bb"), (2, "f0f0bb"), (1, FIRE), (2, FIRE), (2, "0aaabb")):
        call = f"{address:02x}00 {address:02x} 0f {reply} 1f" if both_ways else f"{address:02x} {reply}"
        rig.feed_bytewise(bytes.fromhex(call))
        rig.advance(0.3)
    assert (rig.standing(POINT), rig.standing("2/001004"), rig.of(Send), rig.of(Corrupt)) == (["fire"], [], [], [])
    assert (rig.driver.is_lossy(rig.source.options), Rig("gst-crt").driver.is_lossy(Rig("gst-crt").source.options)) == (
        True,
        False,
    )


@pytest.mark.parametrize(
    ("heard", "left"),
    [("02 0aaabb", ["fire"]), ("02 f0f0bb 0aaabb", ["fire"]), ("0aaabb", []), ("77 66 0aaabb", [])],
)
def test_a_reset_that_may_be_another_panels_ends_nothing(heard, left):
    rig = Rig("gst-crt", "mode=listen")
    rig.feed("01" + FIRE + heard)
    assert rig.standing(POINT) == left


@pytest.mark.parametrize("mode", ["poll", "listen"])
def test_the_tail_of_a_damaged_frame_is_no_reset(mode):
    rig = Rig("gst-crt", f"mode={mode}")
    assert (rig.feed_bytewise(bytes.fromhex("0ddd 001022 76 0a aa bb")), len(rig.of(Corrupt))) == ([], 1)


@pytest.mark.parametrize(("heard", "recognised"), [("555555555555", False), ("315131513151", True)])
def test_an_overheard_gst200_is_recognised_by_its_polls_too(heard, recognised):
    rig = Rig("gst-crt", "panel=gst200", "mode=listen")
    rig.feed(heard)
    assert rig.driver.is_recognised == recognised


@pytest.mark.parametrize("port", ["tcp://127.0.0.1:4001", "rfc2217://127.0.0.1:4001"])
def test_through_a_serial_server_it_can_only_listen(port):
    with pytest.raises(ConfigError, match="switches parity, which a serial server cannot"):
        Rig("gst-crt", port=port)
    assert len(Rig("gst-crt", "mode=listen", port=port).feed(FIRE)) == 1


def gst200(body, index=1, first=0x01, summed_from=0):
    data = bytes((first, len(bytes.fromhex(body)) + 4, index)) + bytes.fromhex(body)
    return data + bytes([sum(data[summed_from:]) % 256])


def message(code, device_type="03"):
    head = bytes.fromhex(f"aa{code} 001004 {device_type}")
    return f"{head.hex()}{sum(head) % 256:02x} 0001 0032 1867 2083 4492 0020 0020 0020"


@pytest.fixture
def small():
    return Rig("gst-crt", "panel=gst200")


@pytest.mark.parametrize("details", [{}, {"first": 0x11}, {"summed_from": 3}])
def test_a_gst200s_fire(small, details):
    (fire,) = small.feed_bytewise(gst200(message("15", "0b"), **details))
    assert (fire.kind, fire.point, fire.device, fire.location, len(fire.raw)) == (
        "fire", POINT, "手动按钮", "2层大厅", 27,
    )  # fmt: skip
    assert small.of(Send) == [Send(b"\x31", "mark"), Send(b"\x51", "mark", after_commit=True)]


def test_a_gst200_with_nothing_to_say_is_not_acknowledged(small):
    assert (small.feed("51"), small.advance(0.3), small.sent(), len(small.of(Alive))) == ([], [], ["31", "31"], 1)


def test_a_gst200s_index_shows_a_repeat(small):
    assert [len(small.feed(gst200(message("21"), index))) for index in (1, 1, 2)] == [1, 0, 1]
    assert small.sent().count("51") == 3


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("aa04 55555555", [("reset", True, "1/panel")]),
        ("aa04", [("reset", True, "1/panel")]),
        (message("61"), [("operation", True, "1/panel")]),
        (message("31", "84"), [("fault", True, "1/battery")]),
        (message("15", "1e"), [("fire", True, POINT)]),
        ("b1c0", [("operation", True, "1/panel")]),
        (message("ff"), []),
        (message("77"), [("unknown", True, POINT)]),
        ("c7c8", [("unknown", True, "1/panel")]),
    ],
)
def test_a_gst200s_other_messages(small, body, expected):
    assert (gist(small.feed(gst200(body))), small.sent()[-1]) == (expected, "51")


def test_a_gst200s_flow_switch_can_be_made_supervisory():
    rig = Rig("gst-crt", "panel=gst200", "alarm_kinds={30: supervisory}")
    rig.feed(gst200(message("15", "1e")))
    assert rig.standing(POINT) == ["supervisory"]
    rig.feed(gst200(message("11", "1e"), 2))
    assert rig.standing(POINT) == []


@pytest.mark.parametrize("data", [gst200(message("15"))[:-1] + b"\x51", gst200(message("15"), first=3, summed_from=3)])
def test_a_damaged_gst200_frame_is_not_acknowledged(small, data):
    assert small.feed(data) == []
    small.advance(0.6)
    assert (small.sent(), small.of(Alive)) == (["31", "31"], [])


@pytest.mark.parametrize("settings", [("address=15",), ("address=31",), ("panel=gst200", "address=0")])
def test_other_addresses(settings):
    assert [event.code for event in Bench("gst-crt", *settings, echo=True).happen("fire 1 2")] == ["001002"]


@pytest.mark.parametrize("settings", [("panel=gst200", "address=16"), ("alarm_kinds={3: reset}",)])
def test_impossible_settings_are_refused(settings):
    with pytest.raises(ConfigError, match=settings[-1].partition("=")[0]):
        Rig("gst-crt", *settings)
