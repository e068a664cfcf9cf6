import asyncio
import socket
from contextlib import ExitStack, suppress

import pytest

from gateway.util.prompt_loop import PromptLoop


class Lines:
    def __init__(self, loop, stack):
        self.loop, self.heard, self.ours, self.theirs = loop, [], {}, {}
        self.after_reading = lambda name: None
        for name in ("a", "b", "c", "panel"):
            self.ours[name], self.theirs[name] = map(stack.enter_context, socket.socketpair())
            self.ours[name].setblocking(False)
            loop.add_reader(self.ours[name], self._read, name)
        loop.read_promptly(self.ours["panel"].fileno())

    def _read(self, name):
        with suppress(BlockingIOError):
            self.ours[name].recv(1)
            self.heard.append(name)
            self.after_reading(name)

    def one_round(self, *speaking):
        for name in speaking:
            self.theirs[name].send(b".")
        self.loop.call_soon(self.loop.stop)
        self.loop.run_forever()
        return self.heard


@pytest.fixture
def lines():
    with asyncio.Runner(loop_factory=PromptLoop) as runner, ExitStack() as stack:
        yield Lines(runner.get_loop(), stack)


def test_a_panel_that_is_answered_is_read_first(lines):
    assert lines.one_round("a", "b", "panel") == ["panel", "a", "b"]


def test_an_inspection_that_comes_during_a_round_waits_for_one_other_line_only(lines):
    lines.after_reading = lambda name: name == "a" and lines.theirs["panel"].send(b".")
    assert lines.one_round("a", "b", "c") == ["a", "panel", "b", "c"]


def test_all_that_was_ready_is_read_before_a_timer_is_judged(lines):
    lines.loop.call_at(0, lines.heard.append, "timer")
    assert lines.one_round("a", "b", "c") == ["a", "b", "c", "timer"]


def test_a_line_whose_reading_is_paused_is_left_alone(lines):
    lines.loop.remove_reader(lines.ours["panel"])
    lines.loop.read_promptly(lines.ours["panel"].fileno())
    assert lines.one_round("a", "b", "panel") == ["a", "b"]
