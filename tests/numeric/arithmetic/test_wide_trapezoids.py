"""Integrals less their own leading digits, against mpmath."""

import mpmath
import sympy as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from numeric.evaluation.arrays import vectorise_with_errors

x, end, shape, level = sp.symbols("x end shape level", positive=True)


def remainder(body, *values):
    expr = sp.Integral(body, (x, 0, end)) - level
    return vectorise_with_errors(expr, (end, shape, level), 0.0, sharpens=True)(*values)


@settings(max_examples=12, derandomize=True, deadline=None, phases=[Phase.generate])
@given(st.floats(0.4, 4), st.sampled_from([0.3, 2.5, 40.0, 1e60]))
def test_an_integral_has_digits_beyond_float64(b, upper):
    """With the weight x^(b − 1), its value is (1 − exp(−end^b))/b."""
    with mpmath.workdps(40):
        exact = -mpmath.expm1(-(mpmath.mpf(repr(upper)) ** mpmath.mpf(repr(b)))) / mpmath.mpf(repr(b))
        rest = float(exact - mpmath.mpf(repr(float(exact))))
    found, error = remainder(x ** (shape - 1) * sp.exp(-(x**shape)), upper, b, float(exact))
    assert abs(found - rest) <= error < 2e-17 * exact


def test_a_kink_is_left_to_the_general_rule():
    found, error = remainder(abs(x - shape), 3.0, 1.0, 2.0)
    assert abs(found - 0.5) <= error < 1e-12
