from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.tools.explain import explain
from gateway.wire import objects
from gateway.wire.crc import upgrade_crc
from gateway.wire.frame import Frame, FrameReader, Heartbeat
from gateway.wire.scanner import Corrupt
from gateway.wire.text import decode_padded, encode_text
from gateway.wire.timetag import decode_time, encode_time
from gateway.wire.units import LayoutError, decode_unit, encode_unit
from tests.support import samples
from tests.support.center import SEND, frame

CARD_HELLO = bytes.fromhex("4040 0000 0203 170d04070917 0100000016ff 000000000000 0a00 02 08010000170d04070917 ce 2323")
CARD_FIRE = bytes.fromhex("09 01 00 00 3333 03 08 cad6b6afb0b4c5a5 04 d2bbb2e3 04 bbf0beaf 001b11080817")


def test_a_cards_hello_is_reproduced_byte_for_byte():
    when = datetime(2023, 9, 7, 4, 13, 23)

    assert Frame(0, 2, encode_unit(8, [objects.Clock(when)]), 0xFF1600000001, time=when).encode() == CARD_HELLO


def test_type_9():
    fire = objects.PrinterText(0, 0, 3, "手动按钮", "一层", "火警", datetime(2023, 8, 8, 17, 27))

    assert decode_unit(CARD_FIRE) == [fire]
    assert encode_unit(9, [fire]) == CARD_FIRE


def test_type_10_takes_unused_text_and_numeric_fields():
    unit = bytes.fromhex("0a 01 00 01 33 03 05 00 01 02 4142 02 78563412 350904070917")

    assert decode_unit(unit)[0].body == (5, (None, "AB", 0x12345678))
    assert encode_unit(10, decode_unit(unit)) == unit


@pytest.mark.parametrize("tag", ["", "0a0b0c0d0117"])
def test_a_control_may_end_in_a_time_tag(tag):
    assert decode_unit(bytes.fromhex("5b 01 05" + tag)) == [objects.DutyCheck(5)]


@pytest.mark.parametrize("unit", ["", "02", "02 01 0101", "5b 01 05 00", "c8 01 00", "81 01 88008301000000 ff00 41"])
def test_a_unit_that_fits_no_layout_is_refused(unit):
    with pytest.raises(LayoutError):
        decode_unit(bytes.fromhex(unit))


def test_limits_are_enforced_when_encoding():
    with pytest.raises(ValueError, match="too many"):
        encode_unit(2, [objects.ComponentState(1, 1, 1, 1)] * 23)
    with pytest.raises(ValueError, match="1024"):
        Frame(0, 2, bytes(1025)).encode()


def test_an_overlong_frame_is_refused_at_its_header():
    assert [type(item) for item in FrameReader().feed(frame(1, SEND, bytes(1025))[:40])] == [Corrupt]


def test_time_tags():
    assert decode_time(bytes([8, 16, 14, 29, 11, 13])) == datetime(2013, 11, 29, 14, 16, 8)
    assert decode_time(bytes(6)) is None
    assert encode_time(datetime(1970, 1, 1)) == bytes([0, 0, 0, 1, 1, 0])


def test_the_upgrade_crc_has_its_check_value():
    assert upgrade_crc(b"123456789") == 0xF7


def test_descriptions_lose_their_padding():
    assert {decode_padded(data) for data in (b"AB\0\0", b"AB  ", b"AB\0\xf8\x98")} == {"AB"}


@given(st.text(st.sampled_from("a1火警𠀀€"), max_size=30), st.integers(0, 31))
def test_shortened_text_ends_on_a_whole_character(text, limit):
    data = encode_text(text, limit)

    assert len(data) <= limit
    assert text.startswith(data.decode("gb18030"))
    assert data.decode("gb18030") == text or len(data) > limit - 4


payloads = st.lists(st.sampled_from([b"@@", b"##", b"\0", b"@@12345678##", CARD_HELLO]), max_size=6).map(b"".join)


@given(st.lists(st.none() | payloads, max_size=6), st.integers(1, 70))
def test_frames_and_heartbeats_share_a_stream_split_anywhere(contents, size):
    sent = [Heartbeat(7, 4, 136) if data is None else Frame(9, 2, b"\x8d\x01" + data) for data in contents]
    stream, reader = b"".join(item.encode() for item in sent), FrameReader()

    assert [item for at in range(0, len(stream), size) for item in reader.feed(stream[at : at + size])] == sent


def test_every_field_capture_decodes_to_its_stated_meaning():
    rows = samples("center-frames.jsonl")
    assert len(rows) > 50
    for row in rows:
        (form,) = map(explain, FrameReader().feed(bytes.fromhex(row["hex"])))
        assert form.get("heartbeat") == row.get("heartbeat")
        assert (form.get("command"), form.get("type")) == (row.get("command"), row.get("type"))
        assert form.get("objects", []) == row.get("objects", form.get("objects", []))
        assert ("unknown" in form) == ("vendor type" in row["note"] or row.get("type") == 22), row
