"""The retained status: what it says, how soon, and what it costs."""

import pytest

from tests.support.strict_broker import StrictBroker
from tests.support.virtual import alarm

HOUR = 3600


@pytest.fixture
def model(world):
    broker = world.server(StrictBroker)
    world.start(mqtt={"url": f"mqtt://127.0.0.1:{broker.port}"}).wait(20)
    return broker.model


def spent(model):
    return sum(message.size for leaf in ("status", "last-status") for message in model.on(leaf))


def test_a_change_shows_within_seconds_in_both_topics(world, model):
    faults = model.on("status")[-1].body["faults"]
    world.record(alarm("fire", 1), alarm("fault", 2))
    world.wait(2)

    status = model.on("status")[-1]
    assert (status.body["fires"], status.body["faults"], status.body["backlog"]) == (1, faults + 1, 0)
    assert (status.retained, model.on("last-status")[-1].body) == (True, status.body)


def test_an_idle_site_is_heard_once_a_period(world, model):
    world.wait(HOUR)
    sent = len(model.on("status"))
    world.wait(2.05 * HOUR)

    assert len(model.on("status")) - sent in (8, 9)


def test_a_chattering_fault_keeps_to_its_half_of_the_budget_and_delays_no_fire(world, model):
    def chatter(seconds):
        for turn in range(seconds // 20):
            world.record(alarm("fault", 1, active=turn % 2 == 0))
            world.wait(20)

    chatter(HOUR)
    assert spent(model) < 250_000 / 24 + 50_000
    before = spent(model)
    chatter(2 * HOUR)
    assert spent(model) - before == pytest.approx(250_000 / 12, rel=0.15)

    world.record(alarm("fire", 2))
    world.wait(2)
    assert model.on("status")[-1].body["fires"] == 1


def test_a_wavering_signal_is_no_change(world, model):
    def sent_at(signal):
        world.outline["signal"], before = signal, len(model.on("status"))
        world.wait(10)
        return len(model.on("status")) - before

    assert [sent_at(signal) for signal in (20, 21, 18, 22, 17, None)] == [1, 0, 0, 0, 1, 1]
