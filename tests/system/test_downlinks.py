"""Literal frames from a centre, against the running gateway."""

import pytest

from tests.support import wait_until
from tests.support.center import ACK, ANSWER, CONTROL, NAK, REQUEST, SEND, at_unit, frame
from tests.support.frames import FAULT, FIRE, INSPECTION, RESET, TAG, TANDA_HEARTBEAT, fuan, tanda, tanda_frame


def answer(center, unit):
    (reply,) = center.ask(REQUEST, unit)
    return reply.unit if reply.command == ANSWER else reply.command


@pytest.mark.parametrize("dialect", ["extended", "standard"])
def test_queries_about_the_panel(site, line, center, dialect):
    gateway = site("fuan", {"host_number": 7}, {"dialect": dialect})
    line.write(RESET + fuan(FIRE, 5, place="大厅") + fuan(FAULT, 5, place="大厅") + fuan((0xC2, 0x09), 0, 0, part=4))
    gateway.wait_committed(4)

    assert answer(center, "3d 01 01 07")[:6] == bytes.fromhex("01 01 01 07 0701")
    assert answer(center, "3e 01 01 07 05000100")[:15] == bytes.fromhex("02 01 01 07 2a 05000100 0700 b4f3ccfc")
    assert answer(center, "40 01 01 07 0a 000000010100")[:6] == bytes.fromhex("04 01 01 07 01 00")
    assert answer(center, "40 01 01 07 0a 000000010163") == bytes.fromhex("04 00")
    assert b"fuan 9600 8N2" in answer(center, "42 01 01 07")
    assert answer(center, "43 01 01 07 05000100") == bytes.fromhex("07 01 01 07 2a 05000100 b4f3ccfc") + bytes(27)
    unknowable = (
        "3d 01 01 01",
        "3e 01 01 07 06000100",
        "3f 01 01 07 05000100",
        "41 01 01 07",
        "52 01 00",
        "3d 01 01",
        "3d 00",
    )
    assert [answer(center, unit) for unit in unknowable] == [NAK] * len(unknowable)


def test_the_panels_time_is_known_only_once_it_has_told_it(site, line, center):
    gateway = site()
    assert answer(center, "44 01 01 01") == NAK
    line.write(tanda_frame(9, bytes([1, 1]) + TAG))

    assert gateway.wait_for(lambda status: status["sources"][0]["drift"])["sources"][0]["drift"] < -3e8
    told = answer(center, "44 01 01 01")
    assert told[:4] + told[6:] == bytes.fromhex("08 01 01 01") + TAG[2:]


def test_a_dead_line_is_not_reported_as_well(site, line, center):
    gateway = site()
    assert answer(center, "3d 01 01 01") == NAK
    line.write(TANDA_HEARTBEAT + tanda(20, 5) + tanda(40, 5))
    gateway.wait_committed(2)
    assert answer(center, "3d 01 01 01")[4:6] == b"\x01\x00"
    assert answer(center, "3e 01 01 01 05000000")[9:11] == b"\x01\x00"
    line.unplug()
    gateway.wait_for(lambda status: status["sources"][0]["state"] == "fault")

    assert [answer(center, "3d 01 01 01"), answer(center, "3e 01 01 01 05000000")] == [NAK, NAK]
    assert answer(center, "51 01 00")[:3] == bytes.fromhex("15 01 45")


def test_queries_about_the_gateway_and_its_clock(site, center):
    gateway = site()
    assert center.ask(REQUEST, "5a 01 00000c050120")[0].command == ACK
    assert center.ask(CONTROL, "5a 01 00000c050d20")[0].command == NAK

    assert answer(center, "58 01 00")[3:] == bytes.fromhex("000c050120")
    assert answer(center, "55 01 00") == bytes.fromhex("19 01 01 01")
    assert b"FF1600000001" in answer(center, "56 01 00")
    gateway.stop()
    time = gateway.start().status()["time"]
    assert (time["now"][:15], time["source"]) == ("2032-01-05T12:0", "center city")


def test_a_duty_check_is_answered_only_by_a_person(site, center):
    gateway = site()
    assert not gateway.at("AT+DUTY")[0]
    assert center.ask(CONTROL, "5b 01 05")[0].command == ACK
    assert "duty check from city is pending" in gateway.cli("status").stdout
    assert center.uploads(24) == []

    assert gateway.cli("at", "at+duty=3").returncode == 0
    assert center.wait_for(1, 24)[0].data[:2] == bytes.fromhex("20 03")
    assert answer(center, "54 01 0a 000000010100")[:4] == bytes.fromhex("18 01 20 03")
    assert gateway.status()["duty_checks"] == []


def test_a_duty_check_outlasts_a_restart_and_no_old_reply_answers_it(site, center):
    gateway = site()
    center.ask(CONTROL, "5b 01 05")
    gateway.at("AT+DUTY")
    center.wait_for(1, 24)
    center.ask(CONTROL, "5b 01 06")
    gateway.stop()
    gateway.start()
    center.wait_connected(2)
    gateway.at("AT+RESEND=2000-01-01 00:00:00")
    center.wait_connected(3)
    gateway.at("AT+TEST")
    center.wait_for(1)

    assert len(center.uploads(24)) == 1
    assert 300 < gateway.status()["duty_checks"][0]["seconds_left"] <= 360


