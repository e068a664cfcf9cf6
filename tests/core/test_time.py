"""Everything that depends on time passing, with clocks that the test advances."""

import asyncio
import logging
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from gateway.config.settings import Readings
from gateway.core.clock import Clock
from gateway.core.maintenance import Maintenance
from gateway.events import Event, Kind
from gateway.runtime.logs import RepeatFilter
from gateway.sources.health import LineHealth
from gateway.sources.readings import ReadingFilter
from gateway.uplinks.mqtt.commands import CommandGate, RefusedError

NOON = datetime(2026, 1, 5, 12)


class Box:
    wall, monotonic, synchronised = 0.0, 50.0, False

    def clock(self):
        return Clock(ZoneInfo("Asia/Shanghai"), lambda: self.wall, lambda: self.monotonic, lambda: self.synchronised)


def test_a_commanded_time_outlasts_a_jump_of_the_system_clock_and_a_restart():
    box = Box()
    clock = box.clock()
    clock.set(NOON, "city", commanded=True)
    box.wall, box.monotonic, box.synchronised = 2e9, 110.0, True
    restarted = box.clock()
    restarted.restore(clock.save())

    assert restarted.now().isoformat() == "2026-01-05T12:01:00+08:00"
    assert restarted.describe()["source"] == "center city"


def test_an_acks_time_counts_only_while_the_system_clock_is_unsynchronised():
    box = Box()
    clock = box.clock()
    assert clock.set(NOON, "city", commanded=False)
    assert clock.now().year == 2026
    box.wall, box.synchronised = 2e9, True

    assert not clock.set(NOON, "city", commanded=False)
    assert (clock.now().year, clock.describe()["source"]) == (2033, "system")


def test_maintenance_ends_by_itself_and_does_not_outlast_a_reboot():
    async def scenario():
        box, said, saved = Box(), [], []
        maintenance = Maintenance(said.append, saved.append, lambda: box.monotonic)
        maintenance.begin(30, "local")
        rebooted = Maintenance(said.append, lambda _: None, lambda: box.monotonic)
        rebooted.restore('[1850.0, "another boot"]')
        box.monotonic += 1799
        maintenance.check()
        left = maintenance.seconds_left, rebooted.seconds_left
        box.monotonic += 1
        maintenance.check()
        return left, [text[:6] for text in said], saved[-1]

    assert asyncio.run(scenario()) == ((1, 0), ["维保模式开始", "维保模式结束", "维保模式结束"], None)


def test_noise_is_no_sign_of_life_and_its_fault_ends_after_a_clean_minute():
    reports = []
    health = LineHealth(reports.append, lossy=True, silence_timeout=10)
    health.opened(0)
    health.corrupted(b"x", 9)
    assert health.deadline == 10
    for now in (68, 69):
        health.heard(now)

    assert [event.active for event in reports if event.point == "data"] == [True, False]
    assert health.deadline == 79


def test_readings_pass_on_change_beyond_the_dead_band_and_once_a_period():
    thin, rules = ReadingFilter(), Readings(period=100, dead_band=2)
    samples = [(0, 500), (1, 509), (2, 511), (101, 511), (102, 511), (103, 0), (104, 0.01)]

    kept = [at for at, value in samples if thin.wants(Event(Kind.READING, "p", value=value, unit="kPa"), rules, at)]

    assert kept == [0, 2, 102, 103]


def test_repeated_log_lines_are_summarised():
    box = Box()
    repeats = RepeatFilter(lambda: box.monotonic)

    def line(source):
        return logging.LogRecord("", logging.WARNING, "", 0, "%s: bad sum %d", (source, 1), None)

    assert sum(repeats.filter(line("main")) for _ in range(1000)) == 5
    assert repeats.filter(line("annex"))
    box.monotonic += 60
    assert repeats.filter(later := line("main"))
    assert later.getMessage() == "main: bad sum 1 (and 995 more like it)"


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b'{"id": "used", "command": "AT", "expires": 60}', "has been used"),
        (b'{"id": 1, "command": "AT", "expires": -1}', "expired"),
        (b'{"id": 1, "command": "AT", "expires": "2026-01-05T12:00:00+08:00"}', "must expire within"),
        (b'{"id": 1, "command": "AT", "expires": NaN}', "expected JSON"),
        (b'{"id": "\\ud800", "command": "AT", "expires": 60}', "expected JSON"),
        (b'{"id": 1, "command": "AT"}', "expected JSON"),
        (b"[" * 4000, "expected JSON"),
        (b" " * 4097, "at most 4096"),
    ],
    ids=range(8),
)
def test_mqtt_commands_that_must_not_run(payload, reason):
    with pytest.raises(RefusedError, match=reason):
        CommandGate({"used": "60"}, Box().clock()).admit(payload, retained=False)
