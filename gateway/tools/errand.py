"""What the office has asked a site for, made beside the running gateway: a capture, a verdict or a support bundle.

`python -m gateway.tools.errand KIND CONFIG SOURCE SECONDS` writes it to stdout, compressed. The request was not signed,
so nothing here transmits on a line, or takes a port whose driver can make sense of it.
"""

import asyncio
import contextlib
import io
import json
import sys
import time
import zlib
from pathlib import Path
from typing import Any

from gateway.boot import handover
from gateway.config.settings import Settings, Source
from gateway.config.site import site_in_use
from gateway.core.clock import Clock
from gateway.ports import PortError
from gateway.remote.errands import MAX_RESULT, WORKING_TIME
from gateway.runtime.control import ControlError, ask
from gateway.schema.document import ConfigError
from gateway.tools.detection import SECONDS_A_RATE, Detector, Finding
from gateway.tools.detection.recorded import advice_on, judge
from gateway.tools.port_loan import borrowed_port
from gateway.tools.recording import Chunk, header_line
from gateway.tools.support import SupportBundle
from gateway.util.priority import give_way

MAX_RECORDED = 2**20
_POLL = 0.1
_EVENTS_SHOWN = 20


def carry_out(kind: str, config: Path, name: str, seconds: float) -> bytes:
    if kind == "support":
        SupportBundle(config).write(packed := io.BytesIO())
        return packed.getvalue()
    settings = site_in_use(config).settings
    if (source := settings.source(name)) is None:
        raise ControlError(f"there is no source '{name}'; choose from: {', '.join(settings.source_ports)}")
    started, chunks = Clock(settings.device.timezone).now().isoformat(), _record(settings.data_dir, name, seconds)
    if kind == "detect":
        return json.dumps(_verdict(settings, source, chunks)).encode()
    header = header_line(source.driver, str(source.port), str(source.line), started, name)
    return "".join([header, *(chunk.line() for chunk in chunks)]).encode()


def _record(data_dir: Path, source: str, seconds: float) -> list[Chunk]:
    """It begins with the traffic that the gateway still holds, since nobody is there to make a printer print again."""
    traffic, size, ends_at = list[dict[str, Any]](), 0, time.monotonic() + seconds
    while True:
        fresh = ask(data_dir, "traffic", source=source, after=traffic[-1]["number"] if traffic else 0)["chunks"]
        traffic += fresh
        size += sum(len(chunk["hex"]) // 2 for chunk in fresh)
        if time.monotonic() >= ends_at or size >= MAX_RECORDED:
            return [Chunk.of_traffic(chunk, traffic[0]["at"]) for chunk in traffic]
        time.sleep(_POLL)


def _verdict(settings: Settings, source: Source, chunks: list[Chunk]) -> dict[str, object]:
    finding = judge(source, chunks)
    if not finding and source.sets_line:
        with contextlib.suppress(ControlError, PortError, TimeoutError):
            finding = asyncio.run(_try_other_rates(settings.data_dir, source))
    return {
        "source": source.name,
        "in_use": source.driver,
        "keys": finding and finding.source_keys(),
        "events": finding.events[-_EVENTS_SHOWN:] if finding else [],
        "advice": [] if finding else advice_on(source, chunks),
    }


async def _try_other_rates(data_dir: Path, source: Source) -> Finding | None:
    async with asyncio.timeout(WORKING_TIME * 2 / 3), borrowed_port(data_dir, source.name, only_if_deaf=True):
        return await Detector(str(source.port), SECONDS_A_RATE, lambda step: None).find(probe=False)


if __name__ == "__main__":
    handover.parent_death_hook()()
    give_way()
    try:
        result = zlib.compress(carry_out(sys.argv[1], Path(sys.argv[2]), sys.argv[3], float(sys.argv[4])))
    except (ConfigError, ControlError, OSError) as failure:
        sys.exit(str(failure))
    if len(result) > MAX_RESULT:
        sys.exit(f"the result is larger than the limit of {MAX_RESULT >> 20} MiB")
    sys.stdout.buffer.write(result)
