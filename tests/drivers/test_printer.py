"""Control codes, timing, the shipped layouts and an installer's own."""

from datetime import datetime

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from drivers.printer import PrinterDriver
from drivers.printer.driver import FIRE_HOLD
from drivers.printer.records import MAX_RECORD
from gateway.driver import Alive, Context, Corrupt, Send, Stimulus
from gateway.events import ALARM_KINDS, Kind
from gateway.schema.document import ConfigError
from tests.support import samples
from tests.support.driving import Rig


def gb(text):
    return text.encode("gb18030")


def gst100(event, point, device):
    return b"*" * 15 + b"\r03\x8d15\x8e   09:41\r\n%c\r%b\r\n %c\r" % (event, point, device)


def ld128(event, place="二层库房"):
    return gb(f"\x1b624/03/15  09:41\n  002-017\n\x1b9{event}\n{place}\n感温探测器\n\n")


def brief(events):
    return [(event.kind.value, event.active, event.point) for event in events]


def read(data, *options):
    rig = Rig("printer", *options)
    return rig.feed(data) + rig.flush()


FIRE = [("fire", True, "2-17")]
LAYOUTS = [
    ("gst100", gst100(0x11, b"2-017", 0x22), ("fire", True, "2-17"), "感温", ""),
    ("gst100", gst100(0x14, b"-----", 0x2A), ("start", True, "火警输出"), "火警输出", ""),
    ("gst100", gst100(0x1B, b"-----", 0x2E), ("operation", True, "panel"), "系统", ""),
    ("gst100", gst100(0x18, b"-----", 0x2D), ("fault", False, "battery"), "备电", ""),
    ("gst100", gst100(0x19, b"2-017", 0x55), ("shield", False, "2-17"), "#55", ""),
    ("ld128en", ld128("火警", "故障"), ("fire", True, "2-17"), "感温探测器", "故障"),
    ("ld128en", ld128("故障", "火警"), ("fault", True, "2-17"), "感温探测器", "火警"),
    ("ld128en", ld128("反馈", "系统复位"), ("feedback", True, "2-17"), "感温探测器", "系统复位"),
    ("ld128en", ld128("未见过的词", "库房火警"), ("unknown", True, "2-17"), "感温探测器", "库房火警"),
    ("ld128en", ld128("火警", "  "), ("fire", True, "2-17"), "感温探测器", ""),
    ("songjiang", gb("\n机号：02  回路：03 点号：17\n状态 火警\n时间：2024.03.15 09:41\n描述：故障\n"),
     ("fire", True, "2/3-17"), "", "故障"),
    ("dashed", gb("-" * 22 + "\r\n2024年03月15日 09时41分\r\r2/17 \r感温探测器报火警\r"), FIRE[0], "感温探测器", ""),
    ("reversed", gb("\x1b@2024.03.15  09:41:00  0200017\n\x1c&房  感温探测器\r\x1c.\x1bi\x01\x1c&故障\x1c.\x1bi\x00"
                    "\x1bi\x01002\x1bi\x00\x1bl\x0c\x1c&火警库\x1c.\r\x1bl\x00\r\n"),
     ("fault", True, "0200017"), "感温探测器", "火警库房"),
    ("tx3004", gb("火警:00102017 点型感烟\n2024-03-15 09:41:00\n"), ("fire", True, "00102017"), "点型感烟", ""),
    ("fc18r", gb("故障恢复\n2024-03-15 09:41\n2-017 库房\n\n"), ("fault", False, "2-17"), "", "库房"),
    ("notifier-3030-cn", b"\x6b\x7e\xa5\x66 2-017 03/15/24 09:41\r\n\r\n", FIRE[0], "", ""),
    ("notifier-nfs", b"ALARM: SMOKE (PHOTO)   TROUBLE DESK     09:41A 031524 2D017\r\n",
     FIRE[0], "SMOKE (PHOTO)", "TROUBLE DESK"),
    ("notifier-nfs", b"CLR TB MONITOR   FIRE ALARM     09:41A 031524 2M017\r\n",
     ("fault", False, "2-M17"), "MONITOR", "FIRE ALARM"),
    ("notifier-nfs", b"SYSTEM RESET                 09:41A 031524 Fri\r\n", ("reset", True, "panel"), "", ""),
    ("simplex", b" 9:41:00 am  FRI 15-MAR-24\r\nSTORE M2-17     SMOKE DETECTOR    FIRE ALARM\r\n",
     FIRE[0], "SMOKE DETECTOR", "STORE"),
    ("simplex", b" 9:41:00 am  FRI 15-MAR-24\r\nFIRE ALARM     SMOKE DETECTOR    NO ANSWER\r\n",
     ("fault", True, "FIRE ALARM SMOKE DETECTOR"), "SMOKE DETECTOR", "FIRE ALARM"),
    ("edwards", b"SMK ACT | 09:41:00A 031524 L:2 D:017\r\nStore\r\n\r\n", FIRE[0], "", "Store"),
    ("edwards", b"TRBL RST | 09:41:00 03/15/24 L:2 D:017\r\nFire\r\n\r\n", ("fault", False, "2-17"), "", "Fire"),
    ("edwards", b"ALARM ACTIVE :: 09:41:00 03/15/2024 P:01 C:02 D:0017\r\nStore\r\n\r\n",
     ("fire", True, "1/2-17"), "", "Store"),
    ("edwards", b"-LOCAL TROUBLE- 09:41:00 03/15/2024 P:01 C:02 D:0017\r\nStore\r\n\r\n",
     ("fault", True, "1/2-17"), "", "Store"),
]  # fmt: skip
STREAM = b"".join(data for _, data, *_ in LAYOUTS)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(("profile", "data", "meaning", "device", "location"), LAYOUTS)
def test_a_complete_record_of_a_known_layout_goes_out_at_once(profile, data, meaning, device, location, named):
    rig = Rig("printer", *[f"profile={profile}"] * named)
    (event,) = rig.feed_bytewise(data)
    assert (*brief([event]), event.device, event.location) == (meaning, device, location)
    assert f"{event.time:%m-%d %H:%M}" == "03-15 09:41"
    assert event.raw.strip() == data.strip()
    assert not rig.flush()
    assert len(rig.of(Alive)) == 1
    assert not rig.of(Send)


