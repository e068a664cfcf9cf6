"""The lines and uplinks that have worked at this site. It is stored, since after a restart a quiet one cannot tell."""

from collections.abc import Callable, Iterable

PROVEN_NOTES = "links/proven"  # their owner in the journal; no source can have this name
_KEPT = 200


class Proven:
    def __init__(self, save: Callable[[str, str | None], None]) -> None:
        self._save = save
        self._known: list[str] = []

    def restore(self, identities: Iterable[str]) -> None:
        self._known = list(identities)

    def add(self, identity: str) -> None:
        """A source's `line_identity`, or an uplink's URL."""
        if identity not in self._known:
            self._known.append(identity)
            self._save(identity, "")
            if len(self._known) > _KEPT:
                self._save(self._known.pop(0), None)

    def __contains__(self, identity: str) -> bool:
        return identity in self._known
