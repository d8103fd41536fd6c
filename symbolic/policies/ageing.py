"""Whether a function of age, and a law's hazard in particular, only rises or only falls."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.expressions.computed import Computed
from symbolic.algebra.pieces import Unbroken, sections
from symbolic.algebra.tidy import distribute, factorise, tidy
from symbolic.core.domain import Domain, Undecided
from symbolic.core.folded import Folded
from symbolic.core.steps import Step
from symbolic.core.variables import t
from symbolic.laws import Lifetime

TREND_SECONDS = 3
_HARD = (sp.erfc, sp.erf, sp.uppergamma, sp.lowergamma, sp.expint, sp.Integral)


@dataclass(frozen=True)
class Trend:
    """Conditions on the parameters. Where neither holds, nothing is known; `falls` includes staying level."""

    rises: sp.Basic = sp.false
    falls: sp.Basic = sp.false
    step: Step | None = None

    @property
    def is_complete(self) -> bool:
        return self.rises == ~self.falls


def inner_formula(expr: sp.Expr, x: sp.Symbol, law: Lifetime, domain: Domain) -> sp.Expr | None:
    """The formula of `expr` on the law's support, if it has only one there."""
    try:
        parts = sections(expr, x, law.lower, law.upper, domain)
    except (Undecided, Unbroken):
        return None
    return parts[0].formula if len(parts) == 1 else None


def slope_trend(slope: sp.Expr, x: sp.Symbol, domain: Domain) -> tuple[sp.Basic, sp.Basic] | None:
    """Where `slope` is positive for every x, and where it never is: each term must be a constant times one sign."""
    if slope.has(Folded, Computed, sp.Piecewise, sp.Sum, sp.Derivative):
        return None
    for terms in ([slope], [factorise(slope, domain)], distribute(slope)):
        constants: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for constant, varying in (term.as_independent(x, as_Add=False) for term in terms):
            constants[varying] += constant
        signs = [domain.sign(varying) for varying in constants]
        if None not in signs:
            sizes = [_deciding(sign * size, domain) for sign, size in zip(signs, constants.values(), strict=True)]
            some = sp.Or(*(positive(size, domain) for size in sizes))
            rises = some if len(sizes) == 1 else sp.And(some, *(~positive(-size, domain) for size in sizes))
            return (rises, ~some) if len(sizes) == 1 else (_as_a_range(rises), _as_a_range(sp.to_nnf(~some)))
    return None


def _as_a_range(condition: sp.Basic) -> sp.Basic:
    """Linear bounds on one parameter, merged: b ≥ 1 and 2b > 1 is b ≥ 1."""
    tests, symbols = condition.atoms(sp.Rel), condition.free_symbols
    if len(tests) < 2 or len(symbols) != 1 or any((test.lhs - test.rhs).diff(*symbols).free_symbols for test in tests):
        return condition
    (symbol,), real = symbols, sp.Dummy(real=True)
    return condition.xreplace({symbol: real}).as_set().as_relational(real).xreplace({real: symbol})


def _deciding(product: sp.Expr, domain: Domain) -> sp.Expr:
    """`product` without its factors of known sign. A symbol that may be zero is kept."""
    kept = sp.S.One
    for factor in sp.Mul.make_args(sp.factor_terms(product)):
        sign = domain.sign(factor)
        kept *= factor if sign is None or (factor.is_Symbol and not factor.is_positive) else sign
    return kept


def positive(expr: sp.Expr, domain: Domain) -> sp.Basic:
    """The condition expr > 0, with no minus sign on either side."""
    if expr.is_Piecewise:
        earlier, cases = sp.true, []
        for value, condition in expr.args:
            if (verdict := domain.holds(condition)) is not False:
                condition = sp.true if verdict else condition
                cases.append(sp.And(earlier, condition, positive(value, domain.assuming(condition))))
                earlier = sp.And(earlier, ~condition)
        return sp.Or(*cases)
    if expr.is_infinite:
        return sp.S(bool(expr > 0))
    size = _deciding(expr, domain)
    if size.is_Number:
        return sp.S(bool(size > 0))
    left = sp.Add(*(term for term in sp.Add.make_args(size) if not term.could_extract_minus_sign()))
    right = left - size
    return sp.Lt(right, left) if left.is_Number else sp.Gt(left, right)


@lru_cache(maxsize=256)
def hazard_trend(law: Lifetime) -> Trend:
    try:
        return Trend() if law.atoms else within(TREND_SECONDS, lambda: _hazard_trend(law))
    except OutOfTime:
        return Trend()


def _hazard_trend(law: Lifetime) -> Trend:
    inside = law.domain.assuming(t > law.lower, t < law.upper)
    hazard = inner_formula(law.hazard.formula, t, law, law.domain)
    if hazard is not None and not hazard.has(Folded, *_HARD):
        slope = tidy(hazard.diff(t), inside)
        if found := slope_trend(slope, t, inside):
            step = Step("The slope of the hazard:", (sp.Derivative(law.folded("hazard")(t), t), slope))
            return _with_the_wait(law, *found, step)
    density = inner_formula(law.density.formula, t, law, law.domain)
    if density is None or density.has(Folded, *(kind for kind in _HARD if any(n.has(t) for n in density.atoms(kind)))):
        return Trend()
    bend = tidy(-sp.diff(sp.expand_log(sp.log(density), force=True), t, 2), inside)
    if not (found := slope_trend(bend, t, inside)):
        return Trend()
    reason = "The hazard rises if the logarithm of the density is concave, and falls if it is convex:"
    step = Step(reason, (-sp.Derivative(sp.Function("(log f)")(t), (t, 2)), bend))
    return _with_the_wait(law, found[0], found[1] if law.upper is sp.oo else sp.false, step)


def _with_the_wait(law: Lifetime, rises: sp.Basic, falls: sp.Basic, step: Step) -> Trend:
    """Before the support starts the hazard is 0, so it can only fall throughout if the support starts at once."""
    return Trend(rises, sp.And(falls, ~positive(law.lower, law.domain)), step)
