"""Laws as a user evaluates them: closed form, quadrature and NumPy against one another, and against plain mpmath."""

import math
from functools import cache

import mpmath
import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

import wearout as wo
from numeric.evaluation.arrays import vectorise
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import Solution
from symbolic.core.variables import t

mp = mpmath.MPContext()
mp.dps = 160


def upper_gamma(order, x):
    return mp.gammainc(order, x, regularized=True)


def gumbel(u, k):
    return mp.expm1(-mp.exp(k * (1 - u))) / mp.expm1(-mp.exp(k))


# Each law has the shape k and the time scale c, and beside it its survival function of u = t/c.
QUICK = {
    "Weibull(shape=k, scale=c)": lambda u, k: mp.exp(-(u**k)),
    "Gamma(shape=k, scale=c)": lambda u, k: upper_gamma(k, u),
    "LogNormal(mu=log(c), sigma=1/k)": lambda u, k: mp.ncdf(-k * mp.log(u)),
    "LogLogistic(shape=k, scale=c)": lambda u, k: 1 / (1 + u**k),
    "Gompertz(a=k/c, b=1/c)": lambda u, k: mp.exp(-k * mp.expm1(u)),
    "Law(survival=(1 + (t/c)^k)^(-2.5))": lambda u, k: (1 + u**k) ** -2.5,
    "Law(hazard=(1 + k*t/c)/c)": lambda u, k: mp.exp(-u - k * u * u / 2),
    "Law(density=k*(t/c)^(k - 1)/c, upper=c)": lambda u, k: 1 - u**k,
}
LAWS = QUICK | {
    "Exponential(rate=k/c)": lambda u, k: mp.exp(-k * u),
    "Erlang(shape=5, rate=k/c)": lambda u, k: upper_gamma(5, k * u),
    "Rayleigh(scale=k*c)": lambda u, k: mp.exp(-((u / k) ** 2) / 2),
    "Lomax(shape=k, scale=c)": lambda u, k: (1 + u) ** -k,
    "BurrXII(c=k, k=3, scale=c)": lambda u, k: (1 + u**k) ** -3,
    "GeneralizedGamma(shape=2.5, power=k, scale=c)": lambda u, k: upper_gamma(2.5, u**k),
    "GompertzMakeham(a=k/c, b=1/c, c=2/c)": lambda u, k: mp.exp(-2 * u - k * mp.expm1(u)),
    "TruncatedNormal(mu=c, sigma=c/k)": lambda u, k: mp.ncdf(k * (1 - u)) / mp.ncdf(k),
    "Gumbel(loc=c, scale=c/k)": gumbel,
    "InverseGaussian(mu=c, shape=k*c)": lambda u, k: (
        mp.ncdf(mp.sqrt(k / u) * (1 - u)) - mp.exp(2 * k) * mp.ncdf(-mp.sqrt(k / u) * (1 + u))
    ),
    "Uniform(low=0, high=k*c)": lambda u, k: 1 - u / k,
    "Mixture(Weibull(shape=k, scale=c), Exponential(rate=2/c), weights=[0.25])": lambda u, k: (
        (mp.exp(-(u**k)) + 3 * mp.exp(-2 * u)) / 4
    ),
    "Minimum(Weibull(shape=k, scale=c), Gamma(shape=2.5, scale=c))": lambda u, k: mp.exp(-(u**k)) * upper_gamma(2.5, u),
    "Law(survival=1 - (1 - exp(-(t/c)^k))^2.5)": lambda u, k: 1 - (1 - mp.exp(-(u**k))) ** 2.5,
    "Law(hazard=k*(t/c)^(k - 1)/c + 1/c)": lambda u, k: mp.exp(-u - u**k),
    "Law(hazard=k*log(1 + t/c)/c)": lambda u, k: mp.exp(k * (u - (1 + u) * mp.log1p(u))),
    "Law(cdf=exp(-(c/t)^k))": lambda u, k: -mp.expm1(-(u**-k)),
}

parsed = cache(wo.parse)


def decimal(x):
    return mp.mpf(repr(float(x)))


def assert_close(found, expected, digits):
    assert found == expected or abs(mp.mpf(found) - expected) <= abs(mp.mpf(expected)) * mp.mpf(10) ** -digits


def in_every_way(quantity, at, parameters):
    """The value to 30 digits, once NumPy, and both quadratures of the definition, have agreed with it."""
    value = quantity.value(*at, digits=30, **parameters)
    assert_close(float(quantity.numpy()(*at, **parameters)), value, 12)
    if mpmath.isfinite(value):
        point = dict(zip(quantity.variables, at, strict=True))
        point |= {symbol: parameters[name] for name, symbol in quantity.model.parameters.items()}
        assert_close(evaluate(quantity.definition, point, 20), value, 20)
        assert_close(float(vectorise(quantity.definition, tuple(point))(*point.values())), value, 12)
    return mp.mpf(value)


