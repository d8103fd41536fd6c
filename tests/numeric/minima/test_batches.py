"""Large seeded batches of optima, against conditions that are written out by hand and solved with SciPy."""

from itertools import pairwise

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import wearout as wo
from numeric.evaluation import arrays
from numeric.minima import answers, problems, search
from numeric.minima.search import Status

SIZE = 400


def aged(law):
    return wo.parse(f"AgeReplacement({law}, preventive_cost=1, failure_cost=c)")


def drawn(seed, size=SIZE, **ranges):
    rng = np.random.default_rng(seed)
    return {name: np.exp(rng.uniform(*np.log(ends), size)) for name, ends in ({"c": (3, 40)} | ranges).items()}


def area(survival, end, cuts=()):
    """In log time, where a power of t at 0 is smooth."""
    places = np.log([end * 1e-18, *sorted(x for x in (end * 1e-6, end / 30, *cuts) if x < end), end])
    pieces = pairwise(places)
    return sum(
        integrate.quad(lambda u: survival(np.exp(u)) * np.exp(u), *ends, epsabs=0, epsrel=1e-13)[0] for ends in pieces
    )


def assert_stationary(best, assets, hazard, survival, cuts=lambda **_: (), count=6):
    """The first-order condition changes sign within 12 digits of each age, and the cost rate has its 12 too."""
    rows = np.flatnonzero(best.minima.status == Status.STATIONARY)
    assert len(rows) >= count
    for row in rows[:count]:
        (c, *_), given = (x[row] for x in assets.values()), {k: x[row] for k, x in assets.items() if k != "c"}

        def rate(x, c=c, given=given):
            return (c + (1 - c) * survival(x, **given)) / area(lambda t: survival(t, **given), x, cuts(**given))

        before, after = best.time[row] * (1 + np.array([-1e-12, 1e-12]))
        assert (c - 1) * hazard(before, **given) < rate(before)
        assert (c - 1) * hazard(after, **given) > rate(after)
        assert best.cost_rate[row] == pytest.approx(rate(after), rel=1e-12)


@pytest.mark.parametrize(
    ("law", "ranges", "hazard", "survival"),
    [
        (
            'Law(cumulative_hazard="a*t^2*exp(t)")',
            {"a": (1e-3, 100)},
            lambda t, a: a * t * (2 + t) * np.exp(t),
            lambda t, a: np.exp(-a * t * t * np.exp(t)),
        ),
        (
            'Law(hazard="a + b*t + t^2")',
            {"a": (0.01, 3), "b": (0.01, 3)},
            lambda t, a, b: a + b * t + t * t,
            lambda t, a, b: np.exp(-a * t - b * t * t / 2 - t**3 / 3),
        ),
        (
            'Law(cumulative_hazard="a*t^(3/10) + (t/s)^3")',
            {"a": (0.05, 4), "s": (0.1, 100)},
            lambda t, a, s: 0.3 * a * t**-0.7 + 3 * t * t / s**3,
            lambda t, a, s: np.exp(-a * t**0.3 - (t / s) ** 3),
        ),
        (
            "LogLogistic(shape=b, scale=s)",
            {"b": (1.2, 8), "s": (1e-6, 1e9)},
            lambda t, b, s: b / t / (1 + (s / t) ** b),
            lambda t, b, s: 1 / (1 + (t / s) ** b),
        ),
    ],
)
def test_a_batch_has_its_twelve_digits(law, ranges, hazard, survival):
    assets = drawn(1, 1200, **ranges)
    best = aged(law).optimum(**assets)
    assert set(best.certainty[np.isfinite(best.time)]) == {"proved"}
    assert_stationary(best, assets, hazard, survival)


@pytest.mark.slow
def test_each_branch_of_a_piecewise_law_keeps_its_own_integrals():
    law = "UsefulLifeBathtub(rate=1/50, alpha_J=1/1000, beta_J=5/2, t_J=u, alpha_V=a, beta_V=5/2, t_V=v)"
    assets = drawn(2, u=(2, 10), a=(1e-4, 1e-2), v=(15, 40))

    def hazard(t, u, a, v):
        return 0.02 + 2.5 * (max(u - t, 0) ** 1.5 / 1000 + a * max(t - v, 0) ** 1.5)

    def survival(t, u, a, v):
        return np.exp(-0.02 * t - (u**2.5 - max(u - t, 0) ** 2.5) / 1000 - a * max(t - v, 0) ** 2.5)

    assert_stationary(aged(law).optimum(**assets), assets, hazard, survival, lambda u, a, v: (u, v), 3)


