"""Changing a live site through the console's routes."""

import io
import zipfile

from tests.support import free_port, wait_until
from tests.support.console import Client, address_of, fetch
from tests.support.frames import FIRE, INSPECTION, fuan
from tests.support.gateway import Gateway

TABLE = "回路,地址,位置\n1,1,东库房\n".encode()


def test_an_edit_is_written_into_the_file_journalled_and_undone(site, owner):
    gateway = site(mqtt={"url": "mqtt://127.0.0.1:1", "password": "hunter2"})
    gateway.config.write_bytes(("# 王工装的\n" + gateway.config.read_text()).encode("gbk"))
    before, client = gateway.config.read_text("gbk"), owner()
    assert "hunter2" not in str(client.ok("GET", "/api/settings"))

    assert client.edit(lambda tree: tree["device"].update(name="一号楼"))[1]["change"]["paths"] == ["device.name"]
    assert gateway.config.read_text() == before.replace("FF1600000001\n", "FF1600000001\n  name: 一号楼\n")
    assert gateway.status()["name"] == "一号楼"
    client.ok("POST", "/api/changes/1/undo")

    assert (gateway.config.read_text(), gateway.status()["name"]) == (before, "")
    gateway.wait_committed(2)
    assert [event["text"] for event in gateway.events("--point", "settings")] == [
        "控制台修改设置 device.name",
        "控制台撤销修改",
    ]


def test_what_the_file_would_refuse_or_would_strand_the_site_changes_nothing(site, center, owner):
    gateway, client = site(), owner()
    before = gateway.config.read_bytes()
    refusals = {
        "out of range; use 0 to 20": lambda tree: tree["centers"][0].update(retries="99"),
        "sources: is required": lambda tree: tree.pop("sources"),
        "data_dir: must stay": lambda tree: tree.update(data_dir="elsewhere"),
        "needs a password": lambda tree: tree.update(console={"host": "0.0.0.0"}),
        "cannot listen": lambda tree: tree.update(console={"port": str(center.port)}),
        "cannot be read": lambda tree: tree.update(console={"password_file": "absent"}),
        "absent.pub is absent": lambda tree: tree.update(ota={"public_keys": ["absent.pub"]}),
        "type the password again": lambda tree: tree.update(console={"password": "********"}),
    }
    for reason, change in refusals.items():
        status, answer = client.edit(change)
        assert (status, reason in answer["error"]) == (400, True), answer
    assert "out of range; use 0 to 20" in gateway.at("AT+CFG=centers.city.retries,99")[1]
    assert (
        client.call("PUT", "/api/settings", text=before.decode() + "journal: {max_events: 50}", revision="stale")[0]
        == 409
    )
    assert client.call("PUT", "/api/site", b"PK no zip")[0] == 400

    assert (gateway.config.read_bytes(), client.states()) == (before, [])


def test_each_value_in_force_has_its_reason(site, owner):
    gateway, client = site(uplink={"profile": "one-object", "module": 1, "max_unit": 512}), owner()
    assert all(gateway.at(f"AT+CFG=readings.{setting}")[0] for setting in ("period,60", "dead_band,5"))
    gateway.config.write_text(gateway.config.read_text().replace("512", "600"))

    def in_force(*paths):
        return [tuple(client.ok("GET", "/api/settings")["in_force"][path].values()) for path in paths]

    of_the_centre = [f"centers.city.{key}" for key in ("module", "retries", "max_objects", "max_unit")]
    assert in_force(*of_the_centre, "readings.period") == [
        ("1", "file"), ("3", "default"), ("1", "profile"), ("512", "earlier"), ("60", "remote"),
    ]  # fmt: skip
    assert client.edit(lambda tree: tree.update(readings={"period": "30"}), release=["readings.dead_band"])[0] == 200
    assert in_force("readings.period", "readings.dead_band") == [("30", "file"), ("2", "default")]
    client.ok("POST", "/api/changes/1/undo")
    assert in_force("readings.period", "centers.city.max_unit") == [("60", "remote"), ("512", "file")]


