"""Proofs that an expression is never negative: by its factors and terms, or by its start and its slope."""

from collections.abc import Callable

import sympy as sp

from numeric.expressions.nodes import unknowns
from symbolic.algebra import substitute
from symbolic.algebra.normal_form import NormalForm
from symbolic.asymptotics import limit
from symbolic.core import Domain, Folded, carry_out_derivatives
from symbolic.trends.courses import is_continuous


def why_nonnegative(expr: sp.Expr, domain: Domain, depth: int = 2) -> str | None:
    """In a strict domain, why `expr` is positive."""
    weak, enough = domain.strictly(False), (1,) if domain.is_strict else (0, 1)
    if domain.sign(expr) in enough or domain.sign(NormalForm(weak).factored(expr)) in enough:
        return "its sign follows from the signs of its factors and terms"
    for x in sorted(unknowns(expr), key=lambda symbol: symbol.name not in ("t", "T", "x"))[: 2 if depth else 0]:
        if (
            sp.S.Zero in continuous_from(expr, x, weak)
            and (start := value_at_start(expr, x, sp.S.Zero, domain)) is not None
        ):
            if not start.has(sp.Piecewise, sp.nan) and weak.sign(start) in (0, 1):
                if why_nonnegative(in_survival_and_density(expr.diff(x)), domain, depth - 1):
                    course = "rises" if domain.is_strict else "never falls"
                    return f"the difference is not negative at {x} = 0, and {course} as {x} grows"
    return None


def limit_with_unspecified(
    expr: sp.Expr, x: sp.Symbol, point: sp.Expr, domain: Domain, side: int = 1
) -> sp.Expr | None:
    """An unspecified function goes to its limit first only where all else stays finite: t² S(t) need not vanish."""
    standing = {node: sp.Dummy(positive=True) for node in expr.atoms(Folded) if x in unknowns(node)}
    for term in sp.Add.make_args(expr.xreplace(standing)) if standing else ():
        if x in unknowns(term) and term.has(*standing.values()):
            rest = limit(term, x, point, domain, side)
            if rest is None or rest == 0 or rest.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
                return None
    return limit(expr, x, point, domain, side)


def continuous_from(form: sp.Expr, x: sp.Symbol, domain: Domain) -> list[sp.Expr]:
    """The ends of x > 0 from which `form` is continuous all the way."""
    if not x.is_nonnegative or not is_continuous(form, x, domain):
        return []
    bounds = [fact for fact in domain.facts if x in unknowns(fact)]
    ends = {end for integral in form.atoms(sp.Integral) for end in integral.limits[-1][1:] if x not in unknowns(end)}
    if bounds:
        return [sp.S.Zero] if all(fact.lts == x and x not in unknowns(fact.gts) for fact in bounds) else []
    return [sp.S.Zero, sp.oo, *sorted((end for end in ends - {sp.oo} if domain.sign(end) == 1), key=str)]


def value_at_start(form: sp.Expr, x: sp.Symbol, start: sp.Expr, domain: Domain) -> sp.Expr | None:
    value = substitute(form, {x: start}) if start is not sp.oo or form.has(Folded) else sp.nan
    if not value.has(sp.nan, sp.zoo) and not (value.has(sp.oo, -sp.oo) and not value.has(sp.Integral)):
        return value
    # An integral that shrinks to nothing may be dropped, if nothing that varies multiplies it.
    terms = [term.as_independent(x, as_Add=False) for term in sp.Add.make_args(form)]
    kept = [c * rest for c, rest in terms if not (isinstance(rest, sp.Integral) and substitute(rest, {x: start}) == 0)]
    return limit_with_unspecified(sp.Add(*kept), x, start, domain)


_IN_TERMS_OF_S_AND_F: dict[str, Callable[[sp.Expr, sp.Expr], sp.Expr]] = {
    "cdf": lambda survival, _: 1 - survival,
    "hazard": lambda survival, density: density / survival,
    "cumulative_hazard": lambda survival, _: -sp.log(survival),
}


def in_survival_and_density(expr: sp.Expr) -> sp.Expr:
    """`expr` with the functions of each unspecified law in terms of its survival function and density."""

    def rewrite(node: Folded) -> sp.Expr:
        survival, density = (node.owner.folded(name)(*node.args) for name in ("survival", "density"))
        return _IN_TERMS_OF_S_AND_F[node.key](survival, density)

    return carry_out_derivatives(
        expr.replace(lambda n: isinstance(n, Folded) and n.key in _IN_TERMS_OF_S_AND_F, rewrite)
    )
