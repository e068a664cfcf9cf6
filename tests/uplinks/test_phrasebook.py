"""A backlog's repeats must go up exactly as they would have one by one."""

import random
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from gateway.uplinks.center import phrasebook
from tests.support.real_centers import PROFILES, Laravel, Production, Standard
from tests.support.virtual import World, alarm

VARIANTS = [
    {}, {}, {}, {"active": False}, {"test": True}, {"host": 2}, {"location": "二层"}, {"text": "短路"},
    {"code": "012310"}, {"device": "手报"}, {"condition": "mains"},
]  # fmt: skip


def units_of_a_backlog(world, model, **center):
    choose = random.Random(1).choice
    server = world.server(model)
    world.start({"url": server.url, **PROFILES[model], **center}).wait(1)
    start = datetime(2026, 3, 1, 10, 35)
    world.record(
        *[
            replace(
                alarm(choose(["fault", "shield", "fire"]), choose([1, 2])),
                time=start + timedelta(seconds=n),
                **choose(VARIANTS),
            )
            for n in range(700)
        ]
    )
    world.wait(60)
    assert world.status()["backlog"] == 0
    return [received.unit for received in server.model.frames]


@pytest.mark.parametrize(
    ("model", "center", "recalls"),
    [
        (Standard, {"dialect": "extended"}, True),
        (Production, {}, True),
        (Standard, {"dialect": "standard"}, False),
        (Laravel, {}, False),
    ],
)
def test_it_changes_no_byte(tmp_path, monkeypatch, model, center, recalls):
    look_up, recalled, sent = phrasebook.Phrasebook.look_up, [], []
    monkeypatch.setattr(phrasebook.Phrasebook, "look_up", lambda *given: recalled.append(it := look_up(*given)) or it)
    for room in (0, phrasebook.MAX_PHRASES):
        monkeypatch.setattr(phrasebook, "MAX_PHRASES", room)
        (folder := tmp_path / str(room)).mkdir()
        world = World(folder, monkeypatch)
        sent.append(units_of_a_backlog(world, model, **center))
        world.close()

    assert any(recalled) == recalls
    assert sent[0] == sent[1]
