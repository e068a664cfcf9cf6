"""Changes that would make a real gateway deaf, on a pty."""

import time

import pytest

from tests.support import free_port, wait_until
from tests.support.frames import FIRE, INSPECTION, TANDA_HEARTBEAT, fuan, tanda

TABLE = "回路,地址,位置\n1,1,东库房\n".encode()


def hear(gateway, line, heartbeat):
    gateway.wait_for(lambda status: line.write(heartbeat) or status["sources"][0]["frames"])


def with_source(**keys):
    return lambda tree: tree["sources"][0].update(keys)


@pytest.mark.parametrize(("right", "wrong"), [("tanda", "fuan"), ("tanda", "printer"), ("fuan", "transparent")])
def test_a_fire_that_a_wrong_driver_cannot_read_ends_its_trial_and_is_read_again(site, line, owner, right, wrong):
    heartbeat, fire = (INSPECTION, fuan(FIRE)) if right == "fuan" else (TANDA_HEARTBEAT, tanda(1, 77))
    gateway, client = site(right), owner()
    hear(gateway, line, heartbeat)
    client.edit(with_source(driver=wrong))
    gateway.wait_for(lambda status: status["sources"][0]["state"] in ("waiting", "ok"))
    line.write(fire)

    gateway.wait_for(lambda status: status["alarm_counts"]["fire"] == 1)
    assert client.states() == ["undone"]


def test_a_fire_that_went_nowhere_with_no_ack_reaches_the_centre_that_confirmed(site, line, center, owner):
    gateway, client = site("fuan"), owner()
    gateway.wait_for(lambda status: status["uplinks"][0]["last_heard"] is not None)
    client.edit(lambda tree: tree["centers"][0].update(url=f"udp://127.0.0.1:{free_port()}", ack="none"))
    line.write(fuan(FIRE, place="大厅"))

    assert center.wait_for(1)[0].location.startswith("大厅")
    assert client.states() == ["undone"]


@pytest.mark.parametrize("new_name", ["city", "renamed"])
def test_a_full_disk_keeps_no_fire_from_the_old_address_and_only_delays_the_record(site, line, center, owner, new_name):
    gateway, client = site("fuan"), owner()
    gateway.wait_for(lambda status: status["uplinks"][0]["last_heard"] is not None)
    client.edit(lambda tree: tree["centers"][0].update(name=new_name, url=f"tcp://127.0.0.1:{free_port()}"))
    wait_until(lambda: client.states() == ["trial"])
    gateway.limit_file_size(1)
    line.write(fuan(FIRE, place="大厅"))

    wait_until(lambda: [upload for upload in center.uploads() if upload.location.startswith("大厅")])
    time.sleep(0.5)  # for the first attempt to undo it
    assert client.states() == ["trial"]
    gateway.limit_file_size()
    wait_until(lambda: client.states() == ["undone"])
    gateway.wait_for(lambda status: (status["uplinks"][0]["name"], status["uplinks"][0]["url"]) == ("city", center.url))


def test_a_full_disk_does_not_leave_a_line_with_the_driver_that_failed(site, line, center, owner):
    gateway, client = site("tanda"), owner()
    hear(gateway, line, TANDA_HEARTBEAT)
    client.edit(with_source(driver="fuan"))
    wait_until(lambda: client.states() == ["trial"])
    gateway.wait_for(lambda status: status["sources"][0]["state"] == "waiting")
    gateway.limit_file_size(1)
    line.write(tanda(1, 77))

    wait_until(lambda: "火警" in center.infos())
    gateway.limit_file_size()
    wait_until(lambda: client.states() == ["undone"])


def test_a_change_that_was_undone_can_be_insisted_on(site, line, owner):
    gateway, client = site("fuan"), owner()
    hear(gateway, line, INSPECTION)
    client.edit(with_source(driver="transparent"))
    wait_until(lambda: line.write(INSPECTION) or client.states() == ["undone"])
    client.ok("POST", "/api/changes/1/redo")

    wait_until(lambda: client.states() == ["kept", "undone"])
    assert gateway.status()["sources"][0]["driver"] == "transparent"


def test_a_line_that_has_worked_is_tried_though_it_has_been_quiet_since_a_crash(site, line, owner, tmp_path):
    gateway, client = site("tanda", remote={"confirm_timeout": 1}), owner()
    line.write(tanda(1, 77))
    gateway.wait_committed(1)
    gateway.kill()
    gateway.start()
    client.edit(with_source(port=str(tmp_path / "absent")))

    wait_until(lambda: client.states() == ["undone"])


def test_a_quiet_printer_that_has_worked_is_not_lent(site, line, owner):
    gateway, client = site("printer", source={"silence_timeout": None}), owner()
    line.write("火警 001005 感烟探测器 一层大厅\r\n2026-01-05 09:00:00\r\n\r\n".encode("gbk"))
    gateway.wait_committed(1)
    gateway.stop()
    gateway.start().wait_for(lambda status: status["sources"][0]["state"] == "ok")

    assert "already hears" in client.call("POST", "/api/detect", port=str(line.path), borrow=True)[1]["error"]


def test_a_table_does_not_put_an_edit_by_hand_into_force(site, center, owner):
    gateway, client = site("fuan"), owner()
    gateway.config.write_text(gateway.config.read_text().replace(center.url, f"tcp://127.0.0.1:{free_port()}"))
    client.ok("PUT", "/api/points/main", TABLE)

    status = gateway.wait_for(lambda status: status["sources"][0]["points"]["rows"])
    assert (status["uplinks"][0]["url"], client.states()) == (center.url, ["kept"])


def test_undoing_a_change_leaves_what_came_later(site, owner):
    gateway, client = site("fuan"), owner()
    client.ok("PUT", "/api/points/main", TABLE)
    client.edit(lambda tree: tree["centers"].append({"url": "tcp://127.0.0.1:1"}))
    client.edit(lambda tree: tree["centers"][0].update(max_unit="512"))
    assert gateway.at("AT+CFG=readings.period,60")[0]
    client.ok("POST", "/api/changes/1/undo")
    client.ok("POST", "/api/changes/2/undo")

    shown = gateway.at("AT+SHOW")[1]
    assert [text in shown for text in ("city.max_unit=512", "period=60", "city2")] == [True, True, False]
    assert gateway.status()["sources"][0]["points"]["rows"] == 0
