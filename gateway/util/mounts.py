"""Whether what is written to a folder will still be there after a reboot."""

import os
import re
from pathlib import Path
from typing import NamedTuple

_RAM_TYPES = ("tmpfs", "ramfs", "devtmpfs", "rootfs")
_RAM_DEVICES = ("/dev/zram", "/dev/ram")


class _Mount(NamedTuple):
    point: Path
    type: str
    device: str
    options: str


def lies_in_ram(folder: Path) -> bool:
    """False if that cannot be told. It blocks."""
    try:
        mounts = [_parse(line) for line in os.fsdecode(Path("/proc/self/mountinfo").read_bytes()).splitlines()]
        return _in_ram(folder.resolve(), mounts)
    except (OSError, ValueError):
        return False


def lasting_temp_dir() -> str:
    """For a scratch gateway, which would raise a fault where /tmp is in RAM, as on Debian 13."""
    import tempfile  # the daemon has no need of it

    usual = tempfile.gettempdir()
    return "/var/tmp" if lies_in_ram(Path(usual)) and os.access("/var/tmp", os.W_OK) else usual


def _in_ram(path: Path, mounts: list[_Mount]) -> bool:
    mount = _mount_of(path, mounts)
    if mount.type != "overlay":
        return mount.type in _RAM_TYPES or mount.device.startswith(_RAM_DEVICES)
    upper = re.search("upperdir=([^,]*)", mount.options)
    if not upper:
        return False  # it is read-only
    if os.path.exists(upper[1]) and (beneath := _mount_of(Path(upper[1]), mounts)).type != "overlay":
        return _in_ram(beneath.point, mounts)
    # The upper layer was mounted where we cannot see, as by an initramfs or for a container. Its size must tell.
    size = os.statvfs(mount.point)
    return size.f_blocks * size.f_frsize <= os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _mount_of(path: Path, mounts: list[_Mount]) -> _Mount:
    """Of those on one point, the last hides the others."""
    holding = (mount for mount in reversed(mounts) if path.is_relative_to(mount.point))
    return max(holding, key=lambda mount: len(mount.point.parts))


def _parse(line: str) -> _Mount:
    own, _, of_filesystem = line.partition(" - ")
    point = re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), own.split(" ")[4])
    return _Mount(Path(point), *of_filesystem.split(" ", 2))
