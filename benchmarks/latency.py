"""From the last serial byte to the centre's socket, in turn for the gateway, two bare Python relays and ser2net."""

import contextlib
import shutil
import socket
import statistics
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.rig import site, spread
from tests.support import free_port, wait_until
from tests.support.center import ACK, frame
from tests.support.frames import FAULT, FIRE, fuan

EVENTS = 1000
PAUSE = 0.01


def _timed(line, peer, data, acknowledge=False):
    line.write(data[:-1] if acknowledge else b"")  # a relay would send these on, so it gets the frame whole
    time.sleep(PAUSE)
    start = time.perf_counter()
    line.write(data[-1:] if acknowledge else data)
    arrived = peer.recv(4096)
    took = time.perf_counter() - start
    if acknowledge:
        peer.sendall(frame(int.from_bytes(arrived[2:4], "little"), ACK))
    return took


def _floor(stack, line, server, *database):
    command = [sys.executable, Path(__file__).with_name("floor.py"), line.path, str(server.getsockname()[1])]
    stack.callback(subprocess.Popen([*command, *database]).kill)
    return server.accept()[0]


def _ser2net(stack, line):
    command = shutil.which("ser2net", path="/usr/sbin:/usr/bin")
    assert command, "ser2net is not installed: apt-get install ser2net"
    port = free_port()
    rule = f"connection: &c#  accepter: tcp(nodelay),127.0.0.1,{port}#"
    rule += f"  connector: serialdev,{line.path.resolve()},9600n81,local#  options:#    chardelay: false"
    stack.callback(subprocess.Popen([command, "-n", "-u", "-Y", rule], stderr=subprocess.DEVNULL).kill)

    def connect():
        with contextlib.suppress(OSError):
            return socket.create_connection(("127.0.0.1", port))

    return wait_until(connect)


def measure():
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        port = server.getsockname()[1]
        gateway, (ours,) = stack.enter_context(site(["fuan"], f"tcp://127.0.0.1:{port}"))
        _, (bare, storing, ser2nets) = stack.enter_context(site(["fuan"] * 3, "unused"))
        gateway.start()
        center = server.accept()[0]
        center.recv(4096)
        center.sendall(frame(0, ACK))
        relays = {
            "a bare relay": (bare, _floor(stack, bare, server)),
            "a bare relay that commits": (storing, _floor(stack, storing, server, gateway.data_dir / "floor.db")),
            "ser2net": (ser2nets, _ser2net(stack, ser2nets)),
        }
        time.sleep(1)
        times = {name: [] for name in ("fire", "fault", *relays)}
        for n in range(EVENTS):
            for name, took in times.items():
                data = fuan(FIRE if name == "fire" else FAULT, n % 250 + 1, second=n)
                took.append(_timed(*relays[name], data) if name in relays else _timed(ours, center, data, True))
    for name, took in times.items():
        yield (
            f"last serial byte to the centre, {name}",
            f"{spread(took)}; {statistics.median(took) / statistics.median(times['ser2net']):.2f} x ser2net",
        )