def test_every_verdict_on_a_humped_hazard_agrees_with_a_grid():
    assets = drawn(3, v=(0.05, 2))
    best = aged("LogNormal(mu=0, sigma=v)").optimum(**assets)
    (c, v), z = assets.values(), np.linspace(-8, 8, 4001)[:, None]
    left = stats.norm.sf(z)
    rates = (c + (1 - c) * left) / (np.exp(v * z) * left + np.exp(v * v / 2) * stats.norm.cdf(z - v))
    limit = c * np.exp(-v * v / 2)
    has_minimum = (np.diff(rates, axis=0) > 1e-9 * rates[1:]).any(axis=0)
    wins = rates.min(axis=0) < limit * (1 - 1e-9)
    expected = np.select([wins, has_minimum], [Status.STATIONARY, Status.LIMIT_IS_LOWER], Status.FALLS_FOR_EVER)
    assert len(set(expected)) == 3
    np.testing.assert_array_equal(best.minima.status, expected)
    assert set(best.certainty) == {"proved"}
    np.testing.assert_allclose(best.cost_rate, np.minimum(rates.min(axis=0), limit), rtol=1e-5)


@pytest.mark.slow
def test_a_jump_of_the_hazard_is_the_optimum_exactly_where_it_passes_the_cost_rate():
    assets = drawn(4, a=(1, 100), b=(110, 1000))
    (c, a, b), best = assets.values(), aged("Uniform(low=a, high=b)").optimum(**assets)
    at_the_jump = (c - 1) / (b - a) > 1 / a
    assert 0 < at_the_jump.sum() < SIZE
    np.testing.assert_array_equal(best.time == a, at_the_jump)
    np.testing.assert_allclose(best.time, uniform_optima(c, a, b), rtol=1e-12)


def uniform_optima(c, a, b):
    """The condition is a quadratic in the share that has failed."""
    k, start = 1 / (c - 1), a / (b - a)
    return a + (b - a) * (np.sqrt(k * k + 2 * np.fmax(k - start, 0)) - k)


@pytest.mark.slow
def test_roots_that_are_too_flat_for_float64_have_their_digits():
    shapes = 1.25 + np.geomspace(1e-5, 1e-3, 30)
    best = aged("Gamma(shape=k, scale=1)").optimum(k=shapes, c=5)
    for k, time in zip(shapes[::10], best.time[::10], strict=True):
        with mpmath.workdps(40):
            k = mpmath.mpf(repr(float(k)))
            # The survival has long underflowed, so the length is the mean.
            gap = [
                4 * k * x ** (k - 1) / mpmath.exp(x) / mpmath.gammainc(k, x) - 5
                for x in (mpmath.mpf(time) * (1 + side * mpmath.mpf(1e-12)) for side in (-1, 1))
            ]
        assert gap[0] < 0 < gap[1]


@pytest.mark.slow
def test_a_bathtub_that_levels_off_too_low_is_proved_never_to_pay():
    assets = drawn(5, c=(2, 30), q=(0.05, 1))
    (c, q), best = assets.values(), aged("PerturbedExponential(eta=1, epsilon=q)").optimum(**assets)
    never = (c - 1) * (1 + q * (1 - np.euler_gamma)) < c
    assert 20 < never.sum() < SIZE
    np.testing.assert_array_equal(np.isinf(best.time), never)
    assert set(best.certainty) == {"proved"}


TWO_MODES = "Mixture([Weibull(shape=a, scale=1), Weibull(shape=b, scale=s)], weights=[q, 1 - q])"


