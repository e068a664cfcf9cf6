"""`firegate device gbt30269-node`."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from drivers.gbt30269.description import MAX_FILE
from drivers.gbt30269.exchanges import Exchange
from drivers.gbt30269.installer import SHARED_WORDS, Installer, Usage
from drivers.gbt30269.messages import Message
from drivers.gbt30269.node import frames, identifiers
from drivers.gbt30269.node.frames import Frame
from drivers.gbt30269.node.identifiers import FILE_IDENTIFIERS
from drivers.gbt30269.node.options import NodeOptions
from gateway.driver import Dialogue, Finding
from gateway.wire.scanner import Scanner


class NodeInstaller(Installer[bytes]):
    """It confirms no push, so a node keeps its alarms for the gateway."""

    options: NodeOptions
    words: ClassVar[dict[str, Usage]] = {
        "get": Usage("DEVICE IDENTIFIER", "read a data identifier, such as D1"),
        "set": Usage("DEVICE IDENTIFIER HEX...", "write these bytes to a data identifier"),
        **SHARED_WORDS,
    }

    def get(self, device: str, identifier: str) -> Dialogue:
        return self._get(self.target(device), _hex(identifier, 1, "an identifier, such as D1")[0])

    def set(self, device: str, identifier: str, first: str, *rest: str) -> Dialogue:
        content = _hex(" ".join((first, *rest)), MAX_FILE, f"up to {MAX_FILE} bytes")
        code = _hex(identifier, 1, "an identifier, such as D1")[0]
        return self.written(self.target(device), partial(identifiers.write, code, content), len(content))

    def _get(self, target: bytes, identifier: int) -> Dialogue:
        content = yield from self.talk(target, partial(identifiers.read, identifier))
        yield Finding(content.hex(" "), {"identifier": f"{identifier:02X}", "raw": content.hex()})

    def target(self, word: str) -> bytes:
        return frames.address_of(frames.parse_name(word))

    def scanner(self) -> Scanner:
        return frames.scanner()

    def frame(self, target: bytes, message: Message) -> bytes:
        return Frame(target, self.options.own_address(len(target)), self.options.crc // 8, message).encode()

    def message_from(self, target: bytes, frame: bytes) -> Message | None:
        decoded = Frame.decode(frame)
        return decoded.message if decoded.source == target else None

    def read_file(self, file_type: int, channel: int) -> Exchange[bytes]:
        return (yield from identifiers.read_files(FILE_IDENTIFIERS[file_type])).get(channel, b"")

    def write_file(self, file_type: int, channel: int, file: bytes) -> Callable[[], Exchange[None]]:
        identifier = FILE_IDENTIFIERS[file_type]
        return partial(identifiers.write, identifier, identifiers.encode_file(identifier, channel, file))

    def sensor_files(self, channels: list[int]) -> Exchange[dict[int, bytes]]:
        return identifiers.sensor_files(self.options.attempts)


def _hex(text: str, most: int, what: str) -> bytes:
    try:
        data = bytes.fromhex(text)
    except ValueError:
        data = b""
    if not 1 <= len(data) <= most:
        raise ValueError(f"'{text[:40]}' is not {what}, in pairs of hex digits")
    return data
