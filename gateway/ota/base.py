"""The release that a small bundle is the difference from: its version, and those files that every copy of it has.

It is named by its version and a digest of the files, as in `1.1.0+3f2a…`.
"""

import hashlib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from gateway.ota.errors import UpgradeError
from gateway.ota.slot_watch import running_slot
from gateway.ota.stream import join_files
from gateway.version import __version__

PACKAGES = ("gateway", "drivers")
FIRST_MARK = 128
"""An offer has no room for a base's name, so from this value on, its fourth version byte holds seven bits of it."""

_MADE_FOR_EACH_COPY = re.compile(r"gateway/version\.py|firegate-[^/]*\.dist-info/.*|gateway\.py|manifest\.json")
_NAMED_AT_THE_START = re.compile(rb'FIREGATE.{69}\{"base": "([0-9a-f.+]{1,64})"', re.DOTALL)
_SHOWN = 8


class Base(NamedTuple):
    name: str
    stream: bytes

    @classmethod
    def of(cls, version: str, files: Mapping[str, bytes]) -> "Base":
        shared = (name for name in files if _is_source(name) and not _MADE_FOR_EACH_COPY.fullmatch(name))
        stream = join_files({name: files[name] for name in sorted(shared)})
        return cls(f"{version}+{hashlib.sha256(stream).hexdigest()[:32]}", stream)


def files_under(root: Path, folders: Iterable[str]) -> dict[str, bytes]:
    """Like files lie together, which compresses best. It blocks."""
    files = {}
    for folder in folders:
        for path in sorted((root / folder).rglob("*"), key=lambda path: (path.suffix, path)):
            if _is_source(name := path.relative_to(root).as_posix()) and path.is_file():
                files[name] = path.read_bytes()
    return files


def running_base() -> Base:
    """A slot may also carry dependencies. It blocks."""
    return Base.of(__version__, files_under(Path(__file__).parents[2], ["."] if running_slot() else PACKAGES))


def require_base(name: str) -> Base:
    """It blocks."""
    if (running := running_base()).name != name:
        raise UpgradeError(f"it is the difference from {_short(name)}, and this site runs {_short(running.name)}")
    return running


def require_mark(mark: int) -> None:
    """It blocks."""
    if mark >= FIRST_MARK and mark != mark_of(name := running_base().name):
        raise UpgradeError(f"it is the difference from another release than {_short(name)}, which this site runs")


def mark_of(name: str) -> int:
    return FIRST_MARK | hashlib.sha256(name.encode()).digest()[0] if name else 0


def base_named_in(first_packet: bytes) -> str:
    """Nothing is verified yet, so this is good only for refusing."""
    found = _NAMED_AT_THE_START.match(first_packet)
    return found[1].decode() if found else ""


def _is_source(name: str) -> bool:
    return not any(part.startswith((".", "__pycache__")) for part in PurePosixPath(name).parts)


def _short(name: str) -> str:
    version, _, digest = name.partition("+")
    return f"{version}+{digest[:_SHOWN]}"
