"""Closed forms, aged units and the law of N(t), against sums of gamma laws, phase-type matrices and simulation."""

import numpy as np
import pytest
from scipy import linalg, special, stats

import wearout as wo

TIMES = np.array([1e-3, 0.4, 2.0, 9.0])


def phase_type_renewals(start, generator, times):
    """M(t) when a life is the time that a Markov chain takes to leave its phases."""
    start, generator = np.array(start, dtype=float), np.array(generator, dtype=float)
    exits, size = -generator.sum(axis=1), len(start)
    counting = np.zeros((size + 1, size + 1))
    counting[:size, :size], counting[:size, size] = generator + np.outer(exits, start), exits
    return np.array([start @ linalg.expm(counting * time)[:size, size] for time in times])


@pytest.mark.parametrize(
    ("law", "start", "generator"),
    [
        ("Exponential(rate=2)", [1], [[-2]]),
        ("Law(density='4*t*exp(-2*t)')", [1, 0], [[-2, 2], [0, -2]]),
        ("Law(survival='2*exp(-t) - exp(-2*t)')", [1, 0], [[-1, 1], [0, -2]]),
        ("Erlang(shape=3, rate=1)", np.eye(3)[0], np.eye(3, k=1) - np.eye(3)),
        ("Erlang(shape=7, rate=3)", np.eye(7)[0], 3 * (np.eye(7, k=1) - np.eye(7))),
        ("Mixture([Exponential(rate=1), Exponential(rate=5)], weights=[0.3, 0.7])", [0.3, 0.7], [[-1, 0], [0, -5]]),
        (
            "Mixture([Erlang(shape=2, rate=1), Erlang(shape=2, rate=4)], weights=[0.5, 0.5])",
            [0.5, 0, 0.5, 0],
            linalg.block_diag([[-1, 1], [0, -1]], [[-4, 4], [0, -4]]),
        ),
    ],
)
def test_rational_transforms_give_closed_forms(law, start, generator):
    life = wo.parse(law)
    assert life.renewal_function.is_closed_form
    assert "pole" in str(life.renewal_function.derivation)
    np.testing.assert_allclose(
        life.renewal_function.numpy()(TIMES[1:]), phase_type_renewals(start, generator, TIMES[1:]), rtol=1e-11
    )
    slopes = np.diff([phase_type_renewals(start, generator, TIMES[1:] + h) for h in (-1e-5, 1e-5)], axis=0)[0] / 2e-5
    np.testing.assert_allclose(life.renewal_density.numpy()(TIMES[1:]), slopes, rtol=1e-7)


def test_a_mixture_with_named_rates_holds_where_they_are_equal():
    life = wo.parse("Mixture([Exponential(rate=a), Exponential(rate=b)], weights=[p, 1 - p])")
    expected = [phase_type_renewals([0.3, 0.7], [[-1, 0], [0, -b]], [2])[0] for b in (1, 5)]
    np.testing.assert_allclose(life.renewal_function.numpy()(2, a=1, b=[1, 5], p=0.3), expected, rtol=1e-12)


@pytest.mark.parametrize("shape", [0.3, 1.5, 7])
def test_the_gamma_series_near_zero_and_at_100_means(shape):
    times = shape * np.array([1e-6, 1, 100])
    expected = special.gammainc(shape * np.arange(1, 1000)[:, None], times).sum(axis=0)
    np.testing.assert_allclose(wo.Gamma(shape=shape, scale=1).renewal_function.numpy()(times), expected, rtol=1e-12)


def test_a_typed_law_reaches_its_asymptote():
    process = wo.RenewalProcess(wo.Law(hazard="0.3 + 0.9*t"), age=1.5)
    assert process.renewal_function.numpy()(40) == pytest.approx(process.asymptote.numpy()(40), rel=1e-12)


