"""`fleet capture`, `detect` and `support`: what is done with the things that the sites send back."""

import argparse
import asyncio
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from gateway.cli.common import UsageError, print_json, progress
from gateway.cli.fleet_output import verdict_lines
from gateway.fleet.desk import Desk, NoAnswerError, RefusedError
from gateway.fleet.errands import DAMAGED, run_errand
from gateway.fleet.report import object_in
from gateway.fleet.site import Site
from gateway.util.files import write_atomically
from gateway.util.text import printable

_AT_A_TIME = 20
_FILE_NAMES = {"capture": "firegate-{}-{:%Y%m%d-%H%M%S}.capture", "support": "support-{}-{:%Y%m%d-%H%M%S}.zip"}
_VERDICT = ("source", "in_use", "keys", "events", "advice")


async def bring_back(desk: Desk, sites: Sequence[Site], options: argparse.Namespace) -> bool:
    """Whether every site gave what was asked."""
    turns, kind = asyncio.Semaphore(_AT_A_TIME), options.action
    source, seconds = getattr(options, "source", ""), getattr(options, "seconds", 0)
    files = {site: _file_for(site, kind, options.out, len(sites)) for site in sites if kind in _FILE_NAMES}

    async def bring(site: Site) -> bool:
        try:
            async with turns:
                result = await run_errand(desk, site, kind, source, seconds, options.timeout)
            form, lines = _save(result, files[site]) if files else _read_verdict(result)
        except (NoAnswerError, RefusedError) as error:
            form, lines = {"ok": False, "reason": str(error)}, []
            progress(f"{site.address}: {error}")
        if options.json:
            print_json({"address": site.address, **form})
        elif lines:
            print("\n".join(map(printable, [f"# {site.address}"] * (not files) + lines)))
        return bool(form["ok"])

    return all(await asyncio.gather(*map(bring, sites)))


def _file_for(site: Site, kind: str, out: Path | None, sites: int) -> Path:
    """It is settled before anything is asked, so that a wrong name costs no site its bytes."""
    out = out or Path()
    if sites > 1:
        out.mkdir(parents=True, exist_ok=True)
    path = out / _FILE_NAMES[kind].format(site.address, datetime.now()) if out.is_dir() else out
    if kind == "capture" and path.exists():
        raise UsageError(f"{path} exists; a capture cannot be made again, so choose another name")
    if not path.parent.is_dir():
        raise UsageError(f"there is no folder {path.parent}")
    return path


def _save(result: bytes, path: Path) -> tuple[dict[str, Any], list[str]]:
    write_atomically(path, result)
    return {"ok": True, "file": str(path), "bytes": len(result)}, [str(path)]


def _read_verdict(result: bytes) -> tuple[dict[str, Any], list[str]]:
    verdict = object_in(result)
    try:
        form = {"ok": bool(verdict["keys"]), "driver": verdict["keys"]["driver"] if verdict["keys"] else None}
        return form | {key: verdict[key] for key in _VERDICT}, verdict_lines(verdict)
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError):
        raise RefusedError(DAMAGED) from None
