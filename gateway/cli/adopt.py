import argparse
import contextlib
import hashlib
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from gateway.cli.common import add_config, tell, warn
from gateway.config.data_dir import data_dir_of
from gateway.config.last_good import data_dir_in_use
from gateway.config.loader import absent_files, build_settings, require_password
from gateway.config.site import site_data_dir
from gateway.console import claim
from gateway.console.protection import require_protection
from gateway.language import CHINESE, translate
from gateway.points.sheets import MAX_SIZE
from gateway.schema.document import MAX_FILE_SIZE, ConfigError, Node, read_document
from gateway.util.files import UnreadableError, link_target, read_limited, write_atomically
from gateway.util.mounts import lies_in_ram

RESET_FILE = "firegate-reset"
_REFUSED = "This file was refused, and the old settings stay."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "dropped",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="where to look for a new gateway.yaml; the service passes these at boot",
    )
    add_config(parser)


def execute(options: argparse.Namespace) -> None:
    if reset := _as_saved([path.with_name(RESET_FILE) for path in options.dropped]):
        _forget_claim(reset, options.config)
    if dropped := _as_saved(options.dropped):
        _adopt_or_refuse(dropped, options.config.absolute())


def _as_saved(paths: list[Path]) -> Path | None:
    """Notepad adds .txt, and Windows hides that it has."""
    for path in paths:
        name = re.compile(re.escape(path.name).replace("yaml", "ya?ml") + r"(\.txt)*", re.IGNORECASE)
        with contextlib.suppress(OSError):
            found = [each for each in path.parent.iterdir() if name.fullmatch(each.name) and each.is_file()]
            if found:
                return path if path in found else min(found)
    return None


def _forget_claim(reset: Path, config: Path) -> None:
    """The file goes first: one that stayed would open the box to its neighbours at every boot."""
    try:
        stored = data_dir_in_use(config) / claim.FILE_NAME
        reset.unlink()
        stored.unlink(missing_ok=True)
        tell("the console's password is forgotten, and the box can be claimed again")
    except (ConfigError, OSError) as error:
        warn(f"the console's password was not reset: {error}")


def _adopt_or_refuse(dropped: Path, target: Path) -> None:
    verdict = dropped.with_name("gateway.yaml.error.txt")
    copy_lasts = not lies_in_ram(target.parent)
    try:
        _adopt(dropped, target, stays=not (copy_lasts and os.access(dropped.parent, os.W_OK)))
    except (ConfigError, UnreadableError) as error:
        reason = f"{translate(_REFUSED, CHINESE)}\n{translate(str(error), CHINESE)}\n\n{_REFUSED}\n{error}\n"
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
    if (file := link_target(target)).is_file() and not file.is_symlink():
        brought[Path(f"{target.name}.previous")] = file.read_bytes()
    _write_all(target.parent, brought | {file: data, stamp: digest})
    tell(f"adopted {dropped}")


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
            require_protection(settings.console, settings.console.host, document.file)
            require_password(settings.console)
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
