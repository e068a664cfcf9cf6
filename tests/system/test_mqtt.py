import time

import pytest
import yaml

from tests.support import wait_until
from tests.support.frames import TANDA_RESET, tanda

TOPIC = "firegate/FF1600000001"


@pytest.fixture
def mqtt_site(gateway, line, broker):
    def start(**mqtt):
        sources = [{"driver": "tanda", "port": line.path, "silence_timeout": 600}]
        return gateway.configure(sources=sources, mqtt={"url": broker.url, **mqtt}).start()

    return start


def command(number, text, lifetime=300):
    return {"id": number, "command": text, "expires": time.time() + lifetime}


def went_offline_once(client):
    states = [status["state"] for status in client.on("/status")]
    return (set(states[:-1]), states[-1:]) == ({"online"}, ["offline"])


def connected(status):
    return status["uplinks"][-1]["state"] == "connected"


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_events_alarms_and_status_with_no_centre(mqtt_site, line, broker, protocol):
    client = broker.start().client()
    gateway = mqtt_site(protocol=protocol)
    line.write(tanda(20, 1) + tanda(1, 2, place="大厅"))

    wait_until(
        lambda: [[alarm["kind"] for alarm in alarms] for alarms in client.on("/alarms")][-1:] == [["fire", "fault"]]
    )
    wait_until(lambda: len(client.on("/events")) == 2)
    assert sorted(client.on(f"{TOPIC}/events"), key=lambda event: event["id"]) == gateway.events()
    assert {message.qos for message in client.messages} == {1}
    line.write(TANDA_RESET)
    wait_until(lambda: client.on("/alarms")[-1] == [])
    gateway.kill()
    wait_until(lambda: went_offline_once(client))
    late = broker.client()
    retained = {(f"{TOPIC}/{leaf}", True) for leaf in ("status", "last-status", "alarms")}
    wait_until(lambda: {(m.topic, m.retain) for m in late.messages} == retained)


def test_twenty_broker_restarts_and_a_sigkill_lose_nothing(mqtt_site, line, broker):
    client = broker.start().client()
    gateway = mqtt_site(commands=True)
    for number in range(20):
        broker.stop()
        gateway.wait_for(lambda status: not connected(status))
        broker.start()
        line.write(tanda(1, number))
        gateway.wait_for(connected)
    broker.stop()
    line.write(tanda(1, 20))
    gateway.wait_committed(21)
    gateway.kill()
    broker.start()
    gateway.start()

    wait_until(lambda: {event["id"] for event in client.on("/events")} >= set(range(1, 22)))
    client.publish(f"{TOPIC}/at", b"\xffnot json")
    client.publish(f"{TOPIC}/at", command(1, "AT"))
    wait_until(lambda: [(reply["id"], reply["ok"]) for reply in client.on("/reply")] == [(None, False), (1, True)])


def test_what_the_acl_denies_is_not_taken_for_delivered(mqtt_site, line, broker, tmp_path):
    (tmp_path / "acl").write_text("topic read #\ntopic write firegate/+/status\n")
    client = broker.start(f"acl_file {tmp_path}/acl").client()
    gateway = mqtt_site()
    line.write(tanda(1, 1) + tanda(20, 2))
    gateway.wait_for(lambda status: status["uplinks"][0]["set_aside"] == 2)
    broker.stop()
    broker.start()

    wait_until(lambda: [event["id"] for event in client.on("/events")] == [1, 2])


def test_a_subscriber_gets_the_present_when_mqtt_is_added_and_a_correction_after_an_overtaken_reset(
    site, line, center, broker
):
    gateway = site()
    line.write(tanda(1, 1) + TANDA_RESET + tanda(20, 2))
    gateway.wait_committed(3)
    client = broker.start().client()
    site_settings = yaml.safe_load(gateway.config.read_text(encoding="utf-8"))
    gateway.configure(**site_settings, mqtt={"url": broker.url}).reload()
    wait_until(lambda: client.on("/events"))
    gateway.wait_drained()
    broker.stop()
    gateway.wait_for(lambda status: not connected(status))
    line.write(TANDA_RESET + tanda(1, 3))
    gateway.wait_committed(5)
    broker.start()

    wait_until(lambda: len(client.on("/events")) >= 4)
    assert [(event["id"], event["kind"], "correction" in event) for event in client.on("/events")] == [
        (3, "fault", True), (5, "fire", False), (4, "reset", False), (5, "fire", True),
    ]  # fmt: skip


