"""Start-up time, memory, idle CPU, and what is written to the SD card and sent over 4G."""

import statistics
import time

from benchmarks.boards import slow_board
from benchmarks.rig import QuickCenter, bytes_written, cpu_seconds, site
from tests.support import free_port
from tests.support.frames import FAULT, INSPECTION, RESTORE, TANDA_HEARTBEAT, fuan
from tests.support.journal_file import damage

IDLE_SECONDS = 605
"""Just over the ten minutes between the marks that date a power cut."""
HEARTBEAT = 60
DAY = 86_400


def _first_reply(gateway, line, move_there=None):
    line.read(timeout=0)
    start = time.perf_counter()
    gateway.start(wait=False, preexec_fn=move_there)
    while not line.write(INSPECTION) and not line.read(8, timeout=0.005):
        pass
    return time.perf_counter() - start


def _starts(gateway, line, move_there=None):
    times = []
    for _ in range(7):
        times.append(_first_reply(gateway, line, move_there))
        gateway.wait_for(bool)
        gateway.kill()
    return f"median {statistics.median(times):.3f} s, worst {max(times):.3f} s"


def slow_start():
    with slow_board() as move_there, site(["fuan", "tanda"], f"tcp://127.0.0.1:{free_port()}") as (gateway, lines):
        yield "start to first inspection reply", _starts(gateway, lines[0], move_there)


def start_and_memory():
    for waiting in (0, 1_000_000):
        with site(["fuan", "tanda"], f"tcp://127.0.0.1:{free_port()}", waiting, journal={"max_events": 2_000_000}) as (
            gateway,
            lines,
        ):
            yield f"start to first inspection reply, {waiting} waiting", _starts(gateway, lines[0])
            center = QuickCenter(round_trip=0.02)
            sources = [{"driver": d, "port": line.path} for d, line in zip(("fuan", "tanda"), lines, strict=True)]
            gateway.configure(sources=sources, centers=[{"url": center.url}], journal={"max_events": 2_000_000}).start()
            for n in range(1000):
                lines[0].write(fuan((FAULT, RESTORE)[n // 250 % 2], n % 250 + 1, second=n))
                lines[1].write(TANDA_HEARTBEAT)
                time.sleep(0.005)
            gateway.status()
            yield (
                f"resident memory after 1,000 live events, {waiting} waiting",
                f"{gateway.resident_kib() / 1024:.1f} MiB",
            )
            gateway.stop()
            damage(gateway, "states")
            yield f"start with a damaged page, {waiting} waiting", f"{_first_reply(gateway, lines[0]):.3f} s"


def idle():
    center = QuickCenter()
    with site(["fuan", "tanda"], center.url) as (gateway, (asked, told)):
        pid = gateway.start().process.pid
        asked.write(INSPECTION)
        time.sleep(6)
        cpu, written, sent = cpu_seconds(pid), bytes_written(pid), center.bytes
        for second in range(IDLE_SECONDS):
            asked.write(INSPECTION)
            asked.read(8)
            told.write(TANDA_HEARTBEAT * (second % 2))
            time.sleep(1)
        yield (
            "idle CPU, with an inspection each second and a heartbeat every two",
            f"{(cpu_seconds(pid) - cpu) / IDLE_SECONDS:.3%}",
        )
        written = bytes_written(pid) - written
        yield "written to disk while idle", f"{written} bytes in {IDLE_SECONDS} s: {written * DAY // 600} a day"
        daily = (center.bytes - sent) * DAY // (IDLE_SECONDS // HEARTBEAT * HEARTBEAT)
        yield "sent while idle, without TCP and IP", f"{center.bytes - sent} bytes in {IDLE_SECONDS} s: {daily} a day"


def disk():
    with site(["fuan"], QuickCenter().url) as (gateway, (asked,)):
        pid = gateway.start().process.pid
        asked.write(INSPECTION)
        time.sleep(2)
        for name, pause in (("lone", 0.1), ("burst", 0)):
            written = bytes_written(pid)
            for n in range(500):
                asked.write(fuan(FAULT, n % 250 + 1, 1 + (not pause), second=n))
                time.sleep(pause)
            gateway.wait_drained()
            time.sleep(0.5)
            yield (
                f"written to disk for each {name} event, with its acknowledgement",
                f"{(bytes_written(pid) - written) / 500 / 1024:.1f} KiB",
            )
