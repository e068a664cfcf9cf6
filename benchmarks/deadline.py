"""Inspection replies while everything else happens at once."""

import contextlib
import multiprocessing
import os
import re
import sqlite3
import subprocess
import threading
import time
import urllib.request
from itertools import count

from benchmarks.boards import favour
from benchmarks.rig import site, spread
from gateway.util.priority import give_way
from tests.support.center import ACK, SEND, Center, frame
from tests.support.frames import FAULT, INSPECTION, REPLY, RESTORE, fuan, tanda
from tests.support.gateway import FIREGATE, firegate
from tests.support.installation import build_bundle
from tests.support.line import Line
from tests.support.upgrading import Push

INSPECTIONS = 10_000
PORTS = 8
PIECE = 16


def _at_line_rate(lines):
    """9600 baud on each, in the pieces in which an adapter delivers it."""
    streams, numbers, start = [b""] * len(lines), count(), time.monotonic()
    for tick in count():
        for index, line in enumerate(lines):
            n = next(numbers)
            if len(streams[index]) < PIECE:
                streams[index] += (
                    tanda(20 + n % 2 * 20, n % 500)
                    if index % 2
                    else fuan((FAULT, RESTORE)[n % 2], n % 250 + 1, second=tick // 60 % 28_000)
                )
            line.write(streams[index][:PIECE])
            streams[index] = streams[index][PIECE:]
        time.sleep(max(start + tick * PIECE / 960 - time.monotonic(), 0))


def _answer_at_once(line, begin):
    """The floor: what the machine's own delays leave to a process that does nothing else."""
    begin()
    port = os.open(line.path, os.O_RDWR | os.O_NOCTTY)
    while os.read(port, 64):
        os.write(port, REPLY)


def _timed_inspection(line):
    start = time.perf_counter()
    line.write(INSPECTION)
    line.read(len(REPLY))
    return time.perf_counter() - start


def _inspect(line, floors_line, results):
    """In a process of its own, and favoured, since a panel has a processor of its own."""
    favour(15)
    times, floors = [], []
    for n in range(INSPECTIONS):
        times.append(_timed_inspection(line))
        if n % 4 == 0:
            line.write(fuan((FAULT, RESTORE)[n // 4 % 2], n // 8 % 250 + 1, second=n))
        time.sleep(0.004)
        floors.append(_timed_inspection(floors_line))
        time.sleep(0.004)
    results.put((times, floors))


def _stall_commits(gateway):
    with contextlib.closing(sqlite3.connect(gateway.data_dir / "journal.db", isolation_level=None, timeout=30)) as db:
        db.execute("BEGIN IMMEDIATE")
        time.sleep(2)
    time.sleep(3)


class _ForgetfulCenter(Center):
    """It keeps nothing of the million events, so that it stays quick enough to push upgrades."""

    def handle(self, raw, connection):
        if raw[26:28] == bytes([SEND, 10]):
            return frame(int.from_bytes(raw[2:4], "little"), ACK)
        return super().handle(raw, connection)


def measure(board):
    center, done = _ForgetfulCenter(), threading.Event()
    drivers = ["fuan", *(["fuan", "tanda"] * PORTS)[: PORTS - 1]]
    settings = {"journal": {"max_events": 2_000_000}, "ota": {"public_keys": ["ota.pub"]}}
    with board() as move_there, site(drivers, center.url, 1_000_000, **settings) as (gateway, lines):
        folder = gateway.config.parent
        firegate("ota", "keygen", "--out", folder)
        bundle = build_bundle(folder, folder / "ota.key", "2.0.0").read_bytes()

        def begin():
            favour(5)  # as its systemd unit does
            move_there()

        gateway.start(preexec_fn=begin)
        floors_line = Line(folder / "floor").plug()
        lines[2].write(tanda(1, 999))  # a standing fire keeps the switch, which is measured apart, from happening
        console = subprocess.Popen(
            [FIREGATE, "console", "-c", gateway.config, "--port", "0"], stdout=subprocess.PIPE, text=True
        )
        address = re.search(r"http://\S+", console.stdout.readline())[0]
        results, tally = multiprocessing.Queue(), {"upgrades": 0, "stalls": 0, "exported MiB": 0}
        workers = [
            multiprocessing.Process(target=_answer_at_once, args=(floors_line, begin)),
            multiprocessing.Process(target=_at_line_rate, args=(lines[1:],)),
            multiprocessing.Process(target=_inspect, args=(lines[0], floors_line, results)),
        ]
        for worker in workers:
            worker.start()
        give_way()  # the centre and the threads below stand for other machines
        center.start()

        def export():
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{address}events.csv") as answer:
                while answer.read(2**20) and not done.is_set():
                    tally["exported MiB"] += 1

        def upgrade():
            assert Push(center, bundle, "2.0.0").all()
            gateway.wait_for(lambda status: "waiting" in status["ota"]["state"] or done.is_set(), 900)
            tally["upgrades"] += gateway.at("AT+OTA=ROLLBACK")[0]
            time.sleep(1)

        def stall():
            _stall_commits(gateway)
            tally["stalls"] += 1

        def keep_at(work):
            while not done.is_set():
                work()

        threads = [threading.Thread(target=keep_at, args=(work,)) for work in (export, upgrade, stall)]
        for thread in threads:
            thread.start()
        times, floors = results.get()
        done.set()
        status = gateway.status()
        for worker in workers:
            worker.terminate()
        for thread in threads:
            thread.join()
        console.terminate()
        gateway.stop()
        center.stop()
    tally |= {"drained": status["uplinks"][0]["delivered"], "still waiting": status["uplinks"][0]["backlog"]}
    yield (
        "inspection reply under load",
        f"{spread(times)}; {sum(took > 0.1 for took in times)} of {len(times)} over 100 ms; {tally}",
    )
    yield "a bare responder beside it", spread(floors)
