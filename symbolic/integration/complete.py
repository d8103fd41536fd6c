"""Kernels that have no antiderivative in closed form, and yet a value over their whole natural range.

Such a rule answers with value·SPAN, where SPAN stands for any function that is 0 at the lower limit and 1 at the upper.
So these rules combine with sums, parts and substitutions like all the others.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from numeric.expressions.functions.gamma import unexpanded_gamma
from symbolic.algebra import canonical_form, hold_order, safe_power, tidy, tidy_exponent
from symbolic.core import Step, fresh_symbol
from symbolic.integration.exponentials import two_rates
from symbolic.integration.power_series import PowerSeries, Rising, as_power_series, hypergeometric, summed
from symbolic.integration.problem import SPAN, Antiderivative, Problem, Range, whole

_MOST_DERIVATIVES, _BETA = 4, "a beta function"
_DIFFERENTIABLE = ("gamma", "polygamma", "log", "exp")  # in closed form, by a parameter


@dataclass(frozen=True)
class _Span:
    """The variable runs from 0 to `end` if `side` is 1, and from `end` to ∞ if it is −1; backwards if `turn` is −1."""

    end: sp.Expr
    side: int
    turn: int

    def answer(self, problem: Problem, name: str, value: sp.Expr) -> Antiderivative:
        value, ends = tidy(value, problem.domain), (0, self.end) if self.side > 0 else (self.end, sp.oo)
        step = Step(
            f"Over this whole range, it is {name}.", (sp.Integral(problem.integrand, (problem.u, *ends)), value)
        )
        return Antiderivative(self.turn * value * SPAN, (step,))


def _span(problem: Problem) -> _Span | None:
    first, last = problem.ends(problem.u) if problem.u.is_positive else (None, None)
    for low, high, turn in ((first, last, 1), (last, first, -1)) if None not in (first, last) else ():
        if low == 0 or high is sp.oo:
            return _Span(high, 1, turn) if low == 0 else _Span(low, -1, turn)
    return None


@dataclass(frozen=True)
class _Kernel:
    """∫ u^(a−1)·kernel du = constant·scale^a·∏ Γ(offset + slope·a)^±1 / a^poles."""

    name: str
    constant: sp.Expr
    scale: sp.Expr
    gammas: tuple[Rising, ...] = ()
    poles: sp.Expr = sp.S.Zero

    def front(self, a: sp.Expr) -> sp.Expr:
        gammas = (_gamma(offset + slope * a) ** side for offset, slope, side in self.gammas)
        return self.constant * safe_power(self.scale, tidy_exponent(a)) * sp.Mul(*gammas)


def _gamma(order: sp.Expr) -> sp.Expr:
    return unexpanded_gamma(hold_order(order, complete=True))


@dataclass
class _Factors:
    """constant·u^(a−1)·∏ (1 + z·u^k)^e·exp(Σ rate·u^k)·∏ others, with `binomials` keyed by (z, k)."""

    constant: sp.Expr
    a: sp.Expr
    binomials: dict[tuple[sp.Expr, sp.Expr], sp.Expr]
    rates: dict[sp.Expr, sp.Expr]
    others: list[sp.Expr]


def _factors(problem: Problem, span: _Span) -> _Factors | None:
    shape, domain = problem.shape, problem.domain
    found = _Factors(shape.coefficient, shape.power + 1, {}, dict(shape.rates), [*shape.others])
    for base, e in shape.sums:
        if (terms := problem.monomials(base)) is None or len(terms) != 2:
            return None
        (p, c0), (q, c1) = terms.items()
        if domain.decide(canonical_form(q - p), zero_apart=False) != span.side:
            (p, c0), (q, c1) = (q, c1), (p, c0)
        key = canonical_form(c1 / c0), canonical_form(q - p)
        found.binomials[key] = canonical_form(found.binomials.get(key, 0) + e)
        found.constant, found.a = found.constant * safe_power(c0, e), found.a + p * e
    found.binomials = {key: e for key, e in found.binomials.items() if e != 0}
    return found


def _kernels(parts: _Factors, span: _Span, problem: Problem) -> Iterator[tuple[_Kernel, object]]:
    """Each kernel among the factors, with the key of that factor."""
    domain, end, side = problem.domain, span.end, span.side
    for (z, k), e in parts.binomials.items():
        if end is sp.oo and domain.sign(z) == 1:
            gammas = ((sp.S.Zero, 1 / k, 1), (-e, -1 / k, 1))
            yield _Kernel(_BETA, 1 / (k * _gamma(-e)), safe_power(z, -1 / k), gammas), (z, k)
        elif end is not sp.oo and domain.vanishes(1 + z * safe_power(end, k)):
            gammas = ((sp.S.Zero, 1 / k, 1), (e + 1, 1 / k, -1))
            yield _Kernel(_BETA, _gamma(e + 1) / (side * k), end, gammas), (z, k)
    if end is sp.oo:
        for k, rate in parts.rates.items():
            if domain.sign(rate) != 1 and (way := domain.sign(k)) and domain.decide(rate) < 0:
                yield _Kernel("a gamma function", way / k, safe_power(-rate, -1 / k), ((sp.S.Zero, 1 / k, 1),)), k
        for other in parts.others:
            if (
                isinstance(other, sp.besselk)
                and (inner := problem.monomial(other.args[1]))
                and domain.sign(inner[1]) == 1
            ):
                (b, k), half = inner, other.args[0] / 2
                gammas = ((half, 1 / (2 * k), 1), (-half, 1 / (2 * k), 1))
                yield _Kernel("a product of gamma functions", 1 / (4 * k), safe_power(2 / b, 1 / k), gammas), other
        return
    for other in parts.others:
        base, m = other.as_base_exp()
        factor, node = base.as_independent(problem.u, as_Add=False)
        if isinstance(node, sp.log) and not m.has(problem.u) and (inner := problem.monomial(node.args[0])):
            if domain.vanishes(inner[0] * safe_power(end, inner[1]) - 1):
                constant = safe_power(-side * factor * inner[1], m) * _gamma(m + 1)
                yield _Kernel("a gamma function", constant, end, poles=m + 1), other
    yield _Kernel("a power", sp.S.One, end, poles=sp.S.One), None


def euler_integral(problem: Problem) -> Antiderivative | None:
    """A power times the kernel of a gamma or a beta function; times, at most, one hypergeometric series."""
    if (span := _span(problem)) is None or (parts := _factors(problem, span)) is None:
        return None
    if len(parts.binomials) + len(parts.rates) + len(parts.others) > 2:
        return None
    for kernel, used in _kernels(parts, span, problem):
        rest: list[PowerSeries | None] = [PowerSeries((), (), rate, k) for k, rate in parts.rates.items() if k != used]
        rest += [as_power_series(node, problem) for node in parts.others if node != used]
        rest += [PowerSeries((-e,), (), -z, k) for (z, k), e in parts.binomials.items() if (z, k) != used]
        if not rest:
            name, value = kernel.name, kernel.front(parts.a) / safe_power(span.side * parts.a, kernel.poles)
        elif len(rest) == 1 and rest[0] is not None:
            name, value = _with_a_series(kernel, parts.a + rest[0].shift, rest[0], span, problem)
        else:
            continue
        if value is not None and not value.has(sp.zoo, sp.nan) and (used is not None or rest):
            return span.answer(problem, name, parts.constant * value)
    return None


def complete_beta(problem: Problem) -> Antiderivative | None:
    """∫₀¹ w^(s−1)·(1 − w)^β dw, or its like on the half-line, which is quicker than the limit of a ₂F₁."""
    shape = problem.shape
    is_binomial = len(shape.sums) == 1 and not shape.rates and not shape.others and whole(shape.sums[0][1]) is None
    if not (
        is_binomial and problem.range.converges and (span := _span(problem)) and (parts := _factors(problem, span))
    ):
        return None
    kernel, used = next(_kernels(parts, span, problem), (None, None))
    return span.answer(problem, kernel.name, parts.constant * kernel.front(parts.a)) if kernel and used else None


def _with_a_series(
    kernel: _Kernel, a: sp.Expr, series: PowerSeries, span: _Span, problem: Problem
) -> tuple[str, sp.Expr | None]:
    """Integrated term by term, the series gains the kernel's gamma functions in its coefficients."""
    a, j, name = canonical_form(a), series.step, "a hypergeometric series, term by term"
    z, front = (
        tidy(series.z * safe_power(kernel.scale, tidy_exponent(j)), problem.domain),
        kernel.front(a) * series.factor,
    )
    if kernel.poles != 0:
        if problem.domain.sign(j) != span.side or a == 0:
            return name, None
        if (value := _polylogarithms(series, z, kernel.poles, a / j)) is not None:
            return "a polylogarithm or a sum like it", front * value / safe_power(span.side * j, kernel.poles)
        if (count := whole(kernel.poles)) is None:
            return name, None
        rising, front = [(a / j, sp.S.One, 1), (a / j + 1, sp.S.One, -1)] * count, front / (span.side * a) ** count
    else:
        rising = [(offset + slope * a, slope * j, side) for offset, slope, side in kernel.gammas]
        if span.end is sp.oo and kernel.name == _BETA:
            # Two binomials on the half-line are Euler's integral in w/(1 + w).
            if series.below or len(series.above) != 1 or whole(rising[0][1]) != 1 or problem.domain.sign(z) != -1:
                return name, None
            (s, _, _), (rest, _, _), (g,) = *rising, series.above
            value = hypergeometric([g, s], [s + rest + g], 1 + z, problem)
            ratio = _gamma(rest + g) * _gamma(s + rest) / (_gamma(rest) * _gamma(s + rest + g))
            return "Euler's integral for ₂F₁", value and front * ratio * value
    value = summed([*series.coefficient, *rising], z, problem)
    return name, None if value is None else front * value


