"""What the gateway says of itself to a centre, and that its test event is really sent."""

import pytest

from gateway.config.center_profiles import shipped_profiles
from gateway.sources.health import LineHealth
from gateway.uplinks.center import status_words
from gateway.uplinks.center.own_texts import shorten_for_operator
from tests.support import real_centers
from tests.support.real_centers import PROFILES, Standard
from tests.support.virtual import alarm

UNPLUGGED = "/dev/ttyUSB0: [Errno 2] No such file or directory: '/dev/ttyUSB0'"
TOLD = "通信故障: 转换器掉线，请查插头"
STYLES = pytest.mark.parametrize("keys", [{}, {"profile": "card"}, {"dialect": "standard"}], ids=str)
FAULTS = {
    f"通信故障: {UNPLUGGED}": TOLD,
    "通信故障: /dev/串口: no valid frame for 30 s": "通信故障: 主机无数据，请查接线",
    "通信故障: no valid frame; the bytes look like text; try 'driver: printer'": "通信故障: 协议不符，请查设置",
    "通信故障: no valid frame; the bytes look like a wrong baud rate or parity": "通信故障: 乱码，查波特率和接线",
    "通信故障: tcp://127.0.0.1:1: Connect call failed ('127.0.0.1', 1)": "通信故障: 连接不上，请查网络",
    "通信故障: the driver failed: OSError('No such file')": "通信故障: 程序出错，请联系厂家",
    "通信故障: the panel does not hear our answers; check the wiring": "通信故障: 主机收不到，请查接线",
    "通信故障: /opt/wqy.pcf is no font; name another, or none to use the system's": "通信故障: 缺少字库，请联系维保",
    "通信故障: something new": "通信故障: 请联系维保",
    "存储故障: database or disk is full": "存储故障: 空间已满，请联系维保",
    "日志损坏: kept as /var/lib/firegate/journal.db.1": "日志损坏: 请联系维保",
    "配置文件故障: 配置.yaml:3: sources[0].baud: expected a number": "配置文件故障: 请联系维保",
    "凭据故障: centers.city2: /etc/ca.pem cannot be read": "凭据故障: 中心证书不可用",
    "凭据故障: mqtt: the environment variable X is not set": "凭据故障: MQTT密码或证书不可用",
    "数据目录在内存中，重启后将丢失: /run/data lies in RAM": "数据目录在内存中，重启后将丢失",
    "新的故障 Traceback (most recent call last):\n  File": "新的故障",
    "KeyError('x')": "详见现场日志",
}
REMARKS = {
    "升级失败: the bundle was not installed: [Errno 28] No space left": "升级失败: 空间已满，请联系维保",
    "升级: switching from 1.0.0 to 1.1.0": "升级: 正从1.0.0切换到1.1.0",
    "升级: upgraded to 1.1.0; running 1.1.0": "升级成功: 现为1.1.0",
    "升级: rolled back: /opt/slot/a.py is damaged; running 1.0.0": "升级已回退: 现为1.0.0",
    "设置变更 sources.main.points=表/一层.csv (center city)": "设置变更 sources.main.points (center city)",
    "设置变更 sources.main.port=/dev/ttyS1 (local)": "设置变更 sources.main.port (local)",
}
UNCHANGED = (
    "通信故障恢复",
    "日志已满恢复，累计丢弃903条",
    "监听中断 2026-01-05 10:00:00 至 2026-01-05 10:05:00 (断电，时钟未校准)",
    "维保模式开始 0.5分钟 (center 市 中心)",
    "测试 (console)",
    "人工清除 main 1/detector/1-5 (local)",
    "设置变更 centers.city.url=tcp://127.0.0.1:7000 (mqtt)",
    "设置变更 device.address, centers.city.url (console)",
    "设置已回退: 未能连接 city, city2",
)


