"""The gateway's status in Prometheus's text format."""

from collections.abc import Iterable, Iterator
from typing import Any

from gateway.modem.reading import CSQ_UNKNOWN

METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"
Family = tuple[str, str, list[tuple[dict[str, str], float]]]
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})


def render_metrics(status: dict[str, Any] | None) -> str:
    return as_text(_families(status))


def as_text(families: Iterable[Family]) -> str:
    lines = []
    for name, summary, samples in families:
        lines += [
            f"# HELP firegate_{name} {summary}",
            f"# TYPE firegate_{name} {'counter' if name.endswith('_total') else 'gauge'}",
        ]
        for labels, value in samples:
            pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in labels.items())
            lines.append(f"firegate_{name}{f'{{{pairs}}}' if pairs else ''} {float(value):.15g}")
    return "\n".join(lines) + "\n"


def problems_in(status: dict[str, Any] | None) -> list[str]:
    """What would keep an alarm from arriving. Alarms themselves are no fault of the gateway's."""
    if status is None:
        return ["the gateway is not running"]
    return [
        *(f"source {source['name']} is at fault" for source in status["sources"] if source["state"] == "fault"),
        *(
            f"uplink {uplink['name']} is {_trouble(uplink)}"
            for uplink in status["uplinks"]
            if uplink["state"] != "connected"
        ),
        *(["the journal cannot be written"] if status["journal"]["state"] != "ok" else []),
    ]


def _trouble(uplink: dict[str, Any]) -> str:
    return "not confirming" if uplink["state"] == "unconfirmed" else "down"


def _families(status: dict[str, Any] | None) -> Iterator[Family]:
    yield "up", "Whether the gateway answers.", [({}, status is not None)]
    if status is None:
        return
    sources = [({"source": source["name"]}, source) for source in status["sources"]]
    uplinks = [({"uplink": uplink["name"]}, uplink) for uplink in status["uplinks"]]
    journal = status["journal"]
    yield "info", "The running version.", [({"version": status["version"], "address": status["address"]}, 1)]
    yield "uptime_seconds", "Time since the start.", [({}, status["uptime"])]
    yield "active_alarms", "Alarms that stand.", [({"kind": kind}, n) for kind, n in status["alarm_counts"].items()]
    yield "source_up", "Whether the line is well.", [(labels, s["state"] == "ok") for labels, s in sources]
    for key, summary in (("frames", "Valid frames."), ("corrupt", "Runs of bad bytes."), ("events", "Events.")):
        yield f"source_{key}_total", summary, [(labels, source[key]) for labels, source in sources]
    slowest = [(labels, source["replies"]["max_ms"] / 1000) for labels, source in sources]
    yield "source_reply_max_seconds", "The slowest reply to the panel.", slowest
    yield (
        "uplink_up",
        "Whether it is connected, and confirms.",
        [(labels, u["state"] == "connected") for labels, u in uplinks],
    )
    for key, summary in (("backlog", "Events waiting."), ("set_aside", "Events refused, to be tried again.")):
        yield f"uplink_{key}", summary, [(labels, uplink[key]) for labels, uplink in uplinks]
    yield "uplink_delivered_total", "Events confirmed.", [(labels, uplink["delivered"]) for labels, uplink in uplinks]
    yield "journal_up", "Whether commits succeed.", [({}, journal["state"] == "ok")]
    dropped = [({"class": key.removeprefix("dropped_")}, n) for key, n in journal.items() if key.startswith("dropped_")]
    yield "journal_dropped_total", "Undelivered events given up for lack of room.", dropped
    yield "maintenance_seconds", "Time left in maintenance mode.", [({}, status["maintenance_seconds_left"])]
    if modem := status.get("modem"):
        yield from _modem_families(modem)


def _modem_families(modem: dict[str, Any]) -> Iterator[Family]:
    """A signal that is not known has no sample."""
    names = {key: modem[key] for key in ("state", "operator", "technology", "iccid", "imei")}
    yield "modem_info", "The modem's state, network and numbers.", [(names, 1)]
    yield "modem_up", "Whether it has a data connection.", [({}, modem["state"] == "connected")]
    if modem["csq"] != CSQ_UNKNOWN:
        yield "modem_signal_csq", "The signal, from 0 to 31.", [({}, modem["csq"])]
    if modem["signal_dbm"] is not None:
        yield "modem_signal_dbm", "The received signal strength.", [({}, modem["signal_dbm"])]
    month = [({"direction": direction}, modem[f"{direction}_bytes"]) for direction in ("received", "sent")]
    yield "modem_month_bytes", "What it has carried in the site's present month.", month
    yield (
        "modem_recovery_steps",
        "Reconnects and resets since the uplinks were steady.",
        [({}, modem["recovery_steps"])],
    )
