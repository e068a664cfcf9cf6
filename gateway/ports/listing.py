"""The box's serial ports, for a user to pick from. It reads sysfs and opens none, since opening one can disturb it."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from gateway.util.terminals import terminal_conflict

_LINK_FOLDERS = ("dev/firegate", "dev/serial/by-path", "dev/serial/by-id")
"""The most stable first. Cheap adapters have no serial number, so two of them would share a name by id."""
_NO_UART = "0"
"""The `type` of a ttyS that the kernel has reserved, with no hardware behind it."""
_MODEM_DRIVERS = {"option", "option1", "qcserial", "qcaux", "sierra", "GobiSerial"}
_MODEM_VENDORS = {
    "05c6",
    "1199",
    "1286",
    "12d1",
    "1782",
    "19d1",
    "19d2",
    "1bc7",
    "1e0e",
    "2949",
    "2c7c",
    "2cb7",
    "2dee",
}
"""Qualcomm, Sierra, ASR, Huawei, Unisoc, Luat, ZTE, Telit, SIMCom, Neoway, Quectel, Fibocom and MeiG."""


class PortInfo(NamedTuple):
    path: str
    description: str
    """The adapter's product name, or else the kernel's name for the port."""
    problem: str
    """Why it cannot be used as it is, or nothing."""


def serial_ports(root: Path = Path("/")) -> list[PortInfo]:
    """USB adapters first. It can block."""
    names = _stable_names(root)
    on_usb: list[PortInfo] = []
    built_in: list[PortInfo] = []
    for tty in sorted((root / "sys/class/tty").glob("*"), key=_natural_order):
        node = root / "dev" / tty.name
        if not (tty / "device").exists() or _read(tty / "type") == _NO_UART or not node.exists():
            continue
        hardware = (tty / "device").resolve()
        usb = next((folder for folder in hardware.parents if (folder / "idVendor").exists()), None)
        if usb and _is_modem(hardware, usb):
            continue
        path, product = names.get(node.resolve(), node), _read(usb / "product") if usb else ""
        (on_usb if usb else built_in).append(PortInfo(str(path), product or tty.name, _problem(path)))
    return on_usb + built_in


def _stable_names(root: Path) -> dict[Path, Path]:
    """By device node."""
    names: dict[Path, Path] = {}
    for folder in _LINK_FOLDERS:
        for link in sorted((root / folder).glob("*")):
            names.setdefault(Path(os.path.realpath(link)), link)
    return names


def _is_modem(hardware: Path, usb: Path) -> bool:
    """Modems share cdc_acm with plain adapters, but only a modem is also a network interface."""
    driver = (hardware / "driver").resolve().name
    return driver in _MODEM_DRIVERS or _read(usb / "idVendor") in _MODEM_VENDORS or any(usb.glob("*:*/net"))


def _problem(path: Path) -> str:
    if conflict := terminal_conflict(str(path)):
        return conflict
    return "" if os.access(path, os.R_OK | os.W_OK) else "permission denied; add this user to the dialout group"


def _natural_order(tty: Path) -> str:
    """ttyS2 comes before ttyS10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(5), tty.name)


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace").strip()
    except OSError:  # it may be unplugged at any moment
        return ""
