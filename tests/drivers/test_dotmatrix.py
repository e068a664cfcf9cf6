"""Text printed as bitmaps, and the fonts that read it."""

import gzip
import os
import pickle
import subprocess
import sys
from itertools import product
from random import Random

import pytest

from drivers.dotmatrix import fonts, reading
from drivers.dotmatrix.reading import read_pictures
from tests.support import dots, samples
from tests.support.dots import any_way, draw, strips, to_strips

FANGSONG, SONG, LATIN = (dots.FONTS / f"{name}.pcf.gz" for name in ("gb16fs", "gb16st", "8x16"))
RECORD = "火警 002-017  3层B区：库房"


@pytest.fixture(autouse=True)
def _skip_without_fonts():
    dots.bdf("gb16fs")


def lines(picture, named=(), taught=None):
    return read_pictures([picture], list(map(str, named)), taught or {})[0]


def texts(*arguments, **options):
    return [line.text for line in lines(*arguments, **options)]


def test_the_real_capture():
    (row,) = [row for row in samples("printer.jsonl") if "广播支线恢复" in row["meaning"]]
    _, *parts = bytes.fromhex(row["hex"]).split(b"\x0f\x60")

    assert lines([part[:0x60] for part in parts]) == [("广播支线恢复", [])]


@pytest.mark.parametrize("way", list(product((False, True), (0, 7), (False, True), (False, True))))
def test_every_orientation(way):
    assert texts(strips(f"{RECORD}\n10", *way, trim=True)) == [RECORD, "10"]


def test_any_grid_in_either_font():
    random = Random(1)
    for _ in range(20):
        assert texts(strips(RECORD, **any_way(random))) == [RECORD]


def test_each_glyph_may_have_its_own_height():
    parts = [draw(character, drop=drop) for character, drop in zip("火警12层", (2, -1, 1, -2, 0), strict=True)]
    assert texts(to_strips([[dot for part in parts for dot in part[y]] for y in range(16)])) == ["火警12层"]


def test_a_run_with_blank_odd_and_ruled_strips():
    picture = [bytes(40), *strips("火警"), b"", b"\x18" * 96, *strips("一层大厅"), strips("故障")[0]]
    *whole, half = texts(picture)

    assert (whole, set(half)) == (["火警", "一层大厅"], {"□"})


def test_each_picture_has_its_lines():
    read = read_pictures([strips("火警", turned=True), [], [b""], strips("复位")], [], {})
    assert read == [[("火警", [])], [], [], [("复位", [])]]


def test_a_fire_with_wrong_dots_reads_and_its_neighbours_never_become_one():
    random = Random(1)
    for word in ("人警", "大警", "灭警", "火擎", "火菁") * 3:
        assert texts(strips("火警", flips=6, random=random, **any_way(random))) == ["火警"]
        assert "火警" not in texts(strips(word, flips=8, random=random, **any_way(random)))


def test_zeros_with_wrong_dots_read():
    random = Random(1)
    for _ in range(10):
        assert texts(strips("回路 000200 地址", flips=4, random=random, **any_way(random))) == ["回路 000200 地址"]


def test_a_cell_halfway_between_two_characters_is_doubtful():
    rows, other = draw("火警"), draw("人警")
    differing = [(y, x) for y in range(16) for x in range(16) if rows[y][x] != other[y][x]]
    for y, x in differing[::2]:
        rows[y][x] ^= 1
    ((text, (doubt,)),) = lines(to_strips(rows))

    assert (text, doubt.nearest in "火人", doubt.distance) == ("□警", True, len(differing) // 2)


def test_drawings_are_never_text():
    random = Random(1)
    for _ in range(25):
        for text, doubts in lines(dots.drawing(random)):
            assert text.replace(" ", "") == "□" * len(doubts)


def test_a_logo_does_not_hide_the_fire_beside_it():
    random = Random(1)
    logo = [random.randbytes(160), random.randbytes(160)]
    picture = [left + right for left, right in zip(logo, strips(" 火警"), strict=True)]

    assert [text.strip("□ ") for text in texts(picture)] == ["火警"]


def test_an_unknown_font_is_taught_once_for_every_offset_and_orientation():
    named = [FANGSONG, LATIN]
    ((text, doubts),) = lines(strips("首次火警", font="gb16st", lower_first=True), named)
    assert text == "□□□□"
    upright = int("".join(dots.glyphs("gb16st")["警"]), 16)
    assert int(doubts[3].dots, 16) in (upright, upright << 1)  # its blank column may be taken for either side's

    taught, random = (
        {doubt.dots: word for doubt, word in zip(doubts, ("第一", "次", "火", "警"), strict=True)},
        Random(1),
    )
    for _ in range(10):
        picture = strips("火警 12首次", **any_way(random) | {"font": "gb16st", "drop": 0})
        assert texts(picture, named, taught) == ["火警 12第一次"]


def test_unknown_half_width_digits_are_taught_one_by_one():
    ((text, doubts),) = lines(strips("火警 012 345 678 9", half_width="clR8x16"))
    assert text == "火警 □□□ □□□ □□□ □"

    taught = {doubt.dots: str(digit) for digit, doubt in enumerate(doubts)}
    assert texts(strips("911 2750384 6层", half_width="clR8x16", left=3), taught=taught) == ["911 2750384 6层"]


def test_a_taught_cell_wins_over_the_fonts_and_a_slip_is_passed_over():
    taught = {"".join(dots.glyphs("gb16fs")["水"]): "火", "typo": "x", "00" * 32: "x"}
    assert texts(strips("水警"), taught=taught) == texts(strips("水警", drop=1), taught=taught) == ["火警"]


def test_what_is_beyond_the_limits_is_doubtful(monkeypatch):
    monkeypatch.setattr(reading, "MAX_IN_ALL", 2200)
    fire = strips("火警")
    long = [strip.ljust(1024, b"\0") + strip for strip in fire]
    read = read_pictures([fire, long, fire], [], {})

    assert [[line.text for line in each] for each in read] == [["火警"], ["火警", "□"], ["□"]]


def test_taking_a_result_imports_no_matcher():
    script = "import pickle, sys; pickle.load(sys.stdin.buffer); print(*sorted(m for m in sys.modules if 'dotm' in m))"
    loaded = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(lines(strips("火警"))))

    assert loaded.split() == [b"drivers.dotmatrix", b"drivers.dotmatrix.lines"]


