import argparse
import multiprocessing
import os
import platform
from functools import partial
from itertools import chain

from benchmarks import backlog, deadline, dots, fleet, footprint, latency, year
from benchmarks.boards import NoSlowBoardError, slow_board, this_machine
from benchmarks.rig import installed


def on_a_slow_board():
    try:
        for title, figure in chain(footprint.slow_start(), deadline.measure(slow_board)):
            yield f"slow board: {title}", figure
    except NoSlowBoardError as error:
        yield "slow board", f"not run, since {error}"


MEASURES = {
    "latency": latency.measure,
    "start": footprint.start_and_memory,
    "idle": footprint.idle,
    "disk": footprint.disk,
    "drain": backlog.drain,
    "deadline": partial(deadline.measure, this_machine),
    "slow": on_a_slow_board,
    "year": year.measure,
    "stampede": backlog.stampede,
    "fleet": fleet.measure,
    "dots": dots.measure,
}


def report(name):
    for title, figure in MEASURES[name]():
        print(f"{title}: {figure}", flush=True)


parser = argparse.ArgumentParser(description="Run it on a machine that is doing nothing else.")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {' '.join(MEASURES)}")
names = parser.parse_args().names or MEASURES
if unknown := set(names) - MEASURES.keys():
    parser.error(f"no such measure: {', '.join(unknown)}")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
installed()
multiprocessing.set_start_method("fork")
for name in (name for name in MEASURES if name in names):
    # In a process of its own, since some lower their priority for good.
    measuring = multiprocessing.Process(target=report, args=(name,))
    measuring.start()
    measuring.join()
    if measuring.exitcode:
        raise SystemExit(f"{name} failed")
