"""The stated limits on size that no other test goes beyond."""

import io
import zipfile
from datetime import UTC

import pytest

from gateway.cli.decode import MAX_INPUT
from gateway.core.clock import Clock
from gateway.core.recorder import MAX_RAW, MAX_TEXT, _storable
from gateway.events import Event, Kind, states
from gateway.points import sheets
from gateway.points.table import read_table
from gateway.tools.recording import MAX_LINE, header_line
from gateway.uplinks.mqtt.commands import MAX_MESSAGE, CommandGate, RefusedError
from tests.support.gateway import firegate


def test_input_to_decode(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_INPUT + 1)
    refused = firegate("decode", "--as", "fuan", tmp_path / "huge")

    assert (refused.returncode, "limit" in refused.stderr) == (2, True)


def test_a_line_of_a_capture(tmp_path):
    long_line = f'{{"t": 0, "direction": "in", "hex": "{"00" * MAX_LINE}"}}\n'
    (tmp_path / "capture").write_text(header_line("fuan", "", "", "") + long_line)
    refused = firegate("replay", tmp_path / "capture")

    assert (refused.returncode, "line 2" in refused.stderr) == (2, True)


def test_a_workbook_that_unzips_too_far(tmp_path, monkeypatch):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(2**20 + 1))
    (tmp_path / "table").write_bytes(packed.getvalue())
    monkeypatch.setattr(sheets, "MAX_UNZIPPED", 2**20)

    assert read_table(tmp_path / "table").problems == ["the file unpacks to more than 1 MiB"]


def test_an_mqtt_command():
    gate, message = CommandGate({}, Clock(UTC, wall=lambda: 0)), b'{"id": 1, "command": "AT", "expires": 60}'
    with pytest.raises(RefusedError, match="at most 4096 bytes"):
        gate.admit(message.ljust(MAX_MESSAGE + 1), retained=False)

    assert gate.admit(message.ljust(MAX_MESSAGE), retained=False)[0] == (1, "AT")


def test_an_events_text_and_bytes_are_cut_and_it_stays_a_fire():
    event = _storable(Event(Kind.FIRE, "p", location="长" * (MAX_TEXT + 1), raw=bytes(MAX_RAW + 1)))

    assert (event.kind, event.location, event.raw) == (Kind.FIRE, "长" * MAX_TEXT, bytes(MAX_RAW))


def test_beyond_the_points_in_alarm_only_fires_are_tracked(monkeypatch):
    monkeypatch.setattr(states, "MAX_STANDING_POINTS", 2)
    points = states.PointStates()
    for number, kind in enumerate([Kind.FAULT] * 3 + [Kind.FIRE]):
        points.apply("main", Event(kind, str(number)))

    assert points.totals == {Kind.FAULT: 2, Kind.FIRE: 1}
