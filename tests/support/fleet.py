"""Sites that are only messages on a real broker, written from the manual and sharing no code with the gateway."""

import json
import re
import socket
import struct
import threading
from datetime import UTC, datetime, timedelta

from tests.support import ROOT


def manuals_acl(page="fleet.md"):
    return re.search(r"```acl\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)[1]


def address_of(number):
    return f"FF16{number:08X}"


def status_of(address, age=0, **changes):
    time = (datetime.now(UTC) - timedelta(seconds=age)).isoformat(timespec="seconds")
    return {
        "state": "online", "online": True, "version": "1.1.0", "address": address, "name": "阳光花园", "tags": [],
        "fires": 0, "faults": 0, "lines": 1, "lines_up": 1, "centers": 1, "centers_up": 1, "backlog": 0, "signal": 20,
        "upgrade": "idle", "package": None, "commands": True, "time": time, "period": 900,
    } | changes  # fmt: skip


def will_of(address):
    return {"state": "offline", "online": False, "version": "1.1.0", "address": address}


class SimulatedSites:
    """One MQTT 3.1.1 connection stands for them all. `answer` gets an address and a message, and gives the reply."""

    def __init__(self, port, answer=lambda address, message: {"ok": True, "text": "\r\nOK\r\n"}):
        self.answer = answer
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._lock, self._pong = threading.Lock(), threading.Semaphore(0)
        self._send(0x10, _text("MQTT") + b"\4\2\0\0" + _text("simulated"))
        self._send(0x82, b"\0\1" + _text("firegate/+/at") + b"\0")
        threading.Thread(target=self._serve, daemon=True).start()

    def retain(self, address, leaf, body):
        self._send(0x31, _text(f"firegate/{address}/{leaf}") + _payload(body))

    def add(self, address, **changes):
        for leaf in ("status", "last-status"):
            self.retain(address, leaf, status_of(address, **changes))

    def flush(self):
        self._send(0xC0, b"")
        assert self._pong.acquire(timeout=100)

    def close(self):
        self._socket.close()

    def _send(self, first, body):
        length, size = b"", len(body)
        while size > 127:
            length, size = length + bytes([size & 127 | 128]), size >> 7
        with self._lock:
            self._socket.sendall(bytes([first]) + length + bytes([size]) + body)

    def _serve(self):
        with self._socket.makefile("rb") as stream:
            while first := stream.read(1):
                size, shift = 0, 0
                while (byte := stream.read(1)[0]) > 127:
                    size, shift = size | (byte & 127) << shift, shift + 7
                body = stream.read(size | byte << shift)
                if first == b"\xd0":
                    self._pong.release()
                elif first == b"\x30":
                    end = 2 + int.from_bytes(body[:2], "big")
                    topic, message = body[2:end].decode(), json.loads(body[end:])
                    if (reply := self.answer(topic.split("/")[1], message)) is not None:
                        self._send(0x30, _text(f"{topic}/reply") + _payload({"id": message["id"], **reply}))


def _text(text):
    return struct.pack(">H", len(text.encode())) + text.encode()


def _payload(body):
    return body if isinstance(body, bytes) else json.dumps(body).encode()
