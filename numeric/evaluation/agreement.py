"""Whether two formulas have the same values at given points: quickly in float64, and in mpmath where that is unsure."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from numeric.budget import within
from numeric.errors import WearoutError
from numeric.evaluation.arrays import vectorise_with_errors
from numeric.evaluation.digits import evaluate
from numeric.time_limits import AGREEMENT_SECONDS

_TOLERANCE = 1e-9
_PRECISE_POINTS = 4


def agree_at_points(
    first: sp.Expr, second: sp.Expr, symbols: Sequence[sp.Symbol], points: Sequence[Sequence[sp.Expr]]
) -> bool:
    """True if they differ at no point and are equal at two, or at the only one."""
    if not points:
        return False
    columns = [np.array([float(point[index]) for point in points]) for index in range(len(symbols))]
    (a, a_error), (b, b_error) = (
        vectorise_with_errors(expr, symbols, _TOLERANCE / 8)(*columns) for expr in (first, second)
    )
    with np.errstate(all="ignore"):
        margin = _TOLERANCE * np.abs(b)
        sure = np.broadcast_to((a_error + b_error < margin / 2) & np.isfinite(a - b), len(points))
        equal = np.broadcast_to(np.abs(a - b) <= margin, len(points))
        # A formula that is not even real where the definition has a value is suspect too.
        suspect = (sure & ~equal) | (np.isnan(a) & (b_error < margin))
    needed = min(2, len(points)) - int(np.sum(sure & equal))
    doubtful = [*np.flatnonzero(suspect), *np.flatnonzero(~sure & ~suspect)][:_PRECISE_POINTS]
    for index in doubtful:
        if needed <= 0 and not suspect[index]:
            break
        verdict = _precisely(first, second, dict(zip(symbols, points[index], strict=True)))
        if verdict is False or (verdict is None and sure[index]):
            return False
        needed -= bool(verdict)
    return needed <= 0


def _precisely(first: sp.Expr, second: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> bool | None:
    try:
        a, b = within(AGREEMENT_SECONDS, lambda: [evaluate(expr, point, 11) for expr in (first, second)])
    except WearoutError:
        return None
    return bool(a == b or abs(a - b) <= _TOLERANCE * abs(b))
