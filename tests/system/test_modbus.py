"""The running gateway against pymodbus's server, which shares no code with it."""

import asyncio
import os
import re
import threading

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support import ROOT, free_port, wait_until
from tests.support.gateway import firegate, json_lines
from tests.support.upgrading import Push, outcome

COILS, DISCRETE, HOLDING, INPUT = 1, 2, 3, 4


class Peer:
    """Slaves 1, 2 and 240. Slave 2 has only a few registers, and refuses the rest."""

    def __init__(self, transport, make_line):
        self.framing = "tcp" if transport == "tcp" else "rtu"
        self.tamper = lambda reply: reply
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._server = self._call(self._serve(transport, make_line))

    def set(self, slave, function, register, *values):
        self._call(self._server.async_setValues(slave, function, register, list(values)))

    def stop(self):
        self._call(self._server.shutdown())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _call(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(20)

    async def _serve(self, transport, make_line):
        devices = [_device(1, 5000), _device(2, 8), _device(240, 5120)]
        framer = FramerType.SOCKET if self.framing == "tcp" else FramerType.RTU
        keys = {"framer": framer, "trace_packet": lambda sending, data: self.tamper(data) if sending else data}
        if transport == "serial":
            ours, theirs = make_line(), make_line()
            for source, sink in ((ours, theirs), (theirs, ours)):  # a null-modem cable
                self._loop.add_reader(source.master, lambda a=source, b=sink: b.write(os.read(a.master, 4096)))
            self.port, server = ours.path, ModbusSerialServer(devices, port=str(theirs.path), **keys)
        else:
            number = free_port()
            self.port = f"tcp://127.0.0.1:{number}"
            server = ModbusTcpServer(devices, address=("127.0.0.1", number), **keys)
        await server.serve_forever(background=True)
        return server


def _device(number, size):
    bits = [[SimData(0, count=208, values=False, datatype=DataType.BITS)] for _ in range(2)]
    words = [[SimData(0, count=size, values=0, datatype=DataType.REGISTERS)] for _ in range(2)]
    return SimDevice(number, (*bits, *words))


@pytest.fixture(params=["serial", "rtu-over-tcp", "tcp"])
def peer(request, make_line):
    peer = Peer(request.param, make_line)
    yield peer
    peer.stop()


def start(gateway, center, peer, driver, **keys):
    source = {"driver": driver, "port": peer.port, "framing": peer.framing, "interval": 0.1, **keys}
    return gateway.configure(sources=[source], centers=[{"url": center.url}]).start()


def said(center):
    return [(upload.number, upload.info) for upload in center.uploads(10)]


def test_gst_alarms_go_up_once_across_a_restart(gateway, center, peer):
    peer.set(1, HOLDING, 17, 1)
    peer.set(1, HOLDING, 242, 2)
    start(gateway, center, peer, "gst-modbus")
    assert [(upload.alarm, upload.name) for upload in center.wait_for(2)] == [(3, "部件_018"), (5, "主电")]
    gateway.wait_drained()
    assert gateway.stop() == 0

    peer.set(1, HOLDING, 242, 9)
    gateway.start()
    center.wait_for(3)
    peer.set(1, HOLDING, 17, 0)
    center.wait_for(4)
    assert said(center) == [
        ("1/018", "火警"),
        ("1/mains", "主电故障"),
        ("1/mains", "主电故障恢复"),
        ("1/018", "火警恢复"),
    ]


def test_every_table_is_read_beside_a_slave_that_refuses(gateway, center, peer, tmp_path):
    (tmp_path / "map.yaml").write_text(
        """
        slaves:
          - {slave: 2, points: [{register: 100, bits: {0: {kind: fault}}}]}
          - slave: 1
            points:
              - {table: coil, register: 3, count: 20, bits: {0: {kind: fire}}}
              - {table: discrete, register: 9, states: {1: {kind: feedback}}}
              - {register: 4, bits: {9: {kind: start}}}
              - table: input
                register: 6
                reading: {quantity: pressure, unit: MPa, type: float32, thresholds: {below: 0.3, kind: supervisory}}
        """
    )
    peer.set(1, COILS, 14, True)
    peer.set(1, DISCRETE, 9, True)
    peer.set(1, HOLDING, 4, 0x0200)
    peer.set(1, INPUT, 6, 0x3E80, 0)
    start(gateway, center, peer, "modbus", map="map.yaml")
    center.wait_for(5, 10)
    assert dict(said(center)) == {
        "1/coil/14": "火警",
        "1/discrete/9": "反馈",
        "1/holding/4": "启动",
        "1/input/6": "监管",
        "2/slave": "通信故障: 读100起1个被拒绝(功能码3，异常码2)",
    }
    wait_until(lambda: [event["value"] for event in gateway.events() if event["kind"] == "reading"] == [0.25])


def test_check_passes_the_manuals_examples_and_warns_of_a_slow_scan(gateway, line, center, tmp_path):
    blocks = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/panels/modbus.md").read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "pump-room.yaml").write_text(blocks[1], encoding="utf-8")
    gateway.configure(centers=[{"url": center.url}])
    gateway.config.write_text(gateway.config.read_text() + blocks[0], encoding="utf-8")
    result = gateway.cli("check")
    assert (result.returncode, "10 s" in result.stderr) == (0, False), result.stderr

    sources = [{"driver": "gst-modbus", "port": line.path, "panel": "gst5000"}]
    result = gateway.configure(sources=sources, centers=[{"url": center.url}]).cli("check")
    assert (result.returncode, "beyond the 10 s" in result.stderr) == (0, True)


@pytest.mark.parametrize("peer", ["tcp"], indirect=True)
def test_a_pressure_goes_up_in_a_gauges_own_bits(gateway, center, peer):
    limits = [{"below": 100, "kind": "supervisory"}, {"above": 900, "kind": "supervisory"}]
    point = {
        "register": 1,
        "component_type": 128,
        "reading": {"quantity": "pressure", "unit": "kPa", "thresholds": limits},
    }
    source = {"driver": "modbus", "port": peer.port, "framing": "tcp", "interval": 0.1}
    source["map"] = {"slaves": [{"slave": 1, "points": [point]}]}
    gateway.configure(sources=[source], centers=[{"url": center.url, "upload": "status"}]).start()
    for count, pressure in enumerate((500, 950, 500), 1):
        center.wait_for(count, 2)
        peer.set(1, HOLDING, 1, pressure)

    assert [(it.component, it.status) for it in center.wait_for(4, 2)] == [(128, 1), (128, 0), (128, 2), (128, 0)]


def fires(gateway):
    return [(event["point"], event["active"]) for event in gateway.events() if event["kind"] == "fire"]


def fire_map(slaves, **point):
    point = {"register": 0, "bits": {0: {"kind": "fire"}}, **point}
    return {"slaves": [{"slave": slave, "points": [point]} for slave in slaves]}


@pytest.mark.parametrize("peer", ["tcp"], indirect=True)
def test_slaves_that_a_converter_cannot_reach_are_silent_ones(gateway, center, peer):
    peer.tamper = lambda reply: reply if reply[6] == 1 else reply[:4] + bytes((0, 3, reply[6], 0x83, 0x0B))
    start(gateway, center, peer, "modbus", map=fire_map([2, 240, 1]), timeout=0.2)
    center.wait_for(2)
    peer.set(1, HOLDING, 0, 1)
    center.wait_for(3)
    dead = "通信故障: 无应答，转换器等待超时(异常码11)"
    assert dict(said(center)) == {"2/slave": dead, "240/slave": dead, "1/holding/0": "火警"}
    (source,) = gateway.status()["sources"]
    assert (source["state"], source["counters"]["slaves_not_answering"]) == ("ok", 2)


@pytest.mark.parametrize("peer", ["serial", "rtu-over-tcp"], indirect=True)
def test_a_late_reply_for_100_coils_is_not_taken_for_the_next_99(gateway, center, peer):
    replies = []

    def two_behind(reply):
        """The first two time out, and each later request is answered with an older reply."""
        replies.append(reply)
        return b"" if len(replies) < 3 else replies[-3] if len(replies) < 5 else reply

    peer.set(1, COILS, 5, True)
    peer.tamper = two_behind
    start(gateway, center, peer, "modbus", map=fire_map([1], table="coil", count=199), timeout=0.2)
    wait_until(lambda: len(replies) > 25)
    assert fires(gateway) == [("1/coil/5", True)]


@pytest.mark.parametrize("peer", ["tcp"], indirect=True)
def test_status_names_a_wrong_header_and_its_settings_cure_it(gateway, center, peer):
    peer.tamper = lambda reply: reply[1::-1] + reply[2:6] + b"\0" + reply[7:]
    peer.set(1, HOLDING, 0, 1)
    start(gateway, center, peer, "modbus", map=fire_map([1]), timeout=0.2)
    gateway.wait_for(lambda status: status["sources"][0]["state"] == "fault")
    status = gateway.cli("status").stdout
    assert "slave 1 answers from unit 0 and with the transaction id's bytes swapped" in status
    assert gateway.stop() == 0

    start(gateway, center, peer, "modbus", map=fire_map([1]), **dict(re.findall(r"'(\w+): (\w+)'", status)))
    wait_until(lambda: ("1/holding/0", "火警") in said(center))
    assert gateway.status()["sources"][0]["state"] == "ok"


@pytest.mark.parametrize("peer", ["tcp"], indirect=True)
def test_the_shipped_notifier_map_reads_a_panel(gateway, center, peer):
    peer.set(240, INPUT, 5099, 1)
    peer.set(1, HOLDING, 0, *[0x00FF] * 19, 0x2C10)
    peer.set(1, HOLDING, 219, 0x0C10)
    start(gateway, center, peer, "modbus", map="notifier-modbus-gw", online_slave=240, loops=[1, 2])
    center.wait_for(3)
    peer.set(240, INPUT, 5099, 0)
    peer.set(1, HOLDING, 19, 0)
    wait_until(lambda: ("240/node1", "节点离线") in said(center))
    assert set(said(center)) == {
        ("1/L1D20", "火警"),
        ("1/L1D20", "故障"),
        ("1/L1M20", "火警"),
        ("240/node1", "节点离线"),
    }


def test_decode_explains_a_capture_by_the_shipped_map():
    capture = "0001 0000 0006 01 03 0012 0002  0001 0000 0007 01 03 04 00ff 2c10"
    settings = "--set", "framing=tcp", "--set", "map=notifier-modbus-gw"
    events = json_lines(firegate("decode", "--as", "modbus", "--json", *settings, stdin=capture))
    assert [(event["point"], event["kind"]) for event in events] == [("1/L1D20", "fire"), ("1/L1D20", "fault")]


@pytest.mark.parametrize("peer", ["tcp"], indirect=True)
def test_a_site_with_one_wrong_header_can_take_the_upgrade_that_cures_it(
    gateway, center, peer, first_release, keys, good
):
    peer.tamper = lambda reply: reply if reply[6] == 1 else reply[:6] + b"\0" + reply[7:]
    source = {"driver": "modbus", "port": peer.port, "framing": "tcp", "timeout": 0.2, "map": fire_map([2, 1])}
    ota = {"public_keys": [keys / "ota.pub"], "confirm_timeout": 4}
    gateway.command = first_release
    gateway.configure(sources=[source], centers=[{"url": center.url}], ota=ota).start()
    gateway.wait_for(lambda status: status["sources"][0]["state"] == "ok")
    assert Push(center, good.read_bytes(), "2.1.0").all()

    assert outcome(gateway) == ("2.1.0", "upgraded to 2.1.0")
    gateway.wait_for(lambda status: "slave 2 answers from unit 0" in status["sources"][0]["detail"])
