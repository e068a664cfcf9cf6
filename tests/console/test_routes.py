"""The routes for programs, over HTTP."""

import base64
import csv
import json
import re

from tests.support.console import Client, fetch
from tests.support.frames import FAULT, FIRE, fuan


def test_metrics_and_health(site, line, center, serve):
    gateway, address = site("fuan"), serve()
    line.write(fuan(FIRE))
    center.wait_for(1)

    assert fetch(address, "/healthz")[0] == 200
    metrics = fetch(address, "/metrics")[1].splitlines()
    assert {"firegate_up 1", 'firegate_active_alarms{kind="fire"} 1', 'firegate_source_up{source="main"} 1'} <= set(
        metrics
    )
    assert all(re.fullmatch(r"# (HELP|TYPE) .*|\w+(\{.*\})? [\d.e-]+", each) for each in metrics)
    gateway.stop()
    assert (fetch(address, "/healthz")[0], fetch(address, "/metrics")[1].splitlines()[-1]) == (503, "firegate_up 0")


def test_other_sites_can_neither_act_nor_read(site, serve):
    gateway, address = site(), serve()

    assert fetch(address, "/api/test", "POST")[0] == 403
    assert fetch(address, "/api/test", "POST", X_Firegate="1", Origin="http://other.invalid")[0] == 403
    assert fetch(address, "/api/status", Host="other.invalid")[0] == 403
    assert fetch(address, "/api/points/..", "PUT", b"x", X_Firegate="1")[0] == 404
    assert fetch(address, "/api/points/main", "PUT", None, X_Firegate="1", Content_Length=str(40 * 2**20))[0] == 413
    assert fetch(address, "/api/events?since=soon")[0] == 400
    assert "default-src 'self'" in fetch(address, "/")[2]["Content-Security-Policy"]
    assert gateway.events() == []


def test_another_address_needs_a_password_which_is_then_asked_for(site, gateway, serve):
    gateway.configure(sources=[{"driver": "fuan", "port": "x"}], centers=[{"url": "tcp://127.0.0.1:1"}])
    refused = gateway.cli("console", "--host", "console.invalid")
    assert (refused.returncode, "only with a password" in refused.stderr) == (2, True)

    site(console={"password": "密码"})
    address = serve()
    logins = [
        {"Authorization": "Basic " + base64.b64encode(f"x:{word}".encode()).decode()} for word in ("wrong", "密码")
    ]
    assert [fetch(address, "/api/status", **login)[0] for login in ({}, *logins)] == [401, 401, 200]
    assert "ok" in json.loads(fetch(address, "/healthz")[1])


def test_a_table_is_put_and_deleted_as_a_file_and_needs_no_valid_settings(site, line, center, serve):
    gateway, client = site("fuan"), Client(serve())
    gateway.config.write_text("device: [")
    taken = client.ok("PUT", "/api/points/main", "回路,地址,位置\n1,1,新位置\nx,2,坏行".encode("gbk"))
    assert (taken["ok"], taken["rows"], "row 3" in taken["problems"][0]) == (True, 1, True)
    assert client.ok("PUT", "/api/points/main", b"nothing")["ok"] is False

    gateway.wait_for(lambda status: status["sources"][0]["points"]["rows"] == 1)
    client.ok("DELETE", "/api/points/main")
    gateway.wait_for(lambda status: status["sources"][0]["points"]["rows"] == 0)


def test_the_history_for_excel_and_searching_by_loop_and_address(site, line, center, serve):
    gateway, address = site("fuan"), serve()
    line.write(fuan(FIRE, 5, place="3-1") + fuan(FAULT, 50, place="=1+1") + fuan(FAULT, 5, loop=11))
    center.wait_for(3)
    gateway.wait_drained()

    for typed in ("1-005", "001-005", "１－００５", "1回路5号"):
        assert [event["kind"] for event in gateway.events("--contains", typed)] == ["fire"]
    fire, fault, _ = csv.DictReader(fetch(address, "/events.csv?form=zh")[1].removeprefix("\ufeff").splitlines())
    assert (fire["类型"], fire["安装位置"], fault["安装位置"]) == ("火警", "[3-1]", "'=1+1")
    assert (fire["点位"], fire["主机时间"]) == ("[1.1/detector/1-5]", "2018-03-01 16:00:00")
    assert fetch(address, "/events.csv")[1].startswith("\ufeffid,source,kind,active,point,")
