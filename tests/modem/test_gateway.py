"""The modem in a running gateway: `status`, AT commands and the metrics."""

import asyncio
import logging
from types import SimpleNamespace

from gateway.config.settings import Modem
from gateway.console.metrics import render_metrics
from gateway.core.in_force import SettingsInForce
from gateway.modem import service
from gateway.remote.summary import status_lines
from tests.support import wait_until
from tests.support.frames import tanda
from tests.support.modem import ICCID, IMEI, ModemManager

AWKWARD_NAME = 'A "b"\\\r\nOK\x1b'


def test_an_operator_can_ask_about_the_modem(gateway, site, center, modem, network):
    modem.operator = AWKWARD_NAME
    site(modem={"apn": "fire.gd", "username": "site", "password": "hunter2"})
    wait_until(lambda: modem.rate)
    gateway.reload()  # which has it look at once
    status = gateway.wait_for(lambda status: status["modem"]["signal_dbm"])

    assert center.at("AT+CSQ") == (True, "\r\n+CSQ:21,99\r\nOK\r\n")
    assert center.at("AT+ICCID") == (True, f"\r\n+ICCID:{ICCID}\r\nOK\r\n")
    assert '+STATUS:modem operator: A "b"\\\\r\\nOK\\x1b 4G\r\n' in center.at("AT+STATUS")[1]
    assert "can be changed only in the file" in center.at("AT+CFG=modem.apn,wrong")[1]
    assert "hunter2" not in center.at("AT+SHOW")[1] + gateway.log
    shown = gateway.cli("status").stdout
    assert f"modem ICCID {ICCID}, IMEI {IMEI}\nmodem bytes in {status['modem']['month']}: " in shown
    assert "modem state: connected\nmodem signal: CSQ 21, -71 dBm\n" in shown
    metrics = render_metrics(status).splitlines()
    assert {"firegate_modem_up 1", "firegate_modem_signal_csq 21", "firegate_modem_signal_dbm -71"} <= set(metrics)
    assert any(r'operator="A \"b\"\\\\r\\nOK\\x1b",technology="4G"' in line for line in metrics)


def test_a_box_whose_modem_manager_hangs_is_as_one_without(gateway, site, line, center, modem):
    modem.hangs = True
    site()
    line.write(tanda(1))
    status = gateway.status()

    assert center.wait_for(1)
    assert status.pop("modem") is None
    assert "modem" not in "".join([*status_lines(status), render_metrics(status)]).replace(str(line.path), "")
    assert gateway.at("AT+CSQ") == (False, "\r\n+ERROR:there is no modem\r\nERROR\r\n")
    assert gateway.stop() == 0


def test_it_is_silent_until_a_modem_turns_up(bus, monkeypatch, caplog):
    monkeypatch.setattr(service, "SEARCH_INTERVAL", 0.01)
    caplog.set_level(logging.DEBUG, "gateway")
    found = []

    async def read_notes(owner):
        """It is the first thing done for a modem."""
        found.append(owner)
        await asyncio.Event().wait()

    async def scenario(manager):
        in_force = SettingsInForce(SimpleNamespace(modem=Modem()))
        journal = SimpleNamespace(queries=SimpleNamespace(memory=read_notes))
        watching = service.ModemService(in_force, journal, None, None, list)
        watching.start()
        for turn_up in (manager.start, lambda: vars(manager).update(is_plugged=True)):
            await asyncio.sleep(0.05)
            assert (found, caplog.text, watching.describe()) == ([], "", None)
            turn_up()
        await asyncio.to_thread(wait_until, lambda: found)
        await watching.stop()

    manager = ModemManager(bus)
    manager.is_plugged = False
    asyncio.run(scenario(manager))
    manager.stop()
