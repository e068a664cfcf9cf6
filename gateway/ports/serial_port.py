"""Local serial devices. Opening and closing can block on a wedged adapter, so both happen on threads."""

import asyncio
import contextlib
import errno
import fcntl
import os
import termios
from typing import TYPE_CHECKING

import serial
import serial.rs485
from serial_asyncio import SerialTransport

from gateway.driver import MARK, SPACE, Line
from gateway.ports.base import PortError, Receiver, StreamPort
from gateway.ports.line_settings import check_line, read_line
from gateway.util.terminals import terminal_conflict
from gateway.util.threads import in_thread

if TYPE_CHECKING:
    from gateway.ports.ninth_bit import NinthBitWriter

_FAILURES = (OSError, termios.error, ValueError)
_CLOSE_WAIT = 2.0
_KERNEL_BUFFER = 4096
"""A UART asks for more only when this has nearly all left."""
_ADAPTER_DELAY = 2.0


class _Device(serial.Serial):
    fd: int
    keep_waiting_bytes = False
    _configured = False

    def read(self, size: int = 1) -> bytes:
        """The original first asks whether bytes wait, which the event loop has just done. It judges any failure."""
        try:
            data = os.read(self.fd, size)
        except (OSError, TypeError):
            data = b""
        return data or super().read(size)

    def write(self, data: bytes) -> int:  # type: ignore[override]
        """The original tries again, without end, for as long as the transmit buffer is full."""
        try:
            return os.write(self.fileno(), data)
        except BlockingIOError:
            return 0
        except OSError as error:
            raise serial.SerialException(error.strerror) from error

    def _reset_input_buffer(self) -> None:
        if not self.keep_waiting_bytes:
            super()._reset_input_buffer()  # type: ignore[misc]

    def _reconfigure_port(self, force_update: bool = False) -> None:
        # The transport sets its timeouts on the event loop, and each would reach the adapter again.
        if self._configured:
            return
        try:
            super()._reconfigure_port(force_update)  # type: ignore[misc]
        except termios.error as error:
            if error.args[0] != errno.EINVAL:
                raise
            # Debian's C library calls dropped parity or data bits an error if nothing else changed, as on reopening.
            # Asking for what the device has lets the rate and RS485 mode be set; `check_line` then judges it.
            kept = read_line(self.fd)
            self.bytesize, self.parity = kept.data_bits, kept.parity[0].upper()
            super()._reconfigure_port(force_update)  # type: ignore[misc]
        self._configured = True


class _Transport(SerialTransport):  # type: ignore[misc]
    def _call_connection_lost(self, exc: Exception | None) -> None:
        """The original drains and closes the device on the event loop; `SerialPort.close` does it instead."""
        self._protocol.connection_lost(exc)

    def write(self, data: bytes) -> None:
        """The original waits for the loop's next turn, behind every other port that is ready."""
        super().write(data)
        if self._write_buffer:
            self._write_ready()

    def _fatal_error(self, exc: Exception, message: str = "") -> None:
        self._close(exc)

    def _close(self, exc: Exception | None = None) -> None:
        """After a failed read, the original waits for its output to leave."""
        unplugged = "returned no data" in str(exc)  # pyserial's own words would puzzle a centre's operator
        self._abort(OSError("the adapter was unplugged") if unplugged else exc)


