"""An event loop on which a panel that waits for a reply does not queue behind every other line and socket.

asyncio serves all that is ready before it looks again. On a slow board such a round can outlast a panel's patience, so
here the lines that are answered are read first, and again between any two others. The order is otherwise the same:
all that was ready is still read before any timer is judged.
"""

import asyncio
import selectors
from typing import Any

_Ready = list[tuple[selectors.SelectorKey, int]]


class _Selector(selectors.DefaultSelector):
    def __init__(self) -> None:
        super().__init__()
        self.answered: set[int] = set()

    def unregister(self, fileobj: Any) -> selectors.SelectorKey:
        key = super().unregister(fileobj)
        self.answered.discard(key.fd)
        return key

    def select(self, timeout: float | None = None) -> _Ready:
        ready = super().select(timeout)
        if len(ready) < 2 or not self.answered:
            return ready
        ordered = [each for each in ready if each[0].fd in self.answered]
        others = [each for each in ready if each[0].fd not in self.answered]
        another_look = [(self.get_key(descriptor), selectors.EVENT_READ) for descriptor in self.answered]
        for other in others[:-1]:
            ordered += [other, *another_look]
        return ordered + others[-1:]


class PromptLoop(asyncio.SelectorEventLoop):
    def __init__(self) -> None:
        self._prompt_selector = _Selector()
        super().__init__(self._prompt_selector)

    def read_promptly(self, descriptor: int) -> None:
        """For as long as it is being watched. Its reader must bear being called when there is nothing to read."""
        if descriptor in self._prompt_selector.get_map():
            self._prompt_selector.answered.add(descriptor)
