import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from numeric.renewal import count_laws


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=7))
def test_poisson_binomial_against_every_outcome(chances):
    laws = np.array([[1 - p, p] for p in chances])
    expected = np.zeros(len(chances) + 1)
    for outcome in itertools.product([0, 1], repeat=len(chances)):
        expected[sum(outcome)] += laws[range(len(chances)), outcome].prod()
    found = count_laws.total(laws)
    np.testing.assert_allclose(np.pad(found, (0, len(expected) - len(found))), expected, atol=1e-15)


def test_ten_thousand_equal_units_are_binomial_far_into_the_tails():
    found = count_laws.total(np.tile([0.9, 0.1], (10_000, 1)))
    np.testing.assert_allclose(found[750:1300], stats.binom.pmf(np.arange(750, 1300), 10_000, 0.1), rtol=1e-10)


@pytest.mark.parametrize("mean", [0.0, 0.3, 18.0, 5000.0])
def test_poisson_and_binomial(mean):
    law = count_laws.poisson(mean)
    np.testing.assert_allclose(law, stats.poisson.pmf(np.arange(len(law)), mean), rtol=1e-9, atol=1e-300)
    law = count_laws.binomial(6000, mean / 6000)
    np.testing.assert_allclose(law, stats.binom.pmf(np.arange(len(law)), 6000, mean / 6000), rtol=1e-9, atol=1e-200)


def test_quantiles_and_limits():
    assert [count_laws.smallest_exceeded(count_laws.poisson(mean), 0.1) for mean in (18, 19, 20)] == [24, 25, 26]
    assert count_laws.central_limits(count_laws.binomial(91, 9.31 / 91), 0.95) == stats.binom.interval(
        0.95, 91, 9.31 / 91
    )
