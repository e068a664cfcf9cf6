"""A site on 1.0.0, with data of its own making, takes this tree over the air and returns."""

import subprocess

import pytest

from gateway.version import __version__
from tests.support import ROOT, wait_until
from tests.support.frames import FAULT, FIRE, INSPECTION, TANDA_HEARTBEAT, fuan, tanda
from tests.support.gateway import FIREGATE, firegate, json_lines
from tests.support.upgrading import Push, outcome


class Site:
    """Two panels and two centres. `county` is out of reach at times, so that events wait for it."""

    def __init__(self, gateway, make_line, make_center):
        self.gateway, self.tanda, self.fuan = gateway, make_line(), make_line()
        self.city, self.county = make_center().start(), make_center()

    def start(self, command, key):
        self.gateway.command = command
        self.gateway.configure(
            sources=[
                {"name": "east", "driver": "tanda", "port": self.tanda.path, "silence_timeout": 600},
                {"name": "west", "driver": "fuan", "port": self.fuan.path, "silence_timeout": 600},
            ],
            centers=[{"name": "city", "url": self.city.url}, {"name": "county", "url": self.county.url}],
            ota={"public_keys": [key]},
        ).start()

    def talk_until(self, condition):
        def talking(status):
            self.tanda.write(TANDA_HEARTBEAT)
            self.fuan.write(INSPECTION)
            return condition(status)

        self.gateway.wait_for(talking, 90)

    def report(self, line, frame, place):
        line.write(frame)
        wait_until(lambda: place in places(self.city), what=place)

    def captured(self, frame, place, path):
        """What a capture holds, while the tanda panel reports this."""
        command = [self.gateway.command, "capture", "east", "-c", self.gateway.config, "--out", path]
        with subprocess.Popen(command, stderr=subprocess.PIPE) as capture:
            try:
                self.talk_until(lambda status: path.exists() and TANDA_HEARTBEAT.hex() in path.read_text())
                self.report(self.tanda, frame, place)
                wait_until(lambda: frame[-40:].hex() in path.read_text())
            finally:
                capture.terminate()
        return path

    def data(self):
        status = self.gateway.wait_for(lambda it: it["journal"]["committed_id"] == it["journal"]["last_id"])
        return {
            "events": self.gateway.events(),
            "alarms": [(alarm["id"], alarm["kind"], alarm["location"]) for alarm in status["alarms"]],
            "settings": [self.gateway.at(f"AT+CFG?{path}") for path in ("readings.period", "centers.city.max_objects")],
        }


def places(center):
    return [upload.location.partition("&&")[0] for upload in center.uploads() if upload.name != "解析卡"]


def replayed(capture, command):
    return [event["location"] for event in json_lines(firegate("replay", capture, "--json", command=command))]


def assert_whole(before, after):
    """A release may add fields to an event, and adds events of its own."""
    assert len(after["events"]) >= len(before["events"])
    for old, new in zip(before["events"], after["events"], strict=False):
        assert {key: (old[key], new[key]) for key in old.keys() & new.keys() if old[key] != new[key]} == {}
    assert [event["id"] for event in after["events"]] == list(range(1, len(after["events"]) + 1))
    assert (after["alarms"], after["settings"]) == (before["alarms"], before["settings"])


@pytest.mark.timeout(300)
def test_its_data_is_whole_after_the_upgrade_and_after_the_rollback(
    gateway, first_release, keys, make_line, make_center, tmp_path
):
    bundle = tmp_path / "release.bundle"
    built = firegate("ota", "build", ROOT, "--key", keys / "ota.key", "--version", __version__, "--out", bundle)
    assert built.returncode == 0, built.stderr
    site = Site(gateway, make_line, make_center)
    site.county.start()
    site.start(first_release, keys / "ota.pub")
    site.talk_until(lambda status: all(source["state"] == "ok" for source in status["sources"]))

    site.report(site.tanda, tanda(20, 1, place="甲"), "甲")
    wait_until(lambda: places(site.county) == ["甲"])
    gateway.wait_drained()
    site.county.stop()
    site.report(site.fuan, fuan(FAULT, 2, place="乙"), "乙")
    old_capture = site.captured(tanda(1, 3, place="丙"), "丙", tmp_path / "old.capture")
    assert site.city.at("AT+CFG=readings.period,60")[0]
    of_the_old = site.data()
    assert ([alarm[1:] for alarm in of_the_old["alarms"]], gateway.status()["version"]) == (
        [("fire", "丙"), ("fault", "甲"), ("fault", "乙")], "1.0.0",
    )  # fmt: skip

    assert Push(site.city, bundle.read_bytes(), __version__).all()
    wait_until(lambda: "waiting for the fire" in gateway.at("AT+OTA")[1], 60)
    assert site.city.at("AT+OTA=FORCE")[0]
    site.talk_until(lambda status: status["ota"]["last"])
    assert outcome(gateway) == (__version__, f"upgraded to {__version__}")
    wait_until(lambda: site.city.uploads(25)[-1].data == bytes(map(int, __version__.split(".")[:2])))
    assert_whole(of_the_old, site.data())
    assert replayed(old_capture, first_release) == replayed(old_capture, FIREGATE) == ["丙"]
    site.fuan.write(fuan(FAULT, 2, place="乙"))  # as in a resend, which the old release's notes must explain
    site.county.start()
    gateway.wait_drained(60)
    assert places(site.county) == list("甲丙乙")

    site.county.stop()
    site.report(site.fuan, fuan(FIRE, 4, second=1, place="丁"), "丁")
    new_capture = site.captured(tanda(40, 1, place="戊"), "戊", tmp_path / "new.capture")
    assert site.city.at("AT+CFG=centers.city.max_objects,3")[0]
    of_the_new = site.data()
    assert [alarm[2] for alarm in of_the_new["alarms"]] == ["丙", "丁", "乙"]
    assert ["60" in of_the_new["settings"][0][1], "3" in of_the_new["settings"][1][1]] == [True, True]

    assert site.city.at("AT+OTA=ROLLBACK")[0]
    site.talk_until(lambda status: status["version"] == "1.0.0")
    wait_until(lambda: site.city.uploads(25)[-1].data == b"\1\0")
    assert_whole(of_the_new, site.data())
    assert replayed(new_capture, first_release) == ["戊"]
    site.fuan.write(fuan(FIRE, 4, second=1, place="丁"))
    site.county.start()
    site.report(site.tanda, tanda(1, 5, place="己"), "己")
    gateway.wait_drained(60)

    assert places(site.city) == list("甲乙丙丁戊己")
    assert sorted(places(site.county)) == sorted("甲乙丙丁戊己")


def test_the_installation_has_only_its_own_dependencies_and_drivers(first_release):
    listing = "from importlib.metadata import *\n"
    listing += "print(*(it.name for it in [*distributions(), *entry_points(group='firegate.drivers')]))"
    names = firegate("-Ic", listing, command=first_release.with_name("python")).stdout.split()

    assert {"firegate", "paho-mqtt", "tanda"} <= set(names)
    assert {"pytest", "jeepney", "fecbus"}.isdisjoint(names)
