import argparse
import ssl
import sys
from pathlib import Path

from gateway.cli.common import UsageError, add_json, localised, positive, print_frame, print_json, progress, warn
from gateway.cli.script import add_script, commands, is_scripted, run_until_stopped
from gateway.config.values import endpoint_parser
from gateway.ota.errors import UpgradeError
from gateway.tools.adhoc import default_clock
from gateway.tools.bench_center import BenchCenter, NoAnswerError
from gateway.tools.bench_commands import HELP, BenchCommands
from gateway.tools.explain import explain, lines_for
from gateway.util.text import printable
from gateway.wire.codes import Command, Type
from gateway.wire.frame import Frame, Heartbeat
from gateway.wire.scanner import Corrupt

_BAR = 30


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"commands, from the keyboard or a script:\n{HELP}"
    parser.add_argument(
        "--listen",
        default="tcp://127.0.0.1:7000",
        metavar="URL",
        help="tcp, udp or tls (default: %(default)s)",
    )
    parser.add_argument("--cert", type=Path, metavar="FILE", help="for tls: the certificate and its key, in PEM")
    parser.add_argument("--seconds", type=positive, help="stop after this long")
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
    if (endpoint.scheme == "tls") != bool(options.cert):
        raise UsageError("tls:// and --cert go together")
    tls = None
    if options.cert:
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(options.cert)
    center = BenchCenter(default_clock(), lambda item: _show(item, options.json))
    await center.listen(endpoint, tls)
    progress(f"listening on {endpoint}")
    try:
        return await _obey(BenchCommands(center, _show_progress), options)
    finally:
        center.close()


async def _obey(bench: BenchCommands, options: argparse.Namespace) -> int:
    refused = False
    async for line in commands(options):
        if line == "help":
            print(localised(HELP), file=sys.stderr)
            continue
        try:
            accepted = await bench.run(line)
        except NoAnswerError as error:
            warn(str(error))
            accepted = False
        except (ValueError, OverflowError, UpgradeError) as error:
            if is_scripted(options):
                raise UsageError(f"{line}: {error}") from None
            warn(f"{line}: {error}")
            continue
        progress(f"{line}: accepted" if accepted else f"{line}: refused")
        refused |= not accepted
    return int(refused and is_scripted(options))


def _show(item: Frame | Heartbeat | Corrupt, as_json: bool) -> None:
    form = explain(item)
    if as_json:
        print_json(form)
    elif form.get("type") == Type.REMOTE_ANSWER and form["objects"]:
        print("\n".join(map(printable, form["objects"][0]["text"].split("\r\n"))), end="", flush=True)
    elif form.get("command") != Command.ACK:
        print_frame(lines_for(form))


def _show_progress(done: int, total: int) -> None:
    bar = localised(f"[{'#' * (_BAR * done // total):<{_BAR}}] {100 * done // total:3}% of {total} bytes")
    if sys.stderr.isatty() or done == total:
        print(f"\r{bar}", end="\n" if done == total else "", file=sys.stderr, flush=True)
