"""The options of the commands that work on data."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from numeric.errors import InputError
from symbolic.modelling import values


def _option(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Reading the table")


File = Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV or xlsx.")]
Encoding = Annotated[str | None, _option("--encoding", help="Its encoding, if that cannot be told.")]
Decimal = Annotated[str | None, _option("--decimal", help="Its decimal mark: . or ,")]
Sheet = Annotated[str | None, _option("--sheet", help="A spreadsheet's sheet, by name or number.")]
Columns = Annotated[list[str] | None, _option("--column", help="Where to find a column.", metavar="NAME=HEADING")]
Start = Annotated[str | None, _option("--start", help="The start of service, for dates.", metavar="DATE")]
Unit = Annotated[
    str | None, _option("--unit", help="What dates become: hours, days (the default), weeks, months, years.")
]
Dates = Annotated[str | None, _option("--dates", help="Their order, if it cannot be told: dmy, mdy or ymd.")]
SkipBad = Annotated[bool, _option("--skip-bad", help="Go on without the assets that have a bad row.")]

Times = Annotated[list[str] | None, typer.Option("--at", help="Times, with commas between.")]
PreventiveCost = Annotated[str | None, typer.Option("--preventive-cost", help="Of a planned replacement.")]
FailureCost = Annotated[str | None, typer.Option("--failure-cost", help="Adds the block optimum.")]
RepairCost = Annotated[str | None, typer.Option("--repair-cost", help="Adds the minimal-repair optimum.")]

_OPTIONS = ("encoding", "decimal", "sheet", "start", "unit", "dates", "skip_bad")


def reader_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's arguments that were given and are for the reader."""
    options = {name: arguments[name] for name in _OPTIONS if arguments.get(name)}
    for pair in arguments.get("columns") or ():
        name, equals, heading = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"--column takes NAME=HEADING, such as time=Hours, not '{pair[:40]}'")
        options.setdefault("columns", {})[name] = heading
    return options


def split_lists(texts: list[str] | None) -> list[str]:
    """An option may be repeated, or hold a list."""
    return [item.strip() for text in texts or () for item in text.split(",") if item.strip()]


def times(texts: list[str] | None) -> np.ndarray:
    return np.array([values.array(item, "--at") for item in split_lists(texts)])


def warn(warnings: Iterable[str]) -> None:
    for said in dict.fromkeys(warnings):
        print(f"warning: {said}", file=sys.stderr)
