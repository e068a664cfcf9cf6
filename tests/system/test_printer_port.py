"""A printer port through the installed gateway."""

from tests.support import dots
from tests.support.gateway import firegate, json_lines
from tests.support.printouts import WHEN, esc9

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


def test_decode_shows_the_layout_and_which_part_became_which_field():
    data = (esc9("联动请求", "六层东侧第二备品料间", "声光警报") + UNTERMINATED_RESET).hex(" ")
    laid_out, other = json_lines(firegate("decode", "--as", "printer", "--json", stdin=data))
    assert (laid_out["layout"], laid_out["fields"]["device"], laid_out["fields"]["loop"]) == ("esc9", "声光警报", "002")
    assert (other["layout"], other["fields"]) == ("general", {"event": "系统复位", "time": "2024-03-15 09:45"})
    shown = firegate("decode", "--as", "printer", stdin=data).stdout.splitlines()
    assert {"    layout: esc9", "    | 002回路017地址", "    wrapped: 料间 | 六层东侧第二备品"} <= set(shown)


def test_a_fire_in_dots_reaches_the_centre_and_status_counts_the_fallback(site, line, center):
    gateway = site("printer")
    strips = dots.strips("感烟探测器火警\n东库房")
    line.write(b"2024-03-15 09:41 2-017\r" + b"".join(b"\x1bK%c\0%b\r" % (len(strip), strip) for strip in strips))

    (fire,) = center.wait_for(1)
    assert (fire.alarm, fire.name, fire.info, fire.location[:5]) == (0x03, "感烟探测器", "火警", "东库房&&")
    assert "1 of 1 records needed the fallback rules" in gateway.cli("status").stdout


def test_the_panels_time_line_outlasts_a_restart(site, line, center):
    gateway = site("printer")
    line.write(esc9("故障"))
    center.wait_for(1)
    gateway.stop()
    gateway.start()
    line.write(esc9("火警", time=WHEN.replace(month=1), address=18) + esc9("火警", address=19))

    uploads = center.wait_for(3)
    assert [upload.location[-3:] for upload in uploads if upload.alarm == 0x03] == ["019"]
