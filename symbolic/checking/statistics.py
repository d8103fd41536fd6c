"""P(…), E[…], Var(…) and Cov(…, …) in a claim. Each is a name, which the model's random times give a meaning."""

import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.errors import InputError, WearoutError
from numeric.expressions.nodes import unknowns
from numeric.expressions.random_times import Count, Level
from symbolic.algebra import substitute
from symbolic.checking.declarations import head_of
from symbolic.checking.scope import Meaning, Scope, value_or_limit
from symbolic.checking.verdict import as_echo, is_statistic
from symbolic.core import Folded
from symbolic.modelling import Model
from symbolic.probability import writing
from symbolic.probability.model import Query, Random
from symbolic.probability.reading import STATISTICS, RulesReader, as_number
from symbolic.probability.sources import Coin
from symbolic.reading.source import Source
from symbolic.reading.typed import is_latex, read_typed

_WORD = r"(?:Pr?|E|Var|Cov)"
_OPENING = re.compile(
    rf"(?:\\(?:math(?:bb|cal|rm|sf|bf)|operatorname|text)\s*(?:\{{{_WORD}\}}|[PE])|\\Pr|(?<![\w\\]){_WORD})"
    r"(?:\s|\\!)*(?:\\left|\\[bB]igg?l?)?\s*(?:[(\[]|\\\{)"
)
_CLOSING = re.compile(r"(?:\\right|\\[bB]igg?r?)?\s*(?:[)\]]|\\\})\Z")
_BAR, _COMMA = r"\\mid(?![a-z])|(?:\\middle\s*|\\[bB]ig\s*)?\|", r"(?<!\\),|\\cap(?![a-z])"


def read_side(source: Source, scope: Scope, typeset: bool) -> tuple[sp.Expr, Scope]:
    """The formula, and the scope that knows its statistics."""
    vocabulary, text = scope.vocabulary(), source.text
    letters = (f"Q{letter}" for letter in "qwzjvyxkhg" if f"Q{letter}" not in text)
    for stand_in, (start, end, call, meaning) in zip(letters, _statistics(source, scope, typeset), strict=False):
        text = text[:start] + f" {stand_in}".ljust(end - start) + text[end:]
        vocabulary = replace(vocabulary, symbols={**vocabulary.symbols, stand_in: call})
        scope = scope.with_meaning(call.name, meaning)
    if text == source.text:
        return read_typed(source, vocabulary, typeset), scope
    expr = read_typed(replace(source, text=text), vocabulary, typeset or is_latex(source.part))
    expr = expr.replace(lambda node: isinstance(node, sp.Integral | sp.Sum | sp.Product), _bound_by_name)
    brought = {x for call in expr.atoms(AppliedUndef) if is_statistic(call) for x in call.args} & unknowns(expr)
    return expr, scope.with_symbols(*(x for x in brought if x.name not in scope))


def has_statistic(source: Source, scope: Scope, typeset: bool) -> bool:
    return any(_statistics(source, scope, typeset))


def _bound_by_name(node: sp.Expr) -> sp.Expr:
    own = {x.name: x for x in node.variables}
    return node.func(node.function.xreplace({s: own.get(s.name, s) for s in unknowns(node.function)}), *node.limits)


def _statistics(source: Source, scope: Scope, typeset: bool) -> Iterator[tuple[int, int, sp.Expr, Meaning]]:
    """Those that can be derived, with their places. A name that the user has given a meaning keeps it."""
    end, stop = source.start, source.start + len(source.part)
    while scope.model is not None and (found := _OPENING.search(source.text, end, stop)):
        depths = _depths(source.text[found.end() - 1 : stop])
        end = found.end() + next((k for k, depth in enumerate(depths) if not depth), 0)
        whole, closing = source.text[found.start() : end], _CLOSING.search(source.text, found.end(), end)
        name = re.findall("|".join(STATISTICS), found[0])[-1]
        head = head_of(whole)
        if closing is None or (head is not None and _is_taken(head.name, scope)):
            continue
        with suppress(WearoutError):
            rules = scope.model if isinstance(scope.model, Random) else Random(**scope.model.random_times())
            if typeset or is_latex(whole):
                node = _from_print(name, Source(source.text, found.end(), closing.start()), rules, scope)
            else:
                node = RulesReader.of(name + source.text[found.end() - 1 : end], rules.kinds).whole()
            yield found.start(), end, *_meaning(node, rules, scope.model, scope)


