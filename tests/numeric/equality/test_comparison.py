"""Comparisons at one point, against exact arithmetic."""

import sympy as sp
from flint import fmpq
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from numeric.equality.comparison import compare

x = sp.Symbol("x", positive=True)


@given(st.integers(-60, 60), st.sampled_from([-1, 0, 1]))
@settings(max_examples=25, deadline=None, derandomize=True, phases=[Phase.generate])
def test_a_relative_difference_of_1e_35_has_its_sign(power, sign):
    point = {x: fmpq(3, 2) ** power}
    found = compare(sp.log(1 + x) * (1 + sp.Rational(sign, 10**35)), 2 * sp.atanh(x / (2 + x)), point)
    assert found.order == sign and found.rigorous


def test_a_side_that_is_not_real_has_no_order():
    assert compare(sp.sqrt(1 - x), x, {x: fmpq(2)}).order is None
