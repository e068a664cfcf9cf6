"""The sites, as their retained topics describe them, and the choice among them. No I/O."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from gateway.fleet.report import Figures, Report, count_alarms, read_report
from gateway.fleet.site import OFFLINE, ONLINE, SILENT, Site

STATUS, LAST_STATUS, ALARMS = "status", "last-status", "alarms"
MAX_SITES = 200_000
_OVERDUE = 2.5
"""In periods. A site's budget can hold a status back for one more."""
_ADDRESS = re.compile("[0-9A-F]{12}")


class Choice(NamedTuple):
    """With neither addresses nor tags, every site."""

    addresses: Collection[str] = ()
    tags: Collection[str] = ()
    excepted: Collection[str] = ()

    def takes(self, site: Site) -> bool:
        is_named = site.address in self.addresses or any(tag in self.tags for tag in site.tags)
        return (is_named or not (self.addresses or self.tags)) and site.address not in self.excepted

    def addresses_missing_from(self, sites: Iterable[Site]) -> list[str]:
        return sorted({*self.addresses} - {*self.excepted} - {site.address for site in sites})


class _Retained(NamedTuple):
    status: Report | None = None
    last: Report | None = None
    alarms: Figures | None = None
    heard: float | None = None
    """By our own clock, if a status came while we were listening."""


class Roster:
    def __init__(self) -> None:
        self.messages = 0
        """How many topics have been heard of. It stops rising when the broker has sent all that it holds."""
        self._retained: dict[str, _Retained] = {}

    def take(self, topic: str, leaf: str, payload: bytes, live_at: float | None) -> None:
        """An empty payload is how a retained message is removed."""
        old = self._retained.get(topic, _Retained())
        if topic not in self._retained and len(self._retained) >= MAX_SITES:
            return
        if leaf == ALARMS:
            new = old._replace(alarms=count_alarms(payload))
        elif leaf == LAST_STATUS:
            new = old._replace(last=read_report(payload))
        else:
            new = old._replace(status=(status := read_report(payload)))
            if status and status.online and status != old.status:
                new = new._replace(heard=live_at)
        self.messages += new[:3].count(None) < old[:3].count(None)
        self._retained[topic] = new

    def sites(self, now: float, choice: Choice) -> list[Site]:
        """Worst first. Another thread may call it."""
        found = [site for topic in list(self._retained) if (site := self.site(topic, now))]
        by_topic = {site.address for site in found if _address_in(site.topic)}
        genuine = (site for site in found if _address_in(site.topic) or site.address not in by_topic)
        return sorted(filter(choice.takes, genuine), key=Site.worst_first)

    def site(self, topic: str, now: float) -> Site | None:
        status, last, alarms, heard = self._retained.get(topic, _Retained())
        # The broker's ACL vouches for a topic, and for nothing in the message.
        if not status or not (address := _address_in(topic) or _address_in(status.address)):
            return None
        report = last if last and not status.online and last.version == status.version else status
        heard = heard or (report.time and min(report.time, now))
        overdue = heard is not None and report.period and now - heard > _OVERDUE * report.period
        state = (SILENT if overdue else ONLINE) if status.online else OFFLINE
        figures = alarms if alarms and report.figures.fires is None else report.figures
        return Site(
            topic, address, state, report.name, report.tags, report.version, figures, heard, report.commands,
            report.upgrade, report.package,
        )  # fmt: skip


def _address_in(topic: str) -> str:
    last_level = topic.rpartition("/")[2].upper()
    return last_level if _ADDRESS.fullmatch(last_level) else ""
