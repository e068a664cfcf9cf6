"""`firegate fleet` against mosquitto, with many sites, hostile ones, and ones that break off."""

import base64
import json
import os
import subprocess
import time
import zlib

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from gateway.ota.bundle import write_bundle
from tests.support import free_port
from tests.support.certificates import certificate
from tests.support.fleet import address_of, status_of, will_of
from tests.support.gateway import firegate

ONE, TWO, THREE = map(address_of, (1, 2, 3))
HOSTILE = f'\x1b[2J\n{TWO} 东站\u202e"<img src=x onerror=alert(1)>'


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_more_sites_than_the_broker_queues_are_all_listed_and_asked(sites, fleet, protocol):
    addresses = [address_of(number) for number in range(1200)]
    for address in addresses:
        sites.add(address)

    assert [row["address"] for row in fleet("sites", "--json", "--protocol", protocol).rows] == addresses
    answers = fleet("at", "AT", "--all", "--json", "--protocol", protocol).rows
    assert sorted(row["address"] for row in answers if row["ok"]) == addresses


def test_a_listing_that_fills_the_socket_loses_no_later_topic(sites, fleet):
    for address in map(address_of, range(200)):
        sites.retain(address, "status", will_of(address) | {"padding": "x" * 60_000})
        sites.retain(address, "last-status", status_of(address, fires=1))

    assert [row["fires"] for row in fleet("sites", "--json").rows] == [1] * 200


def test_those_that_gave_no_answer_are_listed(sites, fleet):
    sites.add(ONE)
    sites.add(TWO)
    sites.retain(THREE, "status", will_of(THREE))
    sites.answer = lambda address, message: {"ok": True, "text": "OK"} if address == ONE else None
    result = fleet("at", "AT", "--site", f"{ONE.lower()},{TWO},{THREE},{address_of(4)}", "--timeout", 2, "--json")

    assert result.returncode == 1
    assert {row["address"]: row.get("reason") for row in result.rows} == {
        ONE: None, TWO: "nothing came in 2 s", THREE: "it is offline", address_of(4): "nothing came in 2 s",
    }  # fmt: skip


def test_a_login_over_tls_and_topics_of_the_operators_own(broker, tmp_path):
    (cert, key), port, users = certificate(tmp_path, "server"), free_port(), tmp_path / "users"
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "office", "hunter2"], check=True)
    broker.start(f"listener {port} 127.0.0.1", f"certfile {cert}", f"keyfile {key}", f"password_file {users}")
    broker.client().publish("acme/north/东站/status", status_of(ONE), retain=True)
    (tmp_path / "password").write_text("hunter2\r\n", encoding="utf-8-sig")

    def sites(*options):
        return firegate("fleet", "sites", "--broker", f"mqtts://127.0.0.1:{port}", "-u", "office", *options)

    login = "--ca-file", cert, "--password-file", tmp_path / "password"
    assert [ONE in sites(*login, "--topic", topic).stdout for topic in ("acme/+/+", "acme/north")] == [True, True]
    assert "check the choice, --topic" in sites(*login).stderr
    assert "authorized" in sites("--ca-file", cert, "-P", "wrong").stderr
    assert "certificate" in sites("-P", "hunter2").stderr


def test_a_mistyped_tag_does_not_pass_for_an_empty_region(sites, fleet):
    sites.add(ONE, tags=["north"])
    result = fleet("at", "AT", "--tag", "north", "--tag", "suoth")

    assert (result.returncode, result.stdout, result.stderr) == (1, "", "firegate: no site has the tag 'suoth'\n")


def test_a_site_whose_clock_is_years_out_is_still_commanded(sites, fleet):
    its_time = int(time.time()) - 10**8
    sites.add(ONE)
    sites.answer = lambda _, it: {"ok": True} if 0 < it["expires"] - its_time <= 3600 else {"now": its_time}

    assert fleet("at", "AT", "--all").returncode == 0


def test_hostile_text_stays_text(sites, fleet):
    sites.add(ONE, name=HOSTILE, version=HOSTILE)
    sites.retain(TWO, "status", b"\xff[" * 1000)
    sites.answer = lambda address, message: {"ok": True, "text": f"{HOSTILE}\r\n{TWO} OK\ud800"}
    table, answer = fleet("sites").stdout, fleet("at", "AT", "--all").stdout

    assert [line[:12] for line in table.splitlines()] == ["ADDRESS     ", ONE]
    assert [line[:12] for line in answer.splitlines()] == [ONE, ONE]
    assert all(line.isprintable() for line in (table + answer).splitlines())


def test_the_table_in_chinese(sites, fleet):
    sites.add(ONE, age=200, fires=1, lines=2)
    head, row = fleet("sites", env=os.environ | {"LANGUAGE": "zh"}).stdout.splitlines()

    assert dict(zip(head.split(), row.split(), strict=True)) == {
        "地址": ONE, "名称": "阳光花园", "版本": "1.1.0", "状态": "在线", "火警": "1", "故障": "0", "线路": "1/2",
        "中心": "1/1", "积压": "0", "信号": "20", "最近上报": "3min",
    }  # fmt: skip


