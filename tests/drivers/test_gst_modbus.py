import pytest

from gateway.driver import Corrupt
from gateway.schema.document import ConfigError
from tests.support import samples
from tests.support.driving import Rig
from tests.support.modbus import Bus, garble, gist, rtu, silence


def card(*settings):
    return Bus(*settings, driver="gst-modbus")


def show(bus, code, register=17):
    bus.registers[1, register] = code
    return [event.text for event in bus.run(1)]


@pytest.mark.parametrize("bytewise", [False, True])
def test_every_sample(bytewise):
    (row,) = [row for row in samples("panel-frames.jsonl") if row["protocol"] == "gst-modbus"]
    for rig in (Rig("gst-modbus", offline=True), Rig("gst-modbus", "devices=1")):
        rig.advance(0.1)
        events = rig.feed_bytewise(bytes.fromhex(row["hex"])) if bytewise else rig.feed(row["hex"])
        assert (gist(events), rig.of(Corrupt)) == ([("start", True, "1/001")], [])


def test_by_default_it_reads_a_whole_gst200():
    bus = card()
    bus.registers |= {(1, 0): 1, (1, 241): 2, (1, 242): 2, (1, 243): 2, (1, 244): 2}
    assert [(event.point, event.text, event.address, event.condition) for event in bus.run(0.9)] == [
        ("1/001", "火警", 1, ""),
        ("1/242", "故障", 242, ""),
        ("1/mains", "主电故障", None, "mains"),
        ("1/battery", "备电故障", None, "battery"),
        ("1/bus", "总线故障", None, "bus"),
    ]
    assert (bus.asked, str(bus.source.line)) == ([(1, 0, 100), (1, 100, 99), (1, 199, 46)], "4800 8N1")
    assert show(bus, 9, 242) + show(bus, 0, 243) == ["主电故障恢复", "备电故障恢复"]


def test_only_the_configured_ranges_of_a_gst5000_are_read():
    bus = card("panel=gst5000", "slave=3", "devices=[0239-1002, 2018, １００１～１００５]")
    bus.registers |= {(3, 497): 1, (3, 4998): 2}
    assert gist(bus.run(0.9)) == [("fire", True, "3/2018"), ("fault", True, "3/battery")]
    assert bus.asked == [(3, 238, 7), (3, 497, 1), (3, 4997, 2)]


def test_no_two_reads_of_a_full_gst5000_have_the_same_size():
    bus = card("panel=gst5000", "interval=20")
    bus.run(10)
    registers = [start + at for _, start, count in bus.asked for at in range(count)]
    assert registers == [*range(2400), 4997, 4998]
    sizes = [count for _, _, count in bus.asked]
    assert (len(set(sizes)), max(sizes)) == (len(sizes), 100)


@pytest.mark.parametrize(
    ("codes", "texts"),
    [
        ([1, 1, 0], [["火警"], [], ["火警恢复"]]),
        ([2, 1, 0], [["故障"], ["故障恢复", "火警"], ["火警恢复"]]),
        ([1, 2, 1], [["火警"], ["故障"], ["故障恢复", "火警"]]),
        ([1, 2, 0], [["火警"], ["故障"], ["故障恢复", "火警恢复"]]),
        ([5, 3, 6, 0], [["启动"], ["动作"], ["动作恢复", "停止"], []]),
        ([7, 8, 0], [["屏蔽"], ["屏蔽解除"], []]),
        ([6, 0, 6], [[], [], ["停止"]]),
        ([1, 4, 4, 0, 4], [["火警"], ["未知状态4"], [], ["火警恢复"], ["未知状态4"]]),
    ],
)
def test_successive_scans(codes, texts):
    bus = card()
    assert [show(bus, code) for code in codes] == texts


def test_a_restart_uploads_only_what_changed_meanwhile():
    bus = card()
    bus.registers |= {(1, code): code for code in range(1, 10)} | {(1, 20): 1, (1, 21): 5}
    assert len(bus.run(1)) == 8
    bus.restart()
    assert not bus.run(5)
    bus.registers |= {(1, 20): 0, (1, 21): 6, (1, 22): 1}
    bus.restart()
    assert gist(bus.run(5)) == [("fire", False, "1/021"), ("start", False, "1/022"), ("fire", True, "1/023")]


@pytest.mark.parametrize("trouble", [silence, garble, lambda request, reply: [reply[:50]]])
def test_a_failed_read_is_no_restore(trouble):
    bus = card()
    show(bus, 1)
    bus.tamper = trouble
    assert gist(bus.run(60)) == [("fault", True, "1/slave")]
    bus.tamper = lambda request, reply: [reply]
    assert gist(bus.run(10)) == [("fault", False, "1/slave")]


def test_a_very_late_reply_cannot_move_a_fire_to_another_device():
    bus = card()
    late = rtu(bytes((1, 3, 200, 0, 1)) + bytes(198))
    bus.tamper = lambda request, reply: [late, reply] if request[3] else [reply]
    assert not bus.run(5)


@pytest.mark.parametrize(
    ("settings", "warned"),
    [([], False), (["panel=gst5000"], True), (["panel=gst5000", "devices=1-6240"], False), (["baud=300"], True)],
)
def test_a_scan_beyond_ten_seconds_is_warned_of(settings, warned):
    rig = Rig("gst-modbus", *settings)
    assert ["10 s" in line for line in rig.driver.warnings(rig.source.options, rig.source.line)] == [True] * warned


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["devices=1-243"], "no device 243"),
        (["devices=011018"], "last three digits"),
        (["panel=gst5000", "devices=1241"], "last four digits"),
        (["devices=9-1"], "backwards"),
        (["devices=1-5,9"], "write a list"),
    ],
)
def test_mistakes_are_named(settings, message):
    with pytest.raises(ConfigError, match=message):
        Rig("gst-modbus", *settings)


def test_the_power_registers_can_be_read_where_the_firmware_has_them():
    bus = card("panel=gst5000", "devices=1", "power_registers=next")
    bus.registers[1, 4998] = 2
    assert (gist(bus.run(0.9)), bus.asked[-1]) == ([("fault", True, "1/mains")], (1, 4998, 2))
    with pytest.raises(ConfigError, match="for a gst5000 only"):
        card("power_registers=next")


def test_code_4_can_be_read_as_the_firmware_reads_it():
    bus = card("code_4=restore")
    assert [show(bus, code) for code in (2, 4)] == [["故障"], ["故障恢复"]]
    assert [show(bus, code, 242) for code in (2, 4)] == [["主电故障"], ["主电故障恢复"]]
