"""Each check can fail, and each excuse ends where it should."""

import subprocess
import sys

import pytest

from tests.chaos.checker import check
from tests.chaos.evidence import GATEWAY, JOURNAL, Evidence, Habits, Memory, Raised, Sighting, Spell, Witness
from tests.support import ROOT

HERE, THERE = (11, 1, 1), (11, 1, 2)
FIRE = Raised("panel", "fire", HERE, "", 100)
RESET = Raised("panel", "reset", None, "", 200)


def seen(at, point=HERE, shows=("fire",), label=""):
    return Sighting(at, point, frozenset(shows), label)


def witness(sightings, **keys):
    return Witness(sightings, {it.point: set(it.shows) for it in sightings}, **keys)


def judged(centre, journal=None, raised=(FIRE,), habits=None, gets_resets=True, **spells):
    spells = {"outages": [], "deaf_spells": [], "unstored_spells": [], "erasures": [], "request_pauses": []} | spells
    witnesses = {JOURNAL: witness([seen(100)] if journal is None else journal)}
    witnesses["city"] = witness(centre, gets_resets=gets_resets)
    return check(Evidence({"panel": habits or Habits()}, list(raised), witnesses, **spells))


def findings(verdict):
    return {kind for kind in ("lost", "false fires", "late fires", "wrong") if verdict.counts[kind]}


def test_a_fire_in_time_passes_and_its_time_is_told():
    verdict = judged([seen(109.5), seen(130)])

    assert (verdict.problems, verdict.slowest_fire) == ([], 9.5)


@pytest.mark.parametrize(
    ("outages", "seconds"),
    [
        ([], 15),
        ([("city", 90, 106)], 9),
        ([(GATEWAY, 101, 104), ("panel", 110, 140)], 7),
        ([("city", 101, 105), (GATEWAY, 102, 104)], 11),
        ([("city", 105, 106), ("city", 110, 111)], 13),
        ([("another centre", 90, 120), ("another panel", 90, 120), ("city", 80, 99), ("city", 116, 130)], 15),
    ],
)
def test_a_fires_clock_stops_only_while_its_own_way_is_out(outages, seconds):
    verdict = judged([seen(115)], outages=[Spell(*outage) for outage in outages])

    assert verdict.slowest_fire == seconds
    assert findings(verdict) == ({"late fires"} if seconds > 10 else set())
    assert bool(verdict.problems) == (seconds > 10)


@pytest.mark.parametrize(("deaf", "seconds"), [("panel", 6), ("another panel", 15), (GATEWAY, 15)])
def test_the_pause_between_requests_excuses_only_a_fire_that_its_line_lost(deaf, seconds):
    verdict = judged([seen(115)], deaf_spells=[Spell(deaf, 99, 101)], request_pauses=[Spell("panel", 99, 109)])

    assert verdict.slowest_fire == seconds


@pytest.mark.parametrize(("repeats_after", "stored", "seconds"), [(0, 105, 15), (4, 105, 10), (4, 102, 13)])
def test_a_panels_wait_to_repeat_itself_counts_only_until_the_fire_is_read(repeats_after, stored, seconds):
    habits = Habits(repeats_after=repeats_after)

    assert (
        judged([seen(115)], [seen(stored)], habits=habits, deaf_spells=[Spell(GATEWAY, 99, 101)]).slowest_fire
        == seconds
    )


@pytest.mark.parametrize(
    ("stored", "found"), [([], set()), ([seen(101, shows=["fault"]), seen(200, shows=())], {"wrong"})]
)
def test_an_alarm_that_went_out_from_memory_cannot_be_taken_back(stored, found):
    raised, shown = [FIRE._replace(what="fault"), RESET], [seen(101, shows=["fault"])]

    assert findings(judged(shown, stored, raised, Habits(Memory.LISTS), gets_resets=False)) == found


def test_a_fire_that_is_read_but_not_shown_as_one_is_late():
    fire = FIRE._replace(label="e1")

    assert "late fires" in findings(judged([seen(101, shows=(), label="e1")], [seen(100, label="e1")], [fire]))


@pytest.mark.parametrize("false", [seen(101, THERE), seen(101, "no such point"), seen(99)])
def test_a_fire_where_none_had_been_raised_is_false_even_if_it_goes_again(false):
    assert findings(judged([false, seen(102, false.point, ()), seen(103)])) == {"false fires"}


@pytest.mark.parametrize(
    ("has_checksum", "garbled", "strays", "false"),
    [(False, True, 1, 0), (False, True, 2, 1), (True, True, 1, 1), (False, False, 1, 1)],
)
def test_only_a_garbled_fire_with_no_checksum_may_move_and_only_once(has_checksum, garbled, strays, false):
    sightings = [seen(101, (11, 1, 5 + number)) for number in range(strays)]
    verdict = judged(sightings, [], [FIRE._replace(garbled=garbled)], Habits(has_checksum=has_checksum))

    assert verdict.counts["false fires"] == false


@pytest.mark.parametrize(
    ("memory", "excuses"),
    [
        (Memory.NONE, {"deaf_spells", "unstored_spells"}),
        (Memory.AWAITS_ACK, {"unstored_spells"}),
        (Memory.RESENDS, {"erasures"}),
        (Memory.LISTS, set()),
    ],
)
@pytest.mark.parametrize("spells", ["outages", "deaf_spells", "unstored_spells", "erasures"])
def test_what_excuses_a_lost_fire_depends_on_the_panel(memory, excuses, spells):
    verdict = judged([], [], habits=Habits(memory), **{spells: [Spell("panel", 99, 101)]})

    assert findings(verdict) == (set() if spells in excuses else {"lost", "wrong"})


@pytest.mark.parametrize("spell", [Spell("another panel", 99, 101), Spell("panel", 90, 99), Spell(GATEWAY, 103, 110)])
def test_a_spell_elsewhere_excuses_nothing(spell):
    assert "lost" in findings(judged([], [], habits=Habits(keeps_back=2), deaf_spells=[spell]))


@pytest.mark.parametrize(
    ("spells", "start", "lost"),
    [("unstored_spells", 106, False), ("unstored_spells", 108, True), ("deaf_spells", 106, True)],
)
def test_a_record_in_doubt_is_excused_only_if_the_gateway_ends_meanwhile(spells, start, lost):
    verdict = judged([], [], habits=Habits(in_doubt_for=7), **{spells: [Spell(GATEWAY, start, 110)]})

    assert ("lost" in findings(verdict)) == lost


@pytest.mark.parametrize(("between", "owed"), [([], 2), ([RESET], 1)])
def test_a_listing_panel_owes_no_restore_after_a_reset(between, owed):
    raised = [FIRE._replace(what="fault"), *between, FIRE._replace(what="restore", at=300)]

    assert judged([], [], raised, Habits(Memory.LISTS)).counts["events"] == owed


def test_nothing_excuses_the_loss_of_what_the_journal_has():
    assert "lost" in findings(judged([], deaf_spells=[Spell(GATEWAY, 99, 101)]))


def test_a_fire_that_outlasts_its_reset_is_wrong():
    verdict = judged([seen(101)], [seen(100), seen(200, shows=())], [FIRE, RESET])

    assert verdict.problems == [f"city: 1 wrong: [\"{HERE} has set() and shows {{'fire'}}\"]"]


def test_the_checker_imports_nothing_of_the_gateways():
    script = "import sys, tests.chaos.checker; print({'gateway', 'drivers'} & sys.modules.keys())"

    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "set()\n"
