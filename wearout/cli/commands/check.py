import os
import re
from typing import Annotated, Any

import typer

from numeric.errors import InputError
from numeric.time_limits import CLAIM_SECONDS
from symbolic.checking.verdict import REFUTED
from wearout.checking import check, check_file
from wearout.cli.output import Detail, Format, Output, Settings, Status, emit, keywords, settings
from wearout.language import parse

_OPTIMUM = ("optimum", "minimiser", "minimizer")


def command(
    formula: Annotated[
        str, typer.Argument(metavar="FORMULA|FILE", help="A formula in quotes, or a worksheet, .tex or .md file.")
    ],
    quantity: Annotated[
        str | None, typer.Argument(help="With --against MODEL: the quantity, such as cost_rate.")
    ] = None,
    against: Annotated[
        str | None, typer.Option("--against", metavar="MODEL", help="A model, or another formula.")
    ] = None,
    assume: Annotated[list[str] | None, typer.Option("--assume", help='A condition, such as "c_1 > c_2".')] = None,
    notation: Annotated[
        list[str] | None, typer.Option("--notation", metavar="NAME=MEANING", help="Such as x=T.")
    ] = None,
    at: Annotated[list[str] | None, typer.Option("--at", help="The time; once for each variable.")] = None,
    pairs: Settings = None,
    claim: Annotated[str | None, typer.Option("--claim", help="identity, optimality or minimiser.")] = None,
    tolerance: Annotated[str | None, typer.Option("--tolerance", help="The absolute error that is allowed.")] = None,
    seconds: Annotated[
        float, typer.Option("--seconds", help="The budget of a formula, or of each step of a file.")
    ] = CLAIM_SECONDS,
    encoding: Annotated[
        str | None, typer.Option("--encoding", help="A file's encoding, if it is guessed wrongly.")
    ] = None,
    detail: Detail = "full",
    format: Format = None,
    output: Output = None,
) -> None:
    """Check a formula, or each step of a derivation. Exit status: 0 right, 1 refuted, 3 undecided.

    Examples:

    wearout check "exp(-(t/eta)^beta)" --against "Weibull(shape=beta, scale=eta)" survival

    wearout check "sqrt((a - b)^2) = a - b" --assume "a > b"

    wearout check paper.tex
    """
    fixed = [f"{name} = {value}" for name, value in settings(pairs).items()] + [p for p in at or () if "=" in p]
    places = [place for place in at or () if "=" not in place]
    options: dict[str, Any] = {"assume": [*(assume or ()), *fixed], "tolerance": tolerance, "seconds": seconds}
    options["notation"] = ", ".join(notation) if notation else None
    if _names_a_file(formula):
        if quantity or places or claim:
            raise InputError("a file says what it claims: give no quantity, --at or --claim with it")
        verdict = check_file(formula, model=against, encoding=encoding, **options)
        call = f"wo.check_file({formula!r}, model={against!r}, encoding={encoding!r}"
    else:
        reference: Any = against
        source = repr(against)
        if quantity is not None:
            if against is None:
                raise InputError(
                    f"'{quantity[:40]}' is a second argument: put the formula in quotes, or give --against MODEL"
                )
            model = parse(against)
            reference, claim = (model, "minimiser") if quantity in _OPTIMUM else (model.quantity(quantity), claim)
            source = f"wo.parse({against!r})" + ("" if reference is model else f".{reference.name}")
        verdict = check(formula, reference, at=places or None, claim=claim, **options)
        call = f"wo.check({formula!r}, {source}, at={places or None!r}, claim={claim!r}"
    text = {"text": lambda: f"{verdict}\n"}
    emit(
        format,
        output,
        lambda: verdict.derivation,
        verdict.as_dict,
        text,
        detail=detail,
        code=[f"{call}{keywords(options)})"],
    )
    if not verdict:
        raise typer.Exit(Status.REFUTED if verdict.status == REFUTED else Status.UNDECIDED)


def _names_a_file(text: str) -> bool:
    return (
        os.path.isfile(text)
        or bool(re.fullmatch(r"[^=<>]*\.[A-Za-z]{2,8}", text))
        or (os.path.isdir(text) and len(text) > 1)
    )