@pytest.mark.parametrize(
    "result",
    [b"not zlib", zlib.compress(bytes(65 * 2**20), 1)[:40_000], zlib.compress(b'{"keys": 7}')],
    ids=["garbage", "cut short", "the wrong shape"],
)
def test_a_damaged_result_is_reported(sites, fleet, result):
    sites.add(ONE)
    sites.answer = lambda address, message: {"ok": True, "size": len(result), "data": base64.b64encode(result).decode()}

    assert fleet("detect", "--all", "--seconds", 0, "--json").rows == [
        {"address": ONE, "ok": False, "reason": "what it sent is damaged"}
    ]


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["at", "AT+RESTART"], 2, "choose the sites"),
        (["at", "AT", "--site", "FF16"], 2, "not 12 hex digits"),
        (["sites", "--topic", "firegate/#"], 2, "no '#'"),
        (["sites", "-u", "office", "--password-file", "absent"], 2, "absent cannot be read"),
        (["sites", "--ca-file", "ca.pem"], 2, "only with mqtts://"),
        (["serve", "--host", "0.0.0.0"], 2, "only with --page-password-file"),
        (["upgrade", __file__, "--all"], 2, "not a firegate bundle"),
        (["at", "AT\udcff", "--all"], 2, "not text"),
        (["sites"], 1, "the broker cannot be used: Connect"),
    ],
)
def test_a_mistake_is_named(arguments, status, cause):
    result = firegate("fleet", *arguments, "--broker", "mqtt://127.0.0.1:1")

    assert (result.returncode, cause in result.stderr) == (status, True), result.stderr


class Upgradable:
    """Sites that follow the manual's table of requests. Each in `dying` falls silent after its first piece."""

    def __init__(self, sites, addresses):
        self.held, self.done, self.dying, self.pieces = dict.fromkeys(addresses, b""), [], set(), 0
        self._sites = sites
        for address in addresses:
            sites.add(address)
        sites.answer = self._answer

    def _answer(self, address, message):
        if address in self.dying and self.held[address]:
            return None
        if message["request"] == "piece":
            assert message["offset"] == len(self.held[address])
            self.held[address] += base64.b64decode(message["data"])
            self.pieces += 1
        elif message["request"] == "end":
            self.done.append(address)
            self._sites.retain(address, "status", status_of(address, version="1.2.0"))
        ota = {"state": "idle", "running": "1.2.0" if address in self.done else "1.1.0"}
        return {"ok": True, "held": len(self.held[address]), "ota": ota, "confirm_timeout": 1}


@pytest.fixture
def bundle(tmp_path):
    noise = json.dumps([zlib.crc32(bytes(n)) for n in range(4000)]).encode()
    bundle = write_bundle("1.2.0", "", [], {"a": noise}, Ed25519PrivateKey.generate())
    (tmp_path / "bundle").write_bytes(bundle)
    return bundle


def test_a_rollout_stops_at_a_silent_wave_and_resumes_where_it_was(sites, fleet, bundle):
    addresses = [address_of(number) for number in range(6)]
    far = Upgradable(sites, addresses)
    far.dying = {addresses[2]}
    sites.retain(address_of(6), "status", {"state": "online", "online": True, "version": "1.0.0"})

    first = fleet("upgrade", "bundle", "--all", "--wave", 2, "--timeout", 2, "--json")
    results = {row["address"]: row["result"] for row in first.rows}
    assert [results[address_of(n)] for n in range(7)] == ["done"] * 2 + ["silent"] + ["untried"] * 3 + ["skipped"]
    assert f"the canary: {addresses[0]}\n" in first.stderr
    assert f"wave 1: {addresses[1]} {addresses[2]}\n" in first.stderr

    far.dying = set()
    second = fleet("upgrade", "bundle", "--all", "--except", address_of(6), "--json")
    assert (second.returncode, sorted(far.done), set(far.held.values())) == (0, addresses, {bundle})
    assert far.pieces == 6 * -(-len(bundle) // 8192) > 6


def results_of(fleet):
    return [
        (row["address"], row["result"])
        for row in fleet("upgrade", "bundle", "--all", "--wave", 1, "--timeout", 2, "--json").rows
    ]


@pytest.mark.usefixtures("bundle")
def test_a_canary_that_dies_after_its_trial_stops_the_rollout_and_the_next(sites, fleet):
    far = Upgradable(sites, [ONE, TWO, THREE])
    answer = sites.answer

    def let_the_canary_die(address, message):
        if address == TWO:
            far.dying = {ONE}
            sites.retain(ONE, "status", will_of(ONE))
        return answer(address, message)

    sites.answer = let_the_canary_die
    assert results_of(fleet) == [(ONE, "done"), (TWO, "done"), (ONE, "silent"), (THREE, "untried")]

    sites.answer = answer
    sites.add(ONE, version="1.2.0")  # it is back, and deaf to commands
    assert results_of(fleet) == [(ONE, "silent"), (TWO, "current"), (THREE, "untried")]


@pytest.mark.usefixtures("bundle")
def test_a_rerun_follows_a_canary_that_is_in_its_self_test(sites, fleet):
    states = iter([{"state": "testing"}, {"state": "on trial", "version": "1.2.0"}, {"state": "idle", "last": "bad"}])
    sites.add(ONE)
    sites.add(TWO)
    sites.answer = lambda address, message: {"ok": True, "ota": next(states)}

    assert results_of(fleet) == [(ONE, "failed"), (TWO, "untried")]
