"""Reprints of a panel's history, on a panel whose clock may be anything."""

from datetime import datetime, timedelta

import pytest

from gateway.events import Kind
from tests.support.driving import Rig
from tests.support.printouts import esc9, esc9_reset, gb

MINUTE, DAY = timedelta(minutes=1), timedelta(days=1)


def plain(event, time, address=17):
    return gb(f"{time:%Y-%m-%d %H:%M} {f'002-{address:03d} ' * (event != '系统复位')}{event}\r\n")


def laid_out(event, time, address=17):
    return esc9_reset(time) if event == "系统复位" else esc9(event, time=time, address=address)


class Panel:
    def __init__(self, record, error):
        self.rig, self.record, self.error = Rig("printer"), record, error

    @property
    def clock(self):
        return (self.rig.wall_time() + self.error).replace(second=0, microsecond=0)

    def prints(self, *records, pause=0, wait=8):
        """The points that go up as fires."""
        events = [event for record in records for event in self.rig.feed(record) + self.rig.advance(pause)]
        return [event.address for event in events + self.rig.advance(wait) if event.kind is Kind.FIRE]

    def put_our_clock_back(self, by):
        self.rig.shift_clock(-by)
        self.error += by

    def live(self, event="火警", address=17):
        return self.record(event, self.clock, address)

    def is_tested(self, seconds_to_reset=90):
        """What its history then holds, newest first."""
        rows = [self.live()]
        assert self.prints(rows[0]) == [17]
        self.rig.advance(seconds_to_reset)
        rows.insert(0, self.live("系统复位"))
        self.prints(rows[0])
        return rows + self.old_fires()

    def old_fires(self):
        return [self.record("火警", self.clock - 7 * week * DAY - 20 * MINUTE, 100 + week) for week in range(31)]


@pytest.fixture(params=[plain, laid_out])
def record(request):
    return request.param


@pytest.fixture(params=[0, -15, 85, -3 * 24 * 60], ids=lambda minutes: f"{minutes} min")
def panel(request, record):
    return Panel(record, request.param * MINUTE)


@pytest.mark.parametrize("title", [[], [gb("历史记录\r\n")]], ids=["untitled", "titled"])
class TestAfterATest:
    @pytest.mark.parametrize("pause", [0, 1, 3, 20])
    def test_no_row_goes_up_as_a_fire(self, panel, title, pause):
        rows = panel.is_tested()
        assert panel.prints(*title, *rows, pause=pause) == []
        assert panel.rig.driver.counters["history_records"] >= 32

    @pytest.mark.parametrize(("later", "pause"), [(0, 0), (0, 3), (90, 20)])
    def test_nor_when_the_reset_came_within_the_minute(self, panel, title, later, pause):
        panel.rig.advance(60 - panel.rig.wall_time().second)
        rows = panel.is_tested(seconds_to_reset=5)
        panel.rig.advance(later)
        assert panel.prints(*title, *rows, pause=pause) == []

    @pytest.mark.parametrize(("later", "pause"), [(0, 0), (0, 20), (2400, 3)])
    def test_nor_oldest_first(self, panel, title, later, pause):
        rows = panel.is_tested()
        panel.rig.advance(later)
        assert panel.prints(*title, *reversed(rows), pause=pause) == []

    @pytest.mark.parametrize("ages", [(60, 120, 180, 240), (30, 31, 32, 33, 34), (240, 180, 120, 60)])
    def test_nor_rows_of_today_that_were_never_heard(self, panel, title, ages):
        panel.is_tested()
        rows = [panel.record("火警", panel.clock - age * MINUTE, age) for age in ages]
        assert panel.prints(*title, *rows, pause=3) == []

    def test_nor_after_a_restart(self, panel, title):
        rows = panel.is_tested()
        panel.rig.restart()
        assert panel.prints(*title, *rows) == []

    @pytest.mark.parametrize("address", [17, 18])
    @pytest.mark.parametrize("at", [5, 33])
    def test_a_fire_within_or_right_after_the_listing_is_live(self, panel, title, address, at):
        rows = panel.is_tested()
        rows.insert(at, panel.live(address=address))
        assert panel.prints(*title, *rows) == [address]
        assert panel.rig.states.totals[Kind.FIRE] == 1

    def test_an_old_reset_clears_nothing(self, panel, title):
        rows = panel.is_tested()
        panel.rig.advance(120)
        panel.prints(panel.live(address=18))
        panel.prints(*title, *rows)
        assert panel.rig.states.totals[Kind.FIRE] == 1


