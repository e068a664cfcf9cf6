"""XML and HTML as a stream of tags. No tree is built, and no entity that a file defines is expanded."""

import html
import re
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.parsers import expat

from gateway.util.files import UnreadableError

MAX_DEPTH = 64
_MAX_TAGS = 2_000_000
_CHUNK = 1 << 18
_TOKEN = re.compile(
    r"<!--.*?(?:-->|\Z)|<!\[CDATA\[(?P<verbatim>.*?)(?:\]\]>|\Z)"
    # A style with an ID is Excel's XML, and not CSS.
    r"|<(?P<code>script|title|style(?!\s++ss:))(?:\s[^<>]*+)?(?<!/)>.*?(?:</(?P=code)\s*+>|\Z)"
    r"|<[!?][^<>]*+>|<(?P<close>/?)(?:[a-z]++:)?(?P<name>[a-z]\w*+)(?P<attributes>[^<>]*+)>",
    re.DOTALL | re.IGNORECASE,
)
_ATTRIBUTE = re.compile(r"""(\w++)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)'|([^\s/]++))|\w++""")
_ENDLESS_ENTITY = re.compile(r"&#\d{9,}")


class Tag(NamedTuple):
    name: str
    """Without its namespace prefix. That of a closing tag starts with a slash."""
    attributes: dict[str, str]
    text_before: str

    def number(self, attribute: str, default: int) -> int:
        value = self.attributes.get(attribute, "").strip()
        return int(value) if value.isdecimal() and len(value) < 10 else default


def strict_tags(stream: IO[bytes]) -> Iterator[Tag]:
    """For the parts of a workbook, which are too large to hold. Raises ExpatError."""
    tags: list[Tag] = []
    text: list[str] = []
    depth = 0

    def opened(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            refuse()
        tags.append(Tag(name.rpartition(":")[2], attributes, ""))
        text.clear()

    def closed(name: str) -> None:
        nonlocal depth
        depth -= 1
        tags.append(Tag("/" + name.rpartition(":")[2], {}, "".join(text)))
        text.clear()

    def refuse(*_: object) -> None:
        raise expat.ExpatError

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text.append, refuse
    chunks_without_a_tag = 0
    while chunk := stream.read(_CHUNK):
        parser.Parse(chunk)
        chunks_without_a_tag = 0 if tags else chunks_without_a_tag + 1
        if chunks_without_a_tag > 1:  # no cell is this long, and expat would scan it again for each chunk
            refuse()
        yield from tags
        tags.clear()
    parser.Parse(b"", True)
    yield from tags


def lenient_tags(document: str) -> Iterator[Tag]:
    """For what exporters write by hand, which is seldom well formed. Names come in lower case."""
    if document.count("<") > _MAX_TAGS:
        raise UnreadableError(f"has more than {_MAX_TAGS // 2} cells")
    text: list[str] = []
    end = 0
    for token in _TOKEN.finditer(document):
        text += _unescaped(document[end : token.start()]), token["verbatim"] or ""
        end = token.end()
        if token["name"]:
            name, written = token["name"].lower(), token["attributes"]
            attributes = {key.lower(): _unescaped("".join(value)) for key, *value in _ATTRIBUTE.findall(written) if key}
            yield Tag(token["close"] + name, attributes, "".join(text))
            text.clear()
            if written.endswith("/"):
                yield Tag(f"/{name}", {}, "")


def _unescaped(text: str) -> str:
    return html.unescape(_ENDLESS_ENTITY.sub("", text)) if "&" in text else text
