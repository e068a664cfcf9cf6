from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from gateway.config.loader import build_settings
from gateway.events import Event, Kind, Record
from gateway.schema.document import parse_document
from gateway.uplinks.center.encoder import Encoder
from gateway.uplinks.center.packer import Packer
from tests.support.center import SEND, Received, frame

THEN = datetime(2018, 3, 1, 16, 24, 59, tzinfo=UTC)
FIRE = Event(Kind.FIRE, "1-5", text="火警", device="烟感", location="大厅", loop=1, address=5, host=2)
CODED = Event(Kind.FAULT, "c", text="故障", device="卷帘门下", code="012310")


def encoder(center="", source=""):
    text = f"""
        device: {{address: FF1600000001}}
        sources: [{{driver: fuan, port: /dev/null, {source}}}]
        centers: [{{url: "tcp://127.0.0.1:1", {center}}}]"""
    settings = build_settings(parse_document(text, "test"), Path())
    return Encoder(settings, settings.centers[0])


def uploads(event, center="", source="", **state):
    packer = Packer(255)
    packer.add(encoder(center, source).uploads(Record(1, "main", event, THEN, THEN + timedelta(days=1), **state)))
    return [upload for unit in packer.finish() for upload in Received(frame(0, SEND, unit), 0).objects]


def test_type_9_is_laid_out_as_a_card_does():
    (upload,) = uploads(FIRE, "upload: printer", "channel: 3")

    assert upload.data == bytes.fromhex(
        "03 02 3333 03 04 d1ccb8d0 20 b4f3ccfc"
        "2626514e30312cbbfac6f730322cbbd8c2b730312cb2bfbcfe303035 04 bbf0beaf 3b1810010312"
    )


@pytest.mark.parametrize(
    ("kind", "active", "test", "alarm"),
    [("fire", True, False, 3), ("prealarm", True, False, 3), ("fault", True, False, 5), ("fault", False, False, 9),
     ("fire", False, False, 9), ("start", True, False, 9), ("unknown", True, False, 9), ("fire", True, True, 2)],
)  # fmt: skip
def test_the_alarm_byte(kind, active, test, alarm):
    assert uploads(Event(Kind(kind), "p", active, test=test))[0].alarm == alarm


def test_a_coded_point_is_marked_in_its_name():
    assert (uploads(CODED)[0].name, uploads(CODED)[0].location) == ("卷帘门下_012310", "")


def test_a_reset_says_so_to_every_panel_that_it_cleared():
    reset = uploads(Event(Kind.RESET, "panel", text="RESET", host=1), cleared_hosts=(1, 4))

    assert [(upload.host, "复位" in upload.info) for upload in reset] == [(1, True), (4, True)]


def test_templates_host_number_and_the_gateways_time():
    center = "time: gateway, templates: {location: '{location}', text: '{loop:03d}回路{address:03d}地址{text}'}"
    (upload,) = uploads(FIRE, center, "host_number: 9")

    assert (upload.host, upload.location, upload.info, upload.data[-3]) == (9, "大厅", "001回路005地址火警", 2)


def test_long_or_forged_text_leaves_the_marker_whole_and_the_frame_legal():
    long = "&&QN01,机器09{point}" + "长" * 900
    (upload,) = uploads(Event(Kind.FIRE, long, text=long, device=long, location=long, loop=1, address=5))

    assert upload.location.endswith("长&&QN01,机器01,回路01,部件005")
    assert upload.location.count("&&") == 1


@pytest.mark.parametrize(
    ("event", "packing", "address"),
    [(FIRE, "auto", 0x00010005), (FIRE, "loop_low", 0x00050001), (FIRE, "decimal", 1005), (CODED, "auto", 12310)],
)
def test_component_addresses(event, packing, address):
    assert uploads(event, f"upload: status, component_address: {packing}")[0].address == address


@pytest.mark.parametrize(("center", "most"), [("upload: status", 22), ("upload: crt", 16)])
def test_a_frame_is_filled_to_the_standards_limit(center, most):
    packer, record, said = Packer(255), Record(1, "main", FIRE, THEN, THEN), encoder(center)
    taken = sum(packer.add(said.uploads(record)) for _ in range(100))
    (unit,) = packer.finish()

    assert taken == unit[1] == most
    assert len(unit) + (len(unit) - 2) // most > 1024


@pytest.mark.parametrize(("dialect", "word"), [("extended", 0x02), ("standard", 0x11)])
def test_a_gauges_own_bits_never_read_as_fire_at_a_standard_centre(dialect, word):
    too_high = Event(Kind.SUPERVISORY, "tank", component_type=129, status_word=0x02)

    assert uploads(too_high, f"upload: status, dialect: {dialect}", status=0x10)[0].status == word


@pytest.mark.parametrize(
    ("component", "kind", "active", "details", "expected"),
    [
        (128, "supervisory", True, {"text": "压力过低"}, (128, 0x0001)),
        (128, "supervisory", True, {"condition": "above 1.2"}, (128, 0x0002)),
        (128, "supervisory", False, {"text": "压力过低恢复"}, (128, 0x0000)),
        (129, "fault", True, {"condition": "below 0.5"}, (129, 0x0001)),
        (129, "fault", True, {"condition": "battery"}, (129, 0x0080)),
        (129, "fault", True, {"text": "水位过高"}, (129, 0x0002)),
        (129, "fault", True, {"text": "传感器故障"}, (0, 0x0005)),
        (130, "supervisory", True, {"text": "取水"}, (130, 0x0002)),
        (102, "feedback", True, {"text": "关闭到位", "device": "单扇常开防火门"}, (102, 0x8000)),
        (102, "feedback", False, {"text": "关闭到位撤销", "device": "单扇常开防火门"}, (102, 0x8001)),
        (102, "feedback", True, {"text": "关门到位", "device": "常闭防火门"}, (102, 0x0000)),
        (102, "feedback", False, {"text": "开门到位", "device": "常闭防火门"}, (102, 0x0001)),
        (102, "supervisory", True, {"text": "门被打开"}, (102, 0x0001)),
        (102, "fault", True, {"text": "故障"}, (102, 0x0002)),
        (102, "fault", False, {"text": "故障恢复"}, (102, 0x0000)),
        (102, "fire", True, {"text": "火警"}, (0, 0x0003)),
    ],
)
def test_a_type_with_its_own_table_gets_that_tables_bits(component, kind, active, details, expected):
    (upload,) = uploads(Event(Kind(kind), "p", active, component_type=component, **details), "upload: status")

    assert (upload.component, upload.status) == expected


RESERVED = {*range(2, 10), 14, 15, 19, 20, *range(26, 30), 38, 39, *range(45, 50), *range(54, 61), *range(63, 69)}
RESERVED |= {*range(70, 74), 75, 76, 77, 80, 89, 90, 93, 94, 100, *range(107, 111), 112, 119, 120, *range(122, 128)}


def test_a_standard_centre_gets_no_reserved_component_type():
    sent = [uploads(Event(Kind.FAULT, "p", component_type=n), "dialect: standard")[0].component for n in range(256)]

    assert {number for number, got in enumerate(sent) if got != number} == RESERVED
    assert (sent[19], sent[80], RESERVED & set(sent)) == (16, 121, set())


def test_the_longest_texts_fit_a_centres_own_limit():
    long = "长" * 900
    event = Event(Kind.FIRE, long, text=long, device=long, location=long, loop=999, address=999)

    assert len(uploads(event, "max_unit: 256")[0].data) + 2 <= 256
