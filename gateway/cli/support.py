import argparse
from pathlib import Path

from gateway.cli.common import add_config, warn
from gateway.tools.support import SupportBundle


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--out", "-o", type=Path, metavar="FILE", help="where to save it (default: support-ADDRESS-TIME.zip)"
    )


def execute(options: argparse.Namespace) -> None:
    bundle = SupportBundle(options.config)
    path = options.out or Path(bundle.name)
    bundle.write(path)
    for reason in bundle.missing:
        warn(f"the bundle is incomplete: {reason}")
    print(path)
