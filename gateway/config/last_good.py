"""A copy of the last settings that worked, and how to find it when the file cannot say where `data_dir` is.

The copy lies in `data_dir`. It holds the text of the file and of those that it includes, so it is read as they were.
A `data_dir` other than the default is written down in a note, in places that follow from the file's name alone.
"""

import contextlib
import json
import os
import re
from binascii import crc32
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gateway.config.data_dir import DEFAULT_DATA_DIR, data_dir_of
from gateway.schema.document import MAX_FILE_SIZE, ConfigError, Texts, read_document
from gateway.util.files import decode_saved_text, read_limited, write_if_changed

FORMAT = 1
FILE_NAME = "last-good-settings.json"
_UNSTORED = "FIREGATE_LAST_GOOD"
"""In the environment, a copy that the disk refused still reaches the next process image."""
_MAX_UNSTORED = 120_000  # Linux refuses to start a program with a variable over 128 KiB
_DATA_DIR_LINE = re.compile(r"^[ \t]*data_dir *[:：]([^#\n]+)", re.MULTILINE)
_UNUSABLE = (OSError, ValueError, KeyError, TypeError, AttributeError)


class LastGood(NamedTuple):
    config: Path
    data_dir: Path
    texts: Texts


def find_last_good(config: Path) -> LastGood | None:
    """None if this file has never worked, or its copy is damaged."""
    config = config.absolute()
    with contextlib.suppress(*_UNUSABLE):
        data_dir, stored = json.loads(os.environ[_UNSTORED])
        return _decode(stored, config, Path(data_dir))
    for data_dir in _likely_data_dirs(config):
        with contextlib.suppress(*_UNUSABLE):
            return _decode(json.loads((data_dir / FILE_NAME).read_bytes()), config, data_dir)
    return None


def data_dir_in_use(config: Path) -> Path:
    """Where the gateway of this file runs, or last ran, whatever the file says now. Raises ConfigError."""
    if last := find_last_good(config):
        return last.data_dir
    try:
        return data_dir_of(read_document(config), config.absolute().parent)
    except ConfigError:
        if os.path.exists(config) and (found := next(filter(os.path.isdir, _likely_data_dirs(config)), None)):
            return found.absolute()
        raise


def same_folder(one: Path, other: Path) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


def store_last_good(last: LastGood) -> None:
    """Writes only what differs. Raises OSError."""
    earlier = find_last_good(last.config)
    write_if_changed(last.data_dir / FILE_NAME, json.dumps(_encode(last), indent=1).encode(), 0o600)
    _write_notes(last.config, last.data_dir)
    if earlier and not same_folder(earlier.data_dir, last.data_dir):
        with contextlib.suppress(OSError):
            (earlier.data_dir / FILE_NAME).unlink()


def carry_over_restart(unstored: LastGood | None) -> None:
    os.environ.pop(_UNSTORED, None)
    if unstored and len(text := json.dumps([str(unstored.data_dir), _encode(unstored)])) <= _MAX_UNSTORED:
        os.environ[_UNSTORED] = text


def _encode(last: LastGood) -> dict[str, Any]:
    files = {_relative(path, last.config.parent): text for path, text in last.texts.items()}
    return {"format": FORMAT, "config": _identity(last.config, last.data_dir), "files": files, "crc32": _crc(files)}


def _decode(stored: dict[str, Any], config: Path, data_dir: Path) -> LastGood:
    files = stored["files"]
    if (stored["format"], stored["config"], stored["crc32"]) != (FORMAT, _identity(config, data_dir), _crc(files)):
        raise ValueError("damaged, or the copy of another file")
    return LastGood(config, data_dir, {config.parent / name: text for name, text in files.items()})


def _identity(config: Path, data_dir: Path) -> str:
    """Relative, so that a site can be moved as a whole."""
    return os.path.relpath(Path(os.path.realpath(config.parent), config.name), os.path.realpath(data_dir))


def _relative(path: Path, folder: Path) -> str:
    return str(path.relative_to(folder) if path.is_relative_to(folder) else path)


def _crc(files: dict[str, str]) -> int:
    return crc32(json.dumps(files).encode())


def _likely_data_dirs(config: Path) -> Iterator[Path]:
    for note in _notes(config):
        with contextlib.suppress(*_UNUSABLE):
            data_dir = config.parent / json.loads(note.read_bytes())["data_dir"]
            # Root runs what it finds there, so another user's note may only lead to that user's own folder.
            if os.geteuid() != 0 or note.lstat().st_uid in (0, data_dir.stat().st_uid):
                yield data_dir
    yield config.parent / DEFAULT_DATA_DIR
    with contextlib.suppress(ValueError):  # where no note could be written, the broken text may still tell
        for name in _DATA_DIR_LINE.findall(decode_saved_text(read_limited(config, MAX_FILE_SIZE), allow_damage=True)):
            yield config.parent / name.strip("\t '\"")


def _notes(config: Path) -> list[Path]:
    """The service cannot write beside the file, but it can in its state directory, to which the default links."""
    state_directories = filter(None, os.environ.get("STATE_DIRECTORY", "").split(":"))
    folders = (config.parent / DEFAULT_DATA_DIR, *map(Path, state_directories), config.parent)
    return [folder / f".{config.name}.data-dir" for folder in folders]


def _write_notes(config: Path, data_dir: Path) -> None:
    content = json.dumps({"format": FORMAT, "data_dir": _relative(data_dir, config.parent)}).encode()
    for note in _notes(config):
        with contextlib.suppress(OSError):  # any one of them will do
            if same_folder(data_dir, config.parent / DEFAULT_DATA_DIR):
                note.unlink()
            else:
                write_if_changed(note, content)
