"""Factors that are hypergeometric series in a power of the variable, and the sums that their terms add up to."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from numeric.expressions.functions.gamma import unexpanded_gamma
from numeric.expressions.registry import entry_of
from symbolic.algebra import canonical_form, safe_power, tidy, tidy_exponent
from symbolic.integration.problem import Antiderivative, Problem, whole

_LONGEST_STRIDE, _MAX_UNROLLED = 2, 12

# (offset)_{slope·n}, the rising factorial, to the power ±1.
Rising = tuple[sp.Expr, sp.Expr, int]


@dataclass(frozen=True)
class PowerSeries:
    """factor·u^shift·pFq(above; below; z·u^step)."""

    above: tuple[sp.Expr, ...]
    below: tuple[sp.Expr, ...]
    z: sp.Expr
    step: sp.Expr
    factor: sp.Expr = sp.S.One
    shift: sp.Expr = sp.S.Zero

    @property
    def coefficient(self) -> list[Rising]:
        return [*((a, sp.S.One, 1) for a in self.above), *((b, sp.S.One, -1) for b in (*self.below, sp.S.One))]


def as_power_series(node: sp.Expr, problem: Problem) -> PowerSeries | None:
    if isinstance(node, sp.log):
        terms = problem.monomials(node.args[0]) or {}
        if terms.pop(sp.S.Zero, None) != 1 or len(terms) != 1:
            return None
        ((k, c),) = terms.items()
        return PowerSeries((sp.S.One, sp.S.One), (sp.S(2),), -c, k, c, k)
    if not (stated := entry_of(node).power_series) or any(order.has(problem.u) for order in node.args[:-1]):
        return None
    front, above, below, argument = stated(*node.args)
    if (first := problem.monomial(sp.S(front))) is None or (inner := problem.monomial(argument)) is None:
        return None
    return PowerSeries(tuple(map(sp.S, above)), tuple(map(sp.S, below)), *inner, *first)


def summed(rising: Sequence[Rising], z: sp.Expr, problem: Problem) -> sp.Expr | None:
    """Σ zⁿ·∏ rising over n ≥ 0, as pFq. With a slope of ½, the even terms and the odd ones are one each."""
    slopes = [canonical_form(slope) for _, slope, _ in rising]
    if not all(slope.is_Rational and slope > 0 and max(slope.p, slope.q) <= _LONGEST_STRIDE for slope in slopes):
        return None
    stride, total = math.lcm(*(slope.q for slope in slopes)), sp.S.Zero
    for start in range(stride):
        first, argument, rows = z**start, z**stride, {1: [sp.S.One], -1: list[sp.Expr]()}
        for (offset, _, side), slope in zip(rising, slopes, strict=True):
            moved, m = offset + slope * start, int(slope * stride)
            first *= (
                offset
                if slope * start == 1
                else unexpanded_gamma(moved) / unexpanded_gamma(offset)
                if start
                else sp.S.One
            ) ** side
            argument *= sp.S(m) ** (m * side)
            rows[side] += [canonical_form((moved + i) / m) for i in range(m)]
        if (value := hypergeometric(rows[1], rows[-1], tidy(argument, problem.domain), problem)) is None:
            return None
        total += first * value
    return total


def hypergeometric(above: Sequence[sp.Expr], below: Sequence[sp.Expr], z: sp.Expr, problem: Problem) -> sp.Expr | None:
    """pFq in its lowest terms; None where its series diverges, or converges too slowly to be of use."""
    top, bottom = [*map(canonical_form, above)], []
    for b in map(canonical_form, below):
        top.remove(b) if b in top else bottom.append(b)
    if any((whole(b) or 0) < 0 or b == 0 for b in bottom):
        return None
    if (last := min((-n for a in top if (n := whole(a)) is not None and n <= 0), default=None)) is not None:
        if last > _MAX_UNROLLED:
            return None
        ratios = [sp.prod(a + n for a in top) * z / (sp.prod(b + n for b in bottom) * (n + 1)) for n in range(last)]
        return sp.Add(*(sp.prod(ratios[:n]) for n in range(last + 1)))
    if len(top) > len(bottom) + 1 or (len(top) > len(bottom) and problem.domain.vanishes(z - 1)):
        return None
    if not bottom:
        return safe_power(1 - z, tidy_exponent(-top[0])) if top else sp.exp(z)
    if len(top) == len(bottom) == 1 and not z.could_extract_minus_sign():
        # Kummer's transformation, where it ends the series or frees it of a parameter.
        if sp.count_ops(gap := canonical_form(bottom[0] - top[0])) < sp.count_ops(top[0]) or (whole(gap) or 1) < 0:
            return sp.exp(z) * hypergeometric([gap], bottom, -z, problem)
    return sp.hyper([*map(tidy_exponent, top)], [*map(tidy_exponent, bottom)], z)


def mean_of_series(above: Sequence[sp.Expr], s: sp.Expr, z: sp.Expr) -> sp.Expr:
    """s·∫₀¹ v^(s−1)·pF₀(above; ; z·v) dv. The series is an exponential, or with one parameter a binomial."""
    return sp.hyper([*above, s], [tidy_exponent(s + 1)], z)


def as_mean_of_series(node: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """The series' sum at v = 1, s and z, if `node` is such a mean."""
    if not isinstance(node, sp.hyper) or len(node.bq) != 1:
        return None
    s, z = tidy_exponent(node.bq[0] - 1), node.argument
    others = [a for a in node.ap if whole(a - s) != 0] or [s] * (len(node.ap) - 1)
    return ((safe_power(1 - z, -others[0]) if others else sp.exp(z)), s, z) if len(others) == len(node.ap) - 1 else None


def series_term_by_term(problem: Problem) -> Antiderivative | None:
    """∫ u^(a−1)·pFq(…; z·u^j) du = u^a/a·pFq(…, a/j; …, a/j + 1; z·u^j)."""
    shape = problem.shape
    if shape.sums or shape.rates or len(shape.others) != 1 or not (series := as_power_series(*shape.others, problem)):
        return None
    a, z = canonical_form(shape.power + 1 + series.shift), series.z * safe_power(problem.u, series.step)
    value = hypergeometric([*series.above, a / series.step], [*series.below, a / series.step + 1], z, problem)
    if a == 0 or value is None:
        return None
    value *= shape.coefficient * series.factor * safe_power(problem.u, tidy_exponent(a)) / a
    return problem.step("Integrate the power series term by term.", value)
