"""A derivation as it is printed: no equation is said twice in a row, and long parts have names."""

import itertools
from dataclasses import replace

import sympy as sp

from symbolic.core import Step, chain
from wearout.rendering.conventions import decimal, in_digits
from wearout.rendering.formula_text import text_of
from wearout.rendering.naming import TEXT, Line, with_names

Links = tuple[sp.Basic, ...]


def edited(root: Step, line: Line = TEXT, keeps_results: bool = False) -> Step:
    """A result that ends the last step is said there; or with `keeps_results` only after it, where it stands out."""
    return with_names(_without_repeats(root, keeps_results), line)


def _without_repeats(step: Step, keeps_results: bool) -> Step:
    steps: list[Step] = []
    for each in (_without_repeats(each, keeps_results) for each in step.substeps):
        if steps and each.reason == "Altogether:" and _goes_on(steps[-1].equation, each.equation):
            steps[-1] = replace(steps[-1], equation=(*steps[-1].equation, *each.equation[2:]))
        else:
            steps.append(each)
    links, conditions = _distinct(step.equation), step.conditions
    if len(links) > 1 and not step.is_table and (found := _step_that_says(links, steps)) is not None:
        place, said = found
        if keeps_results:
            before = tuple(link for link in said[1:] if not any(_same(link, other) for other in links))
            steps[place] = replace(steps[place], equation=(said[0], *before) if before else ())
        else:
            whole, needs = _distinct((*said, *links[1:])), chain(*steps[place].conditions, *conditions)
            steps[place], links, conditions = replace(steps[place], equation=whole, conditions=needs), (), ()
    return replace(step, equation=links, conditions=conditions, substeps=tuple(steps))


def _step_that_says(links: Links, steps: list[Step]) -> tuple[int, Links] | None:
    """The place of the step that `links` would repeat or carry on, and its equation."""
    if (last := next((k for k in reversed(range(len(steps))) if steps[k].equation), None)) is None:
        return None
    said, is_the_end = steps[last].equation, last == len(steps) - 1
    if is_the_end and len(said) == 2 and isinstance(said[0], sp.Integral) and _same(said[1], links[1]):
        return last, links[:1]
    goes_on = _same(links[-1], said[-1]) or (is_the_end and not _is_one_case(steps[last]))
    return (last, said) if goes_on and _same(said[0], links[0]) else None


def _is_one_case(step: Step) -> bool:
    return any(not isinstance(condition, sp.Eq) for condition in step.conditions)


def _goes_on(said: Links, links: Links) -> bool:
    return len(said) > 1 and len(links) > 1 and _same(said[0], links[0]) and _same(said[-1], links[1])


def _same(first: sp.Basic, second: sp.Basic) -> bool:
    return first == second or text_of(first) == text_of(second)


def _distinct(links: Links) -> Links:
    """Links that differ may still print alike, as 2/5 and its value 0.4 do. And 3/4 is 0.75 exactly."""
    kept: dict[str, sp.Basic] = {}
    for before, link in itertools.pairwise(links):
        if link.is_Float and before.is_Rational and before and (exact := decimal(abs(before))) and len(exact) < 12:
            link = in_digits(before)
        kept.setdefault(text_of(link), link)
    return (*links[:1], *kept.values())
