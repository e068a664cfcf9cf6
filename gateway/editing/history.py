"""The latest changes by the console or a package, each with the site before and after. The processes share it."""

import contextlib
import fcntl
import json
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from gateway.util.files import write_if_changed

FORMAT = 1
KEPT = 20

Action = Literal["set-up", "edit", "table", "import", "package", "undo", "redo"]
State = Literal["new", "trial", "kept", "undone", "replaced"]
"""The gateway has not seen a new change yet. One that failed its trial is undone, unless a later edit replaced it."""


@dataclass
class Change:
    id: int
    time: str
    action: Action
    paths: list[str]
    """The settings that differ. Their values stay out, since some are secret."""
    of_settings: bool
    """And not only of point tables."""
    state: State = "new"
    reason: str = ""
    """Why it was undone."""
    terms: dict[str, Any] = field(default_factory=dict)
    """On trial: what must work again, and the change whose beginning to go `back_to`."""


class History:
    def __init__(self, data_dir: Path) -> None:
        self._folder = data_dir / "changes"
        self._index = self._folder / "index.json"

    def read(self) -> list[Change]:
        """Oldest first. A damaged history is an empty one, since the settings do not depend on it."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(self._index.read_bytes())
            if stored["format"] == FORMAT:
                return [Change(**entry) for entry in stored["changes"]]
        return []

    @contextlib.contextmanager
    def locked(self) -> Iterator[list[Change]]:
        """Whoever changes the site does so in here. The list is saved afterwards. Raises OSError."""
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder = os.open(self._folder, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            yield (changes := self.read())
            self.save(changes)
        finally:
            os.close(folder)

    def save(self, changes: list[Change]) -> None:
        on_trial = (change.terms["back_to"] for change in changes if change.state == "trial")
        oldest = min([*on_trial, *(change.id for change in changes[-KEPT:])], default=0)
        kept = [change for change in changes if change.id >= oldest]
        stored = {"format": FORMAT, "changes": [asdict(change) for change in kept]}
        write_if_changed(self._index, json.dumps(stored, ensure_ascii=False, indent=1).encode(), 0o600)
        for path in set(self._folder.glob("*.zip")).difference(*(self.sides(change.id) for change in kept)):
            path.unlink()

    def sides(self, number: int) -> tuple[Path, Path]:
        """The packed snapshots from which, and to which, this change led."""
        return self._folder / f"{number}-before.zip", self._folder / f"{number}-after.zip"
