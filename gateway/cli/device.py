import argparse
import asyncio
import contextlib
from pathlib import Path
from typing import Any

from gateway.cli.common import CommandError, UsageError, add_json, add_settings, localised, print_json, progress
from gateway.cli.script import run_until_stopped
from gateway.config.settings import Source
from gateway.driver import Ask, DeviceError, Dialogue
from gateway.driver.registry import load_driver
from gateway.ports import Port, PortError, Receiver, open_port
from gateway.tools.adhoc import adhoc_source, default_clock
from gateway.util.files import UnreadableError, decode_saved_text, read_limited

_MAX_FILE = 64 * 1024


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no WORD, it explains the driver's commands. The gateway must not have the port open."
    parser.add_argument("driver", help="the device's driver, such as gbt30269-sensor")
    parser.add_argument("port", help="a serial device or URL")
    parser.add_argument(
        "words",
        nargs="*",
        metavar="WORD",
        help="one of the driver's commands, and its arguments; @FILE stands for the words in that file",
    )
    add_json(parser)
    add_settings(parser)


def execute(options: argparse.Namespace) -> int:
    source = adhoc_source(options.driver, options.port, options.set)
    context = source.context(wall_time=default_clock().now)
    words = [word for given in options.words for word in _expand(given)]
    try:
        dialogue = load_driver(source.driver).tool(context, words)
    except ValueError as error:
        complaint, *listing = str(error).split("\n")
        progress(f"firegate: {complaint}")
        for line in listing:
            progress(line.replace(line.strip(), localised(line.strip())))  # the catalogue knows no indent
        return UsageError.status
    if dialogue is None:
        raise UsageError(f"the driver {source.driver} has no device commands")
    try:
        return run_until_stopped(_Talk(options.json).run(source, dialogue))
    except (PortError, DeviceError) as error:
        raise CommandError(f"{source.port}: {error}") from None


def _expand(word: str) -> list[str]:
    if not word.startswith("@"):
        return [word]
    try:
        text = decode_saved_text(read_limited(Path(word[1:]), _MAX_FILE))
    except UnreadableError as error:
        raise UsageError(f"{word[1:]} {error}") from None
    return [found for line in text.split("\n") for found in line.partition("#")[0].split()]


class _Talk:
    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._asked: tuple[Ask, asyncio.Future[Any]] | None = None

    async def run(self, source: Source, dialogue: Dialogue) -> None:
        port = await open_port(source, Receiver(self._received))
        try:
            reply = None
            with contextlib.suppress(StopIteration):
                while True:
                    step, reply = dialogue.send(reply), None
                    if isinstance(step, Ask):
                        reply = await self._ask(port, step)
                    elif self._as_json:
                        print_json(step.fields)
                    else:
                        print(localised(step.text, "finding"))
        finally:
            await port.close()

    async def _ask(self, port: Port, ask: Ask) -> Any:
        reply: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
        self._asked = ask, reply
        port.write(ask.data)
        await asyncio.wait([reply, port.lost], timeout=ask.timeout, return_when=asyncio.FIRST_COMPLETED)
        if reply.done():
            return reply.result()
        if port.lost.done():
            raise PortError(port.lost.result())
        return None

    def _received(self, peer: str, data: bytes) -> None:
        if self._asked:
            ask, reply = self._asked
            if not reply.done() and (found := ask.reply_in(data)) is not None:
                reply.set_result(found)
