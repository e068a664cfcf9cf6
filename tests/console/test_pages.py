"""The pages of a site that is running, in headless Chromium."""

import re

from playwright.sync_api import expect

from tests.support import ROOT, free_port, wait_until
from tests.support.center import CONTROL
from tests.support.console import PASSWORD, look
from tests.support.frames import FAULT, FIRE, INSPECTION, RESET, fuan

MARKUP = "<img src=x>=1+1"
NAMES = ("main", "city")
COUNT_TONES = """const start = OscillatorNode.prototype.start;
window.tones = 0; OscillatorNode.prototype.start = function () { window.tones++; start.call(this); };"""


def test_fires_come_first_live_as_text_and_staleness_shows(site, line, serve, page):
    gateway = site("fuan")
    page.goto(f"http://{serve()}/")
    expect(page.locator("#verdict.wait")).to_contain_text("main：还没有收到数据")
    line.write(INSPECTION)
    expect(page.locator("#verdict.ok")).to_contain_text("一切正常")
    line.write(fuan(FAULT, 1, place="走廊") + fuan(FIRE, 2, place=MARKUP))

    expect(page.locator("#fires")).to_contain_text(MARKUP)
    expect(page.locator("#links")).to_contain_text("巡检应答")
    assert page.locator("main img").count() == 0
    assert page.locator("#fires").bounding_box()["y"] < page.get_by_text("走廊").bounding_box()["y"]
    for tab in ("history", "traffic", "readings", "report", "actions", "overview"):
        page.click(f'nav a[href="#{tab}"]')
        expect(page.locator(f"#view-{tab}")).to_be_visible()
        look(page, tab, (*NAMES, "img", "src"))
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
    expect(page.locator("#chunks li").first).to_contain_text(re.compile("F0 00 28 A5 C3.*1.1/探测器/1-3 火警"))
    page.click('nav a[href="#report"]')
    expect(page.locator("#sheet")).to_contain_text("测试点位 3 个，3 项测试中 2 项")
    page.emulate_media(media="print")
    expect(page.locator("nav")).to_be_hidden()


def test_readings_are_plotted(gateway, center, background, serve, page, tmp_path):
    device = background("simulate", "subdevice", "--link", tmp_path / "radio")
    device.stdout.readline()
    gateway.configure(sources=[{"driver": "subdevice", "port": "radio"}], centers=[{"url": center.url}]).start()
    print("reading 1 1 20\nwait 0.5\nreading 1 1 35", file=device.stdin, flush=True)
    page.goto(f"http://{serve()}/#readings")

    expect(page.locator(".figure").filter(has_text="35")).to_have_count(1)
    assert page.locator("svg polyline").count() >= 1
    look(page, "readings-plotted", NAMES)


def test_actions(site, center, serve, page):
    site("fuan")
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
    expect(page.locator("#notices")).to_be_hidden()


