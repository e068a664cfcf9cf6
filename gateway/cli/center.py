import argparse
import asyncio
import ssl
import sys
from pathlib import Path

from gateway.cli.common import UsageError, add_json, localised, positive, print_frame, print_json, progress, warn
from gateway.cli.script import add_script, commands, is_scripted, run_until_stopped
from gateway.config.values import endpoint_parser, parse_address
from gateway.ota.errors import UpgradeError
from gateway.tools.adhoc import default_clock
from gateway.tools.bench_center import BenchCenter
from gateway.tools.bench_commands import HELP, BenchCommands, Target, parse_target
from gateway.tools.bench_gateway import BenchGateway, NoAnswerError
from gateway.tools.explain import explain, lines_for
from gateway.util.text import printable
from gateway.wire.codes import Command, Type
from gateway.wire.frame import Frame, Heartbeat
from gateway.wire.scanner import Corrupt

_BAR = 30
_ALL = "all"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"commands, from the keyboard or a script:\n{HELP}"
    parser.add_argument(
        "--listen",
        default="tcp://127.0.0.1:7000",
        metavar="URL",
        help="where to listen: tcp://, udp:// or tls:// (default: %(default)s)",
    )
    parser.add_argument("--cert", type=Path, metavar="FILE", help="for tls: the certificate and its key, in PEM")
    parser.add_argument(
        "--to", default="", metavar="ADDRESS", help="the gateway that commands go to, or all (default: the last heard)"
    )
    parser.add_argument("--seconds", type=positive, help="stop after this many seconds")
    add_json(parser)
    add_script(parser)


def execute(options: argparse.Namespace) -> int:
    return run_until_stopped(_serve(options), options.seconds)


async def _serve(options: argparse.Namespace) -> int:
    try:
        endpoint = endpoint_parser("tcp", "udp", "tls")(
            options.listen if "://" in options.listen else f"tcp://{options.listen}"
        )
    except ValueError as error:
        raise UsageError(f"--listen {error}") from None
    try:
        options.to = _parse_recipient(options.to)
    except ValueError as error:
        raise UsageError(f"--to: {error}") from None
    if (endpoint.scheme == "tls") != bool(options.cert):
        raise UsageError("tls:// and --cert go together")
    tls = None
    if options.cert:
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(options.cert)
    center: BenchCenter = BenchCenter(
        default_clock(), lambda item: _show(item, options.json, len(center.connected) > 1), _tell_of
    )
    await center.listen(endpoint, tls)
    progress(f"listening on {endpoint}")
    try:
        return await _Operator(center, options).obey()
    finally:
        center.close()


class _Operator:
    """Takes the words that say where commands go, and sends the rest there."""

    def __init__(self, center: BenchCenter, options: argparse.Namespace) -> None:
        self._center = center
        self._options = options
        self._to: str = options.to
        self._target: Target | None = None

    async def obey(self) -> int:
        refused = False
        async for line in commands(self._options):
            try:
                refused |= not await self._obey(line)
            except (ValueError, OverflowError, UpgradeError) as error:
                if is_scripted(self._options):
                    raise UsageError(f"{line}: {error}") from None
                warn(f"{line}: {error}")
        return int(refused and is_scripted(self._options))

    async def _obey(self, line: str) -> bool:
        word, _, rest = line.partition(" ")
        match word.lower():
            case "help":
                print(localised(HELP), file=sys.stderr)
            case "gateways":
                await self._center.wait_for_device()
                for name in sorted(gateway.name for gateway in self._center.connected):
                    print_json({"gateway": name}) if self._options.json else print(name)
            case "to":
                self._to = _parse_recipient(rest.strip())
            case "target":
                self._target = parse_target(rest.strip())
                progress(f"{line}: accepted")
            case _:
                one = await self._center.wait_for_device(None if self._to in ("", _ALL) else int(self._to, 16))
                chosen = self._center.connected if self._to == _ALL else [one]
                return all(await asyncio.gather(*(self._send(line, each, len(chosen) == 1) for each in chosen)))
        return True

    async def _send(self, line: str, gateway: BenchGateway, with_bar: bool) -> bool:
        label = f"{gateway.name} " if self._to or len(self._center.connected) > 1 else ""
        try:
            bench = BenchCommands(gateway, self._target, _show_progress if with_bar else lambda done, total: None)
            accepted = await bench.run(line)
        except NoAnswerError as error:
            warn(f"{gateway.name}: {error}")
            accepted = False
        sent = label + line
        progress(f"{sent}: accepted" if accepted else f"{sent}: refused")
        return accepted


def _parse_recipient(text: str) -> str:
    return text.lower() if text.lower() in ("", _ALL) else parse_address(text)


def _tell_of(gateway: BenchGateway) -> None:
    progress(f"gateway {gateway.name} has connected" if gateway.link else f"gateway {gateway.name} has gone")


def _show(item: Frame | Heartbeat | Corrupt, as_json: bool, among_several: bool) -> None:
    form = explain(item)
    if as_json:
        print_json(form)
    elif form.get("type") == Type.REMOTE_ANSWER and form["objects"]:
        lines = [printable(line) for line in form["objects"][0]["text"].split("\r\n")]
        if among_several:
            print("\n".join(f"{form['source']} {line}" for line in lines if line))
        else:
            print("\n".join(lines), end="", flush=True)
    elif form.get("command") != Command.ACK:
        print_frame(lines_for(form))


def _show_progress(done: int, total: int) -> None:
    bar = localised(f"[{'#' * (_BAR * done // total):<{_BAR}}] {100 * done // total:3}% of {total} bytes")
    if sys.stderr.isatty() or done == total:
        print(f"\r{bar}", end="\n" if done == total else "", file=sys.stderr, flush=True)