class SerialPort(StreamPort):
    def __init__(self, device: _Device, defect: str, line: Line, receiver: Receiver) -> None:
        super().__init__(receiver, device.fileno, line.seconds_for(_KERNEL_BUFFER) + _ADAPTER_DELAY)
        self.defect = defect
        self._device = device
        self._line = line
        self._ninth_bit: NinthBitWriter | None = None
        self.transport = _Transport(asyncio.get_running_loop(), self, device)

    def write(self, data: bytes, peer: str = "") -> bool:
        parity = peer if peer in (MARK, SPACE) else self._line.parity
        if parity not in (MARK, SPACE) or self.transport.is_closing():
            return super().write(data)
        if self._ninth_bit is None:
            from gateway.ports.ninth_bit import NinthBitWriter

            self._ninth_bit = NinthBitWriter(self._device.fileno(), self._line, self.fail)
        return self._ninth_bit.write(data, parity == MARK)

    async def duplicate(self) -> int | None:
        """Opened afresh, since a copy would keep our lock alive and shut out whichever version comes next."""
        try:
            flags = os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK
            return await in_thread(os.open, f"/proc/self/fd/{self._device.fileno()}", flags)
        except OSError:
            return None

    async def close(self) -> None:
        self.transport.abort()
        if self._ninth_bit:
            self._ninth_bit.close()
        closing = in_thread(_close, self._device, not self._detached)
        try:
            await asyncio.wait([closing], timeout=_CLOSE_WAIT)
        except asyncio.CancelledError:  # whoever cancels may want the port next
            await asyncio.wait([closing], timeout=_CLOSE_WAIT)
            raise


async def open_serial(
    path: str,
    line: Line,
    receiver: Receiver,
    *,
    rs485: bool = False,
    keep: bool = False,
    inherited: int | None = None,
) -> SerialPort:
    """`keep` spares the bytes already waiting. `inherited` is a predecessor's descriptor, which this closes."""
    opening = in_thread(_open, path, line, rs485, keep, inherited)
    try:
        device, difference = await asyncio.shield(opening)
    except asyncio.CancelledError:  # the thread goes on, and would be left holding the port
        with contextlib.suppress(PortError, TimeoutError):
            async with asyncio.timeout(_CLOSE_WAIT):
                device, _ = await opening
                await in_thread(_close, device, True)
        raise
    return SerialPort(device, difference and f"{path}: {difference}", line, receiver)


def _open(path: str, line: Line, rs485: bool, keep: bool, inherited: int | None) -> tuple[_Device, str]:
    device = _Device(
        baudrate=line.baud,
        bytesize=line.data_bits,
        parity=line.parity[0].upper(),
        stopbits=line.stop_bits,
        timeout=0,
        write_timeout=0,
        exclusive=True,
    )
    device.port = path
    device.keep_waiting_bytes = keep or inherited is not None
    if rs485:
        device.rs485_mode = serial.rs485.RS485Settings()
    try:
        if conflict := terminal_conflict(path):
            raise PortError(conflict)
        if inherited is not None:
            # While it stays open the kernel keeps the bytes that arrive; only its lock must go.
            fcntl.flock(inherited, fcntl.LOCK_UN)
        device.open()
        difference = check_line(device.fileno(), line)
    except PortError:
        _close(device, unlock=True)
        raise
    except _FAILURES as error:
        raise PortError(_explain(error, line)) from error
    finally:
        if inherited is not None:
            os.close(inherited)
    with contextlib.suppress(*_FAILURES):
        device.set_low_latency_mode(True)
    return device, difference


def _explain(error: Exception, line: Line) -> str:
    number = error.args[0] if error.args else None
    if number == errno.EWOULDBLOCK:
        return "another program has it open"
    if number == errno.EACCES:
        return "permission denied; add this user to the dialout group"
    if "RS485" in str(error):
        return "it has no kernel RS485 mode; set rs485: false"
    if number == errno.EINVAL:
        return f"it refuses the line settings {line}"
    return os.strerror(number) if isinstance(number, int) else str(error)


def _close(device: _Device, unlock: bool) -> None:
    if unlock:
        # An upgrade's guard may hold a copy of the descriptor, which would keep the lock alive.
        with contextlib.suppress(*_FAILURES):
            fcntl.flock(device.fileno(), fcntl.LOCK_UN)
        with contextlib.suppress(*_FAILURES):
            device.reset_output_buffer()
    with contextlib.suppress(*_FAILURES):
        device.close()
