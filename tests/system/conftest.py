"""Installations and bundles, for the tests of upgrades."""

import subprocess

import pytest

from tests.support import ROOT
from tests.support.frames import TANDA_HEARTBEAT
from tests.support.gateway import firegate
from tests.support.installation import build_bundle, install
from tests.support.upgrading import NEW_WORD

FIRST_RELEASE = "def5c6b"


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    assert firegate("ota", "keygen", "--out", folder).returncode == 0
    return folder


@pytest.fixture(scope="session")
def good(keys, tmp_path_factory):
    return build_bundle(tmp_path_factory.mktemp("good"), keys / "ota.key", "2.1.0", [NEW_WORD])


@pytest.fixture(scope="session")
def first_release(tmp_path_factory):
    """The `firegate` command of 1.0.0 as it was released."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", FIRST_RELEASE], capture_output=True)
    if archive.returncode:
        pytest.skip("this checkout has no history")
    source = tmp_path_factory.mktemp("release")
    subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
    return install(source, tmp_path_factory.mktemp("release-env"))


@pytest.fixture
def old(site, gateway, installed, keys, line):
    def start(source=None, command=installed, **ota):
        gateway.command = command
        site(source=source, ota={"public_keys": [keys / "ota.pub"], "confirm_timeout": 4, **ota})
        line.write(TANDA_HEARTBEAT)
        gateway.wait_for(
            lambda status: status["sources"][0]["state"] == "ok" and status["uplinks"][0]["last_heard"] is not None
        )
        return gateway

    return start
