"""Reconnecting and resetting, and when not to."""

import pytest

from gateway.modem.recovery import Recovery
from gateway.uplinks.center.own_texts import shorten_for_operator
from tests.support import ROOT
from tests.support.journal_file import restore
from tests.support.modem import FAILED, LOCKED


def run(recovery, start, minutes, reached):
    """The steps that are taken, by the minute."""
    taken = {}
    for minute in range(start + 1, start + minutes + 1):
        if step := recovery.advance(reached, minute * 60):
            recovery.took(step, minute * 60)
            taken[minute] = step.value
    return taken


def test_the_steps_take_turns_ever_more_rarely():
    assert run(Recovery(0, 0), 0, 850, reached=False) == {
        10: "reconnect", 20: "reset", 40: "reconnect", 80: "reset", 160: "reconnect", 320: "reset",
        560: "reconnect", 800: "reset",
    }  # fmt: skip


@pytest.mark.parametrize(("in_touch", "wait"), [(5, 40), (60, 10)])
def test_only_an_hour_in_touch_ends_the_back_off(in_touch, wait):
    recovery = Recovery(0, 0)
    run(recovery, 0, 40, reached=False)

    assert run(recovery, 40, in_touch, reached=True) == {}
    assert run(recovery, 40 + in_touch, wait, reached=False) == {40 + in_touch + wait: "reconnect"}


@pytest.fixture
def cut_off(box, modem, network):
    box.start()
    box.look()
    box.is_reached = False
    network.calls.clear()
    modem.calls.clear()
    return box


def test_it_reconnects_and_then_resets_and_journals_both(cut_off, modem, network):
    cut_off.look(after=590)
    assert network.calls == []
    cut_off.look()
    assert (network.calls, modem.calls) == (["ActivateConnection"], [])
    cut_off.look(after=600)
    assert modem.calls == ["Reset"]

    cut_off.look()
    assert (cut_off.look()["state"], modem.rate) == ("connected", 30)
    assert cut_off.notes() == [
        "4G重新拨号: no uplink for 10 min, and the modem's state is connected",
        "4G模块复位: no uplink for 20 min, and the modem's state is connected",
    ]


def test_a_restart_neither_repeats_a_step_nor_shortens_the_wait(cut_off, modem):
    for wait in (600, 600, 1200):
        cut_off.look(after=wait)
    for _ in range(3):
        cut_off.stop()
        cut_off.start()
        cut_off.look(after=2300)

    assert (len(cut_off.notes()), modem.calls.count("Reset")) == (3, 1)
    assert cut_off.look(after=100)["recovery_steps"] == 4
    assert modem.calls.count("Reset") == 2


@pytest.mark.parametrize("why", ["reached", "no uplink", "locked"])
def test_it_does_nothing_where_nothing_would_be_gained(cut_off, modem, network, why):
    if why == "reached":
        cut_off.is_reached = True
    elif why == "no uplink":
        cut_off.uplinks = []
    else:
        modem.state, modem.lock = LOCKED, 2
    for _ in range(3):
        cut_off.look(after=3600)

    assert (network.calls, modem.calls, cut_off.notes()) == ([], [], [])


def test_a_sim_that_would_ask_for_its_pin_again_is_never_reset(cut_off, modem, network):
    modem.facility_locks = 1
    for _ in range(3):
        cut_off.look(after=3600)

    assert (network.calls, modem.calls) == (["ActivateConnection"] * 3, [])


def test_with_no_sim_only_a_reset_can_help(cut_off, modem):
    modem.state, modem.failed_reason = FAILED, 2
    cut_off.look(after=600)

    assert modem.calls == ["Reset"]
    assert [shorten_for_operator(text) for text in cut_off.notes()] == ["4G模块复位: 未识别到SIM卡"]


def test_a_refused_step_is_journalled_and_backs_off_too(cut_off, network):
    network.allows = False

    assert "polkit" in cut_off.look(after=600)["problem"]
    cut_off.look(after=300)
    assert [text.partition(":")[0] for text in cut_off.notes()] == ["4G重新拨号", "4G重新拨号失败"]


@pytest.mark.parametrize("state", ["no_sim", "no_signal", "denied", "no_data", "connected"])
@pytest.mark.parametrize("title", ["4G重新拨号", "4G模块复位", "4G模块复位失败"])
def test_a_centre_hears_of_it_in_the_room_of_a_type_2(title, state):
    told = shorten_for_operator(f"{title}: no uplink for 10 min, and the modem's state is {state}")

    assert told.startswith(f"{title}: ")
    assert len(told.encode("gb18030")) <= 31


def test_an_uplink_counts_as_reached_only_while_the_network_carries_it(world):
    server = world.server()
    (uplink,) = world.start({"url": server.url}).links.uplinks
    world.wait(30)
    assert uplink.was_reached(world.now - 10)  # idle, between two heartbeats

    server.unroutable = True
    world.wait(200)
    assert not uplink.was_reached(world.now - 10)


def test_the_frozen_notes_of_bytes_and_steps(gateway, box, modem, network):
    restore(gateway, ROOT / "tests/formats/notes-v1/modem.sql")
    box.is_reached = False
    usage = box.start()

    assert (usage["month"], usage["received_bytes"] >= 1627) == ("2026-01", True)
    box.look(601)
    assert len(box.notes()) == 2
    box.look(601)
    assert len(box.notes()) == 3
