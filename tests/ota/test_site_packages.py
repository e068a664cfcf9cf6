"""From a folder at the office to the files of a site, with no gateway running."""

import pytest
import yaml

from gateway.config.last_good import store_last_good
from gateway.config.overrides import Overrides, write_overrides
from gateway.config.site import load_site, site_to_run
from gateway.editing.history import History
from gateway.editing.package_record import describe_package
from gateway.editing.reverting import fail_trial
from gateway.editing.transfer import export_site
from gateway.ota.errors import UpgradeError
from gateway.ota.job import Job
from gateway.ota.keys import load_private_key, new_key_pair
from gateway.ota.package import Package, write_package
from gateway.ota.package_build import pack_site
from gateway.ota.staging import carry_out
from gateway.points.lookup import table_path

MAIN, SECOND = {"driver": "tanda", "port": "/dev/ttyS0"}, {"name": "second", "driver": "printer", "port": "/dev/ttyS1"}
SETTINGS = {
    "device": {"address": "FF1600000001"},
    "sources": [MAIN, SECOND],
    "centers": [{"url": "tcp://127.0.0.1:7000"}],
    "mqtt": {"url": "mqtt://127.0.0.1", "commands": True, "username": "site", "password": "********"},
    "ota": {"public_keys": ["ota.pub"]},
}
TABLE = "回路,地址,位置\n1,5,大厅\n"


class Ends:
    def __init__(self, folder):
        self.office, self.box, self.file = folder / "office", folder / "box", folder / "package"
        private, public = new_key_pair()
        for end in (self.office, self.box):
            end.mkdir()
            (end / "ota.pub").write_bytes(public)
        (self.office / "ota.key").write_bytes(private)
        own = {"mqtt": SETTINGS["mqtt"] | {"password": "secret"}, "console": {"port": 81}}
        (self.box / "gateway.yaml").write_text(yaml.safe_dump(SETTINGS | own))
        (self.box / "data/points").mkdir(parents=True)

    def build(self, serial=1, dropped=(), encoding="utf-8", source=None, **changes):
        settings = {key: value for key, value in (SETTINGS | changes).items() if value is not None}
        (self.office / "gateway.yaml").write_text(yaml.safe_dump(settings, allow_unicode=True), encoding=encoding)
        address, site, self.warnings = pack_site(source or self.office)
        key = load_private_key(self.office / "ota.key")
        self.file.write_bytes(write_package(Package(address, serial, list(dropped), site), key))
        return self

    def install(self, **surroundings):
        site = load_site(self.box / "gateway.yaml")
        carry_out(Job.of(site.settings, site.path, self.file)._replace(change_site=True, **surroundings))
        return load_site(site.path).settings

    def keep(self):
        """As the gateway would after the trial."""
        with History(self.box / "data").locked() as changes:
            changes[-1].state = "kept"

    def refuses(self, reason, **surroundings):
        before = (self.box / "gateway.yaml").read_bytes(), describe_package(self.box / "data")
        with pytest.raises(UpgradeError, match=reason):
            self.install(**surroundings)
        assert ((self.box / "gateway.yaml").read_bytes(), describe_package(self.box / "data")) == before


@pytest.fixture
def ends(tmp_path):
    return Ends(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "utf-16"])
def test_it_brings_tables_and_profiles_and_leaves_the_box_its_own(ends, encoding):
    (ends.office / "点位.csv").write_text(TABLE, encoding=encoding)
    (ends.office / "city.yaml").write_text("retries: 7\n", encoding=encoding)
    for source in ("main", "second"):
        (ends.box / "data/points" / source).write_text("from the console")
    write_overrides(ends.box / "data", Overrides({"sources.main.baud": "1200"}))
    sources, centers = (
        [MAIN | {"points": "点位.csv"}, SECOND],
        [{"url": "tcp://127.0.0.1:7000", "profile": "city.yaml"}],
    )
    settings = ends.build(encoding=encoding, sources=sources, centers=centers, console={"port": 9}).install()

    tables = [table_path(source, settings.data_dir).read_bytes() for source in settings.sources]
    assert tables == [TABLE.encode(encoding), b"from the console"]
    assert (settings.centers[0].retries, settings.sources[0].baud, ends.warnings) == (7, 9600, [])
    assert (settings.mqtt.password, settings.console.port, settings.data_dir) == ("secret", 81, ends.box / "data")
    assert describe_package(settings.data_dir) == {"serial": 1, "state": "trial", "reason": ""}


