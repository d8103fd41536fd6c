"""The slope of a cost rate, reduced to the first-order condition that a textbook prints."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from symbolic.algebra import distribute
from symbolic.core import Domain, Folded, T, rational


@dataclass(frozen=True)
class Condition:
    """The slope is scale · (weight · left − threshold), where `scale` is positive and only `left` varies with T."""

    scale: sp.Expr
    weight: sp.Expr
    left: sp.Expr
    threshold: sp.Expr

    @property
    def bracket(self) -> sp.Expr:
        return times(self.weight, self.left) - self.threshold

    @property
    def right(self) -> sp.Expr:
        return self.threshold / self.weight


def in_hazards(expr: sp.Expr) -> sp.Expr:
    """`expr` with each density at T written r·S, so that S can be taken out."""
    densities = (node for node in expr.atoms(Folded) if node.key == "density" and node.args == (T,))
    return expr.xreplace({f: f.owner.folded("hazard")(T) * f.owner.folded("survival")(T) for f in densities})


def _expanded(expr: sp.Expr) -> sp.Expr:
    return sp.Add(*distribute(expr))


def reduce_slope(slope: sp.Expr, identities: Iterable[tuple[sp.Expr, sp.Expr]], domain: Domain) -> Condition:
    """Take the positive factors out of `slope`, and rewrite the rest by whichever identity makes it shortest."""
    scale, rest = _without_positive_factors(in_hazards(slope), domain)
    found = [_parted(scale, rest)]
    for old, new in identities:
        more, rewritten = _without_positive_factors(_expanded(rest).subs(old, new), domain)
        found.append(_parted(scale * more, rewritten))
    return min(found, key=lambda condition: sp.count_ops(condition.left))


def _without_positive_factors(expr: sp.Expr, domain: Domain) -> tuple[sp.Expr, sp.Expr]:
    factors = sp.Mul.make_args(sp.factor_terms(sp.together(_expanded(expr)), clear=False))
    positive = [factor for factor in factors if factor.has(T) and domain.sign(factor) == 1]
    return sp.Mul(*positive), sp.Mul(*(factor for factor in factors if factor not in positive))


def _parted(scale: sp.Expr, bracket: sp.Expr) -> Condition:
    weight, left, constant = linear_parts(bracket)
    return Condition(scale, weight, left, sp.factor(-constant))


def split_weight(varying: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A sum as weight · rest, where the weight is the coefficient of its longest term, if it divides the others."""
    coefficients: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(varying):
        coefficient, part = term.as_independent(T, as_Add=False)
        coefficients[part] = coefficients.get(part, 0) + coefficient
    weight = coefficients[max(coefficients, key=lambda part: (sp.count_ops(part), sp.default_sort_key(part)))]
    if weight == 0:
        return sp.S.Zero, sp.S.Zero
    shares = {part: rational.cancel(coefficient / weight) for part, coefficient in coefficients.items()}
    if not all(share.is_Number for share in shares.values()):
        return sp.S.One, sp.Add(*(sp.factor(coefficient) * part for part, coefficient in coefficients.items()))
    forms = weight, sp.factor(weight), sp.collect(weight, sorted(weight.atoms(Folded), key=str))
    return min(forms, key=sp.count_ops), sp.Add(*(share * part for part, share in shares.items()))


def times(weight: sp.Expr, bracket: sp.Expr) -> sp.Expr:
    """The product, without a number being multiplied into the bracket."""
    keep_apart = weight.is_Number and weight not in (0, 1) and bracket.is_Add
    return sp.Mul(weight, bracket, evaluate=not keep_apart)


def linear_parts(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """(a, ψ, b) with expr = a·ψ + b, where only ψ varies with T."""
    constant, varying = _expanded(expr).as_independent(T, as_Add=True)
    return *split_weight(varying), constant
