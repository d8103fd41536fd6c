"""What the commands share: their options, the choice of a format, and writing a result whole or not at all."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Mapping
from enum import IntEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from numeric.errors import InputError
from symbolic.derivation import Step
from symbolic.model import Model
from symbolic.reading.source import suggestion
from wearout.language import parse
from wearout.rendering.steps_json import as_json
from wearout.rendering.steps_latex import as_latex
from wearout.rendering.steps_text import as_text


class Status(IntEnum):
    DONE, REFUTED, BAD_INPUT, UNDECIDED = range(4)


ModelText = Annotated[str, typer.Argument(metavar="MODEL", help="A model, in quotes; `wearout list` shows them all.")]
Format = Annotated[str | None, typer.Option("--format", "-f", help="text, json or latex.", show_default="text")]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file; its ending picks the format.")]
Digits = Annotated[int, typer.Option("--digits", help="Significant digits.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A value for a free parameter.")
]

_ENDINGS = {".txt": "text", ".json": "json", ".tex": "latex", ".csv": "csv"}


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


def emit(
    format: str | None,
    output: Path | None,
    steps: Callable[[], Step],
    data: Callable[[], Any],
    others: Mapping[str, Callable[[], str]] | None = None,
) -> None:
    """Writes a result: `steps` as text or LaTeX, `data` as JSON. `others` adds formats, or replaces these."""
    writers = {
        "text": lambda: as_text(steps()),
        "json": lambda: as_json(data()),
        "latex": lambda: as_latex(steps()),
        **(others or {}),
    }
    if format is None and output is not None and output.suffix:
        endings = [ending for ending, name in _ENDINGS.items() if name in writers]
        if output.suffix.lower() not in endings:
            raise InputError(f"no format goes with '{output.suffix}': use {', '.join(endings)}, or give --format")
        format = _ENDINGS[output.suffix.lower()]
    format = (format or "text").lower()
    if format not in writers:
        raise InputError(
            f"unknown format '{format[:40]}'{suggestion(format, writers) or '; use ' + ', '.join(writers)}"
        )
    text = writers[format]()
    if output is None:
        sys.stdout.write(text)
    else:
        write_whole(output, text)


def write_whole(path: Path, text: str) -> None:
    """Through a file beside it, so that a failure leaves what was there."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name[:100]}.{os.getpid()}.part"
    try:
        if path.exists() and not path.is_file():
            path.write_text(text, encoding="utf-8")
            return
        try:
            draft.write_text(text, encoding="utf-8", newline="")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write '{path}': {error.strerror}") from None
