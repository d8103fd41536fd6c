"""Quotients of two quantities: simplified where that can pay, and left folded on a sheet where they are long."""

from __future__ import annotations

from dataclasses import fields, replace

import sympy as sp

from symbolic.algebra.pieces import branchwise, flattened, rows
from symbolic.algebra.powers import size
from symbolic.algebra.tidy import tidy
from symbolic.derivation import Step
from symbolic.domain import Domain
from symbolic.quantity import Quantity
from symbolic.variables import t
from symbolic.working import Working

_WORTH_TIDYING = 130
_WORTH_SHOWING = 90


def defined_as_quotient(d: Working, reason: str, quotient: sp.Expr) -> sp.Expr:
    """Like `d.define`. Where both parts vanish, as they do past the last event, the result is NaN."""

    def arranged(formula: sp.Expr, part: Domain) -> sp.Expr:
        return tidy(formula, part) if size(formula) <= _WORTH_TIDYING else formula

    formula = branchwise(flattened(d.unfold(quotient), t, d.domain), arranged, d.domain)
    d.also(lambda: d.unfold(quotient, by_definition=True))
    d.step(reason, d.head, quotient, formula)
    return formula


class _Unopened(Quantity):
    def shown(self, with_cases: bool = True) -> Step:
        (step,) = self.step.substeps
        hint = f"{step.reason} Written out it is long: ask for '{self.name}' alone."
        return Step(self.step.reason, substeps=(replace(step, reason=hint, equation=step.equation[:2]),))


def for_a_sheet(quotient: Quantity) -> Quantity:
    """A long function of t would only repeat the formulas above it, so a sheet shows it in terms of them."""
    if not quotient.variables or sum(size(value) for value, _ in rows(quotient.formula)) <= _WORTH_SHOWING:
        return quotient
    return _Unopened(**{field.name: getattr(quotient, field.name) for field in fields(quotient)})
