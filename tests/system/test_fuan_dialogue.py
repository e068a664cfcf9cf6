"""What a centre shows when a 0xF0 panel cannot hear us, or we did not hear it."""

import pytest

from tests.support import wait_until
from tests.support.frames import FAULT, FIRE, SHIELD
from tests.support.fuan_panel import CONTROLLER, LINK_BACK, LINK_LOST, PREALARM, PanelModel, PanelOnLine
from tests.support.real_centers import PROFILES, Standard

ALARM_CLEARED = 0x08
"""警情消除, in a type 4."""


@pytest.fixture
def center(make_center):
    return make_center(Standard).start()


@pytest.fixture
def start(site, line):
    """Returns the panel, once the gateway has answered it."""
    panels = []

    def start(memory="since the reset", **source):
        site("fuan", {"prove_interval": 0.5, **source}, PROFILES[Standard])
        panels.append(PanelOnLine(line, PanelModel(memory)))
        panels[0].start()
        wait_until(lambda: panels[0].model.online)
        return panels[0]

    yield start
    for panel in panels:
        panel.stop()


def shown(**addresses):
    return {(1, 1, address): {kind} for kind, each in addresses.items() for address in each}


def happen(panel, codes, *addresses, **details):
    with panel as model:
        for address in addresses:
            model.happen(codes, address, **details)


def let_it_resend(panel, times):
    """No request comes until the last resend has been judged, so this waits for one more."""
    enough = panel.model.requests + times + 1
    wait_until(lambda: panel.model.requests >= enough, 60)


def test_a_line_that_works_one_way_is_a_fault_and_ends_no_alarm(start, gateway, center):
    panel = start()
    happen(panel, FIRE, 1)
    center.wait_shown(shown(fire=[1]))
    panel.model.hears = False
    wait_until(lambda: not panel.model.online)
    happen(panel, FIRE, 2)

    source = gateway.wait_for(lambda status: status["sources"][0]["state"] != "ok", 60)["sources"][0]
    assert "does not hear our replies" in str(source)
    wait_until(lambda: len(center.model.shown) == 2)
    assert center.model.fires == {(1, 1, 1)}

    panel.model.hears = True
    center.wait_shown(shown(fire=[1, 2]))
    gateway.wait_for(lambda status: status["sources"][0]["state"] == "ok")


@pytest.mark.parametrize("restart", [False, True])
def test_a_lost_request_is_made_again(start, gateway, line, center, restart):
    panel = start(prove_interval=600)
    happen(panel, FAULT, 1)
    center.wait_shown(shown(fault=[1]))
    with panel as model:
        model.requests_to_miss = 1
        line.write(model.happen(FIRE, 2, sent=False)[:-1] + b"?")
        assert not restart or gateway.at("AT+RESTART")[0]

    center.wait_shown(shown(fault=[1], fire=[2]), 40)
    assert panel.model.requests_to_miss == 0


@pytest.mark.parametrize(("missed", "left"), [("reset", [30]), ("power_cycle", [])])
def test_what_we_missed_ends_what_it_ended(start, center, missed, left):
    panel = start()
    happen(panel, FIRE, 25)
    happen(panel, FAULT, *range(1, 21))
    happen(panel, SHIELD, 30)
    center.wait_shown(shown(fire=[25], fault=range(1, 21), shield=[30]))
    with panel as model:
        getattr(model, missed)(sent=False)

    center.wait_shown(shown(shield=left), 40)


def test_a_stuck_clock_swallows_no_fire(start, gateway, center):
    panel = start(prove_interval=600)
    panel.model.clock_runs = False
    happen(panel, FIRE, 1)
    center.wait_shown(shown(fire=[1]))
    with panel as model:
        model.reports_resets = False
        model.reset(sent=False)
    assert gateway.at(f"AT+CLEAR=main,{gateway.status()['alarms'][0]['point']}")[0]
    center.wait_shown({})

    happen(panel, FIRE, 1)
    center.wait_shown(shown(fire=[1]))


def test_a_clock_that_is_set_back_repeats_nothing(start, gateway, center):
    panel = start("everything")
    happen(panel, FIRE, 1)
    center.wait_shown(shown(fire=[1]))
    with panel as model:
        model.reset()
        model.second -= 3000
        model.happen(FIRE, 2)
    center.wait_shown(shown(fire=[2]))
    gateway.wait_drained()
    before = gateway.events()

    let_it_resend(panel, 2)
    assert gateway.events() == before
    assert center.shows(shown(fire=[2]))


def test_a_noise_byte_uploads_none_of_4200_events_again(start, gateway, line, center):
    panel = start(prove_interval=600)
    for loop in range(1, 22):
        happen(panel, FAULT, *range(1, 201), loop=loop)
    wait_until(lambda: len(center.model.points) == 4200, 60)
    gateway.wait_drained()
    uploaded, requests = len(center.model.read), panel.model.requests

    with panel:
        line.write(b"\x55")
    wait_until(lambda: panel.model.requests > requests and not panel.model.outbox, 60)
    happen(panel, FIRE, 250)
    wait_until(lambda: center.model.fires)
    gateway.wait_drained()
    assert len(gateway.events("--source", "main")) == 4201
    assert sum(upload.type == 2 for upload in center.model.read[uploaded:]) < 10


@pytest.mark.parametrize("fire", [[], [3]])
def test_a_reset_of_prealarms_clears_no_fire(start, gateway, center, fire):
    panel = start(prove_interval=600)
    happen(panel, PREALARM, 1, 2)
    happen(panel, FIRE, *fire)
    happen(panel, (0xC6, 0x26), 0, loop=0, part=CONTROLLER)
    happen(panel, SHIELD, 9)

    center.wait_shown(shown(fire=fire, shield=[9]))
    assert [alarm["kind"] for alarm in gateway.status()["alarms"]] == ["fire"] * len(fire) + ["shield"]
    assert any(it.type == 4 and it.status & ALARM_CLEARED for it in center.model.read) != bool(fire)


def test_a_bus_short_outlasts_its_loops_silence_and_an_open_door_is_a_fault(start, gateway):
    panel = start(prove_interval=600)
    for codes in ((0xC2, 0x30), LINK_LOST, LINK_BACK):
        happen(panel, codes, 0, part=3)
    happen(panel, (0xC2, 0xB6), 7)

    alarms = gateway.wait_for(lambda status: any(alarm["address"] == 7 for alarm in status["alarms"]))["alarms"]
    assert [alarm["kind"] for alarm in alarms] == ["fault", "fault"]
    assert "短路" in alarms[0]["text"]
