"""A fit as a table."""

import math
import textwrap

from symbolic.estimation.fit import Fit
from wearout.rendering.steps_text import WIDTH
from wearout.rendering.tables import align_rows


def fit_rows(fit: Fit, level: float | None = None) -> list[list[str]]:
    ends = fit.intervals(level) if level else {}
    rows = [
        ["parameter", "estimate", "standard_error", *(f"{end}_{100 * level:g}%" for end in ("low", "high") if level)]
    ]
    for name, value in fit.estimates.items():
        error = fit.standard_errors[name]
        interval = [f"{end:.5g}" for end in ends[name]] if name in ends else ["", ""] * bool(level)
        rows.append([name, f"{value:.8g}", "none" if math.isnan(error) else f"{error:.3g}", *interval])
    return rows


def fit_table(fit: Fit, level: float | None = None) -> str:
    table = align_rows(fit_rows(fit, level)) + "\n" if fit.estimates else ""
    warnings = (textwrap.fill(f"warning: {warning}", WIDTH, subsequent_indent="  ") for warning in fit.warnings)
    return table + "\n".join([f"log-likelihood {fit.log_likelihood:.10g}, AIC {fit.aic:.10g}", *warnings]) + "\n"
