"""The lists in `promised` are what has been released. A line may be added to them, and never taken out."""

import json
import re
import time
from datetime import UTC, datetime
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

import pytest

from gateway.config.center_profiles import shipped_profiles
from gateway.console.access import Gate
from gateway.console.app import make_app
from gateway.console.metrics import render_metrics
from gateway.console.served import ServedSite
from gateway.driver.registry import GROUP, driver_names, load_driver
from gateway.events import Event, Kind, Record
from gateway.fleet import page
from gateway.remote.at import HELP
from tests.interface import offered
from tests.support import wait_until
from tests.support.frames import tanda

TOPIC = "firegate/FF1600000001"


def promised(name):
    lines = (Path(__file__).with_name("promised") / f"{name}.txt").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def takes_the_same_calls(old, new):
    """Of two lists of parameters. The new one may have more at its end, if they may be left out."""
    (old, old_named), (new, new_named) = map(_by_place_and_by_name, (old, new))
    kept = len(new) >= len(old) and all(now in (was, f"{was}=") for was, now in zip(old, new, strict=False))
    added = [*new[len(old) :], *(now for now in new_named if now not in old_named)]
    named_kept = all(was in added + new_named or f"{was}=" in added + new_named for was in old_named)
    return kept and named_kept and all(now.endswith("=") or now.startswith("*") for now in added)


def _by_place_and_by_name(parameters):
    by_place, _, by_name = parameters.partition("*, ")
    return re.findall(r"[*\w=]+", by_place), re.findall(r"[*\w=]+", by_name)


def lost(promises, lines):
    now = {name: parameters for name, _, parameters in (line.partition("(") for line in lines)}
    was = (line.partition("(") for line in promises)
    return [f"{name}{bracket}{old}" for name, bracket, old in was if not _holds(now.get(name), bracket, old)]


def _holds(new, is_callable, old):
    return new is not None and (not is_callable or (new != "" and takes_the_same_calls(old, new)))


def check(name, lines):
    lines, promises = sorted(set(lines)), promised(name)
    listed = {line.partition("(")[0] for line in promises}
    unlisted = [line for line in lines if line.partition("(")[0] not in listed]
    assert lost(promises, lines) == [], "this was released, and must keep working"
    assert not unlisted, "\n".join([f"add these to promised/{name}.txt, or keep them private:", *unlisted])


@pytest.mark.parametrize(
    ("now", "holds"),
    [
        ("f(a, b=, *, c=)", True),
        ("f(a=, b=, d=, *, c=, e=)", True),
        ("f(a, b=, c=)", True),
        ("f(a, b, *, c=)", False),
        ("f(b=, a=, *, c=)", False),
        ("f(a, *, b=, c=)", False),
        ("f(a, b=)", False),
        ("f(a, b=, *, c=, e)", False),
        ("f", False),
        ("g(a, b=, *, c=)", False),
    ],
)
def test_a_promise_holds_while_every_old_call_still_fits(now, holds):
    assert (lost(["f(a, b=, *, c=)"], [now]) == []) is holds


def test_python_names():
    packages = ("gateway.driver", "gateway.events", "gateway.wire")
    check("python", offered.python_names(*(name for it in packages for name in offered.with_submodules(it))))


def test_entry_points():
    assert all(load_driver(name) for name in driver_names())
    found = [*entry_points(group=GROUP), *entry_points(group="console_scripts", name="firegate")]
    check("entry-points", (f"{it.name} = {it.value}" for it in found))


def test_what_other_releases_call():
    programs = [line.removeprefix("python -m ") for line in promised("launcher") if line.startswith("python -m ")]
    names = [line for line in promised("launcher") if not line.startswith("python -m ")]
    modules = {re.match(r"([\w.]+)\.\w+", line)[1].removesuffix(".Slots") for line in names}

    assert lost(names, offered.python_names(*modules)) == []
    for spec in map(find_spec, programs):
        is_package = spec.submodule_search_locations
        assert find_spec(f"{spec.name}.__main__") if is_package else '"__main__"' in Path(spec.origin).read_text()


def test_commands_and_flags():
    check("commands", offered.commands())


def test_configuration_keys():
    check("keys", [*offered.settings_keys(), *(f"centers.profile: {name}" for name in shipped_profiles())])


def test_routes(gateway):
    gateway.configure(sources=[{"driver": "tanda", "port": "/dev/null"}], centers=[{"url": "tcp://127.0.0.1:1"}])
    served = ServedSite(gateway.config)
    apps = {"console": make_app(served, Gate(served, "127.0.0.1")), "fleet": page.make_app(list, str, None)}
    check("routes", (f"{name} {route.method} {route.rule}" for name, app in apps.items() for route in app.routes))


def test_fields_of_an_event():
    now = datetime.now(UTC)
    record = Record(1, "main", Event(Kind.READING, "1", value=1, test=True), now, now, correction=True)
    check("event", offered.json_fields(record.to_json(), "event"))


def test_at_commands(site):
    gateway = site()
    check("at", (f"AT+{name}" for name in HELP if gateway.at(f"AT+{name}=?")[0]))


def test_status_metrics_and_mqtt(site, line, broker, modem, network):
    client = broker.start().client()
    gateway = site(mqtt={"url": broker.url, "commands": True})
    line.write(tanda(1, 1))
    gateway.wait_for(lambda status: status["modem"] and all(uplink["delivered"] for uplink in status["uplinks"]))
    status = json.loads(gateway.cli("status", "--json").stdout)
    requests = [line.removeprefix("request ") for line in promised("mqtt") if line.startswith("request ")]
    messages = [{"id": name, "request": name} for name in requests]
    messages += [{"id": 1, "command": "AT", "expires": time.time() + 300}] * 2  # the second is refused
    for message in messages:
        client.publish(f"{TOPIC}/at", message)
    wait_until(lambda: len(client.on("/reply")) == len(messages))
    wait_until(lambda: any(client.on("/alarms")) and client.on("/last-status"))
    known = [reply["id"] for reply in client.on("/reply")[: len(requests)] if "does not know" not in reply["text"]]
    topics = {message.topic.removeprefix(f"{TOPIC}/") for message in client.messages}
    bodies = {topic: client.on(f"{TOPIC}/{topic}") for topic in topics - {"at"}}
    fields = [field for topic, body in bodies.items() for field in offered.json_fields(body, topic)]

    check("status", offered.json_fields(status, "status"))
    check("metrics", re.findall(r"(?m)^# TYPE (\w+)", render_metrics(status)))
    check("mqtt", [*topics, *fields, *(f"request {name}" for name in known)])
