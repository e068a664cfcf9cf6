"""A password, certificate or key that cannot be used stops only the part that needs it, until it is back."""

import base64
import re
import ssl
import subprocess

import pytest

from tests.support import wait_until
from tests.support.certificates import certificate
from tests.support.console import fetch
from tests.support.frames import tanda
from tests.support.gateway import firegate


def wait_told(center, *words):
    wait_until(lambda: any(all(word in upload.info for word in words) for upload in center.uploads()), what=words)


def wait_recovered(gateway):
    gateway.wait_for(lambda status: all(alarm["point"] != "credentials" for alarm in status["alarms"]))
    assert gateway.status()["credentials"] == {}


def test_brokers_wait_for_their_password_file_while_fires_reach_the_centre(gateway, line, center, broker, tmp_path):
    subprocess.run(["mosquitto_passwd", "-c", "-b", tmp_path / "users", "site", "hunter2"], check=True)
    subscriber = broker.start(f"password_file {tmp_path}/users").client()
    login = {"username": "site", "password_file": "secret"}
    lorawan = {"name": "lora", "driver": "lorawan", "port": broker.url, "broker": login, "silence_timeout": 0}
    sources = [{"driver": "tanda", "port": line.path}, lorawan]
    gateway.configure(sources=sources, centers=[{"url": center.url}], mqtt={"url": broker.url, **login}).start()
    line.write(tanda(1))

    wait_told(center, "火警")
    wait_told(center, "凭据故障: MQTT")
    status = gateway.status()
    assert set(status["credentials"]) == {"mqtt", "sources.lora.broker"}
    assert (status["uplinks"][1]["connections"], status["sources"][1]["state"]) == (0, "fault")
    assert gateway.cli("check").returncode == 2
    assert gateway.at("AT+CFG=readings.period,77")[0]

    (tmp_path / "secret").write_text("hunter2\n")
    wait_until(lambda: "fire" in [event["kind"] for event in subscriber.on("/events")])
    gateway.wait_for(lambda status: status["sources"][1]["state"] == "ok")
    wait_recovered(gateway)


@pytest.mark.parametrize(("name", "damage"), [("server.pem", ""), ("client.key", None)])
def test_a_tls_centre_waits_for_its_files(gateway, line, center, make_center, tmp_path, name, damage):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(*certificate(tmp_path, "server"))
    certificate(tmp_path, "client")
    secure, whole = make_center(tls=context).start(), (tmp_path / name).read_text()
    (tmp_path / name).unlink() if damage is None else (tmp_path / name).write_text(damage)
    files = {"ca_file": "server.pem", "cert_file": "client.pem", "key_file": "client.key"}
    centers = [{"url": center.url}, {"url": secure.url, **files}]
    gateway.configure(sources=[{"driver": "tanda", "port": line.path}], centers=centers).start()
    line.write(tanda(1))

    wait_told(center, "凭据故障: 中心证书")
    assert name in gateway.status()["credentials"]["centers.city2"]
    assert secure.connected_at == []
    (tmp_path / name).write_text(whole)
    wait_told(secure, "火警")
    wait_recovered(gateway)


def test_a_variable_that_is_not_set_and_a_signing_key_that_goes_missing(site, center, tmp_path):
    firegate("ota", "keygen", "--out", tmp_path)
    mqtt = {"url": "mqtt://127.0.0.1:1", "username": "site", "password_env": "FIREGATE_UNSET"}
    gateway = site(mqtt=mqtt, ota={"public_keys": ["ota.pub"]})
    wait_told(center, "凭据故障: MQTT")
    assert "FIREGATE_UNSET is not set" in gateway.status()["credentials"]["mqtt"]
    assert list(gateway.status()["credentials"]) == ["mqtt"]

    (tmp_path / "ota.pub").write_text((tmp_path / "ota.pub").read_text()[:60])
    wait_told(center, "凭据故障: 升级公钥")
    assert "ota.pub is not an Ed25519 public key" in gateway.cli("status").stdout
    gateway.configure(sources=[{"driver": "tanda", "port": "absent"}], centers=[{"url": center.url}]).reload()
    wait_recovered(gateway)


def test_the_console_is_shut_until_its_password_file_is_back(site, center, tmp_path, background):
    gateway = site(console={"password_file": "secret"})
    console = background("console", "-c", gateway.config, "--port", 0)
    address = re.search(r"127\.0\.0\.1:\d+", console.stdout.readline())[0]
    login = {"Authorization": "Basic " + base64.b64encode(b"x:hunter2").decode()}
    wait_told(center, "凭据故障: 控制台密码")
    assert fetch(address, "/api/status")[0] == 503

    (tmp_path / "secret").write_text("")
    assert fetch(address, "/api/status")[0] == 503
    (tmp_path / "secret").write_text("hunter2")
    assert [fetch(address, "/api/status", **headers)[0] for headers in ({}, login)] == [401, 200]
    wait_recovered(gateway)
