"""What we have asked a broker to send, and how well it does. No I/O."""

import logging
from collections.abc import Callable, Iterator, Sequence

from paho.mqtt.client import topic_matches_sub
from paho.mqtt.reasoncodes import ReasonCode

log = logging.getLogger(__name__)

_MAX_LEFTOVERS = 64
_NO_ANSWER = "it does not answer"


class Subscriptions:
    def __init__(self, filters: Sequence[str], qos: int = 1) -> None:
        self.missing = dict.fromkeys(filters, _NO_ANSWER)
        """For each filter that the broker has not granted, why."""
        self.asked: dict[int | None, str] = {}
        """Those of them whose SUBACK is awaited, by its number."""
        self.granted_qos = self._qos = qos
        self._filters = list(filters)
        self._leftovers: set[str] = set()
        self._sent_at_qos_0 = False

    @property
    def defect(self) -> str:
        return "; ".join(f"the broker refuses the subscription to {name}: {why}" for name, why in self.missing.items())

    def add(self, topic_filter: str) -> None:
        self._filters.append(topic_filter)
        self.missing[topic_filter] = _NO_ANSWER

    def ask_for_missing(self, subscribe: Callable[[str, int], int | None], wildcards: bool) -> None:
        for topic_filter in [name for name in self.missing if name not in self.asked.values()]:
            if wildcards or not {"+", "#"} & set(topic_filter):
                self.asked[subscribe(topic_filter, self._qos)] = topic_filter
            else:  # asking would only make it hang up
                self.missing[topic_filter] = "it allows no wildcards"

    def answered(self, number: int, reason: ReasonCode) -> None:
        topic_filter = self.asked.pop(number)
        if reason.is_failure:
            self.missing[topic_filter] = str(reason)
        else:
            del self.missing[topic_filter]
            self.granted_qos = min(self.granted_qos, reason.value)

    def accepts(self, topic: str, qos: int) -> bool:
        """A lasting session still has the subscriptions of earlier settings."""
        if wanted := any(topic_matches_sub(topic_filter, topic) for topic_filter in self._filters):
            was_warned, self._sent_at_qos_0 = self._sent_at_qos_0, qos < self._qos
            if self._sent_at_qos_0 and not was_warned:
                log.warning("mqtt: %s", next(self.warnings()))
        return wanted

    def leftovers_behind(self, topic: str) -> Iterator[str]:
        """MQTT cannot list a session's subscriptions, so these are ours with another name, or any, at one level."""
        levels = topic.split("/")
        for topic_filter in self._filters:
            ours = topic_filter.split("/")
            for at, (own, theirs) in enumerate(zip(ours, levels, strict=False)):
                for level in (theirs, "+") if own not in ("+", "#", theirs) else ():
                    guess = "/".join([*ours[:at], level, *ours[at + 1 :]])
                    untried = guess not in self._leftovers and len(self._leftovers) < _MAX_LEFTOVERS
                    if untried and topic_matches_sub(guess, topic):
                        self._leftovers.add(guess)
                        yield guess

    def warnings(self) -> Iterator[str]:
        lost = "so what is published while the gateway is away is lost"
        if self.granted_qos < self._qos:
            yield f"the broker grants only QoS 0, {lost}"
        elif self._sent_at_qos_0:
            yield f"messages are published at QoS 0, {lost}; in ChirpStack, set qos = 1 under [integration.mqtt]"
