"""A quick, seeded pass over the fuzzer's targets, with what longer runs have found."""

import random

import pytest

from tests.fuzz.targets import NAMES, target


@pytest.mark.parametrize("name", NAMES)
def test_mutations_of_valid_input_raise_nothing(name):
    function, seeds = target(name)
    rng = random.Random(1)

    assert seeds
    for _ in range(150):
        data = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(0, 4)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 2)] = rng.randbytes(rng.randint(1, 2))
        function(bytes(data))
