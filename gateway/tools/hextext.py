"""Hex as serial tools print it: spaced or not, with 0x, \\x or H, commas, timestamps, arrows and offsets."""

import re
import unicodedata
from collections.abc import Iterator

_COMMENT = re.compile(r"(#|//).*")
_TIMESTAMP = re.compile(
    r"\[[^\]]*\]|【[^】]*】|\d{4}[-/]\d\d?[-/]\d\d?[T ]?"
    r"|^\s*\d\d:\d\d:\d\d(?:[.,:]\d+)?(?!:\w\w)(?=\s)|(?<=\s)\d\d:\d\d:\d\d[.,]\d+"
)
_SENT = r"\b(?:TX|Send|Sent)\b|发送|发"
_LABEL = re.compile(
    rf"(?:{_SENT}|\b(?:RX|Recv|Receive|Received|HEX|IN|OUT)\b|接收|收到|收)\s*:?|[←→◆◇□<>]|-(?=>)|(?<=<)-",
    re.IGNORECASE,
)
_DUMP = re.compile(
    r"^\s*[0-9a-f]{7,8}(?::\s|\s\s)((?:[0-9a-f]{2,4} {1,2}(?! ))*[0-9a-f]{2,4})(?:\s{2,}.*)?\s*$",
    re.IGNORECASE,
)


class HexError(ValueError):
    pass


def read_hex(text: str) -> Iterator[bytes]:
    """The bytes of each line. A byte may not be split across lines, but a frame may."""
    for number, line in enumerate(unicodedata.normalize("NFKC", text).split("\n"), 1):
        if dump := _DUMP.match(line):
            line = re.sub(r"\s{2,}\S{3,}$", "", dump[1])
        line = re.sub(r"^\s*\d\d:\d\d:\d\d(?=\s)", "", _TIMESTAMP.sub(" ", line))
        words = re.split(
            r"[\s,;:{}\"'-]+|\\x|(?<=\w\w)(?=0x)",
            _LABEL.sub(" ", _COMMENT.sub("", line)),
            flags=re.IGNORECASE,
        )
        if data := b"".join(_word(word, number) for word in words if word):
            yield data


def _word(word: str, line: int) -> bytes:
    digits = word.lower().removeprefix("0x").removesuffix("h")
    try:
        return bytes.fromhex(digits.zfill(2) if digits != word.lower() else digits)
    except ValueError:
        raise HexError(f"line {line}: '{word[:24]}' is not hex bytes; write them like F0 00 01 A2") from None
