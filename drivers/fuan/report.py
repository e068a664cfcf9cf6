"""The data of an `A5` frame, and the event that it means."""

import struct
from typing import NamedTuple

from drivers.common.meaning import Meaning
from drivers.fuan import codes
from drivers.fuan.codes import Part
from gateway.events import ALARM_KINDS, BUS, Event, Kind
from gateway.wire.codes import component_type_for
from gateway.wire.text import decode_padded, encode_text
from gateway.wire.timetag import panel_time

_LAYOUT = struct.Struct("<5B6s5BHB")
SIZE = _LAYOUT.size
SLAVE = 0x80
_LOCATION_SIZE = 20
_BASEMENTS = range(0x71, 0x78)
_MEZZANINES = range(0x81, 0x8A)
_MOVEMENTS = (Kind.START, Kind.FEEDBACK, Kind.DELAY)


class Report(NamedTuple):
    attribute: int
    part: int
    state: int
    network: int
    machine: int
    """With the top bit set for a slave."""
    stamp: bytes
    """Year, month, day, hour, minute, second."""
    loop: int
    address: int
    building: int
    zone: int
    floor: int
    number: int
    device: int
    location: str = ""

    @classmethod
    def decode(cls, data: bytes) -> "Report":
        """Data that is too short is read as far as it goes."""
        return cls._make((*_LAYOUT.unpack_from(data.ljust(SIZE, b"\0")), decode_padded(data[SIZE:])))

    def encode(self) -> bytes:
        text = encode_text(self.location, _LOCATION_SIZE)
        return _LAYOUT.pack(*self[:-1]) + (text.ljust(_LOCATION_SIZE, b"\0") if text else b"")

    @property
    def shuts_its_door(self) -> bool:
        """Whether a fire door is back as it should be."""
        return self.state in codes.DOOR_IS_SHUT and self.device != codes.NORMALLY_OPEN_DOOR

    def event(self, raw: bytes) -> Event:
        part = codes.PARTS.get(self.part) or Part(f"type{self.part:02x}", f"未知部件{self.part:02X}", 0, True)
        state = self._state()
        host = self.machine & ~SLAVE
        # The master and a slave may share a machine number.
        panel = f"{self.network}.{host}" + ("" if self.machine & SLAVE else "m")
        point = f"{panel}/{part.key}/{self.loop}-{self.address}"
        if part.addressed:
            device = codes.DEVICES.get(self.device, f"{part.name}(类型{self.device})")
            place = self._place()
        else:
            device = part.name
            place = f"{self.building}号{part.name}" if self.building else ""
            point += f"/{self.building}.{self.zone}"
        # Mains, battery and the rest all have loop 0, address 0; a centre needs to tell them apart.
        numberless = not self.loop and not self.address
        return Event(
            state.kind,
            point,
            active=state.active,
            text=state.text,
            device=device,
            location=self.location or place,
            loop=self.loop,
            address=self.address,
            time=panel_time(*self.stamp),
            raw=raw,
            panel=panel,
            host=host,
            condition=self._fault_condition(part) if state.kind is Kind.FAULT else state.condition,
            component_type=(part.addressed and component_type_for(device)) or part.component_type,
            component_address=0xFF << 24 | self.part << 16 | self.building << 8 | self.zone if numberless else None,
            operation=int(state.operation),
        )

    def _state(self) -> Meaning:
        """By the state first, since a restore keeps the attribute of its alarm."""
        marked, word = codes.ATTRIBUTES.get(self.attribute, (Kind.UNKNOWN, f"属性{self.attribute:02X}"))
        state = codes.STATES.get(self.state) or Meaning(f"{word}(状态{self.state:02X})", marked)
        if marked is Kind.FIRE and state.kind not in (Kind.FIRE, Kind.PREALARM, Kind.OPERATION, Kind.RESET):
            return Meaning(f"火警({state.text})", Kind.FIRE)
        if self.state == codes.NORMAL and marked in ALARM_KINDS:
            return state._replace(kind=marked)
        if marked is Kind.SUPERVISORY and state.kind is Kind.FEEDBACK:  # a valve or flow switch that acted
            return state._replace(kind=marked)
        if marked is Kind.FAULT and self.shuts_its_door:
            return Meaning(state.text, Kind.FAULT, active=False)
        if marked is Kind.FAULT and state.kind in _MOVEMENTS:  # it moved when it should not have
            return Meaning(f"故障({state.text})", Kind.FAULT)
        return state

    def _fault_condition(self, part: Part) -> str:
        cause = codes.CAUSES.get(self.state, codes.HARDWARE)
        if part.condition == BUS:
            return f"{BUS}@{cause}" if cause else codes.ANY_CAUSE
        return part.condition or cause

    def _place(self) -> str:
        if not (self.building or self.zone or self.floor or self.number):
            return ""
        floor = str(self.floor)
        if self.floor in _BASEMENTS:
            floor = f"负{self.floor - 0x70}"
        elif self.floor in _MEZZANINES:
            floor = f"{self.floor - 0x80}.5"
        return f"{self.building}栋{self.zone}区{floor}层{self.number}号"
