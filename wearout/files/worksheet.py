"""A worksheet, a .tex file or a Markdown file, as directives and passages of mathematics."""

import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from numeric.errors import InputError
from symbolic.checking.claims import Reader
from symbolic.checking.declarations import notation_pairs
from symbolic.modelling import Model
from symbolic.reading.source import Source
from symbolic.reading.statements import says_something
from wearout.files.macros import expand_macros
from wearout.files.text import read_text
from wearout.language import parse

MAX_BYTES = 2_000_000
MAX_STEPS = 1_000

_DIRECTIVE = re.compile(
    r"[ \t]*(?P<marked>wearout\s*:?\s*)?(?P<word>model|assume|notation|let|define|given|optimality|at|skip|off|on)"
    r"(?:[ \t]*:(?!=)|(?=\s)|$)(?![ \t]*(?:[=<>≤≥≈]|:=|is\b))[ \t]*",
    re.IGNORECASE,
)
_SWITCHES = ("skip", "off", "on")
_DISPLAY = re.compile(
    r"\\begin\s*\{(?P<name>(?:equation|align|alignat|flalign|gather|multline|eqnarray|displaymath)\*?)\}"
    r"(?:(?<=at\})\{[0-9]\}|(?<=at\*\})\{[0-9]\})?"
    r"|(?<!\\)\$\$|(?<!\\)\\\[|^[ \t]*(?P<fence>```+|~~~+)[ \t]*(?P<language>math|latex|tex)[ \t]*$",
    re.MULTILINE,
)
_TEX_UNREAD = re.compile(
    r"\\begin\{(verbatim|comment|lstlisting|minted)\*?\}.*?\\end\{\1\*?\}"
    r"|\\verb(.).*?\2|\\iffalse\b.*?\\fi\b|\\end\{document\}.*",
    re.DOTALL,
)
_MARKDOWN_CODE = re.compile(
    r"^[ \t]*(?P<fence>```+|~~~+)[ \t]*(?P<language>[^\s`]*)[^\n`]*\n(?P<code>.*?)^[ \t]*(?P=fence)[ \t]*$"
    r"|(?<!`)`[^`\n]+`",
    re.MULTILINE | re.DOTALL,
)
_MARKDOWN_COMMENT = re.compile(r"<!--((?s:.*?))-->|^ *\[(?://|comment)\]: *(?:#|<>) *\((.*)\) *$", re.MULTILINE)
_TEX_COMMENT = re.compile(r"(?<!\\)(?:\\\\)*(%+)(.*)")


@dataclass(frozen=True)
class Item:
    """`word` is a directive's, or "mathematics" for a display, or "lines" for rows of a worksheet."""

    word: str
    source: Source


def read_worksheet(
    path: str | os.PathLike[str],
    reader: Reader,
    encoding: str | None = None,
    declare: Callable[[], None] = lambda: None,
) -> None:
    """Feeds the file to `reader`. `declare` adds the caller's own declarations, once the model is known."""
    name = os.fspath(path)
    text = read_text(path, encoding=encoding, max_bytes=MAX_BYTES)
    text = re.sub(r"[^\S\n]", " ", text)
    ending = os.path.splitext(name)[1].lower()
    try:
        if ending in (".md", ".markdown", ".qmd", ".rmd") or (ending != ".tex" and "<!--" in text):
            items = _markdown(text)
        elif ending in (".tex", ".ltx", ".latex") or re.search(
            r"^\s*(?:\\documentclass|\\begin\{(?:align|equation)|\$\$)", text, re.MULTILINE
        ):
            items = _tex(text)
        else:
            items = list(_lines(text, 0, len(text)))
        reader.typeset = any(item.word == "mathematics" for item in items)
        _feed(sorted(items, key=lambda item: item.source.start), reader, declare)
    except InputError as error:
        raise InputError(f"{name}, {error}" if re.match("line|column", str(error)) else f"{name}: {error}") from None


def _feed(items: list[Item], reader: Reader, declare: Callable[[], None]) -> None:
    if not any(item.word == "model" for item in items):
        declare()
    is_on, skips = True, False
    for item in items:
        source = item.source
        if item.word in _SWITCHES:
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
            _display(source, reader)
        else:
            if item.word != "lines":
                reader.next_kind = "let" if item.word == "define" else item.word
            if source.part.strip():
                reader.passage(source, lines_are_rows=True, typeset=False)
        if len(reader.claims) > MAX_STEPS:
            raise InputError(f"line {source.line}: there are more than {MAX_STEPS:,} steps, which is the limit")
    reader.finish()


