"""SocketCAN. Where the kernel has none, a pair of packet sockets carries the same `struct can_frame`s."""

import asyncio
import socket
import struct

import pytest

from gateway.ports import PortError, Receiver, open_port
from gateway.ports.can_port import CanPort
from gateway.schema.document import ConfigError
from gateway.tools.adhoc import adhoc_source


def can_frame(identifier, data):
    """As linux/can.h lays it out."""
    return struct.pack("=I", identifier) + bytes((len(data), 0, 0, 0)) + data.ljust(8, b"\0")


def on_a_bus(use):
    async def run():
        ours, bus = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        heard = asyncio.Queue()
        port = CanPort(ours, Receiver(lambda *message: heard.put_nowait(message)))
        try:
            async with asyncio.timeout(15):
                return await use(port, bus, heard)
        finally:
            await port.close()
            bus.close()

    return asyncio.run(run())


def test_only_extended_data_frames_are_read_each_with_its_identifier():
    async def use(port, bus, heard):
        for identifier in (0x123, 0xC000_0001, 0xA000_0040, 0x8048_2381, 0x8000_0001):
            bus.send(can_frame(identifier, b"\x05\x01"))
        return [await heard.get(), await heard.get()]

    assert on_a_bus(use) == [("00482381", b"\x05\x01"), ("00000001", b"\x05\x01")]


def test_a_write_is_one_extended_frame_and_never_waits():
    async def use(port, bus, heard):
        taken = [port.write(b"\x05", "08384380") for _ in range(5000)]
        return bus.recv(64), taken[-1], port.write(b"x"), port.write(bytes(9), "1"), port.lost.done()

    assert on_a_bus(use) == (can_frame(0x8838_4380, b"\x05"), False, False, False, False)


def test_frames_wait_while_it_is_not_reading_and_a_lost_bus_is_told():
    async def use(port, bus, heard):
        port.set_reading(False)
        bus.send(can_frame(0x8000_0001, b"a"))
        bus.shutdown(socket.SHUT_WR)
        await asyncio.sleep(0.05)
        assert heard.empty()
        port.set_reading(True)
        return await heard.get(), bool(await port.lost)

    assert on_a_bus(use) == (("00000001", b"a"), True)


def test_an_interface_that_cannot_be_opened_is_named():
    source = adhoc_source("fecbus", "CAN://firegate9")
    assert str(source.port) == "can://firegate9"
    with pytest.raises(PortError, match=r"the kernel has no CAN|no such CAN interface"):
        asyncio.run(open_port(source, Receiver(print)))


@pytest.mark.parametrize(
    ("driver", "port", "error"),
    [
        ("fecbus", "can://", "like can://can0"),
        ("fecbus", "can://can0:50000", "bit rate"),
        ("fuan", "can://can0", "needs"),
    ],
)
def test_mistakes_in_the_port(driver, port, error):
    with pytest.raises(ConfigError, match=error):
        adhoc_source(driver, port)