def test_initialising_reopens_links_and_deletes_nothing(site, line, center):
    center.verdict = lambda received: ACK if received.type == 8 else None
    site("fuan")
    line.write(fuan(FIRE))
    wait_until(lambda: any(received.type == 10 for received in center.frames))
    assert center.ask(SEND, "59 01 00")[0].command == ACK
    center.verdict = lambda received: ACK

    assert center.wait_for(1)[0].info == "火警"
    center.wait_connected(2)
    assert wait_until(lambda: line.write(INSPECTION) or line.read(8, 0.2))


def test_the_reporting_period(site, center):
    gateway = site()

    assert center.ask(CONTROL, "80 01 88 00 83 01000000 ff 50c3")[0].command == ACK
    assert "readings.period,50000" in gateway.at("AT+CFG?readings.period")[1]
    assert center.ask(CONTROL, "80 01 88 00 83 01000000 f9 0100")[0].command == NAK


def test_an_at_command_is_acknowledged_and_then_answered(site, center):
    site()
    ack, reply = center.ask(CONTROL, at_unit("at+ver\r\n"), replies=2)

    assert (ack.command, ack.unit, reply.command) == (ACK, b"", ANSWER)
    assert reply.unit[:-6] == bytes.fromhex("85 01 88 00 83 01000000 80 1200") + b"\r\n+VER:1.1.0\r\nOK\r\n"
    assert center.at("AT+VERR") == (False, "\r\n+ERROR:unknown command; did you mean 'ver'?\r\nERROR\r\n")
    assert center.at("AT+RESTART", component=bytes.fromhex("87 00 28 05000000")) == (False, "")


def test_a_long_answer_is_split_between_characters(site, line, center):
    gateway = site()
    line.write(b"".join(tanda(20, n, place="很长的位置描述" * 2) for n in range(40)))
    gateway.wait_committed(40)
    ok, text = center.at("AT+ALARMS")

    flags = [received.unit[9] for received in center.frames if received.type == 133]
    assert flags == [0xC0] * (len(flags) - 1) + [0x80]
    assert len(flags) > 3
    assert (ok, text.count("很长的位置描述很长的位置描述")) == (True, 40)


@pytest.mark.parametrize("command", ["AT+TEST", "AT+RESTART"])
def test_a_resent_command_is_answered_again_and_executed_once(site, center, command):
    gateway = site()
    first = center.ask(CONTROL, at_unit(command), replies=2, serial=5)
    center.wait_connected(2 if command == "AT+RESTART" else 1)
    again = center.ask(CONTROL, at_unit(command), replies=2, serial=5)

    assert [reply.unit for reply in again] == [reply.unit for reply in first]
    assert center.at("AT+LOG")[1].count("+LOG:") == 1
    assert gateway.process.poll() is None


def test_only_a_controlling_centre_is_obeyed(site, line, center):
    gateway = site("transparent", uplink={"control": False})
    controls = (at_unit("AT"), "59 01 00", "5a 01 00000c050120", "80 01 88 00 83 01000000 ff 0100", "8d 01 88 0100 41")

    assert [center.ask(CONTROL, unit)[0].command for unit in controls] == [NAK] * 5
    assert answer(center, "55 01 00")[0] == 25
    assert (line.read(timeout=0.1), gateway.events()) == (b"", [])


def test_a_transparent_source_tunnels_both_ways(site, line, center):
    site("transparent")
    line.write(b"@@\x00##")

    assert center.wait_for(1, 141)[0].data == bytes.fromhex("88 0500") + b"@@\x00##"
    assert center.ask(SEND, "8d 01 88 0300 010203")[0].command == ACK
    assert line.read(3) == b"\1\2\3"


def test_passthrough_follows_the_events_and_takes_no_downlink(site, line, center):
    site(source={"passthrough": True})
    line.write(tanda(1))

    assert [(upload.type, upload.data[3:] == tanda(1)) for upload in center.wait_for(2, 10, 141)] == [
        (10, False),
        (141, True),
    ]
    assert center.ask(CONTROL, "8d 01 88 0100 41")[0].command == NAK
    assert line.read(timeout=0.1) == b""


def test_resend_replay_and_test(site, line, center):
    gateway = site("fuan")
    line.write(fuan(FAULT) + fuan(FIRE, 2))
    center.wait_for(2)
    gateway.wait_drained()

    assert center.at("AT+RESEND=2020-01-01 00:00:00")[0]
    assert [upload.info for upload in center.wait_for(4)[2:]] == ["地址丢失", "火警"]
    assert gateway.at("AT+REPLAY=MAIN") == (True, "\r\n+REPLAY:main\r\nOK\r\n")
    assert gateway.at("AT+TEST?")[1].startswith("\r\n+TEST:AT+TEST")
    assert gateway.at("AT+TEST")[0]
    assert (center.wait_for(5)[4].alarm, gateway.events("--kind", "operation")[0]["test"]) == (8, True)
    assert "at most 1024" in gateway.at("AT" + " " * 1023)[1]


