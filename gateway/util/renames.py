"""Tells a renamed entry of the settings from a new one."""

from collections.abc import Mapping


def predecessors(before: Mapping[str, str], after: Mapping[str, str]) -> dict[str, str]:
    """For each name of `after` that is not new, the name that it had. Both give the port or URL of each name.

    The port or URL decides first, since entries without names are renamed whenever their order changes.
    """
    found = {name: name for name, target in after.items() if before.get(name) == target}
    for name, target in after.items():
        same_target = (old for old, its in before.items() if its == target and old not in found.values())
        if name not in found and (old := next(same_target, None)):
            found[name] = old
    return found | {name: name for name in after if name not in found and name in before.keys() - found.values()}
