"""GB 18030 text in fields of limited size."""

ENCODING = "gb18030"


def encode_text(text: str, limit: int) -> bytes:
    """At most `limit` bytes, never ending in half a character."""
    data = text.encode(ENCODING, "replace")
    if len(data) <= limit:
        return data
    return data[:limit].decode(ENCODING, "ignore").encode(ENCODING)


def shorten(text: str, limit: int) -> str:
    """As much of the text as fits in `limit` bytes."""
    return text if len(text) * 4 <= limit else encode_text(text, limit).decode(ENCODING)


def decode_padded(data: bytes) -> str:
    """Devices pad with NULs, with spaces, or with one NUL and then stale bytes."""
    return data.partition(b"\0")[0].decode(ENCODING, "replace").strip()
