"""Ways in which other gateways have failed their users.

Those of MQTT commands and broker restarts are in test_mqtt.py, and those of upgrades in test_upgrades.py.
"""

import contextlib
import os
import random
import resource
import socket
import subprocess
import threading
import time
from itertools import pairwise

import pytest

from gateway.runtime.control import ControlError
from tests.support import free_port, wait_until
from tests.support.center import ACK
from tests.support.frames import (
    FAULT,
    FIRE,
    INSPECTION,
    REPLY,
    REPLY_RESEND,
    TANDA_HEARTBEAT,
    fuan,
    tanda,
    tanda_frame,
    tanda_object,
)
from tests.support.journal_file import damage, opened


def flood(gateway, line, count, state=20):
    """In steps that the disk can follow."""
    done = gateway.status()["journal"]["last_id"]
    for start in range(0, count, 2000):
        numbers = range(start, min(start + 2000, count))
        line.write(
            b"".join(
                tanda_frame(2, *(tanda_object(state, n % 500) for n in numbers[at : at + 10]))
                for at in range(0, len(numbers), 10)
            )
        )
        gateway.wait_committed(done + numbers[-1] + 1)


def test_every_change_of_an_outage_arrives_with_its_own_time(site, line, center):
    center.stop()
    gateway = site("fuan")
    line.write(b"".join(fuan(FAULT if n % 2 else FIRE, n + 1, second=n) for n in range(12)))
    gateway.wait_committed(12)
    gateway.kill()
    gateway.start()
    center.start()

    assert sorted(upload.data[-6] for upload in center.wait_for(12)) == list(range(12))


def test_reloading_the_same_settings_loses_nothing_and_reopens_no_port(site, line, center):
    center.stop()
    gateway = site()
    flood(gateway, line, 500)
    for _ in range(20):
        gateway.reload()
        gateway.at("AT")
    wait_until(lambda: "reloaded" in gateway.log)
    center.start()
    gateway.wait_drained()

    assert (len(center.uploads()), gateway.log.count("opened")) == (500, 1)


def test_a_driver_that_raises_is_restarted_and_reported(site, gateway, line, center, tmp_path):
    (tmp_path / "flaky-1.dist-info").mkdir()
    (tmp_path / "flaky-1.dist-info/METADATA").write_text("Name: flaky\nVersion: 1\n")
    (tmp_path / "flaky-1.dist-info/entry_points.txt").write_text("[firegate.drivers]\nflaky = flaky:Flaky\n")
    (tmp_path / "flaky.py").write_text(
        "from drivers.tanda import TandaDriver\n"
        "class Flaky(TandaDriver):\n"
        "    def received(self, data, now):\n"
        "        return 1 / 0 if data == b'!' else super().received(data, now)\n"
    )
    gateway.environment = {"PYTHONPATH": str(tmp_path)}
    site("flaky")
    line.write(b"!")
    gateway.wait_for(lambda status: "ZeroDivisionError" in status["sources"][0]["detail"])
    line.write(tanda(1))

    center.wait_for(4)
    gateway.wait_committed(4)
    assert [(e["kind"], e["active"]) for e in gateway.events()] == [
        ("fault", True),
        ("unknown", True),
        ("fault", False),
        ("fire", True),
    ]


def test_sent_is_not_taken_for_delivered(site, line, center):
    center.verdict = lambda received: ACK if received.type == 8 else None
    gateway = site()
    flood(gateway, line, 50)
    wait_until(lambda: any(received.type == 10 for received in center.frames))
    center.verdict = lambda received: ACK
    center.drop()

    assert len({upload.number for upload in center.wait_for(50)}) == 50


@pytest.mark.timeout(400)
def test_70000_events_wait_for_a_broker_and_a_fire_passes_them(gateway, line, broker):
    client = broker.start().client("firegate/+/events")
    broker.stop()
    sources = [{"driver": "tanda", "port": line.path, "silence_timeout": 0}]
    gateway.configure(sources=sources, mqtt={"url": broker.url}).start()
    flood(gateway, line, 10_000)
    early = gateway.resident_kib()
    flood(gateway, line, 60_000)
    broker.start()
    gateway.wait_for(lambda status: status["uplinks"][0]["delivered"])
    line.write(tanda(1, 999))

    wait_until(lambda: len(client.messages) >= 70_001, 300)
    events = client.on("/events")
    assert {event["id"] for event in events} == set(range(1, 70_002))
    assert [event["kind"] for event in events].index("fire") < 35_000
    assert gateway.resident_kib() < early + 8192


