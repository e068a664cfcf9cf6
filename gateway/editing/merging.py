"""Makes a past change, or its opposite, on a site that has moved on since. No I/O."""

from typing import Any

from gateway.config.document import ConfigError
from gateway.config.paths import NAMED_SECTIONS, by_name
from gateway.editing.snapshot import Snapshot
from gateway.editing.yaml_text import rewrite, tree_of

_ABSENT = object()


def merged(present: Snapshot, start: Snapshot, end: Snapshot, insist: bool) -> Snapshot:
    """Does to `present` what led from `start` to `end`. A value that was changed since then stays, unless we insist."""
    remote = _merged(dict(present.remote), dict(start.remote), dict(end.remote), insist)
    tables = _merged(dict(present.tables), dict(start.tables), dict(end.tables), insist)
    return Snapshot(_merged_text(present.text, start.text, end.text, insist), remote, tables)


def _merged_text(present: str, start: str, end: str, insist: bool) -> str:
    if start in (present, end):
        return end if start == present else present
    try:
        now, first, last = (by_name(tree_of(text)) for text in (present, start, end))
    except (ConfigError, AttributeError, TypeError):  # a file that is broken has nothing to keep
        return end
    tree = _merged(now, first, last, insist)
    for section in tree.keys() & NAMED_SECTIONS:
        removed = first.get(section, {}).keys() - last.get(section, {}).keys()  # with whatever it has gained since
        tree[section] = [entry for name, entry in tree[section].items() if name not in removed]
    return rewrite(present, tree)


def _merged(present: Any, start: Any, end: Any, insist: bool) -> Any:
    if start in (present, end):
        return end if start == present else present
    if isinstance(present, dict) and all(isinstance(side, dict) or side is _ABSENT for side in (start, end)):
        first: Any = {} if start is _ABSENT else start
        last: Any = {} if end is _ABSENT else end
        in_order = (last if first.keys() == present.keys() else present) | present | last
        values = {
            key: _merged(present.get(key, _ABSENT), first.get(key, _ABSENT), last.get(key, _ABSENT), insist)
            for key in in_order
        }
        return {key: value for key, value in values.items() if value is not _ABSENT}
    return end if insist else present
