"""Whether the system uses a serial device as a terminal, and so would send its own text to the panel.

Devices are compared by number, so every name of one is found out. None is opened, and no privilege is needed.
"""

import os
import re
import stat
from pathlib import Path

_PROC = Path("/proc")
_TTYS = Path("/sys/class/tty")
_LONGEST_FILE = 4096
_DEV_CONSOLE = os.makedev(5, 1)
_ENABLED_CONSOLE = re.compile(r"^(\S+) .* \(E.*\) +(\d+:\d+)$", re.MULTILINE)
"""A row of /proc/consoles, such as `ttyS0    -W- (EC p a)    4:64`."""
_LOGIN_PROCESS = re.compile(r"\d+ \((?:.*getty.*|login)\) \S+ \d+ \d+ \d+ (\d+) ")
"""The start of /proc/PID/stat, as far as the controlling terminal."""


def terminal_conflict(path: str) -> str:
    """What else uses the device and how to free it, or nothing. It can block."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ""
    if not stat.S_ISCHR(status.st_mode):
        return ""
    if status.st_rdev == _DEV_CONSOLE:
        return "it is the kernel's console, which would transmit to the panel; name a serial port instead"
    if name := _consoles().get(f"{os.major(status.st_rdev)}:{os.minor(status.st_rdev)}"):
        return (
            f"it is the kernel's console, which would transmit to the panel; remove console={name} from the kernel's "
            "command line (on a Raspberry Pi, console=serial0 from cmdline.txt) and reboot"
        )
    if status.st_rdev in _login_terminals():
        unit = f"serial-getty@{Path(path).resolve().name}"
        return f"a login prompt runs on it, which would transmit to the panel; run: systemctl mask --now {unit}"
    return ""


def _consoles() -> dict[str, str]:
    """Names by major:minor. The kernel lists them twice, and a sandbox may hide either list."""
    active = {_read(_TTYS / name / "dev").strip(): name for name in _read(_TTYS / "console/active").split()}
    return {number: name for name, number in _ENABLED_CONSOLE.findall(_read(_PROC / "consoles"))} | active


def _login_terminals() -> set[int]:
    try:
        numbers = [name for name in os.listdir(_PROC) if name.isdecimal()]
    except OSError:
        return set()
    processes = (_LOGIN_PROCESS.match(_read(f"{_PROC}/{number}/stat")) for number in numbers)
    return {int(process[1]) for process in processes if process}


def _read(path: Path | str) -> str:
    """Unbuffered, since a port's opening waits while it reads a file of every process."""
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read(_LONGEST_FILE).decode(errors="replace")
    except OSError:
        return ""
