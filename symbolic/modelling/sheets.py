"""Several quantities on one sheet. What was worked once is cited afterwards, and the special values come last."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from numeric.memory import one_request
from symbolic.algebra import printed_size
from symbolic.core import Step, chain
from symbolic.modelling.parametric import Parametric

Quantity = Any  # `quantities.Quantity`, which is shown by a sheet of its own
_WORTH_CITING = 12


@one_request
def derivation_sheet(model: Parametric, quantities: Iterable[Quantity], remarks: Iterable[Step] = ()) -> Step:
    """One derivation of several quantities, in which each source is derived once, before its first use."""
    wanted = list(quantities)
    # A quantity that left the cache and was derived again is still the same one.
    sources = [*(source for quantity in wanted for source in quantity.lineage()), *wanted]
    order = {(source.model, source.name, source.formula): source for source in sources}.values()
    # One quantity keeps its special values. Among several they would come again in every section.
    is_gathered = len({quantity.name for quantity in wanted}) > 1
    sections = [
        quantity.shown(with_cases=quantity in wanted and not is_gathered)
        for quantity in order
        if quantity.formula != quantity.head or quantity in wanted
    ]
    found: dict[sp.Basic, str] = {}
    steps = [_citing(section, short_title(section.reason), found) for section in sections]
    special = _special_values(wanted) if is_gathered else []
    return Step(str(model), substeps=(*chain(*model.premises()), *steps, *remarks, *special))


def short_title(title: str) -> str:
    """Without what a comma adds to it."""
    return re.split(r",(?![^(]*\))", title)[0]


def _special_values(quantities: list[Quantity]) -> list[Step]:
    groups: dict[tuple[str, sp.Basic], list[Step]] = {}
    for quantity in quantities:
        for cause, where, equation in quantity.special_values():
            groups.setdefault((cause, where), []).append(Step("", equation))
    steps = (
        Step(f"{cause} where {{0}}. Derived afresh there:", substeps=tuple(rows), inline=(where,))
        for (cause, where), rows in groups.items()
    )
    return [Step("Special values", substeps=tuple(steps))] if groups else []


def _citing(step: Step, title: str, found: dict[sp.Basic, str]) -> Step:
    """`found` tells in which section each antiderivative, and each definite integral, was worked."""

    def place(key: sp.Basic) -> str:
        return "above" if found[key] == title else f"under “{found[key]}”"

    steps: list[Step] = []
    for *run, last in _runs(step.substeps):
        if (kernel := _kernel(*(run or [last])[0].equation[:1])) is None:
            steps.append(_citing(last, title, found))
            continue
        definite = None if _kernel(*last.equation[:1]) else last
        working = run if definite else [*run, last]
        if definite and (whole := sp.Tuple(*definite.equation)) in found:
            steps.append(Step(f"This integral was worked {place(whole)}.", definite.equation))
            continue
        if kernel in found and printed_size(working[-1].equation[-1]) >= _WORTH_CITING:
            working = [Step(f"The antiderivative was found {place(kernel)}, up to a constant factor.")]
            if not definite and len(step.substeps) > 1:
                working = [Step(f"{{0}} was found {place(kernel)}.", inline=(run or [last])[0].equation[:1])]
        found.setdefault(kernel, title)
        if definite:
            found.setdefault(whole, title)
        steps += [*working, *filter(None, [definite])]
    return replace(step, substeps=tuple(steps)) if steps else step


def _runs(steps: Sequence[Step]) -> Iterator[list[Step]]:
    """The steps to one antiderivative, with the one that takes it between its limits; and any other step alone."""
    run: list[Step] = []
    for step in steps:
        if run and not (_kernel(*run[-1].equation[:1]) and _goes_on(run[-1], step)):
            yield run
            run = []
        run.append(step)
    yield from filter(None, [run])


def _goes_on(earlier: Step, step: Step) -> bool:
    if _kernel(*step.equation[:1]):
        return earlier.equation[-1].has(sp.Integral)
    return bool(step.equation) and isinstance(step.equation[0], sp.Integral) and not step.substeps


def _kernel(integral: sp.Basic | None = None) -> sp.Tuple | None:
    """The variable and the integrand of an antiderivative, without its constant factors."""
    if not isinstance(integral, sp.Integral) or len(integral.limits[0]) > 1:
        return None
    (x,) = integral.limits[0]
    factors = (
        part
        for factor in sp.Mul.make_args(integral.function)
        for part in sp.Mul.make_args(sp.expand_power_exp(factor, deep=False))
    )
    return sp.Tuple(x, *sorted((factor for factor in factors if factor.has(x)), key=sp.default_sort_key))
