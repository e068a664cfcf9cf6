"""Runs a short-lived process beside the event loop."""

import asyncio
from asyncio.subprocess import DEVNULL, PIPE
from collections.abc import Sequence
from subprocess import CompletedProcess


async def run_to_end(command: Sequence[str], seconds: float) -> "CompletedProcess[bytes]":
    """Raises OSError, also when the time runs out. The process never outlives the call."""
    process = await asyncio.create_subprocess_exec(*command, stdin=DEVNULL, stdout=PIPE, stderr=PIPE)
    try:
        stdout, stderr = await asyncio.wait_for(process.communicate(), seconds)
    finally:
        if process.returncode is None:
            process.kill()
    return CompletedProcess(command, await process.wait(), stdout, stderr)
