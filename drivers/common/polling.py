"""The timing of a panel that speaks when it is polled, and gives one event for each poll."""

from gateway.driver import Context, Send


class Polling:
    def __init__(self, context: Context, interval: float, enabled: bool = True) -> None:
        """A driver that only listens, or reads a file, polls nobody."""
        self.enabled = enabled and not context.offline
        self.deadline: float | None = None
        """When the next poll is due."""
        self.unanswered = 0
        """Polls since the last answer."""
        self._interval = interval

    def poll(self, request: Send, now: float) -> list[Send]:
        if not self.enabled:
            return []
        self.deadline = now + self._interval
        self.unanswered += 1
        return [request]

    def begin(self, at: float) -> None:
        self.deadline = at if self.enabled else None

    def answered(self) -> None:
        self.unanswered = 0

    def hurry(self, by: float) -> None:
        """After an event there may be more, and a fire must not wait a whole interval for each one ahead of it."""
        if self.deadline is not None:
            self.deadline = min(self.deadline, by)

    def postpone(self, until: float) -> None:
        if self.deadline is not None:
            self.deadline = max(self.deadline, until)
