"""Standard errors of estimators that are formulas in the observed share of preventive events and the mean gaps."""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from numeric.expressions.nodes import open_aliases


def moment_errors(formulas: Mapping[str, sp.Expr], gaps: np.ndarray, preventive: np.ndarray) -> dict[str, float]:
    """Each event moves the observed means a little, and through the formulas the estimates."""
    every = np.ones(len(gaps), bool)
    parts = {"e_u": (1.0 * preventive, every), "e_y": (gaps, preventive), "e_z": (gaps, ~preventive)}
    parts["e_w"] = gaps, every
    means = {name: x[among].mean() for name, (x, among) in parts.items() if among.any()}
    pulls = {name: among * (x - means[name]) / among.sum() for name, (x, among) in parts.items() if among.any()}
    errors = {}
    for name, formula in formulas.items():
        point = {symbol: means[symbol.name] for symbol in open_aliases(formula).free_symbols}
        moved = sum(float(open_aliases(formula).diff(symbol).xreplace(point)) * pulls[symbol.name] for symbol in point)
        errors[name] = float(np.linalg.norm(moved))
    return errors
