"""One row of the fleet. No I/O."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

from gateway.fleet.report import Figures

ONLINE, SILENT, OFFLINE = STATES = "online", "silent", "offline"
"""A silent site is online by the broker's word, but its status is long overdue."""


class Site(NamedTuple):
    topic: str
    address: str
    state: str
    name: str = ""
    tags: tuple[str, ...] = ()
    version: str = ""
    figures: Figures = Figures()
    heard: float | None = None
    commands: bool | None = None
    """None for a release that does not say. It takes none of the office's requests, though it may take AT commands."""
    upgrade: str = ""
    package: tuple[int, str] | None = None

    @property
    def links_down(self) -> int:
        it = self.figures
        return max((it.lines or 0) - (it.lines_up or 0), 0) + max((it.centers or 0) - (it.centers_up or 0), 0)

    def worst_first(self) -> tuple[object, ...]:
        """After a fire comes whatever would keep the next one from being known."""
        it = self.figures
        troubles = (it.fires, self.state != ONLINE, self.links_down, it.faults, it.backlog)
        return *(-(count or 0) for count in troubles), self.address

    def to_json(self) -> dict[str, Any]:
        heard = None if self.heard is None else datetime.fromtimestamp(self.heard, UTC).astimezone()
        return {
            "address": self.address,
            "name": self.name,
            "tags": self.tags,
            "version": self.version,
            "state": self.state,
            **self.figures._asdict(),
            "last_heard": heard and heard.isoformat(timespec="seconds"),
            "commands": self.commands,
            "upgrade": self.upgrade or None,
            "package": self.package and {"serial": self.package[0], "state": self.package[1]},
            "topic": self.topic,
        }
