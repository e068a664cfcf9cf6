"""Every setting, with its type, limits and default. docs/configuration.md explains them."""

from dataclasses import field
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from gateway.config import values
from gateway.config.values import Endpoint
from gateway.driver.interface import Context, Line
from gateway.events import ALARM_KINDS, Kind
from gateway.schema.conversion import Parsed, Range, Secret, SettingError, plain
from gateway.schema.section import Section
from gateway.wire.codes import Command, Type
from gateway.wire.frame import MAX_UNIT

MAX_BUNDLE = 256 * 2**20
MAX_IGNORED = 8
MAX_TAGS = 8
LAN = "lan"
"""As the console's host: every address of the box, but only for neighbours on its own Ethernet or Wi-Fi."""

Name = Annotated[str, Parsed(values.parse_name)]
Seconds = Annotated[float, Range(0.01, 86_400)]
Template = Annotated[str, Parsed(values.parse_template)]
Address = Annotated[str, Parsed(values.parse_address)]
Zone = Annotated[ZoneInfo, Parsed(values.parse_zone)]
Byte = Annotated[int, Range(0, 255)]
Word = Annotated[str, Parsed(values.parse_word)]
CenterUrl = Annotated[Endpoint, Parsed(values.endpoint_parser("tcp", "udp", "tls"))]


class Device(Section):
    address: Address
    name: Annotated[str, Parsed(values.parse_site_name)] = ""
    tags: tuple[Name, ...] = ()
    timezone: Zone = field(default_factory=lambda: ZoneInfo("Asia/Shanghai"))

    def __post_init__(self) -> None:
        if len(self.tags) > MAX_TAGS:
            raise SettingError("tags", f"list at most {MAX_TAGS} tags")

    @property
    def number(self) -> int:
        return int(self.address, 16)

    @property
    def component_id(self) -> int:
        return self.number & 0xFFFF_FFFF


class Tls(Section):
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    def __post_init__(self) -> None:
        if self.key_file and not self.cert_file:
            raise SettingError("key_file", "needs cert_file beside it")


class Password(Section):
    """A file or a variable is read when the password is needed, by `read_password`."""

    password: Secret | None = None
    password_file: Path | None = None
    password_env: str | None = None

    @property
    def names_password(self) -> bool:
        return bool(self.password or self.password_file or self.password_env)


class Login(Password, Tls):
    username: str | None = None
    client_id: str | None = None
    protocol: Literal["auto", "5", "3.1.1"] = "auto"
    keepalive: Annotated[int, Range(1, 3600)] = 60


class Source(Section):
    name: Name
    driver: str
    port: Annotated[str | Endpoint, Parsed(values.parse_port)]
    baud: Annotated[int, Range(50, 4_000_000)]
    data_bits: Annotated[int, Range(7, 8)]
    parity: Annotated[str, Parsed(values.parse_parity)]
    stop_bits: Literal[1, 2]
    rs485: bool = False
    channel: Annotated[int, Range(0, 128)]
    host_number: Byte | None = None
    silence_timeout: Annotated[float, Range(0, 604_800)] | None = None
    passthrough: bool = False
    allow_downlink: bool = False
    points: Path | None = None
    ignore: tuple[Annotated[str, Parsed(values.parse_ignored)], ...] = ()
    allow: tuple[Annotated[str, Parsed(values.parse_network)], ...] = ()
    max_connections: Annotated[int, Range(1, 500)] = 32
    broker: Login | None = None
    options: Any = None
    """The driver's own keys, which the file lists beside the others."""

    def __post_init__(self) -> None:
        if len(self.ignore) > MAX_IGNORED:
            raise SettingError("ignore", f"list at most {MAX_IGNORED} texts")
        if self.ignore and isinstance(self.port, Endpoint) and self.port.scheme.startswith("mqtt"):
            raise SettingError("ignore", "is for a serial server's own bytes, and not for a broker; remove it")

    @property
    def line(self) -> Line:
        return Line(self.baud, self.data_bits, self.parity, self.stop_bits)

    @property
    def line_identity(self) -> str:
        return f"{self.driver} {self.port}"

    def reads_like(self, other: "Source | None") -> bool:
        """If not, going from one to the other needs the port, or the driver, to start afresh."""
        keys = ("driver", "port", "line", "rs485", "ignore", "allow", "max_connections", "broker", "options")
        return other is not None and all(getattr(self, key) == getattr(other, key) for key in keys)

    @property
    def sets_line(self) -> bool:
        """Whether the line settings reach the port."""
        return isinstance(self.port, str) or self.port.scheme == "rfc2217"

    @property
    def transport(self) -> str:
        return self.port.scheme if isinstance(self.port, Endpoint) and not self.sets_line else "serial"

    def context(self, **surroundings: Any) -> Context:
        """For its driver or its simulator."""
        return Context(self.options, self.line, transport=self.transport, **surroundings)

    @property
    def ignored_bytes(self) -> list[bytes]:
        return [form for text in self.ignore for form in values.ignored_forms(text)]

    def host(self, own: int | None) -> int:
        """消控主机编号 and system address, given the panel's own number."""
        if self.host_number is not None:
            return self.host_number
        return 1 if own is None else own


class Templates(Section):
    device: Template = "{device}{code_suffix}"
    location: Template = "{location}{marker}"
    text: Template = "{text}"
    point: Template = "{point}"


