"""Kernels that have no antiderivative in closed form, and yet a value over their whole natural range."""

from dataclasses import replace

import sympy as sp

from symbolic.algebra import distribute, hold_order, safe_power, tidy, tidy_exponent
from symbolic.core import Step
from symbolic.integration.exponentials import two_rates
from symbolic.integration.problem import Problem


def over_the_whole_range(problem: Problem) -> Step | None:
    """The step that gives the definite integral, if one kernel fits the integrand or each of its terms."""
    whole = sp.Integral(problem.integrand, (problem.u, problem.range.lower, problem.range.upper))
    for terms in ([problem.integrand], distribute(problem.integrand)):
        for kernel, name in ((bessel, "a Bessel function"), (kummer, "Kummer's function")):
            values = [kernel(replace(problem, integrand=term)) for term in terms]
            if None not in values:
                return Step(f"Over this whole range, it is {name}.", (whole, tidy(sp.Add(*values), problem.domain)))
    return None


def bessel(problem: Problem) -> sp.Expr | None:
    """∫₀^∞ w^(s−1)·exp(−a·w − b/w) dw = 2·(b/a)^(s/2)·K_s(2√(ab)), with w = u^k."""
    found = two_rates(problem, -1)
    if found is None or (problem.range.lower, problem.range.upper) != (0, sp.oo):
        return None
    k, a, b = found[0], -found[1], -found[2]
    if {problem.domain.sign(a), problem.domain.sign(b), problem.domain.sign(k)} != {1}:
        return None
    s = tidy_exponent((problem.shape.power + 1) / k)
    even = -s if s.could_extract_minus_sign() else s
    return (
        problem.shape.coefficient / k * 2 * safe_power(b / a, s / 2) * sp.besselk(hold_order(even), 2 * sp.sqrt(a * b))
    )


def kummer(problem: Problem) -> sp.Expr | None:
    """∫₀ᵇ u^(α−1)·(1 − u/b)^(β−1)·exp(c·u) du = b^α·B(α, β)·₁F₁(α; α+β; c·b)."""
    shape, end = problem.shape, problem.range.upper
    if len(shape.sums) != 1 or shape.others or list(shape.rates) != [1] or problem.range.lower != 0 or end is sp.oo:
        return None
    ((base, exponent),) = shape.sums
    if base.diff(problem.u).has(problem.u) or not problem.domain.vanishes(base.xreplace({problem.u: end})):
        return None
    alpha, beta = tidy_exponent(shape.power + 1), tidy_exponent(exponent + 1)
    area = safe_power(end, alpha) * sp.gamma(alpha) * sp.gamma(beta) / sp.gamma(tidy_exponent(alpha + beta))
    factor = shape.coefficient * safe_power(base.xreplace({problem.u: 0}), exponent) * area
    return factor * sp.hyper([alpha], [tidy_exponent(alpha + beta)], shape.rates[sp.S.One] * end)
