"""The faults. Each is a generator: it begins the fault, yields for as long as that lasts, and ends it."""

from tests.chaos.faults import box, lines, updates, uplinks

WEIGHTS = {
    lines.unplug: 6, lines.noise: 8, lines.one_way_line: 3, lines.blocked_port: 3, lines.panel_clock_change: 3,
    uplinks.dropped_centre: 6, uplinks.half_open_centre: 3, uplinks.dead_link: 3, uplinks.refusing_centre: 4,
    uplinks.lost_acks: 5, uplinks.broker_restart: 4,
    box.sigkill: 1.5, box.slow_disk: 3, box.full_disk: 2, box.clock_jump: 4, box.reload: 4, box.bad_edit: 3,
    updates.upgrade: 0.5, updates.good_package: 0.7, updates.bad_package: 0.7, updates.misdirecting_package: 0.5,
    updates.interrupted_package: 0.7,
}  # fmt: skip
ERASING = {lines.panel_power_cycle: 2, lines.hasty_reset: 3}
"""They excuse the loss of what the fuan panel held, so they wait until a campaign's first half is in the journal."""


def sort_of(fault):
    """One fault of each sort runs at a time. The gateway takes one update at a time, so those are one sort."""
    return updates.__name__ if fault.__module__ == updates.__name__ else fault.__name__
