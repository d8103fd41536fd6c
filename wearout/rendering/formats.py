"""The output formats, and the choice of one by its name or by a file's ending."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from numeric.errors import InputError
from symbolic.core import Step
from symbolic.reading.source import suggestion
from wearout.rendering.steps_latex import as_latex, as_latex_fragment
from wearout.rendering.steps_markdown import as_ipynb, as_markdown
from wearout.rendering.steps_text import as_text

Writers = dict[str, Callable[[], str]]

_ENDINGS = {
    **{".txt": "text", ".json": "json", ".csv": "csv", ".tex": "latex", ".md": "markdown"},
    **{".html": "html", ".htm": "html", ".ipynb": "ipynb", ".py": "python", ".r": "r"},
}


def step_writers(
    steps: Callable[[], Step], figures: Callable[[], Iterable[str]] = tuple, code: Sequence[str] = ()
) -> Writers:
    """The formats of a derivation. `figures` are SVG, for HTML; `code` is the cells of a notebook that repeats it."""

    def in_html() -> str:
        from wearout.rendering.steps_html import as_html

        return as_html(steps(), figures())

    found: Writers = {
        "text": lambda: as_text(steps()),
        "latex": lambda: as_latex(steps()),
        "latex-fragment": lambda: as_latex_fragment(steps()),
        "markdown": lambda: as_markdown(steps()),
        "html": in_html,
    }
    if code:
        found["ipynb"] = lambda: as_ipynb(steps(), ["import wearout as wo", *code])
    return found


def choose_format(offered: Mapping[str, Callable[[], str]], format: str | None, path: Path | None) -> Callable[[], str]:
    if format is None and path is not None and path.suffix:
        endings = [ending for ending, name in _ENDINGS.items() if name in offered]
        if path.suffix.lower() not in endings:
            raise InputError(f"no format goes with '{path.suffix}': use {', '.join(endings)}, or name the format")
        format = _ENDINGS[path.suffix.lower()]
    format = (format or "text").lower()
    if format not in offered:
        known = "here there is no format" if format in _ENDINGS.values() else "unknown format"
        raise InputError(f"{known} '{format[:40]}'{suggestion(format, offered) or '; use ' + ', '.join(offered)}")
    return offered[format]
