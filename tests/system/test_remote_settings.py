import json
import termios

import pytest

from tests.support import free_port, wait_until
from tests.support.frames import tanda


def test_a_change_is_stored_beside_the_file_applied_live_and_journalled(site, line, center):
    gateway = site()
    written = gateway.config.read_bytes()

    assert center.at("at+cfg=Centers.City.Heartbeat,0.2")[0]
    wait_until(lambda: len(center.heartbeats) > 2)
    gateway.wait_for(lambda status: not status["settings_on_trial"])
    assert (len(center.connected_at), gateway.log.count("opened"), gateway.config.read_bytes()) == (1, 1, written)
    assert "center city" in gateway.events()[0]["text"]
    checked = json.loads(gateway.cli("check", "--json").stdout)
    assert (checked["centers"][0]["heartbeat"], checked["remote_changes"]) == (0.2, {"centers.city.heartbeat": "0.2"})

    assert center.at("AT+UARTBR=main,4800")[0]
    wait_until(lambda: termios.tcgetattr(line.master)[4] == termios.B4800)
    assert center.at("AT+FACTORY")[0]
    wait_until(lambda: termios.tcgetattr(line.master)[4] == termios.B9600)
    assert "heartbeat,60" in center.at("AT+CFG?centers.city.heartbeat")[1]
    assert len(gateway.events()) == 3


def test_only_operational_settings_are_writable_and_no_secret_is_shown(site, center):
    gateway = site(console={"password": "hunter2"})
    for change in (
        "centers.city.control,false", "ota.public_keys,x", "data_dir,/tmp", "sources.main.port,/dev/null",
        "sources.main.points,/etc/passwd", "console.password,x", "device.address,FF1600000002",
        "sources.main.allow_downlink,true", "centers.city.heartbeat,soon", "centers.town.retries,1",
        "centers.city.heartbeat_timeout,1", "centers.city.templates.text,{text.__class__}",
    ):  # fmt: skip
        assert not center.at(f"AT+CFG={change}")[0], change

    shown = center.at("AT+SHOW")[1] + center.at("AT+CFG?console.password")[1]
    assert shown.count("********") == 2
    assert "hunter2" not in shown
    assert not (gateway.data_dir / "remote-settings.json").exists()


def test_a_move_to_a_centre_that_answers_is_kept(site, line, center, make_center):
    gateway, new = site(), make_center().start()

    assert center.at(f"AT+CFG=centers.city.url,{new.url}")[0]
    new.wait_connected()
    gateway.wait_for(lambda status: not status["settings_on_trial"])
    gateway.kill()
    gateway.start()
    new.wait_connected(2)


@pytest.mark.parametrize("killed", [False, True])
def test_a_change_that_strands_the_site_is_undone(site, line, center, killed):
    gateway = site(remote={"confirm_timeout": 3})
    assert center.at(f"AT+CFG=centers.city.url,tcp://127.0.0.1:{free_port()}")[0]
    gateway.wait_for(lambda status: status["uplinks"][0]["state"] == "down")
    if killed:
        gateway.kill()
        gateway.start()
    line.write(tanda(1))

    wait_until(lambda: {"火警", "设置已回退: 未能连接 city"} <= {upload.info for upload in center.uploads()})
    assert json.loads(gateway.cli("check", "--json").stdout)["remote_changes"] == {}


def test_answered_heartbeats_do_not_pass_a_trial_while_uploads_go_unconfirmed(site, center):
    gateway = site(uplink={"heartbeat": 0.1, "ack_timeout": 0.2}, remote={"confirm_timeout": 2})
    center.wait_connected()
    center.verdict = lambda received: None
    assert gateway.at("AT+CFG=centers.city.retries,0")[0]
    gateway.wait_for(lambda status: not status["settings_on_trial"])

    assert "retries,3" in gateway.at("AT+CFG?centers.city.retries")[1]


def test_a_reload_with_a_mistake_changes_nothing_and_a_good_one_adds_a_source(site, line, make_line, center):
    gateway, second = site(), make_line()
    good = gateway.config.read_text()
    gateway.config.write_text(good + "nonsense: 1\n")
    gateway.reload()
    wait_until(lambda: "not reloaded" in gateway.log)
    gateway.config.write_text(good + f"- {{driver: tanda, port: {second.path}}}\n")
    gateway.reload()
    second.write(tanda(1))

    assert wait_until(lambda: [upload for upload in center.uploads() if upload.info == "火警"])[0].data[0] == 1
    wait_until(lambda: "main2: opened" in gateway.log)  # a thread writes the log
    assert gateway.log.count("opened") == 2
