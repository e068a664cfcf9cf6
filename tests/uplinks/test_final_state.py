"""Promise 4, case by case: what the centre shows once the queue is empty."""

from dataclasses import replace

import pytest

from gateway.events import Event, Kind
from gateway.journal import standing
from tests.support.real_centers import PROFILES, FoxEdge, Production, ProductionAsBuilt, Standard, TextReader
from tests.support.virtual import alarm, reset

STYLES = pytest.mark.parametrize("model", [Standard, TextReader, Production, ProductionAsBuilt])
FIRE = {(1, 1, 1): {"fire"}}


def started(world, model=Standard, **sections):
    server = world.server(model)
    world.start({"url": server.url, **PROFILES[model]}, **sections).wait(1)
    return server


def play(world, *events, source="main"):
    for event in events:
        world.record(event, source=source)
        world.wait(1)


def fires_read(server):
    return sum(
        bool((upload.alarm or 0) & 2 or (upload.type == 2 and upload.status & 2)) for upload in server.model.read
    )


@STYLES
def test_one_devices_restore_leaves_the_fire_of_another_at_its_address(world, model):
    server = started(world, model)
    play(world, alarm("fire", 1), alarm("fault", 1, part="radio"))
    assert server.model.fires == FIRE.keys()
    play(world, alarm("fault", 1, False, part="radio", text="正常"))

    assert server.model.shown == FIRE


@STYLES
@pytest.mark.parametrize("standing", ["fire", "shield"])
def test_a_bare_word_that_ends_a_fault_leaves_what_else_stands_on_its_point(world, model, standing):
    server = started(world, model)
    play(world, alarm(standing, 1, text={"fire": "火警", "shield": "屏蔽"}[standing]), alarm("fault", 1))
    play(world, alarm("fault", 1, False, text="正常"))

    assert server.model.shown == {(1, 1, 1): {standing}}


@pytest.mark.parametrize(
    ("words", "fires"), [("故障恢复", 1), ("通信正常", 1), ("恢复正常", 2), ("设备 恢复", 2), ("Restored", 2), ("", 2)]
)
def test_a_fire_is_said_again_only_after_a_restore_that_names_nothing(world, words, fires):
    server = started(world, TextReader)
    play(world, alarm("fire", 1), alarm("fault", 1), replace(alarm("fault", 1, False), text=words))

    assert fires_read(server) == fires


def test_a_shared_address_never_shows_less_than_stands_on_it(world):
    server = started(world)
    module = {"part": "module", "component_type": 84}
    play(
        world,
        alarm("fire", 1),
        alarm("fault", 1, **module),
        alarm("fault", 1, False, **module),
        alarm("fire", 1, False),
    )

    words = [(upload.component, upload.status) for upload in server.model.read if upload.type == 2]
    assert words == [(42, 0x03), (84, 0x07), (84, 0x03), (42, 0x01), (84, 0x01)]


@STYLES
@pytest.mark.parametrize("restarted", [False, True])
def test_a_fire_moves_with_its_host_number_and_the_reset_clears_it(world, model, restarted):
    server = started(world, model)
    play(world, alarm("fire", 1))
    world.config["sources"][0]["host_number"] = 7
    if restarted:
        world.stop()
        world.start()
    else:
        world.reload()
    world.wait(2)
    assert server.model.shown == {(7, 1, 1): {"fire"}}
    play(world, reset())

    assert server.model.shown == {}
    assert set(server.model.systems.values()) <= {1}


@STYLES
def test_a_moved_centre_hears_what_stands(world, model):
    started(world, model)
    play(world, alarm("fire", 1), alarm("fire", 2), alarm("fire", 2, False))
    new = world.server(model)
    world.config["centers"][0]["url"] = new.url
    world.reload()
    world.wait(2)

    assert (new.model.shown, fires_read(new)) == (FIRE, 1)


def test_the_main_address_is_put_right_after_a_time_on_the_backup(world):
    main, backup = world.server(), world.server()
    world.start({"url": main.url, "backup_urls": [backup.url], "dialect": "standard"})
    play(world, alarm("fire", 2), alarm("shield", 3))
    world.call(main.stop)
    play(world, alarm("fire", 2, False), alarm("fire", 1))
    main.listening = True
    world.stop()
    world.start().wait(2)

    assert main.model.shown == backup.model.shown == FIRE | {(1, 1, 3): {"shield"}}


