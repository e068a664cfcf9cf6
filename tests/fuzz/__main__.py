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
# Among inputs that reach equally far, the quicker ones are mutated more often.
LIBFUZZER = ["-timeout=5", "-rss_limit_mb=512", "-entropic_scale_per_exec_time=1"]
LONGEST = 4096
LONGEST_PRINTOUT = 288
"""A few records, and more than the driver reads in one call. Its time grows with the length, and its reach does not."""


def fuzz_here(name, limits):
    import atheris

    # Tracing is most of the cost, and no part of the gateway reads a printer's bytes.
    with atheris.instrument_imports(include=["drivers.printer"] if name == "printer" else ["gateway", "drivers"]):
        from tests.fuzz.targets import target

        function, seeds = target(name)
    logging.disable()
    (corpus := OUT / name).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    arguments = [sys.argv[0], str(corpus), f"-artifact_prefix={OUT}/{name}-", *limits, *LIBFUZZER]
    arguments.append(f"-max_len={LONGEST_PRINTOUT if name == 'printer' else LONGEST}")
    atheris.Setup(arguments, lambda data: function(data))
    atheris.Fuzz()


def fuzz_in_a_process(name, seed):
    """Its progress can be followed in its log. The processes of one target share what they find."""
    command = [sys.executable, "-m", "tests.fuzz", *sys.argv[1:], "--here", name, "--seed", str(seed)]
    with (log := OUT / f"{name}-{seed}.log").open("wb") as file:
        subprocess.run(command, stdout=file, stderr=file)
    output = log.read_text(errors="replace")
    done = re.search(r"Done (\d+) runs in (\d+) second", output)
    print(f"{name}: {done[1]} inputs in {done[2]} s" if done else f"{name}: FAILED\n{output[-3000:]}", flush=True)
    return bool(done)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help="default: every parser; a single one gets every core")
parser.add_argument("--seconds", type=int, default=120, help="for each")
parser.add_argument("--inputs", type=int, help="for each, however long they take")
parser.add_argument("--here", help=argparse.SUPPRESS)
parser.add_argument("--seed", help=argparse.SUPPRESS)
options = parser.parse_args()
processes_each = os.cpu_count() if len(options.names) == 1 else 1
if options.here:
    limit = f"-runs={-(-options.inputs // processes_each)}" if options.inputs else f"-max_total_time={options.seconds}"
    fuzz_here(options.here, [limit, f"-seed={options.seed}"])
else:
    from tests.fuzz.targets import NAMES

    if unknown := [name for name in options.names if name not in NAMES]:
        parser.error(f"there is no target '{unknown[0]}'; use {', '.join(NAMES)}")
    OUT.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        jobs = [(name, seed + 1) for name in options.names or NAMES for seed in range(processes_each)]
        sys.exit(not all(list(pool.map(lambda job: fuzz_in_a_process(*job), jobs))))