@pytest.mark.parametrize("order", [1, -1], ids=["newest first", "oldest first"])
@pytest.mark.parametrize("minutes", [0, -15, -300])
@pytest.mark.parametrize("pause", [0, 3])
def test_a_new_gateway_knows_a_listing_by_its_title(record, minutes, order, pause):
    panel = Panel(record, minutes * MINUTE)
    rows = panel.old_fires()[1:][::order]
    assert panel.prints(gb("历史记录\r\n"), *rows, panel.live(), pause=pause) == [17]


@pytest.mark.parametrize("pause", [0, 3])
def test_the_recent_top_of_a_listing_is_old_too(record, pause):
    panel = Panel(record, timedelta())
    assert panel.prints(gb("历史记录\r\n"), *panel.old_fires(), pause=pause) == []


def test_a_listing_too_slow_to_be_waited_for_costs_only_its_first_row(panel):
    panel.prints(panel.live("故障"))
    panel.rig.advance(3600)
    assert panel.prints(*reversed(panel.old_fires()[1:]), pause=20) == [130]


def test_a_listing_is_old_after_a_live_record_that_fitted_no_layout():
    panel = Panel(laid_out, timedelta())
    panel.prints(plain("系统复位", panel.clock))
    assert panel.prints(*panel.old_fires()) == []


@pytest.mark.parametrize("pause", [0, 3])
@pytest.mark.parametrize("order", [1, -1], ids=["newest first", "oldest first"])
class TestAListingIsOldThoughTheTimeLineIsUnsure:
    def test_after_the_clock_has_jumped(self, panel, order, pause):
        panel.prints(panel.live("故障"))
        panel.error += 10 * MINUTE
        panel.prints(panel.live("故障恢复"))
        assert panel.prints(*panel.old_fires()[1:][::order], pause=pause) == []

    def test_when_only_its_rows_have_a_year(self, record, order, pause):
        panel = Panel(record, timedelta())
        panel.prints(gb(f"{panel.clock:%m月%d日 %H:%M} 002-005 故障\r\n"))
        assert panel.prints(*panel.old_fires()[1:][::order], pause=pause) == []


def test_a_lone_old_row_is_history_after_the_first_record_of_a_wrong_clock(record):
    panel = Panel(record, -730 * DAY)
    panel.prints(panel.live("故障"))
    assert panel.prints(record("火警", panel.clock - 60 * DAY)) == []


def test_a_lone_old_row_is_history_once_the_next_record_bears_a_jumped_clock_out(panel, record):
    panel.prints(panel.live("故障"))
    panel.error += 10 * MINUTE
    panel.prints(panel.live("故障恢复"))
    assert panel.prints(record("火警", panel.clock - 60 * DAY), panel.live(address=18)) == [18]


def test_a_row_of_a_fast_clock_is_not_live_for_matching_ours(record):
    panel = Panel(record, 3 * DAY)
    rows = panel.is_tested()
    rows[2:3] = [record("火警", panel.clock - 3 * DAY + late * MINUTE, 50) for late in (300, 0)]
    assert panel.prints(*rows, pause=3) == []


class TestARowInDoubtEndsNoFire:
    @pytest.mark.parametrize("ending", ["系统复位", "火警恢复"])
    def test_when_it_is_older_than_the_fire(self, panel, ending):
        panel.prints(panel.live(), panel.record(ending, panel.clock - 20 * MINUTE))
        assert panel.rig.states.totals[Kind.FIRE] == 1

    def test_when_it_is_reprinted_within_the_minute(self, panel):
        reset, fire = panel.live("系统复位"), panel.live()
        panel.prints(reset, fire, fire, reset)
        assert panel.rig.states.totals[Kind.FIRE] == 1

    def test_but_a_second_reset_within_the_minute_does(self, panel):
        fire, reset = panel.live(), panel.live("系统复位")
        panel.prints(fire, reset, fire, reset, pause=5)
        assert panel.rig.states.totals[Kind.FIRE] == 0

    def test_and_so_does_one_by_a_clock_that_was_put_back(self, panel):
        panel.prints(panel.live("故障"))
        panel.error -= 60 * MINUTE
        assert (panel.prints(panel.live()), panel.prints(panel.live("系统复位"))) == ([17], [])
        assert panel.rig.states.totals[Kind.FIRE] == 0


