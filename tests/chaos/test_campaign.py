import tomllib

import pytest

from tests.chaos.campaign import run_campaign
from tests.chaos.casts import MAKES, cast_of
from tests.chaos.summary import table
from tests.support import ROOT
from tests.support.broker import MOSQUITTO
from tests.support.real_centers import PROFILES

pytestmark = [pytest.mark.skipif(not MOSQUITTO, reason="mosquitto is not installed"), pytest.mark.timeout(300)]

LEFT_OUT = {
    "transparent", "jbf293k", "modbus", "gst-modbus", "gst5000", "gb26875", "subdevice", "lorawan", "gbt30269-sensor",
    "gbt30269-node",
}  # fmt: skip


def test_a_short_campaign_loses_nothing(tmp_path):
    outcome = run_campaign(tmp_path, faults=40, seed=1, ack_timeout=0.3)

    assert outcome.problems == []
    assert outcome.faults["sigkill"] > 0
    assert outcome.counts["compared"] > 100
    assert outcome.counts["fires"] > 3
    assert "| Faults | 40 | 40 |" in table([outcome])


@pytest.mark.parametrize(
    ("sabotage", "findings"), [(["journal", "false-fire"], ["lost", "false fires"]), (["resend"], ["lost"])]
)
def test_the_checker_notices_a_gateway_that_is_broken_on_purpose(tmp_path, sabotage, findings):
    outcome = run_campaign(tmp_path, faults=15, seed=1, sabotage=sabotage, patience=10, ack_timeout=0.3)

    for finding in findings:
        assert any(problem.startswith("journal") and finding in problem for problem in outcome.problems)


@pytest.mark.parametrize("first", [1, 6])
def test_each_five_seeds_have_every_centre_and_make(first):
    casts = [cast_of(seed) for seed in range(first, first + 5)]
    drivers = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]["firegate.drivers"]

    assert {centre for cast in casts for centre in cast.centres} == PROFILES.keys()
    assert {panel for cast in casts for panel in cast.panels} == MAKES.keys()
    assert {make.source["driver"] for make in MAKES.values()} == drivers.keys() - LEFT_OUT
