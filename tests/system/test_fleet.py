"""Real gateways behind mosquitto, under the manual's ACL, run from one desk."""

import json
import termios
import threading
import zipfile

import pytest
import yaml

from gateway.version import __version__
from tests.support import wait_until
from tests.support.fleet import address_of, manuals_acl
from tests.support.frames import TANDA_HEARTBEAT, TANDA_RESET, tanda
from tests.support.gateway import FIREGATE, Gateway, firegate, json_lines
from tests.support.installation import SMALL, build_bundle
from tests.support.upgrading import NEW_WORD

FIRST, SECOND, THIRD = map(address_of, (1, 2, 3))
CRASH = ("gateway/runtime/daemon.py", 'systemd.notify("READY=1")', "raise SystemExit(3)")


class Fleet:
    def __init__(self, folder, broker, make_line, keys):
        self.sites, self.lines, self.broker, self.folder, self.keys = {}, {}, broker, folder, keys
        self.heartbeat = lambda line: TANDA_HEARTBEAT
        self._make_line, self._ended = make_line, threading.Event()
        self._beat = threading.Thread(target=self._heartbeats)
        self._beat.start()

    def add(self, address, command=FIREGATE, device=None, source=None, mqtt=None, **sections):
        (self.folder / address).mkdir()
        line, gateway = self._make_line(), Gateway(self.folder / address, command)
        gateway.configure(
            device={"address": address, **(device or {})},
            sources=[{"driver": "tanda", "port": line.path, **(source or {})}],
            mqtt={"url": self.broker.url, "username": address, "commands": True, **(mqtt or {})},
            ota={"public_keys": [self.keys / "ota.pub"], "confirm_timeout": 6},
            **sections,
        )
        self.sites[address], self.lines[address] = gateway.start(wait=False), line
        return gateway

    def wait_for_rows(self, condition):
        def look():
            rows = {row["address"]: row for row in self.rows("sites")}
            return rows.keys() == self.sites.keys() and condition(rows) and rows

        return wait_until(look, 40, "the listing")

    def wait_until_well(self):
        return self.wait_for_rows(lambda rows: all(row["lines_up"] for row in rows.values()))

    def run(self, *arguments):
        return firegate("fleet", *arguments, "--broker", self.broker.url, "--username", "office", cwd=self.folder)

    def rows(self, *arguments, status=0):
        result = self.run(*arguments, "--json")
        assert result.returncode == status, result.stdout + result.stderr
        return [json.loads(line) for line in result.stdout.splitlines()]

    def results(self, *arguments, status=0):
        return {row["address"]: row["result"] for row in self.rows("upgrade", *arguments, status=status)}

    def package(self, site, *options):
        out = self.folder / "one.site"
        built = firegate("ota", "package", site, "--key", self.keys / "ota.key", "--out", out, *options)
        assert built.returncode == 0, built.stderr
        return out

    def close(self):
        self._ended.set()
        self._beat.join()
        for gateway in self.sites.values():
            gateway.kill()
            print(gateway.log[-3000:])

    def _heartbeats(self):
        while not self._ended.wait(0.3):
            for line in list(self.lines.values()):
                line.write(self.heartbeat(line))


@pytest.fixture
def fleet(tmp_path, broker, make_line, keys):
    (tmp_path / "acl").write_text(manuals_acl())
    fleet = Fleet(tmp_path, broker.start(f"acl_file {tmp_path}/acl"), make_line, keys)
    yield fleet
    fleet.close()


def test_a_listing_and_a_command(fleet, center):
    fleet.add(FIRST, device={"name": "东站", "tags": ["north"]}, centers=[{"url": center.url}])
    fleet.add(SECOND, device={"tags": ["north", "医院"]}, mqtt={"protocol": "3.1.1"})
    fleet.add(THIRD, mqtt={"commands": False})
    fleet.wait_until_well()
    fleet.lines[SECOND].write(tanda(20, 1))
    fleet.lines[THIRD].write(tanda(1, 2))
    rows = fleet.wait_for_rows(lambda rows: rows[SECOND]["faults"] and rows[THIRD]["fires"])

    assert list(rows) == [THIRD, SECOND, FIRST]
    wanted = {"name": "东站", "version": __version__, "state": "online", "lines": 1, "centers_up": 1, "backlog": 0}
    assert wanted.items() <= rows[FIRST].items()
    answers = fleet.rows("at", "AT+VER", "--tag", "north")
    assert sorted((it["address"], it["ok"], it["text"]) for it in answers) == [
        (address, True, f"\r\n+VER:{__version__}\r\nOK\r\n") for address in (FIRST, SECOND)
    ]

    fleet.sites[SECOND].kill()
    gone = fleet.wait_for_rows(lambda rows: rows[SECOND]["state"] == "offline")[SECOND]
    assert (gone["faults"], gone["last_heard"]) == (1, rows[SECOND]["last_heard"])
    result = fleet.run("at", "AT+CFG=device.tags,mine", "--all")
    assert result.stdout.startswith(f"{FIRST} +ERROR:device.tags: can be changed only in the file")
    assert f"(it is offline) from: {SECOND}" in result.stderr
    assert f"(its mqtt.commands is off) from: {THIRD}" in result.stderr


