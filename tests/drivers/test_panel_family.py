"""What every panel's driver must do: on the samples, and on a line with its simulator."""

import json
import random
import subprocess
import sys

import pytest

from gateway.driver import Alive, Corrupt, LineFault, Send
from gateway.events import Kind
from gateway.tools.detection import Finding, candidates
from tests.support import samples
from tests.support.driving import Bench, Rig

PANELS = {
    "fecbus": ("fecbus",),
    "fecbus-queries": ("fecbus", "catch_up=true", "labels=true"),
    "gst-crt": ("gst-crt",),
    "gst-crt-listen": ("gst-crt", "mode=listen"),
    "gst200": ("gst-crt", "panel=gst200"),
    "gst200-listen": ("gst-crt", "panel=gst200", "mode=listen"),
    "jbf11s": ("jbf11s",),
    "jb3208": ("jb3208",),
    "ld128e": ("ld128e",),
    "orena": ("orena",),
    "simplex": ("simplex",),
}
DRIVERS = sorted({driver for driver, *_ in PANELS.values()})
every_panel = pytest.mark.parametrize("panel", PANELS.values(), ids=PANELS)


def told(events):
    return [(event.kind, event.active) for event in events]


@pytest.mark.parametrize("offline", [False, True])
@pytest.mark.parametrize("bytewise", [False, True])
@pytest.mark.parametrize("driver", [*DRIVERS, "jbf293k", "tanda"])
def test_every_sample(driver, bytewise, offline):
    rows = [row for row in samples("more-panel-frames.jsonl") if row["protocol"] == driver]
    assert rows
    for row in rows:
        rig, data = Rig(driver, offline=offline), bytes.fromhex(row["hex"])
        events = (rig.feed_bytewise(data) if bytewise else rig.feed(data)) + rig.advance(0.06)
        assert len(events) == len(row["expect"]), row["meaning"]
        for event, expected in zip(events, row["expect"], strict=True):
            assert {name: getattr(event, name) for name in expected} == expected, row["meaning"]
        assert (rig.flush(), bool(rig.of(Corrupt))) == ([], row["kind"] == "capture-bad-sum"), row["meaning"]


@every_panel
@pytest.mark.parametrize("echo", [False, True], ids=["", "echo"])
def test_alarms_begin_end_and_are_reset(panel, echo):
    bench = Bench(*panel, echo=echo)
    assert (bench.run(3), bool(bench.of(Alive))) == ([], True)

    fire, fault = bench.happen("fire 2 17", "fault 3 5", seconds=3)
    assert told([fire, fault]) == [("fire", True), ("fault", True)]
    assert (fire.loop, fire.address) == (2, 17) or fire.code == "002017"
    assert told(bench.happen("restore 3 5", seconds=15)) == [("fault", False)]
    assert (bench.standing(fire.point), bench.standing(fault.point)) == (["fire"], [])

    assert told(bench.happen("reset")) == [("reset", True)]
    assert (bench.standing(fire.point), bench.of(Corrupt)) == ([], [])


@every_panel
def test_a_fire_behind_twenty_faults_comes_within_ten_seconds(panel):
    bench = Bench(*panel)
    bench.run(2)
    events = bench.happen(*(f"fault 1 {address}" for address in range(1, 21)), "fire 2 17", seconds=8)
    assert sorted(event.kind for event in events) == ["fault"] * 20 + ["fire"]


@every_panel
def test_an_echo_of_our_own_bytes_is_no_sign_of_life(panel):
    bench = Bench(*panel, echo=True)
    bench.run(3)
    bench.tamper = lambda data: b""
    bench.run(1)
    heard = len(bench.of(Alive))
    assert (bench.run(40), len(bench.of(Alive))) == ([], heard)


@pytest.mark.parametrize("name", ["fecbus", "fecbus-queries", "gst-crt", "gst200", "jb3208"])
def test_a_panel_that_repeats_itself_loses_nothing_on_a_bad_line(name):
    bench, rng = Bench(*PANELS[name]), random.Random(1)
    bench.run(3)

    def damage(data):
        at = rng.randrange(len(data))
        return data if rng.random() > 0.05 else data[:at] + rng.choice((b"", bytes([data[at] ^ 0x10]))) + data[at + 1 :]

    bench.tamper = damage
    events = [event for address in range(1, 61) for event in bench.happen(f"fire 1 {address}", seconds=1.5)]
    events += bench.run(10)
    assert sorted(event.address or int(event.code[3:]) for event in events) == list(range(1, 61))
    assert ({event.kind for event in events}, bool(bench.of(Corrupt))) == ({"fire"}, True)