def test_a_kill_during_settings_writes_leaves_the_old_or_the_new_whole(site):
    gateway = site()
    assert gateway.at("AT+CFG=readings.period,100")[0]

    def keep_writing():
        with contextlib.suppress(ControlError):
            while True:
                gateway.at(f"AT+CFG=readings.period,{random.choice((100, 200))}")

    for delay in (0.03, 0.07, 0.11):
        writer = threading.Thread(target=keep_writing)
        writer.start()
        time.sleep(delay)
        gateway.kill()
        writer.join()
        assert gateway.start().at("AT+CFG?readings.period")[1].split()[0][-4:] in (",100", ",200")


@pytest.mark.parametrize("damage", [b"", b'{"format": 1, "val', bytes(200)], ids=["empty", "cut", "nul"])
def test_damaged_remote_settings_are_never_dropped_silently(site, center, damage):
    gateway = site()
    gateway.at("AT+CFG=readings.period,100")
    gateway.stop()
    (gateway.data_dir / "remote-settings.json").write_bytes(damage)
    assert ",100" in gateway.start().at("AT+CFG?readings.period")[1]
    gateway.stop()
    (gateway.data_dir / "remote-settings.copy.json").write_bytes(damage)
    gateway.start()

    wait_until(lambda: any("远程设置故障" in info for info in center.infos()))


@pytest.mark.parametrize("running", [False, True])
def test_a_corrupt_journal_is_set_aside_and_salvaged(site, line, center, running):
    center.stop()
    gateway = site()
    flood(gateway, line, 6000)
    gateway.stop()
    if running:
        gateway.start()
    damage(gateway, "events", nth=99)
    if not running:
        gateway.start()
    center.start()
    line.write(tanda(1))

    wait_until(lambda: "火警" in center.infos() and any("日志损坏" in info for info in center.infos()), 40)
    gateway.wait_drained()
    assert (gateway.data_dir / "journal.db.corrupt-1").exists()
    assert 5950 < center.infos().count("故障") < 6000
    assert gateway.events("--kind", "fire")[0]["id"] > 6000


def test_a_capped_journal_counts_what_it_drops_and_keeps_the_fires(site, line, center):
    center.stop()
    gateway = site(journal={"max_events": 100})
    line.write(tanda(1, 901))
    gateway.wait_committed(1)
    flood(gateway, line, 1000)
    line.write(tanda(1, 902))
    status = gateway.wait_committed(1003)
    assert (len(gateway.events()), status["journal"]["dropped_events"], status["journal"]["dropped_fires"]) == (
        100,
        903,
        0,
    )
    center.start()

    assert [upload.number[-3:] for upload in center.wait_for(2)[:2]] == ["901", "902"]
    wait_until(lambda: any("累计丢弃903条" in info for info in center.infos()))


@pytest.mark.parametrize("from_the_start", [False, True])
def test_on_a_full_disk_a_fire_goes_out_from_memory_and_is_stored_later(site, gateway, line, center, from_the_start):
    site()
    if from_the_start:
        gateway.stop()
        gateway.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY)))
    gateway.limit_file_size(1)
    line.write(tanda(1))

    wait_until(lambda: "火警" in center.infos() and any("存储故障:" in info for info in center.infos()))
    gateway.limit_file_size()
    wait_until(lambda: "存储故障恢复" in center.infos())
    assert len(gateway.events("--kind", "fire")) == 1


def test_on_a_read_only_disk_the_backlog_and_a_new_fire_arrive(site, gateway, line, center, tmp_path):
    center.stop()
    flood(site(), line, 10)
    gateway.stop()
    wrapper = tmp_path / "read-only"
    wrapper.write_text(
        """#!/bin/sh\nexec unshare -rm sh -c 'mount -o bind,ro "$0" "$0" && exec "$@"' """
        f'{gateway.data_dir} {gateway.command} "$@"\n'
    )
    wrapper.chmod(0o755)
    if subprocess.run([wrapper, "--version"], capture_output=True).returncode:
        pytest.skip("this system allows no private mount")
    gateway.command = wrapper
    gateway.start(wait=False)
    center.start()
    line.write(tanda(1))

    wait_until(lambda: {info: center.infos().count(info) for info in ("火警", "故障")} == {"火警": 1, "故障": 10})
    wait_until(lambda: any("存储故障" in info for info in center.infos()))


