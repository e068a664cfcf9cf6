"""Notices traffic that the driver makes nothing of, and has another process say what it looks like.

A printer has no heartbeat, so without this a line at the wrong rate would look well for ever.
"""

import asyncio
import logging
import subprocess
from collections.abc import Callable

from gateway.boot.handover import python_module
from gateway.driver import Action, Alive
from gateway.events import Event, Kind
from gateway.util.tasks import Tasks, Timer
from gateway.util.threads import in_thread

log = logging.getLogger(__name__)

FAULT_AFTER = 20.0
ENOUGH = 24
"""Fewer bytes than this in that time are a glitch, such as a panel makes when it is switched on."""
SAMPLE_SIZE = 2048
_DIAGNOSIS_TIMEOUT = 15.0
_LONGEST_REST = 600.0


class UnreadableWatch:
    def __init__(self, driver: str, silence_timeout: Callable[[], float | None], found: Callable[[str, bool], None]):
        """`found` hears what the traffic looks like, or nothing once it is understood; and whether that is a fault."""
        self.made_sense = False
        """Whether the driver has ever understood a frame."""
        self.bytes_seen = 0
        self._driver = driver
        self._silence_timeout = silence_timeout
        self._found = found
        self._sample = b""
        self._framed = False
        """Whether the sample has valid frames, though none that meant anything."""
        self._alive = self._known = self._unknown = False
        self._tasks = Tasks()
        self._watch: asyncio.Task[None] | None = None
        self._rest = 0.0
        self._puzzled_since: float | None = None
        self._timer = Timer(self._watch_when_due)

    def add(self, data: bytes) -> None:
        self.bytes_seen += len(data)
        self._unknown |= self._framed and self._sample.startswith(data)  # a driver passes over a frame's repeats
        self._sample += data[: SAMPLE_SIZE - len(self._sample)]

    def observe(self, action: Action) -> None:
        if isinstance(action, Event):
            self._unknown |= action.kind is Kind.UNKNOWN
            self._known |= action.kind is not Kind.UNKNOWN
        self._alive |= isinstance(action, Alive)

    def judge(self) -> None:
        """Call it once the driver has parsed all that was read.

        Protocols share envelopes, so a frame of unknown content proves nothing.
        """
        if self._alive and (self._known or not self._unknown):
            self._sample, self._framed, self._rest, self.made_sense = b"", False, 0.0, True
            self._puzzled_since = None
            if self._watch:
                self._watch.cancel()
                self._watch = None
                self._found("", False)
        elif self._sample and not self._watch and self._puzzled_since is None:
            self._puzzled_since = asyncio.get_running_loop().time()
            self._watch_when_due()
        self._framed |= self._alive and bool(self._sample)
        self._alive = self._known = self._unknown = False

    async def stop(self) -> None:
        self._timer.cancel()
        await self._tasks.stop()

    def _watch_when_due(self) -> None:
        """The first bytes of every frame mean nothing yet, so until then they cost no task.

        The diagnosis comes early, so that a fault for silence can give it too.
        """
        if (since := self._puzzled_since) is None:
            return
        due = since + min(FAULT_AFTER, self._silence_timeout() or FAULT_AFTER) / 2
        if asyncio.get_running_loop().time() < due:
            self._timer.by(due)
        else:
            self._puzzled_since, self._watch = None, self._tasks.start(self._look_into_it(since + FAULT_AFTER))

    async def _look_into_it(self, fault_at: float) -> None:
        loop = asyncio.get_running_loop()
        if len(self._sample) < ENOUGH:
            await asyncio.sleep(fault_at - loop.time())
        if len(self._sample) >= ENOUGH:
            if looks_like := await in_thread(_diagnose, self._driver, self._sample, self._framed):
                self._found(looks_like, False)
                await asyncio.sleep(fault_at - loop.time())
                return self._found(looks_like, True)
            # Harmless chatter can go on for ever, and each look costs a process.
            self._sample, self._framed = b"", False
            await asyncio.sleep(self._rest)
            self._rest = min(2 * self._rest + 1, _LONGEST_REST)
        else:
            self._sample, self._framed = b"", False
        self._watch = None
        return self.judge()


def _diagnose(driver: str, sample: bytes, framed: bool) -> str:
    command = python_module("gateway.tools.diagnosis", driver, "framed" if framed else "")
    try:
        answer = subprocess.run(command, input=sample, capture_output=True, timeout=_DIAGNOSIS_TIMEOUT, check=True)
    except (OSError, subprocess.SubprocessError) as error:
        log.warning("%s: its traffic could not be examined: %s", driver, error)
        return "" if framed else "bytes come, and the driver finds no frame in them"
    return answer.stdout.decode().strip()
