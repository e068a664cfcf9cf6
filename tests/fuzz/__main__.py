"""`make fuzz`: each parser under atheris, in a process of its own."""

import argparse
import logging
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

OUT = Path("build/fuzz")


def fuzz_here(name, seconds):
    import atheris

    with atheris.instrument_imports(include=["gateway", "drivers"]):
        from tests.fuzz.targets import target

        function, seeds = target(name)
    logging.disable()
    (corpus := OUT / name).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    limits = [f"-max_total_time={seconds}", "-timeout=5", "-rss_limit_mb=512", "-max_len=4096", "-seed=1"]
    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={OUT}/{name}-", *limits], lambda data: function(data))
    atheris.Fuzz()


def fuzz_in_a_process(name, seconds):
    run = subprocess.run(
        [sys.executable, "-m", "tests.fuzz", "--seconds", str(seconds), "--here", name], capture_output=True
    )
    output = (run.stdout + run.stderr).decode(errors="replace")
    done = re.search(r"Done (\d+) runs", output)
    print(
        f"{name}: {done[1]} inputs"
        if done
        else f"{name}: FAILED\n{run.stdout.decode()[-2500:]}{run.stderr.decode(errors='replace')[-600:]}",
        flush=True,
    )
    return bool(done)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help="default: every parser")
parser.add_argument("--seconds", type=int, default=120, help="for each")
parser.add_argument("--here", help=argparse.SUPPRESS)
options = parser.parse_args()
if options.here:
    fuzz_here(options.here, options.seconds)
else:
    from tests.fuzz.targets import NAMES

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sys.exit(not all(list(pool.map(lambda name: fuzz_in_a_process(name, options.seconds), options.names or NAMES))))
