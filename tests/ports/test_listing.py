"""The list of serial ports, on a made-up sysfs."""

import os

import pytest

from gateway.ports import listing
from gateway.ports.listing import serial_ports


class Box:
    def __init__(self, root):
        self.root = root
        for folder in ("dev", "sys/class/tty"):
            (root / folder).mkdir(parents=True)

    def usb(self, socket, vendor, product=None):
        hub = self._folder(self.root / "sys/devices/xhci/usb1", idVendor="1d6b", product="xHCI Host Controller")
        return self._folder(hub / socket, idVendor=vendor, **({"product": product} if product else {}))

    def usb_tty(self, device, driver, name, *links):
        """Only the kernel's usb-serial drivers put a port between the interface and its ttyUSB."""
        hardware = self._folder(device / f"{device.name}:1.0" / (name if name.startswith("ttyUSB") else ""))
        (hardware / "driver").symlink_to(self._folder(self.root / "sys/bus/drivers" / driver))
        self.tty(name, hardware, *links)

    def uart(self, name, kind):
        self.tty(name, self._folder(self.root / "sys/devices/serial8250"), type=kind)

    def tty(self, name, hardware, *links, **attributes):
        tty = self._folder((hardware or self.root / "sys/devices/virtual") / "tty" / name, **attributes)
        if hardware:
            (tty / "device").symlink_to(hardware)
        (self.root / "sys/class/tty" / name).symlink_to(tty)
        (node := self.root / "dev" / name).touch()
        for link in (self.root / "dev" / link for link in links):
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(os.path.relpath(node, link.parent))

    def ports(self):
        return [(path.removeprefix(str(self.root)), *rest) for path, *rest in serial_ports(self.root)]

    @staticmethod
    def _folder(path, **attributes):
        path.mkdir(parents=True, exist_ok=True)
        for name, value in attributes.items():
            (path / name).write_text(f"{value}\n")
        return path


@pytest.fixture
def box(tmp_path):
    return Box(tmp_path)


def test_each_port_comes_once_under_its_most_stable_name_and_usb_first(box):
    for name, kind in {"ttyS10": 4, "ttyS2": 4, "ttyS3": 0, "ttyAMA0": 32}.items():
        box.uart(name, kind)
    box.tty("tty1", None)
    links = ("serial/by-id/usb-1a86", "serial/by-path/usb-0:1", "firegate/usb-1-1:1.0")
    box.usb_tty(box.usb("1-1", "1a86", "USB Serial"), "ch341-uart", "ttyUSB0", *links)
    box.usb_tty(box.usb("1-2", "0403", "FT232R"), "ftdi_sio", "ttyUSB1", "serial/by-id/ftdi", "serial/by-path/usb-0:2")
    box.usb_tty(box.usb("1-3", "1a86"), "cdc_acm", "ttyACM0")

    assert box.ports() == [
        ("/dev/ttyACM0", "ttyACM0", ""),
        ("/dev/firegate/usb-1-1:1.0", "USB Serial", ""),
        ("/dev/serial/by-path/usb-0:2", "FT232R", ""),
        ("/dev/ttyAMA0", "ttyAMA0", ""),
        ("/dev/ttyS2", "ttyS2", ""),
        ("/dev/ttyS10", "ttyS10", ""),
    ]


def test_a_modems_ports_are_left_out(box):
    box.usb_tty(box.usb("1-1", "abcd"), "option1", "ttyUSB0")
    box.usb_tty(box.usb("1-2", "2c7c"), "generic", "ttyUSB1")
    box.usb_tty(modem := box.usb("1-3", "abcd"), "cdc_acm", "ttyACM0")
    (modem / "1-3:1.2/net/usb0").mkdir(parents=True)

    assert box.ports() == []


def test_a_port_that_cannot_be_used_says_why(box, monkeypatch):
    box.uart("ttyS0", 4)
    box.uart("ttyS1", 4)
    monkeypatch.setattr(listing, "terminal_conflict", lambda path: "a login prompt" * path.endswith("S0"))
    monkeypatch.setattr(os, "access", lambda path, mode: False)

    assert [problem.partition(";")[0] for *_, problem in box.ports()] == ["a login prompt", "permission denied"]


def test_a_box_without_sysfs_has_none(tmp_path):
    assert serial_ports(tmp_path) == []
