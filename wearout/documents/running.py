"""From a file to its verdict: which reader takes it, and how the claims share the cores and the budget."""

import itertools
import multiprocessing
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from numeric.budget import clock
from numeric.errors import InputError
from symbolic.checking.chains import Judge, document_verdict
from symbolic.checking.claims import Reader
from symbolic.checking.scope import Scope
from symbolic.checking.verdict import UNDECIDED, UNREAD, Verdict
from symbolic.documents.findings import Finding
from symbolic.documents.passages import COMMENT, DISPLAY, INLINE, LOST, Passage
from symbolic.documents.reader import DocumentReader
from symbolic.reading.source import Source
from wearout.documents.blanking import neighbours_macros, text_of
from wearout.documents.markdown import WORKSHEET, markdown_passages, notebook_passages
from wearout.documents.rst import rst_passages
from wearout.documents.tex import tex_passages
from wearout.files.worksheet import SWITCHES, Item, feed_reader, items_in

Progress = Callable[[str, int, int], None]  # What is being done, how much of it is done, and how much there is.

_MARKDOWN, _TEX = (".md", ".markdown", ".qmd", ".rmd"), (".tex", ".ltx", ".latex", ".rnw", ".snw", ".rd")
_LOOKS_LIKE_TEX = re.compile(r"^\s*(?:\\documentclass|\\begin\{(?:align|equation)|\$\$)", re.MULTILINE)
_WORTH_A_PROCESS = 6  # claims
_PENDING: Sequence[Finding] = ()  # A worker inherits them, for they hold closures.


@dataclass(frozen=True)
class Run:
    """`seconds` is the budget of a step and `budget` that of the document, in CPU time over all cores."""

    seconds: float
    budget: float
    tolerance: sp.Rational | None = None
    jobs: int = 1
    progress: Progress = lambda *_: None


def check_path(
    name: str, encoding: str | None, run: Run, reader: Reader, declare: Callable[[], None], assumed: Scope | None
) -> Verdict:
    """`assumed` is None where the caller's own declarations make the file a worksheet."""
    text, ending = text_of(name, encoding), os.path.splitext(name)[1].lower()
    is_document = ending in (*_MARKDOWN, *_TEX, ".rst", ".ipynb")
    passages = _passages(name, ending, text, encoding)
    directives = list(items_in(text, 0, len(text))) if passages is None else _directives(name, passages)
    if passages is not None and is_document and assumed is not None and all(i.word in SWITCHES for i in directives):
        return _as_saved(_switched(name, passages, directives), assumed, run, name)
    try:
        return _as_directed(name, passages or [], directives, reader, declare, run, is_document)
    except InputError as error:
        if str(error).startswith(name):
            raise
        raise InputError(f"{name}, {error}" if re.match("line|column", str(error)) else f"{name}: {error}") from None


def _passages(name: str, ending: str, text: str, encoding: str | None) -> list[Passage] | None:
    if ending == ".ipynb":
        return list(notebook_passages(name, text))
    if ending == ".rst":
        return list(rst_passages(name, text))
    if ending in _MARKDOWN or (ending not in _TEX and "<!--" in text):
        return list(markdown_passages(name, text, neighbours_macros(name, encoding)))
    return tex_passages(name, text, encoding) if ending in _TEX or _LOOKS_LIKE_TEX.search(text) else None


def _in_its_file(passage: Passage) -> Source:
    """A notebook's cell, set at its lines of the file."""
    if not passage.lines:
        return passage.source
    return Source("\n" * (passage.place(1).line - 1) + passage.text, passage.place(1).line - 1)


def _directives(name: str, passages: list[Passage]) -> list[Item]:
    """Comments on consecutive lines are one, so that a model may span them."""
    own = [passage for passage in passages if passage.file == name]
    lines: dict[int, str] = {}
    for source in (_in_its_file(passage) for passage in own if passage.kind == COMMENT):
        column = source.start - source.text.rfind("\n", 0, source.start) - 1
        lines |= enumerate((" " * column + source.part).split("\n"), source.text.count("\n", 0, source.start))
    spoken = "\n".join(lines.get(number, "") for number in range(max(lines, default=0) + 1))
    sheets = [_in_its_file(passage) for passage in own if passage.kind == WORKSHEET]
    written = (item for sheet in sheets for item in items_in(sheet.text, sheet.start, sheet.start + len(sheet.part)))
    return [*items_in(spoken, 0, len(spoken), in_comment=True), *written]


def _position(source: Source) -> tuple[int, int]:
    return source.text.count("\n", 0, source.start) + 1, source.start - source.text.rfind("\n", 0, source.start)


