"""What happens in the building behind one panel. Most points never burn, so that a false fire stands out."""

import itertools

POINTS = 40
"""On a loop."""
EVENTS_PER_LOOP = 200


def events_of(make, rng):
    """Yields what happens, with the loop and the address."""
    return _on_few_points(make, rng) if make.sends_places else _on_fresh_points(make, rng)


def _on_few_points(make, rng):
    """Their places tell the events apart, so anything may follow anything."""
    for count in itertools.count():
        point = 1 + count // EVENTS_PER_LOOP % 99, rng.randint(1, POINTS)
        if _can_be_sent(make, point):
            yield rng.choices(["fire", "fault", "restore"], [1, 5, 5])[0], *point


def _on_fresh_points(make, rng):
    """Only its point tells an alarm from the others."""
    faults = []
    for point in itertools.product(range(1, 250), range(1, 100)):
        while faults and rng.random() < 0.4:
            yield "restore", *faults.pop(rng.randrange(len(faults)))
        if _can_be_sent(make, point):
            what = rng.choices(["fire", "fault"], [1, 2])[0]
            faults = [*faults[-3:], point] if what == "fault" else faults
            yield what, *point


def _can_be_sent(make, point):
    """One centre cuts a frame at 2323, and no profile can change an address."""
    code = make.code.format(*point)
    return not code.isdecimal() or "2323" not in int(code).to_bytes(4, "little").hex()
