"""A SocketCAN interface. Each extended data frame is one message, and its peer is its identifier in eight hex digits.

The bit rate belongs to the interface, and is set where the system brings that up.
"""

import asyncio
import errno
import socket
import struct

from gateway.ports.base import Port, PortError, Receiver
from gateway.util.text import describe_error
from gateway.util.threads import in_thread

_FRAME = struct.Struct("=IB3x8s")
"""struct can_frame, of linux/can.h: the identifier with its flags, the length and the data."""
_EXTENDED, _REMOTE, _ERROR = 1 << 31, 1 << 30, 1 << 29
_IDENTIFIER = _ERROR - 1
_FRAMES_PER_TURN = 64

_ADVICE = {
    errno.EAFNOSUPPORT: "the kernel has no CAN, or the service may not use it; run install.sh again to allow it",
    errno.ENODEV: "there is no such CAN interface; 'ip link show type can' lists them",
    errno.ENETDOWN: "the interface is down; set its bit rate and bring it up",
}


class CanPort(Port):
    def __init__(self, connection: socket.socket, receiver: Receiver) -> None:
        super().__init__()
        self._socket = connection
        self._receiver = receiver
        connection.setblocking(False)
        self.set_reading(True)

    def write(self, data: bytes, peer: str = "") -> bool:
        if not peer or len(data) > 8:
            return False
        try:
            self._socket.send(_FRAME.pack(int(peer, 16) & _IDENTIFIER | _EXTENDED, len(data), data))
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.ENOBUFS):  # the queue is full while nobody acknowledges
                self.fail(_explain(error))
            return False
        return True

    def set_reading(self, reading: bool) -> None:
        loop = asyncio.get_running_loop()
        if reading and not self.lost.done():
            loop.add_reader(self._socket, self._read)
        elif self._socket.fileno() >= 0:
            loop.remove_reader(self._socket)

    async def close(self) -> None:
        self.set_reading(False)
        self._socket.close()

    def _read(self) -> None:
        for _ in range(_FRAMES_PER_TURN):
            try:
                identifier, size, data = _FRAME.unpack(self._socket.recv(_FRAME.size))
            except BlockingIOError:
                return
            except (OSError, struct.error) as error:
                self.set_reading(False)
                self.fail(_explain(error))
                return
            if identifier & (_EXTENDED | _REMOTE | _ERROR) == _EXTENDED:
                self._receiver.received(f"{identifier & _IDENTIFIER:08X}", data[:size])


async def open_can(interface: str, receiver: Receiver) -> CanPort:
    """On a thread, since the first CAN socket makes the kernel load modules."""
    try:
        return CanPort(await in_thread(_bind, interface), receiver)
    except OSError as error:
        raise PortError(_explain(error)) from error


def _bind(interface: str) -> socket.socket:
    connection = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
    try:
        connection.bind((interface,))
        if pending := connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):  # binding succeeds while it is down
            raise OSError(pending, errno.errorcode[pending])
    except OSError:
        connection.close()
        raise
    return connection


def _explain(error: Exception) -> str:
    return _ADVICE.get(getattr(error, "errno", 0)) or describe_error(error)