def _is_taken(name: str, scope: Scope) -> bool:
    return name in scope.symbols or (name in scope.meanings and scope.meanings[name].description != name)


def _depths(text: str) -> Iterator[int]:
    """How many brackets are open after each character."""
    return itertools.accumulate((c in "([{") - (c in ")]}") for c in text)


def _parts(source: Source, separator: str) -> list[Source]:
    depths = list(_depths(source.part))
    cuts = [found.span() for found in re.finditer(separator, source.part) if not depths[found.start()]]
    edges = [source.start + place for place in (0, *itertools.chain(*cuts), len(source.part))]
    return [Source(source.text, start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]


def _from_print(name: str, inside: Source, rules: Random, scope: Scope) -> sp.Expr:
    """In print, N(t) is the count of a stream and D(t) the level of wear, and a comma joins events."""
    processes = {each: Count if kind == "stream" else Level for each, kind in rules.kinds.items() if kind[0] in "sw"}
    known = scope.vocabulary()
    vocabulary = replace(
        known,
        symbols={**known.symbols, **{each: sp.Symbol(each, real=True) for each in rules.kinds.keys() - processes}},
        functions=dict.fromkeys(processes, 1),
    )

    def event(part: Source) -> sp.Expr:
        return as_number(sp.And(*(read_typed(each, vocabulary, True, True) for each in _parts(part, _COMMA))))

    main, *given = parts if len(parts := _parts(inside, _BAR)) == 2 else [inside]
    values = [event(main)] if name == "P" else [read_typed(each, vocabulary, True) for each in _parts(main, _COMMA)]
    if len(values) != 1 + (name == "Cov"):
        raise InputError(f"{name} has too many or too few arguments")
    return STATISTICS[name](*values, event(given[0]) if given else sp.S.One).replace(
        lambda node: isinstance(node, AppliedUndef),
        lambda node: processes[node.name](sp.Symbol(node.name, real=True), *node.args),
    )


def _meaning(node: sp.Expr, rules: Random, model: Model, scope: Scope) -> tuple[sp.Expr, Meaning]:
    """The statistic as a function of its symbols that are not random."""
    randoms = {s for s in unknowns(node) if s.name in rules.kinds}
    variables = tuple(sorted(unknowns(node) - randoms, key=str))
    strangers = [x for x in variables if x.name.isupper() and x.name not in scope and x.name != "T"]
    if not randoms or strangers or any(s.name in scope.symbols for s in randoms):
        raise InputError("it speaks of other random values than the model's")

    def at(*places: sp.Expr) -> sp.Expr:
        # A parameter of a query is positive, so any other value must be there from the start.
        point = dict(zip(variables, places, strict=True))
        early = {x: place for x, place in point.items() if place.is_integer or not place.is_positive}
        formula = Query(rules, formula=substitute(node, early)).derived().complete
        late = {s: point[x] for x in point.keys() - early for s in unknowns(formula) if s.name == x.name}
        own = {s: place for place in early.values() for s in unknowns(formula) if s.name == str(place)}
        return value_or_limit(_in_own_laws(formula, rules, model).xreplace(own), tuple(late), tuple(late.values()))

    at(*variables)
    name, arguments = as_echo(writing.to_notation(node)), [scope.vocabulary().symbol(x.name) for x in variables]
    call = sp.Function(name, real=True)(*arguments) if variables else sp.Symbol(name, real=True)
    return call, Meaning(variables, at, name)


def _in_own_laws(formula: sp.Expr, rules: Random, model: Model) -> sp.Expr:
    """An unspecified law is known by its label, so the rules' S_X must become the model's own S."""
    if model is rules or not formula.has(Folded):
        return formula
    law, *others = {
        getattr(source, "life", source) for source in rules.sources.values() if not isinstance(source, Coin)
    }
    if others:
        raise InputError("the unspecified laws of this model cannot be told apart")
    return formula.replace(lambda node: isinstance(node, Folded), lambda node: law.folded(node.key)(*node.args))
