"""Two simulated panels on ptys, the real gateway in a process of its own, and the bench centre."""

import asyncio
import os
import random
from collections import Counter
from collections.abc import Callable
from itertools import count
from pathlib import Path

from gateway.boot.handover import python_module
from gateway.config.values import Endpoint
from gateway.driver import Stimulus
from gateway.events import Kind
from gateway.modem.dbus.address import BUS_VARIABLE, NO_BUS
from gateway.tools.adhoc import adhoc_source, default_clock
from gateway.tools.bench_center import BenchCenter
from gateway.tools.simulation import Simulation
from gateway.wire.codes import Type
from gateway.wire.frame import Frame
from gateway.wire.units import decode_unit

PATIENCE = 15.0
_PANELS = {"main": "fuan", "annex": "tanda"}
_CONFIG = """\
device: {{address: FF1600000001}}
sources:
  - {{name: main, driver: fuan, port: {main}}}
  - {{name: annex, driver: tanda, port: {annex}}}
centers:
  - {{name: city, url: "tcp://127.0.0.1:{port}"}}
console: {{port: 0}}
"""
_PLACES = ("一层大厅", "二层走廊", "地下车库", "三层配电间", "五层会议室", "屋顶水箱间")


class Demo:
    def __init__(self, folder: Path, seconds: float, say: Callable[[str], None]) -> None:
        self._say = say
        self._config = folder / "gateway.yaml"
        self._beat = seconds / 7
        self._clock = default_clock()
        self._center = BenchCenter(self._clock, self._arrived)
        self._panels: dict[str, Simulation] = {}
        self._awaited: Counter[tuple[str, str]] = Counter()
        self._raised = 0
        self._processes: list[asyncio.subprocess.Process] = []

    async def run(self, console: bool) -> int:
        try:
            await self._start()
            if console:
                await self._show_console()
            await self._story()
            if console:
                await self._keep_busy()
        except TimeoutError:
            self._say(f"FAILED: this did not arrive: {[*self._awaited.elements()] or 'the gateway'}")
            self._say(self._config.with_suffix(".log").read_text()[-2000:])
            return 1
        finally:
            await self._stop()
        return 0

    async def _start(self) -> None:
        self._panels = {name: Simulation(adhoc_source(driver), self._clock) for name, driver in _PANELS.items()}
        ptys = {name: panel.start_on_pty() for name, panel in self._panels.items()}
        await self._center.listen(Endpoint("tcp", "127.0.0.1", 0))
        self._config.write_text(_CONFIG.format(port=self._center.port, **ptys))
        self._say(f"A 赋安 panel is on {ptys['main']} and a 泰和安 panel on {ptys['annex']}.")
        await self._launch("run")
        await asyncio.wait_for(self._center.wait_for_device(), PATIENCE)
        self._say("The gateway has connected.")

    async def _launch(self, command: str) -> asyncio.subprocess.Process:
        with self._config.with_suffix(".log").open("ab") as log:
            arguments = python_module("gateway.boot", command, "-c", str(self._config))
            environment = os.environ | {BUS_VARIABLE: NO_BUS}  # a laptop's own modem is no part of the demo
            self._processes.append(
                await asyncio.create_subprocess_exec(
                    *arguments, stdout=asyncio.subprocess.PIPE, stderr=log, env=environment
                )
            )
        return self._processes[-1]

    async def _show_console(self) -> None:
        console = await self._launch("console")
        assert console.stdout
        self._say((await asyncio.wait_for(console.stdout.readline(), PATIENCE)).decode().strip())

    async def _story(self) -> None:
        await self._scene("A fire", ("main", Stimulus(Kind.FIRE, True, 1, 5, "一层大厅")))
        await self._scene("A fault", ("annex", Stimulus(Kind.FAULT, True, 2, 17, "地下车库")))
        self._center.close()
        await self._scene(
            "The centre goes down, and the panels carry on",
            ("main", Stimulus(Kind.FAULT, True, 1, 9, "二层走廊")),
            ("annex", Stimulus(Kind.SUPERVISORY, True, 3, 2, "水泵房")),
            ("annex", Stimulus(Kind.FIRE, True, 2, 30, "三层配电间")),
            deliverable=False,
        )
        await self._center.listen(Endpoint("tcp", "127.0.0.1", self._center.port))
        await self._scene("The centre is back: the backlog follows, fire first")
        await self._scene("Both panels are reset", ("main", Stimulus(Kind.RESET)), ("annex", Stimulus(Kind.RESET)))
        self._say(f"\nAll {self._raised} events arrived.")

    async def _scene(self, title: str, *happenings: tuple[str, Stimulus], deliverable: bool = True) -> None:
        self._say(f"\n{title}")
        for name, stimulus in happenings:
            self._say(f"  panel  {name:6} {stimulus.kind:12} {stimulus.location}".rstrip())
            self._awaited[name, stimulus.location or "复位"] += 1
            self._raised += 1
            self._panels[name].stimulate(stimulus)
        await asyncio.sleep(self._beat)
        async with asyncio.timeout(PATIENCE):
            while deliverable and self._awaited:  # noqa: ASYNC110
                await asyncio.sleep(0.05)

    async def _keep_busy(self) -> None:
        self._say("Alarms will keep coming. Press Ctrl-C to stop.")
        for step in count():
            panel = random.choice(list(self._panels.values()))
            kind = Kind.FIRE if step % 4 == 0 else random.choice((Kind.FAULT, Kind.FAULT, Kind.SUPERVISORY))
            panel.stimulate(
                Stimulus(Kind.RESET if step % 9 == 8 else kind, True, 1, step % 200 + 1, random.choice(_PLACES))
            )
            await asyncio.sleep(3 * self._beat)

    def _arrived(self, item: object) -> None:
        if isinstance(item, Frame) and item.type == Type.CRT:
            for upload in decode_unit(item.unit):
                name, (device, location, text, _) = list(_PANELS)[upload.channel], upload.body[1]
                self._say(f"  centre {name:6} {text} {device} {location}".rstrip())
                self._awaited -= Counter([(name, text if text == "复位" else location.partition("&&")[0])])

    async def _stop(self) -> None:
        self._center.close()  # first, since a gateway that is stopped in mid-frame would report that
        for process in self._processes:
            if process.returncode is None:
                process.terminate()
            await process.wait()
        for panel in self._panels.values():
            await panel.stop()
