import argparse
import asyncio
import os
import shutil
from pathlib import Path

from gateway.boot.owner import become_owner_of
from gateway.boot.slots import ota_dir, slot_dir
from gateway.cli.common import CommandError, UsageError, add_config, tell
from gateway.config.last_good import data_dir_in_use
from gateway.config.settings import MAX_BUNDLE
from gateway.config.site import Site, site_in_use
from gateway.ota.build import build_bundle
from gateway.ota.bundle import new_key_pair
from gateway.ota.errors import UpgradeError
from gateway.ota.handoff import INCOMING, INSTALL_TIMEOUT, WAITING, leave_bundle
from gateway.ota.job import Job
from gateway.ota.transfer import PACKET_SIZE
from gateway.runtime.control import NotRunningError, ask
from gateway.util.files import UnreadableError, read_limited, write_atomically


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    keygen = actions.add_parser("keygen", help="write ota.key and ota.pub")
    keygen.add_argument("--out", type=Path, required=True, metavar="DIR")
    build = actions.add_parser("build", help="build a signed bundle from a source tree")
    build.add_argument("source", type=Path, metavar="SRC")
    build.add_argument("--key", type=Path, required=True, metavar="FILE")
    build.add_argument("--version", required=True, metavar="X.Y.Z")
    build.add_argument("--out", type=Path, required=True, metavar="FILE")
    build.add_argument("--wheel", type=Path, action="append", default=[], metavar="FILE", help="carry this dependency")
    install = actions.add_parser("install", help="install a bundle from a file")
    install.add_argument("file", type=Path)
    add_config(install)


def execute(options: argparse.Namespace) -> None:
    {"keygen": _keygen, "build": _build, "install": _install}[options.action](options)


def _keygen(options: argparse.Namespace) -> None:
    private, public = options.out / "ota.key", options.out / "ota.pub"
    if private.exists() or public.exists():
        raise UsageError(f"{options.out} already has a key; replacing it would lock out the sites that trust it")
    options.out.mkdir(parents=True, exist_ok=True)
    for path, pem, mode in zip((private, public), new_key_pair(), (0o600, 0o644), strict=True):
        write_atomically(path, pem, mode)
    tell(f"Keep {private} off the sites. List {public} in each site's ota.public_keys.")


def _build(options: argparse.Namespace) -> None:
    try:
        data = build_bundle(options.source, options.key, options.version, options.wheel)
    except UpgradeError as error:
        raise UsageError(str(error)) from None
    write_atomically(options.out, data, 0o644)
    tell(f"{options.out}: version {options.version}, {len(data)} bytes, {-(-len(data) // PACKET_SIZE)} packets")


def _install(options: argparse.Namespace) -> None:
    data_dir = data_dir_in_use(options.config)  # the file may be for a newer version than this command
    try:
        data = read_limited(options.file, MAX_BUNDLE)
    except UnreadableError as error:
        raise UsageError(f"{options.file} {error}") from None
    data_dir.mkdir(parents=True, exist_ok=True)
    become_owner_of(data_dir)  # only now, since it may take root to read a USB stick
    leave_bundle(data_dir, data)
    if _hand_to_gateway(data_dir):
        return
    version = _rehearse(site_in_use(options.config))
    if not _hand_to_gateway(data_dir):  # it may have started meanwhile
        (ota_dir(data_dir) / INCOMING).replace(ota_dir(data_dir) / WAITING)
        tell(f"{version} passed its self-test; the gateway will switch after its next start")


def _hand_to_gateway(data_dir: Path) -> bool:
    try:
        tell(f"{ask(data_dir, 'install', INSTALL_TIMEOUT)} passed its self-test; AT+OTA shows the switch")
    except NotRunningError:
        return False
    return True


def _rehearse(site: Site) -> str:
    """In a scratch slot, since the real ones would need the gateway's lock, and so keep it from starting."""
    data_dir, slot = site.settings.data_dir, f"rehearsal-{os.getpid()}"
    incoming = ota_dir(data_dir) / INCOMING
    try:
        return asyncio.run(Job.of(site.settings, site.path, incoming)._replace(slot=slot).run())
    except UpgradeError as error:
        incoming.unlink(missing_ok=True)
        raise CommandError(str(error)) from None
    finally:
        shutil.rmtree(slot_dir(data_dir, slot), ignore_errors=True)
