"""Decides when a line is at fault. No I/O."""

from collections.abc import Callable
from dataclasses import replace

from gateway.events import GATEWAY, LINK, Event, Kind
from gateway.wire.codes import CARD_COMPONENT

DATA = "data"
"""The point whose fault says that a frame which cannot be asked for again was corrupted."""
CLEAN_SPELL = 60.0
"""Corruption within this time of the last counts as the same fault, so that noise cannot flood the journal."""

_LINK_FAULT = Event(
    Kind.FAULT,
    LINK,
    device="通信线路",
    panel=GATEWAY,
    component_type=CARD_COMPONENT,
    component_address=0xFFFF_FFFF,
)
_DATA_FAULT = replace(_LINK_FAULT, point=DATA, component_address=0xFFFF_FFFE)
_LINK_RESTORE = replace(_LINK_FAULT, active=False, text="通信故障恢复")
_DATA_RESTORE = replace(_DATA_FAULT, active=False, text="数据校验故障恢复")


class LineHealth:
    def __init__(self, report: Callable[[Event], None], lossy: bool, silence_timeout: float | None) -> None:
        """`report` ignores a fault or a restore that changes nothing."""
        self.silence_timeout = silence_timeout
        self.state = "starting"
        self.detail = ""
        self.frames = 0
        self.corruptions = 0
        self.heard_at: float | None = None
        self._report = report
        self._lossy = lossy
        self._quiet_since = 0.0
        self._drivers_fault = ""
        self._corrupted_at: float | None = None

    @property
    def deadline(self) -> float | None:
        """When the open port will have been silent for too long."""
        return self._quiet_since + self.silence_timeout if self.silence_timeout else None

    def opened(self, now: float) -> None:
        self._quiet_since = now
        if not self.silence_timeout:  # nothing is due on this line, so an open port is all there is to know
            self._restore()
        elif self.state == "starting":
            self.state = "waiting"

    def heard(self, now: float) -> None:
        self.frames += 1
        self.heard_at = self._quiet_since = now
        self._restore()
        if self._corrupted_at is None or now - self._corrupted_at >= CLEAN_SPELL:
            self._report(_DATA_RESTORE)

    def corrupted(self, data: bytes, now: float) -> None:
        self.corruptions += 1
        if self._lossy:
            self._corrupted_at = now
            self._report(replace(_DATA_FAULT, text="数据校验故障，可能丢失事件", raw=data))

    def failed(self, reason: str) -> None:
        self.state, self.detail = "fault", reason
        self._report(replace(_LINK_FAULT, text=f"通信故障: {reason}"))

    def driver_says(self, fault: str) -> None:
        """Once it is over, the next valid frame restores the line."""
        self._drivers_fault = fault
        if fault:
            self.failed(fault)

    def _restore(self) -> None:
        if self._drivers_fault:
            return self.failed(self._drivers_fault)
        self.state, self.detail = "ok", ""
        return self._report(_LINK_RESTORE)
