"""A reply is `7F`, for nothing, or an event: a code, a loop and an address.

Every code is also a valid address, so once a byte is lost, the bytes behind it read as other events. A burst, which is
what comes between two pauses, is therefore taken whole or not at all.
"""

import re

from drivers.common import meaning
from drivers.common.meaning import Meaning, look_up, pair, supply_faults, unknown
from gateway.events import Event, Kind

POLL = b"\x20"
NOTHING = b"\x7f"
CARD_FAULT = b"\xfb"
"""Not documented. One card answered every poll so, and told of nothing, until its power was cycled."""

DEVICE_EVENTS: dict[int, Meaning] = {
    0x01: meaning.FIRE,
    **pair(Kind.FAULT, 0x02, "设备故障", 0x05, "设备故障恢复"),
    **pair(Kind.FEEDBACK, 0x09, "联动回答", 0x0B, "联动回答消除"),
    0x40: Meaning("联动请求", Kind.OPERATION),
    0x44: Meaning("联动启动", Kind.START),
}
PANEL_EVENTS: dict[bytes, Meaning] = {
    b"\x30\0\0": meaning.SILENCE,
    b"\x50\0\0": meaning.RESET,
    **supply_faults(mains=(b"\x12\1\0", b"\x12\0\0"), battery=(b"\x13\1\0", b"\x13\0\0")),
    **supply_faults(mains=(b"\x07\1\0", b"\x07\0\0"), battery=(b"\x08\1\0", b"\x08\0\0")),  # the earlier document's
}
"""By all three bytes."""

_PANEL_CODES = {reply[0] for reply in PANEL_EVENTS}
_REPLY = re.compile(rb"\x7f|[^\x7f]..", re.DOTALL)
_REPLIES = re.compile(rb"(?>(?:%s)*)" % _REPLY.pattern, re.DOTALL)


def split(burst: bytes) -> tuple[list[bytes], bytes]:
    """The whole replies that it begins with, and the rest."""
    whole = _REPLIES.match(burst)
    assert whole, "the pattern matches nothing, too"
    return _REPLY.findall(whole[0]), burst[whole.end() :]


def may_have_lost_a_byte(heard: bytes) -> bool:
    """Events that are one byte short can still split cleanly, if their numbers pass for idle answers or an echo."""
    burst = heard.removeprefix(POLL)
    return 2 in (len(heard) % 3, len(burst) % 3) and bool(burst.strip(NOTHING))


def is_known(reply: bytes) -> bool:
    return reply == NOTHING or reply[0] in DEVICE_EVENTS or reply in PANEL_EVENTS


def event_for(reply: bytes) -> Event:
    code, loop, address = reply
    if code in _PANEL_CODES:
        return (PANEL_EVENTS.get(reply) or unknown(reply.hex(" ").upper())).on_panel(None, raw=reply)
    return look_up(DEVICE_EVENTS, code).on_loop(None, loop, address, raw=reply)
