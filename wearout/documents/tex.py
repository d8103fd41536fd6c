r"""The passages of a .tex, .Rnw or .Rd file, with its macros expanded and its \input followed."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numeric.errors import InputError
from symbolic.documents.passages import COMMENT, DISPLAY, HEADING, INLINE, PROSE, Passage, lost_passage
from symbolic.reading.source import Source
from wearout.documents.blanking import DISPLAYS, MAX_BYTES, TEX_COMMENT, blanked, neighbours_macros, text_of
from wearout.files.macros import Macros, expand_macros, take_definitions

MAX_FILES = 200

_LEVELS = {"title": 0, "part": 0, "chapter": 1, "section": 2, "subsection": 3, "subsubsection": 4, "paragraph": 5}
_LEVELS |= {"frametitle": 5}
_EXAMPLES = re.compile(r"(?:example|exemple|exercise|exercice|exo|problem|question)\*?", re.IGNORECASE)
_SILENT = (
    "newcommand renewcommand providecommand newenvironment renewenvironment label ref eqref cite citep citet url "
    "includegraphics usepackage documentclass code Sexpr texttt lstinline examples usage preformatted alias name"
)
# These are taken out before parsing, for they need not balance their braces.
_CODE = re.compile(
    r"\\begin\{([vV]erbatim|comment|lstlisting|minted|alltt|S(?:chunk|input|output|code)|Code\w*|knitrout|tikzpicture)"
    r"\*?\}.*?\\end\{\1\*?\}|\\verb\*?([^\w\s]).*?\2|\\iffalse\b.*?\\fi\b|\\end\{document\}.*",
    re.DOTALL,
)
_CHUNK = re.compile(r"^[ \t]*<<[^\n]*>>=.*?(?:^[ \t]*@|\Z)", re.DOTALL | re.MULTILINE)
_INPUT = re.compile(r"\\(input|include|subfile|SweaveInput|usepackage)\s*(?:\{([^{}]*)\}|(?<=input )([\w./-]+))")


def tex_passages(name: str, text: str, encoding: str | None = None) -> list[Passage]:
    project = _Project(Path(name).parent, encoding)
    if "\\documentclass" not in text:
        project.macros = neighbours_macros(name, encoding)
    project.gather(name, text, ())
    return list(project.passages(name))


@dataclass
class _File:
    text: str  # Without comments, code and definitions.
    comments: list[Passage]
    inputs: dict[str, str | InputError] = field(default_factory=dict)  # By the name as it is written.


@dataclass
class _Project:
    """A file and those that it includes, each of which is read once. A macro holds in all of them."""

    folder: Path
    encoding: str | None
    files: dict[str, _File] = field(default_factory=dict)
    macros: Macros = field(default_factory=dict)
    seen: set[Path] = field(default_factory=set)
    size: int = 0

    def gather(self, name: str, text: str, parents: tuple[Path, ...]) -> None:
        self.seen.add(path := Path(name).resolve())
        text = blanked(text, (found.span() for found in _CHUNK.finditer(text)))
        comments = list(TEX_COMMENT.finditer(text))
        body = blanked(text, ((found.start(1), found.end()) for found in comments))
        code = [found.span() for found in _CODE.finditer(body)]
        heard = [found for found in comments if not any(start <= found.start(1) < end for start, end in code)]
        file = _File(blanked(body, code), [Passage(COMMENT, Source(text, *found.span(2)), name) for found in heard])
        self.files[name] = file
        for found in _INPUT.finditer(file.text):
            wanted = (found[2] or found[3] or "").strip()
            try:
                file.inputs[wanted] = self._include(wanted, found[1] == "usepackage", (*parents, path))
            except InputError as error:
                file.inputs.setdefault(wanted, error)
        file.text = take_definitions(file.text, self.macros)

    def _include(self, wanted: str, is_package: bool, parents: tuple[Path, ...]) -> str:
        for ending in [".sty"] if is_package else [".tex", ""]:
            name = self.folder / (wanted + ending)
            try:
                path = name.resolve()
            except (OSError, RuntimeError, ValueError):
                continue
            if not path.is_relative_to(self.folder.resolve()):
                raise InputError("it lies outside the document's folder")
            if not os.path.isfile(path):
                continue
            if path in self.seen:
                raise InputError("it includes itself" if path in parents else "it has been read already")
            text = text_of(name, self.encoding)
            self.size += len(text)
            if len(self.seen) >= MAX_FILES or len(parents) > 20 or self.size > 5 * MAX_BYTES:
                raise InputError(f"the limits are {MAX_FILES} files, 20 deep, and {5 * MAX_BYTES:,} characters in all")
            self.gather(str(name), text, parents)
            return str(name)
        raise InputError("there is no such file")

    def passages(self, name: str) -> Iterator[Passage]:
        file = self.files[name]
        yield from file.comments
        text = expand_macros(file.text, self.macros)
        for passage in _Walk(text, name).passages():
            if passage.kind != "input":
                yield passage
            elif isinstance(found := file.inputs.pop(wanted := passage.text.strip(), None), str):
                yield from self.passages(found)
            else:
                why = found or "it has been read already, or its name is a macro"
                yield lost_passage(f"\\input{{{wanted[:80]}}} is not followed: {why}", *passage.place())


class _Walk:
    def __init__(self, text: str, name: str) -> None:
        self.is_rd = name.lower().endswith(".rd")
        self.text, self.name = text, name

    def passages(self) -> Iterator[Passage]:
        from pylatexenc import latexwalker, macrospec

        known = macrospec.LatexContextDb()
        shapes = dict.fromkeys(_LEVELS, "*[{") | dict.fromkeys(_SILENT.split(), "*[{")
        shapes |= dict.fromkeys(["newcommand", "renewcommand", "providecommand"], "*{[[{")
        shapes |= dict.fromkeys(["newenvironment", "renewenvironment"], "*{[[{{")
        shapes |= dict.fromkeys(["eqn", "deqn", "mjeqn", "mjdeqn", "mjseqn", "mjsdeqn"], "{")
        known.add_context_category("ours", [macrospec.MacroSpec(*entry) for entry in shapes.items()], [], [])
        known.set_unknown_macro_spec(macrospec.MacroSpec(""))
        known.set_unknown_environment_spec(macrospec.EnvironmentSpec(""))
        text = re.sub(r"\$|\\[\[\]()]", lambda found: " " * len(found[0]), self.text) if self.is_rd else self.text
        start = max(text.find(r"\begin{document}"), 0)
        try:
            yield from self._nodes(latexwalker.LatexWalker(text, known).get_latex_nodes(start)[0])
        except (latexwalker.LatexWalkerError, RecursionError):
            yield lost_passage("the rest of the file is nested too deeply, or its braces do not balance", self.name, 1)

    def _part(self, kind: str, start: int, end: int, level: int = 0) -> Passage:
        return Passage(kind, Source(self.text, start, end), self.name, level)

    def _nodes(self, nodes: Iterable[Any]) -> Iterator[Passage]:
        skipped = 0  # The end of a plain-text twin of a formula, or of a file's name.
        for node in filter(None, nodes):
            kind, start, end = type(node).__name__, node.pos, node.pos + node.len
            if end <= skipped and (kind != "LatexCharsNode" or start < skipped):
                continue
            if kind == "LatexCharsNode":
                yield self._part(PROSE, start, end)
            elif kind == "LatexGroupNode" and start != skipped:
                yield from self._nodes(node.nodelist)
            elif kind == "LatexMathNode":
                yield from self._mathematics(node.displaytype, start + len(node.delimiters[0]), end, node.delimiters[1])
            elif kind == "LatexEnvironmentNode":
                yield from self._environment(node, start, end)
            elif kind == "LatexMacroNode":
                if (found := _INPUT.match(self.text, start)) and found[1] != "usepackage":
                    skipped = found.end()
                    yield self._part("input", *found.span(2 if found[2] is not None else 3))
                else:
                    skipped = end if node.macroname.endswith("eqn") else skipped
                    yield from self._macro(node, start)

    def _macro(self, node: Any, start: int) -> Iterator[Passage]:
        name, last = node.macroname, (getattr(node.nodeargd, "argnlist", None) or [None])[-1]
        if name == "item":
            yield Passage(PROSE, Source("\n\n"), self.name)
        elif last is not None and name in _LEVELS:
            yield self._part(HEADING, last.pos + 1, last.pos + last.len - 1, _LEVELS[name])
        elif last is not None and name.endswith("eqn"):
            yield self._part(DISPLAY if "deqn" in name else INLINE, last.pos + 1, last.pos + last.len - 1)

    def _environment(self, node: Any, start: int, end: int) -> Iterator[Passage]:
        name = node.environmentname
        if re.fullmatch(DISPLAYS, name):
            opening = re.compile(r"\\begin\s*\{[^{}]*\}(?:(?<=at\})\{\d\}|(?<=at\*\})\{\d\})?").match(self.text, start)
            yield from self._mathematics(DISPLAY, opening.end() if opening else start, end, f"\\end{{{name}}}")
            return
        if _EXAMPLES.fullmatch(name):
            yield Passage(HEADING, Source("Example"), self.name, 6)
        yield from self._nodes(node.nodelist)

    def _mathematics(self, kind: str, start: int, end: int, closing: str) -> Iterator[Passage]:
        """After a stray brace or dollar the parser runs on, so it starts again where it should have stopped."""
        if self.text.endswith(closing, start, end) and "\n\n" not in self.text[start:end]:
            yield self._part(kind, start, end - len(closing))
            return
        stop = self.text.find(closing, start, end)
        if stop >= 0 and (kind == DISPLAY or "\n\n" not in self.text[start:stop]):
            yield self._part(kind, start, stop)
            start = stop + len(closing)
        else:
            yield lost_passage("this formula is never closed", self.name, self.text.count("\n", 0, start) + 1)
        if start < end:
            yield from _Walk(blanked(self.text[:end], [(0, start)]), self.name).passages()
