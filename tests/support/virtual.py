"""The gateway's journal, uplinks and remote settings, on a clock and a network that the test controls.

Time passes only when every task is waiting, so an hour takes milliseconds. SQLite is real.
"""

import asyncio
import json
import math
import selectors
import socket
from datetime import datetime
from functools import partial
from types import SimpleNamespace

import yaml

from gateway import links
from gateway.config.site import load_site
from gateway.config.yaml_text import rewrite, tree_of
from gateway.core.clock import Clock
from gateway.core.core import Core
from gateway.editing.editor import Editor
from gateway.events import Event, Kind
from gateway.remote.changes import LocalChanges
from gateway.remote.settings import RemoteSettings
from gateway.sources.running import RunningSources
from gateway.util import threads
from gateway.util.threads import Worker
from gateway.wire.codes import Command
from tests.support.real_centers import Standard

EPOCH = datetime.fromisoformat("2026-01-05T10:35:20+08:00").timestamp()
DELAY = 0.04
"""One way."""
TEXTS = {
    "fire": ("火警", "报警恢复"), "fault": ("故障", "故障恢复"), "shield": ("屏蔽", "屏蔽解除"),
    "supervisory": ("监管", "监管撤销"), "start": ("启动", "停止"), "feedback": ("反馈", "反馈撤销"),
}  # fmt: skip


class _Selector(selectors.DefaultSelector):
    now = 1000.0
    _turns = 0

    def select(self, timeout=None):
        assert timeout is not None, "everything waits for ever"
        self._turns = 0 if timeout else self._turns + 1
        assert self._turns < 100_000, "the loop spins"
        self.now += timeout or 1e-7
        return []


class _Loop(asyncio.SelectorEventLoop):
    def __init__(self, world):
        self._clock, self._world = _Selector(), world
        super().__init__(self._clock)

    def time(self):
        return self._clock.now

    async def create_connection(self, factory, host, port, ssl=None):
        server = self._world.servers.get(port)
        for pause in (1, 2, 4, 8):  # as the kernel resends a SYN
            if not (server and server.unroutable):
                break
            await asyncio.sleep(pause)
        await asyncio.sleep(2 * DELAY)
        if server is None or not server.listening:
            raise ConnectionRefusedError(111, "Connection refused")
        link = Link(server, factory())
        return link, link.protocol


class Server:
    """A model of a centre at one address."""

    def __init__(self, model, port):
        self.model, self.port, self.url = model, port, f"tcp://127.0.0.1:{port}"
        self.listening, self.unroutable, self.mute = True, False, False
        self.slowness = 0
        """Seconds over each frame, one after another."""
        self.bytes_a_second = math.inf
        self.links, self.connections, self.read_at = [], 0, []

    def kill_links_silently(self):
        for link in self.links:
            link.dead = True

    def stop(self):
        self.listening = False
        for link in list(self.links):
            link.hang_up()

    def arrival(self, wanted):
        """When it first read an object that `wanted` accepts."""
        return next((at for at, upload in zip(self.read_at, self.model.read, strict=True) if wanted(upload)), None)


class Link(asyncio.Transport):
    """The transport of one TCP connection."""

    def __init__(self, server, protocol):
        self.server, self.protocol, self.dead = server, protocol, False
        self._loop, self._buffer, self._open, self._reading, self._busy_until = (
            asyncio.get_running_loop(),
            b"",
            True,
            True,
            0,
        )
        self._socket = None
        server.links.append(self)
        server.connections += 1
        protocol.connection_made(self)

    def write(self, data):
        start = max(self._loop.time() + DELAY, self._busy_until + 1e-6)
        self._busy_until = start = start + len(data) / self.server.bytes_a_second
        self._busy_until += self.server.slowness
        self._loop.call_at(start, self._arrive, data)

    def send(self, data):
        """From the centre."""
        self._loop.call_later(DELAY, self._deliver, data)

    def hang_up(self):
        self._reading = False
        self._loop.call_later(DELAY, self._closed_by_centre)

    def abort(self):
        if self._open:
            self._open = False
            self.server.links.remove(self)
            if self._socket:
                self._socket.close()
            self._loop.call_soon(self.protocol.connection_lost, None)

    def is_closing(self):
        return not self._open

    def get_write_buffer_size(self):
        return 0

    def resume_reading(self):
        pass

    def can_write_eof(self):
        return False

    def get_extra_info(self, name):
        self._socket = socket.socket(socket.AF_UNIX)
        return self._socket

    def _arrive(self, data):
        if self.dead or self.server.unroutable or not self._reading:
            return
        model = self.server.model
        (reply, hangs_up), self._buffer = model.take(self._buffer + data)
        self.server.read_at += [self._loop.time()] * (len(model.read) - len(self.server.read_at))
        if reply and not self.server.mute:
            self._loop.call_later(DELAY + self.server.slowness, self._deliver, reply)
        if hangs_up:
            self._reading = False
            self._loop.call_later(DELAY, self._closed_by_centre, True)

    def _deliver(self, data):
        if self._open and not self.dead:
            self.protocol.get_buffer(len(data))[: len(data)] = data
            self.protocol.buffer_updated(len(data))

    def _closed_by_centre(self, after_reading=False):
        if self._open and not self.dead:
            if after_reading:
                self.protocol.eof_received()
            self.abort()


