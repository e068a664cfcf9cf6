from gateway.events import LINK
from gateway.sources.health import DRIVER, LineHealth


def watched(silence_timeout):
    """A line's health, and the texts that a centre would get on its link."""
    told, standing = [], [False]

    def report(event, again=False):
        if event.point == LINK and (again or event.active != standing[0]):
            standing[0] = event.active
            told.append(event.text)

    return LineHealth(report, False, silence_timeout), told


def test_a_cut_cable_is_told_once_though_a_defect_stands():
    health, told = watched(30)
    health.opened(0, "one stop bit")
    assert (health.state, health.is_heard) == ("fault", False)
    health.heard(1)
    assert (health.state, health.is_heard) == ("fault", True)
    for now in (31, 62, 93):
        health.failed("silent")
        health.opened(now, "one stop bit")
    health.heard(94)

    assert told == ["通信故障: one stop bit", "通信故障: silent; one stop bit", "通信故障: one stop bit"]


def test_reopening_a_defective_port_shows_no_restore_until_it_is_mended():
    health, told = watched(None)
    health.opened(0, "refused")
    health.opened(1, "refused")
    health.set_defect("")

    assert (told, health.state) == (["通信故障: refused", "通信故障恢复"], "ok")


def test_the_drivers_own_diagnosis_is_not_muddied_by_a_guess():
    health, told = watched(30)
    health.opened(0)
    health.set_trouble(DRIVER, "the converter reaches no slave")
    health.traffic_looks_like("a wrong baud rate", is_fault=True)

    assert (health.detail, len(told)) == ("the converter reaches no slave", 1)


def test_a_panel_that_was_heard_for_a_moment_still_counts_for_an_upgrades_trial():
    health, _ = watched(30)
    health.opened(0)
    assert not health.was_heard
    health.heard(1)
    health.set_trouble(DRIVER, "slave 2 does not answer")

    assert (health.is_heard, health.was_heard) == (False, True)
