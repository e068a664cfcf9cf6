"""The centre's side of an upgrade, from the extension's tables."""

import struct

from tests.support import wait_until
from tests.support.center import ACK, CONTROL

TARGET = bytes.fromhex("83 01000000")


def crc8(data):
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 0xE5 if crc & 0x80 else crc << 1) & 0xFF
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
