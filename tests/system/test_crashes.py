"""What a crash, a stop or a power cut costs, with a stand-in for systemd."""

import json
import re
import signal
import socket
import time
from datetime import datetime

import pytest

from tests.support import free_port, wait_until
from tests.support.center import SEND, frame
from tests.support.frames import FIRE, INSPECTION, REPLY, REPLY_RESEND, TANDA_HEARTBEAT, fuan, tanda
from tests.support.journal_file import opened
from tests.support.systemd import Manager


@pytest.fixture
def manager(gateway, tmp_path):
    manager = Manager(gateway, tmp_path)
    yield manager
    manager.close()


def crash(gateway, manager):
    wait_until(lambda: manager.stored == 1)
    gateway.kill()


def gaps(gateway):
    gateway.at("AT+LOG")  # which waits for the commit
    return [event["text"] for event in gateway.events("--point", "gap")]


def times_in(text):
    return [datetime.fromisoformat(f"{it}+08:00").timestamp() for it in re.findall(r"\d+-\d+-\d+ [\d:]+", text)]


def test_what_a_panel_says_during_a_crash_is_kept_and_old_inspections_do_not_jam_the_line(site, manager, line, center):
    gateway = site("fuan")
    crash(gateway, manager)
    line.write(INSPECTION * 50 + fuan(FIRE) + INSPECTION * 50)
    manager.restart()

    wait_until(lambda: "火警" in center.infos())
    assert len(line.read(timeout=0.5)) == 8
    line.write(INSPECTION * 2)
    assert (len(line.read(16)), manager.stored) == (16, 1)


@pytest.mark.parametrize("ending", ["crash", "restart"])
def test_the_request_to_resend_is_not_spent_on_an_inspection_that_the_panel_has_given_up(site, manager, line, ending):
    gateway = site("fuan")
    if ending == "crash":
        crash(gateway, manager)
        line.write(INSPECTION)
        manager.restart()
    else:
        with opened(gateway) as db:
            db.execute("BEGIN IMMEDIATE")  # the old process lets go of its port, and then waits for its last commit
            gateway.at("AT+RESTART")
            wait_until(lambda: "starting again" in gateway.log)
            time.sleep(0.5)
            line.write(INSPECTION)

    assert line.read(8, timeout=30) == REPLY
    line.write(INSPECTION)
    assert line.read(8) == REPLY_RESEND


def test_a_reply_that_a_crash_cut_short_does_not_cost_the_next(site, manager, line, center):
    gateway = site("ld128e")
    crash(gateway, manager)
    line.read(timeout=0.1)
    line.write(bytes.fromhex("0502"))
    manager.restart(wait=False)

    assert line.read(1, timeout=30) == b"\x20"
    line.write(bytes.fromhex("010302"))
    wait_until(lambda: "火警" in center.infos())


def test_a_serial_servers_connection_outlives_a_crash(gateway, manager, center):
    with socket.create_server(("127.0.0.1", 0)) as server:
        source = {"driver": "tanda", "port": f"tcp://127.0.0.1:{server.getsockname()[1]}"}
        gateway.configure(sources=[source], centers=[{"url": center.url}]).start()
        with server.accept()[0] as peer:
            for number in (1, 2):
                crash(gateway, manager)
                peer.sendall(tanda(1, number))
                manager.restart()

                wait_until(lambda number=number: len({it.number for it in center.uploads() if it.alarm == 3}) == number)


@pytest.mark.parametrize("scheme", ["tcp-listen", "udp-listen"])
def test_a_listening_port_takes_an_alarm_during_a_crash(gateway, manager, center, scheme):
    port = free_port()
    source = {"driver": "gb26875", "port": f"{scheme}://127.0.0.1:{port}"}
    crash(gateway.configure(sources=[source], centers=[{"url": center.url}]).start(), manager)
    with socket.socket(type=socket.SOCK_DGRAM if scheme == "udp-listen" else socket.SOCK_STREAM) as device:
        device.connect(("127.0.0.1", port))
        device.send(frame(1, SEND, bytes.fromhex("0201 0101 28 01000100 0300") + bytes(37), source=b"\1\0\0\0\0\0"))
        manager.restart()

        wait_until(lambda: gateway.status()["alarm_counts"]["fire"] == 1)


def test_bytes_that_were_read_and_not_yet_stored_outlive_a_crash_and_stored_ones_are_not_read_again(
    site, manager, line
):
    gateway = site()
    line.write(tanda(20, 1))
    gateway.wait_committed(1)
    with opened(gateway) as db:
        db.execute("BEGIN IMMEDIATE")
        line.write(tanda(1, 2) + tanda(1, 3)[:40])
        gateway.wait_for(lambda status: status["sources"][0]["bytes"]["in"] == 2 * len(tanda(1)) + 40)
        crash(gateway, manager)
    line.write(tanda(1, 3)[40:])
    manager.restart()

    gateway.wait_committed(4)
    assert [event["point"][-1] for event in gateway.events("--source", "main")] == ["1", "2", "3"]


