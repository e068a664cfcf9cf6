"""Commands for the bench tools, from arguments, a file or the keyboard."""

import argparse
import asyncio
import signal
import sys
from collections.abc import AsyncIterator, Coroutine
from pathlib import Path
from typing import Any

from gateway.cli.common import UsageError
from gateway.util.files import UnreadableError, decode_saved_text, read_limited
from gateway.util.threads import Worker


def add_script(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--do",
        action="append",
        default=[],
        metavar="COMMAND",
        help="run one of the commands below, and exit; may be repeated",
    )
    parser.add_argument(
        "--script", type=Path, metavar="FILE", help="run the commands in this file, one a line, and exit"
    )


def is_scripted(options: argparse.Namespace) -> bool:
    return bool(options.do or options.script)


async def commands(options: argparse.Namespace) -> AsyncIterator[str]:
    """Comments, empty lines and `wait SECONDS` are dealt with here. The keyboard's end is not the tool's."""
    async for line in _lines(options):
        word, _, rest = line.strip().partition(" ")
        if word == "quit":
            return
        if word in ("wait", "sleep") and rest.strip().replace(".", "", 1).isdigit():
            await asyncio.sleep(float(rest))
        elif word and not word.startswith("#"):
            yield line.strip()


async def _lines(options: argparse.Namespace) -> AsyncIterator[str]:
    if is_scripted(options):
        try:
            text = decode_saved_text(read_limited(options.script, 1 << 20)) if options.script else ""
        except UnreadableError as error:
            raise UsageError(f"{options.script} {error}") from None
        for line in (*text.split("\n"), *options.do):
            yield line
        return
    # Unbuffered, because a thread blocked in Python's own stdin would hold its lock at exit.
    keyboard, stream = Worker("keyboard"), open(sys.stdin.fileno(), "rb", buffering=0, closefd=False)  # noqa: ASYNC230, SIM115
    while data := await keyboard.run(stream.readline, 4096):
        yield data.decode(errors="replace")
    await asyncio.Event().wait()


def run_until_stopped(work: Coroutine[Any, Any, int | None], seconds: float | None = None, if_stopped: int = 0) -> int:
    """SIGTERM, Ctrl-C and the time limit all end a tool cleanly."""

    async def supervise() -> int:
        loop, task = asyncio.get_running_loop(), asyncio.create_task(work)
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, task.cancel)
        if seconds:
            loop.call_later(seconds, task.cancel)
        await asyncio.wait([task])
        return if_stopped if task.cancelled() else task.result() or 0

    return asyncio.run(supervise())
