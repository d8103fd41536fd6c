"""A derivation as it is printed: no equation is said twice in a row, and long parts have names."""

from dataclasses import replace

import sympy as sp

from symbolic.core import Step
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
        if is_value and said[1] == links[1]:
            said = links[:1]
        if _same(said[0], links[0]) and (links[-1] in said or (last == len(steps) - 1 and not steps[last].conditions)):
            steps[last], links = replace(steps[last], equation=_distinct((*said, *links[1:]))), ()
    return replace(step, equation=links, substeps=tuple(steps))


def _goes_on(said: tuple[sp.Basic, ...], links: tuple[sp.Basic, ...]) -> bool:
    return len(said) > 1 and len(links) > 1 and _same(said[0], links[0]) and _same(said[-1], links[1])


def _same(first: sp.Basic, second: sp.Basic) -> bool:
    return first == second or text_of(first) == text_of(second)


def _distinct(links: tuple[sp.Basic, ...]) -> tuple[sp.Basic, ...]:
    """Links that differ may still print alike, as 2/5 and its value 0.4 do."""
    kept: dict[str, sp.Basic] = {}
    for link in links[1:]:
        kept.setdefault(text_of(link), link)
    return (*links[:1], *kept.values())
