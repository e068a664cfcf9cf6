"""Makes a past change, or its opposite, on a site that has moved on since. No I/O."""

from gateway.config.merging import merged_text, merged_values
from gateway.editing.snapshot import Snapshot


def merged(present: Snapshot, start: Snapshot, end: Snapshot, insist: bool) -> Snapshot:
    """Does to `present` what led from `start` to `end`. A value that was changed since then stays, unless we insist."""
    remote = merged_values(dict(present.remote), dict(start.remote), dict(end.remote), insist)
    tables = merged_values(dict(present.tables), dict(start.tables), dict(end.tables), insist)
    return Snapshot(merged_text(present.text, start.text, end.text, insist), remote, tables)
