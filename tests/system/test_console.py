"""The console against a live gateway: over HTTP, and in headless Chromium."""

import base64
import http.client
import json
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.center import CONTROL
from tests.support.frames import FAULT, FIRE, INSPECTION, RESET, fuan

MARKUP = "<img src=x>=1+1"


@pytest.fixture
def serve(gateway, background):
    def start():
        return re.search(
            r"127\.0\.0\.1:\d+", background("console", "-c", gateway.config, "--port", 0).stdout.readline()
        )[0]

    return start


def fetch(address, path, method="GET", body=None, **headers):
    connection = http.client.HTTPConnection(address, timeout=30)
    connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
    with connection.getresponse() as answer:
        return answer.status, answer.read().decode(), answer.headers


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        page = browser.new_page(locale="zh-CN", viewport={"width": 375, "height": 700})
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        browser.close()
    assert errors == []


def test_fires_come_first_live_as_text_and_staleness_shows(site, line, serve, page):
    gateway = site("fuan")
    page.goto(f"http://{serve()}/")
    expect(page.locator("#alarms")).to_contain_text("一切正常")
    line.write(INSPECTION + fuan(FAULT, 1, place="走廊") + fuan(FIRE, 2, place=MARKUP))

    expect(page.locator("#fires")).to_contain_text(MARKUP)
    expect(page.locator("#links")).to_contain_text("巡检应答")
    assert page.locator("main img").count() == 0
    assert page.locator("#fires").bounding_box()["y"] < page.get_by_text("走廊").bounding_box()["y"]
    for tab in ("history", "traffic", "readings", "report", "actions", "overview"):
        page.click(f'nav a[href="#{tab}"]')
        expect(page.locator(f"#view-{tab}")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
    line.write(RESET)
    expect(page.locator("#fires")).to_be_hidden()
    page.click("#language")
    expect(page.locator("#pulse")).to_have_text("Live")
    gateway.stop()
    expect(page.locator("#stale")).to_contain_text("The gateway is down")


def test_history_traffic_and_the_report(site, line, center, serve, page):
    gateway = site("fuan")
    line.write(fuan(FIRE, 1, place="大厅") + fuan(FAULT, 2, place="=1+1"))
    center.wait_for(2)
    gateway.wait_drained()
    center.stop()
    line.write(fuan(FIRE, 3, place="车库"))
    page.goto(f"http://{serve()}/#history")

    expect(page.locator("#events li").first).to_contain_text("city 未确认")
    page.select_option("#history-filter [name=kind]", "fault")
    expect(page.locator("#events li")).to_have_count(1)
    expect(page.locator("#events li")).to_contain_text("city ✓")
    with page.expect_download() as download:
        page.click("#export")
    assert [",'=1+1," in row for row in download.value.path().read_text().splitlines()] == [False, True]
    page.click('nav a[href="#traffic"]')
    expect(page.locator("#chunks li").first).to_contain_text(re.compile("F0 00 28 A5 C3.*1.1/detector/1-3 火警"))
    page.click('nav a[href="#report"]')
    page.emulate_media(media="print")
    expect(page.locator("#sheet")).to_contain_text("测试点位 3 个，3 项测试中 2 项")
    expect(page.locator("nav")).to_be_hidden()


def test_readings_are_plotted(gateway, center, background, serve, page, tmp_path):
    device = background("simulate", "subdevice", "--link", tmp_path / "radio")
    device.stdout.readline()
    gateway.configure(sources=[{"driver": "subdevice", "port": "radio"}], centers=[{"url": center.url}]).start()
    print("reading 1 1 20\nwait 0.5\nreading 1 1 35", file=device.stdin, flush=True)
    page.goto(f"http://{serve()}/#readings")

    expect(page.locator(".figure").filter(has_text="35")).to_have_count(1)
    assert page.locator("svg polyline").count() >= 1


def test_actions(site, line, center, serve, page, tmp_path):
    gateway = site("fuan")
    page.goto(f"http://{serve()}/#actions")
    page.click("#test")
    assert center.wait_for(1)[0].info == "测试 (console)"

    center.ask(CONTROL, "5b 01 05")
    expect(page.locator("#notices")).to_contain_text("正在查岗")
    page.click("#duty")
    assert center.wait_for(1, 24)[0].status == 0x20

    page.click("#begin")
    expect(page.locator("#notices")).to_contain_text("剩余 60 分钟")
    page.click("#end")
    expect(page.locator("#notices")).to_be_empty()

    for content, verdict in (("回路,地址,位置\n1,1,新位置\nx,2,坏行", "row 3"), ("nothing", "原表保持不变")):
        (tmp_path / "t.csv").write_text(content, encoding="gbk")
        page.set_input_files("#table", tmp_path / "t.csv")
        expect(page.locator("output").last).to_contain_text(verdict)
    gateway.wait_for(lambda status: status["sources"][0]["points"]["rows"] == 1)
    line.write(fuan(FIRE))
    assert center.wait_for(4)[3].location.startswith("新位置")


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
