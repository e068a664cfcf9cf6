"""Testing a centre before the gateway is pointed at it."""

import asyncio
import threading
from collections import defaultdict
from functools import partial

import pytest

from gateway.core.clock import Clock
from gateway.schema.document import ConfigError
from gateway.tools.center_probe import probe_center, trial
from tests.support import real_centers, wait_until
from tests.support.center import CONTROL, SEND, at_unit, frame
from tests.support.real_centers import PROFILES, Reaction, Standard
from tests.support.virtual import EPOCH, alarm

DEVICE = {"address": "FF1600000001"}
FOUND = {
    real_centers.Gsxzy: {"profile": "ack-82", "dialect": "extended"},
    real_centers.SerialZero: {"profile": "any-serial", "dialect": "extended"},
    real_centers.RuoYi: {"profile": "addressed", "dialect": "standard"},
    real_centers.TorchLink: {"profile": "type-2-only", "dialect": "standard"},
    real_centers.ListenUserDriver: {"profile": "no-ack", "dialect": "extended"},
}
"""The others confirm the default settings, whether or not they can read them."""


@pytest.fixture
def probe(world, tmp_path, monkeypatch):
    # Whether a frame holds 2323, which one model cuts at, depends on the time of day.
    monkeypatch.setattr(trial, "Clock", partial(Clock, wall=lambda: EPOCH + world.now))

    def run(server, **keys):
        started = world.now
        verdict = world.run(probe_center(DEVICE, {"url": server.url, **keys}, tmp_path, lambda text: None))
        assert world.now - started < 61
        assert not server.links
        return verdict

    return run


@pytest.mark.parametrize("model", PROFILES, ids=lambda model: model.__name__)
def test_a_fire_is_confirmed_under_the_keys_that_were_found(world, probe, model):
    server = world.server(model)
    verdict = probe(server)

    assert verdict[:3] == (True, model is not real_centers.ListenUserDriver, FOUND.get(model, {}))
    world.start({"url": server.url, **verdict.keys}).record(alarm("fire", 5))
    world.wait(10)
    assert [world.status()[key] for key in ("state", "backlog", "set_aside", "delivered")] == ["connected", 0, 0, 1]


@pytest.mark.parametrize("model", PROFILES, ids=lambda model: model.__name__)
def test_the_settings_in_the_manual_pass_as_given(world, probe, model):
    verdict = probe(world.server(model), **PROFILES[model])

    assert verdict[:3] == (True, True, {})
    assert ("proves nothing" in verdict.advice[0]) == (model is real_centers.ListenUserDriver)


@pytest.mark.parametrize(
    ("model", "keys"),
    [(real_centers.Production, {"upload": "printer"}), (real_centers.ProductionWithTransmitters, {"reset": "site"})],
)
def test_no_trial_raises_or_ends_an_alarm(world, probe, model, keys):
    server = world.server(model)
    server.mute, server.model.points = True, defaultdict(set, {(1, 1, 5): {"fire"}})
    probe(server)
    probe(server, **keys)

    assert server.model.shown == {(1, 1, 5): {"fire"}}
    for upload in server.model.read:
        is_greeting = upload.type in (8, 28) or (upload.type, upload.location) == (2, "解析卡")
        assert is_greeting or (upload.type, upload.alarm or upload.status) in {(9, 8), (10, 8), (2, 0), (24, 0x40)}
        assert upload.address in (None, 0xFFFF_FFFD)


def test_a_refused_connection_returns_at_once(world, probe):
    server, started = world.server(), world.now
    server.stop()
    verdict = probe(server)

    assert (verdict[:4], world.now - started < 0.5) == ((False, False, {}, None), True)
    assert "Connection refused" in verdict.advice[0]


def test_an_address_that_drops_packets_is_not_reached(world, probe):
    server = world.server()
    server.unroutable = True

    assert "no answer in 8 s" in probe(server).advice[0]


@pytest.mark.parametrize(("trouble", "saying"), [("mute", "none of the profiles"), ("refusing", "refuses")])
def test_a_centre_that_confirms_nothing_is_to_be_asked_about_the_address(world, probe, trouble, saying):
    server = world.server()
    setattr(server if trouble == "mute" else server.model, trouble, True)
    verdict = probe(server)

    assert verdict[:4] == (True, False, {}, None)
    assert (saying in verdict.advice[0], DEVICE["address"] in verdict.advice[1]) == (True, True)


def test_a_slow_centre_is_not_given_a_profile(world, probe):
    server = world.server()
    server.slowness = 4
    verdict = probe(server, dialect="standard")

    assert (verdict[:3], 4 < verdict.seconds < 10) == ((True, True, {}), True)


def test_an_outage_during_the_first_trial_is_not_put_down_to_the_profile(world, probe):
    server = world.server()
    server.mute = True
    world.call(lambda: asyncio.get_running_loop().call_later(9, setattr, server, "mute", False))

    assert probe(server)[:3] == (True, True, {})


def test_the_keys_overrule_a_dialect_that_was_given(world, probe):
    for dialect in ("extended", "standard"):
        assert probe(world.server(real_centers.TorchLink), dialect=dialect).keys == FOUND[real_centers.TorchLink]


def test_a_backup_does_not_hide_that_the_main_address_is_down(world, probe):
    main, backup = world.server(), world.server()
    main.stop()

    assert f"Only the backup address {backup.url}" in probe(main, backup_urls=[backup.url]).advice[0]


def test_commands_get_no_answer(world, probe):
    class Bossy(Standard):
        def react(self, received):
            return Reaction(frame(0x100, CONTROL, at_unit("AT+RESTART")) + super().react(received).reply)

    server = world.server(Bossy)

    assert probe(server).confirmed
    assert {received.command for received in server.model.frames} == {SEND}


@pytest.mark.parametrize(
    ("device", "center", "key"),
    [
        ({"address": "xyz"}, {"url": "tcp://127.0.0.1:1"}, "device.address"),
        (DEVICE, {"url": ""}, "centers[0].url"),
        (DEVICE, {"url": "tcp://127.0.0.1:1", "profile": "crad"}, "centers[0].profile"),
    ],
)
def test_mistakes_are_the_loaders(tmp_path, device, center, key):
    with pytest.raises(ConfigError) as raised:
        asyncio.run(probe_center(device, center, tmp_path, print))

    assert raised.value.key == key


@pytest.mark.parametrize("scheme", ["tcp", "udp"])
def test_a_closed_port_on_a_real_socket(make_center, tmp_path, scheme):
    verdict = asyncio.run(probe_center(DEVICE, {"url": f"{scheme}://127.0.0.1:{make_center().port}"}, tmp_path, print))

    assert (verdict.reached, "server is running" in verdict.advice[1]) == (False, True)


def test_cancelling_leaves_no_connection_thread_or_file(center, tmp_path, monkeypatch):
    async def cancel_once_connected():
        task = asyncio.create_task(probe_center(DEVICE, {"url": center.url}, tmp_path, print))
        await asyncio.to_thread(center.wait_connected)
        task.cancel()
        await asyncio.wait([task])

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    center.mute, threads = True, set(threading.enumerate())
    asyncio.run(cancel_once_connected())

    wait_until(lambda: set(threading.enumerate()) <= threads)  # the centre's own ends with the connection
    assert not list(tmp_path.iterdir())
