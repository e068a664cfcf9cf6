"""What comes from a centre, a broker, a serial server, a name server, the system bus or another site."""

import asyncio
import base64
import contextlib
import ipaddress
import json
import zlib

from gateway.driver import Line
from gateway.fleet import desk
from gateway.fleet.errands import run_errand
from gateway.fleet.metrics import render_metrics
from gateway.fleet.report import number, object_in
from gateway.fleet.roster import Choice, Roster
from gateway.modem.dbus import wire as dbus
from gateway.net.dns import addresses_in, encode_query
from gateway.ota import transfer
from gateway.ports import telnet
from gateway.ports.com_port_control import ComPortControl
from gateway.ports.mqtt.codec import Codec, Connack, Message, Publish
from gateway.ports.mqtt.terms import Terms
from gateway.tools.explain import explain, lines_for
from gateway.uplinks.mqtt.commands import CommandGate, RefusedError, office_request
from gateway.wire.frame import FrameReader
from gateway.wire.units import decode_unit
from tests.fuzz.common import CLOCK, NOW, SEPARATOR, is_unit
from tests.support.center import SEND, at_unit, frame
from tests.support.fleet import status_of


def center_stream(data):
    reader = FrameReader()
    for item in reader.feed(data) + reader.feed(frame(1, SEND, data[:1024])):
        lines_for(explain(item))
    assert len(reader.pending) < 1054


def upgrade_transfer(data):
    machine = transfer.Transfer()
    for unit in filter(is_unit, data.split(SEPARATOR)):
        item = decode_unit(unit)[0]
        if build := {134: lambda image: transfer.Offer(image, 0, 0), 135: transfer.End, 136: transfer.Packet}.get(
            unit[0]
        ):
            machine.handle(build(item))
            assert machine.held <= machine.image.length


def mqtt_command(data):
    with contextlib.suppress(RefusedError):
        CommandGate({}, CLOCK).admit(data, retained=False)


def site_status(data):
    roster = Roster()
    for leaf in ("status", "last-status", "alarms"):
        roster.take("firegate/FF1600000001", leaf, data, None)
    sites = roster.sites(NOW.timestamp(), Choice())
    (render_metrics(sites) + json.dumps([site.to_json() for site in sites], ensure_ascii=False)).encode()
    office_request(data)


def errand_result(data):
    """A site's answers to the office, both as they come and as one sound answer with any contents."""
    (roster := Roster()).take("firegate/FF1600000001", "status", _STATUS, NOW.timestamp())
    (site,) = roster.sites(NOW.timestamp(), Choice())
    assert not desk.why_out_of_reach(site, for_requests=True)
    whole = {"size": len(data), "data": base64.b64encode(data).decode()}
    for replies in map(object_in, data.split(SEPARATOR)), iter([whole]):
        with contextlib.suppress(desk.NoAnswerError, desk.RefusedError):
            _RUNNER.run(run_errand(_Desk(replies), site, "capture", "", 0, 1))


class _Desk:
    def __init__(self, replies):
        self._replies = replies

    def new_id(self):
        return "job"

    async def request(self, site, name, patience, **arguments):
        reply = {} if name == "errand" else next(self._replies, {})
        if name == "fetch" and number(reply, "size") is None:  # the office would sleep, and ask again
            raise desk.NoAnswerError
        return reply


def broker_stream(data):
    """The first byte chooses the version of MQTT."""
    terms = Terms(version_5=data[:1] == b"\5", keepalive=60, session_expiry=60)
    codec = Codec(terms, "fuzz", lambda sent: None)
    codec.connect(None, None, None)
    codec.subscribe("a", 1)
    codec.publish(Message("a", b""), 1)
    for packet in (packet for piece in data[1:].split(SEPARATOR) for packet in codec.feed(piece)):
        if isinstance(packet, Connack):
            assert 0 < terms.narrowed_by(packet.properties).keepalive <= 60
        elif isinstance(packet, Publish):
            codec.acknowledge(packet)


def telnet_stream(data):
    decoder, control = telnet.Decoder(), ComPortControl(Line())
    control.open(agreed_before=telnet.is_opening(data))
    for piece in data.split(SEPARATOR):
        for command in decoder.feed(piece):
            assert isinstance(command, bytes) or len(control.take(command)) < 100
        assert len(decoder.unfinished) <= 256
    assert control.defect.isprintable()
    decoder = telnet.Decoder()
    assert b"".join(item for byte in telnet.escape(data[:64]) for item in decoder.feed(bytes([byte]))) == data[:64]


def dns_answer(data):
    """Both as it comes, and with the right identifier and question."""
    for answer in data, _QUERY[:2] + data[2:12] + _QUERY[12:] + data[len(_QUERY) :]:
        addresses = addresses_in(answer, _QUERY)
        assert len([ipaddress.ip_address(address) for address in addresses]) <= 4


def dbus_message(data):
    with contextlib.suppress(ValueError):
        assert dbus.message_size(data.ljust(dbus.FIXED_HEADER, b"\0")) >= dbus.FIXED_HEADER
        dbus.decode(data)


_RUNNER = asyncio.Runner()
_QUERY = encode_query("centre.example", 1, b"ID")
_RECORDS = "c00c 0005 0001 0000003c 0004 0161c00c  0161c00c 0001 0001 0000003c 0004 7f000001"
_RECORDS += "00 001c 0001 0000003c 0010" + "00" * 15 + "01"
_PROPERTIES = {"Ports": dbus.Variant("a(su)", [("wwan0", 2)]), "Rssi": dbus.Variant("d", -71.0)}
_RESULT = zlib.compress(b"result")
_STATUS = json.dumps(status_of("FF1600000001")).encode()
_UNITS = [at_unit("AT+VER"), bytes.fromhex("0a 01 00 01 33 02 05 01 02 4142 02 78563412 350904070917")]
_UPGRADE = "8601 01020300 8301000000 04000000 5a07 feed 8801 07 8301000000 01000000 0200 4142 feed"
_UPGRADE += "8701 01020300 8301000000 07"
SEEDS = {
    center_stream: [*_UNITS, frame(1, SEND, _UNITS[0])],
    upgrade_transfer: [bytes.fromhex(_UPGRADE)],
    mqtt_command: [b'{"id": "a", "command": "AT", "expires": "2026-01-05T12:00:00+08:00"}'],
    site_status: [
        _STATUS,
        b'[{"kind": "fire"}]',
        b'{"id": "a", "request": "end"}',
    ],
    errand_result: [_RESULT, json.dumps({"size": len(_RESULT), "data": base64.b64encode(_RESULT).decode()}).encode()],
    broker_stream: [
        bytes.fromhex("04 20020000 9003000101 feed 40020002 3206 000161 0007 42 d000"),
        bytes.fromhex("05 200b00000813000a2400210014 900400010001 feed 4003000287 320700016100070042 e0018b"),
    ],
    telnet_stream: [bytes.fromhex("fffd2c fffb00 fffe01 41 ffff fffa2c65 0000 feed 2580 fff0 fffa2c6c fff0 fff1")],
    dns_answer: [b"ID" + bytes.fromhex("8180 0001 0003 0000 0000") + _QUERY[12:] + bytes.fromhex(_RECORDS)],
    dbus_message: [dbus.encode_call(1, dbus.Method("a.b", "a.c", "D", "oa{sv}bx"), "/", ["/", _PROPERTIES, True, -1])],
}
