"""The gateway's profile in NetworkManager."""

import copy

import pytest

from gateway.modem.network_manager import PROFILE_NAME
from gateway.schema.document import ConfigError
from tests.support.modem import CONNECTED, REGISTERED, SEARCHING

LOGIN = {"apn": "fire.gd", "username": "site", "password": "密码 1"}


def writes(network):
    return [call for call in network.calls if call != "GetSecrets"]


def test_with_no_apn_the_operator_is_looked_up(box, network):
    box.start()

    assert network.gsm(PROFILE_NAME) == {"auto-config": True, "password-flags": 4}
    assert box.look()["state"] == "connected"


@pytest.mark.parametrize("settings", [{}, {"apn": "fire.gd"}, LOGIN], ids=len)
def test_a_profile_that_is_right_is_not_written_again(box, network, settings):
    box.start(**settings)
    box.stop()
    network.calls.clear()
    box.start(**settings)
    box.look(after=400)

    assert writes(network) == []


def test_a_new_password_is_taken_up_and_the_links_over_the_modem_are_made_afresh(box, network, tmp_path):
    box.start(**LOGIN)
    box.look()
    box.reconnects.clear()
    (tmp_path / "apn.txt").write_text("new\n")
    box.set(apn="fire.gd", username="site", password_file="apn.txt")

    assert box.supervisor.is_switching
    box.look()
    assert network.gsm(PROFILE_NAME) == LOGIN | {"password": "new", "password-flags": 0, "auto-config": False}
    assert (writes(network)[-2:], box.supervisor.is_switching) == (["Update", "ActivateConnection"], True)
    box.look()
    assert (box.reconnects, box.supervisor.is_switching) == (["the APN has changed"], False)


def test_a_password_that_cannot_be_read_leaves_the_profile_as_it_is(box, network):
    box.start(**LOGIN)
    box.set(apn="fire.gd", username="site", password_file="absent")

    assert "absent cannot be read" in box.look()["problem"]
    assert network.gsm(PROFILE_NAME)["password"] == LOGIN["password"]


def test_the_owners_profile_serves_unless_an_apn_is_set(box, network):
    owners = network.add("Mine", apn="own")
    before = copy.deepcopy(network.profiles)
    box.start()
    assert network.calls == []

    box.set(apn="fire.gd")
    box.look()
    assert network.active != owners
    box.set()
    box.look()
    assert (network.active, network.profiles) == (owners, before)


def test_a_modem_that_something_else_has_connected_is_left_to_it(box, modem, network):
    modem.state, box.is_reached = CONNECTED, False
    box.start()
    box.look(after=700)
    box.look(after=700)

    assert (network.calls, modem.calls, box.notes()) == ([], ["Setup"], [])


def test_the_modem_dials_as_soon_as_the_network_is_back(box, modem, network):
    modem.state = SEARCHING
    box.start()
    modem.state = REGISTERED
    box.look()

    assert modem.state == CONNECTED


def test_without_the_polkit_rule_it_reads_and_says_what_is_refused(box, modem, network, caplog):
    modem.allows = network.allows = False
    box.start(apn="fire.gd")
    described = box.look(after=70)

    assert (described["csq"], described["operator"]) == (19, "中国移动")
    assert described["problem"].endswith("install firegate's polkit rule")
    assert caplog.text.count("polkit") == 1
    modem.allows = network.allows = True
    assert box.look(after=70)["problem"] == ""
    assert modem.state == CONNECTED


def test_without_network_manager_it_says_so(box, modem):
    assert box.start()["problem"] == "the service NetworkManager is not running"


@pytest.mark.parametrize(
    ("settings", "problem"), [({"apn": "cm net"}, "use up to 64"), ({"username": "site"}, "is required")]
)
def test_a_mistake_in_the_section(box, settings, problem):
    with pytest.raises(ConfigError, match=f"modem.apn: {problem}"):
        box.start(**settings)