def test_a_scan_of_a_batch_finds_the_lower_of_two_minima_and_claims_a_search():
    assets = drawn(6, s=(3, 20), q=(0.03, 0.5))
    best, (c, s, q) = aged(TWO_MODES).optimum(a=6, b=3, **assets), assets.values()
    T = np.geomspace(0.05, 80, 3000)[:, None]
    left = q * np.exp(-(T**6)) + (1 - q) * np.exp(-((T / s) ** 3))
    rates = (c + (1 - c) * left) / (0.05 + integrate.cumulative_trapezoid(left, T, axis=0, initial=0))
    assert 20 < (best.time < 1).sum() < SIZE - 20
    assert set(best.certainty) == {"searched"}
    np.testing.assert_allclose(best.cost_rate, rates.min(axis=0), rtol=3e-5)


@pytest.mark.slow
def test_a_faint_ripple_does_not_pass_for_smooth_in_a_scan_that_is_short_of_room(monkeypatch):
    monkeypatch.setattr(search, "_MOST_POINTS", 2000)
    monkeypatch.setattr(search, "_SMALL_CHUNK", 15)
    policy = wo.MinimalRepair(wo.Law(hazard="2 + sin(w*t)/20 + t/10"), preventive_cost="c", repair_cost=1)
    assets = drawn(7, 40, w=(2, 8))
    best = policy.optimum(**assets)
    for c, w, time in zip(*assets.values(), best.time, strict=True):

        def rate(T, c=c, w=w):
            return (c + (1 - np.cos(w * T)) / w / 20) / T + T / 20

        T = np.linspace(1, 50, 20_000)
        near = T[np.argmin(rate(T))]
        assert time == pytest.approx(optimize.minimize_scalar(rate, (near - 0.01, near, near + 0.01)).x, rel=1e-5)


@pytest.mark.slow
def test_a_cycle_on_a_bounded_life_takes_a_batch():
    assets = drawn(8, a=(1, 100), b=(110, 1000))
    best = wo.parse("Cycle(X=Uniform(low=a, high=b), length=Min(X, T), cost=If(X < T, c, 1))").optimum(**assets)
    np.testing.assert_allclose(best.time, uniform_optima(**assets), rtol=1e-12)


@pytest.mark.slow
def test_a_length_whose_closed_form_cancels_is_integrated():
    assets = drawn(9, b=(1.5, 5), d=(1e-7, 0.1))
    text = "Cycle(X=Weibull(shape=b, scale=1), length=Min(X, T), cost=If(X < T, c, 1), discount=d)"
    best = wo.parse(text).optimum(**assets)
    for c, b, d, time, rate in list(zip(*assets.values(), best.time, best.cost_rate, strict=True))[:6]:
        length = area(lambda t, b=b, d=d: np.exp(-d * t - t**b), time)
        failing = area(lambda t, b=b, d=d: b * t ** (b - 1) * np.exp(-d * t - t**b), time)
        assert rate == pytest.approx((c * failing + np.exp(-d * time - time**b)) / length, rel=1e-12)
        assert rate == pytest.approx((c - 1) * b * time ** (b - 1) - d, rel=1e-11)


def test_integrals_to_infinity_give_the_cost_of_never_replacing():
    assets = drawn(10, b=(0.3, 0.95), r=(1e-3, 10))
    best = aged("Minimum(Exponential(rate=r), Weibull(shape=b, scale=1))").optimum(**assets)
    for c, b, r, rate in list(zip(*assets.values(), best.cost_rate, strict=True))[:6]:
        assert rate == pytest.approx(c / area(lambda t, b=b, r=r: np.exp(-r * t - t**b), 50 / r, [1]), rel=1e-12)


def test_a_rare_long_life_is_not_lost_on_a_sketch():
    """It adds much to the length of a cycle and next to nothing to its cost."""
    assets = drawn(11, s=(1e5, 1e8), share=(0.1, 30))
    c, s, share = assets.values()
    best = aged(TWO_MODES).optimum(a=3, b=4, c=c, s=s, q=1 - share / s)
    T = np.geomspace(0.05, 1e9, 4000)[:, None]
    lives = [(1 - share / s, 3, 1), (share / s, 4, s)]
    left = sum(q * np.exp(-((T / scale) ** b)) for q, b, scale in lives)
    length = sum(
        q * scale * special.gamma(1 + 1 / b) * special.gammainc(1 / b, (T / scale) ** b) for q, b, scale in lives
    )
    assert 20 < (best.time < 1).sum() < SIZE - 20
    np.testing.assert_allclose(best.cost_rate, ((c + (1 - c) * left) / length).min(axis=0), rtol=1e-4)


