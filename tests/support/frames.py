"""Panel frames, built from the documents' field tables."""

import struct
from binascii import crc_hqx

from tests.support.center import SEND, frame

INSPECTION = bytes.fromhex("F0 00 01 A2 A6 99")
RESET = bytes.fromhex("F0 00 01 A1 96 FA")
REPLY = bytes.fromhex("F0 00 03 A2 00 00 48 20")
REPLY_RESEND = bytes.fromhex("F0 00 03 A2 A1 00 66 6F")

FIRE, FAULT, RESTORE, SHIELD = (0xC3, 0x05), (0xC2, 0x01), (0xC2, 0x00), (0xC5, 0x28)


def fuan_frame(data):
    body = bytes([0, len(data)]) + data
    return b"\xf0" + body + crc_hqx(body, 0).to_bytes(2, "big")


def fuan(codes, address=1, loop=1, second=0, part=1, floor=1, place="", machine=0x81, device=1):
    stamp = bytes([18, 3, 1, 16 + second // 3600, second // 60 % 60, second % 60])
    data = bytes([0xA5, codes[0], part, codes[1], 1, machine]) + stamp + bytes([loop, address, 1, 1, floor, address, 0])
    return fuan_frame(data + bytes([device]) + (place.encode("gbk").ljust(20, b"\0") if place else b""))


TAG = bytes([8, 16, 14, 29, 11, 13])


def tanda_object(state, number=1, place="", component=78, host=1):
    return struct.pack("3B8sB32s6s", 1, host, component, b"%08d" % number, state, place.encode("gb18030"), TAG)


def tanda_frame(flag, *objects):
    return frame(1, SEND, bytes([flag, len(objects)]) + b"".join(objects), version=b"\x02\x01")


def tanda(state, number=1, **details):
    """States: 1 fire, 20 fault, 40 restored, 83 shielded."""
    return tanda_frame(2, tanda_object(state, number, **details))


TANDA_RESET = tanda_frame(4, bytes([1, 1, 1, 0]) + TAG)
TANDA_HEARTBEAT = tanda_frame(9, bytes([1, 1]))


def orena(body):
    """With CRC-16/GENIBUS, each byte as three digits."""
    crc = 0xFFFF
    for byte in body:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ 0x1021 * (crc >> 15)) & 0xFFFF
    return body + b"%03d%03d#" % divmod(crc ^ 0xFFFF, 256)


def simplex(sequence_and_body):
    check = 0xFFF - sum(sequence_and_body) % 0x1000
    return b"\x1c" + sequence_and_body + bytes((0x17, 0x40 + (check >> 6), 0x40 + check % 64))
