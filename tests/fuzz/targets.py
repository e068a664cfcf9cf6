"""Every parser, as a function of bytes that must not raise, hang or hoard. Each comes with some valid input."""

from tests.fuzz import dots, panels, peers, settings, tables, texts

_OTHERS = {
    function.__name__: (function, seeds)
    for subject in (peers, settings, tables, texts, dots)
    for function, seeds in subject.SEEDS.items()
}
NAMES = [*panels.NAMES, *_OTHERS]


def target(name):
    """The function and its seeds."""
    if name in _OTHERS:
        return _OTHERS[name]
    function = panels.DriverTarget(name)
    return function, function.seeds()
