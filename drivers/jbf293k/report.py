"""The events that a frame means."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from drivers.common.meaning import Meaning, look_up, unknown
from drivers.jbf293k import codes
from drivers.jbf293k.frames import Frame, Measurement
from gateway.driver import Standing
from gateway.events import Event, Kind
from gateway.wire.codes import CONTROLLER_COMPONENT, component_type_for

_WIRES_PER_BOARD = 8
_ZONES_PER_BOARD = 4
_MINUS = 0x8000


class Report:
    def __init__(
        self,
        frame: Frame,
        raw: bytes,
        device_types: Mapping[int, str],
        device_events: Mapping[int, Meaning],
        standing: Standing,
    ) -> None:
        self._frame = frame
        self._raw = raw
        self._device_types = device_types
        self._device_events = device_events
        self._standing = standing

    def events(self) -> Iterator[Event]:
        frame = self._frame
        if frame.code == codes.ELECTRICAL and frame.detail == codes.LONG and frame.measurement:
            yield from self._measured(frame.measurement)
        elif frame.code == codes.ELECTRICAL:
            yield self._electrical(frame.detail)
        elif frame.code in codes.MONITORS:
            yield self._monitored(frame.detail)
        elif frame.code in codes.PANEL_EVENTS:
            event = self._unaddressed(codes.PANEL_EVENTS[frame.code], "panel", "控制器")
            yield replace(event, component_type=CONTROLLER_COMPONENT)
        elif frame.code == codes.AFTER_RESET:
            yield unknown(f"{frame.code:02X}").event("card", device="接口卡", time=frame.time, raw=self._raw)
        elif frame.code in codes.PARTS:
            yield self._part(codes.PARTS[frame.code])
        elif frame.code in codes.LOOP_EVENTS:
            event = self._event(codes.LOOP_EVENTS[frame.code], f"loop/{frame.loop}", "回路")
            yield replace(event, loop=frame.loop, location=f"{frame.loop}号回路")
        elif frame.code in codes.WIRE_EVENTS:
            event = self._event(codes.WIRE_EVENTS[frame.code], f"wire/{frame.address}", "多线控制")
            place = _place(frame.address, _WIRES_PER_BOARD, "路")
            yield replace(event, loop=frame.loop, address=frame.address, location=place)
        elif frame.code == codes.GAS:
            meaning = look_up(codes.GAS_EVENTS, frame.loop)
            event = self._unaddressed(meaning, f"gas/{frame.address}", "气体灭火", frame.address)
            yield replace(event, location=_place(frame.address, _ZONES_PER_BOARD, "区"))
        else:
            device = self._device_types.get(frame.detail, f"部件(类型{frame.detail})")
            yield self._on_loop(look_up(self._device_events, frame.code), device)

    def _part(self, part: codes.Part) -> Event:
        meaning = look_up(part.states, self._frame.loop)
        if self._frame.code != codes.BOARD:
            return self._unaddressed(meaning, part.key, part.name)
        board = self._frame.address
        return replace(self._unaddressed(meaning, f"{part.key}/{board}", part.name, board), location=f"{board}号板")

    def _monitored(self, detail: int) -> Event:
        monitor = codes.MONITORS[self._frame.code]
        state, kind = divmod(detail, 16)
        event = self._on_loop(look_up(monitor.states, state), monitor.devices.get(kind, monitor.name))
        return replace(event, component_type=monitor.component_types.get(kind, event.component_type))

    def _electrical(self, detail: int, channel: int = 0) -> Event:
        """The channels and sensors of one detector share its point, and each is restored by itself."""
        event, kind = self._monitored(detail), detail % 16
        if channel:
            return replace(event, condition=f"channel {channel}")
        if event.kind is not Kind.FAULT:
            return event
        sensor = f"sensor {kind}"
        if kind == codes.ALL_SENSORS and not event.active and (Kind.FAULT, sensor) not in self._standing(event.point):
            return event  # with no condition, it ends them all
        return replace(event, condition=sensor)

    def _measured(self, measurement: Measurement) -> Iterator[Event]:
        detail, channel, counts = measurement
        state, kind = divmod(detail, 16)
        quantity = codes.QUANTITIES.get(kind)
        if state or not quantity:
            yield self._electrical(detail, channel)
        if quantity:
            signed = _MINUS - counts if quantity.signed and counts & _MINUS else counts
            yield replace(
                self._monitored(detail),
                kind=Kind.READING,
                active=True,
                text="读数",
                value=signed / quantity.counts_per_unit,
                unit=quantity.unit,
                quantity=f"{quantity.name}_{channel}" if channel else quantity.name,
            )

    def _on_loop(self, meaning: Meaning, device: str) -> Event:
        frame = self._frame
        simulated = frame.code == codes.SIMULATED_ALARM
        loop = frame.loop + simulated  # this one code counts its loops from 0
        event = self._event(meaning, f"{loop}-{frame.address}", device)
        return replace(event, loop=loop, address=frame.address, test=simulated)

    def _unaddressed(self, meaning: Meaning, key: str, device: str, number: int = 0) -> Event:
        """What is on no loop still needs a component address, and one that no loop device has."""
        return replace(
            self._event(meaning, key, device), component_address=0xFF << 24 | self._frame.code << 16 | number
        )

    def _event(self, meaning: Meaning, key: str, device: str) -> Event:
        frame = self._frame
        component_type = component_type_for(device)
        return meaning.at(
            frame.panel, key, device=device, time=frame.time, raw=self._raw, component_type=component_type
        )


def _place(number: int, per_board: int, word: str) -> str:
    board, index = divmod(number - 1, per_board)
    return f"{board + 1}号盘{index + 1}{word}" if number else ""
