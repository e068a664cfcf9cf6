"""Maintenance mode: for a stated time, events go up marked as tests."""

import time
from collections.abc import Callable

from gateway.core.clock import restore_moment, save_moment
from gateway.util.tasks import Timer

MAX_MINUTES = 24 * 60


class Maintenance:
    """It outlasts a restart, and not a reboot: after a power cut, alarms count as real."""

    def __init__(
        self,
        announce: Callable[[str], object],
        save: Callable[[str | None], None],
        monotonic: Callable[[], float] = time.monotonic,
        ended: Callable[[], None] = lambda: None,
    ) -> None:
        self._ended = ended
        self._announce = announce
        self._save = save
        self._monotonic = monotonic
        self._until: float | None = None
        self._timer = Timer(self.check)

    @property
    def seconds_left(self) -> float:
        return max(self._until - self._monotonic(), 0) if self._until is not None else 0

    def begin(self, minutes: float, origin: str) -> None:
        self._announce(f"维保模式开始 {minutes:g}分钟 ({origin})")
        self._until = self._monotonic() + minutes * 60
        self._save(save_moment(self._until))
        self._timer.by(self._until)

    def end(self, origin: str) -> None:
        if self._until is not None:
            self._until = None
            self._timer.cancel()
            self._save(None)
            self._announce(f"维保模式结束 ({origin})")
            self._ended()

    def check(self) -> None:
        if self.seconds_left:
            self._timer.by(self._until)
        else:
            self.end("timeout")

    def restore(self, saved: str | None) -> None:
        if saved:
            self._until = restore_moment(saved) or self._monotonic()
            self.check()
