"""What a new version must show before it is kept: that it reaches the centre and hears the old one's panels."""

import asyncio
from typing import Any

from gateway.boot import handover
from gateway.runtime.links import Links

SETTLING_TIME = 10.0
"""It must also stay up this long, so that a crash soon after the start is still the guard's to catch."""
_POLL = 0.2


def terms_of_trial(links: Links, timeout: float) -> dict[str, Any]:
    """Only what works now can be asked of the new version."""
    up = [uplink.name for uplink in links.uplinks if uplink.heard_at is not None]
    controlling = [name for name in up if name in links.centers and links.centers[name].center.control]
    sources = [name for name, source in links.sources.items() if source.health.state == "ok"]
    return {"timeout": timeout, "attempts": 0, "sources": sources, "uplinks": controlling or up}


async def stand_trial(links: Links, trial: dict[str, Any]) -> str:
    """The verdict, for the guard."""
    loop = asyncio.get_running_loop()
    began, heard = loop.time(), set[str]()
    while True:
        await asyncio.sleep(_POLL)
        heard |= {name for name, source in links.sources.items() if source.health.state == "ok"}
        missing = [f"did not hear {name}" for name in trial["sources"] if name in links.sources and name not in heard]
        wanted = [uplink for uplink in links.uplinks if uplink.name in trial["uplinks"]]
        if wanted and all(uplink.heard_at is None for uplink in wanted):
            missing.append(f"did not reach {wanted[0].name}")
        elapsed = loop.time() - began
        if not missing and elapsed >= min(SETTLING_TIME, trial["timeout"] / 3):
            return handover.CONFIRMED
        if elapsed >= trial["timeout"]:
            return f"within {trial['timeout']:g} s it {' and '.join(missing)}"
