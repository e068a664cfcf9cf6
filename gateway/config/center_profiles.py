"""A centre's profile: keys that suit one make of centre, with the centre's own keys on top."""

from pathlib import Path

from gateway.schema.conversion import Converter
from gateway.schema.document import Node

SHIPPED = Path(__file__).with_name("profiles")

_SITE_KEYS = ("name", "profile", "url", "backup_urls", "control", "ca_file", "cert_file", "key_file")
"""They say who the centre is and what it may do, which is never a profile's business."""


def shipped_profiles() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.yaml"))


def with_profile(center: Node, key: str, converter: Converter) -> Node:
    """The centre's entry, over the profile that it names. A mistake keeps the file and line where it was made."""
    own = converter.mapping(center, key)
    if "profile" not in own or own["profile"].value is None:
        return center
    name = converter.value(str, own["profile"], f"{key}.profile")
    document = converter.include(name, own["profile"], f"{key}.profile", SHIPPED)
    profile = dict(converter.mapping(document, ""))
    for misplaced in profile.keys() & _SITE_KEYS:
        raise profile[misplaced].error(misplaced, "belongs to the centre's own entry, not to a profile")
    if "dialect" in own and str(own["dialect"].value).lower() == "standard":
        profile = {name: entry for name, entry in profile.items() if name not in ("upload", "reading_type")}
    return center._replace(value=_merged(profile, own))


def _merged(lower: dict[str, Node], upper: dict[str, Node]) -> dict[str, Node]:
    merged = dict(lower)
    for name, entry in upper.items():
        below = lower.get(name)
        if below and isinstance(below.value, dict) and isinstance(entry.value, dict):
            merged[name] = entry._replace(value=_merged(below.value, entry.value))
        elif entry.value is not None or not below:
            merged[name] = entry
    return merged
