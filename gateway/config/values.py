"""Parsers for the settings that are more than a number or a word."""

import ipaddress
import os
import re
import string
import unicodedata
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from gateway.util.hosts import is_address
from gateway.util.text import suggestion

DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
PORT_SCHEMES = ("tcp", "rfc2217", "tcp-listen", "udp-listen", "mqtt", "mqtts", "can")
PARITIES = ("none", "even", "odd", "mark", "space")
SHORTEST_SAFE_TEXT = 4
"""Of those that a source ignores. A shorter one may well be the panel's own."""
_LONGEST_IGNORED_TEXT = 256
TEMPLATE_FIELDS = (
    "device", "location", "text", "point", "marker", "code_suffix", "source", "host", "loop", "address", "code",
)  # fmt: skip


class Endpoint(NamedTuple):
    scheme: str
    host: str
    port: int

    def __str__(self) -> str:
        if self.scheme == "can":
            return f"can://{self.host}"
        return f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


def endpoint_parser(*schemes: str) -> Callable[[str], Endpoint]:
    """Its errors never repeat the text, which may hold a password."""
    example = f"write it like {schemes[0]}://127.0.0.1:{DEFAULT_PORTS.get(schemes[0], 7000)}"

    def parse(text: str) -> Endpoint:
        try:
            url = urlsplit(unicodedata.normalize("NFKC", text).strip())
            port = url.port if url.port is not None else DEFAULT_PORTS.get(url.scheme)
            if not is_address(url.hostname or ""):  # the codec is slow to load
                (url.hostname or "").encode("idna")
        except ValueError:
            raise ValueError(f"not a host with a port from 1 to 65535; {example}") from None
        if url.scheme not in schemes:
            raise ValueError(f"must start with {' or '.join(f'{s}://' for s in schemes)}; {example}")
        if "@" in url.netloc:
            raise ValueError("must not hold a name or password; use the keys username and password")
        host = url.hostname or ("127.0.0.1" if url.scheme.endswith("-listen") else "")
        if not re.fullmatch(r"[\w.:%-]+", host) or not port or url.path.strip("/") or url.query:
            raise ValueError(f"needs a host and a port, and nothing else; {example}")
        return Endpoint(url.scheme, host, port)

    return parse


def parse_port(text: str) -> str | Endpoint:
    scheme, separator, interface = unicodedata.normalize("NFKC", text).strip().partition("://")
    if scheme.lower() == "can" and separator:
        if not re.fullmatch(r"[\w.-]{1,15}", interface, re.ASCII):
            raise ValueError("name the interface and nothing else, like can://can0; the system sets its bit rate")
        return Endpoint("can", interface, 0)
    if "://" in text:
        return endpoint_parser(*PORT_SCHEMES)(text)
    if not text.strip() or "\0" in text:
        raise ValueError("name a device such as /dev/ttyUSB0, or tcp://host:port")
    return text


def is_same_port(one: str, other: str) -> bool:
    """A serial device under any of its names, or a URL however it is written. It blocks."""

    def identity(text: str) -> str | Endpoint:
        try:
            port = parse_port(text)
        except ValueError:
            return text
        return os.path.realpath(port) if isinstance(port, str) else port

    return identity(one) == identity(other)


def parse_address(text: str) -> str:
    address = unicodedata.normalize("NFKC", text).strip().upper()
    if not re.fullmatch("[0-9A-F]{12}", address):
        raise ValueError(f"'{text[:40]}' is not 12 hex digits; copy it from the label, like FF1600000001")
    return address


def parse_zone(text: str) -> ZoneInfo:
    try:
        return ZoneInfo(text)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"unknown time zone '{text[:40]}'; write it like Asia/Shanghai") from None


def parse_name(text: str) -> str:
    if not re.fullmatch(r"\w[\w -]{0,31}", text):
        raise ValueError("use up to 32 letters, digits, spaces, '-' or '_'")
    return text


def parse_site_name(text: str) -> str:
    if len(text) > 64 or not text.replace("\u3000", " ").isprintable():
        raise ValueError("use up to 64 printable characters")
    return text


def parse_word(text: str) -> str:
    if not 0 < len(text) <= 16 or not text.isprintable():
        raise ValueError("use 1 to 16 printable characters")
    return text


def parse_parity(text: str) -> str:
    for parity in PARITIES:
        if text.lower() in (parity, parity[0]):
            return parity
    raise ValueError(f"'{text[:40]}' is not allowed; use none, even, odd, mark or space")


def parse_topic(text: str) -> str:
    if not re.fullmatch(r"[^#+\x00-\x1f]{1,200}", text):
        raise ValueError("use up to 200 characters, with no '#' or '+'")
    return text.rstrip("/")


def parse_apn(text: str) -> str:
    """As NetworkManager takes it."""
    apn = unicodedata.normalize("NFKC", text).replace("。", ".").strip()
    if not re.fullmatch(r"[\w.-]{0,64}", apn, re.ASCII):
        raise ValueError("use up to 64 letters, digits, '.', '-' or '_', as the SIM's operator gives it")
    return apn


def parse_network(text: str) -> str:
    try:
        return str(ipaddress.ip_network(text, strict=False))
    except ValueError:
        raise ValueError(f"'{text[:40]}' is not an address such as 127.0.0.1 or 127.0.0.0/8") from None


def parse_ignored(text: str) -> str:
    if not 0 < min(map(len, ignored_forms(text))) <= _LONGEST_IGNORED_TEXT:
        raise ValueError(f"give from 1 to {_LONGEST_IGNORED_TEXT} bytes, as text or like 'hex:FE 01'")
    return text


def ignored_forms(text: str) -> set[bytes]:
    """A server may keep a Chinese text in either encoding. Raises ValueError."""
    prefix, colon, digits = unicodedata.normalize("NFKC", text).partition(":")
    if prefix.strip().lower() != "hex" or not colon:
        return {text.encode(), text.encode("gb18030")}
    try:
        return {bytes.fromhex(re.sub(r"(?i)0x|[\s,]", "", digits))}
    except ValueError:
        raise ValueError(f"'{digits[:40]}' is not pairs of hex digits; write it like 'hex:FE 01'") from None


def parse_template(text: str) -> str:
    """Only plain field names and small widths, so that filling one in can neither fail nor reach further."""
    for _, name, spec, conversion in string.Formatter().parse(text):
        if name is None:
            continue
        if name not in TEMPLATE_FIELDS:
            raise ValueError(f"unknown field {{{name}}}; {suggestion(name, TEMPLATE_FIELDS)}")
        numeric = name in ("host", "loop", "address")
        if conversion or not re.fullmatch(r"0?\d?d?" if numeric else "", spec or ""):
            raise ValueError(f"{{{name}}} takes no format; only numbers do, like {{loop:02d}}")
    return text
