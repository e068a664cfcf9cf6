"""What sites hold keeps opening. The files in the folders here are frozen: a new format gets a folder of its own."""

import shutil
from pathlib import Path

from gateway.boot.slots import Slots, read_slots
from gateway.config.amendment import amended
from gateway.config.site import site_to_run
from gateway.console.claim import read_claim
from gateway.editing.history import History
from gateway.editing.package_record import read_record
from gateway.editing.snapshot import Snapshot
from gateway.ota.base import Base
from gateway.ota.bundle import read_bundle
from gateway.ota.download import Download
from gateway.ota.keys import load_public_keys
from gateway.ota.manifest import damaged_files
from gateway.ota.package import read_package
from gateway.wire.objects import Upgrade
from tests.support.frames import FAULT, FIRE, INSPECTION, fuan
from tests.support.gateway import firegate, json_lines
from tests.support.journal_file import restore

V1 = Path(__file__).with_name("v1")
V2 = V1.with_name("v2")
FLEET_V1 = V1.with_name("fleet-v1")
CONSOLE_V1 = V1.with_name("console-v1")


def test_a_gateway_carries_on_from_the_journal_and_the_remote_settings(gateway, site, line, center):
    restore(gateway, V1 / "journal.sql")
    shutil.copy(V1 / "remote-settings.json", gateway.data_dir)
    site("fuan")
    line.write(INSPECTION + fuan(FAULT, 1, place="走廊") + fuan(FIRE, 2, place="大厅") + fuan(FAULT, 3, place="新"))

    assert [upload.location.partition("&&")[0] for upload in center.wait_for(2)] == ["大厅", "新"]
    assert [alarm["id"] for alarm in gateway.wait_committed(5)["alarms"]] == [3, 2, 5]
    assert "readings.period,60" in gateway.at("AT+CFG?readings.period")[1]


def test_what_a_centre_was_told_under_another_host_number_is_taken_back(gateway, site, center):
    restore(gateway, V2 / "journal.sql")
    site("fuan")

    assert [(upload.host, upload.info, upload.location[:2]) for upload in center.wait_for(4)] == [
        (1, "火警", "大厅"), (7, "故障恢复", "走廊"), (7, "报警恢复", "大厅"), (1, "地址丢失", "走廊"),
    ]  # fmt: skip


def test_the_slots_and_a_part_received_image(tmp_path):
    shutil.copytree(V1 / "ota", tmp_path / "ota")

    assert read_slots(tmp_path) == Slots(active="a", previous="", last="upgraded to 1.1.0", installed="1.0.0")
    assert Download(tmp_path).resume(Upgrade(131, 1, 9, version=(1, 2, 0, 0), length=1000, crc=7)) == (5, 1)


def test_the_last_settings_that_worked_and_the_note_that_leads_to_them(tmp_path):
    shutil.copytree(V1 / "last-good", tmp_path / "site")
    settings = site_to_run(tmp_path / "site/gateway.yaml").settings

    assert (settings.data_dir, settings.centers[0].retries) == (tmp_path / "site/state", 7)


def test_the_manifest_of_a_slot():
    assert damaged_files(V1 / "slot") == ["cut.yaml", "missing.yaml"]


def test_a_bundle():
    bundle = read_bundle((V1 / "bundle").read_bytes(), load_public_keys([V1 / "ota.pub"]))

    assert [(str(name), data) for name, data in bundle.files()] == [("gateway/version.py", b'__version__ = "1.1.0"\n')]


def test_a_small_bundle():
    bundle = read_bundle((FLEET_V1 / "small.bundle").read_bytes(), load_public_keys([FLEET_V1 / "ota.pub"]))
    base = Base.of("1.1.0", {"drivers/a.py": b"# a line that is long enough to be copied\nFIRE = 1\n"})

    assert bundle.base == base.name
    assert [(str(name), data) for name, data in bundle.files(base)] == [
        ("drivers/a.py", b"# a line that is long enough to be copied\nFIRE = 2\n")
    ]


def test_a_site_package_and_what_it_leaves_on_the_box():
    package = read_package((FLEET_V1 / "site.package").read_bytes(), load_public_keys([FLEET_V1 / "ota.pub"]))

    assert (package[:3], read_record(FLEET_V1)) == (("FF1600000001", 7, ["second"]), (7, 1))
    assert "阳光花园" in Snapshot.unpack(package.site).text
    assert amended(Path("gateway.yaml"), "readings: {period: 900}\n", FLEET_V1) == "readings: {period: 60}\n"


def test_an_exported_site_a_history_of_changes_and_a_claim():
    site = Snapshot.unpack((CONSOLE_V1 / "site.zip").read_bytes())
    assert (site.remote, list(site.tables), site.files) == ({"readings.period": "60"}, ["main"], {"ota.pub": b"key"})
    assert "阳光花园" in site.text
    assert [(change.id, change.state, change.terms["uplinks"]) for change in History(CONSOLE_V1).read()] == [
        (1, "trial", ["city"])
    ]
    assert [read_claim(CONSOLE_V1).admits(word) for word in ("correct horse", "wrong horse")] == [True, False]


def test_a_capture():
    events = json_lines(firegate("replay", V1 / "capture", "--json"))

    assert [(event["kind"], event["location"]) for event in events] == [("fire", "大厅")]
