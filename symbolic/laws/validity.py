"""Refuses a formula that is no lifetime law, with the reason, as soon as its numbers allow."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError, PrecisionError
from numeric.evaluation.conditions import first_violation
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import open_aliases, unknowns
from numeric.expressions.registry import Trait, functions_with
from numeric.scans.signs import first_negative
from symbolic.algebra.pieces import branchwise, break_points, flatten_pieces, piecewise_rows
from symbolic.algebra.solving import positive_roots
from symbolic.algebra.substitution import substitute
from symbolic.algebra.tidy import tidy
from symbolic.asymptotics import NoExpansion, converges, limit
from symbolic.core.domain import Domain, Undecided, by_cases, join_cases
from symbolic.core.variables import fresh_symbol, t
from symbolic.integration import integrate
from symbolic.laws.defined_law import DefinedLaw

# A typed constant such as 0.398942280401433 for 1/√(2π) leaves a total this close to 1.
_TOTAL_TOLERANCE = sp.Rational(1, 10**12)


@dataclass(frozen=True)
class _Test:
    """`value` must lie between `low` and `high`; if it depends on t, it must not be negative on the support."""

    value: sp.Expr
    complaint: str
    low: sp.Expr = sp.S.Zero
    high: sp.Expr = sp.oo
    is_yes_or_no: bool = False

    def refusal(self, found: str | None) -> InputError:
        if found and "real" in found:
            return InputError(f"this is no lifetime law: {found}; if the support ends, give upper=")
        return InputError(
            f"this is no lifetime law: {self.complaint}" + f" ({found})" * bool(found and not self.is_yes_or_no)
        )


def refuse_if_no_law(law: DefinedLaw, values: Mapping[sp.Symbol, Any]) -> None:
    own = {symbol: values[symbol] for symbol in law.parameters.values() if symbol in values}
    if any(isinstance(value, np.ndarray) for value in own.values()):
        _refuse(law, own)
    else:
        _refuse_exactly(law, tuple(own.items()))


@lru_cache(maxsize=1024)
def _refuse_exactly(law: DefinedLaw, values: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> None:
    _refuse(law, dict(values))


def _refuse(law: DefinedLaw, values: dict[sp.Symbol, Any]) -> None:
    for test in _open_tests(law):
        over_time = t in unknowns(test.value)
        if unknowns(test.value).union(unknowns(law.upper) if over_time else ()) - {t} <= values.keys():
            if over_time:
                landmarks = break_points(test.value, t, law.domain)
                found = first_negative(test.value, t, law.upper, landmarks, dict(values.items()))
            else:
                found = _outside(test, values)
            if found is not None:
                raise test.refusal(found)


def _outside(test: _Test, values: dict[sp.Symbol, Any]) -> str | None:
    if any(isinstance(value, np.ndarray) for value in values.values()) and unknowns(test.value):
        inside = sp.Piecewise(*((_excess(value, test), where) for value, where in piecewise_rows(test.value)))
        return first_violation(sp.Le(inside, 0, evaluate=False), values) if unknowns(inside) else None
    try:
        value = sp.Float(evaluate(test.value, {} if not unknowns(test.value) else values, 15))
    except PrecisionError as error:
        return "it is infinite or undefined" if "converge" in str(error) or "real" in str(error) else None
    if (
        test.low - _TOTAL_TOLERANCE * abs(test.low if test.low.is_finite else 0)
        <= value
        <= test.high * (1 + _TOTAL_TOLERANCE)
    ):
        return None
    return f"it is {float(value):.12g}"


def _excess(value: sp.Expr, test: _Test) -> sp.Expr:
    if value.is_infinite or test.low.is_infinite:
        return sp.S(int(not (value.is_infinite and test.low <= value <= test.high)))
    gap = (
        test.low - value
        if test.high is sp.oo
        else sp.Abs(value - (test.low + test.high) / 2) - (test.high - test.low) / 2
    )
    return gap - _TOTAL_TOLERANCE


@lru_cache(maxsize=256)
def _open_tests(law: DefinedLaw) -> tuple[_Test, ...]:
    """The tests that algebra does not settle. One that fails for all values of the parameters is raised at once."""
    unsettled = []
    for test in _tests(law):
        domain = law.domain.assuming(t < law.upper)
        verdicts = {verdict for verdict, _ in piecewise_rows(branchwise(test.value, partial(_verdict, test), domain))}
        has_numbers = not unknowns(test.value) - {t}
        if verdicts == {-1} and not has_numbers and not _may_hold_in_a_limit(test):
            raise test.refusal(None if test.value.has(t) else f"it is {open_aliases(test.value)}")
        if verdicts != {1}:
            unsettled.append(test)
    return tuple(unsettled)


def _may_hold_in_a_limit(test: _Test) -> bool:
    """A law on the whole line, typed as it stands, has S(0) just below 1. Its numbers tell if that matters."""
    return (
        test.low == test.high
        and not test.is_yes_or_no
        and test.value.has(sp.exp, *functions_with(Trait.INCOMPLETE | Trait.CONTINUOUS))
    )


def _verdict(test: _Test, value: sp.Expr, domain: Domain) -> sp.Expr:
    """1 if the test is proved to pass, −1 if to fail, else 0."""
    if value.is_infinite or test.low.is_infinite:
        return sp.S(1 if value.is_infinite and test.low <= value <= test.high else -1)
    if test.low == test.high and domain.vanishes(value - test.low):
        return sp.S.One
    signs = [domain.sign(value - test.low), 1 if test.high is sp.oo else domain.sign(test.high - value)]
    # A sign proof takes every root for real, so a formula with roots of sums is still looked at in numbers.
    doubtful = any(not p.exp.is_Integer and domain.sign(p.base) != 1 for p in value.atoms(sp.Pow))
    return sp.S(-1 if -1 in signs else 0 if None in signs or doubtful else 1)


def _tests(law: DefinedLaw) -> Iterator[_Test]:
    kind, domain, upper = law.definition.kind, law.domain, law.upper
    formula, name = flatten_pieces(law.definition.formula, t, domain, upper), kind.replace("_", " ")
    if formula.has(sp.nan) or any(
        piece.args[-1][1] != sp.true for piece in formula.atoms(sp.Piecewise) if upper is sp.oo
    ):
        raise InputError(
            f"this is no lifetime law: the pieces of the {name} leave some times out; end with (value, True)"
        )
    if formula.has(sp.floor, sp.ceiling):
        raise InputError("a law cannot use floor or ceiling: write its pieces with Piecewise")
    if kind in ("density", "hazard"):
        yield _Test(formula, f"the {name} must not be negative")
        yield from _total(kind, formula, law)
        return
    rising = sp.S.One - formula if kind == "survival" else formula
    start, end = (1, 0) if kind == "survival" else (0, 1 if kind == "cdf" else sp.oo)
    if (first := limit(formula, t, 0, domain)) is not None:
        yield _Test(first, f"the {name} must be {start} at t = 0", sp.S(start), sp.S(start))
    never = f"the {name} must never {'rise' if kind == 'survival' else 'fall'}"
    yield _Test(tidy(rising.diff(t), domain), never)
    for place in break_points(formula, t, domain):
        before, after = (limit(rising, t, place, domain, side) for side in (-1, 1))
        if before is not None and after is not None:
            yield _Test(tidy(after - before, domain), f"{never}, so its jump at t = {place} has the wrong sign")
    if (last := limit(formula, t, upper, domain, -1)) is not None and upper is sp.oo:
        hint = "; if the support ends, give upper="
        yield _Test(last, f"the {name} must tend to {str(end).replace('oo', 'infinity')}{hint}", sp.S(end), sp.S(end))
    elif last is not None and end is not sp.oo:
        yield _Test(last, f"the {name} must stay between 0 and 1 up to 'upper'", sp.S.Zero, sp.S.One)


def _total(kind: str, formula: sp.Expr, law: DefinedLaw) -> Iterator[_Test]:
    if kind == "density":
        x = fresh_symbol("x y z", formula, law.upper)
        total = integrate(substitute(formula, {t: x}), (x, sp.S.Zero, law.upper), law.domain).value
        yield _Test(total, "the density must integrate to 1", sp.S.One, sp.S.One)
        return
    ends = [(sp.S.Zero, 1, True, "the hazard's integral near t = 0 must be finite")]
    if law.upper is sp.oo:
        ends.append((sp.oo, -1, False, "the hazard's integral must be infinite, or some lives never end"))
    divisors = {power.base for power in formula.atoms(sp.Pow) if power.base.is_Add and law.domain.sign(power.exp) == -1}
    for pole in (
        root for base in sorted(divisors, key=str) if base.has(t) for root in positive_roots(base, t, law.domain) or ()
    ):
        if law.domain.holds(sp.And(pole > 0, pole < law.upper)):
            ends.insert(0, (pole, -1, True, f"no life outlasts t = {open_aliases(pole)}, so give that as upper="))
    for end, side, wanted, complaint in ends:
        try:
            cases = by_cases(partial(converges, formula, t, end, side=side), law.domain)
        except (NoExpansion, Undecided):
            continue
        passes = join_cases([replace(case, result=sp.S(int(case.result == wanted))) for case in cases])
        yield _Test(passes, complaint, sp.S.One, sp.S.One, is_yes_or_no=True)