def hold_together(text, k, c, level):
    law, parameters = parsed(text), {"k": k, "c": c}

    def survival(time):
        return LAWS[text](time / decimal(c), decimal(k))

    exact = mp.mpf(law.quantile.value(level, digits=45, **parameters))
    time = float(law.quantile.numpy()(level, **parameters))
    assert_close(time, exact, 12)
    assert_close(survival(exact), 1 - decimal(level), 25)
    assert_close(1 - survival(exact), decimal(level), 25)

    x, step = decimal(time), decimal(time) / 10**45
    tail, density = survival(x), (survival(x - step) - survival(x + step)) / (2 * step)
    pointwise = {
        "survival": tail,
        "cdf": 1 - tail,
        "density": density,
        "hazard": density / tail,
        "cumulative_hazard": -mp.log(tail),
    }
    for name, expected in pointwise.items():
        assert_close(in_every_way(law.quantity(name), [time], parameters), expected, 30)

    mean = in_every_way(law.mean, [], parameters)
    before, after = (in_every_way(q, [time], parameters) for q in (law.restricted_mean, law.mean_residual_life))
    assert_close(before + tail * after, mean, 29)
    in_every_way(law.variance, [], parameters)
    in_every_way(law.laplace, [1 / c], parameters)


def rounded_powers(low, high):
    return st.floats(math.log10(low), math.log10(high)).map(lambda power: float(f"{10**power:.3g}"))


SHAPES = st.sampled_from([0.2, 1.0, 50.0]) | rounded_powers(0.2, 50)
SCALES = st.sampled_from([1e-9, 1e9]) | rounded_powers(1e-9, 1e9)
LEVELS = rounded_powers(1e-20, 0.5) | rounded_powers(1e-12, 0.5).map(lambda tail: 1 - tail)


@pytest.mark.parametrize(
    ("text", "draws"), [*((text, 6) for text in QUICK), *(pytest.param(x, 25, marks=pytest.mark.slow) for x in LAWS)]
)
def test_closed_form_quadrature_and_numpy_agree(text, draws):
    @seed(draws)
    @settings(
        max_examples=draws,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(SHAPES, SCALES, LEVELS)
    def drawn(k, c, level):
        hold_together(text, k, c, level)

    drawn()


@pytest.mark.parametrize(("k", "c"), [(0.2, 1e-9), (50, 1e9)])
def test_a_thousand_digits_of_a_closed_form_and_fifty_of_an_integral(k, c):
    law = parsed("Weibull(shape=k, scale=c)")
    with mp.workdps(1020):
        shape, scale = decimal(k), decimal(c)
        expected = scale / shape * mp.gammainc(1 / shape, 0, 1)
        assert_close(law.restricted_mean.value(c, digits=1000, k=k, c=c), expected, 1000)
    # With the power of t as the variable, the Laplace transform suits mpmath's own quadrature.
    with mp.workdps(60):
        expected = mp.quad(lambda y: mp.exp(-y - y ** (1 / shape)), [0, 0.5, 1, 2, 4, 16, 200])
    assert not law.laplace.is_closed_form
    assert_close(law.laplace.value(f"1/{c}", digits=50, k=k, c=c), expected, 50)


@pytest.mark.parametrize(
    ("text", "name", "at", "expected"),
    [
        ("Weibull(shape=k, scale=c)", "hazard", [0, math.inf], [0, math.inf]),
        ("Weibull(shape=1/k, scale=c)", "hazard", [0, math.inf], [math.inf, 0]),
        ("Weibull(shape=k, scale=c)", "laplace", [0, math.inf], [1, 0]),
        ("Weibull(shape=k, scale=c)", "quantile", [0, 1], [0, math.inf]),
        ("Gamma(shape=k, scale=c)", "mean_residual_life", [0, math.inf], [8, 4]),
        ("Lomax(shape=k, scale=c)", "restricted_mean", [0, math.inf], [0, 4]),
        ("Lomax(shape=k/2, scale=c)", "restricted_mean", [0, math.inf], [0, math.inf]),
        ("Law(cdf=exp(-(c/t)^k))", "mean_residual_life", [0, math.inf], [4 * mp.sqrt(mp.pi), math.inf]),
        ("Law(density=1/(pi*sqrt(t*(k*c - t))), upper=k*c)", "hazard", [0, 8], [math.inf, math.inf]),
        ("Law(density=1/(pi*sqrt(t*(k*c - t))), upper=k*c)", "restricted_mean", [8, 9], [4, 4]),
        ("Law(density=k*(t/c)^(k - 1)/c, upper=c)", "survival", [0, 4, 5, math.inf], [1, 0, 0, 0]),
        ("Law(density=k*(t/c)^(k - 1)/c, upper=c)", "hazard", [0, 4, 5], [0, math.inf, math.inf]),
        ("Law(density=k*(t/c)^(k - 1)/c, upper=c)", "restricted_mean", [4, 5, math.inf], [mp.mpf(8) / 3] * 3),
        ("Law(density=k*(t/c)^(k - 1)/c, upper=c)", "mean_residual_life", [4, 5], [0, 0]),
    ],
)
def test_the_ends_and_beyond(text, name, at, expected):
    quantity = parsed(text).quantity(name)
    for x, found, wanted in zip(at, quantity.numpy()(at, k=2, c=4), expected, strict=True):
        assert_close(float(found), wanted, 12)
        assert_close(quantity.value(x, digits=30, k=2, c=4), wanted, 30)


def test_a_survival_whose_exponent_has_thousands_of_digits():
    value = wo.Gompertz(a=1, b=1).survival.value(10_000, digits=20)
    with mp.workdps(4400):
        assert abs(mp.log(value) + mp.expm1(10_000)) < 1e-20


@pytest.mark.parametrize("level", [1e-100, 1e-300])
def test_a_quantile_where_the_distribution_function_cancels(level):
    # F = t²/2 − t³/3 + …
    quantile = parsed("Law(density=t*exp(-t))").quantile
    assert_close(quantile.value(level, digits=40), mp.sqrt(2 * decimal(level)), 40)
    assert_close(float(quantile.numpy()(level)), mp.sqrt(2 * decimal(level)), 12)


def test_the_lower_tail_of_a_series_system(without_mpmath):
    cdf = parsed("Minimum(Weibull(shape=k, scale=c), Gamma(shape=2.5, scale=c))").cdf
    expected = mp.mpf("1e-150") / mp.gamma(3.5) + mp.mpf("1e-150")
    assert_close(float(cdf.numpy()(1e-60, k=2.5, c=1)), expected, 12)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Lomax(shape=0.5, scale=1)", "mean"),
        ("Lomax(shape=1, scale=1)", "mean"),
        ("Lomax(shape=2, scale=1)", "variance"),
        ("Law(density=2/(pi*(1 + t^2)))", "mean"),
        ("Law(hazard=1/(2 + 2*t))", "mean"),
        ("Law(survival=1/log(exp(1) + t))", "mean"),
    ],
)
def test_a_divergent_quantity_is_infinite_and_says_why(text, name):
    quantity = parsed(text).quantity(name)
    assert quantity.value() == quantity.numpy()() == math.inf
    assert "diverges" in quantity.reason


