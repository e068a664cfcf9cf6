"""Promise 3, case by case, with the default timings and a clock that the test advances."""

import pytest

from gateway.events import Event, Kind
from gateway.wire.bits import Operation
from tests.support.center import ACK, CONTROL, NAK, SEND, frame
from tests.support.real_centers import FoxEdge, Gsxzy, Reaction, SerialZero, Standard, TextReader, TorchLink
from tests.support.virtual import alarm, reset

STANDARD = {"dialect": "standard"}


def at(place):
    return lambda upload: upload.location.startswith(place)


def places(server):
    return [upload.location.partition("&&")[0] for upload in server.model.read if upload.location]


def started(world, model=Standard, **center):
    server = world.server(model)
    world.start({"url": server.url, **({} if issubclass(model, TextReader) else STANDARD), **center}).wait(30)
    return server


class GreetingOnly(Standard):
    def react(self, received):
        return super().react(received) if received.type in (8, 21, 28) else Reaction()


class Poisoned(Standard):
    """It never answers a frame that holds 毒."""

    reaction = Reaction()

    def react(self, received):
        return self.reaction if "毒".encode("gbk") in received.unit else super().react(received)


class HangsUpOnPoison(Poisoned):
    reaction = Reaction(hangs_up=True)


class RefusesPoison(Poisoned):
    def react(self, received):
        return (
            super().react(received)
            if "毒".encode("gbk") not in received.unit
            else Reaction(frame(received.serial, NAK))
        )


@pytest.mark.parametrize("spell", [1.5, 40])
def test_a_refused_fire_keeps_its_place_ahead_of_later_events(world, spell):
    server = started(world)
    server.model.refusing = True
    world.record(alarm("fire", 1, place="火"))
    for number in range(300):
        world.record(alarm("fault", 2 + number, place=f"F{number}"))
        world.wait(spell / 300)
    server.model.refusing, accepting = False, world.now
    world.wait(120)

    assert server.arrival(at("火")) < accepting + 4.5
    assert places(server).index("火") <= (spell > 5)
    assert len(set(places(server))) == 301


def test_a_link_that_died_in_silence_is_replaced_for_a_fire(world):
    server = started(world)
    server.kill_links_silently()
    raised = world.record(alarm("fire", 1, place="火"))
    world.wait(10)

    assert server.arrival(at("火")) < raised + 4


@pytest.mark.parametrize("model", [Standard, SerialZero])
@pytest.mark.parametrize("known_to_be_slow", [True, False])
def test_a_centre_that_takes_six_seconds_over_every_ack_goes_on_working(world, model, known_to_be_slow):
    server = world.server(model)
    server.slowness = 6
    world.start({"url": server.url, "ack": "any" if model is SerialZero else "serial", **STANDARD})
    world.wait(30 * known_to_be_slow)
    for number in range(1, 6):
        raised = world.record(alarm("fire", number, place=f"火{number}"), alarm("fault", 9, place=f"F{number}"))
        world.wait(90)
        assert server.arrival(at(f"火{number}")) < raised + 10

    status = world.status()
    assert (status["state"], status["backlog"], status["set_aside"], status["delivered"]) == ("connected", 0, 0, 10)
    assert server.connections == (1 if known_to_be_slow else 2)


def test_a_slow_centres_dead_link_is_still_replaced_in_time(world):
    server = world.server()
    server.slowness = 6
    world.start({"url": server.url, "dialect": "extended", "upload": "status"}).wait(30)
    server.kill_links_silently()
    server.slowness = 0
    raised = world.record(alarm("fire", 1, place="火"))
    world.wait(10)

    assert server.arrival(at("火")) < raised + 9


