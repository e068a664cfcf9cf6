"""A blank box, a phone, and no shell."""

import threading

import pytest
from playwright.sync_api import expect

from tests.support import free_port
from tests.support.console import PASSWORD, look
from tests.support.frames import FIRE, INSPECTION, RESET, fuan
from tests.support.real_centers import Gsxzy

TABLE = "某某大厦点位表\n回路,地址,设备类型,楼层,房间,厂家\n1,2~4,感烟探测器,3层,走廊,甲\n1,5,手动按钮,,,乙\n合计,4\n"


@pytest.fixture
def panel(line):
    """It inspects its card several times a second."""
    done = threading.Event()

    def inspect():
        while not done.wait(0.2):
            line.write(INSPECTION)
            line.read(timeout=0)

    (thread := threading.Thread(target=inspect)).start()
    yield line
    done.set()
    thread.join()


def go_on(page, title):
    page.click("#next")
    expect(page.get_by_role("heading", name=title)).to_be_visible()


def test_from_a_blank_box_to_a_confirmed_fire_and_a_report(gateway, panel, make_center, serve, page, tmp_path):
    center = make_center(Gsxzy).start()  # it confirms in a way of its own, which the test of the centre must find
    page.goto(f"http://{serve()}/")
    page.fill("[name=password]", "1234")
    page.fill("[name=again]", "1234")
    page.keyboard.press("Enter")
    expect(page.locator("form output")).to_contain_text("密码要有 8 到 128 位")
    look(page, "1-password")
    page.fill("[name=password]", PASSWORD)
    page.fill("[name=again]", PASSWORD)
    page.keyboard.press("Enter")

    page.fill("[name=address]", "FF16000001")
    page.fill("[name=name]", "阳光花园 3 号楼")
    page.click("#next")
    expect(page.locator(".mistake")).to_contain_text("12 位")
    look(page, "2-site")
    page.fill("[name=address]", "ff1600000042")
    go_on(page, "连接消防主机")

    page.fill("[name=port]", str(panel.path))
    page.click(".detect")
    expect(page.locator("output.good")).to_contain_text("已识别：赋安")
    page.reload()
    expect(page.locator("[name=driver]")).to_have_value("fuan")
    look(page, "3-panel")
    go_on(page, "连接监控中心")

    page.fill("[name=host]", "127.0.0.1")
    page.fill("[name=port]", str(free_port()))
    page.click(".probe")
    expect(page.locator("output.alarming")).to_be_visible()
    look(page, "4-center-refused")
    page.fill("[name=port]", str(center.port))
    page.click(".probe")
    expect(page.locator("output.good")).to_contain_text("中心已确认", timeout=60_000)
    expect(page.locator("[name=profile]")).to_have_value("ack-82")
    look(page, "4-center")
    go_on(page, "点位表")

    expect(page.locator("#verdict")).to_contain_text("一切正常")
    (tmp_path / "点位.csv").write_text(TABLE, encoding="gbk")
    page.set_input_files("#table", tmp_path / "点位.csv")
    expect(page.locator("#preview")).to_contain_text("读到 4 个点位")
    expect(page.locator("#preview .remarks.help")).to_contain_text("厂家")
    look(page, "5-table")
    page.click("#apply-table")
    expect(page.get_by_text("正在使用的点位表有 4 个点位")).to_be_visible()
    go_on(page, "触发一只探测器")

    page.click("#begin")
    expect(page.locator("#notices")).to_contain_text("维保模式")
    page.click("#test")
    expect(page.get_by_text("中心已确认")).to_be_visible()
    panel.write(fuan(FIRE, 3))
    expect(page.locator("#arrivals")).to_contain_text("火警已送达，中心已确认")
    expect(page.locator("#fires")).to_contain_text("3层走廊")
    page.click("#next")
    expect(page.locator("dialog")).to_contain_text("会作为真实火警上传")
    look(page, "6-fire")
    page.get_by_role("button", name="取消").click()
    panel.write(RESET)
    expect(page.locator("#fires")).to_be_hidden()
    go_on(page, "消防联网调试报告")

    sheet = page.locator("#sheet")
    for words in (
        "阳光花园 3 号楼",
        "FF1600000042",
        "1 项测试中 1 项",
        "4 个点位，其中 3 个未测试",
        "⚠ 无位置",
        "主机复位",
    ):
        expect(sheet).to_contain_text(words)
    look(page, "7-report")
    page.emulate_media(media="print")
    expect(sheet.locator(".chip.fire")).to_have_css("color", "rgb(0, 0, 0)")
    expect(page.locator("#verdict")).to_be_hidden()
    page.emulate_media(media="screen")
    page.click("#next")
    expect(page.locator("#verdict")).to_contain_text("一切正常")

    assert [event["location"] for event in gateway.events("--kind", "fire")] == ["3层走廊"]
    assert gateway.cli("check").returncode == 0
    assert not any(PASSWORD.encode() in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