def test_nothing_is_green_over_a_centre_that_is_down_and_many_faults_are_paged(site, line, center, serve, page):
    gateway = site("fuan")
    center.stop()
    line.write(b"".join(fuan(FAULT, 1 + n % 200, loop=1 + n // 200, place=f"{n}号房间") for n in range(500)))
    gateway.wait_committed(500)
    page.goto(f"http://{serve()}/")

    expect(page.locator("#verdict.bad")).to_contain_text("city：未连接，500 条未送达")
    expect(page.locator("#alarms .pager")).to_contain_text("1–20，共 500 条")
    assert page.locator("#verdict").bounding_box()["y"] < 150
    assert "一切正常" not in page.inner_text("body")
    look(page, "overview-down", NAMES)
    page.get_by_role("button", name="下一页").click()
    expect(page.locator("#alarms li").first).to_contain_text("20号房间")
    page.fill("#alarm-filter [name=contains]", "2-005")
    expect(page.locator("#alarms li")).to_have_text([re.compile("204号房间")])

    page.click('nav a[href="#actions"]')
    page.click("#test")
    expect(page.locator("output.busy")).to_contain_text("city 未确认")
    center.start()
    expect(page.locator("output.good")).to_contain_text("中心已确认")
    expect(page.locator("#verdict.note")).to_contain_text("有 500 条故障")


def test_a_fire_and_a_duty_check_sound_until_they_are_silenced(site, line, center, serve, page):
    site("fuan")
    page.add_init_script(COUNT_TONES)
    page.goto(f"http://{serve()}/")
    page.click("#sound")
    expect(page.locator("#sound")).to_have_text("声音开")

    for cause in (
        lambda: line.write(fuan(FIRE)),
        lambda: line.write(fuan(FIRE, 2)),
        lambda: center.ask(CONTROL, "5b 01 05"),
    ):
        expect(page.locator("#silence")).to_be_hidden()
        before = page.evaluate("tones")
        cause()
        wait_until(lambda: page.evaluate("tones") > before)  # noqa: B023
        look(page, "overview-fire", NAMES)
        page.click("#silence")


def test_settings_are_changed_on_trial_and_a_mistake_shows_at_its_field(site, center, serve, page):
    gateway = site("fuan", console={"password": PASSWORD})
    assert gateway.at("AT+CFG=centers.city.max_objects,7")[0]
    page.goto(f"http://{serve()}/#settings")
    page.fill("[name=password]", "wrong")
    page.keyboard.press("Enter")
    expect(page.locator("form output")).to_have_text("密码不对")
    look(page, "login")
    page.fill("[name=password]", PASSWORD)
    page.keyboard.press("Enter")

    entry = page.locator("details.card", has_text="中心：city")
    entry.get_by_text("中心：city").click()
    entry.get_by_text("更多设置").click()
    expect(entry).to_contain_text("当前：7（远程设置，优先于配置文件）")
    expect(entry).to_contain_text("当前：60（默认值）")
    entry.locator("[name=retries]").fill("99")
    page.click("#save")
    expect(page.locator('[data-key="centers[0].retries"] .mistake')).to_contain_text("0 至 20")
    look(
        page,
        "settings-mistake",
        (*NAMES, "device", "code", "suffix", "location", "marker", "text", "point", "centers", "retries"),
    )
    entry.locator("[name=retries]").fill("2")
    entry.locator("[name=port]").fill(str(free_port()))
    page.click("#save")

    expect(page.locator("#notices")).to_contain_text("等待 city 恢复正常")
    expect(page.locator("#changes")).to_contain_text("city 重发次数")
    look(page, "settings-trial", NAMES)
    page.get_by_role("button", name="立即改回").click()
    gateway.wait_for(lambda status: (status["uplinks"][0]["url"], status["change_on_trial"]) == (center.url, None))
    expect(page.locator("#notices")).to_be_hidden()


def test_the_columns_of_a_table_with_no_header_are_assigned_in_the_page(site, line, center, serve, page, tmp_path):
    gateway = site("fuan")
    page.goto(f"http://{serve()}/#actions")
    (tmp_path / "t.csv").write_text("1,5,东库房\n1,6,西库房\n")
    page.set_input_files("#table", tmp_path / "t.csv")
    expect(page.locator("#preview")).to_contain_text("没有读到点位")
    look(page, "actions-columns", NAMES)
    for at, role in enumerate(("loop", "address", "location")):
        with page.expect_response("**/api/table?*"):
            page.locator(".column select").nth(at).select_option(role)
        expect(page.locator("output.busy")).to_have_count(0)

    expect(page.locator("#preview tbody tr")).to_have_text([re.compile("1-5.*东库房"), re.compile("1-6.*西库房")])
    assert gateway.status()["sources"][0]["points"]["rows"] == 0
    page.click("#apply-table")
    gateway.wait_for(lambda status: status["sources"][0]["points"]["rows"] == 2)
    line.write(fuan(FIRE, 6))
    wait_until(lambda: any(it.location.startswith("西库房") for it in center.wait_for(1)))


def test_a_centre_that_never_confirms_is_not_said_to_have(gateway, line, serve, page):
    nobody = {"url": f"udp://127.0.0.1:{free_port()}", "ack": "none"}
    gateway.configure(sources=[{"driver": "fuan", "port": line.path}], centers=[nobody]).start()
    line.write(INSPECTION + fuan(FAULT, 1))
    page.goto(f"http://{serve()}/#actions")
    page.click("#test")

    expect(page.locator("output.prompt")).to_contain_text("请打电话核实")
    expect(page.locator("#verdict")).to_contain_text("city：这个中心不回确认")
    page.click("nav a[href='#report']")
    expect(page.locator("#sheet tbody tr").first).to_contain_text("已发出，无确认")


def test_the_guide_waits_for_a_new_fire_and_the_history_names_settings_in_chinese(site, line, center, owner, page):
    gateway, client = site("fuan"), owner()
    line.write(fuan(FIRE, 1) + RESET)
    gateway.wait_committed(2)
    client.edit(lambda tree: tree["centers"][0].update(max_unit="512"))
    page.goto(f"http://{client.address}/#guide/trial")
    page.fill("[name=password]", PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator("#arrivals")).to_contain_text("等待火警")
    line.write(fuan(FIRE, 2, second=9))
    expect(page.locator("#arrivals")).to_contain_text("中心已确认")

    page.goto(f"http://{client.address}/#history")
    expect(page.locator("#events")).to_contain_text("控制台修改设置")
    look(page, "history-of-settings", NAMES)


def test_a_table_can_be_loaded_before_the_gateway_is_up(site, serve, page, tmp_path):
    (gateway := site("fuan")).stop()
    page.goto(f"http://{serve()}/#actions")
    (tmp_path / "t.csv").write_text("回路,地址,位置\n1,5,东库房\n")
    page.set_input_files("#table", tmp_path / "t.csv")
    page.click("#apply-table")
    expect(page.locator("output.good")).to_be_visible()

    gateway.start().wait_for(lambda status: status["sources"][0]["points"]["rows"] == 1)


def test_every_word_of_the_page_is_in_both_languages(site, owner, page):
    site()
    client = owner()
    settings = client.ok("GET", "/api/settings")
    fields = [field for group in ("sections", "drivers") for fields in settings[group].values() for field in fields]
    choices = {choice for field in fields if field["type"] == "choice" for choice in field["choices"]}
    scripts = "".join(path.read_text() for path in (ROOT / "gateway/console/static").rglob("*.js"))
    page.goto(f"http://{client.address}/")
    pages, names, values = (
        page.evaluate(f"import('/static/words/{name}.js').then((words) => words.{name.upper()})")
        for name in ("pages", "settings", "names")
    )

    assert set(re.findall(r'say\("([\w -]+)"', scripts)) - pages.keys() == set()
    assert {*settings["sections"], *(field["key"] for field in fields)} - names.keys() == set()
    assert {choice for choice in choices if re.search("[a-z]{2}", choice)} - values.keys() == set()
    for chinese, english in (*pages.values(), *names.values(), *values.values()):
        assert set(re.findall(r"\{\d\}", chinese)) == set(re.findall(r"\{\d\}", english))
        assert not re.search(r"\b[a-z]{4,}", chinese)