@pytest.mark.parametrize(("full", "short"), [*FAULTS.items(), *REMARKS.items(), *((it, it) for it in UNCHANGED)])
def test_an_operator_gets_short_chinese(full, short):
    assert shorten_for_operator(full) == short
    assert full not in FAULTS or len(short.encode("gb18030")) <= 31  # a type 2 has no more room


def texts(server):
    return [upload.info or upload.location for upload in server.model.read if upload.type in (2, 9, 10)]


def unplug(world):
    health = LineHealth(lambda event, again=False: world.core.recorder.set_fault("main", event, again), False, None)
    world.call(health.failed, UNPLUGGED)
    world.wait(5)


@STYLES
def test_the_detail_stays_in_the_journal_and_a_panels_words_stay_whole(world, keys):
    server, panels = world.server(), "故障: /dev/x [Errno 2]"
    world.start({"url": server.url, **keys})
    unplug(world)
    world.record(alarm("fault", 1, text=panels, device=""))
    world.wait(5)

    assert texts(server) == [TOLD, panels]
    assert f"通信故障: {UNPLUGGED}" in [it.event.text for it in world.core.journal.standing_records.values()]


@STYLES
def test_a_centre_that_is_added_hears_a_standing_fault_in_the_same_words(world, keys):
    first, added = world.server(), world.server()
    unplug(world.start({"url": first.url}))
    world.config["centers"].append({"url": added.url, **keys})
    world.reload()
    world.wait(5)

    assert texts(added) == [TOLD]


def test_a_description_that_an_earlier_release_stored_is_not_said_again(world, monkeypatch):
    server = world.server()
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(status_words, "text_for_center", lambda event: event.text)
        unplug(world.start({"url": server.url, "dialect": "standard"}))
        world.stop()
    world.config["sources"] = [{"name": "other", "driver": "tanda", "port": "/dev/b"}]
    world.start().wait(5)

    assert texts(server) == [f"通信故障: {UNPLUGGED}"[:27], TOLD]


def test_the_answer_to_a_query_has_the_short_text(world):
    unplug(world.start({"url": world.server().url}))
    (record,) = world.core.journal.standing_records.values()

    assert world.links.centers["city"].encoder.words.present_state(record, 0, ()).description == TOLD


def model_for(keys):
    """The centre that the profile was made for, where it can answer at all in this dialect."""
    return next((model for model, its in PROFILES.items() if its.get("profile") == keys["profile"]), Standard)


@pytest.mark.parametrize("dialect", [None, "extended", "standard"])
@pytest.mark.parametrize("profile", [None, *shipped_profiles()])
def test_a_test_event_has_a_receipt_because_the_centre_confirmed_it(world, profile, dialect):
    keys = {"profile": profile, "dialect": dialect}
    if (profile, dialect) == ("type-2-only", "extended"):
        keys["upload"] = "status"  # or its fires would not be confirmed either
    server = world.server(model_for(keys))
    world.start({"url": server.url, **keys}).wait(10)
    before = len(server.model.read)
    record = world.call(lambda: world.core.recorder.note("test", "测试 (console)", test=True))
    world.wait(10)

    assert world.run(world.core.journal.queries.stored(lambda reader: reader.acknowledged(record, "city"), None))
    marks = [(upload.type, upload.alarm or upload.status) for upload in server.model.read[before:]]
    assert marks in ([(9, 8)], [(10, 8)], [(24, 0x40)], [(2, 0)])
    assert not server.model.shown


def test_a_test_as_type_2_leaves_the_gateways_own_fault_standing(world):
    server = world.server(real_centers.TorchLink)
    world.start({"url": server.url, "profile": "type-2-only"})
    world.call(world.core.recorder.own_fault, "config", "", True, "配置文件故障")
    world.call(lambda: world.core.recorder.note("test", "测试 (local)", test=True))
    world.wait(10)

    assert (server.model.read[-1].location, server.model.read[-1].status) == ("测试 (local)", 0x04)
