"""Lines that are blocked, too fast, or make no sense."""

import contextlib
import json
import random
import signal
import socket
import sqlite3
import struct
import termios
import threading
import time

import pytest

from tests.support import free_port, wait_until
from tests.support.center import ACK, CONTROL, NAK, SEND, frame
from tests.support.frames import (
    FAULT,
    FIRE,
    INSPECTION,
    TANDA_HEARTBEAT,
    fuan,
    tanda,
    tanda_frame,
    tanda_object,
)


def downlink(center, data):
    return center.ask(CONTROL, b"\x8d\x01\x88" + struct.pack("<H", len(data)) + data)[0].command


@contextlib.contextmanager
def stalled_disk(gateway):
    with contextlib.closing(sqlite3.connect(gateway.data_dir / "journal.db", isolation_level=None)) as db:
        db.execute("BEGIN IMMEDIATE")
        yield


def in_background(function, *arguments):
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread


def burst(count):
    return b"".join(tanda_frame(2, *(tanda_object(20, n) for n in range(at, at + 10))) for at in range(0, count, 10))


def test_a_full_transmit_buffer_holds_up_nothing_and_is_a_fault_until_it_drains(gateway, make_line, center):
    blocked, other = make_line(), make_line()
    sources = [{"driver": "fuan", "port": blocked.path, "baud": 115200}, {"driver": "tanda", "port": other.path}]
    gateway.configure(sources=[each | {"silence_timeout": 0} for each in sources], centers=[{"url": center.url}])
    gateway.start()
    blocked.write(INSPECTION * 6000)
    other.write(tanda(1))
    blocked.write(fuan(FIRE))

    wait_until(lambda: center.infos().count("火警") == 2)
    gateway.wait_for(lambda status: "takes no bytes" in status["sources"][0]["detail"])
    blocked.read(10**6, timeout=0.5)
    gateway.wait_for(lambda status: status["sources"][0]["state"] == "ok")
    blocked.write(INSPECTION * 6000)
    assert gateway.stop(signal.SIGTERM) == 0


@pytest.mark.parametrize("kind", ["serial", "tcp"])
def test_a_downlink_that_does_not_fit_is_refused_and_the_others_arrive_whole(gateway, make_line, center, kind):
    slow, other = make_line(), make_line()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        port = slow.path if kind == "serial" else f"tcp://127.0.0.1:{server.getsockname()[1]}"
        sources = [{"driver": "transparent", "port": port}, {"driver": "fuan", "port": other.path}]
        gateway.configure(sources=sources, centers=[{"url": center.url}]).start()
        pieces, verdicts = [bytes([number]) * 1000 for number in range(60)], []
        for piece in pieces:
            verdicts.append(downlink(center, piece))
            other.write(INSPECTION)
            assert len(other.read(8)) == 8
        taken = b"".join(piece for piece, verdict in zip(pieces, verdicts, strict=True) if verdict == ACK)

        assert (verdicts[0], verdicts[-1]) == (ACK, NAK)
        if kind == "serial":
            assert slow.read(len(taken) + 1, timeout=1) == taken
        else:
            with server.accept()[0] as peer:
                assert peer.recv(len(taken), socket.MSG_WAITALL) == taken
                assert downlink(center, b"again") == ACK


def test_a_burst_waits_for_the_disk_while_another_panel_is_served(gateway, line, center):
    with socket.create_server(("127.0.0.1", 0)) as server:
        fast = {"driver": "tanda", "port": f"tcp://127.0.0.1:{server.getsockname()[1]}", "silence_timeout": 2}
        gateway.configure(sources=[fast, {"driver": "fuan", "port": line.path}], centers=[{"url": center.url}]).start()
        with server.accept()[0] as peer:
            with stalled_disk(gateway):
                in_background(peer.sendall, burst(19_000))
                gateway.wait_for(lambda status: status["sources"][0]["events"] > 1000)
                time.sleep(2.5)  # past the silence timeout, which must not count while the line is not read
                line.write(INSPECTION + fuan(FIRE))
                assert len(line.read(8)) == 8
                wait_until(lambda: "火警" in center.infos())
                held = gateway.status()["sources"][0]
            gateway.wait_for(lambda status: status["sources"][0]["events"] == 19_000, 60)

    assert (held["state"], held["events"] < 1500) == ("ok", True)
    status = gateway.wait_committed(19_001)
    assert status["journal"]["dropped_events"] == 0
    assert len(gateway.events("--source", "main", "--kind", "fault")) >= 19_000