@settings(max_examples=25)
@given(st.lists(st.integers(0, len(STREAM)), max_size=30))
def test_makes_may_follow_one_another_split_anywhere(cuts):
    rig, cuts = Rig("printer"), [0, *sorted(cuts), len(STREAM)]
    events = [event for at in range(len(cuts) - 1) for event in rig.feed(STREAM[cuts[at] : cuts[at + 1]])]
    assert brief(events + rig.advance(0)) == [meaning for _, _, meaning, *_ in LAYOUTS]


SAMPLE_MEANINGS = [
    "fire 1-27", "fault mains", "start 火警输出", "fault 1-5", "reset panel", "fire 4-4", "fire 6-7", "reset panel",
    "fire 1-1", "fire 1-3", "fire 1-67", "fault 9-8", "fault 9-8 ended", "reset panel", "fire 0104238",
    "operation 00101015", "fault 022053 ended", "fault 1/mains", "fault 4-2",
]  # fmt: skip


@pytest.mark.parametrize("feed", [Rig.feed, Rig.feed_bytewise])
def test_field_captures(feed):
    rig, meanings = Rig("printer"), []
    for row in samples("printer.jsonl"):
        (event,) = feed(rig, bytes.fromhex(row["hex"])) + rig.advance(3)
        assert event.time
        meanings.append(f"{event.kind} {event.point}{'' if event.active else ' ended'}")
    assert meanings == SAMPLE_MEANINGS


class TestControlCodes:
    def test_arguments_are_neither_text_nor_line_ends(self):
        (event,) = read(gb("\x1b1\n\x1bU2\x1cW\r2-0\x1bc117 火\x1c.\x1c&警 库\x1bQ\x1b房\n"))
        assert (brief([event]), event.location) == (FIRE, "库房")

    def test_a_bitmap_is_unknown_whatever_its_dots_spell(self):
        dots = b"\r\n\r\n\x1b@" + gb("火警")
        (event,) = read(b"2024-03-15 09:41 2-017\n\x1bK%c\0%b\n" % (len(dots), dots))
        assert (event.kind, event.point, event.text) == (Kind.UNKNOWN, "2-17", "2024-03-15 09:41 2-017")

    def test_a_bitmap_with_no_text_is_still_an_event(self):
        assert brief(read(b"\x1bK\x02\0\xff\xff\r")) == [("unknown", True, "panel")]

    @pytest.mark.parametrize("false_start", [b"\x1bK\xff\xff", b"\x1bK\x00\x02", b"\xb9", b"\x1b"])
    def test_a_false_start_does_not_hide_a_fire(self, false_start):
        assert brief(read(false_start + gb("火警 2-017\n"))) == FIRE

    def test_the_gst100_repeats_a_character(self):
        assert brief(read(gst100(0x11, b"1-1\x0e\x02", 0x22))) == [("fire", True, "1-111")]

    def test_nuls_inside_a_character_and_four_byte_characters(self):
        (event,) = read(b"2-017 \xbb\0\xf0\xbe\xaf " + gb("𠮷野家\n"))
        assert (brief([event]), event.location) == (FIRE, "𠮷野家")

    def test_utf8(self):
        assert brief(read("2-017 火警 库房\n".encode())) == FIRE

    def test_a_paper_feed_is_no_event(self):
        assert not read(b"\n\x0b\n\n\x0b\x0b\r\n   \r\0\x1bJ\x20\x1b@\x1cv\0" + b"-" * 20 + b"\r\n" * 3000)


