import pytest

from gateway.tools.hextext import HexError, read_hex
from tests.support.frames import FIRE, INSPECTION, fuan
from tests.support.gateway import firegate, json_lines


@pytest.mark.parametrize(
    "text",
    [
        "F0 00 01 A2 A6 99", "f00001a2a699", "0xF0, 0x0, 0x1, 0xA2, 0xA6, 0x99", r"\xf0\x00\x01\xa2\xa6\x99",
        "F0-00-01-A2-A6-99", "f0:00:01:a2:a6:99", "F0H 00H 01H A2H A6H 99H", "Ｆ０　００ 01 A2 A6 99",
        "[12:01:02.123]收←◆F0 00 01\n[12:01:02.140]收←◆A2 A6 99", "2026-01-05 12:01:02.123 RX: F0 00 01 A2 A6 99",
        "[2026-01-05 12:01:02.123]# RECV HEX>\nF0 00 01 A2 A6 99", "12:01:02 <- F0 00 01 A2 A6 99  # 巡检",
        "00000000: f000 01a2 a699                           ......",
        "00000000  f0 00 01 a2 a6 99                                 |......|",
    ],
)  # fmt: skip
def test_hex_as_serial_tools_print_it(text):
    assert b"".join(read_hex(text)) == INSPECTION


def test_what_is_not_hex_is_named():
    with pytest.raises(HexError, match="line 2: 'F00'"):
        list(read_hex("F0\nF00"))


def test_decode_prints_the_public_form_without_an_id():
    (event,) = json_lines(firegate("decode", "--as", "fuan", "--json", stdin=fuan(FIRE).hex(" ")))

    assert list(event) == [
        "source", "kind", "active", "point", "loop", "address", "device", "location", "text", "time", "received", "raw",
    ]  # fmt: skip
    assert (event["time"], event["raw"]) == ("2018-03-01T16:00:00+08:00", fuan(FIRE).hex())


def test_a_panels_text_cannot_steer_the_terminal():
    printed = firegate("decode", "--as", "fuan", stdin=fuan(FIRE, place="a\x1b[2J\nb").hex()).stdout

    assert r"a\x1b[2J\nb" in printed


def test_decode_center_and_its_errors(tmp_path):
    (tmp_path / "h.txt").write_text("4040 0100000016ff 04 88 2323", encoding="utf-16")

    assert json_lines(firegate("decode", "--as", "center", "--json", tmp_path / "h.txt"))[0]["source"] == "FF1600000001"
    assert [
        firegate("decode", "--as", name, stdin=text).returncode for name, text in (("nope", ""), ("fuan", "zz"))
    ] == [2, 2]
