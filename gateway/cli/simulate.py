import argparse
import asyncio
from pathlib import Path

from gateway.cli.common import CommandError, UsageError, add_settings, positive, tell, warn
from gateway.cli.script import add_script, commands, is_scripted, run_until_stopped
from gateway.ports import PortError
from gateway.tools.adhoc import adhoc_source, default_clock
from gateway.tools.simulation import WORDS, Simulation, parse_stimulus

_LINGER = 2.0  # a polled panel holds its events until it is asked


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"Commands, from the keyboard or a script: {WORDS}, quit. For example: fire 1 5"
    parser.add_argument("driver", help="the driver of the panel to simulate, such as fuan or printer")
    parser.add_argument("--port", help="a serial device or URL to play on (default: a new pty, whose path is printed)")
    parser.add_argument("--link", type=Path, metavar="PATH", help="a symlink to keep pointing at the pty")
    parser.add_argument("--seconds", type=positive, help="stop after this many seconds")
    add_settings(parser)
    add_script(parser)


def execute(options: argparse.Namespace) -> int:
    return run_until_stopped(_simulate(options), options.seconds)


async def _simulate(options: argparse.Namespace) -> None:
    source = adhoc_source(options.driver, options.port, options.set)
    try:
        simulation = Simulation(source, default_clock())
    except ValueError as error:
        raise UsageError(str(error)) from None
    if options.port or not isinstance(source.port, str):
        try:
            await simulation.start_on_port()
        except PortError as error:
            raise CommandError(f"{source.port}: {error}") from None
        tell(f"{options.driver} is on {source.port}")
    else:
        path = simulation.start_on_pty()
        _point(options.link, path)
        tell(f"{options.driver} is on {path}")
    try:
        await _obey(simulation, options)
        await asyncio.sleep(_LINGER)
        await simulation.drain()
    finally:
        await simulation.stop()
        _point(options.link, None)


async def _obey(simulation: Simulation, options: argparse.Namespace) -> None:
    async for line in commands(options):
        try:
            simulation.stimulate(parse_stimulus(line))
            tell(f"raised: {line}")
        except ValueError as error:
            if is_scripted(options):
                raise UsageError(f"{line}: {error}") from None
            warn(str(error))


def _point(link: Path | None, target: str | None) -> None:
    if link and link.is_symlink():
        link.unlink()
    if link and target:
        link.symlink_to(target)
