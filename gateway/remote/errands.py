"""Has another process record a line, judge it or make a support bundle, and keeps the result for the office."""

import asyncio
from pathlib import Path

from gateway.boot import handover
from gateway.boot.fitness import last_words
from gateway.util.processes import run_to_end
from gateway.util.tasks import Tasks
from gateway.util.text import describe_error

KINDS = ("capture", "detect", "support")
MAX_SECONDS = 600
MAX_RESULT = 4 * 2**20
"""Compressed."""
WORKING_TIME = 300
"""Beyond the seconds for which it was asked to listen."""
_KEPT_FOR = 1800


class ErrandError(Exception):
    pass


class Errands:
    """One at a time."""

    def __init__(self, config: Path) -> None:
        self._config = config
        self._tasks = Tasks()
        self._job = ""
        self._outcome: bytes | str | None = None
        """The result, or what went wrong, or None while it runs."""

    async def stop(self) -> None:
        await self._tasks.stop()

    def start(self, job: str, kind: str, source: str, seconds: int) -> None:
        """A request that comes twice starts it once."""
        if kind not in KINDS or seconds > MAX_SECONDS or not job:
            raise ErrandError(f"an errand is one of {', '.join(KINDS)}, and listens for at most {MAX_SECONDS} s")
        if job == self._job:
            return
        if self._job and self._outcome is None:
            raise ErrandError("another capture, detection or support bundle is under way")
        self._tasks.cancel()
        self._job, self._outcome = job, None
        self._tasks.start(self._run_and_keep([kind, str(self._config), source, str(seconds)], seconds + WORKING_TIME))

    def result(self, job: str) -> bytes | None:
        """None while it runs."""
        if not job or job != self._job:
            raise ErrandError("the site no longer has the result; it may have restarted")
        if isinstance(self._outcome, str):
            raise ErrandError(self._outcome)
        return self._outcome

    async def _run_and_keep(self, arguments: list[str], limit: float) -> None:
        try:
            worker = await run_to_end(handover.python_module("gateway.tools.errand", *arguments), limit)
            self._outcome = last_words(worker.stderr, worker.returncode) if worker.returncode else worker.stdout
        except OSError as error:
            self._outcome = describe_error(error)
        await asyncio.sleep(_KEPT_FOR)
        self._job, self._outcome = "", None
