"""Several panels on one line, of which some stop their heartbeats."""

import pytest

from gateway.events import Event
from tests.support.driving import Rig
from tests.support.frames import tanda_frame
from tests.support.jbf293k import frame, heartbeats

PANELS = range(1, 29)
OTHERS = [panel for panel in PANELS if panel != 14]
IDLE = b"\x8209020500001708190:242::0\x83"


def repeat(rig, data, seconds, period=5):
    """The events of that time, each as its point and whether it begins."""
    events = []
    for _ in range(int(seconds / period)):
        events += rig.advance(period) + rig.feed(data)
    return [(event.point, event.active) for event in events]


@pytest.fixture
def rig():
    rig = Rig("jbf293k")
    assert repeat(rig, heartbeats(*PANELS), 10) == []
    return rig


@pytest.mark.parametrize("period", [3, 4, 5])
def test_a_loss_is_raised_once_within_thirty_seconds_and_restored(rig, period):
    assert repeat(rig, heartbeats(*OTHERS), 20, period) == []
    assert repeat(rig, heartbeats(*OTHERS), 10, period) == [("14/link", True)]
    assert repeat(rig, heartbeats(*OTHERS), 100, period) == []
    (restore,) = rig.feed(b"\x82000>0000001708190:24077;\x83")
    assert (restore.point, restore.active, restore.host) == ("14/link", False, 14)
    assert restore.text == "14号控制器通信故障恢复"


def test_an_event_shows_that_a_panel_lives_and_an_unknown_frame_does_not(rig):
    assert repeat(rig, heartbeats(*OTHERS) + frame(0x1A, 14), 30).count(("14/link", True)) == 1
    assert [(event.kind, event.active) for event in rig.feed(frame(0x80, 14))] == [("fault", False), ("fire", True)]


def test_a_card_that_answers_polls_and_hears_no_panel_has_lost_them_all(rig):
    assert repeat(rig, IDLE, 30, 1) == [(f"{panel}/link", True) for panel in PANELS]


@pytest.mark.parametrize("meanwhile", [b"", frame(0x81, 3)], ids=["dead", "busy"])
@pytest.mark.parametrize("seconds", [24, 600])
def test_a_dead_or_busy_line_loses_no_panel(rig, meanwhile, seconds):
    events = repeat(rig, meanwhile, seconds, 1) + repeat(rig, IDLE + heartbeats(1), 5, 1)
    events += repeat(rig, heartbeats(*PANELS), 60)
    assert [point for point, _ in events if point.endswith("link")] == []


def test_heartbeats_that_queue_for_their_polls_lose_no_panel(rig):
    assert [event for panel in [*PANELS] * 5 for event in repeat(rig, heartbeats(panel), 2.5, 2.5)] == []


@pytest.mark.parametrize("data", [frame(0x81, 40), heartbeats(40), heartbeats(40) * 9])
def test_events_a_stray_heartbeat_and_a_buffer_of_them_make_no_panel_to_lose(rig, data):
    rig.feed(data)
    assert repeat(rig, heartbeats(*PANELS), 100) == []


def test_a_panel_that_beats_more_slowly_than_the_timeout_is_not_watched(rig):
    for _ in range(4):
        assert not rig.feed(heartbeats(40)) + repeat(rig, heartbeats(*PANELS), 60)


def test_a_newer_panels_status_is_its_heartbeat(rig):
    assert repeat(rig, heartbeats(*PANELS) + frame(0x69, 40), 100) == []
    assert repeat(rig, heartbeats(*PANELS), 30) == [("40/link", True)]


@pytest.mark.parametrize("restart_first", [False, True])
def test_a_cleared_panel_is_forgotten_until_it_beats_again(rig, restart_first):
    repeat(rig, heartbeats(*OTHERS), 30)
    if restart_first:
        rig.restart()
    rig.take([rig.of(Event)[0].restored()])
    for _ in range(2):
        assert repeat(rig, heartbeats(*OTHERS), 100) + rig.restart() == []
    assert not [key for key in rig.memory if key.endswith(" 14")]
    assert repeat(rig, heartbeats(*PANELS), 10) + repeat(rig, heartbeats(*OTHERS), 30) == [("14/link", True)]


def test_a_timeout_of_0_ends_the_watch(rig):
    repeat(rig, heartbeats(*OTHERS), 30)
    rig.source = Rig("jbf293k", "panel_timeout=0").source
    assert [(event.point, event.active) for event in rig.restart()] == [("14/link", False)]
    assert repeat(rig, heartbeats(1), 100) == []


def test_tanda_tells_panels_apart_by_type_and_ignores_another_drivers(rig):
    rig.source = Rig("tanda").source
    rig.restart()
    fire_panel, gas_panel = (tanda_frame(9, bytes([system, 1])) for system in (1, 22))
    assert repeat(rig, fire_panel + gas_panel, 60, 2) == []
    assert repeat(rig, fire_panel, 30, 2) == [("22.1/link", True)]
