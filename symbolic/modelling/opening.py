"""What a model's sheet opens with: the setting in words, the notation, and a table of the results."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from numeric.expressions.nodes import Solution, unknowns
from numeric.expressions.registry import entry_of
from symbolic.algebra import printed_size
from symbolic.core import Folded, FunctionName, Step, chain
from symbolic.modelling.quantities import Quantity
from symbolic.modelling.sheets import derivation_sheet, short_title
from symbolic.reading.names import GREEK

_LONGEST_IN_THE_TABLE = 75
_PEOPLE = ("Laplace", "Lorenz", "Peterson", "Rényi", "Shannon")
_WORDS = {"low": "lower end", "high": "upper end", "loc": "location", "discount": "discount rate"}
_OPERATORS = {
    "I": "I(…) is 1 where its event holds, and else 0",
    "If": "If(event, x, y) is x where the event holds, and else y",
    "Count": "Count(N, t) is the number of events of the stream N up to t",
    "Nth": "Nth(N, k) is the time of the k-th event of the stream N",
    "Next": "Next(N, t) is the time of the first event of the stream N from t on",
    "Level": "Level(D, t) is the level of the wear D at t",
    "Passage": "Passage(D, x) is the first time that the wear D reaches x",
}


def model_sheet(
    model: Any,
    results: Sequence[Quantity],
    remarks: Iterable[Step],
    rows: Sequence[Step] = (),
    tables: Sequence[Step] = (),
) -> Step:
    """`rows` take the place of the results' own in the table, and further `tables` follow it."""
    premises, remarks = chain(*model.premises()), tuple(remarks)
    body = derivation_sheet(model, results, remarks)
    if not results:
        return body
    steps = body.substeps[len(premises) :]
    words = [] if premises else [_in_words(model)]
    notation = [*_arguments(model), *_notation(steps, results), *_functions(steps)]
    setting = Step("Setting" if words else "Notation", substeps=(*words, *notation))
    findings = [
        Step(step.listed_as, step.equation, step.conditions)
        for remark in remarks
        for step in remark.substeps
        if step.listed_as
    ]
    table = Step(
        "Results", substeps=(*(rows or map(result_row, results)), *findings, *_special(results)), is_table=True
    )
    return replace(body, substeps=(*premises, *[setting] * bool(setting.substeps), table, *tables, *steps))


def _in_words(model: Any) -> Step:
    """An argument in backquotes gives way to its value."""
    values: list[sp.Basic] = []

    def value_of(found: re.Match[str]) -> str:
        value = getattr(model, found[1], None) if found[1] in model.declared else None
        if isinstance(value, sp.Basic):
            values.append(value)
            return f"{{{len(values) - 1}}}"
        return str(value) if value in model.parts else found[1].replace("_", " ")

    # A number in braces, as in a docstring's t^{2}, would be taken for the place of a value.
    words = re.sub(r"\{(\d+)\}", r"\1", model.setting())
    return Step(re.sub(r"`(\w+)`", value_of, words), inline=tuple(values))


def _arguments(model: Any) -> Iterator[Step]:
    """What each free parameter stands for, unless it bears that very name."""
    named: dict[sp.Symbol, str] = {}
    for owner in (*model.parts, model):
        for name, x in owner.given_arguments.items():
            if isinstance(x, sp.Symbol) and x in model.parameters.values() and x.name != name:
                words = (
                    f"parameter {name}" if len(name) < 3 or name in GREEK else _WORDS.get(name, name.replace("_", " "))
                )
                role = next((key for key, part in model.given_arguments.items() if part is owner), "")
                named.setdefault(
                    x, words + f" of {'the ' * role.islower()}{role}" * (len(model.parts) > 1 and bool(role))
                )
    if named:
        yield _listed({(x,): words for x, words in named.items()})


def _links(steps: Sequence[Step]) -> list[sp.Basic]:
    return [link for section in steps for step in section.walk() for link in step.equation]


