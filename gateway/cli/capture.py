import argparse
import asyncio
import time
from pathlib import Path
from typing import TextIO

from gateway.cli.common import CommandError, UsageError, add_config, add_settings, positive, progress, warn
from gateway.cli.running_gateway import running_settings, source_on
from gateway.cli.script import run_until_stopped
from gateway.config.settings import Source
from gateway.config.site import site_in_use
from gateway.ports import PortError, Receiver, open_port
from gateway.ports.listing import serial_ports
from gateway.runtime.control import ask
from gateway.tools.adhoc import adhoc_source, default_clock
from gateway.tools.recording import CaptureError, Chunk, header_line, read_chunks, read_header
from gateway.util.text import suggestion

_POLL = 0.1


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "port", nargs="?", help="a serial device, tcp://host:port or a source (default: the running gateway's first)"
    )
    add_config(parser, None)
    parser.add_argument(
        "--out", "-o", type=Path, metavar="FILE", help="where to save it (default: named after the time)"
    )
    parser.add_argument("--as", dest="driver", help="take the line settings from this driver (default: 9600 8N1)")
    parser.add_argument("--seconds", type=positive, help="stop after this long (default: at Ctrl-C)")
    add_settings(parser)


def execute(options: argparse.Namespace) -> int:
    now = default_clock().now()
    path = options.out or Path(f"firegate-{now:%Y%m%d-%H%M%S}.capture")
    if _holds_something(path):
        raise UsageError(f"{path} exists; a capture cannot be made again, so choose another name")
    source, data_dir = _choose_source(options)
    if data_dir and (options.driver or options.set):
        warn("the running gateway holds this line with its own settings, so --as and --set are not used")
    driver, name = (source.driver, source.name) if data_dir else (options.driver, None)
    with path.open("w", buffering=1) as file:
        file.write(header_line(driver, str(source.port), str(source.line), now.isoformat(), name))
        try:
            recorder = _from_gateway(data_dir, source, file) if data_dir else _from_port(source, file)
            status = run_until_stopped(recorder, options.seconds)
        except CommandError:
            if not options.out and not _holds_something(path):
                path.unlink()
            raise
    if not _holds_something(path):
        progress("Not one byte came. A printer port speaks only when a key such as 自检 is pressed.")
    return status


def _choose_source(options: argparse.Namespace) -> tuple[Source, Path | None]:
    """With the `data_dir` of the running gateway, if the line is one of its own."""
    settings = site_in_use(options.config).settings if options.config else running_settings()
    if settings and settings.sources:
        wanted = options.port or settings.sources[0].name
        if source := settings.source(wanted) or source_on(wanted, settings):
            ask(settings.data_dir, "status")
            return source, settings.data_dir
        if options.config:
            raise UsageError(f"no such source; {suggestion(wanted, (it.name for it in settings.sources))}")
    if options.port:
        return adhoc_source(options.driver or "transparent", options.port, options.set), None
    example = next((port.path for port in serial_ports() if not port.problem), "/dev/ttyUSB0")
    raise UsageError(f"found no running gateway to record; use sudo, or name a port: firegate capture {example}")


def _holds_something(path: Path) -> bool:
    """An attempt that recorded nothing may be written over."""
    try:
        return bool(path.stat().st_size and read_header(path)) and any(read_chunks(path))
    except FileNotFoundError:
        return False
    except CaptureError:
        return True


async def _from_port(source: Source, file: TextIO) -> None:
    start = time.monotonic()

    def received(peer: str, data: bytes) -> None:
        file.write(Chunk(time.monotonic() - start, "in", data, peer).line())

    try:
        port = await open_port(source, Receiver(received))
    except PortError as error:
        raise CommandError(f"{source.port}: {error}; to record a running gateway, use sudo or -c") from None
    progress(f"Recording {source.port} at {source.line} to {file.name}. Ctrl-C ends it.")
    port.on_defect = _tell_of_defect
    _tell_of_defect(port.defect)
    try:
        raise CommandError(f"{source.port}: {await port.lost}")
    finally:
        await port.close()


def _tell_of_defect(defect: str) -> None:
    if defect:
        progress(f"The port has a defect: {defect}")


async def _from_gateway(data_dir: Path, source: Source, file: TextIO) -> None:
    first = ask(data_dir, "traffic", source=source.name)
    seen = first["chunks"][-1]["number"] if first["chunks"] else 0
    progress(f"Recording the running gateway's source {source.name} to {file.name}. Ctrl-C ends it.")

    def fetch(after: int) -> int:
        for chunk in ask(data_dir, "traffic", source=source.name, after=after)["chunks"]:
            if chunk["number"] != after + 1:
                warn("some traffic was missed here")
            after = chunk["number"]
            file.write(Chunk.of_traffic(chunk, first["now"]).line())
        return after

    try:
        while True:
            await asyncio.sleep(_POLL)
            seen = fetch(seen)
    except asyncio.CancelledError:
        fetch(seen)
        raise
