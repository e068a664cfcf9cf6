"""Installations and bundles, for the tests of upgrades."""

import subprocess

import pytest

from tests.support.frames import TANDA_HEARTBEAT
from tests.support.gateway import firegate
from tests.support.installation import build_bundle, check_out, for_many_upgrades, install
from tests.support.once import once
from tests.support.upgrading import NEW_WORD

FIRST_RELEASE = "def5c6b"


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    def generate(folder):
        assert firegate("ota", "keygen", "--out", folder).returncode == 0
        return folder

    return once(tmp_path_factory, "keys", generate)


@pytest.fixture(scope="session")
def good(keys, tmp_path_factory):
    return once(tmp_path_factory, "good", lambda folder: build_bundle(folder, keys / "ota.key", "2.1.0", [NEW_WORD]))


@pytest.fixture(scope="session")
def first_release(tmp_path_factory):
    """The `firegate` command of 1.0.0 as it was released."""

    def check_out_and_install(folder):
        try:
            source = check_out(FIRST_RELEASE, folder / "source")
        except subprocess.CalledProcessError:
            pytest.skip("this checkout has no history")
        return for_many_upgrades(install(source, folder / "env"))

    return once(tmp_path_factory, "first-release", check_out_and_install)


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
