"""The gateway's side of the control socket."""

import asyncio
import json
import logging
import os
import sys
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gateway.runtime.control import MAX_REQUEST, ControlError, socket_path
from gateway.util.tasks import Tasks

log = logging.getLogger(__name__)

MAX_CLIENTS = 32
_CLIENT_TIMEOUT = 10.0
_LEAVE_THE_FILE: dict[str, Any] = {"cleanup_socket": False} if sys.version_info >= (3, 13) else {}
"""Python would remove it by its path, which leads through a descriptor that has long been closed."""


class ControlServer:
    def __init__(self, operations: Mapping[str, Callable[..., Awaitable[Any]]]) -> None:
        self._operations = operations
        self._server: asyncio.Server | None = None
        self._clients = Tasks()

    async def start(self, data_dir: Path) -> None:
        try:
            with socket_path(data_dir) as path:
                self._server = await asyncio.start_unix_server(self._accept, path, limit=MAX_REQUEST, **_LEAVE_THE_FILE)
                os.chmod(path, 0o660)
        except OSError as error:
            log.error("no control socket, so status and local commands will not work: %s", error.strerror)

    async def stop(self) -> None:
        if self._server:
            self._server.close()
        await self._clients.stop()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._clients) >= MAX_CLIENTS:
            writer.close()
        else:
            self._clients.start(self._serve(reader, writer))

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            with suppress(OSError):
                writer.write(json.dumps(await self._answer(reader)).encode() + b"\n")
                await asyncio.wait_for(writer.drain(), _CLIENT_TIMEOUT)
        finally:
            writer.close()

    async def _answer(self, reader: asyncio.StreamReader) -> dict[str, Any]:
        try:
            request = json.loads(await asyncio.wait_for(reader.readline(), _CLIENT_TIMEOUT))
            pending = self._operations[request["operation"]](**request["arguments"])
        except (ValueError, KeyError, TypeError, RecursionError):
            return {"error": f"not a request that this gateway knows, in at most {MAX_REQUEST} bytes"}
        try:
            return {"result": await pending}
        except ControlError as error:
            return {"error": str(error)}
