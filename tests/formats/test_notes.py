"""The notes in a journal of 1.1.0, what it keeps in RAM through a crash, and a taught glyph. The files are frozen."""

import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from drivers.fuan.notes import Notes
from gateway.boot import systemd
from gateway.config.values import Endpoint
from gateway.core.proven import PROVEN_NOTES, Proven
from gateway.driver import LineFault
from gateway.events import Kind
from gateway.journal.ids import IdMark
from gateway.journal.reader import Filter, Reader
from gateway.modem.usage import Usage
from gateway.net.names import AddressBook
from tests.drivers.test_jb3208 import FAULTS, asked_for, entry, listing
from tests.support import wait_until
from tests.support.driving import Rig, gist
from tests.support.journal_file import opened, restore

NOTES_V1 = Path(__file__).with_name("notes-v1")
FIRE = "\x1b624/03/15  09:41\n  002-017\n\x1b9火警\n库房\n感烟探测器\n\n".encode("gbk")


@pytest.fixture
def reader(gateway):
    restore(gateway, NOTES_V1 / "journal.sql")
    with Reader(sqlite3.connect(gateway.data_dir / "journal.db")) as reader:
        yield reader


def resumed(reader, source, *driver):
    """A driver that starts on the source's notes and events."""
    rig = Rig(*driver)
    rig.take(record.event for record in reader.page(Filter(), 100) if record.source == source)
    rig.memory = reader.memory(source)
    return rig, rig.restart()


def test_a_printers_time_line(reader):
    news, (reprint, _) = Rig("printer"), resumed(reader, "paper", "printer")

    assert [event.text for rig in (news, reprint) for event in rig.feed(FIRE) + rig.flush()] == ["火警", "历史 火警"]


def test_the_alarms_in_a_panels_lists(reader):
    rig, _ = resumed(reader, "lists", "jb3208")
    asked_for(rig, FAULTS)
    (gone,) = rig.feed(listing(FAULTS, entry(3, 30)))

    assert (*gist([gone]), gone.device, gone.location) == (("fault", False, "1/3-31"), "手动按钮", "层")


def test_a_fire_that_waited_for_its_label_and_the_controllers_on_a_bus(reader):
    rig, events = resumed(reader, "labels", "fecbus", "labels=true")
    assert gist(events + rig.advance(2)) == [("fire", True, "1/3-126")]
    assert rig.memory == {"controllers": "1 2"}


def test_a_panel_that_does_not_hear_us_and_one_that_resends_a_log(reader):
    rig, _ = resumed(reader, "deaf", "fuan")
    notes = Notes(reader.memory("deaf"))

    assert "does not hear our replies" in rig.of(LineFault)[0].reason
    assert notes.alarm("1.1", Kind.FAULT, "1.1/detector/1-1").location == "走廊"
    assert (notes.holds_a_log, Notes(reader.memory("log")).holds_a_log) == (False, True)


def test_a_device_whose_silence_was_reported_and_then_cleared_is_forgotten(reader):
    rig = Rig("subdevice")
    rig.memory = reader.memory("bus")
    rig.restart()

    assert (rig.driver.counters["devices"], rig.advance(4000), rig.memory) == (1, [], {})


def test_what_is_known_of_the_links(reader):
    (book := AddressBook()).restore(reader.memory("net/addresses"))
    (proven := Proven(print)).restore(reader.memory(PROVEN_NOTES))

    assert book.known(Endpoint("tcp", "centre.test", 7000)) == [("127.0.0.1", 7000)]
    assert ("printer /dev/ttyUSB0" in proven, "tcp://centre.test:7000" in proven) == (True, True)
    assert [f"{moment:%H:%M:%S%z}" for moment in reader.reconnections("city")] == ["18:33:56+0800", "18:34:33+0800"]


def test_a_gateway_starts_on_them_and_on_the_spool_under_new_names(gateway, line, center, tmp_path):
    """The printer is known by its port, the centre by its URL, and the gap begins at the last mark."""
    restore(gateway, NOTES_V1 / "journal.sql", {"/dev/ttyUSB0": line.path, "tcp://centre.test:7000": center.url})
    (run := tmp_path / "run").mkdir()
    gateway.environment["RUNTIME_DIRECTORY"] = str(run)
    shutil.copy(NOTES_V1 / "spool", run / systemd.store_name(str(line.path)))
    sources = [{"name": "hall", "driver": "printer", "port": line.path}]
    gateway.configure(sources=sources, centers=[{"name": "town", "url": center.url}]).start()
    wait_until(lambda: "故障" in center.infos())
    alarms = gateway.status()["alarms"]
    gateway.stop()

    assert [(alarm["source"], alarm["kind"], alarm["point"]) for alarm in alarms] == [
        ("hall", "fire", "2-17"), ("hall", "fault", "2-18"),
    ]  # fmt: skip
    assert "火警" not in center.infos()
    gap = gateway.events("--point", "gap")[-1]["text"]
    assert (gap[:24], "(断电" in gap) == ("监听中断 2026-12-25 18:34:33", True)
    with opened(gateway) as db:
        (note,) = db.execute("SELECT value FROM memory WHERE owner = 'sources/lines'").fetchone()
    assert json.loads(note)[1] == ["former", "paper"]


def test_the_last_sign_of_life_in_ram(gateway, site, tmp_path):
    (run := tmp_path / "run").mkdir()
    gateway.environment["RUNTIME_DIRECTORY"] = str(run)
    shutil.copy(NOTES_V1 / "alive", run)
    site().stop()

    assert gateway.events("--point", "gap")[0]["text"].startswith("监听中断 2026-12-25 18:34:29")


def test_a_mark_of_the_ids_that_a_full_disk_took_only_as_a_name(tmp_path):
    (tmp_path / "journal.ids").write_text("1000\n")
    (tmp_path / "journal.ids.2000").touch()
    (mark := IdMark(tmp_path / "journal.db")).read()

    assert mark.value == 2000


def test_a_taught_glyph():
    rig = Rig("printer", f"fonts={NOTES_V1 / 'font.hex'}", f"profile={NOTES_V1 / 'taught.yaml'}")
    (fire,) = rig.feed((NOTES_V1 / "printout").read_bytes()) + rig.flush()

    assert (fire.kind, fire.point, fire.location) == ("fire", "2-17", "库")


def test_the_modems_bytes(gateway):
    """Its recovery steps need a modem, and are in tests/modem."""
    restore(gateway, NOTES_V1 / "modem.sql")
    with Reader(sqlite3.connect(gateway.data_dir / "journal.db")) as reader:
        usage = Usage(reader.memory("modem/notes")["usage/1"])

    assert usage.describe() == {"month": "2026-01", "received_bytes": 1627, "sent_bytes": 1627}
