"""Turns what was read into an event. Whatever would end a fire needs the better evidence."""

import re

from drivers.printer import vocabulary
from drivers.printer.assembler import Slip
from drivers.printer.phrases import Meaning, Phrase, Rank, words_of
from gateway.driver import Context
from gateway.events import ALARM_KINDS, Event, Kind
from gateway.wire.codes import CONTROLLER_COMPONENT, component_type_for

PANEL = "panel"
"""The point of a record that names none."""

_MAX_TEXT = 200
_ENDED_BY_A_BARE_RESTORE = (Kind.FAULT, Kind.SUPERVISORY, Kind.FEEDBACK, Kind.START, Kind.DELAY, Kind.PREALARM)
# Not any 主机 or 系统: that of the air conditioning can be reset too.
_NAMED_PANEL_RESET = re.compile(
    r"(?:室|中心|楼|栋|消防|消控|报警|火警)(?:主机|控制器|系统)(?:已|手动)?复位(?:操作|成功|完成)?(?!\w)"
    r"|(?:操作员|管理员|用户)\d+复位(?:主机|控制器|系统)?(?!\w)|\b(?:PANEL|SYSTEM) RESET BY\b"
    r"|\b(?:FIRE|ALARM|MAIN|CONTROL) (?:PANEL|SYSTEM) RESET(?! ?[A-Z])",
    re.IGNORECASE,
)


def event_of(slip: Slip, context: Context, doubtful: bool) -> Event:
    """A `doubtful` record may be old, or the tail of another, and is allowed to end nothing."""
    reading, address = slip.reading, slip.reading.address
    whole_text = " ".join(slip.text.split()) or "图形"
    phrase = reading.phrase or Phrase("", Meaning(Kind.UNKNOWN), Rank.INSIDE)
    words = {word.text for text in (phrase.text, reading.device) for word in words_of(text)}
    condition = next((name for name, names in vocabulary.CONDITIONS.items() if words.intersection(names)), "")
    named = " ".join(filter(None, (reading.location, reading.device))) if phrase.meaning.kind in ALARM_KINDS else ""
    point = address.name or condition or named[:_MAX_TEXT] or PANEL
    if address.host is not None and not address.code.startswith(f"{address.host:03d}"):
        point = f"{address.host}/{point}"

    kind, active, vague, _ = phrase.meaning
    if vague and not active:
        standing = {kind for kind, _ in context.standing(point)}
        lifted = (Kind.SHIELD,) if words.intersection(vocabulary.LIFTS) else ()
        kind = next((each for each in lifted + _ENDED_BY_A_BARE_RESTORE if each in standing), Kind.FAULT)
    is_reset = kind is Kind.RESET
    if (doubtful and (is_reset or not active)) or (is_reset and not _resets_the_panel(slip, phrase)):
        kind, active = Kind.OPERATION, True

    return Event(
        kind,
        point,
        active=active,
        text=(phrase.text or whole_text)[:_MAX_TEXT],
        device=reading.device[:_MAX_TEXT],
        location=reading.location[:_MAX_TEXT],
        loop=address.loop,
        address=address.address,
        code=address.code,
        time=slip.moment(context.wall_time()),
        raw=slip.raw,
        panel="" if address.host is None else str(address.host),
        host=address.host if address.host is not None and address.host <= 0xFF else None,
        condition=condition if kind is Kind.FAULT else "",
        component_type=component_type_for(reading.device),
        operation=sum(flag for flag, names in vocabulary.OPERATIONS.items() if words.intersection(names)),
    )


def _resets_the_panel(slip: Slip, phrase: Phrase) -> bool:
    """Not if the word may be part of a place, or if it is one device that was reset."""
    reading = slip.reading
    if reading.mentions_fire:
        return False
    if phrase.rank < Rank.WITH_DEVICE:
        return not reading.address.is_device and bool(_NAMED_PANEL_RESET.search(slip.text))
    device_type = component_type_for(reading.device)
    if device_type == CONTROLLER_COMPONENT:
        return True
    if phrase.rank is Rank.WITH_DEVICE and reading.device:
        return False
    says_so = any(word.text in vocabulary.WHOLE_PANEL for word in words_of(phrase.text))
    return says_so or not (reading.address.is_device or device_type or vocabulary.DETECTORS.search(reading.device))
