import argparse
import contextlib
import hashlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from gateway.cli.common import add_config, warn
from gateway.config.document import MAX_FILE_SIZE, ConfigError, Node, data_dir_of, read_document
from gateway.config.loader import absent_files, build_settings, read_password
from gateway.config.site import site_data_dir
from gateway.console.access import is_loopback
from gateway.points.sheets import MAX_SIZE
from gateway.util.files import UnreadableError, read_limited, write_atomically
from gateway.util.mounts import lies_in_ram


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dropped", nargs="+", type=Path, metavar="FILE", help="where a new file may have been left")
    add_config(parser)


def execute(options: argparse.Namespace) -> None:
    dropped = next((path for path in options.dropped if path.is_file()), None)
    if dropped is None:
        return
    verdict = dropped.with_name("gateway.yaml.error.txt")
    target = options.config.absolute()
    copy_lasts = not lies_in_ram(target.parent)
    try:
        _adopt(dropped, target, stays=not (copy_lasts and os.access(dropped.parent, os.W_OK)))
    except (ConfigError, UnreadableError) as error:
        reason = f"配置未被采用，原配置保持不变。\nThis file was refused, and the old settings stay.\n\n{error}\n"
        with contextlib.suppress(OSError):
            verdict.write_text(reason, encoding="utf-8-sig", newline="\r\n")  # for Notepad
        raise ConfigError(str(error)) from None
    with contextlib.suppress(OSError):  # the boot partition may be read-only
        verdict.unlink(missing_ok=True)
        if copy_lasts:
            dropped.replace(dropped.with_name("gateway.yaml.adopted"))
    if not copy_lasts:
        warn(f"{target.parent} lies in RAM, so {dropped} stays, to be adopted at each boot")


def _adopt(dropped: Path, target: Path, stays: bool) -> None:
    document, data = read_document(dropped), read_limited(dropped, MAX_FILE_SIZE)
    stamp, digest = target.with_name(".adopted"), hashlib.sha256(data).hexdigest().encode()
    if stays and stamp.exists() and stamp.read_bytes() == digest:
        return  # it was not renamed last time, and must not undo edits made since
    _require_same_data_dir(document, target)
    brought = _named_files(document, dropped.parent)
    _rehearse(document, _named_files(document, target.parent) | brought)
    if target.exists():
        brought[Path(f"{target.name}.previous")] = target.read_bytes()
    _write_all(target.parent, brought | {Path(target.name): data, Path(stamp.name): digest})
    print(f"adopted {dropped}")


def _require_same_data_dir(document: Node, target: Path) -> None:
    try:
        in_use = site_data_dir(target).resolve()
    except ConfigError:
        return
    if data_dir_of(document, target.parent).resolve() != in_use:
        raise ConfigError(f"must stay {in_use}, which holds the journal", document.file, key="data_dir")


def _rehearse(document: Node, files: dict[Path, bytes]) -> None:
    """Load it beside the files that it would have. Nobody is watching, so what `check` only warns of is refused."""
    with tempfile.TemporaryDirectory() as scratch:
        _write_all(Path(scratch), files)
        try:
            settings = build_settings(document, Path(scratch))
            if absent := absent_files(settings):
                raise ConfigError(f"{absent[0]} is missing; put it beside this file", document.file)
            if not read_password(settings.console) and not is_loopback(settings.console.host):
                raise ConfigError("needs a password", document.file, key="console.host")
        except (ConfigError, UnreadableError) as error:
            raise ConfigError(str(error).replace(f"{scratch}/", "")) from None


def _named_files(document: Node, folder: Path) -> dict[Path, bytes]:
    """Tables, keys, certificates, profiles and maps travel with the file that names them."""
    names = {Path(text) for text in _scalars(document) if "\0" not in text}
    inside = [name for name in names if not name.is_absolute() and ".." not in name.parts]
    return {name: read_limited(folder / name, MAX_SIZE) for name in inside if os.path.isfile(folder / name)}


def _scalars(node: Node) -> Iterator[str]:
    if isinstance(node.value, str):
        yield node.value
    else:
        for child in node.value.values() if isinstance(node.value, dict) else node.value or ():
            yield from _scalars(child)


def _write_all(folder: Path, files: dict[Path, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, content)
