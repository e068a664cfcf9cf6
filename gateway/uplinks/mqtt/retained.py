"""Publishes on the retained topics. One that is denied, or keeps ending the link, must not starve the events."""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterator

from gateway.ports.mqtt import BrokerPort, Message

_LONGEST_REST = 600.0


class RetainedTopics:
    """It lasts across links."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._failures = Counter[str]()
        self._resting_until: dict[str, float] = {}

    def warnings(self) -> Iterator[str]:
        now = self._now()
        for topic, until in self._resting_until.items():
            if until > now:
                yield f"the broker does not take {topic}; it is tried again in {until - now:.0f} s"

    async def rest(self, topic: str) -> None:
        """A topic that fails is left alone ever longer."""
        await asyncio.sleep(self._resting_until.get(topic, 0) - self._now())

    async def publish(self, port: BrokerPort, topic: str, payload: bytes) -> bool:
        answer = asyncio.get_running_loop().create_future()
        port.publish(Message(topic, payload, retained=True), answer.set_result)
        try:
            accepted: bool = await asyncio.shield(answer)
        except asyncio.CancelledError:
            self._failures[topic] += 1
            rest = 4.0 ** min(self._failures[topic] - 2, 9) if self._failures[topic] > 1 else 0
            self._resting_until[topic] = self._now() + min(rest, _LONGEST_REST)
            raise
        del self._failures[topic]
        self._resting_until[topic] = 0 if accepted else self._now() + _LONGEST_REST
        return accepted
