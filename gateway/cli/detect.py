import argparse
import sys

import yaml

from gateway.cli.common import CommandError, add_json, positive, print_json
from gateway.cli.script import run_until_stopped
from gateway.ports import PortError
from gateway.remote.summary import event_line
from gateway.tools.detection import Detector


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", help="a serial device, tcp:// or rfc2217:// with a host and port, or can://can0")
    parser.add_argument("--probe", action="store_true", help="if listening finds nothing, send the drivers' polls")
    parser.add_argument("--seconds", type=positive, default=3, help="for each line setting (default: 3)")
    add_json(parser)


def execute(options: argparse.Namespace) -> int:
    return run_until_stopped(_detect(options))


async def _detect(options: argparse.Namespace) -> int:
    detector = Detector(options.port, options.seconds, lambda step: print(step, file=sys.stderr))
    try:
        finding = await detector.find(options.probe)
    except PortError as error:
        raise CommandError(f"{options.port}: {error}") from None
    if options.json:
        for event in finding.events if finding else ():  # a panel that was polled may never say them again
            print(event_line(event), file=sys.stderr)
        print_json(finding.source_keys() if finding else {"driver": None, "advice": detector.advice()})
    elif finding:
        print(f"# Found {finding.source.driver} at {finding.source.line}: {finding.driver.frames} valid frames")
        for event in finding.events[:5]:
            print(f"#   {event_line(event)}")
        print(yaml.safe_dump({"sources": [{"name": "main", **finding.source_keys()}]}, sort_keys=False), end="")
    else:
        print("\n".join(detector.advice()))
    return 0 if finding else 1