def test_rows_that_are_far_apart_are_a_listing_though_nobody_was_seen_at_the_panel(panel):
    panel.prints(panel.live("故障"))
    rows = panel.old_fires()[1:]
    panel.rig.advance(86400)
    assert panel.prints(*rows, pause=1) == []


def test_a_row_goes_up_as_an_operation_with_its_own_time(record):
    panel = Panel(record, timedelta())
    panel.prints(panel.live("故障"), record("火警", time := panel.clock - 9 * DAY))
    event = [action for action in panel.rig.actions if hasattr(action, "kind")][-1]
    assert (event.kind, event.text, event.point, event.time) == (Kind.OPERATION, "历史 火警", "2-17", time)


class TestNoFireIsLost:
    @pytest.mark.parametrize(
        ("back", "later"),
        [(2 * MINUTE, 0), (60 * MINUTE, 5), (8 * 60 * MINUTE, 60), (400 * DAY, 3600), (26 * 365 * DAY, 5)],
    )
    def test_when_the_clock_is_put_back(self, panel, back, later):
        panel.prints(panel.live("故障"))
        panel.error -= back
        panel.rig.advance(later)
        assert panel.prints(panel.live(), panel.live(address=18)) == [17, 18]
        assert panel.prints(panel.live(address=19)) == [19]

    def test_when_a_clock_that_was_a_year_ahead_is_put_right_during_a_listing(self, record):
        panel = Panel(record, 365 * DAY)
        rows = panel.is_tested()
        panel.error = timedelta()
        assert panel.prints(*rows[:4], panel.live(address=18)) == [18]

    @pytest.mark.parametrize("ahead", [300 * MINUTE, 340 * DAY])
    def test_when_a_row_was_dated_ahead(self, record, ahead):
        panel = Panel(record, -15 * MINUTE)
        rows = panel.is_tested()
        panel.prints(record("故障", panel.clock + ahead), *rows)
        assert panel.prints(panel.live(address=18)) == [18]

    @pytest.mark.parametrize("earlier", [1, 2], ids=lambda count: f"after {count} sound records")
    @pytest.mark.parametrize("ahead", [10 * DAY, 365 * DAY, 700 * DAY])
    def test_when_one_date_was_garbled_on_a_panel_whose_clock_is_wrong(self, record, ahead, earlier):
        panel = Panel(record, -730 * DAY)
        for address in range(earlier):
            panel.prints(panel.live("故障", address))
        panel.prints(record("故障", panel.clock + ahead))
        assert panel.prints(panel.live(), panel.live(address=18)) == [17, 18]

    @pytest.mark.parametrize("days_off", [0, 100])
    @pytest.mark.parametrize("words", ["", "自检", "002-005 故障"])
    def test_when_the_year_of_the_latest_record_was_our_guess(self, record, words, days_off):
        panel = Panel(record, -(730 + days_off) * DAY)
        for _ in range(2):
            panel.prints(gb(f"{panel.clock:%m月%d日 %H:%M} {words}\r\n"), wait=60)
        assert panel.prints(panel.live()) == [17]

    def test_when_the_clock_fell_back_in_a_power_cut(self, panel):
        panel.prints(panel.live("故障"))
        panel.error -= 1000 * DAY
        panel.prints(panel.live("故障恢复"), wait=90)
        assert panel.prints(panel.live(), wait=3) == [17]

    def test_when_a_wrong_date_is_set_and_the_panel_never_falls_silent(self, panel):
        panel.prints(panel.live("故障"))
        panel.error -= 100 * DAY
        for _ in range(62):
            panel.prints(panel.live("故障", 5), pause=27)
        assert panel.prints(panel.live()) == [17]

    def test_when_a_detector_alarms_again_within_the_minute(self, panel):
        fire, reset = panel.live(), panel.live("系统复位")
        assert panel.prints(fire, reset, fire, reset, fire, wait=3) == [17, 17, 17]
        assert panel.prints(reset, reset, fire) == [17]
        assert panel.rig.states.totals[Kind.FIRE] == 1

    def test_when_rows_in_doubt_keep_coming(self, panel):
        panel.prints(panel.live("故障"))
        panel.error -= 60 * MINUTE
        assert panel.prints(*(panel.live(address=n) for n in range(8)), pause=1, wait=0)[:1] == [0]

    def test_when_its_wait_began_before_a_restart(self, panel):
        panel.prints(panel.live("故障"))
        panel.error -= 60 * MINUTE
        assert panel.prints(panel.live(), wait=6) == []
        held = panel.rig.driver.pending
        panel.rig.restart(old_bytes_wait=True)

        assert panel.prints(held, wait=3) == [17]

    def test_when_each_panel_of_a_network_has_its_own_clock(self):
        panel, now = Panel(plain, timedelta()), datetime.now()
        assert panel.prints(*(gb(f"{now - n * 9 * DAY:%Y-%m-%d %H:%M} {n}号机 2-01{n} 火警\n") for n in (1, 2, 3))) == [
            11,
            12,
            13,
        ]

    def test_when_the_gateway_is_upgraded_while_a_record_is_in_doubt(self):
        panel = Panel(laid_out, timedelta())
        panel.prints(panel.live("故障"))
        fire = laid_out("火警", panel.clock - 5 * MINUTE)
        assert not panel.rig.feed(fire + b"\n\n")
        pending = panel.rig.driver.pending
        panel.rig.restart()
        assert (pending, panel.prints(pending)) == (fire + b"\n\n", [17])

    @pytest.mark.parametrize("note", ["", "{", "[1]", '[[["x"]], []]', "[[], [1]]"])
    def test_when_its_note_is_damaged(self, note):
        panel = Panel(laid_out, timedelta())
        panel.prints(panel.live("故障"))
        panel.rig.memory = dict.fromkeys(panel.rig.memory, note)
        panel.rig.restart()
        assert panel.prints(panel.live()) == [17]


