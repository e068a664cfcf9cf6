import json

import pytest

from gateway.config.overrides import Overrides, write_overrides
from gateway.config.site import load_site
from gateway.config.values import is_same_port
from gateway.schema.document import ConfigError
from tests.support import ROOT
from tests.support.gateway import firegate

MINIMAL = """\
device:
  address: FF1600000001  # 设备地址
sources:
  - name: 一号楼
    driver: fuan
    port: /dev/absent
centers:
  - name: city
    url: tcp://127.0.0.1:7000
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "gateway.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_site(tmp_path / "gateway.yaml")

    return load


def test_defaults(load, tmp_path):
    settings = load(MINIMAL + "  - {url: 'tcp://127.0.0.1:7001'}\nmqtt: {url: 'mqtt://127.0.0.1'}\n").settings

    assert (str(settings.sources[0].line), settings.sources[0].silence_timeout) == ("9600 8N2", 30)
    assert [(center.heartbeat, center.control) for center in settings.centers] == [(60, True), (60, False)]
    assert (settings.data_dir, settings.journal.max_events) == (tmp_path / "data", 1_000_000)
    assert (settings.mqtt.topic, settings.mqtt.url.port) == ("firegate/FF1600000001", 1883)


def test_a_centres_own_keys_lie_over_its_profile(load, tmp_path):
    profile = "max_objects: 2\nretries: 7\ntemplates:\n  text: '{text}!'\n  device: 烟感\n"
    (tmp_path / "省厅.yaml").write_bytes(profile.encode("gbk"))
    own = "    profile: 省厅.yaml\n    retries: 1\n    max_objects:\n    templates: {device: 探头}\n"
    (center,) = load(MINIMAL + own).settings.centers

    assert (center.max_objects, center.retries, center.templates.text, center.templates.device) == (
        2,
        1,
        "{text}!",
        "探头",
    )


@pytest.mark.parametrize(
    ("own", "profile", "message"),
    [
        ("profile: crad", "", r"gateway.yaml:10: centers\[0\].profile: there is no file .*did you mean 'card'"),
        ("profile: p.yaml", "retries: 1\nmax_object: 1", r"p.yaml:2: .*did you mean 'max_objects'"),
        ("profile: p.yaml", "control: true", "p.yaml:1: control: belongs to the centre's own entry"),
        ("profile: p.yaml", "- card", "p.yaml:1: expected 'key: value' lines"),
        ("address: 1", "", "'1' is not 12 hex digits"),
        ("timezone: Beijing", "", "unknown time zone"),
        ("omit_types: [2]", "", "type 2 carries fires"),
        ("ack_command: 6", "", "one of the standard's own commands"),
        ("words: {fire: 火警}", "", "two words"),
    ],
)
def test_a_mistake_in_fitting_a_centre_is_named(load, tmp_path, own, profile, message):
    (tmp_path / "p.yaml").write_text(profile, encoding="utf-8")

    with pytest.raises(ConfigError, match=message):
        load(f"{MINIMAL}    {own}\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16", "utf-16-le", "utf-16-be"])
def test_files_read_alike_however_they_are_saved(load, encoding):
    assert load(MINIMAL.replace("\n", "\r\n").encode(encoding)).settings == load(MINIMAL).settings


@pytest.mark.parametrize("address", ["000000000010", "001122334455", "1234567890e1"])
def test_an_unquoted_address_stays_as_typed(load, address):
    assert load(MINIMAL.replace("FF1600000001", address)).settings.device.address == address.upper()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    url", "    heartbaet: 5\n    url", r":9: centers\[0\].heartbaet: unknown key; did you mean 'heartbeat'"),
        ("    port", "    driver: tanda\n    port", ":6: driver: repeated key, first on line 5"),
        ("fuan", "faun", r":5: sources\[0\].driver: unknown driver 'faun'; did you mean 'fuan'"),
        ("    driver", "    drvier", ":5: .*did you mean 'driver'"),
        ("address: ", "address：", ":2: address: full-width colon"),
        ("    driver", "\tdriver", ":5: a tab"),
        ("driver: ", "driver:", ":5: driver: put a space after the colon"),
        (MINIMAL, "", "the file is empty"),
        (MINIMAL, "\0" * 100, "the file is empty"),
        ("FF1600000001", "FF16", ":2: device.address: 'FF16' is not 12 hex digits"),
        (":7000", "", ":9: .*url: needs a host and a port"),
        ("    url", "    heartbeat: 12:30\n    url", ":9: .*not a number"),
        ("    url", "    retries: 99\n    url", ":9: .*out of range; use 0 to 20"),
        ("    url", "    templates: {text: '{text.__class__}'}\n    url", ":9: .*unknown field"),
        ("    url", "    dialect: standard\n    upload: crt\n    url", ":10: .*no types 9 and 10"),
        ("centers:", "  - {driver: tanda, port: /dev/absent}\ncenters:", ":7: .*also used by '一号楼'"),
        ("centers:", "    passthrough: true\n  - {driver: transparent, port: /dev/b}\ncenters:", "141 has no channel"),
        (MINIMAL[MINIMAL.index("centers") :], "", "add a centre with a url, or an mqtt section"),
        ("centers:", "#" * 300_000 + "\ncenters:", "larger than the limit of 256 KiB"),
        ("centers:", "a: " + "[" * 50 + "]" * 50 + "\ncenters:", "nested more than 20"),
        (
            "centers:",
            "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)) + "centers:",
            "more than 50000",
        ),
    ],
    ids=lambda value: value[:16].replace("\0", ""),
)
def test_a_mistake_is_named(load, old, new, message):
    with pytest.raises(ConfigError, match=message):
        load(MINIMAL.replace(old, new))


@pytest.mark.parametrize(
    "line",
    [
        "  {password:hunter2}",
        "  {url: x, password：hunter2}",
        "  {password hunter2}",
        "  {Password:hunter2}",
        "  {url: x, password: a,hunter2}",
        "  keepalive: 60\n    password:hunter2\n",
        "  password: 'hunter2\n",
        "  password: hunter2: x\n",
        "  url: mqtt://me:hunter2@127.0.0.1\n",
    ],
)
def test_an_error_never_quotes_a_password(load, line):
    with pytest.raises(ConfigError) as raised:
        load(MINIMAL + "mqtt:\n" + line)

    assert "hunter2" not in str(raised.value)


def test_a_damaged_character_is_named_by_its_line(load):
    with pytest.raises(ConfigError, match="damaged character on line 2"):
        load("# 消防控制室的网关，一号楼\n# 主机".encode()[:-1] + b"\n" + MINIMAL.encode())


def test_check_prints_the_effective_settings_without_secrets(load, tmp_path):
    (tmp_path / "secret").write_text("hunter2\r\n")
    site = load(MINIMAL + "mqtt: {url: 'mqtt://127.0.0.1', password_file: secret}\nconsole: {password: hunter2}\n")
    result = firegate("check", "-c", site.path, "--json")

    assert site.settings.mqtt.password == "hunter2"
    assert (result.returncode, "hunter2" in result.stdout) == (0, False)
    assert "/dev/absent is absent" in result.stderr
    assert json.loads(result.stdout)["sources"][0]["stop_bits"] == 2


def test_what_check_prints_is_itself_a_configuration(load):
    site = load(MINIMAL)

    assert load(firegate("check", "-c", site.path).stdout).settings == site.settings


def test_a_mistake_exits_2_without_a_traceback(tmp_path):
    (tmp_path / "bad.yaml").write_text(MINIMAL.replace("fuan", "faun"))
    for command in ("check", "run"):
        result = firegate(command, "-c", tmp_path / "bad.yaml")
        assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)


def test_the_shipped_file_is_valid():
    assert load_site(ROOT / "gateway.yaml").settings.centers[0].url.host == "127.0.0.1"


def test_remote_settings_that_no_longer_fit_are_reported_and_the_rest_apply(load, tmp_path):
    (tmp_path / "data").mkdir()
    write_overrides(tmp_path / "data", Overrides({"centers.gone.retries": "1", "centers.city.heartbeat": "45"}))
    site = load(MINIMAL)

    assert site.settings.centers[0].heartbeat == 45
    assert "centers.gone.retries" in site.problems[0]


def test_a_port_is_the_same_under_any_of_its_names(tmp_path):
    (tmp_path / "by-id").symlink_to("/dev/ttyUSB0")

    assert is_same_port(str(tmp_path / "by-id"), "/dev/ttyUSB0")
    assert is_same_port("TCP://Localhost:4001/", "tcp://localhost:4001")
    assert not is_same_port("tcp://localhost:4001", "tcp://localhost:4002")
    assert not is_same_port("tcp://", "/dev/ttyUSB0")
