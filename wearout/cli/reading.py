"""The options of the commands that work on data."""

import sys
from collections.abc import Callable, Iterable, Sequence
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from numeric.errors import InputError
from symbolic.modelling import values
from wearout.cli.parameters import Argument, Option


def _option(*names: str, help: str, metavar: str | None = None) -> Any:
    return Option(*names, help=help, metavar=metavar, section="Reading the table")


File = Annotated[Path, Argument(metavar="FILE", help="CSV, TSV, xlsx, xls or ods.")]
_READER: dict[str, Any] = {
    "encoding": Annotated[str | None, _option("--encoding", help="Its encoding, if that cannot be told.")],
    "decimal": Annotated[str | None, _option("--decimal", help="Its decimal mark: . or ,")],
    "sheet": Annotated[str | None, _option("--sheet", help="A spreadsheet's sheet, by name or number.")],
    "columns": Annotated[
        list[str] | None,
        _option(
            "--column",
            help="Where to find a column, such as time, event, count, entry, low or high.",
            metavar="NAME=HEADING",
        ),
    ],
    "ignore": Annotated[list[str] | None, _option("--ignore", help="Pass over this column.", metavar="HEADING")],
    "codes": Annotated[
        str | None, _option("--codes", help="What the event column's values mean, as in failure=0,censored=1,left=-1.")
    ],
    "start": Annotated[str | None, _option("--start", help="The start of service, for dates.", metavar="DATE")],
    "unit": Annotated[
        str | None,
        _option("--unit", help="What dates and durations become: hours, days (the default), weeks, months, years."),
    ],
    "dates": Annotated[str | None, _option("--dates", help="Their order, if it cannot be told: dmy, mdy or ymd.")],
    "skip_bad": Annotated[bool, _option("--skip-bad", help="Go on without the assets that have a bad row.")],
}

Times = Annotated[list[str] | None, Option("--at", help="Times, with commas between.")]
PreventiveCost = Annotated[str | None, Option("--preventive-cost", help="Of a planned replacement.")]
FailureCost = Annotated[str | None, Option("--failure-cost", help="Adds the block optimum.")]
RepairCost = Annotated[str | None, Option("--repair-cost", help="Adds the minimal-repair optimum.")]


def with_reader_options(*, without: Sequence[str] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Offers the reader's options in place of a command's argument `reader`, which gets those that were given."""
    unset = {name: False if name == "skip_bad" else None for name in _READER if name not in without}
    offered = [Parameter(name, Parameter.KEYWORD_ONLY, default=unset[name], annotation=_READER[name]) for name in unset]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def run(**arguments: Any) -> None:
            reader = {name: value for name in unset if (value := arguments.pop(name))}
            if "columns" in reader:
                reader["columns"] = dict(map(_column_and_heading, reader["columns"]))
            command(**arguments, reader=reader)

        own = [each for each in signature(command, eval_str=True).parameters.values() if each.name != "reader"]
        run.__doc__, run.__dict__["__signature__"] = command.__doc__, Signature([*own, *offered])
        return run

    return decorate


def _column_and_heading(pair: str) -> tuple[str, str]:
    name, equals, heading = (part.strip() for part in pair.partition("="))
    if not equals:
        raise InputError(f"--column takes NAME=HEADING, such as time=Hours, not '{pair[:40]}'")
    return name, heading


def split_lists(texts: list[str] | None) -> list[str]:
    """An option may be repeated, or hold a list."""
    return [item.strip() for text in texts or () for item in text.split(",") if item.strip()]


def times(texts: list[str] | None) -> np.ndarray:
    return np.array([values.array(item, "--at") for item in split_lists(texts)])


def warn(warnings: Iterable[str]) -> None:
    for said in dict.fromkeys(warnings):
        print(f"warning: {said}", file=sys.stderr)