@pytest.mark.parametrize("useless", [1, 2, 3])
@pytest.mark.parametrize("trouble", ["greeting only", "refusing", "unroutable", "dies"])
def test_a_fire_finds_the_one_address_that_works(world, trouble, useless):
    bad = [world.server(GreetingOnly if trouble == "greeting only" else Standard) for _ in range(useless)]
    good = world.server()
    world.start({"url": bad[0].url, "backup_urls": [server.url for server in (*bad[1:], good)], **STANDARD}).wait(30)
    for server in bad:
        server.model.refusing = trouble == "refusing"
        server.unroutable = trouble == "unroutable"
        if trouble == "dies":
            server.kill_links_silently()
            server.listening = False
    raised = world.record(alarm("fire", 1, place="火"))
    world.wait(60)

    assert good.arrival(at("火")) < raised + 10
    assert (world.status()["url"], world.status()["state"]) == (good.url, "connected")


def test_other_events_find_the_backup_too(world):
    main, backup = world.server(GreetingOnly), world.server()
    world.start({"url": main.url, "backup_urls": [backup.url], **STANDARD}).wait(1)
    world.record(alarm("fault", 1, place="A"), alarm("fault", 2, place="B"))
    world.wait(30)

    assert list(dict.fromkeys(places(backup))) == ["A", "B"]


@pytest.mark.parametrize("restarted", [False, True])
@pytest.mark.parametrize("mistake", ["nobody", "unroutable", "another program"])
def test_a_fire_does_not_wait_for_the_trial_of_a_mistyped_url(world, mistake, restarted):
    old, wrong = started(world), world.server()
    wrong.listening, wrong.unroutable, wrong.mute = mistake != "nobody", mistake == "unroutable", True
    world.change_remotely("centers.city.url", wrong.url)
    if restarted:
        world.stop()
        world.start()
    world.wait(21)
    assert (world.remote.on_trial, old.links) == (["city"], [])
    raised = world.record(alarm("fire", 1, place="火"))
    world.wait(10)

    assert old.arrival(at("火")) < raised + 5
    assert (world.remote.on_trial, str(world.core.settings.centers[0].url)) == ([], old.url)


def test_a_fire_does_not_undo_a_move_away_from_a_dead_centre(world):
    old, new = started(world), world.server()
    world.call(old.stop)
    new.listening = False
    world.change_remotely("centers.city.url", new.url)
    world.record(alarm("fire", 1, place="火"))
    world.wait(60)
    new.listening = True
    world.wait(5)

    assert (new.model.fires, world.remote.on_trial) == ({(1, 1, 1)}, [])
    assert str(world.core.settings.centers[0].url) == new.url


def test_a_type_that_is_never_answered_costs_one_round_once_and_a_fire_nothing(world):
    server = started(world, FoxEdge, component_address="loop_low")
    world.record(alarm("fire", 1))
    began = world.record(reset(), alarm("fault", 2, place="A"))
    world.wait(7)
    raised = world.record(alarm("fire", 3, place="火"))
    world.wait(60)
    silence = Event(Kind.OPERATION, "panel", text="消音", operation=Operation.SILENCE)
    again = world.record(*[silence] * 30, alarm("fault", 4, place="B"))
    world.wait(3600)

    assert server.arrival(at("火")) < raised + 0.4
    assert server.arrival(at("A")) < began + 21
    assert server.arrival(at("B")) < again + 2
    assert server.model.shown == {(1, 1, 2): {"fault"}, (1, 1, 3): {"fire"}, (1, 1, 4): {"fault"}}
    assert server.connections == 1
    assert sum(received.type == 4 for received in server.model.frames) < 20
    status = world.status()
    assert (status["state"], status["backlog"], status["set_aside"]) == ("connected", 0, 31)
    assert (status["answers"]["unanswered"], status["advice"]) == ([4, 28], "'profile: no-operations'")


