"""The installed gateway between ptys and real sockets."""

import pytest

from tests.support import wait_until
from tests.support.center import ACK, CONTROL, NAK, frame
from tests.support.frames import (
    FAULT,
    FIRE,
    INSPECTION,
    REPLY,
    REPLY_RESEND,
    RESET,
    TANDA_HEARTBEAT,
    TANDA_RESET,
    fuan,
    tanda,
    tanda_frame,
    tanda_object,
)


def test_a_fire_goes_up_as_type_10_after_type_8(site, line, center):
    gateway = site("fuan")
    line.write(INSPECTION)
    assert line.read(8) == REPLY_RESEND
    line.write(fuan(FIRE, address=39, loop=5, place="一层大厅") + INSPECTION)
    assert line.read(8) == REPLY

    (fire,) = center.wait_for(1)
    assert center.frames[0].unit[:4] == bytes.fromhex("08 01 00 00")
    assert center.frames[0].raw[4:6] + center.frames[0].raw[12:18] == bytes.fromhex("0203 0100000016ff")
    assert fire.data[:5] == bytes.fromhex("00 01 33 04 03")
    assert (fire.name, fire.location, fire.info) == ("光电探头", "一层大厅&&QN01,机器01,回路05,部件039", "火警")
    assert fire.data[-6:] == bytes([0, 0, 16, 1, 3, 18])
    assert gateway.stop() == 0
    (event,) = gateway.events()
    assert (event["point"], event["time"]) == ("1.1/detector/5-39", "2018-03-01T16:00:00+08:00")


def test_the_standard_dialect_sends_whole_status_words(site, line, center):
    site(uplink={"dialect": "standard"})
    for count, data in enumerate((tanda(20, 101021), tanda(1, 101021), tanda(22, 0, component=1), TANDA_RESET), 1):
        line.write(data)
        center.wait_for(count)

    assert center.frames[0].type == 21
    assert [(u.type, u.address, u.status) for u in center.uploads()] == [
        (2, 101021, 0x05),
        (2, 101021, 0x07),
        (2, 0, 0x105),
        (4, None, 0x01),
    ]
    assert 0x107 in [upload.status for upload in center.uploads(1)]
    wait_until(lambda: (center.uploads(1)[-1].status, center.uploads(21)[-1].status) == (1, 1))
    assert any(upload.status & 2 for upload in center.uploads(21))


