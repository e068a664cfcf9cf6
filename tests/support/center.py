"""A monitoring centre written from the standard alone, on threads and plain sockets."""

import contextlib
import socket
import struct
import threading
import time
from dataclasses import dataclass, field

from tests.support import free_port, wait_until

CONTROL, SEND, ACK, REQUEST, ANSWER, NAK = range(1, 7)
HEARTBEAT_ANSWER = bytes.fromhex("4040 0000000000000000 2323")
THE_GATEWAY = bytes.fromhex("88 00 83 01000000")
_FIXED_SIZES = {1: 10, 2: 46, 3: 16, 4: 10, 7: 38, 21: 7, 24: 8, 130: 12, 131: 48, 132: 18}


def frame(serial, command, unit=b"", tag=bytes(6), source=bytes(6), version=b"\x02\x03", destination=bytes(6)):
    body = (
        struct.pack("<H", serial) + version + tag + source + destination + struct.pack("<HB", len(unit), command) + unit
    )
    return b"@@" + body + bytes([sum(body) % 256]) + b"##"


def at_unit(text, component=THE_GATEWAY):
    data = text.encode("gb18030")
    return b"\x81\x01" + component + struct.pack("<H", len(data)) + data


@dataclass
class Upload:
    """One object. Texts have `alarm`, `name`, `location` and `info`; type 2 has `address` and `status`."""

    type: int
    data: bytes
    host: int | None = None
    alarm: int | None = None
    name: str = ""
    location: str = ""
    info: str = ""
    number: str = ""
    component: int | None = None
    address: int | None = None
    status: int | None = None


@dataclass
class Received:
    raw: bytes
    connection: int
    at: float = field(default_factory=time.monotonic)

    @property
    def serial(self):
        return int.from_bytes(self.raw[2:4], "little")

    @property
    def command(self):
        return self.raw[26]

    @property
    def unit(self):
        return self.raw[27:-3]

    @property
    def type(self):
        return self.unit[0] if self.unit else None

    @property
    def objects(self):
        flag, body = self.type, self.unit[2:]
        if flag in (9, 10):
            return list(_texts(flag, body))
        size = _FIXED_SIZES.get(flag, len(body) or 1)
        return [_fixed(flag, body[at : at + size]) for at in range(0, len(body), size)]


def _fixed(flag, data):
    if flag in (2, 131):
        _, host, component, address, status, text = struct.unpack_from("<BBBIH31s", data)
        location = text.rstrip(b"\0").decode("gb18030")
        return Upload(flag, data, host, location=location, component=component, address=address, status=status)
    if flag in (1, 4, 130):
        return Upload(flag, data, data[1], status=int.from_bytes(data[2 : 3 if flag == 4 else 4], "little"))
    return Upload(flag, data, status=data[0] if flag in (21, 24) else None)


def _texts(flag, body):
    while body:
        at, texts = 5, []
        for _ in range(3 if flag == 9 else body[3]):
            at += flag == 10
            texts.append(body[at + 1 : at + 1 + body[at]].decode("gb18030"))
            at += 1 + body[at]
        yield Upload(flag, body[: at + 6], body[1], body[4], *texts)
        body = body[at + 6 :]


def split_frames(buffer):
    """The whole frames and heartbeats at the front of the buffer, and the rest."""
    found = []
    while len(buffer) >= 12:
        assert buffer[:2] == b"@@", buffer.hex()
        size = 12 if buffer[10:12] == b"##" else 30 + int.from_bytes(buffer[24:26].ljust(2, b"\xff"), "little")
        if len(buffer) < size:
            break
        assert size == 12 or (buffer[size - 3] == sum(buffer[2 : size - 3]) % 256 and buffer[size - 2 : size] == b"##")
        found.append(buffer[:size])
        buffer = buffer[size:]
    return found, buffer


