"""Sums of binomial terms, against the terms added up one by one."""

import pytest
import sympy as sp

import wearout as wo
from symbolic.checking.binomial_sums import sum_binomial_terms
from symbolic.checking.proofs import work_out
from symbolic.core import Domain

i, j = sp.symbols("i j", integer=True, nonnegative=True)
n = sp.Symbol("n", integer=True, positive=True)
p, q = sp.symbols("p q", positive=True)
CHANCE = sp.binomial(n, i) * p**i * (1 - p) ** (n - i)


def added_up(expr):
    if isinstance(expr, sp.Sum):
        x, lower, upper = expr.limits[-1]
        body = expr.function if len(expr.limits) == 1 else sp.Sum(expr.function, *expr.limits[:-1])
        return sp.Add(*(added_up(body.subs(x, k)) for k in range(lower, upper + 1)))
    return expr.func(*map(added_up, expr.args)) if expr.has(sp.Sum) else expr


@pytest.mark.parametrize(
    ("total", "sums_left"),
    [
        (sp.Sum(CHANCE, (i, 0, n)), 0),
        (sp.Sum((i - n * p) ** 3 * CHANCE, (i, 0, n)), 0),
        (sp.Sum(i * (i + q) * CHANCE, (i, 3, n)), 0),
        (sp.Sum(sp.binomial(n, i) * (-q) ** (3 * i + 1), (i, 1, n)), 0),
        (sp.Sum(i * sp.binomial(n + 1, i + 1) * q**i, (i, 0, n)), 0),
        (sp.Sum(i * sp.binomial(n, i), (i, 0, n)), 0),
        (sp.Sum((i**2 + 1) / i * CHANCE, (i, 1, n)), 1),
        (sp.Sum(j / i * sp.binomial(i, j) * q**j * CHANCE, (j, 0, i), (i, 1, n)), 0),
    ],
    ids=str,
)
def test_the_closed_form_is_the_sum_of_the_terms(total, sums_left):
    found = work_out(total, Domain())
    assert found.count(sp.Sum) == sums_left
    for size in (1, 2, 3, 7):
        point = {n: size, p: sp.Rational(2, 7), q: sp.Rational(5, 3)}
        assert added_up(found.subs(point)) == added_up(total.subs(point))


@pytest.mark.parametrize(
    ("term", "upper"),
    [
        (CHANCE, n - 1),
        (sp.binomial(n, i) * (-1) ** i * i**2, n),  # 0, but not for n = 1 or 2
        (sp.binomial(n, i) ** 2, n),
        (sp.binomial(n, i) * p ** (i**2), n),
        (sp.binomial(n, i) * i**i, n),
        (sp.binomial(n, i) * sp.log(1 + i), n),
    ],
    ids=str,
)
def test_other_sums_are_left(term, upper):
    assert sum_binomial_terms(term, i, sp.S.Zero, upper, Domain()) is None


@pytest.mark.parametrize(("right", "status"), [("np(1-p) + n^2 p^2", "proved"), ("np(1-p) + n p^2", "refuted")])
def test_the_second_moment_of_a_binomial_law(right, status):
    claim = r"\sum_{i=0}^n i^2 \binom{n}{i} p^i (1-p)^{n-i} = " + right
    assert wo.check(claim, assume=["n integer", "0 < p < 1"], repair=False).status == status
