import argparse
import contextlib
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from gateway.cli.common import add_config
from gateway.config.document import MAX_FILE_SIZE, ConfigError, read_document
from gateway.config.loader import build_settings
from gateway.config.settings import Settings
from gateway.points.sheets import MAX_SIZE
from gateway.util.files import UnreadableError, read_limited, write_atomically


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dropped", nargs="+", type=Path, metavar="FILE", help="where a new file may have been left")
    add_config(parser)


def execute(options: argparse.Namespace) -> None:
    dropped = next((path for path in options.dropped if path.is_file()), None)
    if dropped is None:
        return
    verdict = dropped.with_name("gateway.yaml.error.txt")
    try:
        _adopt(dropped, options.config.absolute())
    except (ConfigError, UnreadableError) as error:
        reason = f"配置未被采用，原配置保持不变。\nThis file was refused, and the old settings stay.\n\n{error}\n"
        with contextlib.suppress(OSError):
            verdict.write_text(reason, encoding="utf-8-sig", newline="\r\n")  # for Notepad
        raise ConfigError(str(error)) from None
    with contextlib.suppress(OSError):  # the boot partition may be read-only
        verdict.unlink(missing_ok=True)
        dropped.replace(dropped.with_name("gateway.yaml.adopted"))


def _adopt(dropped: Path, target: Path) -> None:
    settings = build_settings(read_document(dropped), target.parent, read_secrets=False)
    data = read_limited(dropped, MAX_FILE_SIZE)
    stamp, digest = target.with_name(".adopted"), hashlib.sha256(data).hexdigest().encode()
    if not os.access(dropped.parent, os.W_OK) and stamp.exists() and stamp.read_bytes() == digest:
        return  # it could not be renamed last time, and must not undo edits made since
    files = {}
    for path in _named_files(settings):
        if path.parent == target.parent and (dropped.parent / path.name).is_file():
            files[path] = read_limited(dropped.parent / path.name, MAX_SIZE)
    for login in (settings.mqtt, *(source.broker for source in settings.sources)):
        if login and login.password_file and login.password_file not in files and not login.password_file.exists():
            raise ConfigError(f"{login.password_file.name} is missing; put it beside this file", dropped)
    if target.exists():
        files[target.with_name(target.name + ".previous")] = target.read_bytes()
    for path, content in (files | {target: data, stamp: digest}).items():
        write_atomically(path, content)
    print(f"adopted {dropped}")


def _named_files(settings: Settings) -> Iterator[Path]:
    """Point tables, keys and certificates travel with the file that names them."""
    yield from settings.ota.public_keys
    parts = (
        *settings.sources,
        *(s.broker for s in settings.sources),
        *settings.centers,
        settings.mqtt,
        settings.console,
    )
    yield from (value for part in parts if part for value in vars(part).values() if isinstance(value, Path))
