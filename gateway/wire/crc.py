"""Table-driven CRCs, from their parameters."""

from functools import cached_property


class Crc:
    """A CRC with no final XOR. `polynomial` is in its usual, unreflected form."""

    def __init__(self, width: int, polynomial: int, initial: int = 0, reflected: bool = False) -> None:
        self._width = width
        self._polynomial = polynomial
        self._initial = initial
        self._reflected = reflected
        self._mask = (1 << width) - 1

    def __call__(self, data: bytes, crc: int | None = None) -> int:
        """Pass an earlier result as `crc` to carry on from it."""
        table, shift, mask = self._table, self._width - 8, self._mask
        crc = self._initial if crc is None else crc
        if self._reflected:
            for byte in data:
                crc = table[(crc ^ byte) & 0xFF] ^ (crc >> 8)
        else:
            for byte in data:
                crc = table[(crc >> shift) ^ byte] ^ ((crc << 8) & mask)
        return crc

    @cached_property
    def _table(self) -> list[int]:
        if self._reflected:
            return [_reverse(self._remainder(_reverse(byte, 8)), self._width) for byte in range(256)]
        return [self._remainder(byte) for byte in range(256)]

    def _remainder(self, byte: int) -> int:
        crc = byte << (self._width - 8)
        for _ in range(8):
            carry = crc >> (self._width - 1)
            crc = ((crc << 1) & self._mask) ^ (self._polynomial if carry else 0)
        return crc


def _reverse(value: int, width: int) -> int:
    return int(f"{value:0{width}b}"[::-1], 2)


upgrade_crc = Crc(8, 0xE5)
"""Extension 8.2.1.134."""

modbus_crc = Crc(16, 0x8005, 0xFFFF, reflected=True)
"""CRC-16/MODBUS. Sent low byte first, it makes the CRC of the whole come to 0."""
