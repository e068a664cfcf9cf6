"""The journal's file follows its cap, whichever release laid it out."""

import asyncio
import sqlite3
from contextlib import closing

import pytest

from gateway.journal import space, store
from gateway.journal.changes import Position
from tests.support.journal_bench import Bench

EVENTS = 6000
KEPT = 200


def size_of(folder):
    return sum(path.stat().st_size for path in folder.glob("journal.db*"))


def pragma(folder, name):
    with closing(sqlite3.connect(folder / "journal.db")) as db:
        return db.execute(f"PRAGMA {name}").fetchone()[0]


def fill(folder, as_first_release=False, delivered=True):
    async def scenario(bench):
        bench.add("fire", *["fault"] * (EVENTS - 1), point="p", text="地址丢失" * 20)
        bench.journal.queues.move("city", Position(*[EVENTS * delivered] * 3))

    Bench(folder, EVENTS).run(scenario)
    if as_first_release:
        with closing(sqlite3.connect(folder / "journal.db")) as db:
            db.executescript("""PRAGMA journal_mode = DELETE; PRAGMA page_size = 4096; PRAGMA auto_vacuum = NONE;
                                VACUUM; PRAGMA journal_mode = WAL""")


async def shrunk(folder, limit):
    async with asyncio.timeout(30):
        while size_of(folder) > limit:  # noqa: ASYNC110 - it is the file that is watched
            await asyncio.sleep(0.02)


@pytest.mark.parametrize("as_first_release", [False, True])
@pytest.mark.parametrize("while_running", [False, True])
def test_a_lower_cap_frees_disk_with_no_new_event(tmp_path, monkeypatch, as_first_release, while_running):
    monkeypatch.setattr(space, "_MOST_REBUILT_AT_START", 0)
    monkeypatch.setattr(space, "_STEP", 2**18)
    fill(tmp_path, as_first_release)
    before = size_of(tmp_path)

    async def scenario(bench):
        bench.journal.commits.set_cap(KEPT)
        await shrunk(tmp_path, before // 5)

    bench = Bench(tmp_path, EVENTS if while_running else KEPT)
    bench.run(scenario)

    ids = [record.id for record in bench.stored()]
    assert KEPT * 0.95 <= len(ids) <= KEPT
    assert ids == list(range(EVENTS - len(ids) + 1, EVENTS + 1))
    assert (bench.faults, pragma(tmp_path, "integrity_check")) == (set(), "ok")


def test_a_lower_cap_is_reached_in_steps_that_keep_the_order_of_eviction(tmp_path):
    fill(tmp_path, delivered=False)

    async def scenario(bench):
        dropped, commits = [], bench.journal.commits
        commits.on_settled.append(lambda: dropped.append(sum(commits.dropped.values())))
        commits.set_cap(KEPT)
        await shrunk(tmp_path, 2**19)
        return dropped

    bench = Bench(tmp_path, EVENTS)
    dropped = bench.run(scenario)

    assert sorted(set(dropped)) == [*range(0, EVENTS - KEPT, store._EVICTION_STEP), EVENTS - KEPT]
    assert [record.id for record in bench.stored()] == [1, *range(EVENTS - KEPT + 2, EVENTS + 1)]


async def nothing(bench):
    pass


def test_an_earlier_release_s_journal_gets_small_pages_and_keeps_everything(tmp_path):
    fill(tmp_path, as_first_release=True)
    bench = Bench(tmp_path, EVENTS)
    before = bench.stored()

    bench.run(nothing)

    assert [pragma(tmp_path, name) for name in ("page_size", "auto_vacuum", "journal_mode")] == [512, 2, "wal"]
    assert (len(before), bench.stored(), bench.faults) == (EVENTS, before, set())


def test_one_that_is_being_read_is_used_as_it_is(tmp_path):
    fill(tmp_path, as_first_release=True)

    async def add_a_fire(bench):
        bench.add("fire")
        return await bench.journal.commits.committed()

    with closing(sqlite3.connect(tmp_path / "journal.db")) as console:
        console.execute("SELECT count(*) FROM events").fetchone()
        assert Bench(tmp_path, 2 * EVENTS).run(add_a_fire)
        assert console.execute("SELECT count(*) FROM events").fetchone() == (EVENTS + 1,)
    assert pragma(tmp_path, "page_size") == 4096
