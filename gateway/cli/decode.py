import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from gateway.cli.common import (
    UsageError,
    add_config,
    add_json,
    add_settings,
    print_event,
    print_frame,
    print_json,
    progress,
    warn,
)
from gateway.tools.adhoc import chosen_source
from gateway.tools.explain import explain, lines_for
from gateway.tools.hextext import HexError, read_hex
from gateway.tools.offline import OfflineDriver
from gateway.util.files import UnreadableError, decode_saved_text
from gateway.wire.frame import FrameReader

MAX_INPUT = 32 * 2**20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--as", dest="name", required=True, help="the protocol: a driver's name, 'center', or with -c a source's name"
    )
    add_json(parser)
    add_config(parser, None)
    add_settings(parser)
    parser.add_argument("file", nargs="?", type=Path, help="a file of hex text (default: standard input)")


def execute(options: argparse.Namespace) -> None:
    if options.name in ("center", "centre"):
        _decode_frames(_read(options.file), options.json)
        return
    driver = OfflineDriver(*chosen_source(options.name, options.config, options.set))
    for data in _read(options.file):
        for event in driver.feed(data, 0):
            print_event(event, options.json)
    for event in driver.finish(0):
        print_event(event, options.json)
    progress(f"{driver.frames} valid frames")
    if driver.corrupt_bytes:
        warn(f"{driver.corrupt_bytes} corrupt bytes fit no frame")


def _read(file: Path | None) -> list[bytes]:
    name = file or "standard input"
    try:
        with file.open("rb") if file and str(file) != "-" else sys.stdin.buffer as stream:
            data = stream.read(MAX_INPUT + 1)
        if len(data) > MAX_INPUT:
            raise UnreadableError(f"is larger than the limit of {MAX_INPUT >> 20} MiB")
        return list(read_hex(decode_saved_text(data)))
    except (UnreadableError, HexError) as error:
        raise UsageError(f"{name}: {error}") from None
    except OSError as error:
        raise UsageError(f"{name}: {error.strerror}") from None


def _decode_frames(lines: Iterable[bytes], as_json: bool) -> None:
    reader = FrameReader()
    for item in (*(item for data in lines for item in reader.feed(data)), *reader.flush()):
        if as_json:
            print_json(explain(item))
        else:
            print_frame(lines_for(explain(item)))
