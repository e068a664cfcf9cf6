"""Verifies a bundle, unpacks it into the spare slot and has it test itself.

It is slow and needs `cryptography`, so the gateway runs it as a process of its own.
"""

import compileall
import json
import platform
import shutil
import sys
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from gateway.boot import handover
from gateway.boot.fitness import self_test_problem
from gateway.boot.slots import ota_dir, slot_dir
from gateway.ota.bundle import Bundle, load_public_keys, read_bundle
from gateway.ota.download import Download
from gateway.ota.errors import UpgradeError
from gateway.ota.job import SPARE_ROOM, Job
from gateway.ota.versions import parse_version, require_newer
from gateway.util.files import UnreadableError, read_limited, sync_path
from gateway.util.priority import give_way
from gateway.wire.crc import upgrade_crc


def carry_out(job: Job) -> str:
    """Returns the bundle's version."""
    try:
        data = read_limited(Path(job.file), job.max_size) if job.file else Download(Path(job.data_dir)).read()
    except UnreadableError as error:
        raise UpgradeError(f"the bundle {error}") from None
    if job.offered and (len(data), upgrade_crc(data)) != (job.offered["length"], job.offered["crc"]):
        raise UpgradeError("its length or CRC-8 is not what was offered")
    bundle = read_bundle(data, load_public_keys([Path(key) for key in job.public_keys]))
    if job.offered and bundle.version != job.offered["version"]:
        raise UpgradeError(f"it is version {bundle.version}, and was offered as {job.offered['version']}")
    require_newer(parse_version(bundle.version), job.allow_downgrade)
    if job.slot:
        _stage(bundle, Path(job.data_dir), job.slot, Path(job.config))
    return bundle.version


def _stage(bundle: Bundle, data_dir: Path, slot: str, config: Path) -> None:
    target = slot_dir(data_dir, slot)
    shutil.rmtree(target, ignore_errors=True)
    try:
        target.mkdir(parents=True)
        if shutil.disk_usage(target).free < 3 * bundle.unpacked_size + SPARE_ROOM:
            raise UpgradeError("there is too little room on the disk")
        for name, data in bundle.files():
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
        print(json.dumps({"version": carry_out(Job(*json.loads(sys.argv[1])))}))
    except (UpgradeError, OSError) as failure:
        print(json.dumps({"error": str(failure)}))
