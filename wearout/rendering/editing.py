"""A derivation as it is printed: no equation is said twice in a row, and long parts have names."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symbolic.core import Step, chain
from wearout.rendering.clashes import without_clashes
from wearout.rendering.conventions import decimal, in_digits
from wearout.rendering.formula_text import text_of
from wearout.rendering.naming import TEXT, Line, with_names

Links = tuple[sp.Basic, ...]
_MOST_ROWS = 6


def edited(root: Step, line: Line = TEXT, keeps_results: bool = False) -> Step:
    """A result that ends the last step is said there; or with `keeps_results` only after it, where it stands out."""
    return with_names(_without_repeats(_in_tables(without_clashes(root)), keeps_results), line)


def _in_tables(step: Step) -> Step:
    """The pieces of a formula stand in one table. With a single piece, it says instead where it is defined."""
    links, conditions = [*step.equation[:1], *map(_as_one_table, step.equation[1:])], step.conditions
    if links[1:] and links[-1].is_Piecewise and [value for value, _ in links[-1].args][1:] == [sp.nan]:
        links[-1], where = links[-1].args[0]
        conditions = chain(*conditions, where)
    return replace(step, equation=tuple(links), conditions=conditions, substeps=tuple(map(_in_tables, step.substeps)))


def _as_one_table(link: sp.Basic) -> sp.Basic:
    if not isinstance(link, sp.Expr) or not _inline_tables(link):
        return link
    rows = list(itertools.islice(_rows(link), _MOST_ROWS + 1))
    is_spoiled = sum(value.has(sp.nan, sp.zoo) for value, _ in rows) > link.count(sp.nan)
    return link if len(rows) > _MOST_ROWS or is_spoiled else sp.Piecewise(*rows, evaluate=False)


def _inline_tables(expr: sp.Basic) -> list[sp.Piecewise]:
    """Those that arithmetic alone encloses. An integral or a function keeps its own."""
    is_open = expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.exp)
    parts = [value for value, _ in expr.args] if expr.is_Piecewise else expr.args if is_open else ()
    return [table for part in parts for table in ([part] if part.is_Piecewise else _inline_tables(part))]


def _rows(expr: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Basic]]:
    if not (tables := [expr] if expr.is_Piecewise else _inline_tables(expr)):
        yield expr, sp.true
        return
    conditions = [where for _, where in tables[0].args]
    alike = [table for table in tables if [where for _, where in table.args] == conditions]
    for row, where in enumerate(conditions):
        chosen = expr.xreplace({table: table.args[row][0] for table in alike})
        yield from ((value, sp.And(where, inner)) for value, inner in _rows(chosen))
    if conditions[-1] != sp.true:
        yield sp.nan, sp.true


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
