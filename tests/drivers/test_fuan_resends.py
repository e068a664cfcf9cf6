"""The driver against an independent panel, at the line's speed, on a clock that the test advances."""

import os
import random

import pytest

from drivers.fuan import notes
from drivers.fuan.driver import STEPS_PER_CALL
from gateway.driver import LineFault, Remember, Send
from gateway.events import Event, Kind
from tests.support.driving import Rig
from tests.support.frames import FAULT, FIRE, INSPECTION, REPLY_RESEND, RESET, RESTORE, SHIELD, fuan
from tests.support.fuan_panel import MEMORIES, PREALARM, UNSHIELD, PanelModel

BYTE = 11 / 9600
any_memory = pytest.mark.parametrize("memory", MEMORIES)
any_clock = pytest.mark.parametrize("clock_runs", [True, False], ids=["clock runs", "clock stuck"])


class Wire:
    def __init__(self, memory="since the reset", *settings, clock_runs=True, **options):
        self.rig, self.panel = Rig("fuan", *settings), PanelModel(memory, **options)
        self.panel.clock_runs = clock_runs
        self.alter = lambda frame: frame
        """What becomes of a frame on its way to the gateway."""
        self.frame_gap = 0
        self.asked_at = []
        self._inspection_due = 0
        self.run(1)

    def run(self, seconds):
        """Returns the events of that time, without the panel's remarks on its link."""
        rig, start, until = self.rig, len(self.rig.actions), self.rig.now + seconds
        while rig.now < until:
            if rig.now >= self._inspection_due:
                self._inspect()
            if self.panel.outbox:
                frame = self.panel.outbox.popleft()
                rig.advance(len(frame) * BYTE)
                rig.feed(self.alter(frame))
                rig.advance(self.frame_gap)
            else:
                rig.advance(min(self._inspection_due, until) - rig.now + 1e-6)
        events = [it for it in rig.actions[start:] if isinstance(it, Event) and "computer" not in it.point]
        return [(event.kind.value, event.active, event.address) for event in events]

    def happen(self, *what):
        for codes, address in what:
            self.panel.happen(codes, address)
        return self.run(30)

    def garble(self, frame, times=1):
        left = iter(range(times))
        self.alter = lambda each: each[:-3] if each == frame and next(left, None) is not None else each

    def clear(self, address):
        """As `AT+CLEAR` does."""
        point = f"1.1/detector/1-{address}"
        for kind, condition in self.rig.states.slots("test", point):
            self.rig.states.apply("test", Event(kind, point, active=False, condition=condition))

    @property
    def alarms(self):
        points = [(f"1.{machine}/detector/1-{n}", n) for machine in (1, 2) for n in range(1, 251)]
        return {(kind.value, n) for point, n in points for kind, _ in self.rig.states.slots("test", point)}

    @property
    def fault(self):
        return "".join(fault.reason for fault in self.rig.of(LineFault)[-1:])

    def _inspect(self):
        rig, start = self.rig, len(self.rig.actions)
        rig.feed(self.alter(INSPECTION))
        reply = b"".join(action.data for action in rig.actions[start:] if isinstance(action, Send))
        self.asked_at += [rig.now] * (reply == REPLY_RESEND)
        self.panel.inspected(reply)
        self._inspection_due = rig.now + 0.5


