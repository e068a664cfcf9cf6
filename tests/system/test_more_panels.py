"""The installed command, with each panel on a pty."""

import socket

import pytest

from gateway.driver.registry import load_driver
from tests.support import wait_until
from tests.support.frames import simplex
from tests.support.gateway import firegate, json_lines

ALARM, FAULT, OTHER = 3, 5, 9
# The settings, and whether the protocol can end a fire without a reset.
PANELS = {
    "fecbus": ({"driver": "fecbus"}, True),
    "gst-crt": ({"driver": "gst-crt"}, False),
    "gst200": ({"driver": "gst-crt", "panel": "gst200"}, False),
    "gst-crt-listen": ({"driver": "gst-crt", "mode": "listen"}, False),
    "jbf11s": ({"driver": "jbf11s"}, False),
    "jb3208": ({"driver": "jb3208"}, True),
    "ld128e": ({"driver": "ld128e"}, False),
    "orena": ({"driver": "orena"}, False),
    "simplex": ({"driver": "simplex"}, True),
}


@pytest.fixture
def simulate(background, tmp_path):
    def start(settings, *more):
        own = [f"--set={key}={value}" for key, value in settings.items() if key != "driver"]
        process = background("simulate", settings["driver"], *own, *(more or ("--link", tmp_path / "panel")))
        assert " is on " in process.stdout.readline()
        return lambda command: print(command, file=process.stdin, flush=True)

    return start


def test_each_carries_a_fire_its_end_and_a_reset_to_the_centre_with_its_place(simulate, gateway, center, tmp_path):
    (tmp_path / "points.csv").write_text("回路,地址,二次码,安装位置\n2,17,002017,三层东库房\n", encoding="gbk")
    panels = {name: simulate(settings, "--link", tmp_path / name) for name, (settings, _) in PANELS.items()}
    sources = [
        {**settings, "name": name, "port": tmp_path / name, "points": "points.csv", "host_number": host}
        for host, (name, (settings, _)) in enumerate(PANELS.items(), 1)
    ]
    gateway.configure(sources=sources, centers=[{"url": center.url}]).start()
    gateway.wait_for(lambda status: all(source["points"]["rows"] for source in status["sources"]))
    expected = {name: [] for name in PANELS}

    def shown():
        return {
            name: [
                (each.alarm, "三层东库房" in each.location or each.info)
                for each in center.uploads()
                if each.host == host
            ]
            for host, name in enumerate(PANELS, 1)
        }

    def step(command, upload, names=PANELS):
        for name in names:
            panels[name](command)
            expected[name].append(upload(name))
        wait_until(lambda: all(len(shown()[name]) >= len(expected[name]) for name in PANELS), 40)
        assert shown() == expected

    step("fire 2 17", lambda name: (ALARM, True))
    assert gateway.status()["alarm_counts"]["fire"] == len(PANELS)
    step("restore fire 2 17", lambda name: (OTHER, True), [name for name, (_, ends) in PANELS.items() if ends])
    step("reset", lambda name: (OTHER, "复位 W: WARM START" if name == "simplex" else "复位"))
    status = gateway.wait_for(lambda status: all(source["state"] == "ok" for source in status["sources"]))
    assert [source["corrupt"] for source in status["sources"]] == [0] * len(PANELS)
    assert not any(status["alarm_counts"].values())


def test_each_has_a_fault_for_silence(gateway, make_line, center):
    drivers = sorted({settings["driver"] for settings, _ in PANELS.values()})
    assert all(load_driver(driver).silence_timeout for driver in drivers)
    sources = [{"driver": driver, "port": make_line().path, "silence_timeout": 0.5} for driver in drivers]
    gateway.configure(sources=sources, centers=[{"url": center.url}]).start()

    assert {(each.alarm, "主机无数据" in each.info) for each in center.wait_for(len(drivers))} == {(FAULT, True)}


