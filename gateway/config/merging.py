"""Does to settings what led from `start` to `end`. A value that was changed since then stays, unless we insist."""

from typing import Any

from gateway.config.paths import NAMED_SECTIONS, by_name
from gateway.config.yaml_text import rewrite, tree_of
from gateway.schema.document import ConfigError

_ABSENT = object()


def merged_text(present: str, start: str, end: str, insist: bool) -> str:
    if start in (present, end):
        return end if start == present else present
    try:
        now, first, last = (by_name(tree_of(text)) for text in (present, start, end))
    except ConfigError:  # a file that is broken has nothing to keep
        return end
    tree = merged_values(now, first, last, insist)
    for section in tree.keys() & NAMED_SECTIONS:
        removed = first.get(section, {}).keys() - last.get(section, {}).keys()  # with whatever it has gained since
        tree[section] = [entry for name, entry in tree[section].items() if name not in removed]
    return rewrite(present, tree)


def merged_values(present: Any, start: Any, end: Any, insist: bool) -> Any:
    if start in (present, end):
        return end if start == present else present
    if isinstance(present, dict) and all(isinstance(side, dict) or side is _ABSENT for side in (start, end)):
        first: Any = {} if start is _ABSENT else start
        last: Any = {} if end is _ABSENT else end
        in_order = (last if first.keys() == present.keys() else present) | present | last
        values = {
            key: merged_values(present.get(key, _ABSENT), first.get(key, _ABSENT), last.get(key, _ABSENT), insist)
            for key in in_order
        }
        return {key: value for key, value in values.items() if value is not _ABSENT}
    return end if insist else present
