"""Every format renders the one derivation tree."""

from collections.abc import Callable
from typing import Any

from symbolic.derivation import Displayed, Step
from symbolic.model import Model
from wearout.exports import loaded
from wearout.rendering.formula_latex import latex_of
from wearout.rendering.formula_text import text_of
from wearout.rendering.steps_latex import as_notebook, escaped
from wearout.rendering.steps_text import as_text
from wearout.rendering.typed import model_text


def _step(shown: Any) -> Step:
    """A quantity is shown by its result, and anything else by its derivation."""
    if hasattr(shown, "complete"):
        return Step("", (shown.head, shown.complete), tuple(r.condition for r in shown.validity))
    return shown if isinstance(shown, Step) else shown.derivation


def _text(shown: Any) -> str:
    return model_text(shown) if isinstance(shown, Model) else as_text(_step(shown)).strip("\n")


def _notebook(shown: Any) -> str:
    return as_notebook(Step(model_text(shown)) if isinstance(shown, Model) else _step(shown))


def _fit(fit: Any) -> str:
    from wearout.rendering.fits import fit_table

    return f"{fit.title}\n\n{fit_table(fit)}".rstrip()


def _exported(name: str) -> Callable[..., Any]:
    return lambda *unnamed, **named: loaded(name)(*unnamed, **named)


Displayed.renderers.update(
    text=_text, notebook=_notebook, fit=_fit, plot=_exported("plot"), scipy=_exported("to_scipy")
)

__all__ = ["escaped", "latex_of", "text_of"]