def _display(source: Source, reader: Reader) -> None:
    try:
        reader.passage(source, typeset=True)
    except InputError as error:
        advice = "To pass over a display, put % wearout: skip before it, or in Markdown <!-- wearout: skip -->."
        raise InputError(f"{error}\n{advice}") from None


def _model(source: Source) -> Model:
    try:
        return parse(source.part)
    except InputError as error:
        raise InputError(f"line {source.line}: in the model, {error}") from None


def _is_balanced(text: str) -> bool:
    return text.count("(") <= text.count(")")


def _lines(text: str, start: int, end: int, in_comment: bool = False) -> Iterator[Item]:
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
    if word in _SWITCHES:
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


def _comments(text: str, spans: list[tuple[int, int]]) -> Iterator[Item]:
    """The directives in some comments. Comments on consecutive lines are one, so that a model may span them."""
    edges = [0, *itertools.chain(*sorted(spans)), len(text)]
    spoken = _without(text, zip(edges[::2], edges[1::2], strict=True))
    yield from _lines(spoken, 0, len(spoken), in_comment=True)


def _displays(text: str, directives: list[Item]) -> Iterator[Item]:
    position = 0
    while opening := _DISPLAY.search(text, position):
        closing = (
            rf"\\end\s*\{{{re.escape(opening['name'])}\}}"
            if opening["name"]
            else opening["fence"] or {"$$": r"\$\$"}.get(opening[0], r"\\\]")
        )
        closed = re.compile(closing).search(text, opening.end())
        if closed is None:
            raise Source(text).error("this display is never closed", opening.start())
        start = opening.end()
        # A directive between two rows of a display applies from there on.
        inside = [item.source.start for item in directives if start < item.source.start < closed.start()]
        rows = [text.rfind("\\\\", start, place) for place in inside]
        cuts = [
            start,
            *(
                place + 1
                for place, row in zip(inside, rows, strict=True)
                if row > 0 and not text[row + 2 : place].strip()
            ),
            closed.start(),
        ]
        for first, last in itertools.pairwise(cuts):
            if text[first:last].strip():
                yield Item("mathematics", Source(text, first, last))
        position = closed.end()


def _without(text: str, spans: Iterable[tuple[int, int]]) -> str:
    parts, position = [], 0
    for start, end in sorted(spans):
        if start >= position:
            parts += [text[position:start], re.sub(".", " ", text[start:end])]
            position = end
    return "".join(parts) + text[position:]


def _tex(text: str) -> list[Item]:
    text = expand_macros(text)
    comments = list(_TEX_COMMENT.finditer(text))
    body = _without(text, [(comment.start(1), comment.end()) for comment in comments])
    unread = [found.span() for found in _TEX_UNREAD.finditer(body)]
    heard = [
        comment.span(2) for comment in comments if not any(start <= comment.start(1) < end for start, end in unread)
    ]
    directives = list(_comments(text, heard))
    return [*directives, *_displays(_without(body, unread), directives)]


def _strip_quote(quote: re.Match[str]) -> str:
    """A block quote that holds whole displays loses its marks; any other > may be a relation."""
    is_whole = quote[0].count("$$") in range(2, 1000, 2) or ("\\[" in quote[0] and "\\]" in quote[0])
    return re.sub(r"^[ >]+", lambda marks: " " * len(marks[0]), quote[0], flags=re.MULTILINE) if is_whole else quote[0]


def _markdown(text: str) -> list[Item]:
    text = re.sub(r"(?:^ *>.*\n?)+", _strip_quote, expand_macros(text), flags=re.MULTILINE)
    code = [found for found in _MARKDOWN_CODE.finditer(text) if found["language"] not in ("math", "latex", "tex")]
    items = [item for found in code if found["language"] == "wearout" for item in _lines(text, *found.span("code"))]
    body = _without(text, [found.span() for found in code])
    comments = list(_MARKDOWN_COMMENT.finditer(body))
    hidden = _without(body, [comment.span() for comment in comments])
    displays = list(_displays(hidden, []))
    inside = [
        found for item in displays for found in _TEX_COMMENT.finditer(hidden, item.source.start, item.source.end or 0)
    ]
    directives = list(_comments(body, [comment.span(comment.lastindex or 1) for comment in (*comments, *inside)]))
    hidden = _without(hidden, [(comment.start(1), comment.end()) for comment in inside])
    return [*items, *directives, *_displays(hidden, directives)]