def test_divergence_is_judged_for_each_element():
    assert parsed("Lomax(shape=k, scale=c)").mean.numpy()(k=[0.5, 1, 3], c=4).tolist() == [math.inf, math.inf, 2]


@pytest.mark.parametrize("k", [2.1, 2.1 + 1e-15, 2.1 - 1e-9])
def test_the_alert_delay_model_on_and_beside_its_special_case(k):
    survival = parsed("AlertDelay(failure=Exponential(rate=k), delay=Exponential(rate=mu), p=p)").survival
    rate, end = decimal(k), 1 / mp.mpf("1.4")
    expected = mp.exp(-rate * end) + mp.quad(lambda z: rate * mp.exp((mp.mpf("2.1") - rate) * z - 1.5), [0.5, end])
    assert_close(survival.value(0.5, digits=40, k=k, mu=3, p=0.7), expected, 40)
    assert_close(float(survival.numpy()(0.5, k=k, mu=3, p=0.7)), expected, 12)


def test_a_root_is_bracketed_not_guessed_from_a_small_value():
    never = Solution(wo.Exponential(rate=1).survival.expr, t, 0, math.inf)
    with pytest.raises(wo.PrecisionError):
        evaluate(never, {})
    with pytest.raises(wo.PrecisionError):
        vectorise(never, ())()


def test_the_callers_settings_are_neither_read_nor_changed():
    random_state = np.random.get_state()[1].copy()
    with mpmath.workdps(5), np.errstate(all="raise"):
        law = wo.Law(hazard="1.25*t^0.25")
        precise, fast = law.mean_residual_life.value(400, digits=40), law.mean_residual_life.numpy()([1e-300, 400])
        with pytest.raises(wo.PrecisionError):
            law.cumulative_hazard.numpy()(1e300)
        assert mpmath.mp.dps == 5
        assert set(np.geterr().values()) == {"raise"}
    assert (np.random.get_state()[1] == random_state).all()
    order, hazard = mp.mpf("0.8"), mp.mpf(400) ** 1.25
    assert_close(precise, order * mp.exp(hazard) * mp.gammainc(order, hazard), 40)
    assert_close(fast[1], precise, 12)
