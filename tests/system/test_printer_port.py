"""A printer port through the installed gateway."""

from tests.support.gateway import firegate, json_lines

FIRE = "\x1b624/03/15  09:41\n  002-017\n\x1b9首次火警\n故障录波室\n感烟探测器\n\n".encode("gb18030")
UNTERMINATED_RESET = "系统复位 2024-03-15 09:45".encode("gb18030")


def test_a_fire_goes_from_the_pty_to_the_centre_as_type_9(site, line, center):
    site("printer", source={"silence_timeout": None})
    line.write(b"\n\x0b\n" + FIRE + UNTERMINATED_RESET)

    fire, reset = center.wait_for(2)
    assert (fire.type, fire.alarm, fire.name, fire.info) == (9, 0x03, "感烟探测器", "首次火警")
    assert fire.location.startswith("故障录波室&&QN01,")
    assert fire.location.endswith("回路02,部件017")
    assert (reset.alarm, reset.info) == (0x09, "系统复位")
    assert line.read(timeout=0) == b""


def test_a_profile_beside_the_configuration(site, line, center, tmp_path):
    (tmp_path / "acme.yaml").write_text("words:\n  fire: [走水]\n", encoding="utf-8")
    gateway = site("printer", source={"profile": "acme.yaml"})
    line.write("03/15 09:41 2-017 走水 库房\r\n".encode("gb18030"))

    assert [(upload.alarm, upload.info) for upload in center.wait_for(1)] == [(0x03, "走水")]
    assert json_lines(gateway.cli("check", "--json"))[0]["sources"][0]["profile"]["words"] == {"fire": ["走水"]}


def test_decode_flushes_at_the_end_of_its_input():
    events = json_lines(firegate("decode", "--as", "printer", "--json", stdin=(FIRE + UNTERMINATED_RESET).hex(" ")))
    assert [(event["kind"], event["time"]) for event in events] == [
        ("fire", "2024-03-15T09:41:00+08:00"),
        ("reset", "2024-03-15T09:45:00+08:00"),
    ]