class _NoLine:
    """Events are recorded by the test itself. Its panel speaks at 9600 baud."""

    def __init__(self, proven, source, relayed):
        self.source = source
        self.health = SimpleNamespace(state="waiting")
        self.is_understood, self.is_unreadable, self.passes_bytes = source.baud == 9600, False, False
        proven.add(source.line_identity)

    def start(self, handed=None, unread=b""):
        pass

    def unread_for(self, successor):
        return b""

    async def adopt(self, source):
        pass

    async def stop(self, hand_over=False):
        pass

    async def remove(self):
        pass


def _at_once(worker, function, *arguments):
    future = asyncio.get_running_loop().create_future()
    try:
        future.set_result(function(*arguments))
    except Exception as error:  # noqa: BLE001 - raised again in whoever awaits it
        future.set_exception(error)
    return future


class World:
    def __init__(self, folder, monkeypatch):
        monkeypatch.setattr(Worker, "__init__", lambda worker, name, niceness=0: None)
        monkeypatch.setattr(Worker, "close", lambda worker: None)
        monkeypatch.setattr(Worker, "run", _at_once)
        monkeypatch.setattr(threads, "_idle", [])
        self.servers, self.errors = {}, []
        self.config = {
            "device": {"address": "FF1600000001"},
            "sources": [{"name": "main", "driver": "fuan", "port": "/dev/a"}],
            "centers": [],
        }
        self.is_switching_apn = False
        self.outline = {}
        self.core = self.links = self.remote = self.changes = None
        self.path = folder / "gateway.yaml"
        self._loop = _Loop(self)
        self._loop.set_exception_handler(lambda loop, context: self.errors.append(context))

    @property
    def now(self):
        return self._loop.time()

    def server(self, model=Standard):
        server = Server(model(), 7000 + len(self.servers))
        self.servers[server.port] = server
        return server

    def start(self, *centers, **sections):
        self.config |= ({"centers": list(centers)} if centers else {}) | sections
        self._write()
        self.run(self._start())
        return self

    def stop(self, crash=False):
        if self.core:
            self.run(self._stop(crash))

    def close(self):
        self.stop()
        self._loop.close()

    def reload(self):
        self._write()
        self.run(self.remote.reload())

    def change_remotely(self, path, text):
        self.run(self.remote.change(path, text, "test"))
        self.run(self.remote.apply())

    def change_in_console(self, **sections):
        settings = self.remote.site.settings
        editor = Editor(self.path, settings.data_dir, settings, vet=lambda settings: None)
        editor.change("edit", lambda site: site._replace(text=rewrite(site.text, tree_of(site.text) | sections)))
        if self.core:
            self.run(self.changes.follow())

    def restart(self, crash=False):
        """On the file as it is now."""
        self.stop(crash)
        self.run(self._start())

    def wait(self, seconds):
        self.run(asyncio.sleep(seconds))

    def call(self, function, *arguments):
        async def inside():
            return function(*arguments)

        return self.run(inside())

    def record(self, *events, source="main"):
        """All in one read. Returns the time."""
        self.call(lambda: [self.core.recorder.record(source, event) for event in events])
        return self.now

    def status(self, index=0):
        return self.run(self.links.uplinks[index].describe())

    def run(self, coroutine):
        result = self._loop.run_until_complete(coroutine)
        assert not self.errors
        return result

    def _write(self):
        self.path.write_text(yaml.safe_dump(json.loads(json.dumps(self.config)), allow_unicode=True), encoding="utf-8")

    async def _start(self):
        site = load_site(self.path)
        clock = Clock(site.settings.device.timezone, lambda: EPOCH + self.now - 1000, self._loop.time, lambda: False)
        self.core = core = Core(site.settings, clock)
        await self.core.open()
        sources = RunningSources(partial(_NoLine, core.proven))
        sources.start(site.settings.sources, {})
        self.links = links.Links(self.core, sources)
        self.remote = RemoteSettings(site, self.links, core.in_force, core.journal, core.clock, core.recorder)

        async def refuse(uplink, frame):
            uplink.reply(frame, Command.NAK)

        def reached(center, by_new_settings):
            self.remote.center_reached(center, by_new_settings)
            self.changes.center_reached(center, by_new_settings)

        self.changes = LocalChanges(
            self.links,
            self.remote,
            core.in_force,
            core.clock,
            core.recorder,
            core.proven,
            lambda: self.is_switching_apn,
        )
        self.links.start(links.Handlers(refuse, None, None, reached, None, self.outline.copy))
        await self.remote.start()
        await self.changes.start()

    async def _stop(self, crash):
        journal, self.core.maintenance._until = self.core.journal, None
        if crash:  # events are on disk within a turn of the loop; what may wait to share a commit is lost
            await asyncio.sleep(0.001)
            await journal._tasks.stop()
        await self.changes.stop()
        await self.remote.stop()
        await self.links.stop(hand_over=False)
        await (journal._disk.close() if crash else journal.close())
        self.core = None


def alarm(kind, address, active=True, place="", part="detector", host=1, **details):
    """As a fuan panel has it, on loop 1."""
    text = details.pop("text", TEXTS[kind][not active])
    details = {"device": "光电探头", "component_type": 42, "loop": 1, "address": address, "location": place} | details
    return Event(Kind(kind), f"{host}/{part}/1-{address}", active, text, panel=str(host), host=host, **details)


def reset(host=1):
    return Event(Kind.RESET, "panel", text="复位", device="控制器", panel=str(host), host=host)
