"""How a point becomes a 32-bit component address. Centres differ, so the packing is a setting."""

from binascii import crc32

from gateway.events import Event


def component_address(event: Event, packing: str) -> int:
    if event.component_address is not None:
        return event.component_address & 0xFFFF_FFFF
    coded = event.code.isascii() and event.code.isdigit() and len(event.code) <= 9
    if coded and (packing in ("auto", "decimal") or event.address is None):
        return int(event.code)
    loop, address = event.loop or 0, event.address or 0
    if (event.loop, event.address) == (None, None) or not 0 <= loop <= 0xFFFF or not 0 <= address <= 0xFFFF:
        return crc32(event.point.encode())  # no number to give, but a stable one that tells points apart
    if packing == "decimal":
        return loop * 1000 + address
    return address << 16 | loop if packing == "loop_low" else loop << 16 | address


def possible_places(number: int) -> list[tuple[int, int]]:
    """The loops and addresses that any packing could have turned into this number."""
    high, low = divmod(number, 0x10000)
    return [(high, low), (low, high), divmod(number, 1000)]
