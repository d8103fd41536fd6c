"""A strict domain gives a sign only to what is never zero inside it."""

import pytest
import sympy as sp

from symbolic.core import Domain
from symbolic.trends.courses import has_no_jump, is_continuous

x, a = sp.symbols("x a", positive=True)
y = sp.Symbol("y", real=True)
TOUCHING = [(x - 1) ** 2, x**2 - 2 * x + 1, sp.Abs(x - a), 1 - sp.cos(x), sp.log(x) ** 2, y**2, x * y**2 + y**4]
TOUCHING += [1 - sp.exp(-((x - 1) ** 2)), sp.Max((x - 1) ** 2, (x - a) ** 2), sp.sqrt((x - 2) ** 2), sp.erf(y**2)]
CLEAR = [(x - 1) ** 2 + a, 2 + sp.sin(x), 1 - sp.exp(-a * x), y**2 + 1, sp.exp(x) - 1 - x, sp.Max(y**2, a), 1 / y**2]


@pytest.mark.parametrize("expr", TOUCHING, ids=str)
def test_what_touches_zero_has_only_a_weak_sign(expr):
    assert (Domain().sign(expr), Domain().strictly().sign(expr)) == (1, None)


@pytest.mark.parametrize("expr", CLEAR, ids=str)
def test_what_stays_clear_of_zero_has_a_strict_one(expr):
    assert Domain().strictly().sign(expr) == 1


def test_a_double_pole_is_a_break():
    assert not is_continuous((1 - x) / (x**2 - 2 * x + 1), x, Domain())
    assert is_continuous((1 - x) / (x**2 - 2 * x + 1), x, Domain().assuming(x > 1))


def test_pieces_may_join_or_jump():
    assert has_no_jump(sp.Piecewise((x, x < a), (a, True)), x, Domain())
    assert not has_no_jump(sp.Piecewise((x, x < a), (2 * a, True)), x, Domain())
