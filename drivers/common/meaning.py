"""What an entry of a panel's code table means to the gateway."""

from typing import NamedTuple

from gateway.events import Kind


class Meaning(NamedTuple):
    text: str
    kind: Kind
    active: bool = True
    condition: str = ""
    operation: int = 0


def alike(kind: Kind, active: bool, texts: dict[int, str]) -> dict[int, Meaning]:
    return {code: Meaning(text, kind, active) for code, text in texts.items()}
