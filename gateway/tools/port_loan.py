"""Borrows a port from the running gateway, which takes it back as soon as the borrower stops asking."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from functools import partial
from pathlib import Path

from gateway.runtime.control import PORT_LOAN, ask
from gateway.util.tasks import Tasks

_CLOSING_TIME = 0.5


@contextlib.asynccontextmanager
async def borrowed_port(data_dir: Path, source: str, **terms: bool) -> AsyncIterator[None]:
    """Raises ControlError if the gateway will not lend it."""
    renew, renewing = partial(ask, data_dir, "lend_port", source=source), Tasks()

    async def keep_renewing() -> None:
        while True:
            await asyncio.sleep(PORT_LOAN / 3)
            await asyncio.to_thread(renew)

    await asyncio.to_thread(partial(renew, **terms))
    renewing.start(keep_renewing())
    try:
        await asyncio.sleep(_CLOSING_TIME)
        yield
    finally:
        await renewing.stop()