@pytest.mark.parametrize("first", [False, True])
def test_a_centre_added_beside_a_dead_one_gets_the_present_and_the_dead_one_its_history(world, first):
    dead, added = started(world), world.server()
    world.call(dead.stop)
    world.record(*(alarm("fire", number) for number in range(10, 60)), reset(), alarm("fire", 1))
    world.config["centers"].insert(0 if first else 1, {"url": added.url, "dialect": "standard"})  # neither has a name
    world.reload()
    world.wait(5)
    assert (added.model.shown, fires_read(added)) == (FIRE, 1)
    dead.listening = True
    world.wait(20)

    assert dead.model.shown == FIRE
    assert len({upload.address for upload in dead.model.read if upload.type == 2}) == 51


def test_a_renamed_centre_keeps_its_backlog_and_what_it_refused(world):
    server = started(world)
    server.model.refusing = True
    play(world, alarm("fault", 1, place="A"), alarm("fault", 1, False, place="B"))
    assert world.status()["set_aside"] == 2
    world.call(server.stop)
    play(world, alarm("fault", 2, place="C"))
    world.config["centers"][0]["name"] = "town"
    world.reload()
    server.listening, server.model.refusing = True, False
    world.wait(30)

    assert {upload.location for upload in server.model.read} >= {"A", "B", "C"}
    assert server.model.shown == {(1, 1, 2): {"fault"}}


@pytest.mark.parametrize("restarted", [False, True])
def test_a_renamed_source_keeps_its_fire(world, restarted):
    server = started(world)
    play(world, alarm("fire", 1))
    seen = len(server.model.read)
    world.config["sources"][0]["name"] = "east"
    if restarted:
        world.stop()
        world.start()
    else:
        world.reload()
    world.wait(5)
    assert (server.model.shown, server.model.systems) == (FIRE, {(1, 1): 0x03})
    assert [upload for upload in server.model.read[seen:] if not upload.status & 2] == []
    play(world, reset(), source="east")

    assert (server.model.shown, server.model.systems) == ({}, {(1, 1): 0x01})


def test_the_alarms_of_a_source_that_is_removed_are_taken_back(world):
    world.config["sources"].append({"name": "annex", "driver": "fuan", "port": "/dev/b", "host_number": 2})
    server = started(world)
    play(world, alarm("fire", 1))
    play(world, alarm("fault", 1), source="annex")
    del world.config["sources"][1]
    world.reload()
    world.wait(2)

    assert (server.model.shown, server.model.systems) == (FIRE, {(1, 1): 0x03, (1, 2): 0x01})


@STYLES
def test_a_fire_that_outlasts_maintenance_is_real_and_the_panels_own_test_is_not(world, model):
    server = started(world, model)
    world.call(world.core.maintenance.begin, 1, "test")
    play(world, alarm("fire", 1), replace(alarm("fire", 2), test=True))
    assert server.model.fires == set()
    world.wait(60)

    assert server.model.fires == FIRE.keys()


@STYLES
def test_an_evicted_reset_leaves_no_fire_behind(world, model):
    server = started(world, model, journal={"max_events": 10})
    world.call(server.stop)
    play(world, alarm("fire", 2), alarm("fire", 3), reset(), *[alarm("fault", 4, n % 2 == 0) for n in range(20)])
    play(world, alarm("fire", 1))
    world.stop()
    server.listening = True
    world.start().wait(10)

    assert server.model.shown == FIRE


def test_a_dead_centres_backlog_pushes_out_nothing_that_a_healthy_one_lacks(world):
    healthy, dead = world.server(), world.server()
    dead.listening = False
    world.start(*({"url": it.url, "dialect": "standard"} for it in (healthy, dead)), journal={"max_events": 20})
    play(world, *(alarm("fire", number) for number in range(1, 31)))
    world.call(healthy.stop)
    play(world, *(alarm("fault", 50, n % 2 == 0, place=f"F{n}") for n in range(10)))
    healthy.listening = dead.listening = True
    world.wait(20)

    assert {f"F{n}" for n in range(10)} <= {upload.location for upload in healthy.model.read}
    assert len(healthy.model.fires) == len(dead.model.fires) == 30


