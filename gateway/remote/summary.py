"""Status and events as lines for people, in AT answers and on the command line."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from gateway.events import GATEWAY, LINK, Kind
from gateway.sources.health import DATA
from gateway.util.text import printable

_TITLED_REASON = "[一-鿿]+: "


def event_line(event: dict[str, Any], say: Callable[[str, str], str] = lambda text, context: text) -> str:
    """`say` may translate. It is given only our own words, since a finished line does not show which those are."""
    kind = say(event["kind"], "kind").upper() if event["active"] else say(f"{event['kind']} over", "kind")
    reading = f"{say(event['quantity'], 'quantity')} {event['value']} {event['unit']}" if "value" in event else ""
    parts = (
        f"#{event['id']}" if "id" in event else "",
        event["time"][:19].replace("T", " "),
        event["source"],
        say(f"{kind} (test)", "kind") if event.get("test") else kind,
        *(event[key] for key in ("point", "device", "location")),
        say(event["text"], "message") if has_own_text(event) else event["text"],
        reading.strip(),
    )
    return printable("  ".join(part for part in parts if part))


def has_own_text(event: dict[str, Any]) -> bool:
    """The gateway wrote it, and not a panel: of itself, of a line, or of a device, as in "通信故障: no reply"."""
    if event["source"] == GATEWAY or event["point"] in (LINK, DATA):
        return True
    return event["kind"] in (Kind.FAULT, Kind.UNKNOWN) and bool(re.match(_TITLED_REASON, event["text"]))


def status_lines(status: dict[str, Any]) -> Iterator[str]:
    time, journal, ota = status["time"], status["journal"], status["ota"]
    yield f"firegate {status['version']}, address {status['address']}, up {status['uptime']} s"
    if time["source"] == "system" and not time["system_synchronised"]:
        yield f"time {time['now']} from system (not synchronised)"
    else:
        yield f"time {time['now']} from {time['source']}"
    if mistake := status.get("config", {}).get("detail"):  # release 1.0.0 does not say
        yield f"config: fallback on the last settings that worked ({mistake})"
    for key, problem in status.get("credentials", {}).items():
        yield f"credentials of {key}: {problem}"
    for source in status["sources"]:
        yield f"source {source['name']} ({source['driver']}): {', '.join(_source_facts(source))}"
    for uplink in status["uplinks"]:
        counts = f"backlog {uplink['backlog']}, set aside {uplink['set_aside']}, delivered {uplink['delivered']}"
        yield f"uplink {uplink['name']} ({uplink['url']}): {_state(uplink)}, {counts}"
    if modem := status.get("modem"):
        yield from _modem_lines(modem, status["uplinks"])
    dropped = sum(count for name, count in journal.items() if name.startswith("dropped_"))
    yield f"journal: {_state(journal)}, last event {journal['last_id']}, dropped {dropped}"
    alarms = ", ".join(f"{n} {kind}" for kind, n in status["alarm_counts"].items() if n)
    yield f"alarms: {alarms}" if alarms else "alarms: none"
    for check in status["duty_checks"]:
        yield f"duty check from {check['center']} is pending, {check['seconds_left']} s left; confirm with AT+DUTY"
    if status["maintenance_seconds_left"]:
        yield f"maintenance mode: {status['maintenance_seconds_left']} s left"
    for center in status["settings_on_trial"]:
        yield f"settings of {center} are on trial"
    if trial := status.get("change_on_trial"):
        awaited = ", ".join([*trial["sources"], *trial["uplinks"]])
        yield f"a change of the settings is on trial, waiting for {awaited}, {trial['seconds_left']} s left"
    if package := status.get("package"):
        yield f"site package {package['serial']}: {_state(package | {'detail': package['reason']})}"
    if ota["last"]:
        yield f"upgrade: {ota['state']}; last: {ota['last']}"
    elif ota["state"] != "idle":
        yield f"upgrade: {ota['state']}"


def _state(part: dict[str, Any]) -> str:
    return f"{part['state']} ({part['detail']})" if part["detail"] else str(part["state"])


def _modem_lines(modem: dict[str, Any], uplinks: list[dict[str, Any]]) -> Iterator[str]:
    yield f"modem state: {_state(modem)}"
    if modem["problem"]:
        yield f"modem control: {modem['problem']}"
    if modem["signal_dbm"] is not None:
        yield f"modem signal: CSQ {modem['csq']}, {modem['signal_dbm']:g} dBm"
    elif modem["signal_percent"] is not None:
        yield f"modem signal: CSQ {modem['csq']}"
    if modem["operator"]:
        yield f"modem operator: {modem['operator']} {modem['technology'] or '-'}"
    if modem["iccid"] or modem["imei"]:
        yield f"modem ICCID {modem['iccid'] or '-'}, IMEI {modem['imei'] or '-'}"
    yield f"modem bytes in {modem['month']}: {modem['received_bytes']} received, {modem['sent_bytes']} sent"
    if carried := [uplink["name"] for uplink in uplinks if uplink["interface"] == modem["interface"] != ""]:
        yield f"modem carries: {', '.join(carried)}"


def _source_facts(source: dict[str, Any]) -> Iterator[str]:
    yield _state(source)
    yield f"{source['port']} {source['line']}".strip()
    yield f"{source['frames']} frames, {source['corrupt']} corrupt, {source['events']} events"
    if unknown_layout := source["counters"].get("fallback_records"):
        yield f"{unknown_layout} of {source['counters']['records']} records needed the fallback rules"
    if source["replies"]["count"]:
        yield f"slowest reply {source['replies']['max_ms']} ms"
    if source["drift"] is not None:
        yield f"clock drift {source['drift']:+} s"
    if source["points"]["problems"]:
        yield f"point table: {source['points']['problems'][0]}"