@pytest.mark.slow
def test_a_narrow_spike_of_failures_is_not_lost_on_a_sketch():
    assets = drawn(12, b=(10, 300), s=(0.1, 1), share=(1e-3, 0.3))
    c, b, s, share = assets.values()
    best = aged(TWO_MODES).optimum(a=3, b=b, c=c, s=s, q=1 - share)
    T = np.geomspace(0.02, 3, 20_000)[:, None]
    with np.errstate(over="ignore"):
        left = (1 - share) * np.exp(-(T**3)) + share * np.exp(-((T / s) ** b))
    rates = (c + (1 - c) * left) / (0.02 + integrate.cumulative_trapezoid(left, T, axis=0, initial=0))
    np.testing.assert_allclose(best.cost_rate, rates.min(axis=0), rtol=1e-5)


@pytest.mark.slow
def test_a_hump_whose_top_lies_where_nothing_survives_is_proved_too_low():
    k, p = np.linspace(1.02, 1.1, 40), np.linspace(0.9995, 0.998, 40)
    best = aged("GeneralizedGamma(shape=k, power=p, scale=1)").optimum(k=k, p=p, c=5)
    z = np.geomspace(1e-3, 600, 3000)[:, None]
    hazard = p * z ** (1 - 1 / p) * stats.gamma.pdf(z, k) / stats.gamma.sf(z, k)
    assert (4 * hazard.max(axis=0) < 5 * special.gamma(k) / special.gamma(k + 1 / p)).all()
    assert np.isinf(best.time).all()
    assert set(best.certainty) == {"proved"}


def test_a_flat_root_whose_condition_holds_an_integral_needs_no_mpmath(monkeypatch):
    monkeypatch.setattr(answers, "_root", None)
    shapes = [1.0005, 1.002]
    best = aged("Minimum(Exponential(rate=1/10), Weibull(shape=b, scale=1))").optimum(b=shapes, c=8)
    for b, time in zip(shapes, best.time, strict=True):
        with mpmath.workdps(25):
            b = mpmath.mpf(repr(b))
            # The survival has long underflowed, so the length is the mean.
            mean = mpmath.quad(lambda t, b=b: mpmath.exp(-t / 10 - t**b), [0, 1, 10, 100])
            assert time == pytest.approx(float(((8 / (7 * mean) - mpmath.mpf(1) / 10) / b) ** (1 / (b - 1))), rel=1e-12)


@pytest.mark.slow
def test_a_mean_that_arrays_cannot_evaluate_is_integrated(monkeypatch):
    """It is a polylogarithm outside its circle of convergence."""
    monkeypatch.setattr(arrays, "evaluate", None)
    assets = drawn(13, q=(2.5, 9))
    best = aged('Law(survival="q*exp(-t^3)/(1 - (1 - q)*exp(-t^3))")').optimum(**assets)
    for c, q, limit in list(zip(*assets.values(), best.run_to_failure, strict=True))[:4]:
        assert limit == pytest.approx(c / area(lambda t, q=q: q / (np.exp(t**3) + q - 1), 5, [1]), rel=1e-12)


@pytest.mark.slow
def test_a_sketch_tells_which_assets_are_best_run_to_failure(monkeypatch):
    monkeypatch.setattr(problems, "minimise", None)
    assets = drawn(14, c=(1.5, 12), b=(1.5, 4), s=(1, 6))
    best, (c, b, s) = (
        aged("Maximum(Exponential(rate=1/2), Weibull(shape=b, scale=s))").optimum(**assets),
        assets.values(),
    )
    T = np.geomspace(1e-3, 120, 8000)[:, None]
    left = 1 - np.expm1(-T / 2) * np.expm1(-((T / s) ** b))
    rates = (c + (1 - c) * left) / (1e-3 + integrate.cumulative_trapezoid(left, T, axis=0, initial=0))
    never = rates.min(axis=0) > rates[-1] * (1 - 1e-9)
    assert 20 < never.sum() < SIZE - 20
    np.testing.assert_array_equal(np.isinf(best.time), never)
    np.testing.assert_allclose(best.cost_rate, rates.min(axis=0), rtol=1e-5)
