"""Whether a peer is on one of the box's own Ethernet or Wi-Fi links, and not beyond a router, a tunnel or 4G."""

import ipaddress
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gateway.util.hosts import is_loopback

_ETHERNET = "1"  # ARPHRD_ETHER, which Wi-Fi has too
_MODEM_NAMES = ("ww", "usb", "ppp", "rmnet")
_MODEM_DRIVERS = ("wwan", "mbim", "ncm", "cdc_ether", "rndis", "gobi", "sierra")
"""A modem can pose as an Ethernet card. A few real USB cards share these drivers, and are refused with it."""


class _Route(NamedTuple):
    network: ipaddress.IPv4Network
    interface: str
    by_router: bool
    metric: int


def is_neighbour(peer: str, root: Path = Path("/")) -> bool:
    """It goes by the route that our answer takes, which a peer cannot choose."""
    if is_loopback(peer):
        return True
    try:
        address = ipaddress.IPv4Address(peer)
        routes = [route for route in _routes(root) if address in route.network]
        best = max(routes, key=lambda route: (route.network.prefixlen, -route.metric))
        direct = address.is_private and not best.by_router and best.network.prefixlen > 0
        return direct and _is_lan(root / "sys/class/net" / best.interface)
    except (OSError, ValueError):
        return False


def _routes(root: Path) -> Iterator[_Route]:
    def address(digits: str) -> ipaddress.IPv4Address:
        return ipaddress.IPv4Address(int(digits, 16).to_bytes(4, sys.byteorder))

    for line in (root / "proc/net/route").read_text().splitlines()[1:]:
        interface, destination, router, _, _, _, metric, mask, *_ = line.split()
        network = ipaddress.IPv4Network((address(destination), int(mask, 16).bit_count()))
        yield _Route(network, interface, int(router, 16) != 0, int(metric))


def _is_lan(interface: Path) -> bool:
    driver = interface / "device/driver"
    return (
        (interface / "type").read_text().strip() == _ETHERNET
        and not interface.name.startswith(_MODEM_NAMES)
        and "DEVTYPE=wwan" not in (interface / "uevent").read_text()
        and not any(word in driver.resolve().name.lower() for word in _MODEM_DRIVERS)
    )
