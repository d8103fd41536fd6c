import os
import re
import sys
from dataclasses import replace
from typing import Annotated, Any

from numeric.errors import InputError
from numeric.time_limits import CLAIM_SECONDS, DOCUMENT_SECONDS
from symbolic.checking.verdict import REFUTED, STATUSES, UNDECIDED, UNREAD, Verdict
from wearout.checking import check, check_file
from wearout.cli.output import Detail, Format, Output, Settings, check_request, emit, keywords, settings
from wearout.cli.parameters import Argument, Option, Status
from wearout.language import parse

_OPTIMUM = ("optimum", "minimiser", "minimizer")


def command(
    formula: Annotated[str, Argument(metavar="FORMULA|FILE", help="A formula in quotes, or a worksheet or document.")],
    more: Annotated[
        list[str] | None,
        Argument(metavar="[QUANTITY|FILE...]", help="With --against MODEL, a quantity; or further files."),
    ] = None,
    against: Annotated[str | None, Option("--against", metavar="MODEL", help="A model, or another formula.")] = None,
    assume: Annotated[list[str] | None, Option("--assume", help='A condition, such as "c_1 > c_2".')] = None,
    notation: Annotated[list[str] | None, Option("--notation", metavar="NAME=MEANING", help="Such as x=T.")] = None,
    at: Annotated[list[str] | None, Option("--at", help="The time; once for each variable.")] = None,
    pairs: Settings = None,
    claim: Annotated[str | None, Option("--claim", help="identity, optimality or minimiser.")] = None,
    tolerance: Annotated[str | None, Option("--tolerance", help="The absolute error that is allowed.")] = None,
    seconds: Annotated[
        float, Option("--seconds", help="The budget of a formula, or of each step of a file.")
    ] = CLAIM_SECONDS,
    encoding: Annotated[str | None, Option("--encoding", help="A file's encoding, if it is guessed wrongly.")] = None,
    strict: Annotated[bool, Option("--strict", help="Exit with 3 if a step is unread.")] = False,
    budget: Annotated[float, Option("--budget", help="The CPU seconds of a whole file.")] = DOCUMENT_SECONDS,
    jobs: Annotated[int | None, Option("--jobs", help="Processes.", show_default="one for each core")] = None,
    detail: Detail = "full",
    format: Format = None,
    output: Output = None,
) -> None:
    """Check a formula, or each step of a derivation. Exit status: 0 right, 1 refuted, 3 undecided.

    Examples:

    wearout check "exp(-(t/eta)^beta)" --against "Weibull(shape=beta, scale=eta)" survival

    wearout check "sqrt((a - b)^2) = a - b" --assume "a > b"

    wearout check paper.tex notes.Rmd -o report.html
    """
    fixed = [f"{name} = {value}" for name, value in settings(pairs).items()] + [p for p in at or () if "=" in p]
    places = [place for place in at or () if "=" not in place]
    options: dict[str, Any] = {"assume": [*(assume or ()), *fixed], "tolerance": tolerance, "seconds": seconds}
    options["notation"] = ", ".join(notation) if notation else None
    quantity, others = next(iter(more or ()), None), {}
    if _names_a_file(formula):
        if places or claim or not all(map(_names_a_file, more or ())):
            raise InputError("a file says what it claims: give no quantity, --at or --claim with it")
        check_request(format, output, detail)
        if missing := [name for name in more or () if not os.path.exists(name)]:
            raise InputError(f"{missing[0]}: no such file")
        run = {"model": against, "encoding": encoding, "budget": budget, "jobs": _cores() if jobs is None else jobs}
        verdicts = [_checked(name, options | run) for name in (formula, *(more or ()))]
        call = f"wo.check_file({formula!r}, model={against!r}, encoding={encoding!r}"
        if more or verdicts[0].file:
            verdicts = [replace(each, file=name) for each, name in zip(verdicts, (formula, *(more or ())), strict=True)]
            others = {"text": lambda: _listing(verdicts, detail), "html": lambda: _page(verdicts)}
        verdict = _together(verdicts)
    else:
        reference: Any = against
        source = repr(against)
        if more and (against is None or len(more) > 1):
            raise InputError(
                f"'{more[-1][:40]}' is a second argument: put the formula in quotes, or give --against MODEL"
            )
        if quantity is not None and against is not None:
            model = parse(against)
            reference, claim = (model, "minimiser") if quantity in _OPTIMUM else (model.quantity(quantity), claim)
            source = f"wo.parse({against!r})" + ("" if reference is model else f".{reference.name}")
        verdict = check(formula, reference, at=places or None, claim=claim, **options)
        call = f"wo.check({formula!r}, {source}, at={places or None!r}, claim={claim!r}"
    others = {"text": lambda: f"{verdict}\n"} | others
    code = [f"{call}{keywords(options)})"]
    emit(format, output, lambda: verdict.derivation, verdict.as_dict, others, detail=detail, code=code)
    if not verdict or (strict and verdict.coverage[UNREAD]):
        raise SystemExit(Status.REFUTED if verdict.status == REFUTED else Status.UNDECIDED)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _checked(name: str, options: dict[str, Any]) -> Verdict:
    """On a terminal, one line shows how far the check has come."""

    def progress(what: str, done: int, total: int) -> None:
        if sys.stderr.isatty():
            print(
                f"\r\x1b[K{name[-50:]}: {what}, {100 * done // total}%" * (done < total) or "\r\x1b[K",
                end="",
                file=sys.stderr,
                flush=True,
            )

    try:
        return check_file(name, progress=progress, **options)
    finally:
        progress("", 1, 1)


def _together(verdicts: list[Verdict]) -> Verdict:
    from symbolic.checking.chains import document_verdict

    if len(verdicts) == 1:
        return verdicts[0]
    whole = document_verdict([step for each in verdicts for step in each.steps], [])
    return replace(whole, file=f"{len(verdicts)} files", reason=re.sub("; see lines? [^;]*", "", whole.reason))


def _listing(verdicts: list[Verdict], detail: str) -> str:
    """`results` lists only what needs a look, and `outline` also what was not read."""
    statuses = {"results": (REFUTED, UNDECIDED), "outline": (REFUTED, UNDECIDED, UNREAD)}.get(detail, STATUSES)
    whole = _together(verdicts)
    ends = [f"{each.file}: {each.status}: {each.reason}" for each in [*verdicts, whole][len(verdicts) == 1 :]]
    return "\n".join([*whole.located_steps(statuses), *ends, ""])


def _page(verdicts: list[Verdict]) -> str:
    from wearout.documents.reports import as_page

    return as_page(verdicts)


def _names_a_file(text: str) -> bool:
    return (
        os.path.isfile(text)
        or bool(re.fullmatch(r"[^=<>]*\.[A-Za-z]{2,8}", text))
        or (os.path.isdir(text) and len(text) > 1)
    )