@pytest.mark.parametrize("model", [Poisoned, HangsUpOnPoison, RefusesPoison])
@pytest.mark.parametrize("kind", ["fault", "fire"])
def test_one_frame_that_never_gets_through_holds_up_the_rest_for_a_round_at_most(world, model, kind):
    server = started(world, model)
    began = world.record(
        *(alarm(kind if n == 3 else "fault", n, place="毒" if n == 3 else f"F{n}") for n in range(1, 9))
    )
    world.wait(1)
    raised = world.record(alarm("fire", 20, place="火"))
    world.wait(600)

    assert server.arrival(at("火")) < raised + (2 if model is HangsUpOnPoison else 0.4)
    assert max(server.arrival(at(f"F{n}")) for n in (1, 2, 4, 5, 6, 7, 8)) < began + 22
    assert server.connections <= 2 or model is HangsUpOnPoison
    assert (world.status()["backlog"], world.status()["set_aside"]) == (0, 1)
    assert (world.status()["state"] == "connected") == (kind == "fault")

    server.model.react = lambda received: Standard.react(server.model, received)
    world.wait(6 if kind == "fire" else 70)
    assert (server.model.shown[1, 1, 3], world.status()["set_aside"]) == ({kind}, 0)


def test_a_lone_frame_that_is_never_answered_does_not_remake_the_link_for_ever(world):
    server = started(world, Poisoned)
    world.record(alarm("fault", 1, place="毒"))
    world.wait(3600)

    assert server.connections <= 2


def test_a_lone_fire_that_is_never_answered_remakes_the_link_ever_more_rarely_and_delays_no_other(world):
    server = started(world, Poisoned)
    world.record(alarm("fire", 1, place="毒"))
    world.wait(3600)
    assert server.connections < 16
    server.kill_links_silently()
    raised = world.record(alarm("fire", 2, place="火"))
    world.wait(10)

    assert server.arrival(at("火")) < raised + 9


@pytest.mark.parametrize("kind", ["fire", "fault"])
def test_an_oversized_frame_is_split_although_the_greeting_is_unanswered_too(world, kind):
    server = started(world, TorchLink)
    raised = world.record(*(alarm(kind, number, place=f"P{number}") for number in range(1, 101)))
    world.wait(10)

    assert len(server.model.shown) == 100
    assert server.connections == 2
    assert server.arrival(at("P100")) < raised + 6


def test_a_fire_that_burns_now_passes_a_long_line_of_fires_that_are_over(world):
    server = world.server()
    server.listening = False
    world.start({"url": server.url, "max_objects": 1, **STANDARD})
    for _ in range(5):
        world.record(*(alarm("fire", number) for number in range(1, 101)), reset())
    world.record(alarm("fire", 200, place="火"))
    server.listening, back = True, world.now
    world.wait(120)

    assert server.arrival(at("火")) < back + 4
    assert server.model.fires == {(1, 1, 200)}


def test_a_fire_erased_by_an_old_reset_is_back_long_before_the_backlog_ends(world):
    server = world.server()
    server.listening = False
    world.start({"url": server.url, "max_objects": 1, **STANDARD})
    for _ in range(20):
        world.record(reset(), *(alarm("fault", number) for number in range(1, 51)))
    world.record(alarm("fire", 200))
    server.listening = True
    world.wait(4)
    dark = longest = 0
    while world.status()["backlog"]:
        dark = 0 if server.model.fires else dark + 0.25
        longest = max(longest, dark)
        world.wait(0.25)

    assert longest < 3
    assert sum(upload.address == 0x100C8 for upload in server.model.read) <= 21


class Argues(Standard):
    """It answers every frame of ours, NAKs too, with another of its own."""

    retort = None

    def react(self, received):
        reply = super().react(received).reply if received.command == SEND else b""
        return Reaction(reply + self.retort(len(self.frames) + 999 & 0xFFFF))


