"""Claiming a box, logging in, and who is kept out."""

import base64
import os
import socket
import struct
from pathlib import Path

import pytest

from gateway.console import claim
from gateway.console.local_link import is_neighbour
from gateway.console.logins import FREE_GUESSES, IDLE_LIMIT, LONGEST_WAIT, Guesses, Sessions
from tests.support.console import PASSWORD, Client, address_of, fetch


def basic(password):
    return {"Authorization": "Basic " + base64.b64encode(f"anyone:{password}".encode()).decode()}


def test_a_box_is_claimed_once_and_then_needs_its_password(site, serve):
    gateway, address = site(), serve()
    first, second = Client(address), Client(address)
    assert (first.call("GET", "/api/status")[0], first.call("GET", "/api/settings")[0]) == (200, 403)
    assert (
        fetch(address, "/api/claim", "POST", '{"password": "12345678"}', X_Firegate="1", X_Forwarded_For="192.0.2.1")[0]
        == 403
    )
    first.claim()

    assert second.call("POST", "/api/claim", password="another one")[1]["error"] == "this box has been claimed already"
    assert [client.call("GET", "/api/settings")[0] for client in (first, second)] == [200, 401]
    assert [fetch(address, "/metrics", **login)[0] for login in ({}, basic("wrong"), basic(PASSWORD))] == [
        401,
        401,
        200,
    ]
    assert fetch(address, "/")[2]["WWW-Authenticate"].startswith("Basic")
    assert fetch(address, "/", Accept="text/html")[0] == 200

    second.ok("POST", "/api/session", password=PASSWORD)
    assert first.call("PUT", "/api/claim", old="wrong", password="the next one")[0] == 403
    first.ok("PUT", "/api/claim", old=PASSWORD, password="the next one")
    assert [client.call("GET", "/api/status")[0] for client in (first, second)] == [200, 401]
    assert fetch(address, "/metrics", **basic(PASSWORD))[0] == 401

    (gateway.data_dir / claim.FILE_NAME).write_bytes(bytes(64))
    assert second.call("POST", "/api/claim", password="another one")[0] == 503


def test_the_console_can_be_stopped_the_moment_it_listens(site, background):
    config = site().config
    for _ in range(5):
        address_of(console := background("console", "-c", config, "--port", 0))
        console.terminate()
        assert console.wait(20) == 0


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can become another user")
def test_under_sudo_the_console_writes_as_the_user_whose_services_must_read_it(site, background):
    gateway = site()
    os.chown(gateway.data_dir, 4321, 4321)
    address_of(console := background("console", "-c", gateway.config, "--port", 0))

    assert "Uid:\t4321\t4321\t4321" in Path(f"/proc/{console.pid}/status").read_text()


def test_guessing_is_slowed_down_by_either_door_and_spares_those_who_are_in(gateway, owner):
    inside = owner()
    guesser = Client(inside.address)
    answers = [guesser.call("POST", "/api/session", password=f"guess {n}")[0] for n in range(FREE_GUESSES - 1)]
    answers += [fetch(inside.address, "/api/settings", **basic(f"another {n}"))[0] for n in range(12)]

    assert answers[:FREE_GUESSES] == [403] * (FREE_GUESSES - 1) + [401]
    assert answers.count(429) >= 8
    assert inside.call("GET", "/api/settings")[0] == 200


def test_a_program_with_an_old_password_shuts_nobody_out(site, owner):
    site()
    address = owner().address
    assert {fetch(address, "/metrics", **basic("last year's"))[0] for _ in range(2 * FREE_GUESSES)} == {401}
    assert fetch(address, "/metrics", **basic(PASSWORD))[0] == 200

    assert 429 in [fetch(address, "/metrics", **basic(f"guess {n}"))[0] for n in range(2 * FREE_GUESSES)]
    assert "problems" in fetch(address, "/healthz", **basic("one more"))[1]