def test_a_denied_side_topic_does_not_starve_the_events(mqtt_site, line, broker, tmp_path):
    (tmp_path / "acl").write_text("topic read #\ntopic write firegate/+/events\n")
    client = broker.start(f"acl_file {tmp_path}/acl").client()
    gateway = mqtt_site()
    for number in range(5):
        line.write(tanda(20, number))
        wait_until(lambda number=number: number + 1 in [event["id"] for event in client.on("/events")])

    assert gateway.status()["uplinks"][0]["connections"] <= 3


def test_commands_never_run_when_retained_stale_or_repeated(mqtt_site, gateway, broker):
    client = broker.start().client()
    client.publish(f"{TOPIC}/at", command("kept", "AT+RESTART"), retain=True)
    for start in range(3):
        mqtt_site(commands=True)
        wait_until(lambda start=start: len(client.on("/reply")) == start * 3 + 1)
        client.publish(f"{TOPIC}/at", command("once", "AT+TEST"))
        client.publish(f"{TOPIC}/at", command("late", "AT+TEST", -1))
        wait_until(lambda start=start: len(client.on("/reply")) == start * 3 + 3)
        gateway.stop()

    assert [reply["id"] for reply in client.on("/reply") if reply["ok"]] == ["once"]
    assert [event["text"] for event in gateway.events("--point", "test")] == ["测试 (mqtt)"]


def test_commands_are_off_unless_enabled(mqtt_site, line, broker):
    client = broker.start().client()
    gateway = mqtt_site()
    gateway.wait_for(connected)
    client.publish(f"{TOPIC}/at", command(1, "AT+TEST"))
    line.write(tanda(1))

    wait_until(lambda: client.on("/events"))
    assert (client.on("/reply"), len(gateway.events())) == ([], 1)


def test_a_dead_broker_holds_up_no_centre_nor_the_reverse(site, line, center, broker):
    gateway = site(mqtt={"url": broker.url})
    line.write(tanda(1, 1))
    center.wait_for(1)
    center.stop()
    broker.start()
    line.write(tanda(1, 2))

    gateway.wait_for(lambda status: [uplink["delivered"] for uplink in status["uplinks"]] == [1, 2])


LIMITED = {
    "retain_available false": ["retains nothing"],
    "max_qos 0": ["only QoS 0"],
    "retain_available false\nmax_qos 0": ["only QoS 0", "retains nothing"],
}


@pytest.mark.parametrize("protocol", ["auto", "3.1.1"])
@pytest.mark.parametrize("limits", LIMITED)
def test_a_limited_broker_gets_everything_and_status_says_what_is_given_up(mqtt_site, line, broker, limits, protocol):
    client = broker.start(limits).client()
    gateway = mqtt_site(protocol=protocol)
    line.write(tanda(1))
    wait_until(lambda: client.on("/events") and any(client.on("/alarms")))
    (uplink,) = gateway.wait_drained()["uplinks"]

    assert uplink["connections"] == 1
    assert all(words in warning for words, warning in zip(LIMITED[limits], uplink["warnings"], strict=True))
    assert LIMITED[limits][0] in gateway.cli("status").stdout
    gateway.kill()
    wait_until(lambda: went_offline_once(client))


@pytest.mark.parametrize(
    ("limit", "protocol", "most_connections"),
    [("max_packet_size 10000", "5", 1), ("max_packet_size 10000", "3.1.1", 5), ("message_size_limit 10000", "5", 5)],
)
def test_500_alarms_fit_a_brokers_packet_size(mqtt_site, line, broker, limit, protocol, most_connections):
    client = broker.start(limit, "max_inflight_messages 10").client()
    gateway = mqtt_site(protocol=protocol)
    line.write(b"".join(tanda(20, number) for number in range(499)) + tanda(1, 999))

    wait_until(lambda: any(len(alarms) > 5 and alarms[0]["kind"] == "fire" for alarms in client.on("/alarms")))
    wait_until(lambda: len({event["id"] for event in client.on("/events")}) == 500)
    uplink = gateway.wait_for(lambda status: " of 500" in status["uplinks"][0]["detail"])["uplinks"][0]
    assert uplink["connections"] <= most_connections


def test_the_brokers_keep_alive_is_used(mqtt_site, broker):
    broker.start("max_keepalive 10", "log_type debug", f"log_dest file {broker.log}")
    gateway = mqtt_site(keepalive=3600)

    wait_until(lambda: "Received PINGREQ from firegate" in broker.log.read_text())
    assert gateway.status()["uplinks"][0]["connections"] == 1
