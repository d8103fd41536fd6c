"""The checker's values in balls, and its points, against closed forms and the decimal module."""

from decimal import Context
from fractions import Fraction

import pytest
import sympy as sp
from flint import fmpq
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from numeric.equality import estimates
from numeric.equality.ball_functions import Undefined
from numeric.equality.comparison import compare
from numeric.equality.regions import round_to_digits
from numeric.equality.sampling import Sampler

u, t, b = sp.symbols("u t b", positive=True)


@settings(max_examples=300, deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.integers(-(10**7), 10**7), st.sampled_from([1, 2, 3, 7, 40, 1000, 10**30]), st.integers(1, 6))
def test_rounding_is_that_of_decimals(top, bottom, digits):
    expected = Fraction(Context(prec=digits).divide(top, bottom))
    assert round_to_digits(fmpq(top, bottom), digits) == fmpq(expected.numerator, expected.denominator)


@pytest.mark.parametrize("shape", [fmpq(1, 10), fmpq(7, 10), fmpq(1), fmpq(5, 2), fmpq(8)], ids=str)
@pytest.mark.parametrize("scale", [fmpq(1, 10**6), fmpq(3)], ids=str)
def test_tails_of_every_weight_give_forty_digits_and_show_a_gap_in_the_last(shape, scale):
    area, mean = sp.Integral(sp.exp(-((u / t) ** b)), (u, 0, sp.oo)), t * sp.gamma(1 + 1 / b)
    assert compare(area, mean, {b: shape, t: scale}).order == 0
    assert compare(area, mean * (1 + sp.Rational(1, 10**39)), {b: shape, t: scale}).order == -1


@pytest.mark.parametrize(
    ("integrand", "area"),
    [
        (sp.exp(-u) + sp.exp(-u / 10**4) / 10**34, 1 + sp.Rational(1, 10**30)),
        (sp.exp(-u) + 1 / (1 + u) ** 2 / 10**30, 1 + sp.Rational(1, 10**30)),
        (sp.exp(-u) * u ** sp.Rational(-9, 10), sp.gamma(sp.Rational(1, 10))),
    ],
)
def test_a_faint_far_tail_or_a_steep_start_is_not_cut_off(integrand, area):
    assert compare(sp.Integral(integrand, (u, 0, sp.oo)), area, {}).order == 0


def test_an_integral_is_worked_out_once_for_all_points_that_share_its_symbols(monkeypatch):
    calls, integral = [], estimates.integral
    monkeypatch.setattr(estimates, "integral", lambda *given: calls.append(given) or integral(*given))
    area = sp.Integral(sp.exp(-17 * b * u), (u, 0, sp.oo))
    for time, rate in [(1, 1), (2, 1), (3, 2), (4, 1)]:
        assert compare(t * area, t / (17 * b), {t: fmpq(time), b: fmpq(rate)}).order == 0
    assert len(calls) == 2


def test_an_exact_zero_is_a_point_of_a_closed_range_and_no_divisor():
    p = sp.Symbol("p", nonnegative=True)
    assert any(sample.point[p] == 0 for sample in Sampler([p**2], [p <= 1]).landmarks)
    with pytest.raises(Undefined):
        compare(sp.sin(p) / p, sp.S.One, {p: fmpq(0)})


def test_the_landmarks_come_close_to_an_open_end():
    p = sp.Symbol("p", positive=True)
    places = [sample.point[p] for sample in Sampler([p**2], [p < 1]).landmarks]
    assert 0 < min(places) < fmpq(1, 10**11) and 0 < 1 - max(places) < fmpq(1, 10**11)