def test_the_manuals_acl_keeps_a_site_from_its_neighbour(fleet):
    gateway = fleet.add(FIRST)
    fleet.wait_until_well()
    neighbour = fleet.broker.client(username=SECOND)
    neighbour.publish(f"firegate/{FIRST}/status", {"state": "offline", "online": False}, retain=True)
    refused = firegate("fleet", "--broker", fleet.broker.url, "-u", SECOND, "at", "AT+TEST", "--site", FIRST)

    assert "the broker refuses our message" in refused.stderr
    assert (neighbour.messages, gateway.events(), fleet.rows("sites")[0]["state"]) == ([], [], "online")
    assert manuals_acl("fleet.zh-CN.md") == manuals_acl()


@pytest.mark.timeout(400)
def test_a_bad_rollout_stops_at_the_canary_and_a_good_one_reaches_all(fleet, installed, keys, tmp_path):
    for address in (FIRST, SECOND, THIRD):
        fleet.add(address, installed)
    old = build_bundle(tmp_path, keys / "ota.key", __version__)
    bad = build_bundle(tmp_path, keys / "ota.key", "2.1.0", [CRASH])
    good = build_bundle(tmp_path, keys / "ota.key", "2.1.1", [NEW_WORD], ["--from", old])
    fleet.wait_until_well()
    fleet.lines[FIRST].write(tanda(1, 2))
    fleet.wait_for_rows(lambda rows: rows[FIRST]["fires"])

    rows = fleet.rows("upgrade", bad, "--all", status=1)
    assert [(row["address"], row["result"]) for row in rows] == [
        (SECOND, "failed"), (THIRD, "untried"), (FIRST, "untried"),
    ]  # fmt: skip
    assert rows[0]["detail"].startswith("rolled back")
    assert [fleet.sites[address].status()["ota"]["last"] for address in (FIRST, THIRD)] == [None, None]

    assert good.stat().st_size < 10_000
    assert fleet.results(good, "--all", status=1) == {SECOND: "done", THIRD: "done", FIRST: "waiting"}
    fleet.lines[FIRST].write(TANDA_RESET)
    fleet.wait_for_rows(lambda rows: all((it["version"], it["upgrade"]) == ("2.1.1", "idle") for it in rows.values()))
    assert set(fleet.results(good, "--all").values()) == {"current"}
    fleet.lines[THIRD].write(tanda(20, 1))
    assert wait_until(lambda: fleet.sites[THIRD].status()["alarms"])[0]["text"] == "新版故障"

    stray = build_bundle(tmp_path, keys / "ota.key", "2.1.2", [], ["--from", old])
    (row,) = fleet.rows("upgrade", stray, "--site", THIRD, status=1)
    assert (row["result"], row["detail"].partition("+")[0]) == ("skipped", f"it is the difference from {__version__}")
    assert not (fleet.sites[THIRD].data_dir / "ota/download.part").exists()


@pytest.mark.timeout(240)
def test_a_wrong_driver_is_found_and_put_right_and_a_package_that_loses_the_panel_is_undone(fleet, tmp_path):
    gateway = fleet.add(
        FIRST, source={"driver": "gst5000"}, mqtt={"password": "hunter2"}, remote={"confirm_timeout": 8}
    )
    fleet.wait_for_rows(lambda rows: True)
    fleet.lines[FIRST].write(tanda(20, 7, place="早先"))

    (capture,) = fleet.rows("capture", "--site", FIRST, "--seconds", 1)
    replayed = json_lines(firegate("replay", tmp_path / capture["file"], "--as", "tanda", "--json"))
    assert [event["location"] for event in replayed] == ["早先"]
    found = yaml.safe_load(fleet.run("detect", "--site", FIRST, "--seconds", 1).stdout)["sources"]
    assert found[0]["driver"] == "tanda"
    fleet.rows("support", "--site", FIRST, "--out", "support.zip")
    zipfile.ZipFile(tmp_path / "support.zip").extractall(tmp_path / "support")
    config = tmp_path / "support/site/gateway.yaml"
    settings = yaml.safe_load(config.read_text())
    assert settings["mqtt"]["password"] == "********"

    config.with_name("points.csv").write_text("point,location\n1-9,锅炉房\n")
    config.write_text(yaml.safe_dump(settings | {"sources": [found[0] | {"points": "points.csv"}]}))
    right = fleet.package(config.parent).rename(tmp_path / "right.site")
    assert fleet.results(right) == {FIRST: "done"}
    status = gateway.wait_for(lambda status: status["sources"][0]["points"]["rows"])
    assert (status["sources"][0]["state"], status["package"]["state"]) == ("ok", "kept")
    kept = gateway.config.read_text()
    assert "hunter2" in kept

    config.write_text(yaml.safe_dump(settings | {"sources": [found[0] | {"driver": "jbf293k"}]}))
    (row,) = fleet.rows("upgrade", fleet.package(config), status=1)
    assert (row["result"], row["detail"]) == ("failed", "the package was undone: main did not work with it")
    assert gateway.config.read_text() == kept
    (row,) = fleet.rows("upgrade", right, status=1)
    assert "is not above" in row["detail"]

    config.write_text(
        yaml.safe_dump(settings | {"sources": found, "mqtt": settings["mqtt"] | {"topic": f"firegate/{SECOND}"}})
    )
    (row,) = fleet.rows("upgrade", fleet.package(config, "--drop", "topic"), status=1)
    assert row["detail"] == "the package was undone: mqtt did not work with it"
    fleet.lines[FIRST].write(tanda(1, 9))
    fleet.wait_for_rows(lambda rows: rows[FIRST]["fires"] and rows[FIRST]["package"]["state"] == "undone")