def allowed(driver, data):
    """What each protocol asks of us, and so all that may be sent."""
    return {
        "fecbus": lambda: data[1] == 1 or data[8] in (0x26, 0x29),
        "gst-crt": lambda: data.hex() in ("0100", "0f", "1f", "31", "51"),
        "jbf11s": lambda: data.hex() in ("ffffff090000016e010a0083", "ffffff0a0000016e010a0083"),
        "jb3208": lambda: data[2] in (100, *range(110, 116)) and data[3:6] == bytes((1, 0, data[2])),
        "ld128e": lambda: data == b"\x20",
        "orena": lambda: False,
        "simplex": lambda: data == b"\x06" or data[2:4] == b"\x02\x17",
    }[driver]()


@every_panel
def test_nothing_is_sent_that_operates_the_panel(panel):
    bench = Bench(*panel)
    bench.happen("fire 1 2", "fault 1 3", "reset", seconds=12)
    bench.driver.request_replay(bench.now)
    bench.run(25)
    assert [send for send in bench.of(Send) if not allowed(panel[0], send.data)] == []
    assert bool(bench.of(Send)) == ("mode=listen" not in panel and panel[0] != "orena")


@every_panel
def test_a_simulator_refuses_what_its_panel_cannot_say(panel):
    with pytest.raises(ValueError, match="cannot report"):
        Bench(*panel).happen("reading 1 1 20")
    with pytest.raises(ValueError, match="up to"):
        Bench(*panel).happen("fire 1 1000")


def named_by_listening(chunks):
    findings = [Finding(candidate, probing=False, now=0) for candidate in candidates("/dev/null")]
    for finding in findings:
        for number, data in enumerate(chunks):
            finding.read([("", data)], number * 0.1)
        finding.events += finding.driver.finish(len(chunks))
    size = sum(map(len, chunks))
    best = max(findings, key=lambda finding: finding.rank(size))
    return (best.source.driver, *sorted(best.settings)) if best.rank(size)[0] else None


@pytest.mark.parametrize(
    ("panel", "named"),
    [
        *(((driver,), (driver,)) for driver in ("fecbus", "jbf11s", "jb3208", "orena", "simplex", "fuan", "tanda")),
        *(((driver,), (driver,)) for driver in ("jbf293k", "gst5000", "printer")),
        (("gst-crt",), ("gst-crt", "mode=listen")),
        (("gst-crt", "panel=gst200"), ("gst-crt", "mode=listen", "panel=gst200")),
        (("ld128e",), None),
    ],
    ids=str,
)
def test_a_panels_traffic_is_taken_for_no_other_drivers(panel, named):
    bench, chunks = Bench(*panel), []
    bench.tamper = lambda data: chunks.append(data) or data
    bench.run(2)
    assert Kind.FIRE in [event.kind for event in bench.happen("fire 1 7", seconds=4)]
    assert named_by_listening(chunks) == named


def test_noise_is_taken_for_no_driver():
    rng = random.Random(1)
    assert {named_by_listening([rng.randbytes(rng.choice((1, 3, 9))) for _ in range(40)]) for _ in range(15)} == {None}


def test_a_site_loads_no_driver_and_no_port_that_it_does_not_use():
    script = """
import json, sys
import gateway.runtime.daemon, gateway.runtime.services, gateway.ports.serial_port
from gateway.tools.adhoc import adhoc_source
adhoc_source("fuan")
print(json.dumps(list(sys.modules)))
"""
    loaded = json.loads(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout)
    assert {name.split(".")[1] for name in loaded if name.startswith("drivers.")} == {"common", "fuan"}
    assert not {"gateway.ports.can_port", "gateway.ports.ninth_bit"} & set(loaded)


@pytest.mark.parametrize("driver", ["fecbus", "jb3208", "simplex"])
def test_a_panel_that_speaks_first_and_does_not_hear_us_is_a_fault_until_it_does(driver):
    bench = Bench(driver)
    bench.run(100)
    assert bench.of(LineFault) == []
    hears, bench.panel.received_from = bench.panel.received_from, lambda *_: ()
    bench.run(100)
    assert "check the wiring" in bench.of(LineFault)[-1].reason
    bench.panel.received_from = hears
    bench.run(70)
    assert bench.of(LineFault)[-1].reason == ""
