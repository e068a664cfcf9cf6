"""One gateway to a `data_dir`."""

import fcntl
import logging
import os
import time
from pathlib import Path

log = logging.getLogger(__name__)

_PATIENCE = 1.0  # a predecessor that was killed a moment ago may still be going


class AlreadyRunningError(Exception):
    pass


def lock_data_dir(data_dir: Path) -> None:
    """Held until the process ends or execs. The folder itself is locked, which works on a read-only disk."""
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(data_dir, os.O_RDONLY)
    except OSError as error:
        log.error("%s cannot be used, so events will be kept in memory only: %s", data_dir, error.strerror)
        return None
    give_up = time.monotonic() + _PATIENCE
    while True:
        try:
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > give_up:
                os.close(descriptor)
                raise AlreadyRunningError(f"another gateway is already running on {data_dir}") from None
            time.sleep(0.05)
