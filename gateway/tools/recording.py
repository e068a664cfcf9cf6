"""Captures: a header line, then one JSON line for each read or write, with its time. A cut file still plays."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

FORMAT = 1
MAX_LINE = 64 * 1024


class CaptureError(ValueError):
    pass


class Chunk(NamedTuple):
    seconds: float
    direction: str
    """`in` is from the panel."""
    data: bytes
    peer: str = ""

    @classmethod
    def of_traffic(cls, traffic: dict[str, Any], start: float) -> "Chunk":
        return cls(traffic["at"] - start, traffic["direction"], bytes.fromhex(traffic["hex"]), traffic["peer"])

    def line(self) -> str:
        form = {"t": round(self.seconds, 4), "direction": self.direction, "hex": self.data.hex()}
        return json.dumps(form | ({"peer": self.peer} if self.peer else {})) + "\n"


def header_line(driver: str | None, port: str, line: str, started: str, source: str | None = None) -> str:
    about = {"driver": driver, "source": source, "port": port, "line": line, "started": started}
    return json.dumps({"capture": "firegate", "format": FORMAT, **about}) + "\n"


def read_header(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        try:
            header: dict[str, Any] = json.loads(file.readline(MAX_LINE))
            known = header["capture"] == "firegate" and header["format"] <= FORMAT
        except (ValueError, KeyError, TypeError, RecursionError):
            raise CaptureError("it is not a capture; for hex text, use 'firegate decode'") from None
    if not known:
        raise CaptureError("it was made by a newer release")
    return header


def read_chunks(path: Path) -> Iterator[Chunk]:
    with path.open("rb") as file:
        file.readline(MAX_LINE)
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), b""), 2):
            try:
                if line.strip():
                    row = json.loads(line)
                    yield Chunk(float(row["t"]), row["direction"], bytes.fromhex(row["hex"]), str(row.get("peer", "")))
            except (ValueError, KeyError, TypeError, RecursionError):
                if line.endswith(b"\n") or len(line) == MAX_LINE:
                    raise CaptureError(f"line {number} is damaged") from None