def _polylogarithms(series: PowerSeries, z: sp.Expr, s: sp.Expr, shift: sp.Expr) -> sp.Expr | None:
    """Σ cₙ·zⁿ/(n + shift)^s, where cₙ is a polynomial in n, or 1/(n + shift)."""
    m, first = sp.Dummy("m"), whole(shift)
    if (series.above, series.below, first) == ((1, 1), (2,), 1):
        weights = {-1: sp.S.One}
    elif not series.below and len(series.above) == 1 and 0 < (count := whole(series.above[0]) or 0) <= 6:
        polynomial = sp.Poly(sp.prod(m - canonical_form(shift) + i for i in range(1, count)), m)
        weights = {power: c / sp.prod(range(1, count)) for (power,), c in polynomial.terms()}
    else:
        return None

    def lerch(order: sp.Expr) -> sp.Expr:
        if first is not None and first > 0:
            head = sp.Add(*(z**n / safe_power(sp.S(n), order) for n in range(1, first)))
            return (_polylogarithm(order, z) - head) / z**first
        return sp.zeta(order, tidy_exponent(shift)) if z == 1 else sp.lerchphi(z, order, tidy_exponent(shift))

    if first is None and z != 1 and whole(s) is not None:
        return None
    return sp.Add(*(c * lerch(tidy_exponent(s - power)) for power, c in weights.items()))


