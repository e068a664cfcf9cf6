"""The part of an image received so far. Every call blocks.

The file is a header that names the image, then packets, each with its length and a CRC-32: after a power cut,
what is safely held ends at the first packet that does not check out.
"""

import os
import struct
from binascii import crc32
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from gateway.boot.slots import ota_dir
from gateway.wire.objects import Upgrade

_MAGIC = b"FGPART1\n"
_IMAGE = struct.Struct("<8s4sIB")
_PACKET = struct.Struct("<HI")


class Download:
    def __init__(self, data_dir: Path) -> None:
        self.path = ota_dir(data_dir) / "download.part"

    def resume(self, image: Upgrade) -> tuple[int, int]:
        """The bytes and packets held of this image. Another image's are thrown away."""
        header = _IMAGE.pack(_MAGIC, bytes(image.version), image.length, image.crc)
        self.path.parent.mkdir(exist_ok=True)
        self.path.touch()
        with self.path.open("r+b") as file:
            sizes = [len(data) for data in _packets(file)] if file.read(_IMAGE.size) == header else []
            file.seek(0)
            file.write(header)
            file.truncate(_IMAGE.size + sum(sizes) + len(sizes) * _PACKET.size)
        return sum(sizes), len(sizes)

    def append(self, data: bytes) -> None:
        with self.path.open("ab") as file:
            file.write(_PACKET.pack(len(data), crc32(data)) + data)
            file.flush()
            os.fdatasync(file.fileno())

    def read(self) -> bytes:
        with self.path.open("rb") as file:
            file.seek(_IMAGE.size)
            return b"".join(_packets(file))

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)


def _packets(file: BinaryIO) -> Iterator[bytes]:
    while len(head := file.read(_PACKET.size)) == _PACKET.size:
        size, check = _PACKET.unpack(head)
        data = file.read(size)
        if not size or len(data) < size or crc32(data) != check:
            return
        yield data
