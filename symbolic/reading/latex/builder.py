"""From the syntax tree of a LaTeX formula to a SymPy expression, through the same guards as a plain formula."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import lark
import sympy as sp

from numeric.errors import InputError
from symbolic.reading.arithmetic import guarded_power, read_decimal, require_defined
from symbolic.reading.formula import RELATIONS, read_in_time
from symbolic.reading.functions import call_named
from symbolic.reading.latex.markup import tokens
from symbolic.reading.latex.products import Row
from symbolic.reading.source import LocatedError, Source, parser_of
from symbolic.reading.vocabulary import Vocabulary

_BRACKETS = {"()": None, "[]": None, "{}": None, "||": "Abs", "⌊⌋": "floor", "⌈⌉": "ceiling"}


def read_latex(text: str | Source, vocabulary: Vocabulary | None = None) -> sp.Expr:
    """The formula `text`. A name outside `vocabulary` is a new positive symbol."""
    return _read(text, vocabulary, "formula")


def read_latex_condition(text: str | Source, vocabulary: Vocabulary | None = None) -> sp.Basic:
    return _read(text, vocabulary, "condition")


def _read(text: str | Source, vocabulary: Vocabulary | None, start: str) -> sp.Basic:
    builder = Builder(Source(text) if isinstance(text, str) else text, vocabulary or Vocabulary())
    build = builder.formula if start == "formula" else builder.condition
    return read_in_time(lambda: build(builder.parse(start)), builder.source, builder.source.start)


class Builder:
    def __init__(self, source: Source, vocabulary: Vocabulary) -> None:
        self.source, self.vocabulary = source, vocabulary
        self.bound: list[sp.Symbol] = []  # The variables of the integrals and sums that are being read.
        self.released: list[sp.Symbol] = []  # Those of the sums and limits that were read to their end.

    def parse(self, start: str) -> lark.Tree:
        found = tokens(self.source, self.vocabulary)
        if not found:
            raise self.source.error("there is nothing to read", self.source.start)
        parser = parser_of("symbolic.reading.latex", "formula", "condition").parse_interactive("", start=start)
        try:
            for token in found:
                parser.feed_token(token)
            return parser.feed_eof(found[-1]).children[0]
        except lark.UnexpectedToken as error:
            at_end = error.token.type == "$END"
            message = "the formula ends too early" if at_end else f"unexpected '{error.token[:40]}'"
            raise self.source.error(message, error.token) from None

    @contextmanager
    def at(self, node: lark.Tree | lark.Token) -> Iterator[None]:
        """Give its place to any error raised inside."""
        try:
            yield
        except LocatedError:
            raise
        except InputError as error:
            raise self.source.error(str(error), node) from None
        except (TypeError, ValueError, NotImplementedError):
            raise self.source.error("this has no meaning as a real number", node) from None

    def binding(self, symbol: sp.Symbol, build: Callable[[], sp.Expr]) -> sp.Expr:
        outer, self.vocabulary = self.vocabulary, self.vocabulary.binding(symbol)
        self.bound.append(symbol)
        try:
            return build()
        finally:
            self.vocabulary = outer
            self.bound.pop()

    def symbol(self, name: str) -> sp.Expr:
        indices = re.findall(r"[A-Za-z]+", name.partition("_")[2])
        for index in self.bound:
            if index.is_integer and index.name in indices and name not in self.vocabulary:
                stem, _, subscript = name.partition("_")
                if self.vocabulary.functions.get(stem) == 1:
                    return self.vocabulary.call(stem, [read_latex(subscript, self.vocabulary)])
        if self.vocabulary.is_a_term(name):
            stem, _, subscript = name.partition("_")
            return self.vocabulary.call(stem, [read_latex(subscript, self.vocabulary)])
        return self.vocabulary.symbol(name)

    def formula(self, node: Any) -> sp.Expr:
        with self.at(node):
            if isinstance(node, lark.Tree):
                return require_defined(self._formula(node))
            if node.type == "NUMBER":
                return read_decimal(str(node))
            if node.type == "NAME":
                return self.symbol(str(node))
            if node.type == "INFINITY":
                return sp.oo
            raise InputError(f"unexpected '{node}'")

    def _formula(self, node: lark.Tree) -> sp.Expr:
        parts: list[Any] = node.children
        match node.data:
            case "sum":
                return self._sum(parts)
            case "product":
                return Row(self, parts).product()
            case "group":
                return self.formula(parts[0])
            case "bracket":
                if len(parts) != 3:
                    raise InputError("a list stands here, but no function is known by the name before it")
                return self.arguments(node)[0]
            case "fraction":
                return self.formula(parts[0]) / self.formula(parts[1])
            case "binomial":
                return call_named("binomial", [self.formula(part) for part in parts])
            case "root":
                index, base = map(self.formula, parts)
                if index.is_odd and not base.is_nonnegative:
                    return sp.sign(base) * guarded_power(sp.Abs(base), 1 / index)
                return guarded_power(base, require_defined(1 / index))
            case "cases":
                pieces = [(self.formula(case.children[0]), self.condition(case.children[1])) for case in parts]
                return sp.Piecewise(*pieces)
        raise InputError("a formula is expected here, not a condition")

    def _sum(self, parts: list[Any]) -> sp.Expr:
        terms, sign, first = [], 1, len(self.released)
        for part in parts:
            if isinstance(part, lark.Token):
                sign = -sign if part == "-" else sign
                continue
            earlier = self.released[first:]
            terms.append(sign * self.formula(part))
            if escaped := [symbol for symbol in earlier if symbol in terms[-1].free_symbols]:
                message = f"does the sum or limit over {escaped[0]} reach this term? Add brackets"
                raise self.source.error(message, part)
            sign = 1
        del self.released[first:]
        return sp.Add(*terms)

    def arguments(self, bracket: Any) -> list[sp.Expr]:
        opening, *inside, closing = bracket.children
        if opening + closing not in _BRACKETS:
            raise self.source.error(f"this '{closing}' does not match its '{opening}'", closing)
        values = [self.formula(part) for part in inside if isinstance(part, lark.Tree)]
        function = _BRACKETS[opening + closing]
        return [call_named(function, values)] if function else values

    def condition(self, node: Any) -> sp.Basic:
        if isinstance(node, lark.Token):
            return sp.true  # `otherwise`
        parts: list[Any] = node.children
        with self.at(node):
            match node.data:
                case "either" | "both":
                    return (sp.Or if node.data == "either" else sp.And)(*map(self.condition, parts))
                case "relation":
                    sides = [self.formula(side) for side in parts[::2]]
                    pairs = zip(parts[1::2], sides, sides[1:], strict=False)
                    return sp.And(*(RELATIONS[sign](left, right) for sign, left, right in pairs))
                case "interval":
                    value, low, high = map(self.formula, (parts[0], parts[2], parts[3]))
                    return RELATIONS[parts[1]](value, low) & RELATIONS[parts[4]](value, high)
                case "product" | "factor" if len(parts) == 1 and isinstance(parts[0], lark.Tree):
                    return self.condition(parts[0])
                case "bracket":
                    return sp.And(*(self.condition(part) for part in parts if isinstance(part, lark.Tree)))
            raise InputError("a condition such as t < 1 is expected here")
