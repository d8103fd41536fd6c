"""What is written for wearout: the lines of a worksheet, and the directives in a document's comments."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from numeric.errors import InputError
from symbolic.checking.claims import Reader
from symbolic.checking.declarations import notation_pairs
from symbolic.modelling import Model
from symbolic.reading.source import Source, cause_of
from symbolic.reading.statements import says_something
from wearout.language import parse

MAX_STEPS = 1_000

_DIRECTIVE = re.compile(
    r"[ \t]*(?P<marked>wearout\s*:?\s*)?(?P<word>model|assume|notation|let|define|given|optimality|at|skip|off|on)"
    r"(?:[ \t]*:(?!=)|(?=\s)|$)(?![ \t]*(?:[=<>≤≥≈]|:=|is\b))[ \t]*",
    re.IGNORECASE,
)
SWITCHES = ("skip", "off", "on")


@dataclass(frozen=True)
class Item:
    """`word` is a directive's, or "mathematics" for a display, or "lines" for rows of a worksheet."""

    word: str
    source: Source


def feed_reader(items: list[Item], reader: Reader, declare: Callable[[], None]) -> list[tuple[int, str]]:
    """Gives the lines of the displays that could not be read, with the reasons.

    `declare` adds the caller's own declarations, once the model is known.
    """
    reader.typeset = any(item.word == "mathematics" for item in items)
    unread: list[tuple[int, str]] = []
    if not any(item.word == "model" for item in items):
        declare()
    is_on, skips = True, False
    for item in items:
        source = item.source
        if item.word in SWITCHES:
            is_on, skips = (is_on, True) if item.word == "skip" else (item.word == "on", False)
        elif item.word in ("mathematics", "lines") and (skips or not is_on):
            reader.notes.append((source.line, "skipped"))
            reader.interrupt()
            skips = False
        elif item.word == "model":
            reader.model(_model(source))
            declare()
        elif item.word in ("assume", "at"):
            reader.assume(source)
        elif item.word == "notation":
            reader.notation(notation_pairs(source))
        elif item.word == "mathematics":
            unread += _display(source, reader)
        else:
            if item.word != "lines":
                reader.next_kind = "let" if item.word == "define" else item.word
            if source.part.strip():
                reader.passage(source, lines_are_rows=True, typeset=False)
        if len(reader.claims) > MAX_STEPS:
            raise InputError(f"line {source.line}: there are more than {MAX_STEPS:,} steps, which is the limit")
    reader.finish()
    return unread


def _display(source: Source, reader: Reader) -> Iterator[tuple[int, str]]:
    try:
        reader.passage(source, typeset=True)
    except InputError as error:
        reader.abandon()
        line = re.match(r"line (\d+)", str(error))
        yield int(line[1]) if line else source.line, cause_of(error)


def _model(source: Source) -> Model:
    try:
        return parse(source.part)
    except InputError as error:
        raise InputError(f"line {source.line}: in the model, {error}") from None


def _is_balanced(text: str) -> bool:
    return text.count("(") <= text.count(")")


def items_in(text: str, start: int, end: int, in_comment: bool = False) -> Iterator[Item]:
    """Directives, and the runs of lines between them. In a comment, any other line is prose."""
    if not in_comment:
        text = (
            text[:start]
            + re.sub(r"#.*|^ *(?:%|//).*", lambda found: " " * len(found[0]), text[start:end], flags=re.MULTILINE)
            + text[end:]
        )
    rows = [(row.start(), row.end()) for row in re.compile(r"[^\n]+").finditer(text, start, end) if row[0].strip()]
    run: list[int] = []
    while rows:
        first, last = rows.pop(0)
        directive = _DIRECTIVE.match(text, first, last)
        while rows and (directive or not in_comment) and not _is_balanced(text[first:last]) and last - first < 10_000:
            if " in " in text[first:last] or "\\in" in text[first:last] or _DIRECTIVE.match(text, *rows[0]):
                break
            last = rows.pop(0)[1]
        if directive and _is_meant(directive, text[directive.end() : last], in_comment):
            if run:
                yield Item("lines", Source(text, run[0], run[-1]))
            run = []
            yield Item(directive["word"].lower(), Source(text, directive.end(), last))
        elif not in_comment:
            # A new statement is a passage of its own, which keeps each within the limit of length.
            if (
                run
                and not re.match(r"\s*(?:[-+*/^=<>≤≥≈−×·&]|\\\\)", text[first:last])
                and not re.search(r"[-+*/^=<>≤≥−×·]\s*$", text[run[0] : run[-1]])
            ):
                yield Item("lines", Source(text, run[0], run[-1]))
                run = []
            run += [first, last]
    if run:
        yield Item("lines", Source(text, run[0], run[-1]))


def _is_meant(directive: re.Match[str], rest: str, in_comment: bool) -> bool:
    """Whether a line that begins with a directive's word is one, rather than a sentence."""
    word = directive["word"].lower()
    if word in SWITCHES:
        return not rest.strip() and (bool(directive["marked"]) or word == "skip")
    if directive["marked"] or not in_comment:
        return True
    if word == "model":
        return bool(re.match(r"[A-Za-z]+\(", rest))
    if not rest.strip():
        return word in ("optimality", "given")
    is_prose = re.search(
        r"\b(?:the|that|this|we|us|be|is|are|of|which)\b", re.sub(r"\bis (?=\w*creasing|real|integer)", "", rest)
    )
    return (says_something(rest) or "creasing" in rest) and not is_prose
