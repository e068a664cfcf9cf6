"""ChirpStack v4's default topics, and the JSON form of its UplinkEvent, AckEvent and DownlinkCommand.

The JSON is protobuf's, which may leave out a field that is zero, false or empty.
"""

import base64
import json
import re
from datetime import datetime
from typing import Any, NamedTuple

ANY = "+"
UP, ACK, DOWN = "event/up", "event/ack", "command/down"

_EUI = "[0-9a-fA-F]{16}"
_APPLICATION = r"[\w-]{1,64}"
_TOPIC = re.compile(f"application/({_APPLICATION})/device/({_EUI})/(.+)", re.ASCII)


class MessageError(ValueError):
    """The message is not what ChirpStack sends."""


class Topic(NamedTuple):
    application: str
    eui: str
    kind: str

    def __str__(self) -> str:
        return f"application/{self.application}/device/{self.eui}/{self.kind}"


class Uplink(NamedTuple):
    data: bytes
    identity: str = ""
    """`deduplicationId`, which a redelivery by the broker repeats."""
    counter: tuple[str, int] = ("", 0)
    """`devAddr` and `fCnt`, which the device's own retransmission repeats."""
    port: int = 0
    confirmed: bool = False
    time: datetime | None = None
    name: str = ""


def parse_topic(text: str) -> Topic | None:
    match = _TOPIC.fullmatch(text)
    return Topic(match[1], match[2].lower(), match[3]) if match else None


def parse_eui(text: str) -> str:
    if not re.fullmatch(_EUI, text):
        raise ValueError(f"'{text[:40]}' is not a DevEUI; write its 16 hex digits")
    return text.lower()


def parse_application(text: str) -> str:
    if text != ANY and not re.fullmatch(_APPLICATION, text, re.ASCII):
        raise ValueError(f"'{text[:40]}' is not an application ID; copy the UUID from ChirpStack's application page")
    return text.lower()


def decode_uplink(message: bytes) -> Uplink:
    """Only the payload must be sound: nothing else in the message is worth losing an alarm for."""
    fields = _fields(message)
    port = _field(fields, "fPort", 0)
    return Uplink(
        _payload(fields),
        _field(fields, "deduplicationId", ""),
        (_field(fields, "devAddr", ""), _field(fields, "fCnt", 0)),
        port if 0 <= port <= 255 else 0,
        _field(fields, "confirmed", False),
        _time(_field(fields, "time", "")),
        _field(_field(fields, "deviceInfo", {}), "deviceName", ""),
    )


def decode_ack(message: bytes) -> tuple[str, bool]:
    """The downlink's id, and whether the device confirmed it."""
    fields = _fields(message)
    return _field(fields, "queueItemId", ""), _field(fields, "acknowledged", False)


def encode_downlink(identity: str, eui: str, port: int, data: bytes) -> bytes:
    return encode(id=identity, devEui=eui, confirmed=True, fPort=port, data=data)


def decode_downlink(message: bytes) -> tuple[str, bytes]:
    fields = _fields(message)
    return _field(fields, "id", ""), _payload(fields)


def encode(**fields: Any) -> bytes:
    return json.dumps(fields, default=lambda data: base64.b64encode(data).decode()).encode()


def _fields(message: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(message)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise MessageError("not a JSON object")
    return fields


def _field(fields: dict[str, Any], name: str, default: Any) -> Any:
    value = fields.get(name)
    return value if type(value) is type(default) else default


def _payload(fields: dict[str, Any]) -> bytes:
    try:
        return base64.b64decode(fields.get("data") or "", validate=True)
    except (ValueError, TypeError):
        raise MessageError("data is not base64") from None


def _time(text: str) -> datetime | None:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        return None
    return time if 2000 <= time.year < 2100 else None
