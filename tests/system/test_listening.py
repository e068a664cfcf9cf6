"""Ports that devices connect to, in the running gateway."""

import contextlib
import socket

import pytest

from tests.support import free_port
from tests.support.center import ACK, HEARTBEAT_ANSWER, SEND, Received, frame

HEARTBEAT = bytes.fromhex("4040 0100000001ff 00 01 2323")
FIRE = frame(5, SEND, bytes.fromhex("02 01 01 01 2a 05000200 0300") + bytes(37), source=bytes.fromhex("0100000001ff"))


@pytest.fixture
def listen(site):
    """Starts the gateway, and returns a function that makes a device's socket."""
    sockets = contextlib.ExitStack()

    def start(protocol, **source):
        port = free_port()
        site("gb26875", {"port": f"{protocol}-listen://:{port}", **source})

        def connect(origin="127.0.0.1"):
            kind = socket.SOCK_STREAM if protocol == "tcp" else socket.SOCK_DGRAM
            device = sockets.enter_context(socket.socket(type=kind))
            device.settimeout(10)
            device.bind((origin, 0))
            device.connect(("127.0.0.1", port))
            return device

        return connect

    with sockets:
        yield start


def exchange(device, data):
    """The reply, or nothing if the connection was closed."""
    with contextlib.suppress(ConnectionError):
        device.sendall(data)
        return device.recv(4096)
    return b""


@pytest.mark.parametrize("protocol", ["tcp", "udp"])
def test_an_acknowledged_fire_is_on_disk(listen, gateway, protocol):
    device = listen(protocol)()
    assert exchange(device, HEARTBEAT) == HEARTBEAT_ANSWER
    replies = [Received(exchange(device, FIRE), 0) for _ in range(2)]
    gateway.kill()
    assert [(reply.command, reply.serial) for reply in replies] == [(ACK, 5)] * 2
    assert [event["kind"] for event in gateway.events()] == ["fire"]


def test_the_allow_list_and_the_cap_on_tcp(listen, gateway):
    connect = listen("tcp", allow=["127.0.0.0/31"], max_connections=2)
    assert exchange(connect("127.0.0.2"), FIRE) == b""
    first = connect()
    assert exchange(first, HEARTBEAT) == HEARTBEAT_ANSWER
    mute, second = connect(), connect()
    assert exchange(second, HEARTBEAT) == HEARTBEAT_ANSWER
    assert exchange(mute, HEARTBEAT) == b""
    assert exchange(connect(), FIRE) == b""
    assert exchange(first, HEARTBEAT) == HEARTBEAT_ANSWER

    first.close()
    status = gateway.wait_for(lambda status: status["sources"][0]["counters"]["peers"] == 1)
    assert status["sources"][0]["events"] == 0
    assert Received(exchange(connect(), FIRE), 0).command == ACK
    assert "127.0.0.2, which is not in allow" in gateway.log
    assert "beyond max_connections" in gateway.log


def test_the_allow_list_and_the_cap_on_udp(listen, gateway):
    connect = listen("udp", allow=["127.0.0.1"], max_connections=2)
    connect("127.0.0.2").send(FIRE)
    devices = [connect() for _ in range(3)]
    assert [exchange(device, HEARTBEAT) for device in devices * 2] == [HEARTBEAT_ANSWER] * 6
    (source,) = gateway.status()["sources"]
    assert (source["events"], source["counters"]["peers"]) == (0, 2)


@pytest.mark.parametrize("protocol", ["tcp", "udp"])
def test_a_listening_port_stays_open_while_the_gateway_starts_again(listen, gateway, center, protocol):
    connect = listen(protocol)
    center.wait_connected()
    gateway.at("AT+RESTART")
    center.wait_hung_up()  # the ports are handed over before the uplinks close

    assert Received(exchange(connect(), FIRE), 0).command == ACK
