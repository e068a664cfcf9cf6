import asyncio
import os
import threading
from contextlib import closing

from gateway.util.threads import Worker, in_thread


def test_calls_that_are_stuck_hold_up_no_other():
    async def scenario():
        released = threading.Event()
        stuck = [in_thread(released.wait, 20) for _ in range(5)]
        await in_thread(released.set)
        return await asyncio.gather(*stuck)

    assert asyncio.run(scenario()) == [True] * 5


def test_calls_in_turn_share_their_threads():
    async def scenario():
        return {await in_thread(threading.get_native_id) for _ in range(50)}

    assert len(asyncio.run(scenario())) < 10


def test_a_workers_niceness_is_its_own():
    async def scenario():
        with closing(Worker("test", niceness=1)) as worker:
            return await worker.run(os.nice, 0)

    before = os.nice(0)
    assert (asyncio.run(scenario()), os.nice(0)) == (min(before + 1, 19), before)
