import argparse
import tempfile
from pathlib import Path

from gateway.cli.common import localised, positive
from gateway.cli.script import run_until_stopped
from gateway.tools.demo import Demo
from gateway.util.mounts import lasting_temp_dir


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=positive, default=20, help="about how long it takes (default: 20)")
    parser.add_argument("--console", action="store_true", help="serve the web console, and keep running")


def execute(options: argparse.Namespace) -> int:
    with tempfile.TemporaryDirectory(prefix="firegate-demo-", dir=lasting_temp_dir()) as folder:
        demo = Demo(Path(folder), options.seconds, lambda text: print(localised(text, "demo")))
        return run_until_stopped(demo.run(options.console))