class TestTiming:
    def test_an_unterminated_fire_goes_out_within_3_s_despite_padding(self):
        rig = Rig("printer")
        assert not rig.feed(gb("03/15 09:41 2-017 火警")) + rig.advance(1.7) + rig.feed(b"\0")
        assert brief(rig.advance(1.2)) == FIRE
        assert rig.driver.deadline is None

    def test_a_fire_that_lacks_only_its_ending_hardly_waits(self):
        rig = Rig("printer")
        assert brief(rig.feed(gb("03/15 09:41 2-017 火警 库房\r\n")) + rig.advance(0.5)) == FIRE

    def test_a_trickle_cannot_hold_a_fire_back(self):
        rig = Rig("printer")
        rig.feed(gb("2-017 火警 "))
        assert brief([event for _ in range(8) for event in rig.feed(b".") + rig.advance(1)]) == FIRE

    def test_a_slow_gst100_record_stays_whole(self):
        rig = Rig("printer")
        pieces = gst100(0x11, b"2-017", 0x22).splitlines(keepends=True)
        assert brief([event for piece in pieces for event in rig.feed(piece) + rig.advance(1.7)]) == FIRE

    def test_the_rest_of_a_split_record_cannot_reset_the_panel(self):
        rig = Rig("printer")
        rig.feed(gb("03/15 09:41 2-017 火警 库房\n"))
        rig.advance(1.7)
        rig.feed(gb("复位\n"))
        rig.advance(3)
        assert rig.states.totals[Kind.FIRE] == 1

    def test_a_burst_is_worked_off_in_turns(self):
        rig = Rig("printer")
        first = rig.feed(ld128("火警") * 50)
        assert 0 < len(first) < 10
        assert rig.driver.pending == ld128("火警") * (50 - len(first))
        assert brief(first + rig.advance(0)) == FIRE * 50

    def test_a_successor_finishes_the_pending_record(self):
        rig, data = Rig("printer"), gst100(0x11, b"2-017", 0x22)
        rig.feed(ld128("故障") + data[:35])
        pending = rig.driver.pending
        rig.restart()
        assert brief(rig.feed(pending + data[35:])) == FIRE


class TestNoise:
    PIECES = st.sampled_from(
        [b"\r", b"\n", b"\x1b", b"\x1bK", b"\x0f", b"\x0e", b"1\x8d1\x8e", b"\x1b@", b"09:41 ", b"1-005"]
    )
    WORDS = st.sampled_from(["火警", "恢复", "复位", "历史", "状态:", "未", " FIRE ", "回路", "٣", "²"]).map(gb)

    @given(st.lists(PIECES | WORDS | st.binary(max_size=6), max_size=40).map(b"".join))
    @example(b"1\x8d1\x8e09:41 ")
    def test_noise_reads_the_same_however_split_and_spares_the_next_record(self, noise):
        whole, split = Rig("printer"), Rig("printer")
        assert whole.feed(noise) + whole.advance(3) == split.feed_bytewise(noise) + split.advance(3)
        doubt = FIRE_HOLD if b"09:41" in noise else 0  # a later time than the fire's may pass for the panel's
        assert brief(whole.feed(ld128("火警")) + whole.advance(doubt)) == FIRE

    @pytest.mark.parametrize("filler", [b"A", b"\0", b"\x1b@", b"x\n", b"\x1bK\xff\0", b" ", b"-" * 9 + b"\r"])
    def test_an_endless_record_is_bounded(self, filler):
        rig = Rig("printer", "fonts=none")
        for _ in range(100):
            rig.feed(filler * 100)
            rig.advance(0)
            assert len(rig.driver.pending) < 2 * MAX_RECORD

    def test_a_wrong_baud_rate_is_corruption_and_no_sign_of_life(self):
        rig = Rig("printer")
        assert [event.kind for event in rig.feed(b"\xff\x80\xf8\x80\xff\xfe\x80\xff" * 4) + rig.flush()] == ["unknown"]
        assert (len(rig.of(Corrupt)), len(rig.of(Alive))) == (1, 0)


