"""An integral without a finite form, as a series: expand one factor, and integrate term by term."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.expressions.nodes import unknowns
from numeric.memory import remember
from numeric.time_limits import SERIES_SECONDS
from symbolic.algebra import (
    branching_nodes,
    distribute,
    exponential_term,
    piecewise_rows,
    power_table,
    printed_size,
    safe_power,
    substitute,
    tidy,
)
from symbolic.asymptotics import NoExpansion, converges, limit
from symbolic.core import Domain, Step, Undecided, by_cases, fresh_symbol, matches_definition
from symbolic.integration.definite import Integration, integrate
from symbolic.integration.problem import whole


@dataclass(frozen=True)
class _Expansion:
    """integrand = rest·Σ weight(n)·smallⁿ."""

    reason: str
    factor: sp.Expr
    rest: sp.Expr
    small: sp.Expr
    exponent: sp.Expr | None = None

    def weight(self, n: sp.Expr) -> sp.Expr:
        if self.exponent is None:
            return exponential_term(1, n)
        return (-1) ** n if whole(self.exponent) == -1 else sp.binomial(self.exponent, n)


@remember(256)
def as_series(integral: sp.Integral, domain: Domain) -> Integration | None:
    """The series that needs the fewest conditions, and then the shortest; None if there is none."""
    x, lower, upper = integral.limits[0]
    if len(integral.limits) > 1 or branching_nodes(integral.function, x) or integral.function.has(sp.Integral):
        return None
    found: list[Integration] = []

    def search() -> None:
        for expansion in _expansions(integral.function, x, domain.assuming(x > lower, x < upper)):
            if series := _term_by_term(integral, expansion, domain):
                found.append(series)
                if not series.conditions:
                    return

    try:
        within(SERIES_SECONDS, search)
    except OutOfTime:
        return found[0] if found else None
    return min(found, key=lambda series: (len(series.conditions), printed_size(series.value)), default=None)


def _expansions(integrand: sp.Expr, x: sp.Symbol, inside: Domain) -> Iterator[_Expansion]:
    """Of a sum, only the one term that has no closed form need be expanded, so factors are sought in every term."""
    for term in distribute(integrand):
        for base, exponent in sorted(power_table(term, inside).items(), key=lambda factor: factor[0] is not sp.E):
            if base is sp.E:
                for part in sorted((part for part in distribute(exponent) if part.has(x)), key=printed_size):
                    yield _Expansion("the exponential", sp.exp(part), tidy(term / sp.exp(part), inside), part)
            elif base.is_Add and base.has(x) and not exponent.has(x) and (whole(exponent) or 0) <= 0:
                for leading in base.args if len(base.args) == 2 else ():
                    if inside.sign(leading) == 1:
                        rest = tidy(term / safe_power(base, exponent) * safe_power(leading, exponent), inside)
                        small = tidy((base - leading) / leading, inside)
                        yield _Expansion("the binomial", safe_power(1 + small, exponent), rest, small, exponent)


def _term_by_term(integral: sp.Integral, expansion: _Expansion, domain: Domain) -> Integration | None:
    x, lower, upper = limits = tuple(integral.limits[0])
    inside = domain.assuming(x > lower, x < upper)
    # A constant factor of unknown sign, such as 1 − c, stays outside the integral.
    outside = inside.sign(expansion.small) or expansion.small.as_independent(x, as_Add=False)[0]
    small = expansion.small / outside
    conditions = _validity(expansion, sp.Abs(outside), small, limits, domain) if inside.sign(small) == 1 else None
    if conditions is None:
        return None
    domain, n = domain.assuming(*conditions), fresh_symbol("n j i", integral, positive=True, integer=True)
    general = integrate(tidy(expansion.rest * small**n, inside), limits, domain)
    finite = [(value, where) for value, where in piecewise_rows(general.value) if not value.is_infinite]
    if (
        len(finite) == 1
        and general.value.is_Piecewise
        and general.value.args[0] == finite[0]
        and not finite[0][1].has(n)
    ):
        # Each term may need more than their sum does.
        conditions, domain = (*conditions, finite[0][1]), domain.assuming(finite[0][1])
        general = integrate(tidy(expansion.rest * small**n, inside), limits, domain)
    others = tidy(integral.function - expansion.rest * expansion.factor, inside)
    first = integrate(expansion.rest + others, limits, domain).value
    if any(value.has(sp.Integral, sp.oo, sp.Piecewise) for value in (general.value, first)):
        return None
    term = sp.powsimp(outside**n * expansion.weight(n), combine="base", force=True) * general.value
    index = sp.Symbol(n.name, integer=True, nonnegative=True)
    if (start := substitute(term, {n: sp.S.Zero})).has(sp.nan, sp.zoo) or not domain.vanishes(
        tidy(start - first, domain)
    ):
        value = first + sp.Sum(term, (n, 1, sp.oo))
    else:
        value = sp.Sum(substitute(term, {n: index}), (index, 0, sp.oo))
    if not matches_definition(value, integral, domain):
        return None
    series = sp.Sum(expansion.weight(index) * sp.Pow(expansion.small, index), (index, 0, sp.oo))
    steps = (
        Step(f"Expand {expansion.reason}.", (expansion.factor, series)),
        Step("Integrate the general term.", substeps=general.steps),
        Step("The series of absolute values converges, so the terms may be added.", (integral, value), conditions),
    )
    return Integration(value, steps, conditions)


def _validity(
    expansion: _Expansion, multiple: sp.Expr, small: sp.Expr, limits: tuple[sp.Expr, ...], domain: Domain
) -> tuple[sp.Basic, ...] | None:
    """The conditions under which the series of absolute values has a finite integral, if some are found."""
    x, lower, upper = limits
    ends = ((lower, 1), (upper, -1))
    if expansion.exponent is not None:
        values: list[Any] = [limit(small, x, end, domain, side) for end, side in ends]
        if not domain.assuming(x > lower, x < upper).sign(small.diff(x)):
            return None
        if any(value is None or value.is_infinite or len(piecewise_rows(value)) > 1 for value in values):
            return None
        bounds = tuple(multiple * value < 1 for value in values if domain.sign(1 - multiple * value) not in (0, 1))
        return None if any(not unknowns(bound) or domain.holds(bound) is False for bound in bounds) else bounds
    majorant = expansion.rest * sp.exp(multiple * small)
    try:
        cases = by_cases(lambda part: all(converges(majorant, x, end, part, side) for end, side in ends), domain)
    except (NoExpansion, Undecided):
        return None
    return next((case.conditions for case in cases if case.result and not sp.And(*case.conditions).has(sp.Eq)), None)
