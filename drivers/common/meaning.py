"""What an entry of a panel's code table means to the gateway."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from gateway.driver import Standing
from gateway.events import Event, Kind


class Meaning(NamedTuple):
    text: str
    kind: Kind
    active: bool = True
    condition: str = ""
    operation: int = 0


def alike(kind: Kind, active: bool, texts: dict[int, str]) -> dict[int, Meaning]:
    return {code: Meaning(text, kind, active) for code, text in texts.items()}


def or_else_ending(restore: Event, others: Iterable[str], standing: Standing) -> Event:
    """The restore as it is or, if its own condition does not stand, for the first of the others that does."""
    slots = standing(restore.point)
    found = (condition for condition in (restore.condition, *others) if (restore.kind, condition) in slots)
    return replace(restore, condition=next(found, restore.condition))
