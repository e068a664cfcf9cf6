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
LIBFUZZER = ["-timeout=5", "-rss_limit_mb=512", "-max_len=4096", "-seed=1", "-entropic_scale_per_exec_time=1"]


def fuzz_here(name, limit):
    import atheris

    # Tracing is most of the cost, and no part of the gateway reads a printer's bytes.
    with atheris.instrument_imports(include=["drivers"] if name == "printer" else ["gateway", "drivers"]):
        from tests.fuzz.targets import target

        function, seeds = target(name)
    logging.disable()
    (corpus := OUT / name).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    arguments = [sys.argv[0], str(corpus), f"-artifact_prefix={OUT}/{name}-", limit, *LIBFUZZER]
    atheris.Setup(arguments, lambda data: function(data))
    atheris.Fuzz()


def fuzz_in_a_process(name):
    """Its progress can be followed in its log."""
    with (log := OUT / f"{name}.log").open("wb") as file:
        subprocess.run([sys.executable, "-m", "tests.fuzz", *sys.argv[1:], "--here", name], stdout=file, stderr=file)
    output = log.read_text(errors="replace")
    done = re.search(r"Done (\d+) runs in (\d+) second", output)
    print(f"{name}: {done[1]} inputs in {done[2]} s" if done else f"{name}: FAILED\n{output[-3000:]}", flush=True)
    return bool(done)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help="default: every parser")
parser.add_argument("--seconds", type=int, default=120, help="for each")
parser.add_argument("--inputs", type=int, help="for each, however long they take")
parser.add_argument("--here", help=argparse.SUPPRESS)
options = parser.parse_args()
if options.here:
    fuzz_here(options.here, f"-runs={options.inputs}" if options.inputs else f"-max_total_time={options.seconds}")
else:
    from tests.fuzz.targets import NAMES

    if unknown := [name for name in options.names if name not in NAMES]:
        parser.error(f"there is no target '{unknown[0]}'; use {', '.join(NAMES)}")
    OUT.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sys.exit(not all(list(pool.map(fuzz_in_a_process, options.names or NAMES))))
