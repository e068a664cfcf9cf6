import argparse
import os
import platform

from benchmarks import backlog, deadline, dots, fleet, footprint, latency

MEASURES = {
    "latency": latency.measure,
    "start": footprint.start_and_memory,
    "idle": footprint.idle,
    "drain": backlog.drain,
    "stampede": backlog.stampede,
    "fleet": fleet.measure,
    "dots": dots.measure,
    "deadline": deadline.measure,  # last, since it lowers this process's priority for good
}

parser = argparse.ArgumentParser(description="Run it on a machine that is doing nothing else.")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {' '.join(MEASURES)}")
names = parser.parse_args().names or MEASURES
if unknown := set(names) - MEASURES.keys():
    parser.error(f"no such measure: {', '.join(unknown)}")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in (name for name in MEASURES if name in names):
    for title, figure in MEASURES[name]():
        print(f"{title}: {figure}", flush=True)
