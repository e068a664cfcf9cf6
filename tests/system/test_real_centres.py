"""The installed gateway, literal panel frames, and each real centre's model behind a real socket."""

import pytest

from tests.support import wait_until
from tests.support.center import ACK, ANSWER, NAK, REQUEST, SEND, frame
from tests.support.frames import FAULT, FIRE, RESET, RESTORE, TAG, fuan, tanda
from tests.support.real_centers import PROFILES, FoxEdge, ListenUserDriver, Production, RuoYi, Standard, TextReader

WIRELESS = 0x1B


def start(gateway, line, server, center=None, **source):
    sources = [{"driver": "fuan", "port": line.path, "silence_timeout": 600, **source}]
    center = PROFILES[type(server.model)] if center is None else center
    return gateway.configure(sources=sources, centers=[{"url": server.url, **center}]).start()


@pytest.mark.parametrize("model", PROFILES, ids=lambda model: model.__name__)
def test_a_burst_of_fires_a_reset_and_what_follows_it(gateway, line, make_center, model):
    server = make_center(model).start()
    start(gateway, line, server)
    line.write(b"".join(fuan(FIRE, n, second=35 * 60 + 35, place="术后恢复室") for n in range(1, 31)))
    server.wait_shown({(1, 1, n): {"fire"} for n in range(1, 31)})
    line.write(RESET + fuan(FAULT, 40, second=3000))

    server.wait_shown({(1, 1, 40): {"fault"}})
    uplink = gateway.wait_drained()["uplinks"][0]
    assert (uplink["state"], uplink["detail"], uplink["set_aside"], uplink["connections"]) == ("connected", "", 0, 1)


@pytest.mark.parametrize("model", [Standard, TextReader, Production])
def test_a_wireless_devices_restore_leaves_the_wired_ones_fire(gateway, line, make_center, model):
    server = make_center(model).start()
    start(gateway, line, server)
    line.write(fuan((0xC3, 0x05)) + fuan((0xC2, 0x99), part=WIRELESS, second=1))
    server.wait_shown({(1, 1, 1): {"fire", "fault"}})
    line.write(fuan((0xC2, 0x00), part=WIRELESS, second=2) + fuan(FAULT, 2, second=3))

    server.wait_shown({(1, 1, 1): {"fire"}, (1, 1, 2): {"fault"}})


def test_a_query_of_a_shared_address_shows_all_that_stands_on_it(site, line, center):
    gateway = site("fuan")
    line.write(fuan(FIRE) + fuan(FAULT, part=2, second=1) + fuan(RESTORE, part=2, second=2))
    gateway.wait_committed(3)

    assert [upload.status for upload in center.ask(REQUEST, "3e 01 01 01 01000100")[0].objects] == [0x03, 0x03]


def test_the_battery_stays_at_fault_when_the_mains_returns(gateway, line, make_center):
    server = make_center(Production).start()
    start(gateway, line, server)
    line.write(fuan((0xC2, 0x09), 0, 0, part=4) + fuan((0xC2, 0x09), 0, 0, part=5) + fuan(RESTORE, 0, 0, 1, part=4))
    line.write(fuan(FAULT, 2, second=3))

    server.wait_shown({(1, 0, 0): {"fault"}, (1, 1, 2): {"fault"}})


def test_a_lost_line_does_not_clear_the_fires_of_a_card(gateway, line, make_center):
    server = make_center(Production).start()
    start(gateway, line, server, driver="tanda")
    line.write(tanda(1, 12310))
    server.wait_shown({"00012310": {"fire"}})
    line.unplug()

    server.wait_shown({"00012310": {"fire"}, (1, 255, 265): {"fault"}})


def test_a_renamed_source_keeps_its_fire_and_does_not_repeat_the_panels_resend(gateway, line, make_center):
    server = make_center(Standard).start()
    start(gateway, line, server)
    line.write(fuan(FIRE))
    server.wait_shown({(1, 1, 1): {"fire"}})
    gateway.stop()
    start(gateway, line, server, name="east")
    line.write(fuan(FIRE) + fuan(FAULT, 2, second=1))

    server.wait_shown({(1, 1, 1): {"fire"}, (1, 1, 2): {"fault"}})
    assert [(alarm["source"], alarm["kind"]) for alarm in gateway.wait_committed(2)["alarms"]] == [
        ("east", "fire"),
        ("east", "fault"),
    ]
    assert len(gateway.events("--kind", "fire")) == 1


def test_a_reset_that_is_never_answered_still_ends_the_fire(gateway, line, make_center):
    server = make_center(FoxEdge).start()
    start(gateway, line, server, {"dialect": "standard", "component_address": "loop_low", "ack_timeout": 0.2})
    line.write(fuan(FIRE, 2))
    server.wait_shown({(1, 1, 2): {"fire"}})
    line.write(RESET)

    server.wait_shown({})
    assert "does not answer type 4; try 'profile: no-operations'" in gateway.cli("status").stdout