def test_the_wait_doubles_up_to_a_limit_and_many_addresses_gain_nothing():
    guesses, waits = Guesses(), []
    for _ in range(FREE_GUESSES + 20):
        guesses.was_wrong("192.0.2.1", object(), 0)
        waits.append(guesses.wait_for("192.0.2.1", 0))
    assert (waits[FREE_GUESSES - 2 : FREE_GUESSES + 2], waits[-1]) == ([0, 1, 2, 4], LONGEST_WAIT)
    assert guesses.wait_for("192.0.2.2", 0) == 0

    for host in range(2, 100):
        guesses.was_wrong(f"192.0.2.{host}", object(), 0)
    assert (guesses.wait_for("192.0.2.200", 0), guesses.wait_for("192.0.2.200", 4000)) == (LONGEST_WAIT, 0)


def test_a_session_lasts_while_it_is_used():
    sessions = Sessions()
    token = sessions.begin("password", 0)
    uses = [sessions.is_open(token, "password", IDLE_LIMIT * times) for times in (0.9, 1.8, 2.9, 2.9)]
    assert uses == [True, True, False, False]


LINKS = {  # name: the kernel's type, DEVTYPE, driver, network, router
    "eth0": (1, "", "bcmgenet", "192.168.1.0/24", ""),
    "wlan0": (1, "wlan", "brcmfmac", "10.42.0.0/24", ""),
    "eth1": (1, "", "rndis_host", "192.168.225.0/24", ""),
    "enx0c5b8f279a64": (1, "", "cdc_ether", "192.168.8.0/24", ""),
    "lte0": (1, "wwan", "vendor", "10.64.0.0/10", ""),
    "wwan0": (65534, "wwan", "qmi_wwan", "0.0.0.0/0", ""),
    "ppp0": (512, "ppp", "", "10.1.1.1/32", ""),
    "tun0": (65534, "", "", "192.168.1.128/25", ""),
    "eth2": (1, "", "r8152", "172.16.0.0/16", "192.168.1.1"),
}


@pytest.mark.parametrize(
    ("peer", "expected"),
    [
        *((peer, True) for peer in ("127.0.0.1", "::1", "192.168.1.20", "10.42.0.7")),
        *((peer, False) for peer in ("192.168.225.1", "192.168.8.1", "10.70.0.1", "10.1.1.1", "192.168.1.200")),
        *((peer, False) for peer in ("172.16.0.9", "192.168.2.20", "203.0.113.9", "2001:db8::1", "")),
    ],
)
def test_only_a_peer_on_the_boxs_own_ethernet_or_wifi_is_a_neighbour(tmp_path, peer, expected):
    def as_the_kernel_prints(address):
        return f"{struct.unpack('=I', socket.inet_aton(address))[0]:08X}"

    routes = ["Iface\tDestination\tGateway \tFlags\tRefCnt\tUse\tMetric\tMask\t\tMTU\tWindow\tIRTT"]
    for name, (kind, devtype, driver, network, router) in LINKS.items():
        (folder := tmp_path / "sys/class/net" / name).joinpath("device").mkdir(parents=True)
        (folder / "type").write_text(f"{kind}\n")
        (folder / "uevent").write_text(f"DEVTYPE={devtype}\n" * bool(devtype) + f"INTERFACE={name}\n")
        (folder / "device/driver").symlink_to(f"../../../bus/usb/drivers/{driver}")
        start, bits = network.split("/")
        mask = socket.inet_ntoa(struct.pack(">I", 0xFFFFFFFF << 32 - int(bits) & 0xFFFFFFFF))
        fields = map(as_the_kernel_prints, (start, router or "0.0.0.0", mask))
        routes.append("{}\t{}\t{}\t0001\t0\t0\t0\t{}\t0\t0\t0".format(name, *fields))
    (tmp_path / "proc/net").mkdir(parents=True)
    (tmp_path / "proc/net/route").write_text("\n".join(routes))

    assert is_neighbour(peer, tmp_path) == expected
