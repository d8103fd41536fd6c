from typing import Annotated, Any

import numpy as np

from wearout.cli import reading
from wearout.cli.output import Format, Output, Plot, emit
from wearout.cli.parameters import Option
from wearout.diagnosis import diagnose
from wearout.files.records import read_histories
from wearout.plots import inline_figures, save_plot
from wearout.rendering.columns import Account
from wearout.rendering.steps_text import as_text
from wearout.rendering.tables import align_rows, as_csv

_FUNCTIONS = {
    "preventive_subsurvival": "S_Y*",
    "failure_subsurvival": "S_Z*",
    "preventive_conditional": "CS_Y*",
    "failure_conditional": "CS_Z*",
    "phi": "φ",
}


@reading.with_reader_options()
def command(
    reader: dict[str, Any],
    file: reading.File,
    at: reading.Times = None,
    systems: Annotated[list[str] | None, Option("--system", help="Only these systems.")] = None,
    level: Annotated[float, Option("--level", help="The level of the test.")] = 0.05,
    plot: Plot = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Show a history's subsurvivals and φ, test whether φ is constant, and suggest competing-risks models.

    Example:

    wearout diagnose history.csv
    """
    histories = read_histories(file, **reader)
    seen = diagnose(histories.only(*reading.split_lists(systems)) if systems else histories, level=level)
    steps, gaps = seen.derivation, np.r_[0.0, seen.preventive_times, seen.failure_times]

    def curves(usual: np.ndarray) -> dict[str, np.ndarray]:
        times = reading.times(at) if at else np.unique(usual)
        return {"t": times} | {name: getattr(seen, name)(times) for name in _FUNCTIONS}

    def rows(usual: np.ndarray, style: str) -> list[list[str]]:
        return [
            [f"{t:.15g}", *(f"{x:{style}}" for x in rest)] for t, *rest in zip(*curves(usual).values(), strict=True)
        ]

    def text() -> str:
        rounded = np.array([float(f"{t:.3g}") for t in np.quantile(gaps, [0, 0.2, 0.4, 0.6, 0.8, 0.9])])
        return f"{as_text(steps)}\n{align_rows([['t', *_FUNCTIONS.values()], *rows(rounded, '.3f')])}"

    writers = {"text": text, "csv": lambda: as_csv([["t", *_FUNCTIONS], *rows(gaps, ".15g")])}
    save_plot(seen, plot)
    emit(
        format,
        output,
        lambda: steps,
        lambda: seen.data | curves(gaps),
        writers,
        figures=lambda: inline_figures(seen),
        account=Account.of(histories),
    )
    reading.warn((*histories.warnings, *seen.warnings))
