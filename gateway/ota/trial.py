"""What a new version must show before it is kept: that it reaches the centre and hears the old one's panels."""

import asyncio
from typing import Any

from gateway.boot import handover
from gateway.journal.journal import Journal
from gateway.links import Links
from gateway.sources.runner import SourceRunner
from gateway.sources.traffic import KEPT_UNREAD

SETTLING_TIME = 10.0
"""It must also stay up this long, so that a crash soon after the start is still the guard's to catch."""
RECENTLY = 600.0
"""An uplink that the old version has not heard for longer is down for reasons of its own."""
_POLL = 0.2
_A_FRAME_OR_TWO = 64
"""More than a change of settings is allowed: these settings are known to be right, so a few bytes are only a glitch."""
_NEARLY_FULL = KEPT_UNREAD * 3 // 4
_LONGEST_RECORD = 4.0


def terms_of_trial(links: Links, timeout: float, now: float) -> dict[str, Any]:
    """Only what works now can be asked of the new version. A site that is run through its broker must keep that too."""
    up = [uplink.name for uplink in links.uplinks if uplink.heard_within(RECENTLY, now)]
    controlling = [name for name in up if name in links.centers and links.centers[name].center.control]
    by_mqtt = links.mqtt is not None and links.mqtt.takes_commands and links.mqtt.name in up
    sources = [name for name, source in links.sources.items() if source.health.is_heard and not _is_unreadable(source)]
    return {"timeout": timeout, "attempts": 0, "sources": sources, "uplinks": controlling or up, "broker": by_mqtt}


async def stand_trial(links: Links, journal: Journal, trial: dict[str, Any]) -> str:
    """The verdict, for the guard."""
    loop = asyncio.get_running_loop()
    began, heard, unreadable_since = loop.time(), set[str](), dict[str, float]()
    while True:
        await asyncio.sleep(_POLL)
        elapsed = loop.time() - began
        settled = elapsed >= min(SETTLING_TIME, trial["timeout"] / 3)
        heard |= {name for name, source in links.sources.items() if source.health.was_heard}
        sources = {name: source for name, source in links.sources.items() if name in trial["sources"]}
        unheard = {name: source for name, source in sources.items() if name not in heard or _is_unreadable(source)}
        for name, source in unheard.items():  # waiting out the timeout would lose what the panel says meanwhile
            if _is_unreadable(source):
                for_long = elapsed - unreadable_since.setdefault(name, elapsed) >= _LONGEST_RECORD
                if for_long or len(source.traffic.unread) >= _NEARLY_FULL:
                    return f"it did not hear {name}"
            elif source.lossy and source.health.state == "fault" and elapsed >= SETTLING_TIME:
                return f"it did not hear {name}"
        missing = [f"did not hear {name}" for name in unheard]
        wanted = [uplink for uplink in links.uplinks if uplink.name in trial["uplinks"]]
        if wanted and all(uplink.heard_at is None for uplink in wanted):
            missing.append(f"did not reach {wanted[0].name}")
        elif trial.get("broker") and links.mqtt and links.mqtt.heard_at is None:
            missing.append(f"did not reach {links.mqtt.name}")
        if journal.commits.failure:
            missing.append("could not write the journal")
        if settled and not missing:
            return handover.CONFIRMED
        if elapsed >= trial["timeout"]:
            return f"within {trial['timeout']:g} s it {' and '.join(missing)}"


def _is_unreadable(source: SourceRunner) -> bool:
    """A line with no heartbeat counts as well once it is open, so only this shows that it is not understood."""
    return source.traffic.bytes["in"] >= _A_FRAME_OR_TWO and not source.traffic.understood
