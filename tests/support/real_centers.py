"""Models of open-source centres: what each answers, and what its operator would see. They import nothing of ours.

A model is given the bytes of one connection as they come. `shown` holds the kinds of alarm on each of its points.
"""

import contextlib
import re
import threading
from collections import defaultdict
from typing import NamedTuple

from tests.support import wait_until
from tests.support.center import ACK, HEARTBEAT_ANSWER, NAK, SEND, Center, Received, frame, split_frames

BITS = {"fire": 0x02, "fault": 0x04, "shield": 0x08, "supervisory": 0x10, "start": 0x20, "feedback": 0x40}
_MARKER = re.compile(r"&&QN01,机器(\d+),回路(\d+),部件(\d+)")
_CODE = re.compile(r"_(\d+)")


class Reaction(NamedTuple):
    reply: bytes = b""
    hangs_up: bool = False


class Standard:
    """dgiot and enjoy-iot. A point is its panel's number, loop and address, whatever its component type."""

    def __init__(self):
        self.points = defaultdict(set)
        self.systems = {}
        self.tests = set()
        """The points whose latest word was marked as a test."""
        self.read = []
        """Every object that it made sense of, in order."""
        self.frames = []
        self.refusing = False
        self.tag = bytes(6)

    @property
    def shown(self):
        return {point: kinds for point, kinds in self.points.items() if kinds}

    @property
    def fires(self):
        return {point for point, kinds in self.points.items() if "fire" in kinds and point not in self.tests}

    def take(self, buffer):
        """Returns its reaction, and the bytes that it keeps for later."""
        found, rest = split_frames(buffer)
        replies = b""
        for raw in found:
            if len(raw) == 12:
                replies += self.heartbeat()
                continue
            self.frames.append(received := Received(raw, 0))
            reaction = Reaction(frame(received.serial, NAK)) if self.refusing else self.react(received)
            replies += reaction.reply
            if reaction.hangs_up:
                return Reaction(replies, hangs_up=True), b""
        return Reaction(replies), rest

    def heartbeat(self):
        return HEARTBEAT_ANSWER

    def react(self, received):
        if received.command != SEND:
            return Reaction()
        self.apply_all(received.objects)
        return Reaction(frame(received.serial, ACK, tag=self.tag))

    def apply_all(self, uploads):
        for upload in uploads:
            self.read.append(upload)
            self.apply(upload)

    def apply(self, upload):
        if point := self.point_of(upload):
            self.points[point] = {kind for kind, bit in BITS.items() if upload.status & bit}
            self.mark_test(point, not upload.status & 1)
        elif upload.type == 1:
            self.systems[upload.data[0], upload.host] = upload.status
        elif upload.type == 4 and upload.status & 1:
            self.reset(lambda point: point[0] == upload.host)

    def point_of(self, upload):
        if upload.type == 2 and upload.data[0] == 1:
            return upload.host, *self.loop_and_address(upload.address)
        return None

    def loop_and_address(self, number):
        return divmod(number, 0x10000)

    def mark_test(self, point, test):
        (self.tests.add if test else self.tests.discard)(point)

    def reset(self, covers):
        for point in filter(covers, self.points):
            self.points[point] &= {"shield"}


def _point_in(upload):
    if marker := _MARKER.search(upload.location):
        return tuple(map(int, marker.groups()))
    return code[1] if (code := _CODE.search(upload.name)) else None


class TextReader(Standard):
    """A centre for types 9 and 10 that goes by the channel, the marker and the alarm byte."""

    def __init__(self):
        super().__init__()
        self._channels = defaultdict(lambda: defaultdict(set))

    def point_of(self, upload):
        return _point_in(upload) or upload.name.partition("_")[2] or None

    def apply(self, upload):
        if upload.type not in (9, 10):
            return
        points, point = self._channels[upload.data[0]], self.point_of(upload)
        changed = [point] if point else []
        if "复位" in upload.info:  # a code names no panel, so it is the channel's
            changed = [
                each for each, kinds in points.items() if kinds and (type(each) is str or each[0] == upload.host)
            ]
            for each in changed:
                points[each] &= {"shield"}
        elif point and upload.alarm & 0x06:
            points[point].add("fire" if upload.alarm & 2 else "fault")
            if upload.alarm & 2:
                self.mark_test(point, not upload.alarm & 1)
        elif point and upload.info == "屏蔽":
            points[point].add("shield")
        elif point:  # a restore that names no kind clears the whole point
            ended = {"屏蔽解除": {"shield"}, "报警恢复": {"fire"}, "故障恢复": {"fault"}, "正常": set(BITS)}
            ended |= {words: {"fault"} for words in ("设备故障恢复", "故障排除", "恢复")}
            points[point] -= ended.get(upload.info, set())
        for each in changed:
            self.points[each] = set().union(*(points.get(each, ()) for points in self._channels.values()))


