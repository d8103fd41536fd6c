"""The formulas that the derivations of M(t) and m(t) show, worked out in numbers."""

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

import wearout as wo
from numeric.expressions.nodes import release_numbers
from symbolic.core.variables import t


@pytest.mark.parametrize("shape", [0.5, 1.5, 3])
def test_the_series_shown_for_a_weibull_law_solves_the_renewal_equation(shape):
    steps = list(wo.Weibull(shape="b", scale=1).renewal_function.step.walk())
    first = next(k for k, step in enumerate(steps) if step.reason.startswith("Expand the cdf"))
    (z, g), series, (A, rule) = steps[first].inline, steps[first + 1].equation[-1], steps[first + 2].equation
    (k,), (b,) = A.args, z.rhs.free_symbols - {t}
    known = {}
    for n in range(1, 21):
        known[g.lhs.subs(k, n)] = g.rhs.subs({k: n, b: shape}).evalf(30)
        known[A.subs(k, n)] = rule.subs(k, n).doit().xreplace(known)
    terms = sum(series.function.subs(k, n).xreplace(known) for n in range(1, 21))
    M, law = sp.lambdify(t, release_numbers(terms.subs(z.lhs, z.rhs)).subs(b, shape)), stats.weibull_min(shape)
    later = integrate.quad(lambda u: M(0.9 - law.ppf(u)), 0, law.cdf(0.9), epsabs=1e-11)[0]
    assert M(0.9) == pytest.approx(law.cdf(0.9) + later, rel=1e-8)


@pytest.mark.parametrize("order", [5, 8])
def test_the_waves_of_an_erlang_law_add_up_to_its_generations(order):
    law, times = wo.Erlang(shape=order, rate=2), np.array([2.0, 7.0])
    generations = stats.gamma(order * np.arange(1, 40)[:, None], scale=0.5)
    for quantity, parts in ((law.renewal_function, generations.cdf), (law.renewal_density, generations.pdf)):
        formula = release_numbers(quantity.formula)
        assert formula.has(sp.Sum) and not formula.has(sp.oo, sp.re, sp.I)
        assert [float(formula.doit().subs(t, x)) for x in times] == pytest.approx(parts(times).sum(axis=0), rel=1e-11)