def test_an_alarm_that_no_panel_will_end_can_be_cleared(site, line, center):
    gateway = site()
    line.write(tanda(20, 1) + tanda(20, 2))
    gateway.wait_committed(2)

    assert not center.at("AT+CLEAR=main")[0]
    assert center.at("AT+CLEAR=main,1.1/00000001")[0]
    assert [upload.info for upload in center.wait_for(4)[2:]] == [
        "人工清除 main 1.1/00000001 (center city)",
        "故障恢复",
    ]
    assert [alarm["point"] for alarm in gateway.status()["alarms"]] == ["1.1/00000002"]


def test_maintenance_marks_events_and_what_outlasts_it_goes_up_as_real(site, line, center):
    gateway = site()
    assert gateway.cli("maintenance", "30").returncode == 0
    line.write(tanda(1, 1) + tanda(20, 2) + tanda(40, 2))
    center.wait_for(4)
    assert gateway.at("AT+MAINT=0.001")[0]

    assert [(upload.alarm, upload.info[:6]) for upload in center.wait_for(7)] == [
        (9, "维保模式开始"), (2, "火警"), (4, "故障"), (8, "故障恢复"), (9, "维保模式开始"),
        (3, "火警"), (9, "维保模式结束"),
    ]  # fmt: skip
    assert [(alarm["kind"], "test" in alarm) for alarm in gateway.status()["alarms"]] == [("fire", False)]


ANOTHER_CARD = bytes.fromhex("88 00 83 02000000")
ANOTHER_DEVICE = bytes.fromhex("0200000016ff")


@pytest.mark.parametrize(
    "unit",
    [
        at_unit("AT+VER", ANOTHER_CARD),
        at_unit("AT+FACTORY", ANOTHER_CARD),
        at_unit("AT+FACTORY", bytes.fromhex("82 00 28 01000000")),  # a radio detector whose address is our number
        b"\x80\x01" + ANOTHER_CARD + bytes.fromhex("ff 3c00"),
    ],
)
def test_a_command_for_a_device_that_is_not_there_is_refused(site, center, unit):
    gateway = site()

    assert center.ask(CONTROL, unit)[0].command == NAK
    assert gateway.events() == []


@pytest.mark.parametrize(
    ("destination", "component"), [(bytes(6), ANOTHER_CARD), (ANOTHER_DEVICE, bytes.fromhex("88 00 83 00000000"))]
)
def test_a_command_for_a_card_behind_the_gateway_is_passed_down(site, line, center, destination, component):
    gateway = site("gb26875")
    line.write(frame(1, SEND, bytes.fromhex("08 01 00 00") + TAG, source=ANOTHER_DEVICE))
    assert line.read(30)[26] == ACK
    center.wait_connected()
    center.send(frame(6, CONTROL, at_unit("AT+RESTART", ANOTHER_CARD), destination=bytes.fromhex("0300000016ff")))
    assert wait_until(lambda: [received.command for received in center.frames if received.serial == 6]) == [NAK]
    unit = at_unit("AT+FACTORY", component)
    center.send(frame(7, CONTROL, unit, destination=destination))

    assert line.read(30 + len(unit))[27:-3] == unit
    assert gateway.events() == []


@pytest.mark.parametrize(
    ("destination", "verdict"), [("0200000016ff", NAK), ("0100000016ff", ACK), ("000000000000", ACK), ("ff" * 6, ACK)]
)
def test_only_a_frame_for_us_or_for_anyone_sets_our_clock(site, center, destination, verdict):
    gateway = site()
    center.wait_connected()
    center.send(frame(7, CONTROL, bytes.fromhex("5a 01 00000c050120"), destination=bytes.fromhex(destination)))

    assert wait_until(lambda: [received.command for received in center.frames if received.serial == 7]) == [verdict]
    assert gateway.status()["time"]["now"].startswith("2032") == (verdict == ACK)


def test_a_centre_in_another_zone_reads_and_writes_its_own_time(site, line, center):
    gateway = site("fuan", uplink={"timezone": "UTC"})
    assert center.ask(CONTROL, "5a 01 00000c050120")[0].command == ACK
    line.write(fuan(FIRE))

    assert gateway.status()["time"]["now"].startswith("2032-01-05T20:00")
    assert answer(center, "58 01 00")[3:] == bytes.fromhex("000c050120")
    assert center.wait_for(1)[0].data[-6:] == bytes([0, 0, 8, 1, 3, 18])
    assert center.frames[-1].raw[7:12] == bytes.fromhex("000c050120")


def test_a_steady_poll_and_a_sweep_of_unknown_points_are_all_answered(site, line, center):
    site("transparent")

    assert {center.ask(SEND, "8d 01 88 0100 41")[0].command for _ in range(250)} == {ACK}
    assert line.read(250) == b"A" * 250
    assert {answer(center, f"3e 01 01 01 {number:02x}000100") for number in range(250)} == {NAK}
