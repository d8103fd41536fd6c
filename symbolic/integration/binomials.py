"""Kernels of the shape u^α·(c₀ + c₁·u^d)^β, and rational functions."""

from __future__ import annotations

import math
from dataclasses import dataclass

import sympy as sp

from numeric.expressions.nodes import release_numbers
from symbolic.algebra import canonical_form, safe_power, tidy, tidy_exponent
from symbolic.core import Step
from symbolic.integration.power_series import mean_of_series
from symbolic.integration.problem import Antiderivative, Problem, nonzero, whole

_MAX_UNROLLED = 12


@dataclass(frozen=True)
class _Binomial:
    """factor·w^(s−1)·(c0 + c1·w)^beta·dw, where w is a power of u."""

    factor: sp.Expr
    w: sp.Expr
    s: sp.Expr
    c0: sp.Expr
    c1: sp.Expr
    beta: sp.Expr

    @property
    def base(self) -> sp.Expr:
        return self.c0 + self.c1 * self.w

    def inverted(self) -> _Binomial:
        """The same differential in 1/w."""
        return _Binomial(-self.factor, 1 / self.w, -self.s - self.beta, self.c1, self.c0, self.beta)

    def from_its_base(self) -> _Binomial:
        """The same differential in the base, which falls from c₀ as w grows."""
        return _Binomial(self.factor / self.c1, self.base, self.beta + 1, -self.c0 / self.c1, 1 / self.c1, self.s - 1)


def _as_binomial(problem: Problem) -> _Binomial | None:
    shape = problem.shape
    if len(shape.sums) != 1 or shape.rates or shape.others or not problem.u.is_positive:
        return None
    ((base, beta),) = shape.sums
    terms = problem.monomials(base)
    if terms is None or len(terms) != 2:
        return None
    (low, c0), (high, c1) = sorted(terms.items(), key=lambda term: (term[0] != 0, problem.domain.sign(term[1]) != 1))
    factor, d = shape.coefficient, tidy_exponent(high - low)
    if whole(beta) is not None and problem.likely_sign(base) == -1:
        factor, c0, c1 = factor * (-1) ** canonical_form(beta), -c0, -c1
    c0, c1 = tidy(c0, problem.domain), tidy(c1, problem.domain)
    return _Binomial(
        factor / d, safe_power(problem.u, d), tidy_exponent((shape.power + low * beta + 1) / d), c0, c1, beta
    )


def elementary_binomial(problem: Problem) -> Antiderivative | None:
    """∫ w^(s−1)·(c₀ + c₁w)^β dw for a whole s > 0: expand w^(s−1) in powers of the base. Likewise in 1/w."""
    found = _as_binomial(problem)
    # A sum to the first power is plainer term by term.
    for binomial in (found, found.inverted()) if found and whole(found.beta) != 1 else ():
        n = whole(binomial.s)
        if n is None or not 0 < n <= _MAX_UNROLLED:
            continue
        base, exponents = binomial.base, [binomial.beta + j + 1 for j in range(n)]
        primitives = [sp.log(base) if whole(e) == 0 else safe_power(base, e) / e for e in exponents]
        value = sp.Add(*(math.comb(n - 1, j) * (-binomial.c0) ** (n - 1 - j) * p for j, p in enumerate(primitives)))
        conditions = [nonzero(e, problem.domain) for e in (*exponents, binomial.c1) if whole(e) != 0]
        reason = "With the base as the variable, only powers are left."
        return problem.step(reason, binomial.factor * value / binomial.c1**n, *conditions)
    return None


def hypergeometric(problem: Problem) -> Antiderivative | None:
    """∫ w^(s−1)·(c₀ + c₁w)^β dw = c₀^β·w^s/s·₂F₁(−β, s; s+1; −c₁w/c₀): an incomplete beta function."""
    binomial = _as_binomial(problem)
    if binomial is None or (whole(binomial.beta) or 0) > 0:
        return None
    domain = problem.domain
    ends = problem.ends(binomial.w)
    if 0 not in ends and domain.sign(binomial.c1) == -1 and not _has_pole(binomial.from_its_base()):
        if any(end is not None and domain.vanishes(end) for end in problem.ends(binomial.base)):
            binomial = binomial.from_its_base()
    is_tail = sp.oo in ends and 0 not in ends and domain.sign(binomial.c1) == 1
    is_plainer = domain.sign(binomial.c0) is None and domain.sign(binomial.c1) == 1
    if ((is_tail or is_plainer) and not _has_pole(binomial.inverted())) or domain.decide(binomial.c0) < 0:
        binomial = binomial.inverted()
    if _has_pole(binomial):
        if domain.decide(binomial.c1) > 0 and not _has_pole(binomial.inverted()):
            binomial = binomial.inverted()
        elif domain.decide(binomial.c1) < 0:
            binomial = binomial.from_its_base()
        if _has_pole(binomial):
            return None
    s, z = tidy_exponent(binomial.s), tidy(-binomial.c1 * binomial.w / binomial.c0, domain)
    factor = binomial.factor * safe_power(binomial.c0, binomial.beta) * safe_power(binomial.w, s) / s
    if (
        canonical_form(s) == sp.S.Half
        and canonical_form(binomial.beta) in (-1, -sp.S.Half)
        and (side := problem.sign(z))
    ):
        inverse = {(-1, -1): sp.atan, (-1, 1): sp.atanh, (-2, -1): sp.asinh, (-2, 1): sp.asin}
        root = sp.sqrt(side * z)
        value = factor * inverse[int(1 / canonical_form(binomial.beta)), side](root) / root
        return problem.step("This is an inverse circular or hyperbolic function.", value)
    value = factor * mean_of_series([tidy_exponent(-binomial.beta)], s, z)
    return problem.step("This is an incomplete beta function, written by Gauss's ₂F₁.", value, nonzero(s, domain))


def _has_pole(binomial: _Binomial) -> bool:
    n = whole(binomial.s)
    return n is not None and n <= 0


def partial_fractions(problem: Problem) -> Antiderivative | None:
    """A rational factor is a sum of powers of its poles' factors."""
    shape, u = problem.shape, problem.u
    poles = [(base, e) for base, e in shape.sums if (whole(e) or 0) < 0 and release_numbers(base).is_polynomial(u)]
    if not poles or "fractions" in problem.history[-2:]:
        return None
    others = [base**e for base, e in shape.sums if (whole(e) or 0) > 0 and release_numbers(base).is_polynomial(u)]
    rational = sp.Mul(*(base**e for base, e in poles), *others, u ** (whole(shape.power) or 0))
    try:
        parts = sp.Add.make_args(sp.apart(release_numbers(rational), u))
    except (sp.PolynomialError, NotImplementedError):
        return None
    if len(parts) < 2:
        return None
    rest = tidy(problem.integrand / rational, problem.domain)
    step = Step("Split into partial fractions.", (rational, sp.Add(*parts)))
    return problem.rewritten(sp.Add(*(part * rest for part in parts)), "fractions", step)
