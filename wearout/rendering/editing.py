"""A derivation as it is printed: no equation is said twice in a row, and long parts have names."""

import itertools
from dataclasses import replace

import sympy as sp

from symbolic.core import Step, chain
from wearout.rendering.conventions import decimal, in_digits
from wearout.rendering.formula_text import text_of
from wearout.rendering.naming import with_names


def edited(root: Step) -> Step:
    return with_names(_without_repeats(root))


def _without_repeats(step: Step) -> Step:
    steps: list[Step] = []
    for each in map(_without_repeats, step.substeps):
        if steps and each.reason == "Altogether:" and _goes_on(steps[-1].equation, each.equation):
            steps[-1] = replace(steps[-1], equation=(*steps[-1].equation, *each.equation[2:]))
        else:
            steps.append(each)
    links = _distinct(step.equation)
    last = next((k for k in reversed(range(len(steps))) if steps[k].equation), None)
    if last is not None and len(links) > 1 and not step.is_table:
        said = steps[last].equation
        is_value = last == len(steps) - 1 and len(said) == 2 and isinstance(said[0], sp.Integral)
        if is_value and _same(said[1], links[1]):
            said = links[:1]
        if _same(said[0], links[0]) and (
            _same(links[-1], said[-1]) or (last == len(steps) - 1 and not _is_one_case(steps[last]))
        ):
            conditions = chain(*steps[last].conditions, *step.conditions)
            steps[last] = replace(steps[last], equation=_distinct((*said, *links[1:])), conditions=conditions)
            return replace(step, equation=(), conditions=(), substeps=tuple(steps))
    return replace(step, equation=links, substeps=tuple(steps))


def _is_one_case(step: Step) -> bool:
    return any(not isinstance(condition, sp.Eq) for condition in step.conditions)


def _goes_on(said: tuple[sp.Basic, ...], links: tuple[sp.Basic, ...]) -> bool:
    return len(said) > 1 and len(links) > 1 and _same(said[0], links[0]) and _same(said[-1], links[1])


def _same(first: sp.Basic, second: sp.Basic) -> bool:
    return first == second or text_of(first) == text_of(second)


def _distinct(links: tuple[sp.Basic, ...]) -> tuple[sp.Basic, ...]:
    """Links that differ may still print alike, as 2/5 and its value 0.4 do. And 3/4 is 0.75 exactly."""
    kept: dict[str, sp.Basic] = {}
    for before, link in itertools.pairwise(links):
        if link.is_Float and before.is_Rational and before and (exact := decimal(abs(before))) and len(exact) < 12:
            link = in_digits(before)
        kept.setdefault(text_of(link), link)
    return (*links[:1], *kept.values())
