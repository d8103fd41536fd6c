"""Quotients of two quantities: simplified where that can pay, and left folded on a sheet where they are long."""

from collections.abc import Iterator
from dataclasses import fields, replace

import sympy as sp

from symbolic.algebra import branchwise, distribute, flatten_pieces, piecewise_rows, printed_size, tidy
from symbolic.core import Domain, Step, t
from symbolic.modelling import Quantity, Working

_WORTH_TIDYING = 130
_WORTH_SHOWING = 90


def _arranged(formula: sp.Expr, domain: Domain) -> sp.Expr:
    if printed_size(formula) > _WORTH_TIDYING:
        return formula
    tidied = tidy(formula, domain)
    if formula.has(sp.Integral):
        return min(formula, tidied, key=printed_size)
    return min(tidied, *_divided_through(tidied, domain), key=printed_size)


def _divided_through(quotient: sp.Expr, domain: Domain) -> Iterator[sp.Expr]:
    """The quotient itself, and with both parts divided by either exponential of a denominator that has two."""
    yield quotient
    below = sp.Mul(
        *(part.base for part in sp.Mul.make_args(quotient) if part.is_Pow and part.exp == -1 and part.has(t))
    )
    above = quotient * below
    scales = sorted((node for node in below.atoms(sp.exp) if node.has(t)), key=sp.default_sort_key)
    for scale in scales if len(scales) == 2 else ():
        constant, varying = above.as_independent(t, as_Add=False)
        top, bottom = (tidy(sp.Add(*(term / scale for term in distribute(side))), domain) for side in (varying, below))
        yield constant * top / bottom


def defined_as_quotient(d: Working, reason: str, quotient: sp.Expr) -> sp.Expr:
    """Like `d.define`. Where both parts vanish, as they do past the last event, the result is NaN."""
    formula = branchwise(flatten_pieces(d.unfold(quotient), t, d.domain), _arranged, d.domain)
    d.also(lambda: d.unfold(quotient, by_definition=True))
    reason += " It is undefined where both are 0." * formula.has(sp.nan)
    d.step(reason, d.head, quotient, formula)
    return formula


class _Unopened(Quantity):
    def shown(self, with_cases: bool = True) -> Step:
        (step,) = self.step.substeps
        hint = f"{step.reason} Written out it is long: ask for '{self.name}' alone."
        return Step(self.step.reason, substeps=(replace(step, reason=hint, equation=step.equation[:2]),))


def for_a_sheet(quotient: Quantity) -> Quantity:
    """A long function of t would only repeat the formulas above it, so a sheet shows it in terms of them."""
    if (
        not quotient.variables
        or sum(printed_size(value) for value, _ in piecewise_rows(quotient.formula)) <= _WORTH_SHOWING
    ):
        return quotient
    return _Unopened(**{field.name: getattr(quotient, field.name) for field in fields(quotient)})
