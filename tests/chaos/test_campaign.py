import pytest

from tests.chaos.campaign import run_campaign
from tests.support.broker import MOSQUITTO

pytestmark = [pytest.mark.skipif(not MOSQUITTO, reason="mosquitto is not installed"), pytest.mark.timeout(300)]


def test_a_short_campaign_loses_nothing(tmp_path):
    figures, problems = run_campaign(tmp_path, faults=50, seed=1)

    assert problems == []
    assert figures["faults"]["sigkill"] > 0
    assert figures["points whose final state was compared"] > 30


@pytest.mark.parametrize("sabotage", ["journal", "resend"])
def test_the_checker_notices_a_gateway_that_is_broken_on_purpose(tmp_path, sabotage):
    _, problems = run_campaign(tmp_path, faults=15, seed=1, sabotage=sabotage, patience=15)

    assert any("never got" in problem or "lost for no reason" in problem for problem in problems)
