import argparse
import asyncio
from collections.abc import Iterator
from pathlib import Path

from gateway.cli.common import CommandError, UsageError, add_config, add_json, add_settings, positive, print_event
from gateway.cli.script import run_until_stopped
from gateway.config.settings import Source
from gateway.ports import PortError, Receiver, open_port
from gateway.ports.base import MAX_UNSENT
from gateway.tools.adhoc import adhoc_source, chosen_source
from gateway.tools.offline import OfflineDriver
from gateway.tools.recording import CaptureError, Chunk, read_chunks, read_header


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a file that 'firegate capture' wrote")
    parser.add_argument(
        "--as", dest="driver", help="a driver's name, or with -c a source's (default: the one that the capture names)"
    )
    parser.add_argument("--port", help="write the panel's bytes here, with their timing, instead of printing events")
    parser.add_argument("--speed", type=positive, default=1, help="with --port: how many times faster (default: 1)")
    add_json(parser)
    add_config(parser, None)
    add_settings(parser)


def execute(options: argparse.Namespace) -> int:
    try:
        header = read_header(options.file)
        name = options.driver or header.get("driver")
        chunks = (chunk for chunk in read_chunks(options.file) if chunk.direction == "in")
        if options.port:
            source = adhoc_source(name or "transparent", options.port, options.set)
            return run_until_stopped(_play(source, chunks, options.speed))
        if not name:
            raise UsageError("the capture names no driver; choose one with --as")
        recorded = None if options.driver else header.get("source")
        _explain(OfflineDriver(*chosen_source(name, options.config, options.set, recorded)), chunks, options.json)
    except (CaptureError, FileNotFoundError) as error:
        raise UsageError(f"{options.file}: {getattr(error, 'strerror', error)}") from None
    return 0


def _explain(driver: OfflineDriver, chunks: Iterator[Chunk], as_json: bool) -> None:
    """The driver sees the recorded times, so pauses mean to it what they meant on the line."""
    now = 0.0
    for now, _, data, peer in chunks:
        for event in driver.feed(data, now, peer):
            print_event(event, as_json)
    for event in driver.finish(now):
        print_event(event, as_json)


async def _play(source: Source, chunks: Iterator[Chunk], speed: float) -> None:
    try:
        port = await open_port(source, Receiver(lambda peer, data: None))
    except PortError as error:
        raise CommandError(f"{source.port}: {error}") from None
    loop = asyncio.get_running_loop()
    start = free_at = loop.time()
    try:
        for chunk in chunks:
            await asyncio.sleep(max(start + chunk.seconds / speed - loop.time(), 0))
            for at in range(0, len(chunk.data), MAX_UNSENT):
                while not port.write(chunk.data[at : at + MAX_UNSENT], chunk.peer):
                    if port.lost.done():
                        raise CommandError(f"{source.port}: {port.lost.result()}")
                    await asyncio.sleep(0.05)
            free_at = max(free_at, loop.time()) + source.line.seconds_for(len(chunk.data))
        await asyncio.sleep(free_at - loop.time() + 0.1)  # closing discards what has not left yet
    finally:
        await port.close()
