"""What can be told of a host from how it is written, without asking DNS."""

import ipaddress


def is_address(host: str) -> bool:
    """An IPv6 address with a scope is not, since only the resolver can number its interface."""
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return "%" not in host


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return False