def test_an_exported_site_makes_one_and_its_secret_is_warned_of(ends, tmp_path):
    (ends.box / "data/points/main").write_text(TABLE)
    (tmp_path / "site.zip").write_bytes(export_site(load_site(ends.box / "gateway.yaml")).pack())
    (ends.box / "data/points/main").unlink()
    ends.build(source=tmp_path / "site.zip").install()

    assert (ends.box / "data/points/main").read_text() == TABLE
    assert ends.warnings == ["a package is not encrypted, and this one holds the secret of mqtt.password"]


def test_the_office_hears_of_a_row_that_cannot_be_read_and_of_a_table_with_none(ends):
    sources = [MAIN | {"points": "points.csv"}, SECOND]
    (ends.office / "points.csv").write_text(TABLE + "x,6,走廊\n", encoding="utf-8")
    (warning,) = ends.build(sources=sources).warnings
    assert warning.startswith("points.csv: ")

    (ends.office / "points.csv").write_text(TABLE.split()[0], encoding="utf-8")
    with pytest.raises(UpgradeError, match=r"has no usable row$"):
        ends.build(sources=sources)


def test_it_cannot_be_replayed_over_itself_or_a_newer_one(ends):
    ends.build(serial=5, readings={"period": 60}).install()
    ends.keep()

    ends.refuses("its serial 5 is not above 5")
    ends.build(serial=4).refuses("its serial 4 is not above 5")
    assert ends.build(serial=6).install().readings.period == 900


def test_it_waits_for_the_end_of_a_trial_whose_settings_it_would_take_for_proven(ends):
    ends.build(sources=[MAIN, SECOND | {"port": "/dev/wrong"}]).install()

    ends.build(serial=2, sources=[MAIN, SECOND | {"port": "/dev/wrong"}]).refuses("still on trial")


def test_while_a_fire_stands_it_may_touch_no_line(ends):
    ends.build(sources=[MAIN | {"baud": 4800}, SECOND]).refuses("a fire stands", fire_stands=True)

    assert ends.build(readings={"period": 60}).install(fire_stands=True).readings.period == 60


def test_a_file_that_is_only_named_stays_the_one_that_the_last_package_brought(ends):
    (ends.box / "points.csv").write_text(TABLE, encoding="utf-8")
    (ends.office / "points.csv").write_text(TABLE + "1,6,走廊\n", encoding="utf-8")
    sources = [MAIN | {"points": "points.csv"}, SECOND]
    first = ends.build(sources=sources).install()
    ends.keep()
    for name in ("points.csv", "ota.pub"):
        (ends.office / name).unlink()
    second = ends.build(serial=2, sources=sources).install()

    assert (second.sources[0].points, second.ota) == (first.sources[0].points, first.ota)
    assert "走廊" in second.sources[0].points.read_text(encoding="utf-8")


