"""A model, a quantity or a result, written as a report in any format."""

import os
from pathlib import Path
from typing import Any

from numeric.errors import InputError
from numeric.memory import one_request
from symbolic.core import Step
from symbolic.modelling import Model, Quantity
from wearout.files.writing import write_whole
from wearout.plots import inline_figures
from wearout.rendering.detail import with_detail
from wearout.rendering.formats import Writers, choose_format, writers
from wearout.rendering.steps_json import as_json


@one_request
def report(
    shown: Any, path: str | os.PathLike[str] | None = None, *, format: str | None = None, detail: str = "full"
) -> str:
    """The report's text, which is also written to `path` if there is one. Its ending picks the format."""
    if not isinstance(shown, Step) and not hasattr(shown, "derivation"):
        raise InputError(f"there is no report of {type(shown).__name__}")
    steps = with_detail(shown if isinstance(shown, Step) else shown.derivation, detail)
    offered = writers(lambda: steps, lambda: inline_figures(shown), notebook_cells(shown)) | {
        "json": lambda: as_json(steps)
    }
    offered |= as_code(shown)
    target = None if path is None else Path(path)
    text = choose_format(offered, format, target)()
    if target is not None:
        write_whole(target, text)
    return text


def as_code(shown: Any) -> Writers:
    """The format "python", if `shown` has it."""

    def generated() -> str:
        from wearout.generating import as_python

        return as_python(shown)

    return {"python": generated} if isinstance(shown, Model | Quantity) else {}


def notebook_cells(shown: Any) -> list[str]:
    """Code for a notebook, which derives a model or a quantity again."""
    if not isinstance(shown, Model | Quantity):
        return []
    model, wanted = (shown, shown.sheet_quantities()) if isinstance(shown, Model) else (shown.model, [shown])
    return [f"model = wo.parse({str(model)!r})", *(f"model.{quantity.name}" for quantity in wanted)]
