"""Builds `Settings` from a document: defaults that depend on other settings, and checks across them."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from gateway.config.center_profiles import with_profile
from gateway.config.data_dir import data_dir_of
from gateway.config.settings import Center, Console, Device, Login, Modem, Mqtt, Password, Settings, Source
from gateway.config.values import SHORTEST_SAFE_TEXT, Endpoint
from gateway.driver.registry import UnknownDriverError, load_driver
from gateway.events import GATEWAY
from gateway.schema.conversion import Converter, Secret, hints_of
from gateway.schema.document import Node, Texts
from gateway.util.files import UnreadableError, decode_saved_text, read_limited
from gateway.util.terminals import terminal_conflict
from gateway.util.text import printable, suggestion

P = TypeVar("P", bound=Password)

MAX_SOURCES = 64
MAX_CENTERS = 16
_DEFAULT_NAMES = {"sources": "main", "centers": "city"}


def default_name(section: str, index: int) -> str:
    return _DEFAULT_NAMES[section] + (str(index + 1) if index else "")


def build_settings(document: Node, folder: Path, read_secrets: bool = True, texts: Texts | None = None) -> Settings:
    return _Loader(folder, read_secrets, texts).settings(document)


def build_source(node: Node, folder: Path) -> Source:
    return _Loader(folder, read_secrets=True).source(node, "", 0)


def build_modem(node: Node, folder: Path) -> Modem:
    return _Loader(folder, read_secrets=True).modem(node)


class _Loader:
    def __init__(self, folder: Path, read_secrets: bool, texts: Texts | None = None) -> None:
        self._folder = folder
        self._read_secrets = read_secrets
        self._converter = Converter(folder, texts)

    def settings(self, document: Node) -> Settings:
        top = self._converter.mapping(document, "")
        _refuse_unknown(top, hints_of(Settings), "")
        nothing = document._replace(value=None)
        device = self._converter.convert(Device, top.get("device", nothing), "device")
        sources = self._each(top.get("sources", nothing), "sources", MAX_SOURCES, self.source)
        sources = tuple(_with_client_id(source, device) for source in sources)
        centers = self._each(top.get("centers", nothing), "centers", MAX_CENTERS, self._center)
        mqtt = self._mqtt(top["mqtt"], device) if top.get("mqtt", nothing).value is not None else None
        console = self._converter.convert(Console, top.get("console", nothing), "console")
        modem = self.modem(top.get("modem", nothing))
        if not sources:
            raise top.get("sources", document).error("sources", "is required; add one with a driver and a port")
        if not centers and not mqtt:
            raise top.get("centers", document).error("centers", "add a centre with a url, or an mqtt section")
        _check_sources(sources, top["sources"])
        return self._converter.convert(
            Settings, document, "",
            device=device, data_dir=data_dir_of(document, self._folder), sources=sources, centers=centers,
            mqtt=mqtt, modem=modem, console=console,
        )  # fmt: skip

    def _each(self, node: Node, section: str, most: int, build: Callable[[Node, str, int], Any]) -> tuple[Any, ...]:
        items = node.value or []
        if not isinstance(items, list):
            raise node.error(section, "expected a list; start each entry with '- '")
        if len(items) > most:
            raise node.error(section, f"at most {most} are allowed")
        built = []
        names = {GATEWAY if section == "sources" else "mqtt"}
        for index, item in enumerate(items):
            key = f"{section}[{index}]"
            built.append(build(self._with_defaults(item, key, name=default_name(section, index)), key, index))
            if built[-1].name in names:
                place = self._converter.mapping(item, key).get("name", item)
                raise place.error(f"{key}.name", f"the name '{built[-1].name}' is taken; choose another")
            names.add(built[-1].name)
        return tuple(built)

    def source(self, node: Node, key: str, index: int) -> Source:
        entries = self._converter.mapping(node, key)
        common = hints_of(Source).keys() - {"options"}
        name = entries.get("driver")
        if name is None or name.value is None:
            _refuse_unknown(entries, sorted(common), f"{key}.")
            raise node.error(f"{key}.driver", "is required; add one, such as 'driver: fuan'")
        try:
            driver = load_driver(self._converter.value(str, name, f"{key}.driver"))
        except UnknownDriverError as error:
            raise name.error(f"{key}.driver", str(error)) from None
        _refuse_unknown(entries, [*sorted(common), *hints_of(driver.Options)], f"{key}.")
        own = node._replace(value={name: entry for name, entry in entries.items() if name not in common})
        node = node._replace(value={name: entry for name, entry in entries.items() if name in common})
        node = self._with_defaults(
            node, key, channel=index, silence_timeout=driver.silence_timeout,
            allow_downlink=driver.tunnels, **driver.line._asdict(),
        )  # fmt: skip
        options = self._converter.convert(driver.Options, own, key)
        source = self._converter.convert(Source, node, key, options=options)
        if isinstance(source.port, str):
            source = replace(source, port=str(self._folder / source.port))
        if source.transport not in driver.transports:
            forms = " or ".join("a serial device" if t == "serial" else f"{t}://" for t in driver.transports)
            raise entries["port"].error(f"{key}.port", f"the driver {source.driver} needs {forms}")
        if driver.switches_parity(options) and isinstance(source.port, Endpoint):
            advice = "which a serial server cannot; use a serial device, or have the driver only listen"
            raise entries["port"].error(f"{key}.port", f"the driver {source.driver} switches parity, {advice}")
        if source.transport.startswith("mqtt"):
            login = self._with_password(source.broker or Login(), entries.get("broker", node), f"{key}.broker")
            source = replace(source, broker=login)
        return source

    def _center(self, node: Node, key: str, index: int) -> Center:
        node = with_profile(node, key, self._converter)
        center = self._converter.convert(Center, self._with_defaults(node, key, control=index == 0), key)
        if "heartbeat_timeout" not in self._converter.mapping(node, key) and center.heartbeat * 1.5 > 180:
            center = replace(center, heartbeat_timeout=3 * center.heartbeat)
        return center

    def _mqtt(self, node: Node, device: Device) -> Mqtt:
        defaults = {"topic": f"firegate/{device.address}", "client_id": f"firegate-{device.address}"}
        mqtt = self._converter.convert(Mqtt, self._with_defaults(node, "mqtt", **defaults), "mqtt")
        return self._with_password(mqtt, node, "mqtt")

    def modem(self, node: Node) -> Modem:
        return self._with_password(self._converter.convert(Modem, node, "modem"), node, "modem")

    def _with_defaults(self, node: Node, key: str, **defaults: object) -> Node:
        entries = dict(self._converter.mapping(node, key))
        for name, value in defaults.items():
            if value is not None and (name not in entries or entries[name].value is None):
                entries[name] = node._replace(value=str(value))
        return node._replace(value=entries)

    def _with_password(self, holder: P, node: Node, key: str) -> P:
        try:
            return replace(holder, password=read_password(holder)) if self._read_secrets else holder
        except UnreadableError as error:
            name = "password_file" if holder.password_file else "password_env"
            place = self._converter.mapping(node, key).get(name, node)
            raise place.error(f"{key}.{name}", str(error)) from None


def _with_client_id(source: Source, device: Device) -> Source:
    """The broker knows a returning client, and what it has kept for it, by this."""
    if source.broker is None or source.broker.client_id:
        return source
    return replace(source, broker=replace(source.broker, client_id=f"firegate-{device.address}-{source.name}"))


def read_password(holder: Password) -> Secret | None:
    if holder.password_file:
        try:
            return Secret(decode_saved_text(read_limited(holder.password_file, 4096)).strip("\n"))
        except UnreadableError as error:
            raise UnreadableError(f"{holder.password_file} {error}") from None
    if holder.password_env:
        if holder.password_env not in os.environ:
            raise UnreadableError(f"the environment variable {holder.password_env} is not set")
        return Secret(os.environ[holder.password_env])
    return holder.password


def require_password(holder: Password) -> Secret | None:
    """For the moment of use. A file that a power cut has wiped must not pass for having no password."""
    password = read_password(holder)
    if (origin := holder.password_file or holder.password_env) and not (password or "").strip("\0"):
        raise UnreadableError(f"{origin} is empty")
    return password


def _refuse_unknown(entries: dict[str, Node], known: Sequence[str] | dict[str, Any], prefix: str) -> None:
    for name, entry in entries.items():
        if name not in known:
            raise entry.error(prefix + printable(name), f"unknown key; {suggestion(name, known)}")


def _check_sources(sources: tuple[Source, ...], section: Node) -> None:
    assert isinstance(section.value, list)
    users: dict[object, str] = {}
    for index, (source, node) in enumerate(zip(sources, section.value, strict=True)):
        claims: list[tuple[object, str, str]] = []
        if not source.broker:
            claims.append((source.port, "port", "a port serves one source"))
        if source.passthrough or load_driver(source.driver).tunnels:
            claims.append(("up", "passthrough", "type 141 has no channel, so only one source can upload raw bytes"))
        if source.allow_downlink:
            claims.append(("down", "allow_downlink", "type 141 has no channel, so only one source can take it"))
        for claim, key, reason in claims:
            if claim in users:
                place = node.value.get(key, node) if isinstance(node.value, dict) else node
                raise place.error(f"sources[{index}].{key}", f"also used by '{users[claim]}'; {reason}")
            users[claim] = source.name


def warnings_about(settings: Settings) -> list[str]:
    """What is allowed, and probably not meant. It touches the disk."""
    found = []
    for source in settings.sources:
        if isinstance(source.port, str) and not os.path.exists(source.port):
            found.append(f"sources.{source.name}.port: {source.port} is absent; the gateway will wait for it")
        if isinstance(source.port, str) and (conflict := terminal_conflict(source.port)):
            found.append(f"sources.{source.name}.port: {source.port}: {conflict}")
        if any(len(text) < SHORTEST_SAFE_TEXT for text in source.ignored_bytes):
            found.append(f"sources.{source.name}.ignore: so short a text may be the panel's own; set a longer one")
        advice = load_driver(source.driver).warnings(source.options, source.line)
        found += [f"sources.{source.name}: {line}" for line in advice]
    for center in settings.centers:
        if center.heartbeat_timeout <= center.heartbeat:
            found.append(f"centers.{center.name}.heartbeat_timeout: not above heartbeat, so an idle link will drop")
    return found + [f"{path} is absent" for path in absent_files(settings)]


def absent_files(settings: Settings) -> list[Path]:
    return [path for path in _keys_and_certificates(settings) if not os.path.exists(path)]


def credential_files(settings: Settings) -> list[Path]:
    holders = (settings.console, settings.mqtt, settings.modem, *(source.broker for source in settings.sources))
    return _keys_and_certificates(settings) + [each.password_file for each in holders if each and each.password_file]


def _keys_and_certificates(settings: Settings) -> list[Path]:
    files = [*settings.ota.public_keys]
    for tls in (*settings.centers, settings.mqtt, *(source.broker for source in settings.sources)):
        files += [path for path in (tls.ca_file, tls.cert_file, tls.key_file) if path] if tls else []
    return files
