"""Does a driver's heavy work in another process, one job at a time and in order.

The process starts with the first job and ends when none has come for a while, so a source that asks for nothing pays
nothing. One that crashes or hangs fails only the job in hand: the next job gets a new process.
"""

import asyncio
import contextlib
import logging
from asyncio.subprocess import PIPE, Process
from collections import deque
from collections.abc import Callable
from typing import Any

from gateway.boot.handover import python_module
from gateway.driver import Work
from gateway.util.tasks import Tasks, wait_for_event
from gateway.util.threads import in_thread

log = logging.getLogger(__name__)

JOB_TIMEOUT = 30.0
IDLE_TIMEOUT = 30.0
FINISH_TIMEOUT = 5.0
"""For all the jobs that are left when a source stops."""
MAX_JOBS = 1000
MAX_RESULT = 1 << 20
_EXIT_TIMEOUT = 1.0


class Offload:
    def __init__(self, name: str, job_done: Callable[[], None]) -> None:
        self._name = name
        self._job_done = job_done
        self._loop = asyncio.get_running_loop()
        self._jobs: deque[tuple[Work, bytes]] = deque()
        """The first is the one in hand."""
        self._added, self._emptied = asyncio.Event(), asyncio.Event()
        self._process: Process | None = None
        self._tasks = Tasks()
        self._serving = self._stopped = False

    def submit(self, function: str, *arguments: Any) -> Work:
        import pickle  # here, since most sites never need its memory

        if self._stopped or len(self._jobs) >= MAX_JOBS:
            return Work(True, error="the source has stopped" if self._stopped else "too much work is waiting")
        work = Work()
        self._jobs.append((work, pickle.dumps((function, *arguments))))
        self._loop.call_soon_threadsafe(self._wake)  # a driver's constructor runs on a thread
        return work

    async def stop(self, finish: bool) -> None:
        """Jobs that are not done by the end fail, so that the driver can still report what it had."""
        if finish and self._jobs:
            self._emptied.clear()
            await wait_for_event(self._emptied, FINISH_TIMEOUT)
        self._stopped = True
        await self._tasks.stop()
        await self._end_process()
        while self._jobs:
            self._settle(None, "the source stopped before the work was done")

    def _wake(self) -> None:
        self._added.set()
        if not self._serving and not self._stopped:
            self._serving = True
            self._tasks.start(self._serve())

    async def _serve(self) -> None:
        while True:
            while self._jobs:
                result, error = await self._attempt(self._jobs[0][1])
                if error:
                    log.warning("%s: the driver's work failed: %s", self._name, error)
                self._settle(result, error)
            self._emptied.set()
            self._added.clear()
            if not await wait_for_event(self._added, IDLE_TIMEOUT):
                await self._end_process()
                await self._added.wait()

    def _settle(self, result: Any, error: str) -> None:
        work, _ = self._jobs.popleft()
        work.done, work.result, work.error = True, result, error
        self._job_done()

    async def _attempt(self, request: bytes) -> tuple[Any, str]:
        try:
            async with asyncio.timeout(JOB_TIMEOUT):
                result, error = await self._ask(request)
                return result, error
        except TimeoutError:
            reason = f"the work took more than {JOB_TIMEOUT:g} s"
        except (asyncio.IncompleteReadError, ConnectionError):
            return None, f"the process that did the work ended with status {await self._end_process(dying=True)}"
        except Exception as failure:  # noqa: BLE001 - unpickling can raise anything, and every job must end
            reason = f"the work could not be done: {failure!r}"
        await self._end_process()
        return None, reason

    async def _ask(self, request: bytes) -> Any:
        import pickle

        if self._process is None or self._process.returncode is not None:
            # In a session of its own, a Ctrl-C that stops the gateway leaves it to finish its jobs.
            self._process = await asyncio.create_subprocess_exec(
                *python_module("gateway.sources.offload_worker"), stdin=PIPE, stdout=PIPE, start_new_session=True
            )
        requests, replies = self._process.stdin, self._process.stdout
        assert requests
        assert replies
        requests.write(request)
        await requests.drain()
        if (size := int.from_bytes(await replies.readexactly(8))) > MAX_RESULT:
            raise ValueError(f"its result has more than {MAX_RESULT} bytes")
        return await in_thread(pickle.loads, await replies.readexactly(size))  # which may import a module

    async def _end_process(self, dying: bool = False) -> int | None:
        """Returns its exit status. One that is `dying` is given a moment, so that the status is its own."""
        if (process := self._process) is None:
            return None
        for kill in (not dying, True):
            with contextlib.suppress(TimeoutError, ProcessLookupError):
                if kill:
                    process.kill()
                await asyncio.wait_for(process.communicate(b""), _EXIT_TIMEOUT)
        self._process = None
        return process.returncode
