import argparse
import sys

import yaml

from gateway.cli.common import CommandError, add_json, localised, localised_event, positive, print_json, progress, tell
from gateway.cli.running_gateway import running_settings, source_on
from gateway.cli.script import run_until_stopped
from gateway.ports import PortError
from gateway.tools.detection import Detector


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", help="a serial device, tcp:// or rfc2217:// with a host and port, or can://can0")
    parser.add_argument(
        "--probe",
        action="store_true",
        help="if listening finds nothing, transmit each driver's poll; some panels speak only when asked",
    )
    parser.add_argument(
        "--seconds", type=positive, default=3, help="how long to listen at each baud rate and parity (default: 3)"
    )
    add_json(parser)


def execute(options: argparse.Namespace) -> int:
    settings = running_settings()
    if source := settings and source_on(options.port, settings):
        raise CommandError(
            f"the running gateway holds {options.port} for its source {source.name}; "
            "stop it first with 'sudo systemctl stop firegate', or record the line with 'firegate capture'"
        )
    return run_until_stopped(_detect(options))


async def _detect(options: argparse.Namespace) -> int:
    detector = Detector(options.port, options.seconds, progress)
    try:
        finding = await detector.find(options.probe)
    except PortError as error:
        raise CommandError(f"{options.port}: {error}") from None
    if options.json:
        for event in finding.events if finding else ():  # a panel that was polled may never say them again
            print(localised_event(event), file=sys.stderr)
        print_json(finding.source_keys() if finding else {"driver": None, "advice": detector.advice()})
    elif finding:
        source, frames = finding.source, finding.driver.frames
        print("#", localised(f"Found {source.driver} at {source.line}: {frames} valid frames"))
        for event in finding.events[:5]:
            print(f"#   {localised_event(event)}")
        print(yaml.safe_dump({"sources": [{"name": "main", **finding.source_keys()}]}, sort_keys=False), end="")
    else:
        for sentence in detector.advice():
            tell(sentence)
    return 0 if finding else 1
