"""The passages of Markdown (.md, .Rmd, .qmd) and of a notebook's Markdown cells.

markdown-it finds the code, the headings and the quotations. It knows no mathematics, and takes a row of a display that
begins with - or four spaces for a list or for code, so its blocks count only outside a formula.
"""

import itertools
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from numeric.errors import InputError
from symbolic.documents.passages import COMMENT, DISPLAY, HEADING, INLINE, PROSE, Passage, lost_passage
from symbolic.reading.source import Source
from wearout.documents.blanking import DISPLAYS, TEX_COMMENT, blanked
from wearout.files.macros import Macros, expand_macros, take_definitions

WORKSHEET = "worksheet"  # The kind of a block of code that is marked as wearout's.

_FRONT_MATTER = re.compile(r"\A\s*---[ ]*\n(?=[\w-]+ *:).*?\n(?:---|\.\.\.)[ ]*$", re.DOTALL | re.MULTILINE)
_TEXTUAL = re.compile(
    r"\s*\{(?:prf:)?(?:theorem|lemma|corollary|proposition|definition|example|exercise|proof|remark|solution|block2?"
    r"|note|tip|hint|warning|important|admonition|dropdown|margin)\b"
)
_IN_LINE = r"(?:[^\n]|\n(?![ ]*\n))"
_MARK = re.compile(
    r"(?P<block>\0)|<!--(?P<comment>.*?)-->|^ *\[(?://|comment)\]: *(?:#|<>) *\((?P<aside>[^\n]*)\) *$"
    rf"|(?:\{{math\}}`|\$`(?!r ))(?P<role>[^`]+)`\$?"
    rf"|(?P<ticks>`+){_IN_LINE}{{1,2000}}?(?P=ticks)|<(?P<tag>pre|code|script|style)\b.*?</(?P=tag)>"
    rf"|\\\$|(?P<display>\$\$|\\\\?\[(?![\w ,.-]*\\\])|\\begin\s*\{{(?P<name>{DISPLAYS})\}}(?:(?<=at\}})\{{\d\}})?)"
    rf"|\\\\?\((?P<bracketed>{_IN_LINE}{{1,2000}}?)\\\\?\)"
    rf"|\$(?![\d,.]+[kKM]?[ ,.)]+[A-Za-z]{{2}})"
    rf"(?P<inline>(?:\\\$|`r [^`\n]*`|(?![$`\0]|<!--){_IN_LINE}){{1,2000}}?)\$(?!\d)",
    re.DOTALL | re.MULTILINE,
)


def markdown_passages(name: str, text: str, macros: Macros) -> Iterator[Passage]:
    text = expand_macros(take_definitions(text, macros), macros)
    text, blocks = _blocks(name, blanked(text, (found.span() for found in _FRONT_MATTER.finditer(text))))
    marked = list(text)
    for start in blocks:
        marked[start] = "\0"
    scanned, position = "".join(marked), 0
    last = scanned.rfind("-->") + 1  # After it no comment can end, so none is looked for.
    scanned = scanned[:last] + scanned[last:].replace("<!--", "    ")
    while found := _MARK.search(scanned, position):
        yield Passage(PROSE, Source(text, position, found.start()), name)
        position, kind = found.end(), found.lastgroup
        if kind == "block":
            position, block = blocks[found.start()]
            yield block
        elif kind in ("comment", "aside", "role", "bracketed", "inline"):
            yield Passage(COMMENT if kind in ("comment", "aside") else INLINE, Source(text, *found.span(kind)), name)
        elif kind == "display":
            closing = rf"\\end\s*\{{{re.escape(found['name'])}\}}" if found["name"] else None
            closed = re.compile(closing or re.escape(found[0].replace("[", "]"))).search(text, position)
            if closed is None or re.search(r"^ *(?:```|#+ )", text[position : closed.start()], re.MULTILINE):
                yield lost_passage("this formula is never closed", name, text.count("\n", 0, position) + 1)
            else:
                yield from _display(name, text, position, closed.start())
                position = closed.end()
    yield Passage(PROSE, Source(text, position), name)


def _display(name: str, text: str, start: int, end: int) -> Iterator[Passage]:
    comments = list(TEX_COMMENT.finditer(text, start, end))
    yield from (Passage(COMMENT, Source(text, *found.span(2)), name) for found in comments)
    hidden = [(found.start(1), found.end()) for found in comments]
    hidden += [found.span() for found in re.compile("<!--.*?-->", re.DOTALL).finditer(text, start, end)]
    yield Passage(DISPLAY, Source(blanked(text, hidden) if hidden else text, start, end), name)


