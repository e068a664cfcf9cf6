"""Runs the real uplink against a centre for a moment, on a scratch journal that holds only a test.

The same address may have real alarms standing at that centre, of which a scratch journal knows nothing. So a trial
says nothing that could be taken for "all is well".
"""

import asyncio
import contextlib
import tempfile
from collections.abc import AsyncIterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gateway.config.settings import Center, Settings
from gateway.core.clock import Clock
from gateway.core.core import Core
from gateway.core.recorder import Recorder
from gateway.events import GATEWAY, Event, Kind
from gateway.uplinks.center.transmitter import Transmitter
from gateway.uplinks.center.uplink import CenterHandlers, CenterUplink
from gateway.wire.codes import Type
from gateway.wire.frame import Frame

_STEP = 0.02
_MAX_CONNECTIONS = 2
"""One lost link may be the network's doing."""
_SPARE_COMPONENT = 0xFFFF_FFFD
"""No alarm ever stands on it, so its status word ends none."""
_TEST_TEXT = "连接测试"


class Trial(NamedTuple):
    url: str
    reached: bool
    seconds: float | None
    """Until the test was confirmed in the type that carries fires."""
    complete: bool
    """It was confirmed in every type that it was sent in."""
    error: str
    """Why the link could not be made, or broke."""
    answers: dict[str, list[int]]
    advice: str
    """These two are from `Answers`."""


class _ScratchRecorder(Recorder):
    def own_event(self, kind: Kind, point: str, text: str) -> Event:
        return replace(super().own_event(kind, point, text), component_address=_SPARE_COMPONENT)

    def own_fault(self, point: str, condition: str, active: bool, text: str) -> None:
        """Trouble with a scratch journal is no news for a centre."""


async def try_center(settings: Settings, patience: float, deadline: float) -> Trial:
    """Once connected, it waits `patience` seconds for each confirmation. The `deadline` is in the loop's time."""
    now = asyncio.get_running_loop().time
    async with _scratch_uplink(settings) as (uplink, recorder):
        tests, started = _record_tests(uplink, recorder), now()
        seconds, confirmed, waiting_since = None, 0, started
        while confirmed < tests and now() < min(waiting_since + patience, deadline) and not _is_lost(uplink):
            await asyncio.sleep(_STEP)
            if not uplink.connections or uplink.outbox.delivered_count > confirmed:
                confirmed, waiting_since = uplink.outbox.delivered_count, now()
            if confirmed and seconds is None:
                seconds = now() - started
        state = await uplink.describe()
        reached = uplink.heard_at is not None if _is_udp(uplink) else bool(uplink.connections)
        return Trial(uplink.url, reached, seconds, confirmed >= tests, uplink.detail, state["answers"], state["advice"])


@contextlib.asynccontextmanager
async def _scratch_uplink(settings: Settings) -> AsyncIterator[tuple[CenterUplink, Recorder]]:
    center = _harmless(settings.centers[0])
    async with contextlib.AsyncExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="firegate-", ignore_cleanup_errors=True))
        clock = Clock(settings.device.timezone, monotonic=asyncio.get_running_loop().time)
        core = Core(replace(settings, data_dir=Path(folder), centers=(center,)), clock, _ScratchRecorder)
        stack.push_async_callback(core.journal.close)
        await core.open()
        handlers = CenterHandlers(_ignore, lambda name, present: None, lambda name: None)
        transmitter = Transmitter(core.in_force, core.journal, core.recorder, core.maintenance, core.duty)
        uplink = CenterUplink(center, handlers, transmitter, core.journal, clock, core.address_book, core.proven)
        uplink.start()
        stack.push_async_callback(uplink.stop)
        yield uplink, core.recorder


def _harmless(center: Center) -> Center:
    """Type 21 would say that the site has no fire, and some centres take a text with no point for a reset."""
    omitted = (*center.omit_types, Type.TRANSMITTER_STATUS.value)
    return replace(center, control=False, omit_types=omitted, mark_every_point=True)


def _record_tests(uplink: CenterUplink, recorder: Recorder) -> int:
    """In the type that carries fires, and then as `AT+TEST` sends it, if that is another. Returns how many."""
    remark = recorder.record(GATEWAY, replace(recorder.own_event(Kind.UNKNOWN, "test", _TEST_TEXT), test=True))
    operation = replace(remark, event=replace(remark.event, kind=Kind.OPERATION))
    if {it.flag for it in uplink.encoder.uploads(operation)} <= {it.flag for it in uplink.encoder.uploads(remark)}:
        return 1
    recorder.record(GATEWAY, operation.event)
    return 2


def _is_lost(uplink: CenterUplink) -> bool:
    """Over UDP, a link goes down only when it is refused."""
    return uplink.state == "down" and (not 0 < uplink.connections < _MAX_CONNECTIONS or _is_udp(uplink))


def _is_udp(uplink: CenterUplink) -> bool:
    return uplink.url.startswith("udp:")


async def _ignore(uplink: CenterUplink, command: Frame) -> None:
    """It is meant for the real gateway, so it is neither obeyed nor refused."""
