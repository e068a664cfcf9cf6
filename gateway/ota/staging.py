"""Verifies a bundle, unpacks it into the spare slot and has it test itself. A site package is passed on.

It is slow and needs `cryptography`, so the gateway runs it as a process of its own.
"""

import compileall
import json
import platform
import shutil
import sys
from importlib.metadata import distributions
from pathlib import Path, PurePosixPath

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from gateway.boot import handover
from gateway.boot.fitness import self_test_problem
from gateway.boot.slots import ota_dir, slot_dir
from gateway.ota.base import require_base
from gateway.ota.bundle import Bundle, read_bundle
from gateway.ota.download import Download
from gateway.ota.errors import UpgradeError
from gateway.ota.job import SPARE_ROOM, Checked, Job
from gateway.ota.keys import load_public_keys
from gateway.ota.package import is_package, read_package
from gateway.ota.versions import parse_version, require_newer
from gateway.util.files import UnreadableError, read_limited, sync_path
from gateway.util.priority import give_way
from gateway.wire.crc import upgrade_crc


def carry_out(job: Job) -> Checked:
    try:
        data = read_limited(Path(job.file), job.max_size) if job.file else Download(Path(job.data_dir)).read()
    except UnreadableError as error:
        raise UpgradeError(f"the bundle {error}") from None
    if job.offered and (len(data), upgrade_crc(data)) != (job.offered["length"], job.offered["crc"]):
        raise UpgradeError("its length or CRC-8 is not what was offered")
    keys = load_public_keys([Path(key) for key in job.public_keys])
    if is_package(data):
        from gateway.ota.package_install import take_package  # an upgrade must not depend on all that this imports

        take_package(package := read_package(data, keys), Path(job.config), job.change_site, job.fire_stands)
        return Checked(serial=package.serial)
    bundle = read_bundle(data, keys)
    if job.offered and bundle.version != job.offered["version"]:
        raise UpgradeError(f"it is version {bundle.version}, and was offered as {job.offered['version']}")
    require_newer(parse_version(bundle.version), job.allow_downgrade)
    files = list(bundle.files(require_base(bundle.base) if bundle.base else None))
    if job.slot:
        _stage(bundle, files, Path(job.data_dir), job.slot, Path(job.config))
    return Checked(bundle.version)


def _stage(bundle: Bundle, files: list[tuple[PurePosixPath, bytes]], data_dir: Path, slot: str, config: Path) -> None:
    target = slot_dir(data_dir, slot)
    shutil.rmtree(target, ignore_errors=True)
    try:
        target.mkdir(parents=True)
        if shutil.disk_usage(target).free < 3 * bundle.unpacked_size + SPARE_ROOM:
            raise UpgradeError("there is too little room on the disk")
        for name, data in files:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).write_bytes(data)
        _check_requirements(bundle, target, data_dir)
        compileall.compile_dir(target, quiet=2)
        for path in (*target.rglob("*"), target, target.parent):
            sync_path(path)
        if problem := self_test_problem(data_dir, slot, config):
            raise UpgradeError(problem)
    except (OSError, UpgradeError) as error:
        shutil.rmtree(target, ignore_errors=True)
        raise UpgradeError(str(error)) from None


def _check_requirements(bundle: Bundle, slot: Path, data_dir: Path) -> None:
    if not SpecifierSet(bundle.python).contains(platform.python_version()):
        raise UpgradeError(f"it needs Python {bundle.python}, and this box has {platform.python_version()}")
    # What the running slot carries will not be there for the new one.
    path = [str(slot), *(entry for entry in sys.path if not Path(entry).is_relative_to(ota_dir(data_dir)))]
    for requirement in map(Requirement, bundle.requires):
        if requirement.marker is None or requirement.marker.evaluate():
            found = next(iter(distributions(name=requirement.name, path=path)), None)
            if found is None or not requirement.specifier.contains(found.version, prereleases=True):
                raise UpgradeError(f"it needs {requirement}, which this box lacks; build it with --wheel")


if __name__ == "__main__":
    handover.parent_death_hook()()  # an orphan would write the spare slot under the next gateway's feet
    give_way()
    try:
        print(json.dumps(carry_out(Job(*json.loads(sys.argv[1])))._asdict()))
    except (UpgradeError, OSError) as failure:
        print(json.dumps({"error": str(failure)}))
