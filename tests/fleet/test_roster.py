"""What the retained messages of a site make of its row."""

import json
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.fleet.metrics import render_metrics
from gateway.fleet.roster import Choice, Roster
from tests.support.fleet import address_of, status_of, will_of

ONE, TWO = address_of(1), address_of(2)


def rows(*messages, choice=None, live_at=None):
    roster = Roster()
    for level, leaf, body in messages:
        roster.take(f"firegate/{level}", leaf, json.dumps(body).encode() if body else b"", live_at)
    return [site.to_json() for site in roster.sites(time.time(), choice or Choice())]


def test_the_worst_come_first():
    troubles = [{}, {"backlog": 5}, {"faults": 1}, {"faults": 9}, {"centers_up": 0}, {"age": 9000}, {"fires": 1}]
    listed = rows(*((address_of(n), "status", status_of(address_of(n), **it)) for n, it in enumerate(troubles)))

    assert [row["address"] for row in listed] == [address_of(n) for n in range(6, -1, -1)]
    assert [row["state"] for row in listed[:3]] == ["online", "silent", "online"]


def test_an_offline_site_shows_how_it_last_stood():
    last = status_of(ONE, age=7200, fires=2, signal=3, tags=["north"])
    (row,) = rows((ONE, "status", will_of(ONE)), (ONE, "last-status", last), choice=Choice(tags=["north"]))

    assert (row["state"], row["fires"], row["signal"], row["name"]) == ("offline", 2, 3, "阳光花园")


@pytest.mark.parametrize("online", [True, False])
def test_a_site_that_is_back_on_the_first_release_shows_its_alarms_and_no_stale_figure(online):
    first = {"state": "online" if online else "offline", "online": online, "version": "1.0.0", "address": ONE}
    alarms = [{"kind": "fire"}, {"kind": "fault"}, {"kind": "fault"}, {"kind": "shield"}]
    (row,) = rows((ONE, "last-status", status_of(ONE)), (ONE, "status", first), (ONE, "alarms", alarms))

    assert [row[key] for key in ("version", "fires", "faults", "lines", "last_heard")] == ["1.0.0", 1, 2, None, None]


def test_a_status_that_is_seen_to_arrive_is_not_judged_by_the_sites_clock():
    assert rows((ONE, "status", status_of(ONE, age=10**8)), live_at=time.time())[0]["state"] == "online"


def test_no_site_can_pass_for_another():
    listed = rows((ONE, "status", status_of(ONE)), (TWO, "status", status_of(ONE)), ("x", "status", status_of(ONE)))

    assert [(row["address"], row["topic"]) for row in listed] == [(it, f"firegate/{it}") for it in (ONE, TWO)]


def test_a_topic_of_the_sites_own_choosing_and_one_that_was_cleared():
    listed = rows(("east", "status", status_of(ONE)), (TWO, "status", status_of(TWO)), (TWO, "status", None))

    assert [row["address"] for row in listed] == [ONE]


_SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=9)
_MOMENTS = st.sampled_from(["0001-01-01T00:00:00+23:00", "9999-12-31T23:59:59-23:00", "0001-01-01", "\ud800"])
_VALUES = st.recursive(
    _SCALARS | _MOMENTS, lambda it: st.lists(it) | st.dictionaries(st.just("serial"), it), max_leaves=3
)


@given(st.dictionaries(st.sampled_from(list(status_of(ONE))), _VALUES), _VALUES)
def test_whatever_a_site_publishes_makes_one_printable_row(changes, alarms):
    roster = Roster()
    for leaf, body in ("status", status_of(ONE) | changes), ("alarms", alarms):
        roster.take(f"firegate/{ONE}", leaf, json.dumps(body).encode(), None)
    (site,) = roster.sites(time.time(), Choice())

    assert json.dumps(site.to_json(), ensure_ascii=False, allow_nan=False).encode()
    assert all(line.startswith(("# ", "firegate_")) for line in render_metrics([site]).split("\n")[:-1])
