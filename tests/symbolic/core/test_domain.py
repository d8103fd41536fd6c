"""Signs on a domain, against the values at its points."""

import itertools
from operator import add, mul, sub

import sympy as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from symbolic.core import Domain, by_cases

a, b, p = sp.symbols("a b p", positive=True)
DOMAIN = Domain().assuming(a > b, p < 1)
SIZES = [sp.Rational(1, 50), sp.S.One, sp.Integer(30)]
POINTS = [{b: low, a: low + gap, p: share / (1 + share)} for low, gap, share in itertools.product(SIZES, repeat=3)]
FORMULAS = st.recursive(
    st.sampled_from([a, b, p, a - b, 1 - p, sp.exp(-a), sp.log(p), sp.S.One]),
    lambda inner: st.builds(lambda f, x, y: f(x, y), st.sampled_from([add, sub, mul]), inner, inner),
    max_leaves=4,
)


@given(FORMULAS)
@settings(max_examples=50, deadline=None, derandomize=True, phases=[Phase.generate])
def test_a_proved_sign_is_never_contradicted(formula):
    seen = {int(sp.sign(formula.xreplace(point).evalf(40, chop=1e-35))) for point in POINTS}
    assert (sign := DOMAIN.sign(formula)) is None or seen <= {sign, 0}


def test_the_facts_give_signs():
    assert [*map(DOMAIN.sign, (a - p * b, sp.log(p), sp.exp(-a) - sp.exp(-b), p * a - b))] == [1, -1, -1, None]


def test_an_open_sign_is_worked_by_cases():
    cases = by_cases(lambda part: part.decide(a - 2), Domain())
    found = [case.result for value in (1, 2, 3) for case in cases if sp.And(*case.conditions).subs(a, value)]
    assert found == [-1, 0, 1]


def test_a_symbol_that_is_fixed_at_a_power_has_samples_with_short_exponents():
    """SymPy would raise whole numbers to the power of a long denominator."""
    k, s, w = sp.symbols("k s w", positive=True)
    points = Domain().assuming(sp.Eq(w, (s + 1) ** (1 / (k + 1)) * (k + 2) ** k)).samples({k, s, w}, 6)
    assert len(points) == 6
    assert all(point[k].q <= 14 and point[w].is_positive for point in points)
