"""The authors' own programs, against counting and quadrature."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy.integrate import quad

from numeric.samples import Lifetimes
from wearout.catalogue.conventions import frees_without_shortest, interpolated_density, keep_inside_bounds
from wearout.studies.methods import Renewals
from wearout.studies.results import Study


def test_frees_without_the_shortest_life_counts_the_other_subsets():
    lives, times = [2.3, 0.7, 1.1, 4.9, 1.7], (0.9, 1.5, 4.2, 12.0)
    found = frees_without_shortest(Renewals("", None, times, {}), Lifetimes.of(lives)).values
    for time, value in zip(times, found.values(), strict=True):
        shares = (
            sum(sum(subset) <= time for subset in itertools.combinations(sorted(lives)[1:], k)) / math.comb(5, k)
            for k in range(1, 6)
        )
        assert value == pytest.approx(sum(shares))


def test_the_interpolated_density_runs_on_past_the_data():
    # The spacings give the hazards 1/2 from 2 on and 1 from 3 on. No sum of three lives lies below 6.
    def density(x):
        return 0.5 + (x - 2) * (math.exp(-0.5) - 0.5)

    def cdf(t):
        return quad(density, 2, t)[0]

    found = interpolated_density(Renewals("", None, (1.5, 2.8, 5.5), {}), Lifetimes.of([2, 3, 4]))
    expected = [0, cdf(2.8), cdf(5.5) + quad(lambda x: density(x) * cdf(5.5 - x), 2, 3.5)[0]]
    assert list(found.values()) == pytest.approx(expected, abs=3e-3)


def test_a_replicate_on_a_bound_is_left_out_whole():
    estimates = {"fit": {"a": np.array([1.0, 10.0, -2.0, 3.0]), "b": np.array([5.0, 6.0, 7.0, 9.0])}}
    study = keep_inside_bounds(Study("", 4, {}, estimates, {"fit": Counter()}, {"fit": 0}), {"a": [0, 10]})
    assert (study["b"].count, study["b"].mean) == (2, 7)
