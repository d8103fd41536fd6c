import itertools

import numpy as np
import pytest
from scipy.stats import mannwhitneyu, rankdata

import wearout as wo


def test_the_empirical_functions_count_the_longer_times():
    seen = wo.diagnose([1, 2, 3, 4, 5], [1, 0, 1, 0, 0])
    assert (seen.preventive_subsurvival(1), seen.failure_subsurvival(2), seen.survival(2)) == (0.2, 0.4, 0.6)
    assert (seen.preventive_conditional(1), seen.failure_conditional(4)) == (1 / 2, 1 / 3)
    assert seen.phi([0, 1, 2, 3]).tolist() == [2 / 5, 1 / 4, 1 / 3, 0]
    assert [seen.phi(5, beyond) for beyond in ("last", "share", 1)] == [0, 0.4, 1]


def test_the_bias_of_phi_is_the_published_one():
    """Dijoux 1.121, by enumeration of the samples of three events."""
    outcomes = {(1, 1): 0.4, (1, 0): 0.1, (3, 1): 0.2, (3, 0): 0.3}
    mean = sum(
        np.prod([outcomes[each] for each in sample]) * wo.diagnose(*zip(*sample, strict=True)).phi(2, "share")
        for sample in itertools.product(outcomes, repeat=3)
    )
    assert mean - 0.4 == pytest.approx((0.6 - 0.4) * 0.5**2)


def test_the_statistic_is_the_published_one():
    rng = np.random.default_rng(0)
    times, flags = rng.random(40), rng.random(40) < 0.4
    ranks, count = rankdata(times)[flags].sum(), flags.sum()
    printed = (2 * ranks - 41 * count) / np.sqrt(41 * count * (40 - count)) * np.sqrt(3)
    assert wo.diagnose(times, flags).test.statistic == pytest.approx(printed)


@pytest.mark.parametrize(
    ("size", "preventive", "method"), [(60, 25, "asymptotic"), (20, 5, "exact"), (20, 16, "exact")]
)
def test_the_p_values_are_those_of_scipy(size, preventive, method):
    times = np.random.default_rng(size).random(size).round(1 if method == "asymptotic" else 9)
    test = wo.diagnose(times, np.arange(size) < preventive).test
    for side, found in (("two-sided", test.p_value), ("greater", test.p_increasing), ("less", test.p_decreasing)):
        peer = mannwhitneyu(times[:preventive], times[preventive:], False, side, method=method)
        assert found == pytest.approx(peer.pvalue)


def test_few_tied_times_are_tested_exactly():
    times = [2, 5, 5, 1, 2, 2, 3, 5]
    ranks = rankdata(times)
    share = np.mean([sum(part) >= ranks[:3].sum() for part in itertools.combinations(ranks, 3)])
    assert wo.diagnose(times, np.arange(8) < 3).test.p_increasing == pytest.approx(share)


@pytest.mark.parametrize(
    ("trend", "place", "values"),
    [
        ("decreasing", 0, {"beta": 2, "eta": 1, "q": 0.5}),
        ("constant", 0, {"beta": 2, "eta": 1, "theta": 0.7}),
        ("constant", 1, {"a": 1, "b": 2, "c": 3}),
        ("increasing", 0, {"lambda": 1, "mu": 3, "p": 0.5}),
        ("increasing", 1, {"a": 8, "b": 0.2, "p": 0.5, "c": 1}),
    ],
)
def test_data_from_a_suggested_model_point_back_to_it(trend, place, values):
    times = np.arange(1, 41)
    flags = {"decreasing": times < 20, "constant": times % 2, "increasing": times > 20}[trend]
    text = wo.diagnose(times, flags).models[place]
    model, rng = wo.parse(text), np.random.default_rng(1)
    pairs = (model.sample(600, rng, **values) for _ in range(60))
    trends = [wo.diagnose(np.minimum(y, z), y <= z).trend for y, z in pairs]
    assert trends.count(trend) >= 52  # A test at the 5% level errs three times in 60.


def test_a_hump_in_phi_is_not_called_constant():
    times = np.arange(1, 201)
    assert wo.diagnose(times, abs(times - 100) < 50).trend == "not monotone"


def test_histories_give_their_finished_intervals():
    seen = wo.diagnose({"system": ["a", "a", "a", "b"], "time": [2, 5, 9, 4], "type": ["PM", "CM", "END", "CM"]})
    assert (seen.preventive_times.tolist(), seen.failure_times.tolist()) == ([2], [3, 4])
    assert "1 unfinished interval is left out" in seen.warnings


def test_one_type_cannot_be_tested():
    with pytest.raises(wo.InputError, match="no failure"):
        _ = wo.diagnose([1, 2], [1, 1]).test
