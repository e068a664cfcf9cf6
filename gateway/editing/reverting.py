"""Takes changes back, and leaves whatever else has happened to the site since."""

from collections.abc import Sequence
from pathlib import Path

from gateway.config.overrides import Overrides
from gateway.config.settings import Settings
from gateway.config.site import site_of_text
from gateway.editing.history import Change, History
from gateway.editing.merging import merged
from gateway.editing.snapshot import Snapshot, put_in_place, take_snapshot
from gateway.schema.document import ConfigError


def sides_of(history: History, number: int) -> tuple[Snapshot, Snapshot]:
    """The site before and after a change, without the tables that it left alone. Raises ConfigError or OSError."""
    try:
        before, after = (Snapshot.unpack(path.read_bytes()) for path in history.sides(number))
    except FileNotFoundError:
        raise ConfigError("that change is too old to be undone") from None
    return before, after


def settings_before(history: History, number: int, config: Path) -> Settings:
    """Raises ConfigError or OSError."""
    before, _ = sides_of(history, number)
    return site_of_text(config, before.text, Overrides(dict(before.remote))).settings


def without(present: Snapshot, changes: Sequence[Change], history: History, insist: bool) -> Snapshot:
    for change in reversed(changes):
        before, after = sides_of(history, change.id)
        present = merged(present, after, before, insist)
    return present


def on_trial(changes: Sequence[Change]) -> list[Change]:
    """The one on trial, and those whose trial it took over."""
    first = next((change.terms["back_to"] for change in changes if change.state == "trial"), None)
    return [change for change in changes if first and change.id >= first and change.of_settings]


def fail_trial(history: History, failed: int, reason: str, config: Path, data_dir: Path) -> bool:
    """Whether the site's files have gone back. Raises ConfigError or OSError."""
    with history.locked() as changes:
        tried = on_trial(changes)
        if not tried or (tried[-1].id, tried[-1].state) != (failed, "trial"):
            return False  # the console has had a later word, which the gateway is about to hear
        present = take_snapshot(config, data_dir)
        earlier = without(present, tried, history, insist=False)
        try:
            site_of_text(config, earlier.text, Overrides())
        except ConfigError:  # a later edit does not fit the old settings, or has broken the file
            earlier = earlier._replace(text=sides_of(history, tried[0].id)[0].text)
        put_in_place(earlier, config, data_dir)
        for change in tried:
            change.state, change.reason = ("replaced", "") if earlier == present else ("undone", reason)
    return earlier != present
