import asyncio

import pytest

from gateway.driver import Send
from gateway.sources.outflow import Outflow

ACK, POLL = Send(b"ack", after_commit=True), Send(b"poll")


def written(ack_wait, outcome):
    """What has been written before the disk's outcome, and after it."""

    async def run():
        loop, wrote, commits = asyncio.get_running_loop(), [], []
        outflow = Outflow(lambda data, peer: wrote.append(data), commits.append, ack_wait, lambda: loop.time())
        outflow.send(ACK)
        outflow.send(POLL)
        before = list(wrote)
        if outcome == "slow":
            real_time = loop.time
            loop.time = lambda: real_time() + 60
            await asyncio.sleep(0.001)
        else:
            if outcome == "closed":
                outflow.port_closed()
            commits[0](outcome != "failed")
        return before, wrote

    return asyncio.run(run())


@pytest.mark.parametrize("outcome", ["saved", "failed", "slow"])
def test_a_panel_that_waits_is_acknowledged_in_order_whatever_the_disk_does(outcome):
    assert written(30, outcome) == ([], [b"ack", b"poll"])


@pytest.mark.parametrize(("outcome", "ack"), [("saved", [b"ack"]), ("failed", []), ("slow", []), ("closed", [])])
def test_any_other_is_acknowledged_only_what_was_saved(outcome, ack):
    assert written(None, outcome) == ([b"poll"], [b"poll", *ack])


def test_nothing_that_waited_goes_to_a_port_that_was_reopened():
    assert written(30, "closed") == ([], [])
