"""One side of a claim, in plain text, LaTeX or pasted Unicode, whichever it was typed in."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import lark
import sympy as sp

from numeric.errors import InputError
from symbolic.reading.formula import CONSTRUCTS, FormulaReader
from symbolic.reading.functions import CONSTANTS, FUNCTIONS, LETTERS, call_named
from symbolic.reading.latex import read_latex, read_latex_condition
from symbolic.reading.names import GREEK, spell_name
from symbolic.reading.source import Source, suggestion
from symbolic.reading.vocabulary import Vocabulary, derivative, limit

_GREEK_LETTER = "[Α-Ωα-ωµϕϵϑ]"
_TOUCHING_GREEK = re.compile(f"[A-Za-z]{_GREEK_LETTER}|{_GREEK_LETTER}(?:[A-Za-z]|{_GREEK_LETTER})")
_SHORT = ("mu", "nu", "pi", "xi")
_WORDS = {*FUNCTIONS, *GREEK, "and", "arcsin", "arccos", "arctan", "lim", "otherwise"}.difference(_SHORT)


def read_typed(source: Source, vocabulary: Vocabulary, typeset: bool = False, condition: bool = False) -> sp.Basic:
    """Plain text has names of any length and writes every product with *. Anything else is read as print would be.

    `typeset` says that the text is known to be LaTeX, as it is in a .tex file.
    """
    as_printed = read_latex_condition if condition else read_latex
    text = source.part
    if typeset or is_latex(text):
        return as_printed(source, vocabulary)
    names = re.findall(r"[^\W\d]\w*", text)
    if any(_TOUCHING_GREEK.search(name) and spell_name(name) not in vocabulary for name in names):
        return as_printed(source, vocabulary)
    if re.search(r"γ\s*\([^,]*$", text):  # Only the word gamma is Γ; the letter is a number.
        source = replace(
            source, text=source.text[: source.start] + re.sub(r"(?<=γ)(?=\s*\([^,]*$)", "*", text), end=None
        )
    try:
        return _PlainReader(source, vocabulary.symbols, vocabulary).read(source.tree(), condition)
    except InputError as error:
        # Print would cut a long name into a product of letters, which is never what its author meant.
        runs = [run for name in names if spell_name(name) not in vocabulary for run in re.findall("[A-Za-z]{2,}", name)]
        is_misspelt = any(run not in _WORDS and (len(run) > 2 or run in (*_SHORT, "oo")) for run in runs)
        if is_misspelt or "limit" in str(error):
            raise
        try:
            return as_printed(source, vocabulary)
        except InputError as printed_error:
            in_print = not text.isascii() or "'" in text or "an operator or a comma is missing" in str(error)
            raise (printed_error if in_print else error) from None


def is_latex(text: str) -> bool:
    return "\\" in text or "{" in text


@dataclass
class _PlainReader(FormulaReader):
    """Adds what only a claim may hold: the vocabulary's functions, derivatives and limits."""

    vocabulary: Vocabulary = field(default_factory=Vocabulary)

    def name(self, name: str) -> sp.Expr:
        if name in self.symbols or name in CONSTANTS or name.lower() == "nan":
            return super().name(name)
        return self.vocabulary.symbol(name)

    def call(self, name: str, arguments: list[lark.Tree]) -> sp.Expr:
        if name in self.vocabulary.functions:
            return self.vocabulary.call(name, [self.formula(argument) for argument in arguments])
        if (name, len(arguments)) in LETTERS and name.lower() in GREEK:
            return call_named(LETTERS[name, len(arguments)], [self.formula(argument) for argument in arguments])
        if name in ("diff", "Derivative"):
            if len(arguments) == 2 and arguments[1].data == "sequence":
                arguments = [arguments[0], *self._items(arguments[1], 2, "(x, order)")]
            if len(arguments) not in (2, 3):
                raise InputError(f"write {name}(formula, x) or {name}(formula, x, order)")
            return derivative(*map(self.formula, arguments))
        if name in ("limit", "Limit"):
            return self._limit(arguments)
        if name not in FUNCTIONS and (hint := suggestion(name, [n for n in self.vocabulary.functions if len(n) > 3])):
            if name not in CONSTRUCTS:
                raise InputError(f"unknown function '{name}'{hint}")
        return super().call(name, arguments)

    def _limit(self, arguments: list[Any]) -> sp.Expr:
        sides = [
            (node.children[1] if node.data == "keyword" else node).children[0]
            for node in arguments[3:]
            if node.children
        ]
        side = str(sides[0])[1:-1] if sides else "+-"
        if len(arguments) not in (3, 4) or arguments[1].data != "name" or side not in ("+", "-", "+-"):
            raise InputError('write limit(formula, x, point), or limit(formula, x, point, "+") for one side')
        point = self.formula(arguments[2])
        x = self.vocabulary.tending(spell_name(arguments[1].children[0]), point, side)
        return limit(self.formula_in(x, arguments[0]), x, point, side)
