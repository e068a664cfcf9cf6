import json

import pytest

from tests.support.fleet import SimulatedSites
from tests.support.gateway import firegate


@pytest.fixture
def sites(broker):
    """Behind a mosquitto with its own default limits."""
    sites = SimulatedSites(broker.start("max_queued_messages 1000").port)
    yield sites
    sites.close()


@pytest.fixture
def fleet(broker, sites, tmp_path):
    def run(*arguments, **options):
        sites.flush()
        result = firegate("fleet", "--broker", broker.url, *arguments, cwd=tmp_path, **options)
        assert "Traceback" not in result.stderr, result.stderr
        result.rows = [json.loads(line) for line in result.stdout.splitlines()] if "--json" in arguments else None
        return result

    return run
