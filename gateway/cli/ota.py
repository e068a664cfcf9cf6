import argparse
import asyncio
import os
import shutil
import time
from pathlib import Path

from gateway.boot.owner import become_owner_of
from gateway.boot.slots import ota_dir, slot_dir
from gateway.cli.common import CommandError, UsageError, add_config, tell, warn
from gateway.cli.parser import add_command, add_commands
from gateway.config.last_good import data_dir_in_use
from gateway.config.settings import MAX_BUNDLE
from gateway.config.site import Site, site_in_use
from gateway.ota.build import build_bundle
from gateway.ota.errors import UpgradeError
from gateway.ota.handoff import INCOMING, INSTALL_TIMEOUT, WAITING, leave_bundle
from gateway.ota.image import Image
from gateway.ota.job import Checked, Job
from gateway.ota.keys import load_private_key, new_key_pair
from gateway.ota.package import Package, write_package
from gateway.ota.transfer import PACKET_SIZE
from gateway.runtime.control import NotRunningError, ask
from gateway.util.files import UnreadableError, read_limited, write_atomically

_MAX_SERIAL = 2**53
"""The largest that JSON keeps exact."""


def configure(parser: argparse.ArgumentParser) -> None:
    actions = add_commands(parser, "action")
    keygen = add_command(actions, "keygen", "make a signing key, ota.key, and its public half, ota.pub")
    keygen.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to save both in")
    build = add_command(actions, "build", "build a signed bundle from a source tree")
    build.add_argument(
        "source", type=Path, metavar="SRC", help="firegate's source tree, the folder with pyproject.toml"
    )
    _add_key_and_file(build)
    build.add_argument("--version", required=True, metavar="X.Y.Z", help="the bundle's version")
    build.add_argument(
        "--from", dest="old", type=Path, metavar="OLD", help="carry only the difference from this full bundle or tree"
    )
    build.add_argument(
        "--wheel",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="include this wheel, of a dependency or a driver; may be repeated",
    )
    package = add_command(actions, "package", "build a signed package of one site's settings and files")
    package.add_argument(
        "site", type=Path, metavar="SITE", help="the site's gateway.yaml, its folder, or its exported zip file"
    )
    _add_key_and_file(package)
    package.add_argument(
        "--serial",
        type=int,
        metavar="N",
        help="a number above that of the site's last package (default: the time in milliseconds)",
    )
    package.add_argument(
        "--drop",
        action="append",
        default=[],
        metavar="NAME",
        help="confirm that the site is to lose this source or centre, "
        "or mqtt, commands, control, topic, username or key; may be repeated",
    )
    install = add_command(actions, "install", "install a bundle or a site package from a file")
    install.add_argument("file", type=Path, help="the upgrade bundle or the site package")
    add_config(install)


def _add_key_and_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--key", type=Path, required=True, metavar="FILE", help="the ota.key to sign it with")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="where to save it")


def execute(options: argparse.Namespace) -> None:
    {"keygen": _keygen, "build": _build, "package": _package, "install": _install}[options.action](options)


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
        data = build_bundle(options.source, options.key, options.version, options.wheel, options.old)
    except UpgradeError as error:
        raise UsageError(str(error)) from None
    write_atomically(options.out, data, 0o644)
    tell(f"{options.out}: version {options.version}, {len(data)} bytes, {-(-len(data) // PACKET_SIZE)} packets")
    if options.old:
        offered = ".".join(map(str, Image.of(data).version))
        tell(f"A centre should offer it as {offered}, so that a site on another release refuses it at once.")


def _package(options: argparse.Namespace) -> None:
    from gateway.ota.package_build import pack_site

    serial = time.time_ns() // 10**6 if options.serial is None else options.serial
    if not 0 < serial <= _MAX_SERIAL:
        raise UsageError(f"--serial must be from 1 to {_MAX_SERIAL}")
    try:
        address, site, warnings = pack_site(options.site)
        data = write_package(Package(address, serial, options.drop, site), load_private_key(options.key))
    except UnreadableError as error:
        raise UsageError(f"{options.site}: a file {error}") from None
    except UpgradeError as error:
        raise UsageError(str(error)) from None
    write_atomically(options.out, data, 0o600)
    for warning in warnings:
        warn(warning)
    tell(f"{options.out}: site {address}, serial {serial}, {len(data)} bytes")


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
    checked = _rehearse(site_in_use(options.config))
    if not _hand_to_gateway(data_dir):  # it may have started meanwhile
        (ota_dir(data_dir) / INCOMING).replace(ota_dir(data_dir) / WAITING)
        if checked.serial:
            tell("the site package is valid; the gateway will try it after its next start")
        else:
            tell(f"{checked.version} passed its self-test; the gateway will switch after its next start")


def _hand_to_gateway(data_dir: Path) -> bool:
    try:
        version = ask(data_dir, "install", INSTALL_TIMEOUT)
    except NotRunningError:
        return False
    if version:
        tell(f"{version} passed its self-test; AT+OTA shows the switch")
    else:
        tell("the site package is in place; 'firegate status' shows its trial")
    return True


def _rehearse(site: Site) -> Checked:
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