def test_a_panel_that_is_answered_goes_on_being_answered_behind_a_long_resend(site, line):
    gateway = site("fuan")
    line.write(INSPECTION)
    line.read(8)
    with stalled_disk(gateway):
        line.write(b"".join(fuan(FAULT, n % 250 + 1, n // 250 + 1) for n in range(2000)) + INSPECTION)

        assert len(line.read(8, timeout=4)) == 8
        assert gateway.status()["journal"]["state"] == "ok"


@pytest.mark.parametrize("scheme", ["tcp-listen", "udp-listen"])
def test_a_listening_port_waits_for_the_disk_too(gateway, center, scheme):
    port = free_port()
    gateway.configure(
        sources=[{"driver": "gb26875", "port": f"{scheme}://127.0.0.1:{port}"}], centers=[{"url": center.url}]
    ).start()

    def upload(serial):
        operations = bytes([4, 100]) + (bytes([1, 1, 0x02, 0]) + bytes([1, 2, 3, 4, 5, 26])) * 100
        return frame(serial, SEND, operations, source=b"\1\0\0\0\0\0", version=b"\1\1")

    with socket.socket(type=socket.SOCK_DGRAM if scheme == "udp-listen" else socket.SOCK_STREAM) as device:
        device.connect(("127.0.0.1", port))
        with stalled_disk(gateway):
            for serial in range(30):
                device.send(upload(serial))
            gateway.wait_for(lambda status: status["sources"][0]["events"] > 1000)
            time.sleep(0.5)
            assert gateway.status()["sources"][0]["events"] < 1500

        gateway.wait_for(lambda status: status["sources"][0]["events"] == 3000)


def test_a_broker_waits_for_the_disk_too(gateway, center, broker):
    client = broker.start().client("none")
    gateway.configure(sources=[{"driver": "lorawan", "port": broker.url}], centers=[{"url": center.url}]).start()
    time.sleep(0.3)  # for its subscription

    def publish():
        for number in range(1500):
            eui = f"{number:016x}"
            message = {"deviceInfo": {"devEui": eui}, "fPort": 1, "fCnt": 1, "data": "ASgFAAA="}
            client.publish(f"application/1/device/{eui}/event/up", json.dumps(message))

    with stalled_disk(gateway):
        publisher = in_background(publish)
        gateway.wait_for(lambda status: status["sources"][0]["events"] > 1000)
        publisher.join(1)
        status = gateway.status()
        assert status["sources"][0]["events"] < 1300 or status["journal"]["state"] == "fault"

    gateway.wait_for(lambda status: status["sources"][0]["events"] == 1500)


NOISE = random.Random(1).randbytes(60)
TRAFFIC = {
    "a printer's driver on a 0xF0 panel": ("printer", INSPECTION, "driver: fuan"),
    "a printer's driver on a @@ panel": ("printer", TANDA_HEARTBEAT, "driver: tanda"),
    "a printer at the wrong rate": ("printer", bytes.fromhex("00 80 F8 78 E0 FE 80 00"), "wrong baud rate"),
    "a panel at the wrong rate": ("fuan", NOISE, "wrong baud rate"),
    "a panel's driver on a printer": (
        "fuan",
        "2026/01/05 10:35\n004回路052地址\n火警\n".encode("gbk"),
        "driver: printer",
    ),
    "a protocol in the same envelope": ("gb26875", TANDA_HEARTBEAT, "driver: tanda"),
    "a printer's padding and status requests": ("printer", b"\0\0\x10\x04\x01\x1bv", None),
    "a printer's unfamiliar words": ("printer", "欢迎使用本机\r\n\r\n".encode("gbk"), None),
}


def test_traffic_that_means_nothing_is_a_fault_that_says_what_it_looks_like(gateway, make_line, center):
    lines = [make_line() for _ in TRAFFIC]
    cases = list(zip(lines, TRAFFIC.values(), strict=True))
    sources = [{"driver": driver, "port": line.path, "silence_timeout": 0} for line, (driver, _, _) in cases]
    gateway.configure(sources=sources, centers=[{"url": center.url}]).start()

    def faults():
        for line, (_, data, _) in cases:
            line.write(data)
        time.sleep(0.5)
        return sum("通信故障: " in upload.info + upload.location for upload in center.uploads())

    wait_until(lambda: faults() >= sum(bool(advice) for _, _, advice in TRAFFIC.values()), 60)
    faults()
    for source, (name, (_, _, advice)) in zip(gateway.status()["sources"], TRAFFIC.items(), strict=True):
        assert (source["state"], (advice or "") in source["detail"]) == ("fault" if advice else "ok", True), name
    lines[3].write(INSPECTION)
    gateway.wait_for(lambda status: (status["sources"][3]["state"], status["sources"][3]["detail"]) == ("ok", ""))


def test_a_silence_fault_says_what_the_traffic_looks_like(site, line, center):
    gateway = site(source={"silence_timeout": 1})
    wait_until(lambda: line.write(INSPECTION) or "通信故障: 协议不符，请查设置" in center.infos())

    assert gateway.status()["sources"][0]["detail"].count("driver: fuan") == 1
    termios.tcflush(line.master, termios.TCOFLUSH)
    line.write(TANDA_HEARTBEAT)
    wait_until(lambda: "通信故障恢复" in center.infos())
