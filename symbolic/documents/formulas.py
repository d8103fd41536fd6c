"""From the text of a formula to its sides and its conditions, with whatever cannot be read kept as such."""

import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from numeric.errors import InputError
from symbolic.checking.declarations import name_of, with_assumptions
from symbolic.checking.scope import Scope
from symbolic.documents.knowledge import Knowledge
from symbolic.documents.links import Side
from symbolic.documents.spelling import other_spellings
from symbolic.reading.functions import FUNCTIONS, LETTERS
from symbolic.reading.latex import read_latex
from symbolic.reading.source import MAX_LENGTH, Source, cause_of
from symbolic.reading.statements import Statement, says_something, split_statements
from symbolic.reading.vocabulary import Vocabulary

_MARKED = r"\\(?:bar|overline|hat|widehat|tilde|mathrm|text|mathcal)\s*(?:\{\s*\\?\w+\s*\}|\\?\w+)"
_NAME = rf"(?:{_MARKED}|\\[A-Za-z]+|[A-Za-z])(?:\s*_\s*(?:\{{[^{{}}]*\}}|\\?\w))?"
_USE = re.compile(
    rf"(?P<name>{_NAME})(?P<primes>'*)(?P<call>\s*(?:\\left\s*)?\((?P<lone>\s*\\?\w+\s*(?:\\right\s*)?\))?)?"
)
_BRACKET = re.compile(r"(\\left(?![a-z])\s*\\?.|[(\[{])|\\right(?![a-z])\s*\\?.|[)\]}]")
_LIKELY_FUNCTIONS = {"f", "g", "F", "G", "S", "H", "Fbar", "Gbar"}


def statements_of(text: str) -> Iterator[Statement | tuple[int, str]]:
    """What cannot be cut into sides comes as its line and the reason.

    A bracket that is never closed would run all later rows together, so such a display is taken row by row.
    """
    if sum(1 if mark[1] else -1 for mark in _BRACKET.finditer(text)) == 0:
        with suppress(InputError):
            yield from split_statements(Source(text))
            return
    rows = [] if "\\begin{cases}" in text or len(text) > MAX_LENGTH else list(re.finditer(r"\\\\", text))
    ends = [*(row.start() for row in rows[1:]), len(text)]
    starts = [0, *(row.end() for row, end in zip(rows, ends, strict=False) if says_something(text[row.end() : end]))]
    for start, end in itertools.pairwise([*starts, len(text)]):
        try:
            yield from split_statements(Source(text, start, end))
        except InputError as error:
            yield Source(text, start, end).line, cause_of(error)


def vocabulary_of(text: str, whole: str, known: Knowledge) -> Vocabulary:
    """A letter before a bracket is a function, unless this side or a law has it as a number. `whole` is the display."""
    numbers = {name for law in known.laws.values() if known.is_firm(law.place) for name in law.parameters}
    functions = {"Var", "Cov"}
    for is_own, part in ((False, whole), (True, text)):
        for use in _USE.finditer(part):
            if (name := (name_of(use["name"]) or ("",))[0]) and name not in ("e", "pi", "d") and name not in FUNCTIONS:
                is_known = f"{name}()" in known.definitions or known.role_of(name)
                is_special = any(name == letter for letter, _ in LETTERS)
                if not use["call"]:
                    numbers |= (
                        {name} if is_own and not re.search(r"(?:d|partial|[_^]\{?)\s*$", part[: use.start()]) else set()
                    )
                elif is_known or (not is_special and (use["lone"] or name.partition("_")[0] in _LIKELY_FUNCTIONS)):
                    functions.add(name)
    symbols = {name: sp.Symbol(name, positive=True) for name in numbers & functions} | known.symbols
    if re.search(r"1\s*-\s*\\pi(?![A-Za-z_])", whole):
        symbols["pi"] = sp.Symbol("pi", positive=True)  # A weight.
    counts = {name: len(own.variables) if (own := known.definitions.get(f"{name}()")) else 1 for name in functions}
    return Vocabulary(symbols, counts, is_open=True)


def side_of(source: Source, whole: str, known: Knowledge) -> Side:
    text = source.part
    vocabulary = vocabulary_of(text, whole, known)

    def others() -> list[tuple[str, sp.Expr]]:
        sides = [(why, _read(spelling, vocabulary)) for why, spelling in other_spellings(text)]
        sides.append(("a stroke or a logarithm reaches differently", _read(text, replace(vocabulary, is_wide=True))))
        return [(why, side.expr) for why, side in sides if side.expr not in (None, plain.expr)]

    plain = _read(text, vocabulary)
    return replace(plain, others=others)


def _read(text: str, vocabulary: Vocabulary) -> Side:
    if re.search(r"\\(?:mathbf|boldsymbol|bm|vec)\b.*(?:\\top|\^\s*\{?T\b|')|\\begin\{[pbv]?matrix", text, re.DOTALL):
        return Side(text, None, "vectors and matrices are not read")
    if re.search(r"(?<![A-Za-z\\_{])[EP]\s+(?:e\s*\^|[A-Z]\b|\\sum|\\prod)", text):
        return Side(text, None, "how far does this E or P reach? Add brackets")
    try:
        expr = read_latex(Source(text), vocabulary)
        if re.search(r"\\partial|\\frac\s*\{\s*d\b[^{}]*\}\s*\{[\s(]*d", text) and not expr.has(sp.Derivative):
            return Side(text, None, "this derivative cannot be read")
        return Side(text, expr)
    except InputError as error:
        return Side(text, None, cause_of(error).partition("; did you mean")[0])
    except (TypeError, ValueError, AttributeError, RecursionError):
        return Side(text, None, "it has no meaning as a real number")


def conditions_of(text: str, known: Knowledge) -> list[sp.Basic] | None:
    """The conditions that `text` states, or None. A name that it makes real or whole stays so."""
    try:
        scope = with_assumptions(Scope(), Source(text), typeset=True)
    except (InputError, TypeError, ValueError):
        return None
    for name, symbol in scope.symbols.items():
        if symbol.is_integer or (not symbol.is_nonnegative and name not in "txy"):
            known.symbols[name] = sp.Symbol(name, integer=True, positive=True) if symbol.is_integer else symbol
        elif name in known.symbols and not known.symbols[name].is_integer:
            del known.symbols[name]
    return [test for condition in scope.conditions for test in sp.And.make_args(condition) if test.free_symbols]
