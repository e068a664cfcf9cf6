"""`make test-pi3`: boots the image from the SD slot of QEMU's Pi 3, with the card's own device tree.

The panel is on the header's UART, and the only network is a USB modem's, so the settings come by the boot partition.
"""

import argparse
import random
import subprocess
from pathlib import Path

import yaml

from tests.machines import network, say, scratch_folder
from tests.machines.box import carry_a_fire, eventually, site
from tests.machines.card import Card
from tests.machines.machine import MODEM, Machine

BOARDS = ("bcm2837-rpi-3-b", "bcm2837-rpi-3-b-plus", "bcm2837-rpi-cm3-io3", "bcm2711-rpi-4-b", "bcm2711-rpi-cm4-io")
PL011, MINI_UART = "/soc/serial@7e201000", "/soc/serial@7e215040"
# QEMU's watchdog resets the board as soon as it is armed. The log goes by the mini UART, which reaches no pin.
ARGUMENTS = "module_blacklist=bcm2835_wdt earlycon=uart8250,mmio32,0x3f215040 keep_bootcon"


def check_header(tree):
    def read(*arguments):
        return subprocess.check_output(["fdtget", tree, *arguments], text=True).strip()

    pins = read("/__symbols__", "uart0_gpio14")
    assert (read(pins, "brcm,pins"), read(PL011, "pinctrl-0")) == ("14 15", read(pins, "phandle"))
    assert (read(PL011, "status"), read("--list", PL011), read(MINI_UART, "status")) == ("okay", "", "disabled")
    assert "stdout-path" not in read("--properties", "/chosen")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path)
    image = parser.parse_args().image
    network.enter()
    network.add_router(network.AIR)
    center = network.FarCenter().start()
    with scratch_folder() as folder:
        card = Card(folder / "card.img", random.Random(1)).flash(image, 2 * 2**30)
        for board in BOARDS:
            card.boot_partition("mcopy", f"::{board}.dtb", folder)
            check_header(folder / f"{board}.dtb")
        say(f"{len(BOARDS)} device trees give pins 8 and 10 to the PL011 alone")

        (folder / "gateway.yaml").write_text(yaml.safe_dump(site("/dev/firegate/header", center)))
        card.boot_partition("mcopy", folder / "gateway.yaml", "::")
        hardware = f"""-machine raspi3b -dtb {folder}/{BOARDS[0]}.dtb -device sd-card,drive=card {MODEM}
            -serial chardev:panel -serial chardev:log"""
        machine = Machine(folder, card, hardware, f"{card.take_kernel(folder)} {ARGUMENTS}")
        machine.panel.is_on = False  # QEMU would keep its bytes until the port is opened, as no wire does
        machine.power_on()
        eventually(lambda: center.frames, "the gateway", 1200)
        eventually(lambda: "(tanda): starting" not in center.at("AT+STATUS")[1], "the port")
        machine.panel.is_on = True
        eventually(lambda: "(tanda): ok" in center.at("AT+STATUS")[1], "the panel")
        say(f"a fire from the header took {carry_a_fire(machine.panel, center):.1f} s")
        assert machine.panel.heard == b"", machine.panel.heard
        say("nothing was sent to the panel, from power-on until now")
        machine.cut_power()


if __name__ == "__main__":
    main()
