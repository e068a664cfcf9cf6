"""Mark and space parity. A pty has no ninth bit, so a mocked UART says which one each byte would have left with."""

import asyncio
import os
import termios
import threading
import time

import pytest

from gateway.driver import Line
from gateway.ports import Receiver
from gateway.ports.serial_port import open_serial
from tests.ports.uart import Uart, mini_uart, pl011

CMSPAR = 0o10000000000
GST = Line(2400, parity="space")
EXCHANGE = [(b"\x01\x00", "mark"), (b"\x0f", "space"), (b"\x1f", "space"), (b"\x03\x00", "mark")]
ON_THE_WIRE = [(0x01, 1), (0x00, 1), (0x0F, 0), (0x1F, 0), (0x03, 1), (0x00, 1)]


def without_cmspar(flags, baud):
    return flags & ~CMSPAR, baud


class NineBitUart(Uart):
    def __init__(self, line, driver, monkeypatch):
        super().__init__(line, driver, monkeypatch)
        self.sent = []
        self.spoilt = 0
        """Switches while a byte was still leaving."""
        self.may_switch = threading.Event()
        self.may_switch.set()
        self._free_at = 0
        self._write = os.write
        monkeypatch.setattr(os, "write", self._on_this_port(self.write, os.write))

    def tcsetattr(self, fd, when, attributes):
        """As with a USB adapter, draining does not wait for the bytes in its own buffer."""
        self.may_switch.wait(20)
        self.spoilt += time.monotonic() < self._free_at or (bool(self.sent) and when != termios.TCSADRAIN)
        super().tcsetattr(fd, when, attributes)

    def write(self, fd, data):
        self._free_at = max(self._free_at, time.monotonic()) + len(data) * 11 / self.baud
        self.sent += [(byte, self._ninth_bit(byte)) for byte in data]
        return self._write(fd, data)

    def _ninth_bit(self, byte):
        odd = int(bool(self.flags & termios.PARODD))
        if not self.flags & termios.PARENB:
            return 1  # the stop bit
        return odd if self.flags & CMSPAR else (byte.bit_count() + odd) % 2


def on_a_port(line, settings, use):
    async def run():
        heard = asyncio.Queue()
        port = await open_serial(str(line.path), settings, Receiver(lambda _, data: heard.put_nowait(data)))
        try:
            async with asyncio.timeout(15):
                return await use(port, heard)
        finally:
            await port.close()

    return asyncio.run(run())


@pytest.mark.parametrize(
    ("driver", "settings"),
    [(pl011, GST), (without_cmspar, GST), (pl011, Line(2400, parity="even")), (pl011, Line(2400))],
)
def test_each_byte_leaves_with_its_ninth_bit(line, monkeypatch, driver, settings):
    uart = NineBitUart(line, driver, monkeypatch)

    async def use(port, heard):
        assert all(port.write(*each) for each in EXCHANGE)
        await asyncio.to_thread(line.read, 6)
        return port.defect

    assert on_a_port(line, settings, use) == ""
    assert (uart.sent, uart.spoilt) == (ON_THE_WIRE, 0)
    assert bool(uart.flags & CMSPAR) == (driver is pl011 and settings.parity != "even")


def test_a_port_without_parity_sends_nothing_and_says_why(line, monkeypatch):
    uart = NineBitUart(line, mini_uart, monkeypatch)

    async def use(port, heard):
        for each in EXCHANGE:
            port.write(*each)
        return await port.lost

    assert "cannot switch parity" in on_a_port(line, GST, use)
    assert uart.sent == []


def test_a_wedged_adapter_blocks_no_loop_and_what_waits_for_it_is_bounded_and_dropped(line, monkeypatch):
    uart = NineBitUart(line, pl011, monkeypatch)

    async def use(port, heard):
        uart.may_switch.clear()
        taken = [port.write(b"\x01\x00", "mark") for _ in range(20)]
        line.write(b"fire")
        return taken.count(True), await heard.get()

    assert on_a_port(line, GST, use) == (16, b"fire")
    uart.may_switch.set()
    assert line.read(timeout=0.2) == b""


def test_a_real_terminal_is_told_each_parity(line):
    async def use(port, heard):
        told = []
        for data, parity in EXCHANGE:
            port.write(data, parity)
            assert await asyncio.to_thread(line.read, len(data)) == data
            attributes = termios.tcgetattr(line.master)
            told.append((attributes[2] & (CMSPAR | termios.PARODD), attributes[0] & termios.INPCK))
        return told

    mark, space = (CMSPAR | termios.PARODD, 0), (CMSPAR, 0)
    assert on_a_port(line, GST, use) == [mark, space, space, mark]