def _switched(name: str, passages: list[Passage], switches: list[Item]) -> list[Passage]:
    """What `skip` and `off` pass over is unread."""
    waiting, kept = sorted(switches, key=lambda item: _position(item.source)), []
    is_on, skips = True, False
    for passage in passages:
        while waiting and passage.file == name and passage.kind in (INLINE, DISPLAY):
            if _position(waiting[0].source) > _position(_in_its_file(passage)):
                break
            word = waiting.pop(0).word
            is_on, skips = (is_on, True) if word == "skip" else (word == "on", False)
        if passage.kind == DISPLAY and (skips or not is_on):
            kept.append(replace(passage, kind="skipped"))
            skips = False
        elif is_on or passage.kind != INLINE:
            kept.append(passage)
    return kept


def _as_directed(
    name: str,
    passages: list[Passage],
    items: list[Item],
    reader: Reader,
    declare: Callable[[], None],
    run: Run,
    is_lenient: bool,
) -> Verdict:
    own = [passage for passage in passages if passage.file == name]
    displays = [part for each in own if each.kind == DISPLAY for part in _between(_in_its_file(each), items)]
    items = sorted([*items, *(Item("mathematics", part) for part in displays)], key=lambda item: _position(item.source))
    unread = [(each.place().line, each.text) for each in own if each.kind == LOST] + feed_reader(items, reader, declare)
    if unread and not is_lenient:
        raise InputError("line {}: {}".format(*unread[0]))
    judge, steps, start = Judge(run.seconds, run.tolerance), [], clock()
    for number, claim in enumerate(reader.claims):
        run.progress("judging", number, len(reader.claims))
        try:
            is_spent = clock() - start > run.budget
            steps.append(
                Verdict(UNDECIDED, "the document's budget was spent", line=claim.line)
                if is_spent
                else judge.verdict(claim)
            )
        except InputError as error:
            raise InputError(f"line {claim.line}: {error}") from None
    found = [step for step in steps if step is not None] + [Verdict(UNREAD, why, line=line) for line, why in unread]
    if not found and not is_lenient:
        raise InputError(f"{name} holds nothing to check: no equation or inequality other than definitions")
    others = {each.file for each in passages if each.kind == DISPLAY} - {name}
    notes = [(1, f"{other} is not judged, for this file has directives") for other in sorted(others)]
    found = [replace(step, file=name) for step in sorted(found, key=lambda step: step.line or 0)]
    verdict = document_verdict(found, reader.notes + judge.notes + notes)
    return replace(verdict, file=name) if is_lenient else verdict


def _between(display: Source, directives: list[Item]) -> Iterator[Source]:
    """A directive between two rows of a display applies from there on."""
    text, end = display.text, display.start + len(display.part)
    starts = [0, *(found.end() for found in re.finditer("\n", text))] if directives else []
    lines = [_position(item.source)[0] for item in directives]
    inside = sorted(starts[line] for line in lines if line < len(starts) and display.start < starts[line] < end)
    cuts = [place for place in inside if text[display.start : place].rstrip().endswith("\\\\")]
    for first, last in itertools.pairwise([display.start, *cuts, end]):
        if text[first:last].strip():
            yield Source(text, first, last)


def _as_saved(passages: list[Passage], assumed: Scope, run: Run, name: str) -> Verdict:
    start, findings = clock(), []
    reader = DocumentReader(passages, assumed)
    for number, found in enumerate(reader.findings(start + 0.7 * run.budget)):
        run.progress("reading", number, len(reader.passages))
        findings += found
    steps = list(_judged(findings, replace(run, budget=run.budget - (clock() - start))))
    files = list(dict.fromkeys(passage.file for passage in passages))
    steps.sort(key=lambda step: (files.index(step.file), step.line))
    notes = [(each.place().line, "skipped") for each in passages if each.kind == "skipped"]
    return replace(document_verdict(steps, notes), file=name)


def _work(task: tuple[int, float]) -> tuple[Verdict, float]:
    number, seconds = task
    start, finding = clock(), _PENDING[number]
    assert finding.work is not None
    try:
        verdict = finding.work(seconds)
    except Exception as error:  # No formula may stop the document.
        verdict = replace(finding.verdict, reason=f"the formula could not be worked on ({type(error).__name__})")
    return verdict, clock() - start


def _judged(findings: list[Finding], run: Run) -> Iterator[Verdict]:
    """The budget is charged in the document's order, so the number of cores changes no verdict."""
    global _PENDING
    yield from (finding.verdict for finding in findings if finding.work is None)
    _PENDING = pending = [finding for finding in findings if finding.work is not None]
    tasks = [(number, run.seconds) for number in range(len(pending))]
    jobs = min(run.jobs, len(tasks) // _WORTH_A_PROCESS) if sys.platform == "linux" else 1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # The only other threads are idle watchdogs.
        pool = multiprocessing.get_context("fork").Pool(jobs) if jobs > 1 else None
    try:
        results, spent = (pool.imap if pool else map)(_work, tasks), 0.0
        for number, finding in enumerate(pending):
            run.progress("judging", number, len(pending))
            verdict, cost = next(results) if spent < run.budget else (finding.verdict, 0.0)
            spent += cost
            yield verdict
    finally:
        _PENDING = ()
        if pool:
            pool.terminate()