class Production(Standard):
    """leepeiliang/fire, with cards. It goes by the words, in all three texts alike."""

    BEGINS = (("火警", "fire"), ("故障", "fault"), ("屏蔽", "shield"), ("监管", "supervisory"), ("启动", "start"),
              ("反馈", "feedback"))  # fmt: skip

    def point_of(self, upload):
        return _point_in(upload) if upload.type == 9 else None

    def apply_all(self, uploads):
        for upload in uploads:
            self.read.append(upload)
            if upload.type != 9:
                continue
            if (point := _point_in(upload)) is None and upload.host == 0:
                self.points.clear()
                return  # it reads no further
            if upload.host == 0 and not (isinstance(point, tuple) and point[0] == 0):  # its tables have no 机器00
                self.apply_text(point, upload)

    def apply_text(self, point, upload):
        text = f"{upload.name}|{upload.location}|{upload.info}".replace(" ", "")
        kind = next((kind for word, kind in self.BEGINS if word in text), None)
        self.show(point, kind, begins=not re.search("恢复|解除|取消", text))
        if kind == "fire":
            self.mark_test(point, not upload.alarm & 1)

    def show(self, point, kind, begins):
        if kind:
            (self.points[point].add if begins else self.points[point].discard)(kind)


class ProductionAsBuilt(Production):
    """In its source, each text sets all the bits of its point, so only the latest shows."""

    def show(self, point, kind, begins):
        self.points[point] = {kind} if kind and begins else set()


class ProductionWithTransmitters(Standard):
    """The same centre in the standard dialect: any type 1 from address 0 resets everything, and type 4 nothing."""

    def apply_all(self, uploads):
        for upload in uploads:
            self.read.append(upload)
            if upload.type == 1 and upload.host == 0:
                self.points.clear()
                return
            if upload.type != 4:
                self.apply(upload)


class FoxEdge(Standard):
    def react(self, received):
        return Reaction() if received.type in (4, 28) else super().react(received)

    def loop_and_address(self, number):
        return divmod(number, 0x10000)[::-1]


class Laravel(Standard):
    def react(self, received):
        if received.command != SEND or received.raw.hex().index("2323") != 2 * len(received.raw) - 4:
            return Reaction()
        self.apply_all(received.objects[:1])
        return Reaction(frame(received.serial, ACK))


class Gsxzy(Standard):
    def react(self, received):
        super().react(received)
        return Reaction(frame(received.serial, received.command + 0x80))


class AllbsModel(Standard):
    def react(self, received):
        misread = received.command == SEND and received.unit[1] > 1
        return Reaction(frame(received.serial, ACK)) if misread else super().react(received)


class TorchLink(Standard):
    def heartbeat(self):
        return b""

    def react(self, received):
        if len(received.unit) > 512:
            return Reaction(hangs_up=True)
        return super().react(received) if received.type == 2 else Reaction()


class RuoYi(Standard):
    def heartbeat(self):
        return b""

    def react(self, received):
        return super().react(received) if received.raw[18:24] == bytes.fromhex("010000000000") else Reaction()


class ListenUserDriver(Standard):
    def heartbeat(self):
        return b""

    def react(self, received):
        super().react(received)
        return Reaction(hangs_up=True)


class SerialZero(Standard):
    def react(self, received):
        return Reaction(frame(0, ACK)) if super().react(received).reply else Reaction()


class ModelServer(Center):
    """A model behind a real socket."""

    def __init__(self, model):
        super().__init__()
        self.model = model()
        self._turn = threading.Lock()

    def shows(self, points):
        with self._turn:
            return self.model.shown == points

    def wait_shown(self, points, timeout=20):
        wait_until(lambda: self.shows(points), timeout, f"the centre to show {points}")

    def _serve(self, peer, connection):
        buffer, hangs_up = b"", False
        self._peers.append(peer)
        with peer, contextlib.suppress(OSError):
            while not hangs_up and (data := peer.recv(65536)):
                with self._turn:
                    (reply, hangs_up), buffer = self.model.take(buffer + data)
                peer.sendall(reply)
        self._peers.remove(peer)


PROFILES = {
    Standard: {"dialect": "standard"},
    TextReader: {},
    Production: {"profile": "card"},
    ProductionAsBuilt: {"profile": "card"},
    ProductionWithTransmitters: {"profile": "transmitter"},
    FoxEdge: {"profile": "no-operations"},
    Laravel: {"profile": "no-end-marker"},
    Gsxzy: {"profile": "ack-82", "dialect": "standard"},
    AllbsModel: {"profile": "one-object", "dialect": "standard"},
    TorchLink: {"profile": "type-2-only"},
    RuoYi: {"profile": "addressed"},
    ListenUserDriver: {"profile": "no-ack", "dialect": "standard"},
    SerialZero: {"profile": "any-serial", "dialect": "standard"},
}
"""The settings that the manual gives for each."""