def many_faults(panel, count):
    for n in range(count):
        panel.happen(FAULT if n // 500 % 2 == 0 else RESTORE, n % 250 + 1, loop=2 + n // 250 % 2)


@any_memory
@pytest.mark.parametrize("restarted", [False, True])
@pytest.mark.parametrize("misses", [1, 5])
def test_a_lost_request_is_repeated_until_the_garbled_fire_arrives(memory, restarted, misses):
    wire = Wire(memory)
    wire.garble(wire.panel.happen(FIRE, 7))
    wire.panel.requests_to_miss = misses
    wire.run(0.1)
    if restarted:
        wire.rig.restart()

    assert wire.run(70) == [("fire", True, 7)]


@any_memory
def test_a_live_event_after_a_lost_request_is_not_taken_for_the_resend(memory):
    wire = Wire(memory)
    wire.happen((FIRE, 1))
    wire.garble(wire.panel.happen(FIRE, 2))
    wire.panel.requests_to_miss, events = 3, []
    for address in range(10, 30):
        wire.panel.happen(FAULT, address)
        events += wire.run(3.5)

    assert [event for event in events if event[0] != "fault"] == [("fire", True, 2)]


def test_the_proof_comes_at_its_interval():
    wire = Wire()
    wire.happen((FAULT, 1))
    wire.asked_at.clear()

    assert wire.run(1900) == []
    assert [round(later - sooner, -1) for sooner, later in zip(wire.asked_at, wire.asked_at[1:], strict=False)] == [
        600
    ] * 2


def test_the_proof_takes_a_hundredth_of_the_line_at_most():
    wire = Wire("since the reset", "prove_interval=5")
    many_faults(wire.panel, 100)
    wire.run(60)
    wire.asked_at.clear()
    wire.run(600)

    first, second = wire.asked_at
    assert second - first == pytest.approx(100 * 100 * 25 * BYTE, abs=1)


@any_memory
def test_a_panel_that_does_not_hear_us_is_a_fault_that_ends_no_alarm(memory):
    wire = Wire(memory)
    wire.happen((FIRE, 1))
    wire.panel.hears = False
    wire.run(2)
    wire.panel.happen(FIRE, 2)

    assert wire.run(640) == []
    assert "does not hear" in wire.fault
    wire.panel.hears = True
    assert wire.run(60) == [("fire", True, 2)]
    assert wire.fault == ""


def test_a_restart_does_not_show_green_over_a_one_way_line():
    wire = Wire()
    wire.happen((FAULT, 1), (RESTORE, 1))
    wire.run(600)
    wire.panel.hears = False
    wire.run(640)
    wire.rig.actions.clear()
    wire.rig.restart()
    wire.run(60)

    assert [bool(fault.reason) for fault in wire.rig.of(LineFault)] == [True]


def test_an_empty_panel_is_not_asked_for_ever():
    wire = Wire()
    wire.run(1300)

    assert len(wire.asked_at) == 6


def test_a_panel_that_sends_one_report_for_each_slow_inspection_is_heard_out():
    rig, held = Rig("fuan"), [fuan(FAULT, 1), fuan(FIRE, 2, second=1)]
    queue, events = [], []
    for _ in range(400):
        rig.feed(INSPECTION)
        queue = list(held) if rig.of(Send)[-1].data == REPLY_RESEND else queue
        events += rig.feed(queue.pop(0) if queue else b"") + rig.advance(4)

    assert [(event.kind, event.active) for event in events] == [("fault", True), ("fire", True)]


def test_a_reset_does_not_show_green_over_a_one_way_line():
    wire = Wire()
    wire.happen((FIRE, 1))
    wire.panel.hears = False
    wire.run(640)
    wire.panel.reset()

    assert wire.run(60) == [("reset", True, None)]
    assert wire.fault


def test_a_panel_that_was_seen_to_keep_a_log_must_answer_with_nothing_standing():
    wire = Wire()
    wire.happen((FAULT, 1), (RESTORE, 1))
    wire.run(600)
    wire.panel.hears = False
    wire.run(640)

    assert wire.fault


@pytest.mark.parametrize("emptied_by", ["nothing", "a restore", "a reset"])
def test_the_silence_of_an_empty_panel_is_no_fault(emptied_by):
    wire = Wire("what stands")
    if emptied_by != "nothing":
        wire.happen((FAULT, 1))
        wire.panel.reset() if emptied_by == "a reset" else wire.panel.happen(RESTORE, 1)
    wire.run(1300)

    assert wire.rig.of(LineFault) == []


def test_silence_after_a_missed_reset_is_a_fault_until_the_alarm_is_cleared_by_hand():
    wire = Wire("what stands")
    wire.happen((FIRE, 1))
    wire.panel.reset(sent=False)
    wire.run(640)
    assert (wire.alarms, bool(wire.fault)) == ({("fire", 1)}, True)
    wire.clear(1)
    wire.run(10)

    assert wire.fault == ""


@any_memory
@any_clock
@pytest.mark.parametrize("reports_resets", [True, False])
@pytest.mark.parametrize("missed", ["reset", "power_cycle"])
def test_what_we_missed_ends_what_it_ended_and_no_more(memory, clock_runs, reports_resets, missed):
    wire = Wire(memory, clock_runs=clock_runs, reports_resets=reports_resets)
    wire.happen((FIRE, 1), (SHIELD, 2), *((FAULT, n) for n in range(10, 30)))
    getattr(wire.panel, missed)(sent=False)
    wire.happen((FIRE, 3))
    events = wire.run(640)

    assert wire.alarms == ({("fire", 3), ("shield", 2)} if missed == "reset" else {("fire", 3)})
    assert [event for event in events if event[0] == "reset" or event[2] == 3] == []
    assert wire.run(1300) == []


def test_a_fire_comes_back_at_once_behind_a_reset_that_was_told_late():
    wire = Wire()
    wire.happen((FAULT, 1))
    wire.panel.reset(sent=False)
    wire.panel.happen(FAULT, 2, sent=False)
    wire.happen((FIRE, 3))
    wire.rig.restart()

    assert wire.run(2) == [("reset", True, 0), ("fault", True, 2), ("fire", True, 3)]


@any_memory
def test_a_live_power_on_ends_shields_too(memory):
    wire = Wire(memory)
    wire.happen((FIRE, 1), (SHIELD, 2))
    wire.panel.power_cycle()

    assert wire.run(2) == [("operation", True, 0), ("reset", True, 0), ("shield", False, 2)]
    assert wire.run(1300) == []


@any_memory
@any_clock
@pytest.mark.parametrize("moment", [0, 2, 4, 6, 8])
def test_the_same_fire_after_a_missed_reset_and_a_clear_is_news(memory, clock_runs, moment):
    wire = Wire(memory, clock_runs=clock_runs, reports_resets=False)
    wire.happen((FIRE, 1), (FAULT, 2))
    second = wire.panel.second
    wire.panel.reset(sent=False)
    wire.clear(1)
    wire.rig.restart()
    wire.run(30 + moment)
    wire.panel.second = second - 2 * clock_runs
    wire.panel.happen(FIRE, 1)

    assert ("fire", True, 1) in wire.run(8)
    wire.run(640)
    assert wire.alarms == {("fire", 1)}


@any_memory
def test_a_fire_that_was_cleared_by_hand_comes_back_if_the_panel_holds_it(memory):
    wire = Wire(memory)
    wire.happen((FIRE, 1), (FAULT, 2))
    wire.clear(1)

    assert wire.run(1300) == [("fire", True, 1)]


@any_memory
def test_a_clock_set_back_makes_no_resend_news(memory):
    wire = Wire(memory)
    wire.happen((FIRE, 1))
    wire.panel.reset()
    wire.panel.second -= 1800
    wire.happen((FIRE, 1), (FAULT, 2), (RESTORE, 2))
    wire.rig.restart()
    events = wire.run(30)
    wire.panel.online = False

    assert events + wire.run(1300) == []
    assert wire.alarms == {("fire", 1)}


def test_with_a_stuck_clock_every_repeat_of_a_flapping_fault_arrives():
    wire, events = Wire(clock_runs=False), []
    for codes in (FAULT, RESTORE) * 10:
        wire.panel.happen(codes, 1)
        events += wire.run(1.3)

    assert [active for _, active, _ in events + wire.run(60)] == [True, False] * 10


@pytest.mark.parametrize("position", range(6))
@pytest.mark.parametrize("live", [FIRE, FAULT])
def test_a_live_event_anywhere_in_a_resend_stands_and_no_fire_is_told_twice(position, live):
    wire = Wire("everything")
    wire.happen((FIRE, 1))
    wire.panel.reset()
    wire.happen((FAULT, 1), (RESTORE, 1), (FIRE, 2))
    wire.rig.restart()
    wire.rig.feed(INSPECTION)
    held = list(wire.panel.held)
    held.insert(position, wire.panel.happen(live, 1, sent=False))
    wire.panel.outbox += held

    assert [event for event in wire.run(1300) if event[0] != "fault"] == [("fire", True, 1)] * (live == FIRE)
    assert wire.alarms == {("fire", 2), ("fire" if live == FIRE else "fault", 1)}


@any_memory
@pytest.mark.parametrize("position", range(5))
@pytest.mark.parametrize("mishap", ["garbled", "swallowed", "cut off", "restart", "stall"])
def test_a_resend_that_goes_wrong_neither_ends_a_fire_nor_invents_one(memory, position, mishap):
    wire = Wire(memory)
    wire.happen((FIRE, 1))
    wire.panel.reset()
    wire.happen((FAULT, 2), (FIRE, 3), (FAULT, 4))
    victim = wire.panel.held[position % len(wire.panel.held)]

    def alter(frame):
        if frame != victim:
            return frame
        if mishap != "stall":
            wire.alter = lambda frame: frame
        if mishap == "cut off":
            wire.panel.outbox.clear()
        elif mishap == "restart":
            wire.rig.restart()
        elif mishap == "stall":
            wire.rig.advance(2.5)
        return {"garbled": frame[:-3], "stall": frame}.get(mishap, b"")

    wire.alter = alter
    assert wire.run(1300) == []


def test_resends_that_are_all_garbled_are_asked_for_again_and_end_nothing():
    wire = Wire()
    wire.happen((FAULT, 1), (FIRE, 2), (FAULT, 3))
    wire.garble(wire.panel.held[1], times=6)
    wire.panel.requests = 0
    wire.rig.restart()

    assert (wire.run(300), wire.panel.requests) == ([], 7)


def test_a_slow_resend_of_much_news_does_not_end_the_fire_behind_it():
    wire = Wire()
    wire.happen((FAULT, 1))
    for address in range(10, 110):
        wire.panel.happen(FAULT, address, sent=False)
    wire.happen((FIRE, 2))
    wire.frame_gap = 0.4
    wire.rig.restart()

    assert wire.run(600) == [("fault", True, address) for address in range(10, 110)]


def test_a_reset_of_one_networked_panel_leaves_the_others_fire():
    wire = Wire()
    wire.panel.happen(FIRE, 1)
    others = wire.panel.happen(FIRE, 2, machine=0x82)
    wire.run(30)
    wire.panel.log = [others]
    wire.panel.happen((0xC6, 0x22), 0, loop=0, part=9)
    assert wire.run(640) == [("reset", True, 0)]
    assert wire.alarms == {("fire", 2)}

    wire.panel.happen(FAULT, 3)
    wire.panel.outbox.append(RESET)  # which names no panel
    wire.run(20)
    assert ("fire", 2) in wire.alarms


def test_thousands_of_events_go_up_once_and_end_in_short_calls():
    wire = Wire(reports_resets=False)
    many_faults(wire.panel, 4200)
    assert len(wire.run(300)) == 4200
    wire.rig.feed(b"\x55")
    assert wire.run(150) == []

    wire.panel.reset(sent=False)
    wire.happen((FIRE, 1))
    wire.rig.restart()
    calls, take = [], wire.rig.take

    def take_and_count(actions):
        before = len(wire.rig.actions)
        events = take(actions)
        calls.append(len(wire.rig.actions) - before)
        return events

    wire.rig.take = take_and_count
    wire.run(20)
    assert wire.rig.states.totals.total() == 1
    assert max(calls) <= STEPS_PER_CALL + 3
    assert len(wire.rig.memory) == 3


def test_beyond_the_bound_only_the_excess_is_repeated_and_never_a_fire(monkeypatch):
    monkeypatch.setattr(notes, "MAX_REPORTS", 20)
    wire = Wire()
    wire.happen(*((FAULT, n) for n in range(1, 23)), (FIRE, 30))
    wire.rig.restart()

    assert wire.run(9) == [("fault", True, 21), ("fault", True, 22)]


def test_a_lone_event_writes_two_notes_and_a_proof_none():
    wire = Wire()
    wire.happen((FAULT, 1))
    before = len(wire.rig.of(Remember))
    wire.happen((FAULT, 2))
    wire.run(1300)

    assert len(wire.rig.of(Remember)) - before == 2


def upgraded_from_the_first_release(memory):
    wire = Wire(memory)
    wire.panel.log = [fuan(FAULT, 1, place="走廊"), fuan(FIRE, 2, place="大厅")]
    wire.rig.memory = {
        "host": "1",
        "1.1/detector/1-1 fault 1203011000009d787d7b": "1",
        "1.1/detector/1-1 fault ": "120301100000+",
        "1.1/detector/1-2 fire 12030110000068301a75": "1",
        "1.1/detector/1-2 fire ": "120301100000+",
        "1.1/detector/1-9 fault ": "120301100000-",
    }
    wire.rig.states.apply("test", Event(Kind.FAULT, "1.1/detector/1-1", panel="1.1"))
    wire.rig.states.apply("test", Event(Kind.FIRE, "1.1/detector/1-2", panel="1.1"))
    wire.rig.restart()
    return wire


def test_an_earlier_versions_notes_bring_nothing_twice_and_its_alarms_can_end():
    wire = upgraded_from_the_first_release("since the reset")
    assert wire.run(1300) == []
    del wire.panel.log[1]

    assert wire.run(640) == [("fire", False, 2)]


def test_the_notes_are_of_the_forms_that_earlier_versions_read():
    wire = Wire("everything")
    wire.panel.reset()
    wire.happen((FIRE, 1), (SHIELD, 2))

    for key, note in wire.rig.memory.items():
        assert note.isdecimal() if not key.endswith(" ") else note[:12].isalnum(), key
    assert wire.rig.memory["1.1/detector/1-1 fire "].endswith("+")


@any_memory
@pytest.mark.parametrize("seed", range(int(os.environ.get("FIREGATE_SEEDS", "12"))))
def test_whatever_happens_the_journal_ends_up_as_the_panel_is(memory, seed):
    rng = random.Random(seed)
    wire = Wire(memory, "prove_interval=20", reports_resets=seed % 2)
    panel = wire.panel
    noise = [lambda frame: frame] * 3 + [lambda frame: b"", lambda frame: frame[: rng.choice([3, 99, 99])]]
    for _ in range(80):
        what = rng.choices(["event", "line", "reset", "power", "clock", "restart", "miss"], [20, 5, 2, 1, 2, 2, 2])[0]
        if what == "event":
            panel.happen(
                rng.choice([FIRE, FAULT, FAULT, RESTORE, RESTORE, SHIELD, UNSHIELD, PREALARM]), rng.randint(1, 4)
            )
        elif what == "line":
            wire.alter, panel.hears = rng.choice(noise), rng.random() < 0.8
        elif what in ("reset", "power"):
            panel.reset() if what == "reset" else panel.power_cycle()
        elif what == "clock":
            panel.second, panel.clock_runs = rng.randint(0, 7200), rng.random() < 0.7
        elif what == "restart":
            wire.rig.restart()
        else:
            panel.requests_to_miss = rng.randint(1, 2)
        events = wire.run(rng.choice([0.1, 0.5, 2, 8]))
        assert not {("fire", address) for *what, address in events if what == ["fire", False]} & panel.alarms
    wire.alter, panel.hears = noise[0], True
    panel.happen(FAULT, 9)  # an empty panel could prove nothing
    wire.rig.driver.request_replay(wire.rig.now)
    wire.run(400)

    assert wire.alarms == panel.alarms
    assert (wire.run(400), wire.fault) == ([], "")
