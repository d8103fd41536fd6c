"""Plots, on Matplotlib, which is imported only when one is drawn. Each kind of result registers with `draw`."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numeric.errors import InputError, WearoutError
from numeric.memory import one_request
from wearout.files.writing import write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = (7.2, 4.6)
_ENDINGS = (".png", ".svg", ".pdf")


@one_request
def plot(shown: Any, /, *, ax: Axes | None = None, until: Any = None, data: Any = None, **parameters: Any) -> Axes:
    """Draws a model, a quantity or a result, and gives the axes.

    `until` ends the time axis, which otherwise chooses itself. `data` is a file or a sample to show beside the model.
    """
    from wearout.plots import histories, laws, policies, quantities, risks  # noqa: F401
    from wearout.plots.canvas import Canvas, draw

    canvas = Canvas(until, data, parameters)
    draw(shown, canvas)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=_SIZE, layout="constrained")[1]
    canvas.paint(ax, _subject(shown, parameters))
    return ax


def _subject(shown: Any, parameters: dict[str, Any]) -> str:
    """The model that is drawn, as it is typed."""
    from symbolic.modelling import Model

    own = (shown, *(getattr(shown, name, None) for name in ("template", "policy", "model", "fleet")))
    if (model := next((each for each in own if isinstance(each, Model)), None)) is None:
        return ""
    values = ", ".join(f"{name} = {value}" for name, value in parameters.items())
    return str(model) + ", fitted" * hasattr(shown, "estimates") + f", at {values}" * bool(values)


def _image(shown: Any, format: str, **options: Any) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=_SIZE, layout="constrained"), io.BytesIO()
    plot(shown, ax=figure.subplots(), **options)
    undated = {"svg": dict.fromkeys(("Date", "Creator", "Format", "Type")), "pdf": {"CreationDate": None}}
    with matplotlib.rc_context({"svg.hashsalt": "wearout"}):
        figure.savefig(image, format=format, dpi=150, metadata=undated.get(format))
    return image.getvalue()


def save_plot(shown: Any, path: Path | None, **options: Any) -> None:
    if path is None:
        return
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(f"a plot is written as {', '.join(_ENDINGS)}, not as '{path.name[:60]}'")
    write_whole(path, _image(shown, path.suffix[1:].lower(), **options))


def inline_figures(shown: Any, **options: Any) -> list[str]:
    """The plot as SVG for a page; none if there is nothing to plot, as for a model without numbers."""
    try:
        svg = _image(shown, "svg", **options).decode()
    except WearoutError:
        return []
    return [
        re.sub(r' xmlns(:\w+)?="[^"]*"|<!--.*?-->', "", svg[svg.index("<svg") :]).replace("<svg", '<svg role="img"', 1)
    ]
