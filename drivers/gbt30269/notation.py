"""Description files as words that an installer can edit: `measurand { range { lower=0 upper=100 } }`."""

import math
import re
import struct
from collections.abc import Iterable

from drivers.gbt30269.description import Element, Tag, decode_file, encode_element, tag_for

_CODES = {tag_for(code).name: code for code in range(256)}
_HEX = "hex:"


def to_text(file: bytes) -> str:
    """Raises ValueError. `from_words` makes the same bytes of it."""
    lines, depth = [], 0
    for element in (*decode_file(file), None):
        while depth > (element.depth if element else 0):
            depth -= 1
            lines.append("  " * depth + "}")
        if element and element.tag.form == "nest" and len(element.data) > 1:
            lines.append("  " * depth + f"{element.tag.name} {{")
            depth += 1
        elif element:
            lines.append("  " * depth + f"{element.tag.name}={_value_text(element)}")
    return "\n".join(lines)


def _value_text(element: Element) -> str:
    number = element.number
    if number is not None and math.isfinite(number) and len(element.data) == element.tag.size:
        return str(number)
    if element.tag.form == "bytes" and element.data.isalnum():
        return element.data.decode()
    return _HEX + element.data.hex()


def from_words(words: Iterable[str]) -> bytes:
    """Raises ValueError with advice."""
    nests: list[tuple[int, list[bytes]]] = [(0, [])]
    for word in re.findall(r"\w+\s*\{|[{}]|[^\s{}]+", " ".join(words)):
        name, equals, text = word.partition("=")
        if word == "}" and len(nests) > 1:
            element = encode_element(*nests.pop())
            nests[-1][1].append(element)
        elif word.endswith("{") and word != "{":
            nests.append((_code(word[:-1].strip()), []))
        elif equals:
            code = _code(name)
            nests[-1][1].append(encode_element(code, [_value(tag_for(code), text)]))
        else:
            raise ValueError(f"unexpected '{word}'; write NAME=VALUE, or NAME {{ ... }}")
    if len(nests) > 1:
        raise ValueError(f"{tag_for(nests[-1][0]).name} lacks its closing brace")
    file = b"".join(nests[0][1])
    decode_file(file)  # never write what we would not read
    return file


def _code(name: str) -> int:
    if name not in _CODES:
        raise ValueError(f"a description has no element '{name}'")
    return _CODES[name]


def _value(tag: Tag, text: str) -> bytes:
    try:
        if text.startswith(_HEX):
            return bytes.fromhex(text.removeprefix(_HEX))
        if tag.form == "bytes":
            return text.encode("ascii")
        if tag.form == "float" and math.isfinite(float(text)):
            return struct.pack(">f", float(text))
        if tag.form in ("unsigned", "signed"):
            return int(text, 0).to_bytes(tag.size, signed=tag.form == "signed")
    except (ValueError, OverflowError):
        pass
    forms = {"nest": "elements in braces", "bytes": "ASCII text", "float": "a number"}
    wanted = forms.get(tag.form, f"a whole number ({tag.form}, {8 * tag.size} bits)")
    raise ValueError(f"{tag.name} takes {wanted} or {_HEX}BYTES, not '{text}'")