@pytest.mark.parametrize("disk_fails", [False, True])
def test_an_orderly_restart_keeps_what_the_disk_did_not_take_and_nothing_else(site, manager, line, disk_fails):
    gateway = site()
    with opened(gateway) as db:
        if disk_fails:
            db.execute("BEGIN IMMEDIATE")
        line.write(tanda(1, 1) + tanda(1, 2)[:40])
        gateway.wait_for(lambda status: status["sources"][0]["bytes"]["in"] == len(tanda(1)) + 40)
        assert gateway.at("AT+RESTART")[0]
        wait_until(lambda: "not closed cleanly" in gateway.log or gateway.log.count("is running") == 2, 60)
    line.write(tanda(1, 2)[40:])

    wait_until(lambda: "2" in [event["point"][-1] for event in gateway.events("--source", "main")])
    assert [event["point"][-1] for event in gateway.events("--source", "main")] == ["1", "2"]


def test_the_store_lets_go_of_a_port_that_is_unplugged_or_no_longer_configured(site, manager, line, make_line, center):
    gateway = site()
    wait_until(lambda: manager.stored == 1)
    line.unplug()
    wait_until(lambda: manager.stored == 0)
    line.plug()
    wait_until(lambda: manager.stored == 1)
    gateway.at("AT+RESTART")
    wait_until(lambda: gateway.log.count("opened") == 3)
    crash(gateway, manager)
    absent = {"sources": [{"driver": "tanda", "port": "/dev/absent"}], "centers": [{"url": center.url}]}
    gateway.configure(**absent)
    manager.restart()
    wait_until(lambda: manager.stored == 0)

    gateway.configure(**absent | {"sources": [{"driver": "tanda", "port": line.path}]}).reload()
    wait_until(lambda: manager.stored == 1)
    gateway.configure(**absent).reload()
    wait_until(lambda: manager.stored == 0)


def test_a_stored_port_does_not_lock_out_a_version_that_knows_nothing_of_the_store(site, manager, line, center):
    gateway = site()
    crash(gateway, manager)
    gateway.start()
    line.write(tanda(1))

    wait_until(lambda: "火警" in center.infos())


@pytest.mark.parametrize(("number", "cause"), [(signal.SIGTERM, "停止运行"), (signal.SIGKILL, "异常退出")])
def test_one_event_says_from_when_to_when_nobody_listened(site, gateway, line, center, number, cause):
    began = time.time()
    gateway.set_clock(began)
    site()
    assert gaps(gateway) == []
    gateway.set_clock(began + 1000)
    line.write(tanda(20))
    gateway.wait_committed(1)
    gateway.stop(number)
    gateway.set_clock(began + 9000)
    gateway.start()

    (text,) = gaps(gateway)
    assert times_in(text) == pytest.approx([began + 1000, began + 9000], abs=30)
    assert cause in text
    wait_until(lambda: [upload.info for upload in center.accepted if upload.number == "gap"] == [text])


def test_under_systemd_a_crash_of_a_quiet_site_is_dated_by_its_last_moments(site, gateway, manager, line, tmp_path):
    began = time.time()
    gateway.set_clock(began)
    site()
    line.write(TANDA_HEARTBEAT)
    gateway.set_clock(began + 5000)
    (mark := tmp_path / "run/alive").unlink(missing_ok=True)
    wait_until(lambda: mark.exists() and mark.stat().st_size)
    gateway.kill()
    manager.restart()

    assert times_in(*gaps(gateway))[0] == pytest.approx(began + 5000, abs=30)


def test_a_restart_that_keeps_its_ports_open_is_no_gap(site):
    gateway = site()
    gateway.at("AT+RESTART")
    wait_until(lambda: gateway.log.count("is running") == 2)

    assert gaps(gateway) == []


def test_after_a_power_cut_the_gap_is_dated_by_the_centres_clock(site, gateway, center):
    began = time.time()
    gateway.set_clock(began)
    center.stop()
    if site().status()["time"]["system_synchronised"]:
        pytest.skip("a synchronised system clock is believed at once")
    gaps(gateway)
    gateway.kill()
    with opened(gateway) as db:
        (mark,) = db.execute("SELECT value FROM memory WHERE key = 'listening'").fetchone()
        db.execute(
            "UPDATE memory SET value = ? WHERE key = 'listening'", [json.dumps(json.loads(mark) | {"boot": "x"})]
        )
    gateway.set_clock(began - 86_400 * 30)  # as a box with no clock battery wakes
    gateway.start()
    gateway.at("AT+TEST")
    assert gaps(gateway) == []
    gateway.kill()  # the power fails again before the gap has been told
    center.tag = bytes([0, 0, 12, 1, 1, 40])
    center.start()
    gateway.start()

    (text,) = wait_until(lambda: gaps(gateway))
    assert times_in(text) == pytest.approx([began, *times_in("2040-01-01 12:00:00")], abs=30)
    assert "断电" in text
