from gateway.events import GATEWAY, Event, Kind
from gateway.points.coverage import untested
from gateway.points.point import Point

HALL, STAIRS = Point("大厅", "", loop=1, address=5), Point("楼梯", "", loop=1, address=6)
CODED = Point("泵房", "", code="11018")


def test_a_row_is_tested_by_any_event_that_is_looked_up_to_it():
    events = [Event(Kind.FAULT, "a", host=3, loop=1, address=5), Event(Kind.FIRE, "b", loop=2, address=6)]

    assert untested([HALL, STAIRS, CODED], events, short_codes=False) == [STAIRS, CODED]


def test_a_short_code_counts_only_for_a_driver_that_sends_them():
    events = [Event(Kind.FIRE, "a", code="018")]

    assert [untested([CODED], events, short_codes) for short_codes in (True, False)] == [[], [CODED]]


def test_a_row_that_a_closer_one_hides_stays_untested():
    on_panel_2 = HALL._replace(host=2)

    assert untested([HALL, on_panel_2], [Event(Kind.FIRE, "a", host=2, loop=1, address=5)], False) == [HALL]


def test_resets_and_the_gateways_own_remarks_test_nothing():
    events = [Event(Kind.RESET, "a", loop=1, address=5), Event(Kind.FAULT, "a", loop=1, address=5, panel=GATEWAY)]

    assert untested([HALL], events, short_codes=False) == [HALL]
