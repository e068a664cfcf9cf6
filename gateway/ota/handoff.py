"""Where a bundle from a file is left for the gateway, whose user may not be able to read a USB stick."""

from pathlib import Path

from gateway.boot.slots import ota_dir
from gateway.util.files import write_atomically

INCOMING = "incoming.bundle"
WAITING = "waiting.bundle"
"""One that was left while the gateway was stopped."""
INSTALL_TIMEOUT = 900
WAITING_FOR_RESET = "waiting for the fire to be reset"
"""The state of an upgrade that is ready, while a fire stands."""


def leave_bundle(data_dir: Path, bundle: bytes) -> None:
    ota_dir(data_dir).mkdir(exist_ok=True)
    write_atomically(ota_dir(data_dir) / INCOMING, bundle)
