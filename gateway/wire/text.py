"""GB 18030 text in fields of limited size."""

import codecs

ENCODING = "gb18030"
_encode = codecs.getencoder(ENCODING)  # str.encode would look the codec up each time


def encode_text(text: str, limit: int) -> bytes:
    """At most `limit` bytes, never ending in half a character."""
    data = _encode(text, "replace")[0]
    if len(data) <= limit:
        return data
    return data[:limit].decode(ENCODING, "ignore").encode(ENCODING)


def shorten(text: str, limit: int) -> str:
    """As much of the text as fits in `limit` bytes."""
    return text if len(text) * 4 <= limit else encode_text(text, limit).decode(ENCODING)


def decode_padded(data: bytes) -> str:
    """Devices pad with NULs, with spaces, or with one NUL and then stale bytes."""
    return data.partition(b"\0")[0].decode(ENCODING, "replace").strip()