@STYLES
def test_a_restart_says_nothing_again(world, model):
    server = started(world, model)
    play(world, alarm("fire", 1), alarm("fault", 2), alarm("shield", 3))
    seen = len(server.model.read)
    world.stop()
    world.start().wait(30)

    assert [upload.type for upload in server.model.read[seen:]] in ([8], [21])


def test_a_restart_does_not_forget_what_is_still_to_be_taken_back(world):
    server = started(world, FoxEdge)
    play(world, alarm("fire", 2), alarm("fault", 3))
    server.kill_links_silently()
    play(world, reset())
    world.stop(crash=True)
    world.start().wait(2)

    assert server.model.shown == {}


def test_alarms_beyond_the_limit_are_delivered_and_never_taken_back(world, monkeypatch):
    monkeypatch.setattr(standing, "MAX_RECORDS", 5)
    server = started(world)
    play(world, *(alarm("fault", number) for number in range(1, 21)))

    assert len(world.core.journal.standing_records) == 5
    assert len(server.model.shown) == 20


@STYLES
@pytest.mark.parametrize("part", ["detector", "radio"])
def test_a_test_at_the_address_of_a_real_fire_leaves_it_real(world, model, part):
    server = started(world, model)
    play(world, alarm("fire", 1))
    world.call(world.core.maintenance.begin, 30, "test")
    play(world, alarm("fire", 1, part=part))
    world.wait(60)

    assert server.model.fires == FIRE.keys()
    assert fires_read(server) <= 3


def test_an_event_that_arrives_late_does_not_bring_back_the_fire_of_its_time(world):
    server = started(world)
    play(world, alarm("fire", 1))
    server.model.refusing = True
    play(world, alarm("fault", 1))
    server.model.refusing, seen = False, len(server.model.read)
    play(world, reset())
    world.wait(70)

    assert [upload.status for upload in server.model.read[seen:] if upload.type == 2] == [0x05, 0x01]


def test_a_components_word_without_a_channel_keeps_its_channels_fire(world):
    server = world.server()
    world.start({"url": server.url, "upload": "status"})
    channel = {"channel": 1, "channel_type": 1, "condition": "bit1@1.1"}
    play(world, alarm("fire", 1, **channel), alarm("fault", 1))
    assert server.model.shown == {(1, 1, 1): {"fire", "fault"}}
    play(world, alarm("fire", 1, False, **channel))

    assert server.model.shown == {(1, 1, 1): {"fault"}}
    assert [upload.status for upload in server.model.read if upload.type == 131] == [0x03, 0x01]


def test_a_change_of_wording_takes_no_fire_back(world):
    server = started(world, TextReader)
    play(world, alarm("fire", 1))
    seen = len(server.model.read)
    world.config["centers"][0]["templates"] = {"location": "东楼{location}{marker}"}
    world.reload()
    world.wait(5)

    assert server.model.read[seen:] == []


def test_a_source_that_is_renamed_and_moved_at_once_keeps_its_fire(world):
    server = started(world)
    play(world, alarm("fire", 1))
    world.config["sources"][0] |= {"name": "east", "port": "/dev/serial/by-id/a"}
    world.reload()
    world.wait(5)

    assert server.model.shown == FIRE


@pytest.mark.parametrize(
    ("point", "word"),
    [({"component_type": 0, "code": "012310"}, 0x005), ({"component_type": 0, "loop": 1, "address": 0}, 0x005),
     ({"component_type": 40}, 0x005), ({"component_type": 0}, 0x205), ({"component_type": 1, "code": "000001"}, 0x205)],
)  # fmt: skip
def test_only_the_panels_own_battery_is_the_systems(world, point, word):
    server = started(world)
    play(world, Event(Kind.FAULT, "p", condition="battery", **point))
    world.stop()
    world.start().wait(2)

    assert {upload.status for upload in server.model.read if upload.type == 1} == {word}
