"""`make chaos`. The seed fixes the events and the faults; how they interleave is up to the machine."""

import argparse
import shutil
import tempfile
from pathlib import Path

from tests.chaos.campaign import SABOTAGE, run_campaign

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--faults", type=int, default=1000)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--sabotage", choices=SABOTAGE, help="break the gateway on purpose; the checker must notice")
options = parser.parse_args()

folder = Path(tempfile.mkdtemp(prefix="firegate-chaos-"))
figures, problems = run_campaign(folder, options.faults, options.seed, options.sabotage)
for name, figure in figures.items():
    print(f"{name}: {figure}")
if problems:
    raise SystemExit("\n".join([*problems, f"FAILED; the journal and the log are in {folder}"]))
shutil.rmtree(folder)
print("Nothing was lost, and both centres ended up right.")
