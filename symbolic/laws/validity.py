"""What makes a typed formula a lifetime law."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import open_aliases
from symbolic.algebra import flatten_pieces, positive_roots, substitute, tidy
from symbolic.asymptotics import NoExpansion, converges, limit
from symbolic.core import Undecided, by_cases, fresh_symbol, join_cases, t
from symbolic.integration import integrate
from symbolic.laws.defined_law import DefinedLaw
from symbolic.modelling import Demand, jumps, limit_is


def demands_on_a_law(law: DefinedLaw) -> Iterator[Demand]:
    hint = "this is no lifetime law: {found}; if the support ends, give upper="
    for demand in _demands(law):
        yield replace(demand, complaint=f"this is no lifetime law: {demand.complaint}", end=law.upper, if_not_real=hint)


def _demands(law: DefinedLaw) -> Iterator[Demand]:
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
        yield Demand(formula, f"the {name} must not be negative")
        yield from _total(kind, formula, law)
        return
    rising = sp.S.One - formula if kind == "survival" else formula
    start, end = (1, 0) if kind == "survival" else (0, 1 if kind == "cdf" else sp.oo)
    yield from limit_is(formula, 0, start, f"the {name} must be {start} at t = 0", domain)
    never = f"the {name} must never {'rise' if kind == 'survival' else 'fall'}"
    yield Demand(tidy(rising.diff(t), domain), never)
    for place, jump in jumps(rising, domain):
        yield Demand(jump, f"{never}, so its jump at t = {place} has the wrong sign")
    if (last := limit(formula, t, upper, domain, -1)) is not None and upper is sp.oo:
        hint = "; if the support ends, give upper="
        yield Demand(last, f"the {name} must tend to {str(end).replace('oo', 'infinity')}{hint}", sp.S(end), sp.S(end))
    elif last is not None and end is not sp.oo:
        yield Demand(last, f"the {name} must stay between 0 and 1 up to 'upper'", sp.S.Zero, sp.S.One)


def _total(kind: str, formula: sp.Expr, law: DefinedLaw) -> Iterator[Demand]:
    if kind == "density":
        x = fresh_symbol("x y z", formula, law.upper)
        total = integrate(substitute(formula, {t: x}), (x, sp.S.Zero, law.upper), law.domain).value
        yield Demand(total, "the density must integrate to 1", sp.S.One, sp.S.One)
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
        yield Demand(passes, complaint, sp.S.One, sp.S.One, is_yes_or_no=True)