def test_status_does_not_show_a_centre_that_confirms_nothing_as_well(gateway, line, make_center):
    start(gateway, line, make_center(RuoYi).start(), {"dialect": "standard", "ack_timeout": 0.2})
    gateway.wait_for(lambda status: status["uplinks"][0]["state"] == "unconfirmed")

    assert "unconfirmed (the centre confirms nothing" in gateway.cli("status").stdout


def test_with_no_ack_a_centre_that_closes_before_it_reads_confirms_nothing(gateway, line, center, make_center):
    center.hangs_up = True
    sources = [{"driver": "fuan", "port": line.path, "silence_timeout": 600}]
    gateway.configure(sources=sources, centers=[{"url": center.url, **PROFILES[ListenUserDriver]}]).start()
    line.write(fuan(FIRE))
    seen = gateway.wait_committed(1) and len(center.connected_at)
    wait_until(lambda: len(center.connected_at) > seen + 2)

    assert gateway.status()["uplinks"][0]["delivered"] == 0


class Device:
    """A device of the extended dialect, on the `gb26875` driver's line."""

    def __init__(self, line):
        self._line, self._serial = line, 0

    def says(self, flag, body, tag=TAG):
        self._serial += 1
        self._line.write(frame(self._serial, SEND, bytes([flag, 1]) + bytes.fromhex(body) + tag, source=b"\7" * 6))
        assert self._line.read(30)[26] == ACK


DESCRIPTION = "00" * 31


def test_one_detectors_power_fault_is_not_the_systems_mains(site, line, center):
    site("gb26875")
    Device(line).says(2, "01 01 2a 05000100 0101" + DESCRIPTION)

    assert center.wait_for(1, 2)[0].status == 0x0105
    assert [upload.status for upload in center.wait_for(1, 1)] == [0x0005]


def test_a_devices_manual_bit_survives_the_relay_and_a_restart(site, line, center):
    gateway, device = site("gb26875"), Device(line)
    device.says(1, "01 01 0108")
    wait_until(lambda: [upload.status for upload in center.uploads(1)] == [0x0801])
    gateway.stop()
    gateway.start()
    device.says(2, "01 01 2a 05000100 0300" + DESCRIPTION)
    wait_until(lambda: center.uploads(1)[-1].status == 0x0803)
    assert center.ask(REQUEST, "3d 01 01 01")[0].objects[0].status == 0x0803
    assert [alarm["kind"] for alarm in gateway.status()["alarms"]] == ["fire"]
    device.says(1, "01 01 0100")

    wait_until(lambda: center.uploads(1)[-1].status == 0x0003)


def test_channels_keep_their_numbers_and_their_own_words(site, line, center):
    site("gb26875")
    device = Device(line)
    for flag, body in (
        (131, f"81 01 11 05000000 0300 {DESCRIPTION} 01 01"),
        (131, f"81 01 11 05000000 0500 {DESCRIPTION} 01 02"),
        (131, f"81 01 11 05000000 0100 {DESCRIPTION} 01 02"),
        (130, "81 01 0101 02 03"),
        (132, "81 01 11 05000000 82 2c01 01 01"),
        (132, "81 01 11 05000000 82 f401 01 02"),
    ):
        device.says(flag, body)

    assert [it.data[7:12].hex() for it in center.wait_for(2, 132)] == ["822c010101", "82f4010102"]
    assert [(it.status, it.data[40:42].hex()) for it in center.uploads(131)] == [(3, "0101"), (5, "0102"), (1, "0102")]
    assert [it.data[:6].hex() for it in center.uploads(130)] == ["810105010203"]
    assert center.uploads(2, 3) == []


def test_query_65_is_answered_from_a_devices_type_5_or_passed_down(site, line, center):
    gateway, device = site("gb26875"), Device(line)
    device.says(5, "01 02 03 07", tag=b"")
    gateway.stop()
    gateway.start()
    center.wait_connected(2)
    (answer,) = center.ask(REQUEST, "41 01 01 02")
    assert (answer.command, answer.unit) == (ANSWER, bytes.fromhex("05 01 01 02 03 07"))
    assert center.ask(REQUEST, "41 01 01 03")[0].command == NAK

    device.says(1, "01 03 0100")
    center.send(frame(9, REQUEST, bytes.fromhex("41 01 01 03")))
    assert line.read(34)[26:31] == bytes.fromhex("04 41 01 01 03")


def test_a_devices_unknown_command_gets_no_reply_that_it_could_answer(site, line):
    gateway = site("gb26875")
    line.write(frame(1, 0x83, source=b"\7" * 6))
    gateway.wait_for(lambda status: status["sources"][0]["frames"] == 1)

    assert line.read(timeout=0.3) == b""