def _polylogarithm(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    if (n := whole(order)) is not None and n <= 1:
        y = sp.Dummy("y")
        return sp.expand_func(sp.polylog(n, y)).xreplace({y: z})
    return sp.polylog(order if n is None else n, z)


def bessel(problem: Problem) -> Antiderivative | None:
    """∫₀^∞ w^(s−1)·exp(−a·w − b/w) dw = 2·(b/a)^(s/2)·K_s(2√(ab)), with w = u^k."""
    found = two_rates(problem, -1)
    if found is None or (span := _span(problem)) is None or span.end is not sp.oo:
        return None
    k, a, b = found[0], -found[1], -found[2]
    if {problem.domain.sign(a), problem.domain.sign(b), problem.domain.sign(k)} != {1}:
        return None
    s = tidy_exponent((problem.shape.power + 1) / k)
    even = -s if s.could_extract_minus_sign() else s
    value = 2 * safe_power(b / a, s / 2) * sp.besselk(hold_order(even), 2 * sp.sqrt(a * b))
    return span.answer(problem, "a Bessel function", problem.shape.coefficient / k * value)


def logarithm_by_exponent(problem: Problem) -> Antiderivative | None:
    """∫ g·logᵐA is the m-th derivative of ∫ g·A^ε at ε = 0. So a log-moment follows from the moments."""
    u = problem.u
    for factor in sp.Mul.make_args(problem.integrand) if problem.history.count("exponent") < 2 else ():
        node, count = factor.as_base_exp()
        if not (isinstance(node, sp.log) and node.has(u) and 0 < (m := whole(count) or 0) <= _MOST_DERIVATIVES):
            continue
        epsilon = fresh_symbol("epsilon delta", problem.integrand, problem.meaning, problem.range.upper)
        raised = tidy(problem.integrand / factor * node.args[0] ** epsilon, problem.domain)
        if (found := problem.solve(raised, "exponent")) is None or not found.value.has(SPAN):
            continue
        if all(type(f).__name__ in _DIFFERENTIABLE for f in found.value.atoms(sp.Function) if f.has(epsilon)):
            value = _derivative_at_zero(found.value, epsilon, m)
            if not value.has(sp.nan, sp.zoo):
                reason = (
                    f"Put {{0}} for {{1}}, integrate, and differentiate {'once' if m == 1 else f'{m} times'} at {{2}}."
                )
                step = Step(reason, inline=(node.args[0] ** epsilon, factor, sp.Eq(epsilon, 0, evaluate=False)))
                return Antiderivative(value, (step, *found.steps))
    return None


def whole_less_head(problem: Problem) -> Antiderivative | None:
    """∫ from b to ∞ of logᵐu·u^α·exp(−c·u^k) is that over the half-line, less that up to b, which is a series."""
    shape, u = problem.shape, problem.u
    if shape.sums or len(shape.rates) != 1 or len(shape.others) != 1 or not shape.others[0].has(sp.log):
        return None
    if problem.domain.sign(shape.power + 1) != 1 or (span := _span(problem)) is None or span.side > 0:
        return None
    ranges = (Range(u, sp.S.Zero, end, problem.domain, True) for end in (sp.oo, span.end))
    total, head = (problem.solver(replace(problem, meaning=u, range=over, history=())) for over in ranges)
    if total is None or head is None or not all(part.value.xreplace({SPAN: sp.S.Zero}) == 0 for part in (total, head)):
        return None
    step = Step("Take the whole half-line, less the part up to {0}.", inline=(span.end,))
    return Antiderivative(span.turn * (total.value - head.value), (step, *total.steps, *head.steps))


def _derivative_at_zero(value: sp.Expr, epsilon: sp.Symbol, order: int) -> sp.Expr:
    """SymPy knows ψ at small whole and half numbers."""
    slope = value.diff(epsilon, order)
    slope = slope.replace(sp.polygamma, lambda n, z: sp.polygamma(n, hold_order(z.xreplace({epsilon: 0}), True)))
    return slope.xreplace({epsilon: 0})
