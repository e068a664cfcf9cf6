"""Trying a port, an APN and a centre before they go into the settings."""

import contextlib
from collections.abc import Callable
from typing import Any

from bottle import HTTPError

from gateway.config.loader import build_modem
from gateway.config.values import is_same_port
from gateway.console.jobs import Job
from gateway.console.routes.common import Route, sent
from gateway.console.served import ServedSite
from gateway.console.wording import worded, worded_modem
from gateway.modem.set_up import try_access
from gateway.ports.listing import serial_ports
from gateway.schema.document import node_of
from gateway.tools.center_probe import probe_center
from gateway.tools.detection import SECONDS_A_RATE, Detector
from gateway.tools.port_loan import borrowed_port


class Trying:
    def __init__(self, served: ServedSite) -> None:
        self._served = served
        self._detection, self._probe, self._dialling = Job(), Job(), Job()
        self._detector: Detector | None = None
        self.routes = [
            Route("GET", "/api/ports", self._ports),
            Route("POST", "/api/detect", self._detect),
            Route("GET", "/api/detect", self._how_detection_stands),
            Route("DELETE", "/api/detect", self._detection.stop),
            Route("POST", "/api/probe", self._test_center),
            Route("GET", "/api/probe", lambda: _how_it_stands(self._probe)),
            Route("DELETE", "/api/probe", self._probe.stop),
            Route("POST", "/api/modem", self._try_apn),
            Route("GET", "/api/modem", lambda: _how_it_stands(self._dialling, worded_modem)),
        ]

    def _ports(self) -> dict[str, Any]:
        return {"ports": [port._asdict() | {"problem": worded(port.problem)} for port in serial_ports()]}

    def _detect(self) -> dict[str, Any]:
        """A port that the gateway holds is taken from it only once the user has agreed to `borrow` it."""
        port, may_transmit = sent("port", str), sent("probe", bool, False)
        port = port if "://" in port else str(self._served.config.absolute().parent / port)
        self._detection.stop()
        self._detector = detector = Detector(port, SECONDS_A_RATE, self._detection.tell)
        sources = (self._served.ask_if_up("status") or {}).get("sources", ())
        holder = next((source["name"] for source in sources if is_same_port(source["port"], port)), None)
        if holder and not sent("borrow", bool, False):
            return {"held_by": holder}
        if holder:
            self._served.ask("lend_port", source=holder)

        async def detect() -> dict[str, Any]:
            async with borrowed_port(self._served.data_dir, holder) if holder else contextlib.nullcontext():
                finding = await detector.find(may_transmit)
            if finding:
                return {"keys": finding.source_keys(), "events": finding.events[:20], "advice": []}
            return {"keys": None, "events": [], "advice": detector.advice()}

        self._detection.start(detect)
        return {"ok": True}

    def _how_detection_stands(self) -> dict[str, Any]:
        return _how_it_stands(self._detection) | {"wants_press": bool(self._detector and self._detector.wants_press)}

    def _test_center(self) -> None:
        device, center, folder = sent("device", dict), sent("center", dict), self._served.config.absolute().parent
        uplinks = (self._served.ask_if_up("status") or {}).get("uplinks", ())
        if any(uplink["url"] == center.get("url") and uplink["state"] == "connected" for uplink in uplinks):
            # Many centres drop a gateway's link when a second one comes under the same address.
            raise HTTPError(409, "the gateway is connected to this centre already; send a test event instead")

        async def probe() -> dict[str, Any]:
            return (await probe_center(device, center, folder, self._probe.tell))._asdict()

        self._probe.start(probe)

    def _try_apn(self) -> None:
        if self._served.site:  # nothing would take a wrong one back
            raise HTTPError(409, "this site has been set up; save the settings to put the APN on trial")
        settings = build_modem(node_of(sent("modem", dict)), self._served.config.absolute().parent)
        self._dialling.start(lambda: try_access(settings, self._dialling.tell))


def _worded_advice(result: dict[str, Any]) -> dict[str, Any]:
    return result | {"advice": [worded(line) for line in result["advice"]]}


def _how_it_stands(job: Job, word: Callable[[Any], Any] = _worded_advice) -> dict[str, Any]:
    running, result = job.is_running, job.result and word(job.result)
    return {"running": running, "step": worded(job.step), "error": worded(job.error), "result": result}
