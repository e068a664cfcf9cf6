import os
import subprocess

import pytest
from hypothesis import HealthCheck, settings

from gateway.modem.dbus.address import BUS_VARIABLE
from tests.support import ROOT
from tests.support.broker import MOSQUITTO, Broker
from tests.support.bus import private_bus
from tests.support.center import Center
from tests.support.gateway import FIREGATE, Gateway
from tests.support.installation import build_wheel, for_many_upgrades, install
from tests.support.line import Line
from tests.support.modem import ModemManager, NetworkManager
from tests.support.once import once
from tests.support.real_centers import ModelServer
from tests.support.virtual import World

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

os.environ["LANGUAGE"] = "en"  # it outranks the developer's locale, here and in every command that a test starts
os.environ["FIREGATE_CONFIG"] = str(ROOT / "tests/no-such-file")  # never the settings of a gateway installed here

_UPGRADING = {"wheel", "first_release"}
_IN_REAL_TIME = {"gateway", "background", "broker", "bus", "make_center", "make_line"}


def _turn(test):
    if _UPGRADING.intersection(test.fixturenames) or test.get_closest_marker("timeout"):
        return 0
    return 1 if _IN_REAL_TIME.intersection(test.fixturenames) or test.path.parent.name == "system" else 2


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Each worker starts on one run of the list, so each run gets its share of every kind, the longest first.

    Tests that mostly wait then overlap, and those that only compute come last, when no timer is there to be upset.
    """
    if workers := getattr(config, "workerinput", {}).get("workercount"):
        in_turn = sorted(items, key=_turn)
        items[:] = [test for worker in range(workers) for test in in_turn[worker::workers]]


@pytest.fixture
def gateway(tmp_path):
    """Not yet configured or started."""
    gateway = Gateway(tmp_path)
    yield gateway
    gateway.kill()
    print(gateway.log[-6000:])


@pytest.fixture
def make_center():
    made = []

    def make(model=None, **options):
        made.append(ModelServer(model) if model else Center(**options))
        return made[-1]

    yield make
    for center in made:
        center.stop()


@pytest.fixture
def center(make_center):
    return make_center().start()


@pytest.fixture
def make_line(tmp_path):
    made = []

    def make():
        made.append(Line(tmp_path / f"tty{len(made)}"))
        return made[-1].plug()

    yield make
    for line in made:
        line.unplug()


@pytest.fixture
def line(make_line):
    return make_line()


@pytest.fixture
def site(gateway, line, center):
    """Starts the gateway with one source on `line` and one centre. Keyword arguments add to those sections."""

    def start(driver="tanda", source=None, uplink=None, wait=True, **sections):
        sources = [{"driver": driver, "port": line.path, "silence_timeout": 600, **(source or {})}]
        return gateway.configure(sources=sources, centers=[{"url": center.url, **(uplink or {})}], **sections).start(
            wait
        )

    return start


@pytest.fixture
def broker(tmp_path):
    """Not yet started."""
    if not MOSQUITTO:
        pytest.skip("mosquitto is not installed")
    broker = Broker(tmp_path)
    yield broker
    broker.close()


@pytest.fixture
def bus(tmp_path_factory, monkeypatch):
    """The address of a private bus, which is the system bus for all that the test starts."""
    with private_bus(tmp_path_factory.mktemp("bus")) as address:
        monkeypatch.setenv(BUS_VARIABLE, address)
        yield address


@pytest.fixture
def modem(bus):
    service = ModemManager(bus).start()
    yield service
    service.stop()


@pytest.fixture
def network(bus, modem):
    service = NetworkManager(bus, modem).start()
    yield service
    service.stop()


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    return once(tmp_path_factory, "wheel", lambda folder: build_wheel(ROOT, folder))


@pytest.fixture(scope="session")
def installed(wheel, tmp_path_factory):
    """The `firegate` command of an installation outside the checkout."""
    return once(tmp_path_factory, "installed", lambda folder: for_many_upgrades(install(wheel, folder)))


@pytest.fixture
def background():
    """Starts `firegate` with these arguments, and ends it with the test."""
    started = []

    def start(*arguments):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen([FIREGATE, *map(str, arguments)], text=True, bufsize=1, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.terminate()
        process.wait(30)


@pytest.fixture
def world(tmp_path, monkeypatch, caplog):
    """Not yet started. An error that the gateway only logs fails the test too."""
    world = World(tmp_path, monkeypatch)
    yield world
    world.close()
    assert [record for record in caplog.get_records("call") if record.exc_info] == []
