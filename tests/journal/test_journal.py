import sqlite3
from contextlib import closing

from gateway.events import Event, Kind, Lane
from gateway.journal import commits
from gateway.journal.changes import Position
from tests.support.journal_bench import NOW, Bench


def test_every_field_of_an_event_survives(tmp_path):
    event = Event(
        Kind.READING, "p'1", False, "文", "设备", "位置", 1, 2, "007", NOW, b"\0\xff", "1.1", 3, "mains",
        129, 17, 99, 0x8000, 2, 5, 1.5, "kPa", "pressure", 5, True, True, 2, 1, "1.2", True,
    )  # fmt: skip

    async def write(bench):
        return bench.journal.append("main", event, NOW, NOW)

    bench = Bench(tmp_path)
    assert [bench.run(write)] == bench.stored()


def test_eviction_takes_delivered_then_readings_then_others_and_fires_last(tmp_path):
    async def scenario(bench):
        bench.add("fire", "fault")
        bench.journal.queues.move("city", Position(2, 2, 2))
        bench.add("fire", "fault", "reading", "fault", "reading", "fire", "fault", "fault")
        gone = []
        for _ in range(9):
            before = {
                record.id
                for record in await bench.journal.queries.lane(Lane.ORDINARY, 0, 99)
                + await bench.journal.queries.lane(Lane.BULK, 0, 99)
            }
            bench.add("fire")
            await bench.journal.commits.committed()
            gone += before - {record.id for record in bench.stored()}
        return gone

    bench = Bench(tmp_path, max_events=10)
    assert bench.run(scenario) == [1, 2, 5, 7, 4, 6, 9, 10, 3]
    assert bench.faults == {"overflow"}

    async def counts(bench):
        return bench.journal.commits.dropped

    assert Bench(tmp_path).run(counts) == {"dropped_fires": 1, "dropped_events": 4, "dropped_readings": 2}


def test_an_event_is_delivered_only_when_every_uplink_has_it(tmp_path):
    async def scenario(bench):
        bench.add(*["fault"] * 9, "reading")
        bench.journal.queues.move("city", Position(10, 10, 10))
        bench.add("fault")
        await bench.journal.commits.committed()
        return bench.journal.commits.dropped["dropped_readings"]

    assert Bench(tmp_path, 10, ("city", "mqtt")).run(scenario) == 1


def test_a_renamed_uplink_takes_over_the_backlog(tmp_path):
    async def first(bench):
        bench.add("fault", "fault", "fire")
        bench.journal.queues.move("city", Position(0, 1, 0))

    Bench(tmp_path).run(first)

    assert Bench(tmp_path, uplinks=["town"]).run(lambda bench: bench.journal.queries.backlog("town")) == 2


def test_what_a_later_release_adds_does_not_stop_this_one(tmp_path):
    async def add_a_fire(bench):
        bench.add("fire")

    Bench(tmp_path).run(add_a_fire)
    with closing(sqlite3.connect(tmp_path / "journal.db")) as db:
        db.executescript("""
            ALTER TABLE events ADD COLUMN novel TEXT DEFAULT ''; ALTER TABLE positions ADD COLUMN novel;
            UPDATE events SET extra = json_set(extra, '$.novel', 1), kind = 'novel'; PRAGMA user_version = 99;""")
    bench = Bench(tmp_path)
    bench.run(add_a_fire)

    assert [(record.id, record.event.kind) for record in bench.stored()] == [(1, "unknown"), (2, "fire")]
    assert not bench.faults


def test_without_a_disk_memory_is_bounded_and_fires_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(commits, "MAX_UNWRITTEN", 100)
    (tmp_path / "file").touch()

    async def scenario(bench):
        bench.add("fire", *["fault"] * 500)
        saved = await bench.journal.commits.committed()
        return (
            saved,
            await bench.journal.queries.lane(Lane.ORDINARY, 0, 1000),
            await bench.journal.queries.standing(limit=1),
        )

    bench = Bench(tmp_path / "file" / "data")
    saved, waiting, standing = bench.run(scenario)

    assert (saved, bench.faults) == (False, {"disk", "overflow"})
    assert len(waiting) <= 100
    assert waiting[0].event.kind == standing[0].event.kind == "fire"
    assert bench.journal.commits.dropped["dropped_events"] == 501 - len(waiting)


def test_closing_saves_what_waited_in_memory_if_the_disk_has_just_come_back(tmp_path):
    (tmp_path / "file").touch()

    async def scenario(bench):
        bench.add("fire")
        assert not await bench.journal.commits.committed()
        (tmp_path / "file").unlink()

    bench = Bench(tmp_path / "file" / "data")
    bench.run(scenario)

    assert [record.event.kind for record in bench.stored()] == ["fire"]


def test_a_journal_that_is_no_database_is_set_aside(tmp_path):
    async def add_a_fire(bench):
        bench.add("fire")
        await bench.journal.commits.committed()

    Bench(tmp_path).run(add_a_fire)
    (tmp_path / "journal.db").write_bytes(b"rubbish" * 1000)
    bench = Bench(tmp_path)
    bench.run(add_a_fire)

    assert bench.faults == {"corrupt"}
    assert (tmp_path / "journal.db.corrupt-1").read_bytes() == b"rubbish" * 1000
    assert [record.id > 1 for record in bench.stored()] == [True]
