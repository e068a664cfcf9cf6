"""What the measurements share: a site, a filled journal, and a centre that does as little as it can."""

import atexit
import contextlib
import functools
import os
import shutil
import socket
import statistics
import tempfile
import threading
import time
from datetime import UTC, datetime
from pathlib import Path

from gateway.events import Event, Kind, Record
from gateway.journal.changes import Changes, Position
from gateway.journal.store import Store
from tests.support.center import ACK, HEARTBEAT_ANSWER, frame
from tests.support.frames import FAULT, fuan
from tests.support.gateway import Gateway
from tests.support.installation import check_out, copy_source, install
from tests.support.line import Line


class QuickCenter:
    """It notes when each frame came, and acknowledges after `round_trip`."""

    def __init__(self, round_trip=0.0):
        self.server = socket.create_server(("127.0.0.1", 0))
        self.port = self.server.getsockname()[1]
        self.url = f"tcp://127.0.0.1:{self.port}"
        self.frames = []
        self.objects = 0
        self.bytes = 0
        self._round_trip = round_trip
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with contextlib.suppress(OSError), self.server.accept()[0] as peer, peer.makefile("rb") as stream:
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := stream.read(12):
                if data[10:] == b"##":
                    self.bytes += 12
                    peer.sendall(HEARTBEAT_ANSWER)
                    continue
                data += stream.read(15)
                data += stream.read(int.from_bytes(data[24:26], "little") + 3)
                self.bytes += len(data)
                if data[27] == 10:
                    self.frames.append((time.perf_counter(), data))
                    self.objects += data[28]
                if self._round_trip:
                    time.sleep(self._round_trip)
                peer.sendall(frame(int.from_bytes(data[2:4], "little"), ACK))


@functools.cache
def installed():
    """As a user has it: from a wheel, with its bytecode. `COMMIT` names another version to measure."""
    folder = Path(tempfile.mkdtemp(prefix="firegate-bench-"))
    atexit.register(shutil.rmtree, folder)
    commit, source = os.environ.get("COMMIT"), folder / "source"
    return install(check_out(commit, source) if commit else copy_source(source), folder / "env")


@contextlib.contextmanager
def site(drivers, center_url, waiting=0, points=250, **sections):
    """Yields the gateway, not yet started, and its lines."""
    with tempfile.TemporaryDirectory(prefix="firegate-bench-", ignore_cleanup_errors=True) as name:
        lines = [Line(Path(name) / f"tty{n}").plug() for n in range(len(drivers))]
        sources = [
            {"driver": d, "port": line.path, "silence_timeout": 3600} for d, line in zip(drivers, lines, strict=True)
        ]
        gateway = Gateway(Path(name), installed()).configure(sources=sources, centers=[{"url": center_url}], **sections)
        if waiting:
            _fill(gateway.data_dir, waiting, points)
        try:
            yield gateway, lines
        finally:
            gateway.kill()
            for line in lines:
                line.unplug()


def _fill(data_dir, count, points):
    data_dir.mkdir()
    store, now = Store(data_dir / "journal.db"), datetime.now(UTC)
    events = [
        Event(
            Kind.FAULT, f"1.1/detector/{loop}-{n}", text="地址丢失", device="光电探头", location=f"1栋1区1层{n}号",
            loop=loop, address=n, raw=fuan(FAULT, n, loop), panel="1.1", host=1, component_type=42,
        )
        for loop in range(1, points // 250 + 1)
        for n in range(1, 251)
    ]  # fmt: skip
    for start in range(0, count, 10_000):
        records = [
            Record(n + 1, "main", events[n % points], now, now, 4, 4) for n in range(start, min(start + 10_000, count))
        ]
        store.commit(Changes(records, positions={"city": Position()}), ["city"], records[-1].id, 10 * count)
    store.close()


def spread(seconds):
    ordered = sorted(seconds)
    median, high, worst = (
        1000 * each for each in (statistics.median(ordered), ordered[len(ordered) * 99 // 100], ordered[-1])
    )
    return f"median {median:.2f} ms, 99% {high:.2f} ms, worst {worst:.1f} ms"


def cpu_seconds(pid):
    """From the scheduler, which counts in nanoseconds."""
    return sum(int(task.read_text().split()[0]) for task in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def bytes_written(pid):
    """To the block device, not to the page cache."""
    return int(Path(f"/proc/{pid}/io").read_text().partition("\nwrite_bytes:")[2].split()[0])
