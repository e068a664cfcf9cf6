"""detect, point tables, capture, replay, support, events, simulate, center and demo, as an installer runs them."""

import csv
import io
import json
import random
import subprocess
import threading
import zipfile
from contextlib import contextmanager

import pytest
import yaml

from tests.support import free_port, wait_until
from tests.support.frames import FAULT, FIRE, INSPECTION, REPLY_RESEND, TANDA_HEARTBEAT, fuan, tanda
from tests.support.gateway import firegate, json_lines
from tests.support.installation import copy_source, install


@contextmanager
def repeating(line, make):
    stop = threading.Event()

    def talk():
        while not stop.wait(0.1):
            line.write(make())

    thread = threading.Thread(target=talk)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@pytest.mark.parametrize(
    ("driver", "data"),
    [
        ("fuan", INSPECTION),
        ("tanda", TANDA_HEARTBEAT),
        ("jbf293k", b"\x8200240000001105180>0?1180\x83"),
        ("gst5000", bytes.fromhex("aa081221122118")),
        ("printer", "2026-01-05 09:00 火警 001-005 烟感 大厅\r\n\r\n".encode("gbk")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_detect_names_the_protocol_and_transmits_nothing(line, driver, data):
    with repeating(line, lambda: data):
        found = firegate("detect", line.path, "--seconds", "1")

    assert yaml.safe_load(found.stdout)["sources"][0] | {"name": ""} == {
        "name": "",
        "driver": driver,
        "port": str(line.path),
        "baud": 9600,
    }
    assert line.read(timeout=0) == b""


@pytest.mark.parametrize(
    ("make", "saw"),
    [(bytes, "Silence"), (lambda: b"\0\xff\0\xfe", "A and B are swapped"), (lambda: random.randbytes(40), "baud rate")],
)
def test_detect_says_what_it_saw(line, make, saw):
    random.seed(1)
    with repeating(line, make):
        result = firegate("detect", line.path, "--seconds", "0.2")

    assert (result.returncode, saw in result.stdout) == (1, True), result.stdout


def test_detect_finds_a_polled_panel_only_by_probing(background, tmp_path):
    background("simulate", "gst-modbus", "--link", tmp_path / "panel").stdout.readline()

    assert firegate("detect", tmp_path / "panel", "--seconds", "0.1").returncode == 1
    assert (
        "modbus"
        in json_lines(firegate("detect", tmp_path / "panel", "--seconds", "0.1", "--probe", "--json"))[0]["driver"]
    )


def test_a_large_table_gives_places_from_the_first_event_and_is_reloaded(site, line, center, tmp_path):
    rows = [f"{n // 250 + 1},{n % 250 + 1},手报,房间{n}" for n in range(20_000)]
    (tmp_path / "points.csv").write_text("\n".join(["回路,地址,类型,位置", *rows]), encoding="gbk")
    gateway = site("fuan", {"points": "points.csv"})
    line.write(INSPECTION)
    assert line.read(8) == REPLY_RESEND
    gateway.wait_for(lambda status: status["sources"][0]["points"]["rows"] == 20_000)
    line.write(fuan(FIRE, 250, 80))
    assert (center.wait_for(1)[0].name, center.uploads()[0].location[:7]) == ("手报", "房间19999")

    (tmp_path / "points.csv").write_bytes(b"\xd0\xcf\x11\xe0")
    gateway.reload()
    gateway.wait_for(lambda status: status["sources"][0]["points"]["problems"])
    line.write(fuan(FIRE, 1, 1))
    assert center.wait_for(2)[1].location.startswith("房间0")


def test_a_missing_table_stops_no_alarm(site, line, center):
    line.write(tanda(1, place="原处"))
    gateway = site(source={"points": "absent.csv"})

    assert center.wait_for(1)[0].location == "原处"
    assert "cannot be read" in gateway.cli("check").stderr


def test_the_points_seen_can_be_exported_filled_in_and_used(site, line, center, tmp_path):
    gateway = site("fuan", {"points": "points.csv"})
    line.write(fuan(FAULT, 5, part=1) + fuan(FAULT, 5, part=2))
    gateway.wait_committed(2)
    table = (
        gateway.cli("points", "--export").stdout.replace("1栋1区1层5号", "探头处", 1).replace("1栋1区1层5号", "模块处")
    )
    (tmp_path / "points.csv").write_text(table)
    gateway.reload()
    gateway.wait_for(lambda status: status["sources"][0]["points"] == {"rows": 2, "problems": []})
    line.write(fuan(FIRE, 5, part=2))

    assert center.wait_for(3)[2].location.startswith("模块处")


@pytest.mark.parametrize("running", [False, True])
def test_a_capture_replays_into_a_driver_and_onto_a_port(site, line, make_line, background, tmp_path, running):
    origin = ["-c", site().config] if running else [line.path]
    recorder = background("capture", *origin, "--out", tmp_path / "c")
    recorder.stderr.readline()
    line.write(tanda(1, place="大厅"))
    wait_until(lambda: len((tmp_path / "c").read_text().splitlines()) > 1)
    recorder.terminate()
    assert recorder.wait() == 0
    with (tmp_path / "c").open("a") as cut:
        cut.write('{"t": 9, "dir')

    assert [
        event["location"] for event in json_lines(firegate("replay", tmp_path / "c", "--as", "tanda", "--json"))
    ] == ["大厅"]
    other = make_line()
    assert firegate("replay", tmp_path / "c", "--port", other.path, "--speed", "10").returncode == 0
    assert other.read(timeout=0) == tanda(1, place="大厅")
    assert firegate("capture", *origin, "--out", tmp_path / "c").returncode == 2


def test_a_support_bundle_has_no_secret_and_works_with_the_gateway_stopped(site, line, tmp_path):
    gateway = site(console={"password": "hunter2"})
    line.write(tanda(1))
    gateway.wait_committed(1)
    gateway.cli("support", "--out", tmp_path / "up.zip")
    gateway.stop()
    gateway.cli("support", "--out", tmp_path / "down.zip")

    with zipfile.ZipFile(tmp_path / "up.zip") as up, zipfile.ZipFile(tmp_path / "down.zip") as down:
        assert not any(b"hunter2" in up.read(name) for name in up.namelist())
        assert json.loads(up.read("status.json"))["alarm_counts"]["fire"] == 1
        assert (
            json_lines(firegate("replay", up.extract("traffic/main.capture", tmp_path), "--json"))[0]["kind"] == "fire"
        )
        assert json.loads(down.read("events.jsonl"))["kind"] == "fire"
        assert "no gateway is running" in json.loads(down.read("manifest.json"))["missing"][0]


def test_a_support_bundle_is_made_despite_a_mistake_in_the_settings(site, tmp_path):
    gateway = site()
    gateway.config.write_text(gateway.config.read_text() + "nonsense: hunter2\n")
    made = gateway.cli("support", "--out", tmp_path / "s.zip")

    assert (made.returncode, "nonsense: unknown key" in made.stderr) == (0, True)
    with zipfile.ZipFile(tmp_path / "s.zip") as bundle:
        assert "status.json" in bundle.namelist()
        assert not any(b"hunter2" in bundle.read(name) for name in bundle.namelist())


def test_a_capture_that_failed_can_be_tried_again_and_replays_as_its_own_source(gateway, make_line, center, tmp_path):
    lines = {"east": make_line(), "west": make_line()}
    sources = [{"name": name, "driver": "tanda", "port": line.path} for name, line in lines.items()]
    gateway.configure(sources=sources, centers=[{"url": center.url}]).start()
    assert firegate("capture", tmp_path / "absent", "--out", tmp_path / "c").returncode == 1
    assert gateway.cli("capture", "west", "--seconds", "0.1", "--out", tmp_path / "c").returncode == 0
    with (tmp_path / "c").open("a") as capture:
        capture.write(json.dumps({"t": 0, "direction": "in", "hex": tanda(1).hex()}) + "\n")

    assert [event["source"] for event in json_lines(gateway.cli("replay", tmp_path / "c", "--json"))] == ["west"]


def test_events_filters_follows_and_exports_safe_csv(site, line, background):
    gateway = site()
    follower = background("events", "-c", gateway.config, "--follow", "--json", "--kind", "fire")
    line.write(tanda(20, 1, place="100%") + tanda(1, 2, place="=cmd|' /C calc'!A0"))
    assert json.loads(follower.stdout.readline())["id"] == 2
    gateway.wait_drained()
    gateway.stop()

    filters = (["--contains", "%"], ["--last", "1"], ["--until", "2000-01-01"], ["--source", "' OR 1 --"])
    assert [[event["id"] for event in gateway.events(*each)] for each in filters] == [[1], [2], [], []]
    row = list(csv.DictReader(io.StringIO(gateway.cli("events", "--csv").stdout)))[1]
    assert (row["location"][:5], row["acknowledged_city"] >= row["received"]) == ("'=cmd", True)
    assert gateway.cli("status").returncode == 1


def test_the_simulator_and_the_bench_centre_drive_a_gateway(gateway, background, tmp_path):
    url = f"tcp://127.0.0.1:{free_port()}"
    panel = background("simulate", "fuan", "--link", tmp_path / "panel")
    panel.stdout.readline()
    gateway.configure(
        sources=[{"driver": "fuan", "port": "panel", "allow_downlink": True}], centers=[{"url": url}]
    ).start()
    print("nonsense\nfire 1 5 一层大厅", file=panel.stdin, flush=True)
    gateway.wait_for(lambda status: status["alarm_counts"]["fire"])
    script = "query 61\nquery 62 1 0x10005\nquery 85\ntime\nduty 3\nperiod 60\ntunnel 00\n"
    script += "# why not\nAT+SHOW\nraw 4 510100\ninit\n"
    (tmp_path / "script").write_text(script)

    frames = json_lines(firegate("center", "--listen", url, "--json", "--script", tmp_path / "script"))
    assert {1, 2, 10, 21, 25, 133} <= {frame.get("type") for frame in frames}
    assert firegate("center", "--listen", url, "--do", "query 65").returncode == 1
    assert "unknown word" in panel.stderr.readline()


def test_the_demo_runs_from_a_wheel(installed, tmp_path):
    result = firegate("demo", "--seconds", "2", command=installed, cwd=tmp_path)

    assert (result.returncode, result.stdout.splitlines()[-1]) == (0, "All 7 events arrived.")


def test_the_demo_runs_from_a_git_url_and_fails_when_something_is_lost(tmp_path):
    source = copy_source(tmp_path / "source")
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "all"]):
        subprocess.run(["git", *arguments], cwd=source, check=True, capture_output=True)
    command = install(f"git+{source.as_uri()}", tmp_path / "env")
    assert firegate("demo", "--seconds", "1", command=command, cwd=tmp_path).returncode == 0

    (driver,) = tmp_path.glob("env/lib/*/site-packages/drivers/tanda/driver.py")
    driver.write_text(driver.read_text().replace("yield from events", "pass"))
    broken = firegate("demo", "--seconds", "1", command=command, cwd=tmp_path)
    assert (broken.returncode, "地下车库" in broken.stdout.partition("FAILED")[2]) == (1, True)
