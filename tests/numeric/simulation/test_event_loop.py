"""The loop over failures, against the laws of a Poisson stream."""

import numpy as np
import pytest

from numeric.simulation.cycles import Outcome, Rules, run

RATE, PERIOD, COUNT = 1.5, 2.0, 40_000


def life(size, rng):
    return rng.exponential(1 / RATE, size)


@pytest.mark.parametrize(
    ("outcome", "failures", "length"),
    [
        (Outcome.NEW_UNIT, RATE * PERIOD, PERIOD),
        (Outcome.REPAIR, RATE * PERIOD, PERIOD),
        (Outcome.NEW_CYCLE, 1 - np.exp(-RATE * PERIOD), (1 - np.exp(-RATE * PERIOD)) / RATE),
    ],
)
def test_the_means_of_a_cycle(outcome, failures, length):
    rules = Rules(life, lambda ages, rng: ages + life(len(ages), rng), lambda *_: (1.0, outcome), PERIOD, 0.0)
    rng = np.random.default_rng(1)
    cycles = run(rules, life(COUNT, rng), rng)
    for drawn, mean in ((cycles.failures, failures), (cycles.cost, failures), (cycles.length, length)):
        assert abs(drawn.mean() - mean) <= 4 * drawn.std() / COUNT**0.5