class TestOwnProfile:
    def test_delimiters_fields_and_words(self, tmp_path):
        path = tmp_path / "acme.yaml"
        path.write_text(
            "codes: {'24': end}\n"
            "patterns: '(?P<time>[^;]+);(?P<event>\\w+);(?P<loop>\\d+);(?P<address>\\d+);(?P<location>.*)'\n"
            "date_order: dmy\n"
            "words: {fire: [FEUER], fault: E2}\n"
            "restores: {fault: [E3]}\n"
        )
        data = b"".join(b"02/03/24 09:41;%b;2;17;FIRE$" % word for word in (b"Feuer", b"E2", b"E3"))
        events = Rig("printer", f"profile={path}").feed(data)
        assert brief(events) == [*FIRE, ("fault", True, "2-17"), ("fault", False, "2-17")]
        assert (events[0].time, events[0].location) == (datetime(2024, 3, 2, 9, 41), "FIRE")

    def test_words_alone_extend_the_general_rules(self):
        assert brief(read(gb("2-017 库房走水\n"), "profile={words: {fire: 走水}}")) == FIRE

    def test_a_word_is_read_whole_and_with_its_signs(self):
        profile = "{patterns: '(?P<event>.+) x', words: {fire: [+F, E1]}, restores: {fire: [-F]}}"
        events = read(b"+F x\n\n-F x\n\nE12 x\n\n", f"profile={profile}")
        assert [(event.kind, event.active) for event in events] == [("fire", True), ("fire", False), ("unknown", True)]

    def test_a_record_that_does_not_fit_the_profile_is_still_read(self):
        assert brief(read(gb("2-017 火警\n"), "profile=simplex")) == FIRE

    @pytest.mark.parametrize(
        ("profile", "advice"),
        [
            ("gst10", "gst100"),
            ("{patterns: '(?P<event>'}", "not a regular expression"),
            ("{patterns: '(?P<evnt>.)'}", "there is no field 'evnt'"),
            ("{patterns: '.*'}", "where the event is"),
            ("{codes: {ESC: end}}", "write hex bytes"),
            ("{codes: {0F: bitmap}}", "needs an argument"),
            ("{signature: 火}", "matches bytes"),
            ("{words: {fire: ''}}", "needs a letter"),
            ("{words: {reading: A}}", "no readings"),
            ("{words: {fire: A}, restores: {fire: a}}", "two meanings"),
            ("{restores: {reset: A}}", "has no restore"),
            ("{ends_at_match: true}", "needs 'patterns'"),
            ("{chatter: '('}", "not a regular expression"),
            ("{cells: {00ff: 火}}", "is not a cell"),
        ],
    )
    def test_a_mistake_is_explained(self, profile, advice):
        with pytest.raises(ConfigError, match=advice):
            Rig("printer", f"profile={profile}")

    @pytest.mark.parametrize(("profile", "count"), [("tx3004", 1), ("gst100", 0), ("{words: {fire: A}}", 0)])
    def test_check_warns_of_an_untried_profile(self, profile, count):
        source = Rig("printer", f"profile={profile}").source
        assert sum("never been tried" in each for each in PrinterDriver.warnings(source.options, source.line)) == count


class TestSimulator:
    @staticmethod
    def play(stimulus, *options):
        rig = Rig("printer", *options)
        (send,) = PrinterDriver.simulator(Context(rig.source.options)).stimulate(stimulus, 0)
        return rig.feed(send.data)

    @pytest.mark.parametrize("active", [True, False])
    @pytest.mark.parametrize("kind", sorted(ALARM_KINDS))
    def test_every_alarm_and_restore(self, kind, active):
        (event,) = self.play(Stimulus(kind, active, 2, 17, "库房火警"))
        assert (event.kind, event.active, event.point, event.location) == (kind, active, "2-17", "库房火警")

    @pytest.mark.parametrize("kind", [Kind.FIRE, Kind.START, Kind.RESET])
    def test_it_speaks_gst100_under_that_profile(self, kind):
        assert [event.kind for event in self.play(Stimulus(kind), "profile=gst100")] == [kind]

    @pytest.mark.parametrize("stimulus", [Stimulus(Kind.READING), Stimulus(Kind.FIRE, address=1000)])
    def test_it_refuses_what_it_cannot_print(self, stimulus):
        with pytest.raises(ValueError, match="this panel"):
            self.play(stimulus)
