"""Definitions that depend on the order of some times, such as y and p·z, are worked out once for each order."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import sympy as sp

from symbolic.algebra import branchwise, compare_places, piecewise_table, resolve_branches, tidy
from symbolic.core import Domain, by_cases
from symbolic.modelling import Working


def latest(d: Working, first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """The later of two times. Where the domain leaves that open, `defined_by_regions` tries both."""
    first, second = resolve_branches(sp.S(first), d.domain), resolve_branches(sp.S(second), d.domain)
    return first if compare_places(first, second, d.domain) >= 0 else second


@contextmanager
def _inside(d: Working, part: Domain) -> Iterator[None]:
    whole, d.domain = d.domain, part
    try:
        yield
    finally:
        d.domain = whole


def defined_by_regions(d: Working, definition: Callable[[], tuple[str, sp.Expr]], preface: str = "") -> sp.Expr:
    """Like `d.define(*definition())`, for a definition that may ask the domain what it does not know."""

    def stated(part: Domain) -> tuple[str, sp.Expr]:
        with _inside(d, part):
            return definition()

    cases = by_cases(stated, d.domain)
    reason = f"{preface} {cases[0].result[0]}".strip()
    if len(cases) == 1:
        return d.define(reason, cases[0].result[1])
    d.step(reason)
    guards, formulas = [sp.And(*case.guard) for case in cases], []
    for case in cases:
        first = len(d.steps)
        with _inside(d, d.domain.assuming(*case.conditions)):
            formula = d.derive("Where {0}:", d.head, case.result[1])
            formulas.append(branchwise(formula, tidy, d.domain) if formula.has(sp.Piecewise) else formula)
        d.steps[first] = replace(d.steps[first], inline=(sp.And(*case.conditions),))
    d.also(
        lambda: piecewise_table(
            [(d.unfold(c.result[1], by_definition=True), g) for c, g in zip(cases, guards, strict=True)]
        )
    )
    return piecewise_table(list(zip(formulas, guards, strict=True)))
