"""The centre's side of an upgrade, from the extension's tables, and checks of how it ended."""

import struct

from tests.support import wait_until
from tests.support.center import ACK, CONTROL
from tests.support.frames import tanda

NEW_WORD = ("drivers/tanda/codes.py", '(20, 40, "故障"', '(20, 40, "新版故障"')
TARGET = bytes.fromhex("83 01000000")


def _shifted(crc):
    for _ in range(8):
        crc = (crc << 1 ^ 0xE5 if crc & 0x80 else crc << 1) & 0xFF
    return crc


def crc8(data):
    crc, table = 0, [_shifted(byte) for byte in range(256)]
    for byte in data:
        crc = table[crc ^ byte]
    return crc


class Push:
    def __init__(self, center, data, version, batch=9, target=TARGET):
        self.center = center
        self.data = data
        self.version = bytes([*map(int, version.split(".")), 0])
        self.batch = bytes([batch])
        self.target = target

    def accepted(self, flag, body):
        return self.center.ask(CONTROL, bytes([flag, 1]) + body)[0].command == ACK

    def offer(self):
        """The offset that the device asks for, or None if it refuses."""
        starts = len(self.center.uploads(137))
        image = struct.pack("<IB", len(self.data), crc8(self.data))
        if not self.accepted(134, self.version + self.target + image + self.batch):
            return None
        start = wait_until(lambda: self.center.uploads(137)[starts:], what="type 137")[0].data
        assert start[:10] + start[14:] == self.batch + self.target + self.version + b"\x00\x02"
        return int.from_bytes(start[10:14], "little")

    def send(self, start=0, stop=None):
        for at in range(start, stop or len(self.data), 512):
            piece = self.data[at : at + 512]
            assert self.accepted(136, self.batch + self.target + struct.pack("<IH", at // 512 + 1, len(piece)) + piece)

    def end(self):
        return self.accepted(135, self.version + self.target + self.batch)

    def all(self):
        offset = self.offer()
        assert offset is not None
        self.send(offset)
        return self.end()


def outcome(gateway):
    status = gateway.wait_for(lambda status: status["ota"]["state"] == "idle" and status["ota"]["last"], 60)
    return status["version"], status["ota"]["last"]


def assert_working(gateway, line, center, word):
    line.write(tanda(20, 99_999_999, place="最后"))
    assert wait_until(lambda: [upload.info for upload in center.uploads() if upload.location == "最后"])[0] == word
    gateway.wait_for(lambda status: status["journal"]["committed_id"] == status["journal"]["last_id"])
    ids = [event["id"] for event in gateway.events()]
    assert ids == list(range(1, len(ids) + 1))
