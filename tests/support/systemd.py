"""The service manager's side of sd_notify(3) and sd_listen_fds(3), with its descriptor store."""

import os
import select
import socket
import sys
import threading

from tests.support import free_port

# LISTEN_PID must be the service's own, and the descriptors must be numbered from 3.
_STARTER = """#!{python}
import fcntl, os, sys
passed = [int(number) for number in os.environ.pop("PASSED", "").split()]
moved = [fcntl.fcntl(number, fcntl.F_DUPFD_CLOEXEC, 500) for number in passed]
for number in passed:
    os.close(number)
for place, number in enumerate(moved, 3):
    os.dup2(number, place)
os.environ.update(LISTEN_PID=str(os.getpid()), LISTEN_FDS=str(len(passed)))
os.execv("{command}", ["{command}", *sys.argv[1:]])
"""


class Manager:
    def __init__(self, gateway, folder):
        self._gateway = gateway
        self._store = []
        self._lock = threading.Lock()
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(f"\0firegate-test-{free_port()}")
        (folder / "run").mkdir()
        (starter := folder / "start").write_text(_STARTER.format(python=sys.executable, command=gateway.command))
        starter.chmod(0o755)
        gateway.command = starter
        gateway.environment |= {
            "NOTIFY_SOCKET": "@" + self._socket.getsockname()[1:].decode(),
            "RUNTIME_DIRECTORY": str(folder / "run"),
        }
        self._running = True
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @property
    def stored(self):
        with self._lock:
            return len(self._store)

    def restart(self, wait=True):
        with self._lock:
            names, numbers = [name for name, _ in self._store], [os.dup(number) for _, number in self._store]
        before = dict(self._gateway.environment)
        self._gateway.environment |= {"LISTEN_FDNAMES": ":".join(names), "PASSED": " ".join(map(str, numbers))}
        self._gateway.start(wait, pass_fds=numbers)
        self._gateway.environment = before
        for number in numbers:
            os.close(number)

    def close(self):
        self._running = False
        self._thread.join()
        self._drop(lambda name, number: True)
        self._socket.close()

    def _listen(self):
        while self._running:
            self._drop(lambda name, number: _hung_up(number))
            if select.select([self._socket], [], [], 0.02)[0]:
                message, numbers, _, _ = socket.recv_fds(self._socket, 4096, 8)
                self._obey(dict(line.split("=", 1) for line in message.decode().splitlines()), numbers)

    def _obey(self, fields, numbers):
        if "FDSTOREREMOVE" in fields:
            self._drop(lambda name, number: name == fields["FDNAME"])
        elif "FDSTORE" in fields:
            with self._lock:
                self._store += [(fields["FDNAME"], number) for number in numbers]

    def _drop(self, chosen):
        with self._lock:
            for entry in [entry for entry in self._store if chosen(*entry)]:
                self._store.remove(entry)
                os.close(entry[1])


def _hung_up(number):
    poll = select.poll()
    poll.register(number, 0)
    return bool(poll.poll(0))