def _blocks(name: str, text: str) -> tuple[str, dict[int, tuple[int, Passage]]]:
    """The text without the marks of quotation; and by its start, the end of each block and what stands for it."""
    from markdown_it import MarkdownIt

    starts = [0, *itertools.accumulate(len(line) + 1 for line in text.split("\n"))]
    tokens = [token for token in MarkdownIt().disable(["inline", "html_block"]).parse(text) if token.map]
    spans = [(starts[token.map[0]], min(starts[token.map[1]], len(text))) for token in tokens if token.map]
    quoted = []
    for token, (start, end) in zip(tokens, spans, strict=True):
        # Inside a display that began before it, > is a relation.
        if token.type == "blockquote_open" and not text.count("$$", 0, start) % 2:
            quoted += [found.span() for found in re.compile(r"^ *>[ >]*", re.MULTILINE).finditer(text, start, end)]
    fences = [(start, end) for token, (start, end) in zip(tokens, spans, strict=True) if _TEXTUAL.match(token.info)]
    if fences:
        # A theorem or a note is text, and may hold code of its own.
        edges = [
            ((start, text.find("\n", start, end)), (text.rfind("\n", start, end - 1), end)) for start, end in fences
        ]
        marks = [span for pair in edges for span in pair if re.match(r"[\s>]*[`~]{3}", text[span[0] :][:40])]
        return _blocks(name, blanked(text, marks)) if marks else (text, {})
    quoted += [found.span() for found in re.finditer(r"(?m)^ *:(?:label|nowrap|class|name):.*", text)]
    text, blocks = blanked(text, quoted), {}
    for token, (start, end) in zip(tokens, spans, strict=True):
        language = token.info.strip("{} ").lower()
        if token.type == "heading_open" and "$$" not in text[start:end]:
            blocks[start] = end, Passage(HEADING, Source(text, start, end), name, int(token.tag[1]))
        elif token.type == "fence" and language in ("math", "latex", "tex", "=tex", "=latex", "wearout"):
            inside = Source(text, text.find("\n", start, end) + 1 or end, max(text.rfind("\n", start, end - 1), start))
            blocks[start] = end, Passage(WORKSHEET if language == "wearout" else DISPLAY, inside, name)
        elif token.type in ("fence", "code_block"):
            blocks[start] = end, Passage(PROSE, Source("\n\n"), name)
    return text, blocks


class _Located(str):
    offset: int


def notebook_passages(name: str, text: str) -> Iterator[Passage]:
    """Lines are those of the JSON text."""
    macros: Macros = {}
    position, line = 0, 1
    for pieces in _markdown_cells(name, text):
        lines = []
        for piece in pieces:
            position, line = piece.offset, line + text.count("\n", position, piece.offset)
            lines += [line] * piece.count("\n")
        lines.append(line)
        for passage in markdown_passages(name, re.sub(r"[^\S\n]|\0", " ", "".join(pieces)), macros):
            yield replace(passage, lines=tuple(lines[row - 1] for row in passage.lines) or tuple(lines))
        yield Passage(PROSE, Source("\n\n"), name)


def _markdown_cells(name: str, text: str) -> list[list[_Located]]:
    """The standard decoder, told to note where each string stands, which nbformat does not."""

    def located(whole: str, start: int, strict: bool) -> tuple[str, int]:
        value, end = json.decoder.scanstring(whole, start, strict)  # type: ignore[attr-defined]
        (found := _Located(value)).offset = start
        return found, end

    decoder: Any = json.JSONDecoder(strict=False)
    decoder.parse_string = located
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    try:
        notebook = decoder.decode(text)
        cells = notebook["cells"] if "cells" in notebook else notebook["worksheets"][0]["cells"]
        sources = [cell["source"] for cell in cells if cell["cell_type"] == "markdown"]
        found: list[Any] = [[source] if isinstance(source, str) else list(source) for source in sources]
        if all(isinstance(piece, _Located) for pieces in found for piece in pieces):
            return found
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: this is not valid JSON: {error.msg}") from None
    except (LookupError, TypeError, RecursionError):
        pass
    raise InputError(f"{name} is not a notebook: it has no list of cells, each with a type and a source")
