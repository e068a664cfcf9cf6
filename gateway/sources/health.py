"""Decides when a line is at fault. No I/O."""

from collections.abc import Callable
from dataclasses import replace

from gateway.events import GATEWAY, LINK, Event, Kind
from gateway.wire.codes import CARD_COMPONENT

DATA = "data"
"""The point whose fault says that a frame which cannot be asked for again was corrupted."""
CLEAN_SPELL = 60.0
"""Corruption within this time of the last counts as the same fault, so that noise cannot flood the journal."""

DRIVER, OUTPUT, _TRAFFIC = "driver", "output", "traffic"
"""What can find fault with a line that is open."""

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
    def __init__(self, report: Callable[..., None], lossy: bool, silence_timeout: float | None) -> None:
        """`report` ignores a fault or a restore that changes nothing, unless it is told to say it `again`."""
        self.silence_timeout = silence_timeout
        self.state = "starting"
        self.detail = ""
        self.frames = 0
        self.corruptions = 0
        self.heard_at: float | None = None
        self.is_heard = False
        """It is well, or would be but for a defect of its port."""
        self.was_heard = False
        """That has been so at some time, however briefly."""
        self._report = report
        self._lossy = lossy
        self._quiet_since = 0.0
        self._troubles: dict[str, str] = {}
        """What is wrong with an open line, by who noticed it. Valid frames do not end these."""
        self._looks_like = self._looks_reported = ""
        self._reason = self._defect = ""
        self._corrupted_at: float | None = None

    @property
    def deadline(self) -> float | None:
        """When the open port will have been silent for too long."""
        return self._quiet_since + self.silence_timeout if self.silence_timeout else None

    def opened(self, now: float, defect: str = "") -> None:
        self._quiet_since, self._defect = now, defect
        self._troubles.pop(OUTPUT, None)
        if not self.silence_timeout:  # nothing is due on this line, so an open port is all there is to know
            self._restore()
        elif self.state == "starting":
            self.state = "waiting"
            self.set_defect(defect)

    def set_defect(self, defect: str) -> None:
        """It is a fault by itself, and adds to the reason for any other."""
        self._defect = defect
        if self.is_heard:
            self._restore()
        elif defect and self.state == "waiting":
            self.failed("")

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
        """With no reason, the port's defect is all that is wrong."""
        was_only_defect = self.state == "fault" and not self._reason
        news = self._looks_like not in ("", self._looks_reported) or was_only_defect != (not reason)
        self.state, self.is_heard = "fault", False
        self._reason, self._looks_reported = reason, self._looks_like
        self.detail = "; ".join(filter(None, (reason, self._looks_like, self._defect)))
        self._report(replace(_LINK_FAULT, text=f"通信故障: {self.detail}"), again=news)

    def set_trouble(self, finder: str, reason: str) -> None:
        """An empty reason ends it. After a driver's, a line on which frames are due waits for the next one."""
        if reason:
            self._troubles[finder] = reason
            self.failed(reason)
        elif self._troubles.pop(finder, None) and not (finder == DRIVER and self.silence_timeout):
            self._restore()

    def traffic_looks_like(self, diagnosis: str, is_fault: bool) -> None:
        """Until it is a fault by itself, the diagnosis only adds to the reason for another."""
        if DRIVER in self._troubles:  # the driver knows better
            diagnosis, is_fault = "", False
        self._looks_like = diagnosis
        if is_fault or not diagnosis:
            self.set_trouble(_TRAFFIC, diagnosis and "no valid frame")
        elif self.state == "fault":
            self.failed(self._reason)

    def _restore(self) -> None:
        if self._troubles:
            self.failed(next(iter(self._troubles.values())))
            return
        if self._defect:
            self.failed("")
        else:
            self.state, self.detail = "ok", ""
            self._report(_LINK_RESTORE)
        self.is_heard = self.was_heard = True
