"""From text to a syntax tree, within the limits of size, with errors that point at the column."""

from __future__ import annotations

import difflib
import pkgutil
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache

import lark

from numeric.errors import InputError

MAX_LENGTH = 10_000
MAX_NESTING = 40
_CONTEXT = 60


@dataclass(frozen=True)
class Source:
    """A typed text, of which `start:end` is being read: a quoted formula is a part of its model's text."""

    text: str
    start: int = 0
    end: int | None = None

    def tree(self) -> lark.Tree:
        self.check_length()
        # Padding keeps the tree's positions those of the whole text.
        padded = " " * self.start + self.text[self.start : self.end]
        if not padded.strip():
            raise self.error("there is nothing to read", self.start)
        self._check_brackets(padded)
        try:
            tree = _parsed(padded)
        except lark.UnexpectedCharacters as error:
            raise self.error(_stray_character(error.char), error.pos_in_stream or 0) from None
        except lark.UnexpectedToken as error:
            at_end = error.token.type == "$END"
            position = len(padded.rstrip()) if at_end else error.token.start_pos or 0
            raise self.error(_stray_token(error), position) from None
        self._check_depth(tree)
        return tree

    @property
    def part(self) -> str:
        return self.text[self.start : self.end]

    @property
    def line(self) -> int:
        """The number of the line on which the part's first visible character stands."""
        return self.text.count("\n", 0, self.start + len(self.part) - len(self.part.lstrip())) + 1

    def check_length(self) -> None:
        if len(self.part) > MAX_LENGTH:
            raise InputError(f"the text has {len(self.part):,} characters; the limit is {MAX_LENGTH:,}")

    def inside(self, string: lark.Token) -> Source:
        """The part between the quotes of `string`."""
        return Source(self.text, (string.start_pos or 0) + 1, (string.end_pos or 1) - 1)

    def error(self, message: str, where: int | lark.Tree | lark.Token) -> InputError:
        if isinstance(where, lark.Tree):
            where = getattr(where.meta, "start_pos", self.start)
        elif isinstance(where, lark.Token):
            where = where.start_pos or 0
        return pointing_at(self.text, where, message)

    def _check_brackets(self, text: str) -> None:
        opening: list[int] = []
        quote = ""
        for position, character in enumerate(text[self.start :], self.start):
            if quote or character in "\"'":
                quote = "" if character == quote else quote or character
            elif character in "([":
                opening.append(position)
                if len(opening) > MAX_NESTING:
                    raise self.error(_TOO_DEEP, position)
            elif character in ")]":
                if not opening:
                    raise self.error(f"this '{character}' closes nothing", position)
                opening.pop()
        if opening and not quote:
            raise self.error(f"this '{text[opening[-1]]}' is never closed", opening[-1])

    def _check_depth(self, tree: lark.Tree) -> None:
        level = [tree]
        for _ in range(MAX_NESTING + 1):
            level = [child for node in level for child in node.children if isinstance(child, lark.Tree)]
        if level:
            raise self.error(_TOO_DEEP, level[0])


_TOO_DEEP = f"this is nested more than {MAX_NESTING} levels deep, which is the limit"


class LocatedError(InputError):
    """An InputError that already says where it happened."""


def pointing_at(text: str, position: int, message: str) -> InputError:
    """An error that shows the line of `text` with a caret under `position`."""
    start = text.rfind("\n", 0, position) + 1
    line = "".join(c if c.isprintable() else " " for c in text[start:].split("\n", 1)[0])
    column = position - start
    place = f"column {column + 1}"
    if "\n" in text.rstrip():
        place = f"line {text.count(chr(10), 0, position) + 1}, {place}"
    first = max(0, column - _CONTEXT)
    before = ("…" if first else "") + line[first:column]
    after = line[column : column + _CONTEXT] + ("…" if len(line) > column + _CONTEXT else "")
    return LocatedError(f"{place}: {message}\n  {before}{after}\n  {' ' * len(before)}^")


def cause_of(error: Exception) -> str:
    """An error's message without its place."""
    return re.sub(r"^(?:line \d+(?:, |: ))?(?:column \d+: )?", "", str(error).partition("\n")[0])


def suggestion(name: str, known: Iterable[str]) -> str:
    """A clause that offers the known name nearest to `name`, or nothing."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    near = difflib.get_close_matches(name[:100].lower(), by_lower_case, n=1, cutoff=0.6)
    return f"; did you mean '{by_lower_case[near[0]]}'?" if near else ""


def _stray_character(character: str) -> str:
    if character in "\"'“‘":
        return "this quote is never closed"
    return f"unexpected character {character!r}"


def _stray_token(error: lark.UnexpectedToken) -> str:
    token = error.token
    if token.type == "$END":
        return "the text ends too early"
    if token.type in ("NAME", "NUMBER", "LPAR") and "TIMES" in error.expected:
        return f"an operator or a comma is missing before '{token[:40]}' (a product is written with *)"
    if token.type == "COMMA" and "TIMES" in error.expected:
        return "unexpected ',' (decimals are written with a point)"
    return f"unexpected '{token[:40]}'"


@cache
def parser_of(package: str, *starts: str) -> lark.Lark:
    grammar = (pkgutil.get_data(package, "grammar.lark") or b"").decode()
    return lark.Lark(
        grammar, parser="lalr", lexer="basic", start=list(starts), propagate_positions=True, maybe_placeholders=False
    )


@lru_cache(maxsize=1024)
def _parsed(text: str) -> lark.Tree:
    """The claims of one work repeat their model, their notation and their assumptions."""
    return parser_of("symbolic.reading", "start").parse(text)