@pytest.mark.parametrize(
    "retort",
    [
        lambda serial: frame(serial, 0x86),
        lambda serial: frame(serial, ACK)[:-3] + b"\0##" if frame(serial, ACK)[-3] else frame(serial, 0x86),
        lambda serial: frame(serial, CONTROL, b"\x63\x01" + serial.to_bytes(2, "little")),
        lambda serial: frame(5, CONTROL, b"\x59\x01\x00"),
    ],
    ids=["unknown command", "bad checksum", "ever new commands", "the same command"],
)
def test_replies_that_provoke_replies_are_bounded(world, retort):
    server = world.server(Argues)
    server.model.retort = retort
    world.start({"url": server.url, **STANDARD}).wait(180)
    raised = world.record(alarm("fire", 1, place="火"))
    world.wait(1)

    assert 0 < sum(received.command == NAK for received in server.model.frames) < 250
    assert server.arrival(at("火")) < raised + 0.5


def test_a_centre_that_adds_0x80_gets_one_nak_for_each_upload_at_most(world):
    server = started(world, Gsxzy)
    world.record(alarm("fire", 1))
    world.wait(180)

    commands = [received.command for received in server.model.frames]
    assert commands.count(NAK) <= min(commands.count(SEND), 45)
    assert "ack-82" in world.status()["advice"]


@pytest.mark.parametrize("ack_timeout", [5, 15])
def test_a_fire_that_waits_at_a_centre_that_only_greets_notices_a_dead_link(world, ack_timeout):
    server = started(world, GreetingOnly, ack_timeout=ack_timeout)
    world.record(alarm("fire", 1, place="火"))
    world.wait(700)
    server.kill_links_silently()
    server.model.react, recovered = lambda received: Standard.react(server.model, received), world.now
    world.wait(20)

    assert server.arrival(at("火")) < recovered + 10


@pytest.mark.parametrize("after", range(60, 90, 4))
def test_a_new_fire_has_its_own_ten_seconds_behind_one_that_no_address_took(world, after):
    bad, good = [world.server(GreetingOnly) for _ in range(2)], world.server()
    good.listening = False
    world.start({"url": bad[0].url, "backup_urls": [bad[1].url, good.url], **STANDARD})
    world.record(alarm("fire", 1))
    world.wait(after)
    good.listening = True
    raised = world.record(alarm("fire", 2, place="火"))
    world.wait(20)

    assert good.arrival(at("火")) < raised + 10


def test_a_frame_that_no_address_answers_is_taken_round_them_ever_more_rarely(world):
    main, backup = world.server(Poisoned), world.server(Poisoned)
    world.start({"url": main.url, "backup_urls": [backup.url], **STANDARD})
    world.record(alarm("fault", 1, place="毒"))
    world.wait(3600)

    assert main.connections + backup.connections < 18


@pytest.mark.parametrize("fire", [False, True])
def test_a_wrong_centre_that_answers_the_greeting_does_not_pass_a_trial(world, fire):
    old, wrong = started(world), world.server(GreetingOnly)
    world.change_remotely("centers.city.url", wrong.url)
    world.wait(20)
    raised = world.record(alarm("fire" if fire else "fault", 1, place="A"))
    world.wait(300)

    assert str(world.core.settings.centers[0].url) == old.url
    assert old.arrival(at("A")) < raised + (10 if fire else 300)


def test_a_fire_that_the_old_centre_has_does_not_undo_a_move_to_a_slow_one(world):
    started(world)
    world.record(alarm("fire", 1))
    world.wait(5)
    slow = world.server()
    slow.slowness = 6
    world.change_remotely("centers.city.url", slow.url)
    world.wait(120)

    assert (str(world.core.settings.centers[0].url), slow.model.fires) == (slow.url, {(1, 1, 1)})


def test_an_event_of_an_ignored_type_is_not_passed_by_one_that_is_not_for_this_centre(world):
    started(world, FoxEdge, omit_types=[24])
    silence = Event(Kind.OPERATION, "panel", text="消音", operation=Operation.SILENCE)
    world.record(silence, alarm("fault", 1))
    world.wait(60)
    world.record(silence)
    world.wait(1.5)
    world.call(world.core.recorder.note, "test", "测试")
    world.wait(30)

    assert (world.status()["backlog"], world.status()["set_aside"]) == (0, 2)