def _notation(steps: Sequence[Step], results: Sequence[Quantity]) -> Iterator[Step]:
    """The named functions that the table of results does not explain."""
    shown, found = {result.head.func.__name__ for result in results}, dict[str, dict[sp.Symbol, str]]()
    for node in (node for link in _links(steps) for node in sorted(link.atoms(Folded), key=str)):
        if node.func.__name__ not in shown and node.owner.written_as(node.key) is None:
            title = short_title(node.owner.title_of(node.key))
            title = title if title.startswith(_PEOPLE) else title[0].lower() + title[1:]
            found.setdefault(title, {})[FunctionName(node.func.__name__)] = node.owner.label
    meanings = {}
    for title, labels in found.items():
        # Those of several laws are told together.
        if named := {name: "law " * label.isdigit() + label for name, label in labels.items() if label}:
            meanings[tuple(named)] = f"{title} of {_and(named.values())}"
        meanings |= {(name,): title for name in labels if name not in named}
    if meanings:
        yield _listed(meanings)


def _functions(steps: Sequence[Step]) -> Iterator[Step]:
    """The special functions, and the operators of random times."""
    meanings = set[str]()
    for node in sp.Tuple(*_links(steps)).atoms(sp.Function):
        meaning = entry_of(node).meaning or (not isinstance(node, Folded) and _OPERATORS.get(node.func.__name__))
        meanings |= {meaning(*node.args) if callable(meaning) else meaning} if meaning else set()
    return (Step(f"{meaning}.") for meaning in sorted(meanings))


def _and(words: Iterable[str]) -> str:
    return " and ".join(", ".join(words).rsplit(", ", 1))


def _listed(meanings: dict[tuple[sp.Symbol, ...], str]) -> Step:
    places, parts = itertools.count(), list[str]()
    for names, meaning in meanings.items():
        verb = "" if parts else " are" if names[1:] else " is"
        parts.append(_and(f"{{{next(places)}}}" for _ in names) + f"{verb} the {meaning}")
    return Step("; ".join(parts) + ".", inline=tuple(itertools.chain(*meanings)))


def _special(results: Sequence[Quantity]) -> Iterator[Step]:
    if places := [where for result in results for where, _ in result.cases]:
        words = Step("Some of these formulas fail where {0}: see the special values below.", inline=(sp.Or(*places),))
        yield Step("Special values", substeps=(words,))


def result_row(result: Quantity) -> Step:
    """The formula; if that is long, the short statement from which its own section works it out."""
    title, conditions = result.model.title_of(result.name), tuple(r.condition for r in result.validity)
    title = title.partition(" ")[0] if result.model.written_as(result.name) is not None else title
    value = result.shown_value
    if _fits_the_table(result.formula):
        return Step(title, chain(result.head, result.formula, *value), conditions)
    short, needs = _short_statement(result)
    links = (result.head, *short, *value) if short or value else ()
    words = "Written out in its section." if result.is_closed_form else "No closed form: see its section."
    return Step(title, links, chain(*conditions, *needs) if links else (), (Step(words),))


def _short_statement(result: Quantity) -> tuple[list[sp.Basic], tuple[sp.Basic, ...]]:
    """The last that its section makes, if that fits, with its conditions. One case alone is no statement."""
    stated = [step for step in result.step.substeps if step.equation[:1] == (result.head,) and step.equation[1:]]
    if not stated or any(step.reason.startswith("Where ") for step in result.step.substeps):
        return [], ()
    # A count that only its section explains would mean nothing here.
    known = unknowns(result.formula) | set(result.variables)
    links = [link for link in stated[-1].equation[1:] if not any(x.is_integer for x in unknowns(link) - known)]
    short = [*filter(_fits_the_table, links)]
    return [link for link in short if link.has(Folded)][-1:] or short[:1], stated[-1].conditions * bool(short)


def _fits_the_table(formula: sp.Basic) -> bool:
    return printed_size(formula) <= _LONGEST_IN_THE_TABLE and not formula.has(Solution)
