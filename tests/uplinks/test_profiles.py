"""What a profile puts on the wire, and which one `status` suggests."""

from dataclasses import replace
from datetime import datetime

import pytest

from gateway.config.center_profiles import shipped_profiles
from gateway.events import Event, Kind
from gateway.schema.document import ConfigError
from gateway.wire.bits import Operation
from tests.support import real_centers
from tests.support.real_centers import PROFILES, Laravel, Production, ProductionWithTransmitters, Standard, TextReader
from tests.support.virtual import TEXTS, alarm, reset


def started(world, model, **center):
    server = world.server(model)
    world.start({"url": server.url, **PROFILES[model], **center}).wait(1)
    return server


def play(world, *events, source="main"):
    for event in events:
        world.record(event, source=source)
        world.wait(1)


def test_every_shipped_profile_has_a_model():
    assert {settings["profile"] for settings in PROFILES.values() if "profile" in settings} == set(shipped_profiles())


def test_a_card_says_a_fire_and_a_reset_as_the_captured_ones_do(world):
    server = started(world, Production)
    stamp = datetime(2023, 8, 25, 10, 36, 50)
    play(world, replace(alarm("fire", 3, host=20, device="", loop=3), time=stamp), replace(reset(20), time=stamp))

    assert [received.unit for received in server.model.frames[1:]] == [
        bytes.fromhex("0901 0000 3333 03 00 1c")
        + "&&QN01,机器20,回路03,部件003".encode("gbk")
        + bytes.fromhex("04 bbf0beaf 32240a190817"),
        bytes.fromhex("0901 0000 3333 01 00 00 08 cfb5cdb3b8b4cebb 32240a190817"),
    ]


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("place", ["大厅", "术后恢复室", "火警 启动室", "解 除", "故障取消"])
def test_a_card_begins_and_ends_each_kind_wherever_it_is(world, kind, place):
    server = started(world, Production)
    play(world, alarm(kind, 1, place=place, device="消防泵故障", text="动作"))
    assert server.model.shown == {(1, 1, 1): {kind}}
    play(world, alarm(kind, 1, False, place=place, device="消防泵故障"))

    assert server.model.shown == {}


def test_a_card_names_a_point_in_every_text_but_the_reset(world):
    world.config["sources"][0]["host_number"] = 0
    server = started(world, Production)
    play(world, alarm("fire", 1), Event(Kind.FAULT, "link", text="通信故障: gone", device="通信线路", panel="gateway"))
    play(world, Event(Kind.OPERATION, "panel", text="火警确认"), Event(Kind.UNKNOWN, "panel", text="未知命令"))
    world.call(world.core.recorder.note, "test", "测试")
    world.wait(1)

    assert server.model.shown == {(1, 1, 1): {"fire"}, (1, 255, 265): {"fault"}}


def test_a_card_marks_a_point_whose_code_is_no_number(world):
    server = started(world, Production)
    play(world, alarm("fire", 1), Event(Kind.FIRE, "M2-17-0", text="火警", loop=2, address=17, code="M2-17-0"))
    play(world, Event(Kind.FAULT, "P33", text="故障", code="P33"))

    assert server.model.fires == {(1, 1, 1), (1, 2, 17)}
    assert [point[1] for point, kinds in server.model.shown.items() if kinds == {"fault"}] == [255]


def test_a_cards_pre_alarm_is_no_fire(world):
    server = started(world, Production)
    play(world, Event(Kind.PREALARM, "p", text="火警预警", loop=1, address=1))

    assert (server.model.read[-1].alarm, server.model.shown) == (0x09, {})


@pytest.mark.parametrize("model", [Production, ProductionWithTransmitters])
def test_a_reset_of_the_whole_site_costs_another_panel_and_the_shields_nothing(world, model):
    world.config["sources"].append({"name": "annex", "driver": "fuan", "port": "/dev/b", "host_number": 2})
    server = started(world, model)
    play(world, alarm("fire", 1), alarm("shield", 2), source="annex")
    play(world, alarm("fire", 1), alarm("shield", 2), reset())

    assert server.model.shown == {(2, 1, 1): {"fire"}, (2, 1, 2): {"shield"}, (1, 1, 2): {"shield"}}


@pytest.mark.parametrize("center", [{}, {"profile": "card", "dialect": "standard"}])
def test_a_transmitters_reset_is_the_only_type_1_from_address_0(world, center):
    world.config["sources"][0]["host_number"] = 0
    server = started(world, ProductionWithTransmitters, **center)
    play(world, alarm("fire", 1))
    assert server.model.fires == {(0, 1, 1)}
    play(world, reset())

    assert [it.unit[:6] for it in server.model.frames if it.type == 1] == [bytes.fromhex("01 01 01 00 0120")]
    assert server.model.shown == {}