def test_a_broken_file_is_repaired_from_the_last_settings_that_worked(site, owner):
    gateway, client = site(), owner()
    gateway.config.write_bytes(bytes(100))
    gateway.reload()
    gateway.wait_for(lambda status: status["config"]["state"] == "fallback")

    assert client.ok("GET", "/api/settings")["mistake"]
    assert client.edit()[0] == 200
    assert (gateway.status()["config"]["state"], gateway.cli("check").returncode) == ("ok", 0)


def test_a_person_can_keep_a_change_whose_centre_is_not_up_yet(site, center, owner):
    gateway, client = site(), owner()
    gateway.wait_for(lambda status: status["uplinks"][0]["last_heard"] is not None)
    client.edit(lambda tree: tree["centers"][0].update(url=f"tcp://127.0.0.1:{free_port()}"))
    assert (client.states(), gateway.status()["change_on_trial"]["uplinks"]) == (["trial"], ["city"])
    assert "is on trial, waiting for city" in gateway.cli("status").stdout

    client.ok("POST", "/api/changes/keep")
    assert (client.states(), gateway.status()["change_on_trial"]) == (["kept"], None)


def test_a_renamed_line_keeps_its_table(site, owner):
    gateway, client = site("fuan"), owner()
    client.ok("PUT", "/api/points/main", TABLE)
    client.edit(lambda tree: tree["sources"][0].update(name="东区"))

    gateway.wait_for(lambda status: [(it["name"], it["points"]["rows"]) for it in status["sources"]] == [("东区", 1)])


def test_a_replacement_box_takes_over_the_whole_site(site, line, center, owner, background, tmp_path):
    (tmp_path / "mine.yaml").write_text("max_objects: 3\n")
    old, client = site("fuan", uplink={"profile": "mine.yaml"}), owner()
    client.ok("PUT", "/api/points/main", TABLE)
    assert old.at("AT+CFG=readings.period,60")[0]
    exported = client.ok("GET", "/site.zip")
    assert "status.json" in zipfile.ZipFile(io.BytesIO(client.ok("GET", "/support.zip"))).namelist()
    old.stop()

    (tmp_path / "new").mkdir()
    new = Gateway(tmp_path / "new")
    new.config.write_text("console:\n  port: 0\n")
    try:
        new.start(wait=False)
        Client(address_of(background("console", "-c", new.config))).claim().ok("PUT", "/api/site", exported)
        new.wait_for(
            lambda status: status["sources"][0]["points"]["rows"] == 1 and status["sources"][0]["state"] != "starting"
        )
        line.write(fuan(FIRE))
        wait_until(lambda: any(upload.location.startswith("东库房") for upload in center.wait_for(1)))
        assert [value in new.at("AT+SHOW")[1] for value in ("max_objects=3", "period=60 *", "console.port=0")] == [
            True
        ] * 3
    finally:
        new.kill()


def test_the_console_moves_to_a_new_port(site, background):
    gateway = site(console={"port": free_port()})
    console = background("console", "-c", gateway.config)
    port = free_port()
    assert Client(address_of(console)).claim().edit(lambda tree: tree["console"].update(port=str(port)))[0] == 200

    assert address_of(console) == f"127.0.0.1:{port}"
    assert fetch(f"127.0.0.1:{port}", "/api/status")[0] == 401


def test_a_port_is_lent_for_detection_only_while_its_line_does_not_work(site, line, owner):
    gateway, client = site("tanda"), owner()
    assert client.ok("POST", "/api/detect", port=str(line.path)) == {"held_by": "main"}
    client.ok("POST", "/api/detect", port=str(line.path), borrow=True)
    gateway.wait_for(lambda status: "the console is detecting" in status["sources"][0]["detail"])

    job = wait_until(
        lambda: line.write(INSPECTION) or (not (job := client.ok("GET", "/api/detect"))["running"] and job)
    )
    assert job["result"]["keys"]["driver"] == "fuan"
    client.edit(lambda tree: tree["sources"][0].update(driver="fuan"))
    gateway.wait_for(lambda status: line.write(INSPECTION) or status["sources"][0]["state"] == "ok")
    assert "already hears" in client.call("POST", "/api/detect", port=str(line.path), borrow=True)[1]["error"]
