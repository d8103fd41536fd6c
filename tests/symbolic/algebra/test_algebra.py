"""Tidying and sign proofs, on drawn formulas, against plain numbers."""

import mpmath
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from numeric.expressions.nodes import open_aliases
from symbolic.algebra.tidying import tidy
from symbolic.core import rational
from symbolic.core.domain import Domain

x, a, b = sp.symbols("x a b", positive=True)
leaves = st.sampled_from([x, a, b, sp.S.One, sp.S(2), sp.Rational(3, 10), sp.exp(-a * x), (x / b) ** a, sp.log(1 + x)])
operations = st.sampled_from(
    [
        sp.Add,
        sp.Mul,
        lambda p, q: p - q,
        lambda p, q: p / (1 + q**2),
        lambda p, q: p * sp.sqrt(q**2),
        lambda p, q: p * sp.erfc(q),
    ]
)
formulas = st.recursive(
    leaves, lambda parts: st.builds(lambda f, p, q: f(p, q), operations, parts, parts), max_leaves=7
)
numbers = st.integers(1, 400).map(lambda n: mpmath.mpf(n) / 64)
quick = settings(max_examples=60, deadline=None, derandomize=True)


def value(expr, point):
    with mpmath.workdps(60):
        return sp.lambdify((x, a, b), open_aliases(expr), "mpmath")(*point)


@quick
@given(formulas, st.tuples(numbers, numbers, numbers))
def test_tidying_keeps_the_value(formula, point):
    expected = value(formula, point)
    assert abs(value(tidy(formula, Domain()), point) - expected) <= 1e-30 * (1 + abs(expected))


@quick
@given(formulas, st.tuples(numbers, numbers, numbers))
def test_a_proved_sign_is_never_contradicted(formula, point):
    if (sign := Domain().assuming(a > b).sign(formula)) is not None:
        found = value(formula, (point[0], point[1] + point[2], point[2]))
        assert sign * found >= -1e-40 and (sign or abs(found) <= 1e-40)


def test_factors_with_long_coefficients_are_found():
    product = -6 * (7 * x + 10**25 * a + 1) * (7 * x + (3 * 10**25 + 1) * a + 1) ** 2
    found = rational.factor(sp.expand(product))
    assert len(found.atoms(sp.Add)) == 2 and sp.expand(found - product) == 0