def test_only_a_line_that_is_deaf_is_borrowed_to_find_its_baud_rate(fleet):
    def at_4800_baud(line):
        return TANDA_HEARTBEAT if termios.tcgetattr(line.master)[4] == termios.B4800 else b"\x18\xe6\x80\xf8\x06\x98"

    fleet.heartbeat = at_4800_baud
    deaf = fleet.add(FIRST, source={"silence_timeout": 1})
    passing_on = fleet.add(SECOND, source={"driver": "transparent"})
    fleet.wait_for_rows(lambda rows: rows[FIRST]["faults"])
    found, unknown = sorted(fleet.rows("detect", "--all", "--seconds", 2, status=1), key=lambda row: row["address"])

    assert (found["keys"]["driver"], found["keys"]["baud"]) == ("tanda", 4800)
    assert (unknown["keys"], "a panel at 4800 baud" in unknown["advice"][-1]) == (None, True)
    before = deaf.status()["sources"][0]["bytes"]["in"]
    deaf.wait_for(lambda status: status["sources"][0]["bytes"]["in"] > before)
    assert passing_on.log.count("main: opened") == 1
    assert [gateway.status()["sources"][0]["bytes"]["out"] for gateway in (deaf, passing_on)] == [0, 0]


def test_a_request_that_is_retained_or_malformed_does_nothing(fleet):
    office, topic = fleet.broker.client(username="office"), f"firegate/{FIRST}/at"
    offer = {"request": "offer", "version": "09000000", "length": 9, "crc": 0}
    office.publish(topic, offer | {"id": "retained"}, retain=True)
    gateway = fleet.add(FIRST)
    wait_until(lambda: office.on("/reply"))
    errand = {"request": "errand", "job": "a", "kind": "capture"}
    wrong = [
        offer | {"version": "09"}, offer | {"length": 2**40}, offer | {"crc": "x"}, {"request": "shell"},
        {"request": "end"}, {"request": "piece", "offset": 0, "data": "é"},
        {"request": "fetch", "job": "", "offset": 0}, errand | {"kind": "--help"}, errand | {"source": "x"},
        errand | {"seconds": 601}, {"request": ["\ud800"]},
    ]  # fmt: skip
    for number, request in enumerate(wrong):
        office.publish(topic, request | {"id": str(number)})
    replies = wait_until(lambda: len(office.on("/reply")) == len(wrong) + 1 and office.on("/reply"))

    assert [reply for reply in replies if reply["ok"] or not reply["text"]] == []
    assert (gateway.status()["ota"]["state"], "Traceback" in gateway.log) == ("idle", False)


def test_a_site_on_the_first_release_is_listed_and_commanded(fleet, first_release):
    fleet.add(FIRST, first_release)
    fleet.wait_for_rows(lambda rows: True)
    fleet.lines[FIRST].write(tanda(1, 2))
    fleet.wait_for_rows(lambda rows: rows[FIRST]["fires"] == 1)

    assert fleet.rows("at", "AT+VER", "--all")[0]["ok"]
    assert "takes only AT commands" in fleet.rows("support", "--all", status=1)[0]["reason"]


def test_a_version_that_reaches_the_centre_and_not_the_broker_is_rolled_back(fleet, installed, center, keys, tmp_path):
    """The broker takes only small packets, too."""
    fleet.broker.stop()
    fleet.broker.start("max_packet_size 1500")
    fleet.add(FIRST, installed, centers=[{"url": center.url}])
    deaf = "gateway/uplinks/mqtt/uplink.py", "self.hurry = False", "await asyncio.sleep(99)"
    bundle = build_bundle(tmp_path, keys / "ota.key", "2.1.0", [deaf], SMALL)
    fleet.wait_until_well()

    (row,) = fleet.rows("upgrade", bundle, "--all", status=1)
    assert (row["result"], row["detail"]) == ("failed", "rolled back from 2.1.0: within 6 s it did not reach mqtt")
