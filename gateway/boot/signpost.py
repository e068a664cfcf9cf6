"""Leads the launcher of release 1.0.0 to the slots, when the configuration is too broken to name `data_dir`.

That launcher takes `data_dir` from the file after `-c`, and passes over `--conf`. The `run` of every release takes
`--conf` for `--config`, and the last one given. So each can be handed a file of its own.
"""

import contextlib
import os
from pathlib import Path

from gateway.boot.launcher import data_dir_to_run
from gateway.config.last_good import same_folder
from gateway.config.site import site_data_dir
from gateway.schema.document import ConfigError
from gateway.util.files import write_if_changed

FILE_NAME = "signpost.yaml"


def write_signpost(data_dir: Path) -> None:
    """Ahead of need, since the disk may be full by then."""
    with contextlib.suppress(OSError):
        write_if_changed(data_dir / FILE_NAME, b"data_dir: .\n")


def arguments_to_start_again(config: Path) -> list[str]:
    with contextlib.suppress(ConfigError):
        data_dir = data_dir_to_run(config)
        if os.path.isfile(data_dir / FILE_NAME) and not _names(config, data_dir):
            return ["run", "-c", str(data_dir / FILE_NAME), "--conf", str(config)]
    return ["run", "-c", str(config)]


def _names(config: Path, data_dir: Path) -> bool:
    try:
        return same_folder(site_data_dir(config), data_dir)
    except ConfigError:
        return False
