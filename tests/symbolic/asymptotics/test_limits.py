"""Limits, against those of the tables."""

import pytest
import sympy as sp

import wearout as wo
from numeric.expressions.nodes import open_aliases
from symbolic.asymptotics import limit
from symbolic.core import Domain
from symbolic.reading import read_formula

x, a = sp.symbols("x a", positive=True)


@pytest.mark.parametrize(
    ("text", "place", "expected"),
    [
        ("(1 - exp(-a*x))/x", 0, "a"),
        ("x^a*exp(-b*x)", sp.oo, "0"),
        ("x*exp(x^2)*erfc(x)", sp.oo, "1/sqrt(pi)"),
        ("x^(a - 1)*exp(-x)/uppergamma(a, x)", sp.oo, "1"),
        ("lowergamma(a, x)/x^a", 0, "1/a"),
        ("expint(1, x) + log(x)", 0, "-EulerGamma"),
        ("Ci(x) - log(x)", 0, "EulerGamma"),
        ("(Ei(x) - log(x) - EulerGamma - x)/x^2", 0, "1/4"),
        ("(hyper([a], [2], x) - 1)/x", 0, "a/2"),
        ("(1 + a/x)^x", sp.oo, "exp(a)"),
    ],
)
def test_a_limit_from_the_tables(text, place, expected):
    assert sp.simplify(open_aliases(limit(read_formula(text), x, sp.S(place), Domain())) - read_formula(expected)) == 0


def test_a_limit_splits_into_cases_on_a_parameter():
    found = limit(x ** (a - 1), x, sp.oo, Domain())
    assert [found.subs(a, value) for value in (sp.S.Half, 1, 2)] == [0, 1, sp.oo]


def test_an_indeterminate_form_in_an_unspecified_law_has_no_limit():
    S, F = (wo.AnyLaw().folded(name) for name in ("survival", "cdf"))
    assert limit(a * S(x) + F(x), x, sp.oo) == 1
    assert limit(x**2 * S(x), x, sp.oo) is limit(F(x) / x, x, 0) is None