def raw(font, characters, size):
    return b"".join(bytes.fromhex("".join(dots.glyphs(font).get(each, ""))).ljust(size, b"\0") for each in characters)


def test_every_format_gives_the_same_glyphs(tmp_path):
    codes = product(range(0xA1, 0xF8), range(0xA1, 0xFF))
    hzk = raw("gb16fs", [bytes(code).decode("gb2312", "ignore") for code in codes], 32)
    asc = raw("8x16", map(chr, range(256)), 16)
    for path, name, rom in ((FANGSONG, "gb16fs", hzk), (LATIN, "8x16", asc)):
        unifont = "".join(f"{ord(each[0]):04X}:{''.join(rows)}\n" for each, rows in dots.glyphs(name).items())
        expected = set(fonts.read_font(path))
        assert len(expected) > 90
        for data in (rom, gzip.decompress(path.read_bytes()), dots.bdf(name).encode("latin-1"), unifont.encode()):
            (tmp_path / "font").write_bytes(data)
            assert set(fonts.read_font(tmp_path / "font")) == expected


def test_problems_name_the_file_and_the_reason(tmp_path):
    (tmp_path / "text").write_text("hello")
    (tmp_path / "cut").write_bytes(FANGSONG.read_bytes()[:9000])
    (tmp_path / "bomb").write_bytes(gzip.compress(bytes(fonts.MAX_SIZE + 1), 1))
    os.mkfifo(tmp_path / "pipe")
    reasons = {
        "absent": "missing",
        "text": "none of PCF",
        "cut": "damaged",
        "bomb": "larger than",
        "pipe": "not a file",
    }
    for name, reason in (reasons | {dots.FONTS / "gb24st.pcf.gz": "no glyphs of 16"}).items():
        (problem,) = fonts.problems([SONG, tmp_path / name])
        assert str(tmp_path / name) in problem
        assert reason in problem


def test_a_damaged_font_is_only_ever_a_problem(tmp_path):
    random, whole = Random(1), gzip.decompress(LATIN.read_bytes())
    for _ in range(200):
        data = bytearray(whole[: random.choice((len(whole), random.randrange(len(whole))))])
        for _ in range(20):
            data[random.randrange(min(len(data), random.choice((200, len(data)))))] = random.randrange(256)
        (tmp_path / "font").write_bytes(data)
        assert len(fonts.problems([tmp_path / "font"])) <= 1


def test_one_usable_font_is_enough_and_none_is_an_error(tmp_path, monkeypatch):
    assert ([path.name for path in fonts.system_fonts()], fonts.problems([])) == (
        [FANGSONG.name, SONG.name, LATIN.name],
        [],
    )
    assert texts(strips("火警"), [tmp_path / "absent", FANGSONG]) == ["火警"]
    with pytest.raises(ValueError, match="absent cannot be used: it is missing; name another"):
        lines(strips("火警"), [tmp_path / "absent"])

    monkeypatch.setattr(fonts, "FOLDERS", [tmp_path])
    assert "xfonts-base" in fonts.problems([])[0]
    with pytest.raises(ValueError, match="xfonts-base"):
        lines(strips("火警"))