class Center:
    def __init__(self, tls=None):
        self.port = free_port()
        self.url = f"{'tls' if tls else 'tcp'}://127.0.0.1:{self.port}"
        self.frames = []
        self.accepted = []
        """The objects of the uploads that it acknowledged, in order of arrival."""
        self.heartbeats = []
        self.connected_at = []
        self.verdict = lambda received: ACK
        """Returns ACK, NAK or None for each upload."""
        self.deaf = False
        self.mute = False
        """It takes uploads in, and its acknowledgements are lost."""
        self.hangs_up = False
        self.tag = bytes(6)
        self._tls = tls
        self._arrival = threading.Condition()
        self._listener = None
        self._peers = []
        self._serial = 0x100

    def start(self):
        self._listener = socket.create_server(("127.0.0.1", self.port))
        threading.Thread(target=self._accept, args=(self._listener,), daemon=True).start()
        return self

    def stop(self):
        if self._listener:
            _close(self._listener)
            self._listener = None
        self.drop()

    def drop(self):
        for peer in list(self._peers):
            _close(peer)

    def uploads(self, *types):
        """Without the remark that follows each stop of the gateway."""
        return [it for it in self.accepted if it.type in (types or (2, 4, 9, 10)) and it.number != "gap"]

    def infos(self):
        return [upload.info for upload in self.uploads()]

    def wait_for(self, count, *types, timeout=20):
        wait_until(lambda: len(self.uploads(*types)) >= count, timeout, f"{count} uploads; got {self.accepted[-5:]}")
        return self.uploads(*types)

    def wait_connected(self, connections=1):
        wait_until(lambda: any(f.connection >= connections for f in self.frames) and self._peers, what="a connection")

    def wait_hung_up(self):
        wait_until(lambda: not self._peers or len(self.connected_at) > 1, what="the first connection's end")

    def send(self, data):
        self._peers[-1].sendall(data)

    def ask(self, command, unit, replies=1, serial=None):
        """Send a downlink, and return its replies once there are that many."""
        self.wait_connected()
        self._serial += 1
        serial = self._serial if serial is None else serial
        seen = len(self.frames)
        self.send(frame(serial, command, bytes.fromhex(unit) if isinstance(unit, str) else unit))

        def answers():
            return [f for f in self.frames[seen:] if f.serial == serial and f.command != SEND]

        complete = replies if callable(replies) else lambda got: len(got) >= replies
        with self._arrival:
            assert self._arrival.wait_for(lambda: complete(answers()), 30), "no answer"
        return answers()

    def at(self, text, **options):
        """Whether the command succeeded, and its whole answer."""

        def complete(got):
            return got and (got[-1].command == NAK or (got[-1].command == ANSWER and not got[-1].unit[9] & 0x40))

        answers = [f.unit for f in self.ask(CONTROL, at_unit(text, **options), complete) if f.command == ANSWER]
        return bool(answers and answers[-1][9] & 0x80), "".join(unit[12:-6].decode("gb18030") for unit in answers)

    def _accept(self, listener):
        with contextlib.suppress(OSError):
            while True:
                peer, _ = listener.accept()
                self.connected_at.append(time.monotonic())
                threading.Thread(target=self._serve, args=(peer, len(self.connected_at)), daemon=True).start()

    def _serve(self, peer, connection):
        buffer = b""
        with contextlib.suppress(OSError):
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            peer = self._tls.wrap_socket(peer, server_side=True) if self._tls else peer
            self._peers.append(peer)
            while not self.hangs_up and self._listener and (data := peer.recv(65536)):
                found, buffer = split_frames(buffer + data)
                for raw in [] if self.deaf else found:
                    peer.sendall(self.handle(raw, connection))
        if peer in self._peers:
            self._peers.remove(peer)
        peer.close()

    def handle(self, raw, connection):
        if len(raw) == 12:
            self.heartbeats.append(raw)
            return HEARTBEAT_ANSWER
        received = Received(raw, connection)
        verdict = self.verdict(received) if received.command == SEND else None
        if verdict == ACK:
            self.accepted += received.objects
        with self._arrival:
            self.frames.append(received)
            self._arrival.notify_all()
        return frame(received.serial, verdict, tag=self.tag) if verdict and not self.mute else b""


def _close(connection):
    with contextlib.suppress(OSError):
        socket.socket.shutdown(connection, socket.SHUT_RDWR)
    connection.close()