def test_an_aged_erlang_unit():
    """At the age 2 the unit is in each of its three phases with the odds 1 : 2 : 2."""
    process = wo.RenewalProcess(wo.Erlang(shape=3, rate=1), age=2)
    counts = np.arange(1, 60)[:, None]
    tails = sum(odds / 5 * special.gammainc(3 * counts - done, TIMES) for done, odds in enumerate((1, 2, 2)))
    np.testing.assert_allclose(process.renewal_function.numpy()(TIMES), tails.sum(axis=0), rtol=1e-12)
    np.testing.assert_allclose(process.count_tail.numpy()(9, [1, 2, 3, 4]), tails[:4, -1], rtol=1e-11)
    assert float(process.asymptote.value(12)) == pytest.approx(61 / 15)


def test_the_counts_of_an_exponential_life_are_poisson():
    found = wo.RenewalProcess(wo.Exponential(rate=2)).count_probability.numpy()(3, np.arange(12))
    np.testing.assert_allclose(found, stats.poisson.pmf(np.arange(12), 6), rtol=1e-11)


@pytest.mark.parametrize(
    "law", ["Weibull(shape=0.7, scale=1)", "Uniform(low=0.2, high=1.5)", "Law(survival='1/cosh(t)')"]
)
def test_an_aged_unit_against_simulation(law):
    process = wo.RenewalProcess(wo.parse(law), age=0.6)
    seen = process.simulate(40_000, time=0.8)
    for exact, (value, error) in (
        (process.renewal_function.numpy()(0.8), seen.failures),
        (process.count_probability.numpy()(0.8, 0), seen.no_failure),
    ):
        assert exact == pytest.approx(value, abs=4 * error)


def test_deterministic_lives_are_counted():
    life = wo.Deterministic(value=3)
    assert list(life.renewal_function.numpy()([0, 2.9, 3, 10])) == [0, 0, 1, 3]
    assert list(wo.RenewalProcess(life, age=1).count_probability.numpy()(5, [1, 2, 3])) == [0, 1, 0]


def test_a_discrete_law():
    """Mathieu (1999), 1.3.10, for the sample 1, 2, 3."""
    life = wo.Mixture([wo.Deterministic(value=k) for k in (1, 2, 3)], weights=["1/3"] * 3)
    assert life.renewal_function.numpy()(4) == pytest.approx(148 / 81, rel=1e-12)


def test_what_does_not_exist_is_refused():
    with pytest.raises(wo.InputError, match="variance"):
        wo.RenewalProcess(wo.Lomax(shape=1.5, scale=1)).quantity("asymptote")
    with pytest.raises(wo.InputError, match="age"):
        wo.RenewalProcess(wo.Uniform(low=0, high=1), age=2)


def test_the_density_at_the_start_is_the_first_unit_s_hazard():
    density = wo.Weibull(shape="b", scale=1).renewal_density.numpy()
    assert list(density(0, b=[0.5, 1, 2])) == [np.inf, 1, 0]
    assert wo.RenewalProcess(wo.Weibull(shape=2, scale=1), age=3).renewal_density.numpy()([0, 1])[0] == 6


def test_a_density_that_is_unbounded_after_a_wait():
    life, counts = wo.Shifted(wo.Gamma(shape=0.5, scale=1), shift=2), np.arange(1, 200)[:, None]
    times = np.array([1, 2.5, 4.3, 11, 250.7])
    spans = np.maximum(times - 2 * counts, 0)
    expected = special.gammainc(counts / 2, spans).sum(axis=0)
    np.testing.assert_allclose(life.renewal_function.numpy()(times), expected, rtol=1e-12)
    expected = np.where(spans > 0, stats.gamma.pdf(spans, counts / 2), 0).sum(axis=0)
    np.testing.assert_allclose(life.renewal_density.numpy()(times), expected, rtol=1e-12)


def test_a_density_that_is_unbounded_at_its_end_is_refused_from_there_on():
    with pytest.raises(wo.PrecisionError, match="unbounded"):
        wo.Law(survival="sqrt(1 - t)", upper=1).renewal_function.numpy()(1.5)