@pytest.mark.parametrize("model", [Standard, TextReader, Production])
def test_a_reset_travels_alone(world, model):
    server = started(world, model)
    silence = Event(Kind.OPERATION, "panel", text="消音", operation=Operation.SILENCE, host=1)
    world.record(alarm("fault", 1), silence, reset(), reset(), silence, alarm("fault", 2))
    world.wait(2)

    def is_reset(upload):
        return "复位" in upload.info or (upload.type == 4 and upload.status & 1)

    assert [len(it.objects) for it in server.model.frames if any(map(is_reset, it.objects))] == [1, 1]


@pytest.mark.parametrize("model", [Standard, TextReader, Production])
@pytest.mark.parametrize(
    "event",
    [
        Event(Kind.OPERATION, "panel", text="预警复位", operation=Operation.ALARM_CLEARED, host=1),
        Event(Kind.OPERATION, "panel", text="复位失败", operation=Operation.RESET, host=1),
        Event(Kind.OPERATION, "1-9", text="复位", device="复位按钮", loop=1, address=9, host=1),
        alarm("fault", 9, False, text="故障复位"),
    ],
)
def test_what_is_no_reset_does_not_read_as_one(world, model, event):
    server = started(world, model)
    play(world, alarm("fire", 1))
    seen = len(server.model.read)
    play(world, event)

    (upload,) = server.model.read[seen:]
    assert "复位" not in upload.name + upload.location + upload.info
    assert upload.type != 4 or not upload.status & (Operation.RESET | Operation.ALARM_CLEARED)
    assert server.model.fires == {(1, 1, 1)}


def test_no_end_marker_at_any_second_or_in_any_text(world):
    server = started(world, Laravel)
    for second in range(60):
        stamp = datetime(2026, 1, 5, 10, 35 if second % 3 else 50, second)
        world.record(replace(alarm("fire", second + 1, place=f"##2{second}层2203"), time=stamp))
        world.wait(1)

    assert len(server.model.fires) == 60
    assert [it.raw.hex().index("2323") for it in server.model.frames] == [
        2 * len(it.raw) - 4 for it in server.model.frames
    ]
    assert world.status()["answers"]["unanswered"] == []


@pytest.mark.parametrize(
    ("model", "state"),
    [
        (real_centers.FoxEdge, "connected"),
        (real_centers.Gsxzy, "unconfirmed"),
        (real_centers.TorchLink, "connected"),
        (real_centers.RuoYi, "unconfirmed"),
        (real_centers.SerialZero, "unconfirmed"),
        (real_centers.Laravel, "connected"),
        (real_centers.ListenUserDriver, None),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_status_names_the_profile_that_a_centre_needs(world, model, state):
    server = world.server(model)
    world.start({"url": server.url, "dialect": "standard"}).wait(10)
    play(world, alarm("fault", 1), alarm("fault", 2, place="2203"), reset(), alarm("fault", 3))
    world.wait(100)
    while state and world.status()["state"] == "down":
        world.wait(0.5)

    status = world.status()
    assert f"try 'profile: {PROFILES[model]['profile']}'" in status["detail"]
    assert status["state"] == state if state else status["state"] != "connected"


def test_a_centre_that_confirms_nothing_is_not_shown_as_well_even_while_idle(world):
    server = world.server(real_centers.RuoYi)
    world.start({"url": server.url, "dialect": "standard"}).wait(6)
    status = world.status()
    assert (status["state"], status["answers"]["unanswered"]) == ("unconfirmed", [21])
    assert status["detail"].startswith("the centre confirms nothing; does not answer type 21; try")
    world.change_remotely("centers.city.address", "000000000001")
    world.wait(2)

    assert (world.status()["state"], world.status()["detail"], world.remote.on_trial) == ("connected", "", [])


def test_only_a_shipped_profile_can_be_chosen_from_afar(world, tmp_path):
    server = started(world, TextReader)
    (tmp_path / "mine.yaml").write_text("max_objects: 1\n")
    with pytest.raises(ConfigError, match="only a shipped profile"):
        world.change_remotely("centers.city.profile", "mine.yaml")
    world.change_remotely("centers.city.profile", "card")
    play(world, alarm("fire", 1))

    assert (server.model.read[-1].type, world.remote.on_trial) == (9, [])


@pytest.mark.parametrize(
    ("hour", "minute", "zone", "now"),
    [(2, 35, None, "10:35"), (2, 33, None, "10:35"), (11, 35, None, "10:35"), (10, 15, None, "10:15"),
     (2, 15, "UTC", "10:15")],
)  # fmt: skip
def test_an_acks_time_that_is_whole_hours_off_is_another_zone(world, hour, minute, zone, now):
    server = world.server(TextReader)
    server.model.tag = bytes([20, minute, hour, 5, 1, 26])
    world.start({"url": server.url, "timezone": zone}).wait(1)

    assert f"{world.core.clock.now():%H:%M}" == now
