from dataclasses import FrozenInstanceError, replace

import pytest

from gateway.config.settings import Journal, Login, Readings, Remote
from gateway.schema.conversion import Secret


def test_a_section_is_a_value():
    changed = replace(Readings(), period=60)

    assert changed == Readings(period=60) != Readings()
    assert len({changed, Readings(period=60), Readings()}) == 2
    assert Remote(confirm_timeout=10) != Journal(max_events=10)
    assert repr(changed) == "Readings(period=60, dead_band=2)"
    with pytest.raises(FrozenInstanceError):
        changed.period = 1


def test_its_text_keeps_a_secret():
    assert "hunter2" not in repr(Login(password=Secret("hunter2")))
