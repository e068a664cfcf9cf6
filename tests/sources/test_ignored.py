"""A serial server's own texts are taken out, and never a byte of the panel's."""

from functools import partial
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.driver import Context
from gateway.driver.registry import load_driver
from gateway.schema.document import ConfigError
from gateway.sources.ignored import Ignored, is_in_frame
from gateway.tools.adhoc import adhoc_source
from tests.support.frames import tanda

BEAT = b"www.usr.cn"
FRAME = tanda(1, place="www.usr.cn Q")


def passed(driver_name, ignore, *reads):
    source = adhoc_source(driver_name, settings=[f"ignore={ignore}"])
    driver, ignored, pieces = load_driver(driver_name)(Context(source.options)), Ignored(source.ignored_bytes), []
    for read in reads:
        for piece in ignored.sift("", read, 0, partial(is_in_frame, driver, "")):
            pieces.append(piece)
            list(driver.received(piece, 0))
    return b"".join(pieces) + ignored.held()


@pytest.mark.parametrize(
    "reads",
    [
        [BEAT, FRAME, b"Q", FRAME],
        [BEAT + FRAME + BEAT + BEAT + FRAME + b"QQ"],
        [FRAME[:20], BEAT, FRAME[20:] + BEAT[:4], BEAT[4:] + FRAME],
        [FRAME[: FRAME.index(b"Q")], b"Q", FRAME[FRAME.index(b"Q") + 1 :], FRAME],
    ],
    ids=["alone", "joined to frames", "split, and inside a frame", "a short text inside a frame"],
)
def test_the_same_text_in_a_frame_is_kept(reads):
    assert passed("tanda", "[www.usr.cn, Q]", *reads) == FRAME * 2


@given(st.sets(st.integers(0, 200)))
def test_reads_may_end_anywhere(cuts):
    frame = tanda(1, place="www")
    stream = BEAT + frame + BEAT + frame + BEAT
    edges = [0, *sorted(cuts), len(stream)]

    assert passed("tanda", "www.usr.cn", *(stream[a:b] for a, b in pairwise(edges))) == frame * 2


def test_a_printed_word_keeps_the_letters_of_a_short_text():
    lines = b"FIRE ALARM\r\n", b"Shipping\r\n"

    assert passed("printer", "[F, ping]", b"F", lines[0] + b"ping" + lines[1], b"ping") == b"".join(lines)


def test_a_driver_that_shows_no_frames_loses_only_the_start_of_a_read():
    reply = bytes.fromhex("01 03 04 00000001")

    assert passed("modbus", "'hex:00000001'", bytes.fromhex("00000001") + reply) == reply


@pytest.mark.parametrize(
    ("written", "sent"),
    [
        ("'hex:FE 01'", b"\xfe\x01"),
        ("'HEX： 0xFE, 0x01'", b"\xfe\x01"),
        ('"HB\\r\\n"', b"HB\r\n"),
        ("0012", b"0012"),
        ("心跳包", "心跳包".encode("gbk")),
        ("心跳包", "心跳包".encode()),
    ],
)
def test_ways_to_write_a_text(written, sent):
    assert passed("tanda", written, sent) == b""


@pytest.mark.parametrize(
    ("driver", "written", "problem"),
    [
        ("tanda", "'hex:F'", "not pairs of hex digits"),
        ("tanda", "['']", "from 1 to 256 bytes"),
        ("tanda", "x" * 257, "from 1 to 256 bytes"),
        ("tanda", str(list("abcdefghi")), "at most 8"),
        ("lorawan", "ping", "not for a broker"),
    ],
)
def test_mistakes_are_named(driver, written, problem):
    with pytest.raises(ConfigError, match=problem):
        adhoc_source(driver, settings=[f"ignore={written}"])
