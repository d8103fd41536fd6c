"""The signs that a function takes along an interval, in order, proved by Rolle's theorem and by limits at the ends."""

import itertools
from collections import defaultdict
from functools import cmp_to_key

import sympy as sp

from numeric.expressions.registry import Trait, functions_with
from symbolic.algebra import compare_places, distribute, factorise, positive_roots, printed_size, substitute, tidy
from symbolic.asymptotics import NoExpansion, eventual_sign
from symbolic.core import Domain, rational

Pattern = tuple[int, ...]

_MAX_SIZE = 120


def sign_runs(signs: list[int] | Pattern) -> Pattern:
    return tuple(sign for sign, _ in itertools.groupby(signs))


def changing_factors(expr: sp.Expr, x: sp.Symbol, inside: Domain) -> tuple[int, sp.Expr]:
    """`expr` as a sign and the factors whose sign changes with x, or may. Raises Undecided on the parameters."""
    product = _factored_in_its_root(expr, x) or factorise(tidy(expr, inside), inside)
    sign, rest = 1, []
    for factor in sp.Mul.make_args(rational.factor(product) if product.is_Add else product):
        known = inside.sign(factor) if factor.has(x) else inside.decide(factor)
        sign *= 1 if known is None else known
        rest += [factor.base if factor.is_Pow else factor] * (known is None)
    return sign, sp.Mul(*rest)


def _factored_in_its_root(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """A rational function of x and of one root √(c₀ + c₁x) is a rational function of that root alone."""
    radicands = {p.base for p in expr.atoms(sp.Pow) if p.has(x) and p.exp.is_Rational and p.exp.q == 2}
    if len(radicands) != 1 or not (radicand := radicands.pop()).is_Add or (slope := radicand.diff(x)).has(x):
        return None
    v = sp.Dummy(positive=True)
    in_root = expr.xreplace({radicand: v**2}).xreplace({x: (v**2 - radicand.subs(x, 0)) / slope})
    return rational.factor(in_root).xreplace({v: sp.sqrt(radicand)}) if in_root.is_rational_function(v) else None


def sign_pattern(
    expr: sp.Expr, x: sp.Symbol, start: sp.Expr, end: sp.Expr, domain: Domain, depth: int = 2
) -> Pattern | None:
    """(−1, 1) for a function that is negative and then positive; None if nothing is proved. May raise Undecided."""
    inside = domain.assuming(x > start, x < end)
    sign, rest = changing_factors(domain.applied(expr), x, inside)
    if not sign or rest == 1:
        return (sign,)
    if not depth:
        return _by_terms(rest, x, inside, sign)
    if printed_size(rest) > _MAX_SIZE:
        return None
    try:
        # Divided by one of its own terms, a sum has the same signs, and a derivative with one term fewer.
        divisors = [term.as_independent(x, as_Add=False)[1] for term in distribute(rest)]
        # Left standing alone, an incomplete function such as E₁ is gone after one derivative.
        tails = [kind for kind in functions_with(Trait.TAIL) if kind not in functions_with(Trait.INCOMPLETE)]
        divisors += [d.as_independent(*tails, as_Add=False)[0] for d in divisors if d.has(*tails)]
        for divisor in sorted(
            {d for d in divisors if inside.sign(d) == 1} or {sp.S.One}, key=lambda d: (printed_size(d), d.sort_key())
        )[:2]:
            scaled = sp.Add(*(term / divisor for term in distribute(rest)))
            if found := _by_slope(scaled, x, start, end, domain, depth):
                return tuple(sign * each for each in found)
    except NoExpansion:
        pass
    return None


def _by_terms(expr: sp.Expr, x: sp.Symbol, inside: Domain, sign: int) -> Pattern | None:
    """The one sign of a sum whose terms, each a constant times a function of one sign, all have it."""
    constants: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for constant, varying in (term.as_independent(x, as_Add=False) for term in distribute(expr)):
        constants[varying] += constant
    signs = [inside.sign(varying) for varying in constants]
    if None in signs:
        return None
    found = {sign * (own or 0) * inside.decide(size) for own, size in zip(signs, constants.values(), strict=True)} - {0}
    return None if len(found) > 1 else (sum(found),)


def _by_slope(g: sp.Expr, x: sp.Symbol, start: sp.Expr, end: sp.Expr, domain: Domain, depth: int) -> Pattern | None:
    slope, inside = g.diff(x), domain.assuming(x > start, x < end)

    def ends() -> list[int]:
        return [eventual_sign(g, x, start, domain), eventual_sign(g, x, end, domain, -1)]

    pattern = sign_pattern(slope, x, start, end, domain, depth - 1)
    if pattern and len(pattern) == 1:
        return sign_runs(ends())
    if pattern and len(pattern) == 2:
        first, last = ends()
        # One turn allows two crossings only if the function first heads for zero, and ends where it began.
        if first != last or first == pattern[0]:
            return sign_runs([first, last])
    turns = positive_roots(changing_factors(slope, x, inside)[1], x, domain)
    if turns is None or any(
        turn.has(sp.Pow) and not all(inside.sign(p.base) == 1 or p.exp.is_Integer for p in turn.atoms(sp.Pow))
        for turn in turns
    ):
        return None
    inner = [turn for turn in turns if compare_places(turn, start, domain) > 0 > compare_places(turn, end, domain)]
    inner.sort(key=cmp_to_key(lambda a, b: compare_places(a, b, domain)))
    first, last = ends()
    heights = [domain.decide(tidy(substitute(g, {x: turn}), domain)) for turn in inner]
    return sign_runs([sign for sign in (first, *heights, last) if sign])