def test_a_start_on_a_full_disk_after_a_crash_does_not_send_history_again(site, line, center):
    gateway = site()
    line.write(tanda(20))
    center.wait_for(1)
    line.write(tanda(83))  # its commit carries the first one's receipt
    gateway.wait_committed(2)
    gateway.kill()
    limit = (1, resource.RLIM_INFINITY)
    gateway.start(wait=False, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
    wait_until(lambda: any("存储故障" in info for info in center.infos()))
    gateway.limit_file_size()
    wait_until(lambda: "存储故障恢复" in center.infos())

    assert [info for info in center.infos() if info == "故障" or "无法读取" in info] == ["故障"]
    assert gateway.status()["alarm_counts"]["shield"] == 1


def test_a_stalled_commit_holds_up_neither_a_fire_nor_an_inspection(site, line, center):
    gateway = site("fuan")
    center.wait_connected()
    with opened(gateway) as db:
        db.execute("BEGIN IMMEDIATE")
        line.write(fuan(FIRE) + INSPECTION)

        assert (line.read(8), center.wait_for(1)[0].info) == (REPLY_RESEND, "火警")
        assert gateway.status()["journal"]["committed_id"] == 0
    gateway.wait_committed(1)


def test_endless_bad_checksums_are_summarised(site, line):
    gateway = site()
    for _ in range(700):  # a minute's worth at 9600 baud
        line.write(tanda(20)[:-3] + b"\0##" + TANDA_HEARTBEAT)

    gateway.wait_for(lambda status: status["sources"][0]["frames"] == 700)
    assert len(gateway.log.splitlines()) < 15
    assert len(gateway.events()) == 1


def test_a_half_open_link_is_given_up_and_the_alarm_resent(site, line, center):
    site(uplink={"ack_timeout": 0.2})
    center.wait_connected()
    center.verdict = lambda received: ACK if received.connection > 1 else None
    line.write(tanda(1))

    assert center.wait_for(1)[0].info == "火警"
    assert [received.connection for received in center.frames if received.type == 10][-2:] == [1, 2]


def test_a_centre_that_accepts_and_closes_meets_growing_back_off(site, center):
    center.hangs_up = True
    site()
    wait_until(lambda: len(center.connected_at) >= 5, 30)
    center.hangs_up = False

    gaps = [later - earlier for earlier, later in pairwise(center.connected_at[:5])]
    assert all(gap >= least for gap, least in zip(gaps, (0.24, 0.49, 0.99, 1.99), strict=True))
    center.wait_connected()


def test_a_clock_that_jumps_changes_neither_order_nor_timers_nor_retention(site, gateway, line, center):
    year = 365 * 86_400
    gateway.set_clock(1000)
    site(uplink={"heartbeat": 0.1})
    for number, now in enumerate((1000, year + 9000, year + 5400)):
        gateway.set_clock(now)
        line.write(tanda(20, number))
        center.wait_for(number + 1)
        beats = len(center.heartbeats)
        wait_until(lambda beats=beats: len(center.heartbeats) > beats)

    gateway.wait_committed(3)
    assert [event["received"][:13] for event in gateway.events()] == ["1970-01-01T08", "1971-01-01T10", "1971-01-01T09"]
    assert len(center.connected_at) == 1


def test_an_adapter_that_comes_back_under_another_name_100_times(site, line, center):
    gateway = site()
    center.wait_connected()
    before = gateway.descriptors()
    for _ in range(100):
        line.write(tanda(20)[:27])
        line.unplug()
        gateway.wait_for(lambda status: status["sources"][0]["state"] == "fault")
        line.plug().write(TANDA_HEARTBEAT)
        gateway.wait_for(lambda status: status["sources"][0]["state"] == "ok")

    wait_until(lambda: gateway.descriptors() <= before + 1)
    wait_until(lambda: [event["active"] for event in gateway.events("--point", "link")] == [True, False] * 100)
    assert "the adapter was unplugged" in gateway.log
    assert "returned no data" not in gateway.log


def test_silence_raises_a_fault_and_reopens_the_port(site, line, center):
    gateway = site(source={"silence_timeout": 0.3})
    wait_until(lambda: gateway.log.count("opened") > 1)
    line.write(TANDA_HEARTBEAT)

    assert [upload.info for upload in center.wait_for(2)[:2]] == [
        "通信故障: 主机无数据，请查接线",
        "通信故障恢复",
    ]


def test_a_hang_up_mid_frame_does_not_spin_and_other_ports_work(gateway, make_line, center):
    lines = make_line(), make_line()
    gateway.configure(
        sources=[{"driver": "fuan", "port": each.path} for each in lines], centers=[{"url": center.url}]
    ).start()
    lines[0].write(fuan(FIRE)[:8])
    lines[0].unplug()
    center.wait_for(1)
    spent = gateway.cpu_seconds()
    time.sleep(1)
    lines[1].write(INSPECTION)

    assert lines[1].read(8) == REPLY_RESEND
    assert gateway.cpu_seconds() - spent < 0.2


def test_good_frames_are_found_in_endless_noise_which_is_no_sign_of_life(site, line, center):
    site("fuan", {"silence_timeout": 1})
    junk = random.Random(1)
    for step in range(400):
        line.write(junk.randbytes(1) + (fuan(FIRE, step + 1) if step % 20 == 0 and step < 100 else b""))
        time.sleep(0.005)

    assert [upload.alarm for upload in center.wait_for(6)[:6]] == [3] * 5 + [5]


def test_an_echo_whole_split_or_joined_is_no_event_and_gets_no_reply(site, line):
    gateway = site("fuan")
    line.write(INSPECTION)
    line.write(line.read(8))
    for pieces in ([REPLY[:3], REPLY[3:], INSPECTION], [REPLY + INSPECTION]):
        for piece in pieces:
            line.write(piece)
            time.sleep(0.02)
        assert line.read(16, timeout=0.5) == REPLY

    assert (gateway.events(), gateway.status()["sources"][0]["corrupt"]) == ([], 0)


def test_a_stalling_tcp_port_holds_up_no_other(gateway, line, center):
    """With its backlog full, the listener lets each connection hang. The deadline itself is a benchmark's job."""
    with socket.create_server(("127.0.0.1", 0), backlog=0) as server, socket.create_connection(server.getsockname()):
        stalling = {"driver": "fuan", "port": f"tcp://127.0.0.1:{server.getsockname()[1]}"}
        gateway.configure(sources=[{"driver": "fuan", "port": line.path}, stalling], centers=[{"url": center.url}])
        gateway.start(wait=False).wait_for(lambda status: status["sources"][0]["state"] == "waiting")
        answered_while_stalled = 0
        while gateway.status()["sources"][1]["state"] == "starting":
            line.write(INSPECTION)
            answered_while_stalled += len(line.read(8)) == 8
            time.sleep(0.05)

    assert answered_while_stalled >= 2


class SilentBroker:
    """It accepts MQTT 3.1.1 connections, and confirms nothing."""

    def __init__(self):
        self.server = socket.create_server(("127.0.0.1", 0))
        self.server.settimeout(30)

    def serve_one(self):
        with self.server.accept()[0] as peer:
            peer.recv(1024)
            peer.sendall(bytes.fromhex("20 02 00 00"))
            seen = b""
            while b"/events" not in seen:
                seen += peer.recv(65536) or b"/events"


@pytest.mark.timeout(400)
def test_withheld_pubacks_and_200_reconnects_leak_nothing(gateway, line):
    broker = SilentBroker()
    mqtt = {"url": f"mqtt://127.0.0.1:{broker.server.getsockname()[1]}", "protocol": "3.1.1"}
    gateway.configure(sources=[{"driver": "tanda", "port": line.path, "silence_timeout": 0}], mqtt=mqtt).start()
    flood(gateway, line, 100_000)
    levels = []
    for number in range(200):
        line.write(tanda(1, number))  # which cuts the back-off short
        broker.serve_one()
        levels.append(
            (gateway.resident_kib(), gateway.descriptors(), len(os.listdir(f"/proc/{gateway.process.pid}/task")))
        )
    broker.server.close()

    early, late = ([min(column) for column in zip(*part, strict=True)] for part in (levels[30:50], levels[-20:]))
    assert all(after <= before + slack for before, after, slack in zip(early, late, (3072, 3, 2), strict=True)), (
        early,
        late,
    )
    assert gateway.status()["uplinks"][0]["backlog"] == 100_200


def test_with_no_port_and_no_network_it_waits_and_tells_systemd_it_lives(site, gateway, line, center):
    center.stop()
    line.unplug()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0firegate-test-{free_port()}")
        manager.settimeout(20)
        gateway.environment = {"NOTIFY_SOCKET": "@" + manager.getsockname()[1:].decode(), "WATCHDOG_USEC": "300000"}
        site()
        assert {manager.recv(64) for _ in range(4)} == {b"READY=1", b"WATCHDOG=1"}
    line.plug().write(tanda(1))
    center.start()

    wait_until(lambda: {"火警", "通信故障恢复"} <= set(center.infos()))
