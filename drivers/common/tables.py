"""What each bit of a status word means."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from gateway.events import BATTERY, BUS, MAINS, MANUAL, RECONFIGURED, Kind
from gateway.wire import device_bits
from gateway.wire.bits import NORMAL, ComponentStatus, SystemStatus, TransmitterStatus
from gateway.wire.device_bits import CapStatus, DoorStatus, GaugeStatus, SmokeStatus


class Meaning(NamedTuple):
    kind: Kind
    text: str
    condition: str = ""


class BitTable(NamedTuple):
    meanings: Mapping[int, Meaning]
    significant: Callable[[int], int] = lambda word: word & ~NORMAL
    """The word as `meanings` reads it. Real alarms come with bit 0 clear, so by default it marks no test."""
    own: bool = False
    """Its bits clash with the general table's, so the device's word goes up as it is."""

    def including(self, meanings: Mapping[int, Meaning]) -> "BitTable":
        return self._replace(meanings={**self.meanings, **meanings})


def _door_displaced(word: int) -> int:
    """Bit 0 becomes: not in its normal position."""
    return word ^ (DoorStatus.NORMALLY_OPEN | DoorStatus.OPEN).value if word & DoorStatus.NORMALLY_OPEN else word


_FIRE = Meaning(Kind.FIRE, "火警")
_FAULT = Meaning(Kind.FAULT, "故障")
_MAINS = Meaning(Kind.FAULT, "主电故障", MAINS)
_BATTERY = Meaning(Kind.FAULT, "备电故障", BATTERY)
_LOW_BATTERY = Meaning(Kind.FAULT, "电量低", BATTERY)
_SHARED = BitTable(
    {
        ComponentStatus.FIRE: _FIRE,
        ComponentStatus.FAULT: _FAULT,
        ComponentStatus.SHIELDED: Meaning(Kind.SHIELD, "屏蔽"),
        ComponentStatus.SUPERVISORY: Meaning(Kind.SUPERVISORY, "监管"),
        ComponentStatus.STARTED: Meaning(Kind.START, "启动"),
        ComponentStatus.FEEDBACK: Meaning(Kind.FEEDBACK, "反馈"),
        ComponentStatus.DELAY: Meaning(Kind.DELAY, "延时"),
    }
)

COMPONENT = _SHARED.including(
    {
        ComponentStatus.POWER_FAULT: Meaning(Kind.FAULT, "电源故障", MAINS),
        ComponentStatus.PREALARM: Meaning(Kind.PREALARM, "预警"),
    }
)
SYSTEM = _SHARED.including(
    {
        SystemStatus.MAINS_FAULT: _MAINS,
        SystemStatus.BATTERY_FAULT: _BATTERY,
        SystemStatus.BUS_FAULT: Meaning(Kind.FAULT, "总线故障", BUS),
        SystemStatus.MANUAL: Meaning(Kind.OPERATION, "手动状态", MANUAL),
        SystemStatus.CONFIGURATION_CHANGED: Meaning(Kind.OPERATION, "配置改变", RECONFIGURED),
    }
)._replace(significant=lambda word: word & ~(NORMAL | SystemStatus.RESET.value))
TRANSMITTER = BitTable(
    {
        TransmitterStatus.FIRE: _FIRE,
        TransmitterStatus.FAULT: _FAULT,
        TransmitterStatus.MAINS_FAULT: _MAINS,
        TransmitterStatus.BATTERY_FAULT: _BATTERY,
        TransmitterStatus.CENTER_LINK_FAULT: Meaning(Kind.FAULT, "与监控中心通信信道故障"),
        TransmitterStatus.LINE_FAULT: Meaning(Kind.FAULT, "监测连接线路故障"),
    }
)

_GAUGE = BitTable(
    {
        GaugeStatus.TOO_LOW: Meaning(Kind.SUPERVISORY, "低于下限"),
        GaugeStatus.TOO_HIGH: Meaning(Kind.SUPERVISORY, "高于上限"),
        GaugeStatus.LOW_BATTERY: _LOW_BATTERY,
    },
    significant=int,
    own=True,
)
_BY_COMPONENT = {
    device_bits.SMOKE_DETECTOR: COMPONENT.including(
        {SmokeStatus.TAMPER: Meaning(Kind.SUPERVISORY, "防拆"), SmokeStatus.LOW_VOLTAGE: _LOW_BATTERY}
    ),
    device_bits.FIRE_DOOR: BitTable(
        {
            DoorStatus.OPEN: Meaning(Kind.FEEDBACK, "门离开常态位置"),
            DoorStatus.ABNORMAL: Meaning(Kind.FAULT, "门状态异常"),
            DoorStatus.LOW_BATTERY: _LOW_BATTERY,
        },
        significant=_door_displaced,
        own=True,
    ),
    device_bits.WATER_PRESSURE: _GAUGE,
    device_bits.WATER_LEVEL: _GAUGE,
    device_bits.HYDRANT_CAP: BitTable(
        {
            CapStatus.OPEN: Meaning(Kind.SUPERVISORY, "封盖开启"),
            CapStatus.WATER_FLOWING: Meaning(Kind.SUPERVISORY, "60mm口取水"),
            CapStatus.MOVED: Meaning(Kind.SUPERVISORY, "100mm口变动"),
            CapStatus.BEING_TURNED: Meaning(Kind.SUPERVISORY, "100mm口被拧动"),
            CapStatus.LOW_BATTERY: _LOW_BATTERY,
        },
        significant=int,
        own=True,
    ),
}


def table_for(component_type: int) -> BitTable:
    """In the extended dialect. The standard has only `COMPONENT`."""
    return _BY_COMPONENT.get(component_type, COMPONENT)
