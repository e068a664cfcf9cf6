"""What a centre shows once a restore has come, or one of a line's panels has gone."""

import itertools
import struct
import time

import pytest

from tests.support import jbf293k, wait_until
from tests.support.center import SEND, frame
from tests.support.frames import TAG, TANDA_RESET, tanda, tanda_frame
from tests.support.real_centers import PROFILES, Production, Standard, TextReader

BUS_FAULT = 0x400
PANEL_TIMEOUT = 1.5


@pytest.fixture
def start(gateway, line, make_center):
    """Starts the gateway with one source, and returns a centre of each model."""

    def start(driver, *models, **source):
        centers = [make_center(model).start() for model in models]
        uplinks = [{"name": f"c{n}", "url": it.url, **PROFILES[models[n]]} for n, it in enumerate(centers)]
        sources = [{"name": "panel", "driver": driver, "port": line.path, "silence_timeout": 600, **source}]
        gateway.configure(sources=sources, centers=uplinks).start()
        return centers

    return start


def test_a_tanda_restore_ends_its_own_fault_alone(start, line):
    standard, card = start("tanda", Standard, Production)
    stories = [(24, 132, 133), (132, 24, 44), (24, 133), (20, 21, 40), (20, 41), (24, 132, 133, 44)]
    line.write(b"".join(tanda(state, n) for n, story in enumerate(stories, 1) for state in story) + tanda(83, 9))

    standard.wait_shown({(1, 0, n): {"fault"} for n in range(1, 6)} | {(1, 0, 9): {"shield"}})
    card.wait_shown({f"{n:08}": {"fault"} for n in range(1, 6)} | {"00000009": {"shield"}})
    wait_until(lambda: standard.model.systems.get((1, 1), 0) & BUS_FAULT)


def test_a_tanda_manual_alarm_is_a_fire_until_its_panel_is_reset(start, line):
    centers = start("tanda", Standard, TextReader, Production)
    manual_alarms = tanda_frame(4, bytes([1, 1, 3, 0]) + TAG, bytes([1, 2, 3, 0]) + TAG)
    line.write(manual_alarms)
    for center in centers:
        center.wait_shown({(1, 0, 0): {"fire"}, (2, 0, 0): {"fire"}})

    line.write(TANDA_RESET)
    for center in centers:
        center.wait_shown({(2, 0, 0): {"fire"}})


def test_a_jbf293k_sensors_restore_leaves_the_other_sensors_fault(start, line):
    (center,) = start("jbf293k", Standard, mode="push")
    line.write(b"".join(jbf293k.frame(0xFC, detail=detail) for detail in (0x22, 0x23, 0x32, 0x82)))
    center.wait_shown({(1, 2, 3): {"fault", "shield"}})


def test_another_cards_texts_end_what_they_name(start, line):
    def text(alarm, info, address):
        fields = [it.encode("gb18030") for it in ("", f"&&QN01,机器01,回路05,部件{address:03}", info)]
        return struct.pack("2B2sB", 0, 1, b"33", alarm) + b"".join(bytes([len(it)]) + it for it in fields) + TAG

    (center,) = start("gb26875", Standard)
    texts = [(5, "设备故障", 1), (5, "通讯故障", 1), (9, "通讯故障恢复", 1), (9, "火警复位", 2), (5, "启动失败", 3)]
    line.write(frame(1, SEND, bytes([9, len(texts)]) + b"".join(itertools.starmap(text, texts))))
    center.wait_shown({(1, 5, 1): {"fault"}, (1, 5, 3): {"fault"}})


class Jbf293k:
    driver, fire_place, link_of_2 = "jbf293k", (2, 2, 3), "2/link"
    fire_on_2, reset_of_1 = jbf293k.frame(0x80, 2), jbf293k.frame(0x01, 1)
    heartbeats = staticmethod(jbf293k.heartbeats)


class Tanda:
    driver, fire_place, link_of_2 = "tanda", (2, 0, 1), "1.2/link"
    fire_on_2, reset_of_1 = tanda(1, host=2), TANDA_RESET

    @staticmethod
    def heartbeats(*panels):
        return b"".join(tanda_frame(9, bytes([1, panel])) for panel in panels)


def beat(line, data, seconds):
    for _ in range(round(seconds * 10)):
        line.write(data)
        time.sleep(0.1)


def beat_until_shown(line, data, center, points):
    wait_until(lambda: beat(line, data, 0.1) or center.shows(points), what=f"the centre to show {points}")


def lost(panel):
    return {(panel, 0xFF00, panel): {"fault"}}


@pytest.mark.parametrize("make", [Jbf293k, Tanda])
def test_a_lost_panel_is_a_fault_until_it_is_heard_or_cleared(start, gateway, line, make):
    (center,) = start(make.driver, Standard, panel_timeout=PANEL_TIMEOUT)
    fire = {make.fire_place: {"fire"}}
    line.write(make.fire_on_2)
    beat(line, make.heartbeats(1, 2, 3), 0.8)
    beat_until_shown(line, make.heartbeats(1, 3), center, fire | lost(2))

    line.write(make.reset_of_1)
    wait_until(lambda: any(upload.type == 4 for upload in center.model.read))
    gateway.stop()
    gateway.start()
    beat_until_shown(line, make.heartbeats(1), center, fire | lost(2) | lost(3))
    beat_until_shown(line, make.heartbeats(1, 3), center, fire | lost(2))

    assert gateway.at(f"AT+CLEAR=panel,{make.link_of_2}")[0]
    gateway.stop()
    gateway.start()
    beat(line, make.heartbeats(1, 3), PANEL_TIMEOUT + 0.5)
    gateway.wait_drained()
    center.wait_shown(fire)
    assert [it["active"] for it in gateway.events() if it["point"] == make.link_of_2] == [True, False]


def test_a_dead_line_is_one_fault_and_no_panels(site, line, center):
    gateway = site("jbf293k", {"mode": "push", "silence_timeout": 2, "panel_timeout": PANEL_TIMEOUT})
    everyone = jbf293k.heartbeats(*range(1, 29))
    beat(line, everyone, 0.8)
    center.wait_for(1)
    wait_until(lambda: beat(line, everyone, 0.1) or len(center.uploads()) > 1)
    gateway.wait_drained()
    assert [(it.number, it.alarm) for it in center.uploads()[:2]] == [("link", 5), ("link", 9)]
    assert {it.number for it in center.uploads()} == {"link"}
