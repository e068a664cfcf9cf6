import asyncio
from itertools import count

from gateway.sources.turns import SLICE, Turns


def turns_with_slow_actions(done):
    ticks = count()
    return Turns(done.append, lambda error, data: done.append(data), lambda: None, lambda: next(ticks) * SLICE / 3)


def test_a_long_call_lets_the_loop_run_and_keeps_its_order():
    async def scenario():
        done = []
        turns = turns_with_slow_actions(done)
        turns.add(lambda: range(1, 50))
        turns.add(lambda: [1 / 0], b"poison")
        turns.add(lambda: [50])
        before_other_work = len(done)
        for _ in range(100):
            await asyncio.sleep(0)
        return before_other_work, done

    before_other_work, done = asyncio.run(scenario())

    assert 0 < before_other_work < 5
    assert done == [*range(1, 50), b"poison", 50]