class Center(Tls):
    name: Name
    url: CenterUrl
    backup_urls: tuple[CenterUrl, ...] = ()
    profile: str | None = None
    address: Address = "000000000000"
    timezone: Zone | None = None
    dialect: Literal["extended", "standard"] = "extended"
    upload: Literal["auto", "crt", "printer", "status"] = "auto"
    heartbeat: Seconds = 60
    heartbeat_timeout: Seconds = 180
    ack_timeout: Annotated[float, Range(0.01, 600)] = 5
    retries: Annotated[int, Range(0, 20)] = 3
    control: bool = False
    max_objects: Annotated[int, Range(1, 255)] = 255
    component_address: Literal["auto", "loop_high", "loop_low", "decimal"] = "auto"
    time: Literal["panel", "gateway"] = "panel"
    reading_type: Literal[3, 132, 140, 142] = 3
    module: Byte = 4
    templates: Templates = Templates()
    ack: Literal["serial", "any", "none"] = "serial"
    ack_command: Byte = Command.ACK.value
    omit_types: tuple[Byte, ...] = ()
    max_unit: Annotated[int, Range(256, MAX_UNIT)] = MAX_UNIT
    avoid_end_marker: bool = False
    reset: Literal["panel", "site"] = "panel"
    host_byte: Byte | None = None
    mark_every_point: bool = False
    latest_text_only: bool = False
    prealarm_as_alarm: bool = True
    words: dict[Kind, tuple[Word, ...]] = field(default_factory=dict)
    keywords: tuple[Word, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dialect == "standard" and self.upload in ("crt", "printer"):
            raise SettingError("upload", "the standard dialect has no types 9 and 10; use status or auto")
        if self.dialect == "standard" and self.reading_type != 3:
            raise SettingError("reading_type", "the standard dialect has only type 3")
        if self.ack_command != Command.ACK and self.ack_command in tuple(Command):
            raise SettingError("ack_command", "is one of the standard's own commands; use 3, or a number above 6")
        if fire_types := {Type.COMPONENT_STATUS, Type.PRINTER, Type.CRT}.intersection(self.omit_types):
            raise SettingError("omit_types", f"type {min(fire_types)} carries fires; choose the type with 'upload'")
        if any(kind not in ALARM_KINDS or len(pair) != 2 for kind, pair in self.words.items()):
            raise SettingError(
                "words", "give a kind of alarm two words, to begin and to end it: fire: [火警, 火警恢复]"
            )


class Mqtt(Login):
    url: Annotated[Endpoint, Parsed(values.endpoint_parser("mqtt", "mqtts"))]
    topic: Annotated[str, Parsed(values.parse_topic)]
    commands: bool = False
    ack_timeout: Seconds = 30
    alarms_max_bytes: Annotated[int, Range(1024, 2**20)] = 32_768
    alarms_bytes_per_day: Annotated[int, Range(10_000, 10**12)] = 4_000_000
    status_bytes_per_day: Annotated[int, Range(50_000, 10**12)] = 500_000


class Modem(Password):
    apn: Annotated[str, Parsed(values.parse_apn)] | None = None
    username: str | None = None

    def __post_init__(self) -> None:
        if (self.username or self.names_password) and not self.apn:
            raise SettingError("apn", "is required beside a user or a password; add it")


class Ota(Section):
    public_keys: tuple[Path, ...] = ()
    confirm_timeout: Seconds = 300
    stall_timeout: Seconds = 120
    max_size: Annotated[int, Range(1024, MAX_BUNDLE)] = 32 * 2**20
    allow_downgrade: bool = False


class Journal(Section):
    max_events: Annotated[int, Range(10, 100_000_000)] = 1_000_000


class Readings(Section):
    period: Annotated[float, Range(0.1, 86_400)] = 900
    dead_band: Annotated[float, Range(0, 100)] = 2


class Remote(Section):
    confirm_timeout: Seconds = 300


class Console(Password):
    host: str = "127.0.0.1"
    port: Annotated[int, Range(0, 65_535)] = 8080


class Settings(Section):
    device: Device
    data_dir: Path
    sources: tuple[Source, ...]
    centers: tuple[Center, ...] = ()
    mqtt: Mqtt | None = None
    modem: Modem = Modem()
    ota: Ota = Ota()
    journal: Journal = Journal()
    readings: Readings = Readings()
    remote: Remote = Remote()
    console: Console = Console()

    @property
    def source_ports(self) -> dict[str, str]:
        return {source.name: str(source.port) for source in self.sources}

    @property
    def uplink_urls(self) -> dict[str, str]:
        urls = {center.name: str(center.url) for center in self.centers}
        return urls | ({"mqtt": str(self.mqtt.url)} if self.mqtt else {})

    @property
    def uplink_names(self) -> list[str]:
        return list(self.uplink_urls)

    @property
    def centers_without_ack(self) -> list[str]:
        return [center.name for center in self.centers if center.ack == "none"]

    def source(self, name: str) -> Source | None:
        return next((source for source in self.sources if source.name == name), None)

    def to_json(self) -> dict[str, Any]:
        """In the file's own structure, with secrets hidden."""
        form: dict[str, Any] = plain(self)
        for source in form["sources"]:
            source.update(source.pop("options") or {})
        return form
