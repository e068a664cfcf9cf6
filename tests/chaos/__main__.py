"""`make chaos`. A seed fixes the cast, the events and the faults; how they interleave is up to the machine."""

import argparse
import shutil
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.chaos.campaign import run_campaign
from tests.chaos.sabotage import SABOTAGE
from tests.chaos.summary import table

SIDE_BY_SIDE = 5


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=10_000, help="in all, shared among the seeds")
    parser.add_argument("--seed", type=int, nargs="+", default=[1, 2, 3, 4, 5], help="a campaign for each")
    parser.add_argument("--sabotage", choices=SABOTAGE, nargs="+", default=[], help="the checker must then fail")
    options = parser.parse_args()

    folders = {seed: Path(tempfile.mkdtemp(prefix=f"firegate-chaos-{seed}-")) for seed in options.seed}
    share = -(-options.faults // len(folders))
    with ProcessPoolExecutor(min(SIDE_BY_SIDE, len(folders))) as pool:
        runs = {seed: pool.submit(run_campaign, it, share, seed, options.sabotage) for seed, it in folders.items()}
    failures = []
    for seed, run in runs.items():
        if problems := traceback.format_exception(run.exception()) if run.exception() else run.result().problems:
            failures += [f"Seed {seed} FAILED; its journal, log and evidence are in {folders[seed]}", *problems]
        else:
            shutil.rmtree(folders[seed])
    if outcomes := [run.result() for run in runs.values() if not run.exception()]:
        faults = sum((outcome.faults for outcome in outcomes), Counter())
        print(", ".join(f"{name} {count}" for name, count in faults.most_common()), table(outcomes), sep="\n\n")
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
