"""A model, a quantity or a result, written as a report in any format."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numeric.errors import InputError
from numeric.memory import one_request
from symbolic.core import Step
from symbolic.laws import Lifetime
from symbolic.modelling import Model, Quantity
from wearout.files.writing import write_whole
from wearout.plots import inline_figures
from wearout.rendering.detail import with_detail
from wearout.rendering.formats import Writers, choose_format, step_writers
from wearout.rendering.steps_json import as_json
from wearout.rendering.steps_latex import as_figure, as_section


@one_request
def report(
    shown: Any, path: str | os.PathLike[str] | None = None, *, format: str | None = None, detail: str = "full"
) -> str:
    """The report's text, which is also written to `path` if there is one. Its ending picks the format."""
    if not isinstance(shown, Step) and not hasattr(shown, "derivation"):
        raise InputError(f"there is no report of {type(shown).__name__}")
    steps = with_detail(shown if isinstance(shown, Step) else shown.derivation, detail)
    offered = step_writers(lambda: steps, lambda: figures_of(shown), notebook_cells(shown)) | {
        "json": lambda: as_json(steps)
    }
    offered |= as_code(shown) | as_paper(shown, lambda: steps)
    target = None if path is None else Path(path)
    text = choose_format(offered, format, target)()
    if target is not None:
        write_whole(target, text)
    return text


def figures_of(shown: Any) -> list[str]:
    """As SVG. A law's density comes before its survival and hazard."""
    return [*(inline_figures(shown.density) if isinstance(shown, Lifetime) else ()), *inline_figures(shown)]


def as_paper(shown: Any, steps: Callable[[], Step]) -> Writers:
    """For a law, LaTeX is the section on its properties in a paper."""

    def section(whole: bool) -> str:
        from wearout.plots.laws import density_and_hazard

        curves = {} if shown.parameters else density_and_hazard(shown)
        figure = as_figure(curves, "The density and the hazard rate.") if curves else ""
        return as_section(steps(), "Properties of the distribution", figure, whole)

    return (
        {"latex": lambda: section(True), "latex-fragment": lambda: section(False)}
        if isinstance(shown, Lifetime)
        else {}
    )


def as_code(shown: Any, name: str = "law") -> Writers:
    """The formats "python", "numpy" and "r", if `shown` has them. R's functions are d`name`, p`name` and so on."""

    def in_r() -> str:
        from wearout.generating.r_code import as_r

        return as_r(shown, name)

    def generated() -> str:
        from wearout.generating import as_python

        return as_python(shown)

    def short() -> str:
        from wearout.generating.short import as_numpy

        return as_numpy(shown)

    offered: Writers = {"python": generated, "numpy": short} if isinstance(shown, Model | Quantity) else {}
    return offered | ({"r": in_r} if isinstance(shown, Lifetime) else {})


def notebook_cells(shown: Any) -> list[str]:
    """Code for a notebook, which derives a model or a quantity again."""
    if not isinstance(shown, Model | Quantity):
        return []
    model, wanted = (shown, shown.sheet_quantities()) if isinstance(shown, Model) else (shown.model, [shown])
    return [f"model = wo.parse({str(model)!r})", *(f"model.{quantity.name}" for quantity in wanted)]
