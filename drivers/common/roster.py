"""The devices behind one source: who they are, what they last said, and who has fallen silent."""

import contextlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from drivers.common.bounded import keep_newest
from drivers.common.repeats import Repeats
from drivers.common.status import component_name
from drivers.common.tables import table_for
from gateway.driver import Action, Context, Remember
from gateway.events import Event, Kind

MAX_DEVICES = 2000
RESEND_WINDOW = 60.0
"""The standard allows three resends, ten seconds apart."""

_SILENT = "silent"
_REPORTED = "reported silent "
_BATCH = 20  # faults in one call, which must stay short


class Device(NamedTuple):
    name: str
    point: str
    address: int
    """Its component address, by which the centre names it."""
    system_type: int
    component_type: int = 0
    host: int | None = None
    route: str = ""
    """What its driver needs in order to reach it."""
    heartbeats: bool = False

    def origin(self, raw: bytes = b"") -> Event:
        return Event(
            Kind.UNKNOWN, self.point, device=component_name(self.component_type), raw=raw, panel=self.name,
            host=self.host, system_type=self.system_type, component_type=self.component_type,
            component_address=self.address,
        )  # fmt: skip

    def remark(self, text: str, raw: bytes = b"") -> Event:
        """An event without the device's own status word. Its type must then not call for its own bit table."""
        component_type = 0 if table_for(self.component_type).own else self.component_type
        return replace(self.origin(raw), text=text, component_type=component_type)


class Roster:
    """Every device once heard is watched, across restarts. If some are listed, those are watched and no others.

    An unlisted device whose silence was ended by AT+CLEAR has been removed for good, and is forgotten.
    """

    def __init__(
        self,
        context: Context,
        listed: Iterable[Device],
        patience: Callable[[Device], float],
        describe_loss: Callable[[Device], Event] = lambda device: device.remark("设备失联"),
        note_prefix: str = "device ",
    ) -> None:
        """`patience` is how long a device may be silent; 0 is for ever."""
        self._standing = context.standing
        self._patience = patience
        self._describe_loss = describe_loss
        self._note_prefix = note_prefix
        self.devices = {device.name: device for device in listed}
        self._listed = frozenset(self.devices)
        for key, note in context.memory.items():
            if key.startswith(note_prefix):
                with contextlib.suppress(ValueError, TypeError):  # a note of another driver that had this source
                    device = Device(*json.loads(note))
                    self.devices[device.name] = device
        self._reported = {name for name in self.devices if _REPORTED + name in context.memory}
        """Those whose silence we have raised, and not restored."""
        self._due: dict[str, float] = {}
        self.repeats = Repeats(RESEND_WINDOW)

    def opened(self, now: float) -> Iterator[Action]:
        """While the port was closed, no device could be heard."""
        self._due.clear()
        for device in self.devices.values():
            if not self._watch(device, now):
                yield from self._set_silent(device, False)

    def heard(self, device: Device, now: float) -> Iterator[Action]:
        known = self.devices.get(device.name)
        yield from self._set_silent(known or device, False)
        if (dropped := keep_newest(self.devices, device.name, device, MAX_DEVICES)) is not None:
            yield from self._forget(dropped)
        if device != known:
            yield Remember(self._note_prefix + device.name, json.dumps(device))
        self._watch(device, now)

    @property
    def counters(self) -> dict[str, int]:
        return {"devices": len(self.devices), "repeats": self.repeats.count}

    @property
    def deadline(self) -> float | None:
        return min(self._due.values(), default=None)

    def expired(self, now: float) -> Iterator[Action]:
        for name in [name for name, due in self._due.items() if due <= now][:_BATCH]:
            del self._due[name]
            device = self.devices[name]
            cleared = name in self._reported and not self._stands_silent(device)
            yield from self._forget(name) if cleared and name not in self._listed else self._set_silent(device, True)

    def _watch(self, device: Device, now: float) -> bool:
        patience = self._patience(device) if device.name in self._listed or not self._listed else 0
        if patience:
            self._due[device.name] = now + patience
        else:
            self._due.pop(device.name, None)
        return bool(patience)

    def _stands_silent(self, device: Device) -> bool:
        return (Kind.FAULT, _SILENT) in self._standing(device.point)

    def _set_silent(self, device: Device, silent: bool) -> Iterator[Action]:
        if silent != self._stands_silent(device):
            loss = self._describe_loss(device)
            text = loss.text if silent else f"{loss.text}恢复"
            yield replace(loss, kind=Kind.FAULT, active=silent, text=text, condition=_SILENT)
        yield from self._set_reported(device.name, silent)

    def _set_reported(self, name: str, reported: bool) -> Iterator[Remember]:
        if reported != (name in self._reported):
            self._reported ^= {name}
            yield Remember(_REPORTED + name, "yes" if reported else None)

    def _forget(self, name: str) -> Iterator[Remember]:
        self.devices.pop(name, None)
        self._due.pop(name, None)
        yield Remember(self._note_prefix + name, None)
        yield from self._set_reported(name, False)


def earliest(*deadlines: float | None) -> float | None:
    return min((deadline for deadline in deadlines if deadline is not None), default=None)