def test_it_is_bound_to_its_site_and_its_signature(ends):
    ends.build(device={"address": "FF1600000002"}).refuses("it is for FF1600000002, and this site is FF1600000001")
    ends.file.write_bytes(ends.file.read_bytes().replace(b"FF1600000002", b"FF1600000001"))
    ends.refuses("signature")


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({"sources": [MAIN]}, ["second"]),
        ({"centers": None}, ["city", "control"]),
        ({"centers": [{"url": "tcp://127.0.0.1:7000", "control": False}]}, ["control"]),
        ({"mqtt": {"url": "mqtt://127.0.0.1"}}, ["commands"]),
        ({"mqtt": None}, ["mqtt", "commands"]),
        ({"mqtt": SETTINGS["mqtt"] | {"topic": "firegate/FF1600000002"}}, ["topic"]),
        ({"mqtt": SETTINGS["mqtt"] | {"username": "office"}}, ["username"]),
        ({"ota": {"public_keys": ["other.pub"]}}, ["key"]),
    ],
)
def test_what_it_leaves_out_must_be_meant(ends, changes, lost):
    (ends.office / "other.pub").write_bytes(new_key_pair()[1])
    ends.build(**changes).refuses(f"it leaves out {', '.join(lost)};")
    ends.build(dropped=lost, **changes).install()


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"ota": {"public_keys": ["city.yaml"]}}, "not an Ed25519 public key"),
        ({"ota": {"public_keys": ["lost.pub"]}}, "lost.pub is absent"),
        ({"sources": [MAIN | {"points": "lost.csv"}, SECOND]}, "lost.csv has no usable row"),
        ({"mqtt": SETTINGS["mqtt"] | {"password": None, "password_file": "lost"}}, "lost cannot be read"),
    ],
)
def test_what_would_cost_a_visit_is_refused(ends, changes, reason):
    (ends.office / "city.yaml").write_text("retries: 7\n")
    ends.build(**changes).refuses(reason)


class TestOnABoxThatMayNotWriteItsSettings:
    @pytest.fixture
    def config(self, ends, monkeypatch):
        monkeypatch.setattr("os.access", lambda path, mode: path != ends.box)  # root may write anywhere
        config = ends.box / "gateway.yaml"
        self.written = config.read_text()
        (ends.office / "points.csv").write_text(TABLE)
        ends.build(
            sources=[MAIN | {"driver": "fuan", "points": "points.csv"}, SECOND], readings={"period": 60}
        ).install()
        return config

    def test_nothing_is_written_beside_them(self, ends, config):
        source = load_site(config).settings.sources[0]

        assert (source.driver, source.points.read_text(), config.read_text()) == ("fuan", TABLE, self.written)
        assert sorted(path.name for path in ends.box.iterdir()) == ["data", "gateway.yaml", "ota.pub"]

    def test_an_edit_by_hand_is_merged_in_and_wins(self, config):
        config.write_text(self.written.replace("7000", "7001") + "readings: {period: 5}\n")
        settings = load_site(config).settings

        assert (settings.sources[0].driver, settings.centers[0].url.port, settings.readings.period) == ("fuan", 7001, 5)

    @pytest.mark.parametrize(
        ("name", "cause"), [("gateway.yaml", "not valid YAML"), ("data/amendment.json", "damaged")]
    )
    def test_damage_is_a_mistake_and_the_last_good_settings_run(self, ends, config, name, cause):
        store_last_good(load_site(config).as_last_good)
        (ends.box / name).write_text("{[")
        site = site_to_run(config)

        assert (site.settings.sources[0].driver, cause in site.mistake) == ("fuan", True)

    def test_a_failed_trial_leaves_no_trace(self, ends, config):
        history = History(ends.box / "data")
        with history.locked() as changes:
            changes[0].state, changes[0].terms = "trial", {"back_to": 1}
        fail_trial(history, 1, "main did not work with it", config, ends.box / "data")

        assert (load_site(config).texts[config], (ends.box / "data/amendment.json").exists()) == (self.written, False)

    def test_once_it_may_the_file_takes_the_amendment_in(self, ends, config, monkeypatch):
        monkeypatch.undo()
        ends.keep()
        ends.build(serial=2, sources=[MAIN | {"driver": "fuan"}, SECOND]).install()

        assert ("fuan" in config.read_text(), (ends.box / "data/amendment.json").exists()) == (True, False)