@pytest.mark.parametrize("name", [name for name in PANELS if name != "simplex"])
def test_detect_names_each_simulator_with_the_keys_that_it_needs(simulate, tmp_path, name):
    settings, _ = PANELS[name]
    simulate(settings)
    polled = name in ("gst-crt", "gst200", "jbf11s", "ld128e")
    how = ("--probe", "--seconds", "0.1") if polled else ()
    (found,) = json_lines(firegate("detect", tmp_path / "panel", "--json", *how))

    assert {key: value for key, value in found.items() if key not in ("port", "baud", "parity")} == settings


def test_detect_waits_for_a_slow_heartbeat_and_does_not_answer_it(background, line):
    detect = background("detect", line.path, "--json", "--seconds", "0.3")
    while "slow heartbeat" not in detect.stderr.readline():
        assert detect.poll() is None

    wait_until(lambda: line.write("1c3005177f4a") or detect.poll() is not None)
    assert ('"simplex"' in detect.stdout.read(), line.read(timeout=0)) == (True, b"")


@pytest.mark.parametrize(
    ("driver", "text"),
    [
        ("fecbus", "7e000201010701080501037e01170003c6be7e 7e000201010702080008001a03020a1ec8a07e"),
        ("gst-crt", "01 00\n01\n0F\n0D DD 00 10 04 03 01 18 BB\n1F"),
        ("jbf11s", "ff ff ff 0a 00 00 6e 01 0a 00 01 02 03 14 18 05 06 07 08 00 cf"),
        ("ld128e", "7F\n7F\n01 03 02"),
        ("simplex", simplex(b"0\x1e095741-7140516 M9-78-0 F1* \r\n").hex()),
    ],
)
def test_decode(driver, text):
    result = firegate("decode", "--as", driver, "--json", stdin=text)
    assert ([event["kind"] for event in json_lines(result)], "corrupt" in result.stderr) == (["fire"], False)


def test_a_full_disk_keeps_no_fire_behind_an_unacknowledged_event(simulate, gateway, center, tmp_path):
    happen = simulate({"driver": "gst-crt"})
    gateway.configure(sources=[{"driver": "gst-crt", "port": tmp_path / "panel"}], centers=[{"url": center.url}])
    gateway.start().limit_file_size(1)
    for command in ("fault 1 1", "fault 1 2", "fire 1 3"):
        happen(command)

    wait_until(lambda: [each.number for each in center.uploads() if each.alarm == ALARM] == ["1/001003"])
    gateway.wait_for(lambda status: status["journal"]["state"] != "ok")


def test_fecbus_on_a_virtual_can_bus(simulate, gateway, center):
    try:
        socket.if_nametoindex("vcan0")
    except OSError:
        pytest.skip("there is no vcan0; make it with 'ip link add vcan0 up type vcan'")
    happen = simulate({"driver": "fecbus"}, "--port", "can://vcan0")
    assert json_lines(firegate("detect", "can://vcan0", "--json")) == [{"driver": "fecbus", "port": "can://vcan0"}]
    source = {"driver": "fecbus", "port": "can://vcan0", "labels": True, "catch_up": True}
    gateway.configure(sources=[source], centers=[{"url": center.url}]).start()
    gateway.wait_for(lambda status: status["sources"][0]["counters"].get("catch_ups"))
    for command in ("fire 2 17 三层东库房", "restore fire 2 17", "reset"):
        happen(command)

    assert [(each.info, each.location[:5]) for each in center.wait_for(3)] == [
        ("火警", "三层东库房"), ("火警撤销", "三层东库房"), ("复位", ""),
    ]  # fmt: skip


def test_probing_leaves_a_fire_with_a_panel_that_would_say_it_again(simulate, gateway, center, tmp_path):
    simulate({"driver": "gst-crt"})("fire 1 4")
    assert "001004" in firegate("detect", tmp_path / "panel", "--probe", "--json", "--seconds", "0.1").stderr
    gateway.configure(sources=[{"driver": "gst-crt", "port": tmp_path / "panel"}], centers=[{"url": center.url}])
    gateway.start()

    assert center.wait_for(1)[0].number == "1/001004"
