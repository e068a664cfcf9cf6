"""A mistake in the settings is a fault, and the gateway goes on with the last ones that worked."""

import json
import os
import resource
import stat
import zipfile

import pytest

from tests.support import wait_until
from tests.support.frames import tanda

COPY = "last-good-settings.json"
MISTAKES = {
    "key": (lambda text: text + "nonsense: hunter2\n", "nonsense: unknown key"),
    "value": (lambda text: text.replace("tanda", "tnada"), "sources[0].driver: unknown driver"),
    "yaml": (lambda text: text.replace("sources:", "sources: ["), "not valid YAML"),
    "empty": (lambda text: "", "gateway.yaml:1: the file is empty"),
    "zeros": (lambda text: "\0" * len(text), "gateway.yaml:1: the file is empty"),
    "cut": (lambda text: text[: len(text) // 2], "gateway.yaml:"),
    "cut and still valid": (lambda text: text[:-2], "cut off in the middle of this line"),
    "data_dir": (lambda text: text.replace("data_dir", "data_dri"), "data_dri: unknown key"),
    "data_dir's value": (lambda text: text.replace("data_dir: ", "data_dir: gateway.yaml/"), "data_dir: "),
    "deleted": (None, "gateway.yaml: the file cannot be read"),
}


def spoil(path, change):
    path.write_text(change(path.read_text())) if change else path.unlink()


def faults(gateway):
    return [alarm["text"] for alarm in gateway.status()["alarms"] if alarm["point"] == "config"]


def wait_told(center, words):
    wait_until(lambda: any(words in upload.info for upload in center.uploads()), what=words)


def restart(gateway, center):
    connections = len(center.connected_at)
    assert gateway.at("AT+RESTART")[0]
    center.wait_connected(connections + 1)
    return gateway.wait_for(lambda status: True)


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_power_cut_after_a_bad_edit_leaves_the_site_at_work(gateway, site, line, center, tmp_path, mistake):
    change, words = MISTAKES[mistake]
    gateway.data_dir = tmp_path / "state"
    site(data_dir="state").kill()
    spoil(gateway.config, change)
    gateway.start()
    line.write(tanda(1))

    wait_told(center, "火警")
    wait_told(center, "配置文件故障")
    config = json.loads(gateway.cli("status", "--json").stdout)["config"]
    assert (config["state"], words in config["detail"]) == ("fallback", True), config
    assert faults(gateway) == [f"配置文件故障: {config['detail']}"]


def test_a_refused_reload_names_each_mistake_and_a_good_one_ends_the_fault_and_is_kept(site, center):
    gateway = site()
    good = gateway.config.read_text()
    for key in ("first", "second"):
        gateway.config.write_text(f"{key}: 1\n{good}")
        gateway.reload()
        wait_until(lambda key=key: any(f"gateway.yaml:1: {key}: unknown key" in text for text in faults(gateway)))
    wait_told(center, "配置文件故障: 请联系维保")
    assert restart(gateway, center)["config"]["state"] == "fallback"
    assert len(faults(gateway)) == 1

    gateway.config.write_text(good + "readings: {period: 77}\n")
    gateway.reload()
    wait_told(center, "配置文件故障恢复")
    assert (faults(gateway), gateway.status()["config"]) == ([], {"state": "ok", "detail": ""})
    gateway.kill()
    gateway.config.unlink()
    assert "period,77" in gateway.start().at("AT+CFG?readings.period")[1]


def test_commands_reach_the_site_and_show_no_secret(site, line, tmp_path, background):
    gateway = site(console={"password": "hunter2"})
    line.write(tanda(1))
    gateway.config.write_text("console: {password: 'hunter2")
    gateway.reload()
    gateway.wait_committed(2)

    assert gateway.cli("check").returncode == 2
    assert "fallback on the last settings that worked" in gateway.cli("status").stdout
    assert gateway.cli("maintenance").returncode == 0
    assert {event["kind"] for event in gateway.events()} >= {"fire", "fault"}
    assert "The console is at" in background("console", "-c", gateway.config, "--port", 0).stdout.readline()
    gateway.cli("support", "--out", tmp_path / "support.zip")
    with zipfile.ZipFile(tmp_path / "support.zip") as bundle:
        assert {"settings.json", "status.json"} <= set(bundle.namelist())
        assert not any(b"hunter2" in bundle.read(name) for name in bundle.namelist())
    assert stat.S_IMODE((gateway.data_dir / COPY).stat().st_mode) == 0o600


def test_included_files_relative_paths_and_remote_settings_mean_what_they_meant(gateway, line, center, tmp_path):
    included = {
        "centre.yaml": "retries: 7\n",
        "printer.yaml": "words: {fire: [走水]}\n",
        "map.yaml": "slaves: [{slave: 9, points: [{name: 水压, register: 1, bits: {0: {kind: start}}}]}]\n",
    }
    for name, text in included.items():
        (tmp_path / name).write_text(text)
    sources = [
        {"driver": "printer", "port": line.path.name, "profile": "printer.yaml"},
        {"driver": "modbus", "port": "absent", "map": "map.yaml"},
    ]
    gateway.configure(sources=sources, centers=[{"url": center.url, "profile": "centre.yaml"}]).start()
    assert gateway.at("AT+CFG=readings.period,77")[0]
    shown = gateway.at("AT+SHOW")

    for name, change in zip(included, (lambda text: "retrys: 7\n", None, lambda text: ""), strict=True):
        gateway.kill()
        spoil(tmp_path / name, change)
        assert name in gateway.start(cwd="/").status()["config"]["detail"]
        assert gateway.at("AT+SHOW") == shown
        assert gateway.at("AT+CFG=readings.period,77")[0]
        (tmp_path / name).write_text(included[name])


def test_the_copy_is_found_with_nothing_written_beside_the_file(gateway, site, tmp_path):
    """As under the service, where `data` links to the only folder that can be written."""
    gateway.data_dir = tmp_path / "state/site"
    (tmp_path / "state").mkdir()
    (tmp_path / "data").symlink_to("state")
    site(data_dir=gateway.data_dir).kill()
    (tmp_path / ".gateway.yaml.data-dir").unlink()
    gateway.config.write_text("")

    assert gateway.start().status()["config"]["state"] == "fallback"


def test_a_site_that_has_moved_falls_back_on_its_new_settings(gateway, site, tmp_path):
    site().stop()
    gateway.data_dir = tmp_path / "moved"
    site(data_dir="moved").kill()
    gateway.config.write_text("")

    assert gateway.start().status()["config"]["state"] == "fallback"
    assert not (tmp_path / "data" / COPY).exists()


def test_without_a_whole_copy_of_this_file_run_exits_2_with_the_files_mistake(site):
    gateway = site()
    gateway.stop()
    whole = (gateway.data_dir / COPY).read_text()
    spoil(gateway.config, MISTAKES["key"][0])
    for damaged in ("", "[]", whole[:-20], whole.replace("600", "601"), whole.replace("../gateway", "../other")):
        (gateway.data_dir / COPY).write_text(damaged)
        refused = gateway.cli("run")
        assert (refused.returncode, "nonsense: unknown key" in refused.stderr) == (2, True)


def test_the_copy_is_written_only_when_it_differs(site, center):
    gateway = site()
    written = os.stat(gateway.data_dir / COPY)
    restart(gateway, center)
    assert os.stat(gateway.data_dir / COPY).st_mtime_ns == written.st_mtime_ns

    (gateway.data_dir / COPY).write_text("")
    gateway.config.write_text("")
    assert restart(gateway, center)["config"]["state"] == "fallback"


def test_a_copy_that_a_full_disk_refuses_survives_a_restart_and_is_written_later(gateway, line, center):
    gateway.configure(sources=[{"driver": "tanda", "port": line.path}], centers=[{"url": center.url}])
    gateway.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY)))
    gateway.config.write_text("")

    assert gateway.cli("status").returncode == 0
    assert restart(gateway, center)["config"]["state"] == "fallback"
    assert not (gateway.data_dir / COPY).exists()
    gateway.limit_file_size()
    wait_until((gateway.data_dir / COPY).exists)