def test_1000_events_survive_an_outage_and_a_sigkill(gateway, make_line, center):
    asked, told = make_line(), make_line()
    sources = [{"driver": "fuan", "port": asked.path}, {"driver": "tanda", "port": told.path, "silence_timeout": 600}]
    gateway.configure(sources=sources, centers=[{"url": center.url}]).start()
    held = [fuan(FIRE if n % 10 == 0 else FAULT, n % 250 + 1, n // 250 + 1, place=f"F{n}") for n in range(600)]
    spoken = [tanda(1 if n % 10 == 0 else 20, n, place=f"T{n}") for n in range(400)]

    asked.write(INSPECTION)
    assert asked.read(8) == REPLY_RESEND
    asked.write(b"".join(held[:200]))
    told.write(b"".join(spoken[:100]))
    center.wait_for(300)
    gateway.wait_drained()
    center.stop()
    asked.write(b"".join(held[200:400]))
    told.write(b"".join(spoken[100:300]))
    gateway.wait_committed(700)
    gateway.kill()

    gateway.start()  # the panel raised its last 200 while nobody answered, and holds them
    asked.write(INSPECTION)
    assert asked.read(8) == REPLY_RESEND
    asked.write(b"".join(held))
    told.write(b"".join(spoken[300:]))
    gateway.wait_committed(1001)
    center.start()
    gateway.wait_drained()

    places = [upload.location.partition("&&")[0] for upload in center.uploads()]
    assert sorted(places) == sorted([*(f"F{n}" for n in range(600)), *(f"T{n}" for n in range(400))])
    assert [event["id"] for event in gateway.events()] == list(range(1, 1002))


def test_a_fire_that_overtook_a_reset_is_sent_again_behind_it(site, line, center):
    center.stop()
    gateway = site("fuan")
    line.write(b"".join(fuan(FAULT, n) for n in range(1, 41)) + RESET + fuan(FIRE, 99))
    gateway.wait_committed(42)
    center.start()

    assert [upload.info for upload in center.wait_for(43)] == ["火警", *["地址丢失"] * 40, "复位", "火警"]
    assert all(len(received.unit) <= 1024 for received in center.frames)
    assert max(len(received.objects) for received in center.frames) > 8


def test_centres_are_independent(gateway, line, make_center):
    deaf, well = make_center().start(), make_center().start()
    deaf.deaf = True
    centers = [{"url": deaf.url, "ack_timeout": 0.2}, {"url": well.url, "max_objects": 2}]
    gateway.configure(sources=[{"driver": "tanda", "port": line.path}], centers=centers).start()
    line.write(tanda_frame(2, *(tanda_object(20, n) for n in range(5))))

    well.wait_for(5)
    assert max(len(received.objects) for received in well.frames) == 2
    gateway.wait_for(lambda status: [uplink["backlog"] for uplink in status["uplinks"]] == [5, 0])
    deaf.deaf = False
    assert len(deaf.wait_for(5)) == 5


@pytest.mark.parametrize("refusal", [NAK, None])
def test_a_refused_event_blocks_nothing_and_is_tried_again(site, line, center, refusal):
    center.verdict = lambda received: refusal if "毒".encode("gbk") in received.unit else ACK
    gateway = site(uplink={"ack_timeout": 0.3, "retries": 1})
    line.write(tanda(20, 1) + tanda(20, 2, place="毒") + tanda(20, 3) + tanda(40, 2))

    assert [upload.number[-1] for upload in center.wait_for(3)] == ["1", "3", "2"]
    gateway.wait_for(lambda status: status["uplinks"][0]["set_aside"] == 1)
    center.verdict = lambda received: ACK
    center.drop()
    gateway.wait_for(lambda status: status["uplinks"][0]["set_aside"] == 0)
    assert [(upload.info, upload.location) for upload in center.uploads()[3:]] == [("故障", "毒"), ("故障恢复", "毒")]


def test_a_bad_checksum_and_an_unknown_command_get_a_nak(site, center):
    site()
    center.wait_connected()
    damaged = bytearray(frame(77, CONTROL, bytes.fromhex("59 01 00")))
    damaged[-3] ^= 1
    center.send(bytes(damaged) + frame(78, 99))

    wait_until(lambda: [f.serial for f in center.frames if f.command == NAK] == [77, 78])


def test_heartbeats_flow_when_idle(site, center):
    site(uplink={"heartbeat": 0.1})

    assert wait_until(lambda: center.heartbeats)[0] == bytes.fromhex("4040 0100000016ff 04 88 2323")


def test_a_corrupted_tanda_frame_is_reported(site, line, center):
    site()
    line.write(tanda(1)[:-3] + b"\0##" + TANDA_HEARTBEAT)

    assert "可能丢失" in center.wait_for(1)[0].info
    assert line.read(timeout=0.1) == b""


def test_states_survive_a_restart(site, line, center):
    gateway = site()
    line.write(tanda(1, 7) + tanda(83, 8) + tanda(20, 9) + tanda(40, 9))
    gateway.wait_committed(4)
    gateway.kill()

    assert [(alarm["kind"], alarm["point"]) for alarm in gateway.start().status()["alarms"]] == [
        ("fire", "1.1/00000007"),
        ("shield", "1.1/00000008"),
    ]
    line.write(TANDA_RESET)
    gateway.wait_for(lambda status: [alarm["kind"] for alarm in status["alarms"]] == ["shield"])


def test_a_second_gateway_is_refused(site):
    second = site().cli("run")

    assert second.returncode == 1
    assert "already running" in second.stderr


@pytest.mark.parametrize(("dialect", "restated"), [("standard", 1), ("extended", 0)])
def test_a_reset_leaves_the_fire_of_another_panel_with_the_same_number(gateway, make_line, center, dialect, restated):
    burning, quiet = make_line(), make_line()
    sources = [{"driver": "tanda", "port": line.path} for line in (burning, quiet)]
    gateway.configure(sources=sources, centers=[{"url": center.url, "dialect": dialect}]).start()
    burning.write(tanda(1, place="大厅"))
    center.wait_for(1, 2, 10)
    quiet.write(TANDA_RESET)
    center.wait_for(2 + restated, 2, 4, 10)
    quiet.write(tanda(20, 2, place="最后"))

    places = [upload.location for upload in center.wait_for(3 + restated, 2, 4, 10)]
    assert places == ["大厅", "", *["大厅"] * restated, "最后"]  # type 10's channel tells the two apart
