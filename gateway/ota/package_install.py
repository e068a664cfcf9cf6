"""Turns a verified site package into a change of the site, as the console makes them. The gateway then tries it."""

from pathlib import Path

from gateway.config.overrides import Overrides
from gateway.config.paths import by_name
from gateway.config.site import Site, site_in_use, site_of_text
from gateway.config.yaml_text import rewrite, tree_of
from gateway.editing.editor import Editor
from gateway.editing.form import with_secrets
from gateway.editing.history import History
from gateway.editing.package_record import PackageRecord, read_record, write_record
from gateway.editing.snapshot import Snapshot, can_be_edited, take_snapshot
from gateway.editing.transfer import import_site, with_stored_files
from gateway.ota.errors import UpgradeError
from gateway.ota.package import Package
from gateway.ota.package_rules import require_safe_change
from gateway.schema.document import ConfigError, read_text
from gateway.util.renames import predecessors


def take_package(package: Package, config: Path, install: bool, fire_stands: bool) -> None:
    """Without `install` it is only checked. Raises UpgradeError or OSError."""
    try:
        site = site_in_use(config)
        old = site.settings
        _require_turn(package, site)
        wanted = _wanted(Snapshot.unpack(package.site), site)
        editor = Editor(
            config, old.data_dir, old, lambda new: require_safe_change(old, new, package.dropped, fire_stands)
        )
        editor.validated(wanted)
        if install:
            write_record(old.data_dir, PackageRecord(package.serial))  # first, so that no power cut allows a replay
            change = editor.change("package", lambda present: wanted)
            write_record(old.data_dir, PackageRecord(package.serial, change.id if change else 0))
    except ConfigError as error:
        raise UpgradeError(str(error)) from None


def _require_turn(package: Package, site: Site) -> None:
    if package.address != (address := site.settings.device.address):
        raise UpgradeError(f"it is for {package.address}, and this site is {address}")
    if package.serial <= (last := read_record(site.settings.data_dir).serial):
        raise UpgradeError(f"its serial {package.serial} is not above {last}, which this site has had")
    if any(
        change.of_settings and change.state in ("new", "trial") for change in History(site.settings.data_dir).read()
    ):
        raise UpgradeError("an earlier change is still on trial; send it again when that has ended")
    if not can_be_edited(site.path):
        read_text(site.path)  # an amendment needs a file to amend


def _wanted(packed: Snapshot, site: Site) -> Snapshot:
    """The site keeps its own passwords, files and tables from the console, where the package brings none."""
    present_text, tree = site.texts[site.path], tree_of(packed.text)
    own = with_stored_files(with_secrets(tree, present := tree_of(present_text)), present, packed.files)
    packed = packed._replace(text=rewrite(packed.text, own))
    wanted = import_site(packed, site.path, present_text, None if can_be_edited(site.path) else site.settings.data_dir)
    new = site_of_text(site.path, wanted.text, Overrides()).settings
    former = predecessors(site.settings.source_ports, new.source_ports)
    brought = [name for name, entry in by_name(tree).get("sources", {}).items() if entry.get("points") in packed.files]
    replaced = {former.get(name, name) for name in (*brought, *packed.tables)}
    uploaded = take_snapshot(site.path, site.settings.data_dir).tables
    return wanted._replace(
        tables={name: it for name, it in uploaded.items() if name not in replaced} | {**packed.tables}
    )
