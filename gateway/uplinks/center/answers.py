"""What a centre does and does not answer, and which profile that suggests. No I/O."""

from collections import Counter
from typing import Any

from gateway.config.settings import Center
from gateway.uplinks.batch import Outcome
from gateway.uplinks.center.end_marker import is_cut
from gateway.uplinks.center.round_trips import RoundTrips
from gateway.uplinks.center.transfer import Transfer
from gateway.wire.codes import Command, Type
from gateway.wire.frame import MAX_UNIT, Frame

_SHORT_UNIT = 256
_CAUTION_LASTS = 600.0
_ECHOED_COMMAND = 0x80 | Command.SEND
_FAILURES = {Outcome.REFUSED: "refused", Outcome.UNANSWERED: "unanswered", Outcome.CUT_OFF: "hung_up_on"}
_FACTS = {
    "confirmed": "confirms type {0}",
    "unanswered": "does not answer type {0}",
    "refused": "refuses type {0}",
    "hung_up_on": "hangs up on type {0}",
}


class Answers:
    """Of one address."""

    def __init__(self, center: Center) -> None:
        self.round_trips = RoundTrips()
        self.ignored: set[int] = set()
        """The types that have gone unanswered for a whole round, while events of other types got through."""
        self._center = center
        self._latest: dict[int, str] = {}
        """By type."""
        self._ever_confirmed: set[int] = set()
        self._silences: Counter[int] = Counter()
        self._news_confirmed = self._news_failing = False
        self._longest_confirmed = _SHORT_UNIT
        self._caution = MAX_UNIT, 0.0
        self._clues: set[str] = set()

    @property
    def confirms_nothing(self) -> bool:
        """The latest events have not been confirmed, or nothing ever has."""
        return self._news_failing or (bool(self._latest) and not self._ever_confirmed)

    @property
    def never_confirmed(self) -> bool:
        return not self._ever_confirmed

    def answers(self, flag: int) -> bool:
        return flag in self._ever_confirmed or flag not in self._latest

    def max_unit(self, now: float) -> int:
        size, until = self._caution
        return min(self._center.max_unit, size if now < until else MAX_UNIT)

    def note(self, transfer: Transfer, outcome: Outcome, now: float) -> None:
        unit, flag = transfer.unit, transfer.unit[0]
        if outcome is Outcome.CONFIRMED:
            self._confirmed(transfer)
        elif outcome in _FAILURES:
            self._latest[flag] = _FAILURES[outcome]
            self._silences[flag] += outcome is Outcome.UNANSWERED and flag not in self._ever_confirmed
            is_new_trouble = transfer.first_try and not transfer.suspect
            self._news_failing |= transfer.news and (is_new_trouble or not self._news_confirmed)
            if outcome is Outcome.UNANSWERED and is_cut(unit) and flag in self._ever_confirmed:
                self._clues.add("no-end-marker")
            if outcome is Outcome.CUT_OFF and len(unit) > self._longest_confirmed and unit[1] > 1:
                self._caution = max(len(unit) // 2, self._longest_confirmed), now + _CAUTION_LASTS
                self._clues.add("long")

    def stray_reply(self, reply: Frame) -> None:
        if reply.command == _ECHOED_COMMAND:
            self._clues.add("ack-82")
        elif reply.command == Command.ACK and self._center.ack == "serial":
            self._clues.add("any-serial")

    def describe(self) -> dict[str, Any]:
        return {word: sorted(flag for flag, its in self._latest.items() if its == word) for word in _FACTS}

    def summary(self) -> str:
        """Empty while all is well."""
        types, advice = self.describe(), self.advice()
        if not self.confirms_nothing and not advice and not self.ignored:
            return ""
        facts = [_FACTS[word].format(", ".join(map(str, flags))) for word, flags in types.items() if flags]
        summary = f"the centre {'; '.join(facts if types['confirmed'] else ['confirms nothing', *facts])}"
        return f"{summary}; try {advice}" if advice else summary

    def advice(self) -> str:
        silent = {flag for flag in self._latest.keys() - self._ever_confirmed if self._latest[flag] != "refused"}
        failing, standard = self.confirms_nothing, self._center.dialect == "standard"
        only_type_2 = self._ever_confirmed == {Type.COMPONENT_STATUS} and (silent or "long" in self._clues)
        mute = failing and not self._ever_confirmed
        suspects = (
            ("ack-82", failing and "ack-82" in self._clues),
            ("any-serial", failing and "any-serial" in self._clues),
            ("no-end-marker", "no-end-marker" in self._clues),
            ("type-2-only", only_type_2),
            ("no-operations", standard and self._ever_confirmed and silent & {Type.OPERATION, Type.TRANSMITTER_TIME}),
            ("no-ack", mute and "hung_up_on" in self._latest.values() and self._center.url.scheme != "udp"),
            ("addressed", mute and not int(self._center.address, 16)),
            ("type-2-only", mute),
            ("card", failing and Type.CRT in self._latest.keys() - self._ever_confirmed),
        )
        name = next((name for name, fits in suspects if fits and name != self._center.profile), "")
        hints = [f"'profile: {name}'"] if name else []
        hints += ["the centre's own 'address'"] if name == "addressed" else []
        hints += ["'dialect: standard'"] if failing and not standard and not self._news_confirmed else []
        return " or ".join(hints)

    def _confirmed(self, transfer: Transfer) -> None:
        flag = transfer.unit[0]
        self._latest[flag] = "confirmed"
        self._ever_confirmed.add(flag)
        self._longest_confirmed = max(self._longest_confirmed, len(transfer.unit))
        self._silences.pop(flag, None)
        self.ignored.discard(flag)
        if transfer.news:
            self._news_confirmed, self._news_failing = True, False
            self.ignored.update(flag for flag, count in self._silences.items() if count > self._center.retries)