def without_a_year(event, time, address=17):
    return gb(f"{time:%m月%d日 %H:%M} 002-{address:03d} {event}\r\n")


@pytest.mark.parametrize("days", [60, 365, 57 * 365])
class TestAfterOurOwnClockIsPutBack:
    """The year that we guess then changes, though the panel's calendar has not."""

    @pytest.fixture
    def panel(self, days):
        panel = Panel(without_a_year, timedelta())
        for address in (1, 2):
            assert panel.prints(panel.live(address=address)) == [address]
        panel.put_our_clock_back(days * DAY)
        return panel

    def test_fires_are_live_even_if_it_is_corrected_once_more(self, panel):
        fires = panel.prints(panel.live(address=3), panel.live(address=4), wait=0.7)
        panel.put_our_clock_back(60 * MINUTE)
        assert fires + panel.prints(panel.live(address=5), panel.live(address=6), pause=0.7) == [3, 4, 5, 6]

    def test_a_listing_is_still_history(self, panel):
        assert panel.prints(*panel.old_fires()[1:20]) == []


def test_both_clocks_are_put_back_between_two_fires(record):
    panel = Panel(record, 300 * MINUTE)
    for address in (1, 2):
        assert panel.prints(panel.live(address=address)) == [address]
    panel.error -= 120 * MINUTE
    fires = panel.prints(panel.live(address=3), wait=0.7)
    panel.put_our_clock_back(60 * MINUTE)

    assert fires + panel.prints(panel.live(address=4)) == [3, 4]


@pytest.mark.parametrize("by", [365 * DAY, 60 * MINUTE, -60 * MINUTE, -365 * DAY], ids=str)
class TestWhenOurOwnClockIsSet:
    def test_a_detector_that_alarms_again_within_the_minute_is_live(self, panel, by):
        fire = panel.live()
        assert panel.prints(fire) == [17]
        panel.put_our_clock_back(by)

        assert panel.prints(fire) == [17]

    def test_a_listing_goes_on_and_a_fire_within_it_is_live(self, panel, by):
        panel.prints(panel.live("故障"))
        rows = panel.old_fires()
        assert panel.prints(*rows[1:10], wait=0.5) == []
        panel.put_our_clock_back(by)

        assert panel.prints(*rows[10:15], panel.live(address=250), *rows[15:20]) == [250]
