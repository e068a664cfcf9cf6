import argparse
import asyncio
import sys
import time
from collections.abc import Callable
from pathlib import Path

from gateway.cli.common import CommandError, UsageError, add_config, add_settings, positive, warn
from gateway.cli.script import run_until_stopped
from gateway.config.settings import Source
from gateway.config.site import site_in_use
from gateway.ports import PortError, Receiver, open_port
from gateway.runtime.control import ask
from gateway.tools.adhoc import adhoc_source, default_clock
from gateway.tools.recording import CaptureError, Chunk, header_line, read_chunks, read_header
from gateway.util.text import suggestion

_POLL = 0.1


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", nargs="?", help="a serial device or tcp://host:port; with -c, a source's name")
    add_config(parser, None)
    parser.add_argument("--out", "-o", type=Path, required=True, metavar="FILE")
    parser.add_argument("--as", dest="driver", help="take the line settings from this driver (default: 9600 8N1)")
    parser.add_argument("--seconds", type=positive, help="stop after this long (default: at Ctrl-C)")
    add_settings(parser)


def execute(options: argparse.Namespace) -> int:
    if _holds_something(options.out):
        raise UsageError(f"{options.out} exists; a capture cannot be made again, so choose another name")
    data_dir = None
    if options.config:
        settings = site_in_use(options.config).settings
        source, data_dir = settings.source(options.port or settings.sources[0].name), settings.data_dir
        if source is None:
            raise UsageError(f"no such source; {suggestion(options.port, (s.name for s in settings.sources))}")
        ask(data_dir, "status")
    elif options.port:
        source = adhoc_source(options.driver or "transparent", options.port, options.set)
    else:
        raise UsageError("name a port, or with -c a source of the running gateway")
    with options.out.open("w", buffering=1) as file:
        driver, name = (source.driver, source.name) if data_dir else (options.driver, None)
        file.write(header_line(driver, str(source.port), str(source.line), default_clock().now().isoformat(), name))
        recorder = _from_gateway(data_dir, source, file.write) if data_dir else _from_port(source, file.write)
        return run_until_stopped(recorder, options.seconds)


def _holds_something(path: Path) -> bool:
    """An attempt that recorded nothing may be written over."""
    try:
        return bool(path.stat().st_size and read_header(path)) and any(read_chunks(path))
    except FileNotFoundError:
        return False
    except CaptureError:
        return True


async def _from_port(source: Source, write: Callable[[str], int]) -> None:
    start = time.monotonic()

    def received(peer: str, data: bytes) -> None:
        write(Chunk(time.monotonic() - start, "in", data, peer).line())

    try:
        port = await open_port(source, Receiver(received))
    except PortError as error:
        raise CommandError(f"{source.port}: {error}; to record a running gateway, use -c") from None
    print(f"recording {source.port}", file=sys.stderr)
    try:
        raise CommandError(f"{source.port}: {await port.lost}")
    finally:
        await port.close()


async def _from_gateway(data_dir: Path, source: Source, write: Callable[[str], int]) -> None:
    first = ask(data_dir, "traffic", source=source.name)
    seen = first["chunks"][-1]["number"] if first["chunks"] else 0
    print(f"recording {source.name}", file=sys.stderr)

    def fetch(after: int) -> int:
        for chunk in ask(data_dir, "traffic", source=source.name, after=after)["chunks"]:
            if chunk["number"] != after + 1:
                warn("some traffic was missed here")
            after = chunk["number"]
            write(Chunk.of_traffic(chunk, first["now"]).line())
        return after

    try:
        while True:
            await asyncio.sleep(_POLL)
            seen = fetch(seen)
    except asyncio.CancelledError:
        fetch(seen)
        raise
