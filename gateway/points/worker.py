"""Parses a point table for the gateway, and prints it in pieces small enough to take in between deadlines."""

import json
import os
import sys
from pathlib import Path

from gateway.points.table import read_table

_PIECE = 200

if __name__ == "__main__":
    os.nice(5)
    points, problems = read_table(Path(sys.argv[1]))
    for at in range(0, len(points), _PIECE):
        rows = [(point.keys, point.location, point.device, point.disputed) for point in points[at : at + _PIECE]]
        print(json.dumps([rows, []]))
    print(json.dumps([[], problems[:100]]))
