"""What the commands share: their options, and how a result is written."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from numeric.errors import InputError
from numeric.printable import for_stream
from symbolic.core import Step
from symbolic.modelling import Model
from wearout.cli.parameters import Argument, Option
from wearout.files.writing import write_whole
from wearout.language import parse
from wearout.rendering.columns import Account
from wearout.rendering.detail import with_detail
from wearout.rendering.formats import choose_format, step_writers
from wearout.rendering.steps_json import as_json
from wearout.rendering.tables import align_rows, as_csv

ModelText = Annotated[str, Argument(metavar="MODEL", help="A model, in quotes; `wearout list` shows them all.")]
Format = Annotated[
    str | None,
    Option("--format", "-f", help="text, json, latex, markdown, html and others.", show_default="text"),
]
Output = Annotated[Path | None, Option("--output", "-o", help="Write to this file; its ending picks the format.")]
Detail = Annotated[str, Option("--detail", help="results, outline, or full: every substitution.")]
Plot = Annotated[Path | None, Option("--plot", help="Also draw a plot in this .png, .svg or .pdf file.")]
Digits = Annotated[int, Option("--digits", help="Significant digits.")]
Settings = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="A value for a free parameter.")]


def settings(pairs: list[str] | None, flag: str = "--set") -> dict[str, str]:
    found = {}
    for pair in pairs or ():
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or name in found:
            raise InputError(f"{flag} takes NAME=VALUE, once for each name, not '{pair[:40]}'")
        found[name] = value
    return found


def read_model(text: str, pairs: list[str] | None = None) -> Model:
    return parse(text).given(settings(pairs))


def keywords(options: Mapping[str, Any]) -> str:
    """The options that were given, as further arguments of a call in a notebook."""
    return "".join(f", {name}={value!r}" for name, value in options.items() if value)


def emit(
    format: str | None,
    output: Path | None,
    steps: Callable[[], Step],
    data: Callable[[], Any],
    others: Mapping[str, Callable[[], str]] | None = None,
    *,
    detail: str = "full",
    figures: Callable[[], Iterable[str]] = tuple,
    code: Sequence[str] = (),
    account: Account | None = None,
) -> None:
    """Writes a result: `steps` as a report, `data` as JSON. `others` adds formats, or replaces these.

    `figures` go into an HTML report. With `code`, the cells that compute the result again, a notebook is on offer.
    The `account` of the table that was read opens a text or a report, and goes to standard error beside other formats.
    """

    def report() -> Step:
        shown = with_detail(steps(), detail)
        return replace(shown, substeps=(account.step, *shown.substeps)) if account else shown

    def accounted(name: str, write: Callable[[], str]) -> str:
        text, said = write(), account.text if account else ""
        if name == "text" and write is not (others or {}).get("csv"):
            return f"{said}\n{text}" if said else text
        if format or output or _is_error_stream_apart():
            sys.stderr.write(for_stream(said, sys.stderr))
        return text

    with_detail(Step(""), detail)
    offered = step_writers(report, figures, code)
    offered["json"] = lambda: as_json(data() | account.data if account else data())
    offered |= {name: partial(accounted, name, write) for name, write in (others or {}).items()}
    write = choose_format(offered, format, output)
    if (output or (format or "text").lower() != "text") and isinstance(sys.stdout, io.TextIOWrapper):
        # Files, documents and data are UTF-8, and keep their signs, whatever the terminal can show.
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    text = write()
    if output is None:
        sys.stdout.write(for_stream(text, sys.stdout))
    else:
        write_whole(output, text)


def _is_error_stream_apart() -> bool:
    """A script that takes both streams as one, with 2>&1, must still get a plain table of assets."""
    try:
        return sys.stderr.isatty() or not os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False


def check_request(format: str | None, output: Path | None, detail: str) -> None:
    """Refuses what `emit` would refuse for a report with code, before a long computation rather than after it."""
    with_detail(Step(""), detail)
    choose_format(step_writers(lambda: Step(""), code=[""]) | {"json": str}, format, output)
    if output is not None and (output.is_dir() or not output.parent.is_dir()):
        raise InputError(f"cannot write '{output}': {'it is a folder' if output.is_dir() else 'no such folder'}")


def emit_rows(
    format: str | None,
    output: Path | None,
    title: str,
    rows: list[list[str]],
    data: Callable[[], Any],
    text: Callable[[], str] | None = None,
    account: Account | None = None,
) -> None:
    """Writes a result that is a table, whose first row is its header."""

    def steps() -> Step:
        lines = (
            ", ".join(f"{name} {cell}" for name, cell in zip(rows[0], row, strict=True) if cell) for row in rows[1:]
        )
        return Step(title, substeps=tuple(map(Step, lines)))

    emit(
        format,
        output,
        steps,
        data,
        {"text": text or (lambda: f"{title}\n\n{align_rows(rows)}"), "csv": lambda: as_csv(rows)},
        account=account,
    )
