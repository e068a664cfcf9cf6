"""Reading, changing and undoing the settings, and moving a whole site."""

from dataclasses import asdict
from typing import Any

from bottle import HTTPError, request

from gateway.config.overrides import Overrides
from gateway.config.paths import by_path
from gateway.config.site import site_of_text
from gateway.config.yaml_text import rewrite, tree_of
from gateway.console.routes.changes import change_site
from gateway.console.routes.common import Route, offer_download, sent, uploaded
from gateway.console.served import ServedSite
from gateway.console.wording import worded
from gateway.editing.editor import Editor
from gateway.editing.form import describe_fields, values_in_force, with_secrets, without_secrets
from gateway.editing.history import History
from gateway.editing.snapshot import MAX_UNPACKED, Snapshot, can_be_edited, take_snapshot
from gateway.editing.transfer import export_site, import_site, store_file
from gateway.points.sheets import MAX_SIZE


class SettingsRoutes:
    def __init__(self, served: ServedSite) -> None:
        self._served = served
        self.routes = [
            Route("GET", "/api/settings", self._describe),
            Route("PUT", "/api/settings", self._change),
            Route("POST", "/api/settings/check", lambda: {"ok": bool(self._new_text())}),
            Route("POST", "/api/reload", lambda: served.ask("reload")),
            Route("GET", "/api/changes", self._history),
            Route("POST", "/api/changes/keep", lambda: change_site(served, Editor.keep)),
            Route("POST", "/api/changes/undo", lambda: change_site(served, Editor.undo_trial)),
            Route("POST", "/api/changes/<number:int>/undo", self._undo),
            Route("POST", "/api/changes/<number:int>/redo", self._redo),
            Route("PUT", "/api/files", self._store_file),
            Route("GET", "/site.zip", self._export),
            Route("PUT", "/api/site", self._import),
        ]

    def _describe(self) -> dict[str, Any]:
        served, site = self._served, self._served.site
        tree = without_secrets(tree_of(served.text))
        return {
            "revision": take_snapshot(served.config, served.data_dir, with_tables=False).revision,
            "tree": tree,
            "text": rewrite(served.text, tree) if tree else served.text,
            "in_force": values_in_force(site, served.ask_if_up("settings")) if site else {},
            "mistake": worded(site.mistake) if site else "",
            "editable": can_be_edited(served.config),
            **describe_fields(),
        }

    def _new_text(self) -> str:
        """The file's new text, from the `tree` or the whole `text` that was sent. Raises ConfigError."""
        base = sent("text", str, self._served.text)
        text = rewrite(base, with_secrets(sent("tree", dict, tree_of(base)), tree_of(self._served.text)))
        site_of_text(self._served.config, text, Overrides())
        return text

    def _change(self) -> dict[str, Any]:
        """It also takes the paths whose remote values to `release`."""
        text = self._new_text()
        released = {*map(str, sent("release", list, [])), *_edited_paths(tree_of(self._served.text), tree_of(text))}

        def make(present: Snapshot) -> Snapshot:
            if present.revision != sent("revision", str):
                raise HTTPError(409, "someone has changed the settings meanwhile; load the page again")
            return present._replace(text=text, remote={k: v for k, v in present.remote.items() if k not in released})

        return change_site(self._served, lambda editor: editor.change("edit", make))

    def _history(self) -> dict[str, Any]:
        changes = reversed(History(self._served.data_dir).read())
        return {"changes": [asdict(change) | {"reason": worded(change.reason)} for change in changes]}

    def _undo(self, number: int) -> dict[str, Any]:
        return change_site(self._served, lambda editor: editor.undo(number))

    def _redo(self, number: int) -> dict[str, Any]:
        return change_site(self._served, lambda editor: editor.redo(number))

    def _store_file(self) -> dict[str, Any]:
        return {"path": store_file(self._served.config, request.query.name, uploaded(MAX_SIZE))}

    def _export(self) -> bytes:
        address, site = self._served.settings.device.address, self._served.site
        assert site
        packed = export_site(site).pack()
        offer_download(f"site-{address}.zip", "application/zip")
        return packed

    def _import(self) -> dict[str, Any]:
        wanted = import_site(Snapshot.unpack(uploaded(MAX_UNPACKED)), self._served.config, self._served.text)
        return change_site(self._served, lambda editor: editor.change("import", lambda present: wanted))


def _edited_paths(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """A remote value gives way to an edit, which would otherwise have no effect."""
    before, after = by_path(old), by_path(new)
    return [path for path in before | after if before.get(path) != after.get(path)]
