"""The one way by which the console, or a site package, changes a site."""

import contextlib
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path

from gateway.config.last_good import find_last_good, same_folder
from gateway.config.loader import absent_files
from gateway.config.overrides import Overrides, read_overrides
from gateway.config.paths import by_path, flatten
from gateway.config.settings import Settings
from gateway.config.site import site_of_text
from gateway.config.yaml_text import rewrite, tree_of
from gateway.editing.history import Action, Change, History
from gateway.editing.merging import merged
from gateway.editing.reverting import on_trial, sides_of, without
from gateway.editing.snapshot import Snapshot, can_be_edited, put_in_place, take_snapshot
from gateway.schema.document import MAX_FILE_SIZE, ConfigError
from gateway.util.files import write_atomically
from gateway.util.renames import predecessors


class Editor:
    def __init__(self, config: Path, data_dir: Path, in_use: Settings | None, vet: Callable[[Settings], None]) -> None:
        """`in_use` is None for a blank site. `vet` raises ConfigError for valid settings that must not be set."""
        self._config = config
        self._data_dir = data_dir
        self._in_use = in_use
        self._vet = vet
        self._history = History(data_dir)

    def change(self, action: Action, make: Callable[[Snapshot], Snapshot]) -> Change | None:
        """`make` turns the present site into the wanted one. None if they are alike. Raises ConfigError or OSError."""
        with self._history.locked() as changes:
            present = take_snapshot(self._config, self._data_dir)
            wanted, settings = make(present), self._in_use
            of_settings = action in ("edit", "import", "package") or wanted.revision != present.revision
            in_force = self._as_in_force(present, changes) if of_settings else present
            if wanted == present == in_force:
                return None
            if settings is None or of_settings:  # a table needs no valid file
                wanted, settings = self.validated(wanted)
            if wanted.text != present.text and action != "package" and not can_be_edited(self._config):
                raise ConfigError("the console may not write this file; run install.sh once more", self._config)
            number = changes[-1].id + 1 if changes else 1
            time = datetime.now(settings.device.timezone).isoformat(timespec="seconds")
            action = action if self._in_use else "set-up"
            before, after = self._history.sides(number)
            write_atomically(before, _packed_beside(in_force, wanted), 0o600)
            write_atomically(after, _packed_beside(wanted, in_force), 0o600)
            change = Change(number, time, action, _differences(in_force, wanted), of_settings)
            self._history.save([*changes, change])  # first, so that no power cut leaves a change without a trial
            try:
                put_in_place(wanted, self._config, self._data_dir)
            except OSError:
                put_in_place(present, self._config, self._data_dir)
                self._history.save(changes)
                raise
            changes.append(change)
        return change

    def undo(self, number: int) -> Change | None:
        before, after = sides_of(self._history, number)
        return self.change("undo", lambda present: merged(present, after, before, insist=True))

    def redo(self, number: int) -> Change | None:
        """With no trial, for a person who knows better than the one that it failed."""
        before, after = sides_of(self._history, number)
        return self.change("redo", lambda present: merged(present, before, after, insist=True))

    def undo_trial(self) -> Change | None:
        tried = on_trial(self._history.read())
        return self.change("undo", lambda present: without(present, tried, self._history, insist=True))

    def keep(self) -> None:
        """End the trial: a person knows better, as when the new centre is not up yet."""
        with self._history.locked() as changes:
            for change in changes:
                if change.state == "trial":
                    change.state = "kept"

    def _as_in_force(self, present: Snapshot, changes: list[Change]) -> Snapshot:
        """An edit by hand that the gateway has not read comes into force with the change, and so is part of it."""
        running = find_last_good(self._config)
        if running is None or any(change.state == "new" and change.of_settings for change in changes):
            return present
        text = running.texts[running.config]
        with contextlib.suppress(ConfigError):
            text = rewrite(present.text, tree_of(text))  # its new comments are no part of the change
        return present._replace(text=text)

    def validated(self, wanted: Snapshot) -> tuple[Snapshot, Settings]:
        """Raises ConfigError."""
        if len(wanted.text.encode()) > MAX_FILE_SIZE:
            raise ConfigError(f"the settings are larger than the limit of {MAX_FILE_SIZE // 1024} KiB")
        for center in _on_remote_trial(self._data_dir):
            raise ConfigError(f"a remote change to {center} is on trial; try again when that has ended")
        known = flatten(site_of_text(self._config, wanted.text, Overrides()).settings)
        remote = {path: text for path, text in wanted.remote.items() if path in known}
        settings = site_of_text(self._config, wanted.text, Overrides(remote)).settings
        if not same_folder(settings.data_dir, self._data_dir):
            raise ConfigError(f"must stay {self._data_dir}, which holds the journal", key="data_dir")
        for path in set(absent_files(settings)) - set(absent_files(self._in_use) if self._in_use else ()):
            raise ConfigError(f"{path} is absent")
        self._vet(settings)
        return Snapshot(wanted.text, remote, self._tables_for(settings, wanted.tables)), settings

    def _tables_for(self, settings: Settings, tables: Mapping[str, bytes]) -> dict[str, bytes]:
        """A source that is renamed keeps its table."""
        former = predecessors(self._in_use.source_ports if self._in_use else {}, settings.source_ports)
        found = {name: tables.get(former.get(name, name)) or tables.get(name) for name in settings.source_ports}
        return {name: table for name, table in found.items() if table}


def _packed_beside(side: Snapshot, other: Snapshot) -> bytes:
    """Without the tables that both have."""
    return side._replace(tables={name: it for name, it in side.tables.items() if it != other.tables.get(name)}).pack()


def _on_remote_trial(data_dir: Path) -> list[str]:
    try:
        return list(read_overrides(data_dir).fallbacks)
    except ConfigError:
        return []


def _differences(old: Snapshot, new: Snapshot) -> list[str]:
    def values(snapshot: Snapshot) -> dict[str, object]:
        written = {}
        with contextlib.suppress(ConfigError, AttributeError, TypeError):  # the change may repair a broken file
            written = by_path(tree_of(snapshot.text))
        tables = {f"sources.{source}.points": table for source, table in snapshot.tables.items()}
        return {**written, **snapshot.remote, **tables}

    before, after = values(old), values(new)
    return [path for path in after | before if before.get(path) != after.get(path)]
