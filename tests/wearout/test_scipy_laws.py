import numpy as np
import pytest
from scipy import stats

import wearout as wo

LEVELS = [0.01, 0.5, 0.97]


@pytest.mark.parametrize(
    "frozen",
    [
        stats.expon(scale=2),
        stats.weibull_min(2.5, 100, 1000),
        stats.gamma(a=2.5, scale=3),
        stats.erlang(3, scale=2),
        stats.chi2(5),
        stats.gengamma(2.5, 0.7, scale=3),
        stats.lognorm(0.7, scale=0.3),
        stats.halfnorm(scale=2),
        stats.truncnorm(-15 / 7, np.inf, loc=15, scale=7),
        stats.invgauss(0.5, scale=4),
        stats.gompertz(0.2, scale=2),
        stats.fisk(2.5, scale=3),
        stats.lomax(2.5, scale=3),
        stats.pareto(2.5, scale=3),
        stats.burr12(2.5, 0.7, scale=3),
        stats.rayleigh(scale=3),
        stats.uniform(1, 2),
        stats.invweibull(2.5, scale=3),
        stats.exponweib(0.5, 2, scale=3),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_a_frozen_distribution_becomes_the_same_law(frozen):
    times = frozen.ppf(LEVELS)
    assert wo.from_scipy(frozen).survival.numpy()(times) == pytest.approx(frozen.sf(times), rel=1e-11)


def test_a_law_becomes_a_distribution_that_scipy_can_use():
    ours, theirs = wo.Law(hazard="k*t^(k - 1)").to_scipy(k=2.5), stats.weibull_min(2.5)
    times = [-1, 0.3, 2, 30]
    for name in ("pdf", "cdf", "sf", "logsf"):
        assert getattr(ours, name)(times) == pytest.approx(getattr(theirs, name)(times), rel=1e-11)
    assert (*ours.stats(), *ours.interval(0.9)) == pytest.approx((*theirs.stats(), *theirs.interval(0.9)), rel=1e-11)
    assert stats.kstest(ours.rvs(size=2000, random_state=1), theirs.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("frozen", "cause"),
    [
        (stats.norm(), "no counterpart"),
        (stats.expon(loc=-1), "negative"),
        (stats.expon, "frozen"),
        (stats.truncnorm(0, 1), "cut at 0"),
    ],
)
def test_what_is_no_known_life_is_refused(frozen, cause):
    with pytest.raises(wo.InputError, match=cause):
        wo.from_scipy(frozen)


def test_a_law_with_atoms_is_no_continuous_distribution():
    with pytest.raises(wo.InputError, match="atoms"):
        wo.to_scipy(wo.Deterministic(value=1))
