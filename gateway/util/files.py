"""Reading files as people save them, and writing files that survive a power cut."""

import codecs
import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

DAMAGED = "\ufffd"


class UnreadableError(ValueError):
    """A file is missing, too large or not text. The message does not repeat its name."""


def read_limited(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise UnreadableError(f"cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise UnreadableError(f"is larger than the limit of {limit // 1024} KiB")
    return data


def decode_saved_text(data: bytes, allow_damage: bool = False) -> str:
    """UTF-8 with or without a BOM, UTF-16 likewise, or GBK; with any line ends.

    With `allow_damage`, a few bytes that are no character become `DAMAGED`.
    """
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            text = data.decode(encoding, "replace")
            if not _is_slightly_damaged(text):
                continue
            if not allow_damage:
                line = text.count("\n", 0, text.index(DAMAGED)) + 1
                raise UnreadableError(f"has a damaged character on line {line}; type it again") from None
        return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise UnreadableError("is not text in UTF-8, UTF-16 or GBK; save it as UTF-8")


def _is_slightly_damaged(text: str) -> bool:
    """In the wrong encoding, far more than a tenth of what is not ASCII is damaged."""
    return text.count(DAMAGED) * 10 <= len(text) - len(text.encode("ascii", "ignore"))


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ("utf-32",)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ("utf-16",)
    if data.startswith(codecs.BOM_UTF8):
        return ("utf-8",)
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if abs(odd - even) > len(data) // 20:
        return ("utf-16-le" if odd > even else "utf-16-be",)
    if _is_gbk_posing_as_utf8(data):
        return ("gb18030",)
    return ("utf-8", "gb18030")


def _is_gbk_posing_as_utf8(data: bytes) -> bool:
    """Some short GBK words, such as 一楼, are valid UTF-8 for a jumble of accents and Cyrillic."""
    try:
        text = data.decode("utf-8")
        data.decode("gb2312")
    except UnicodeError:
        return False
    return not text.isascii() and "\u00ff" < max(text) < "\u0800"


def write_atomically(path: Path, data: bytes, mode: int = 0o640) -> None:
    """After a crash at any point, the file holds either its old or its new content."""
    temporary = path.with_name(f".{path.name}.new")
    temporary.unlink(missing_ok=True)  # root writes in the gateway's folders too, and must follow no link left there
    with open(os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    temporary.replace(path)
    sync_path(path.parent)


def write_if_changed(path: Path, data: bytes, mode: int = 0o640) -> None:
    """Spares an SD card the wear."""
    with contextlib.suppress(OSError):
        if path.read_bytes() == data:
            return
    write_atomically(path, data, mode)


def stamps_of(files: Iterable[Path]) -> dict[Path, tuple[int, int, int]]:
    """They tell when files need reading again."""
    stamps = {}
    for path in files:
        with contextlib.suppress(OSError):
            found = path.stat()
            stamps[path] = found.st_ino, found.st_size, found.st_ctime_ns
    return stamps


def link_target(path: Path) -> Path:
    """Where to write a file that may be a link. One step only, since the next may be another user's to make."""
    return Path(os.path.normpath(path.parent / path.readlink())) if path.is_symlink() else path


def sync_path(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
