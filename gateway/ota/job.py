"""A request to the staging process, the call that runs it, and its answer."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from gateway.boot import handover
from gateway.boot.fitness import last_words
from gateway.config.settings import Settings
from gateway.ota.errors import UpgradeError
from gateway.ota.versions import version_text
from gateway.util.processes import run_to_end
from gateway.wire.objects import Upgrade

SPARE_ROOM = 8 * 2**20
"""What an upgrade must leave on the disk for the journal."""
_TIMEOUT = 600.0


class Checked(NamedTuple):
    version: str = ""
    serial: int = 0
    """Of a site package, which has no version."""


class Job(NamedTuple):
    config: str
    data_dir: str
    public_keys: list[str]
    allow_downgrade: bool
    max_size: int
    file: str = ""
    """By default, the download."""
    offered: dict[str, Any] | None = None
    slot: str = ""
    """Without one, a bundle is only verified."""
    change_site: bool = False
    """Likewise for a site package."""
    fire_stands: bool = False

    @classmethod
    def of(cls, settings: Settings, config: Path, bundle: Path | Upgrade) -> "Job":
        ota = settings.ota
        keys = [str(key) for key in ota.public_keys]
        job = cls(str(config), str(settings.data_dir), keys, ota.allow_downgrade, ota.max_size)
        if isinstance(bundle, Path):
            return job._replace(file=str(bundle))
        return job._replace(
            offered={"length": bundle.length, "crc": bundle.crc, "version": version_text(bundle.version)}
        )

    async def run(self) -> Checked:
        """Raises UpgradeError."""
        command = handover.python_module("gateway.ota.staging", json.dumps(self))
        try:
            worker = await run_to_end(command, _TIMEOUT)
        except OSError as error:
            raise UpgradeError(f"it could not be checked: {error!r}") from None
        try:
            answer = json.loads(worker.stdout)
        except ValueError:
            raise UpgradeError(f"it could not be checked: {last_words(worker.stderr, worker.returncode)}") from None
        if "error" in answer:
            raise UpgradeError(answer["error"])
        return Checked(**answer)
