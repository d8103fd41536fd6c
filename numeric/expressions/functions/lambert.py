"""Lambert's W, the w for which w·eʷ = x, on its branches 0 and −1."""

from typing import Any

import numpy as np

from numeric.expressions.functions.pairs import ROUNDING
from numeric.expressions.functions.routines import probed, scipy_special
from numeric.expressions.registry import register


def _lambert(x: Any, branch: Any = 0) -> tuple[Any, Any]:
    w = scipy_special().lambertw(x, np.asarray(branch).astype(int), tol=1e-12)
    value = np.where(w.imag == 0, w.real, np.nan)[()]
    return value, abs(value) * ROUNDING * (8 + 8 / abs(1 + value))


register(
    "LambertW",
    [(7.5,), (-0.2,), (-0.2, -1)],
    meaning="W(z) is Lambert's function, which solves w·exp(w) = z",
    text=lambda show, z, *branch: f"W₋₁({show(z)})" if branch == (-1,) else f"W({show(z, *branch)})",
    float64=probed(_lambert),
    mpmath=lambda ctx, z, branch=0: ctx.lambertw(z, int(branch)),
    arb=lambda z, branch=0: z.lambertw(int(float(branch))),
    in_scipy=lambda show, *arguments: f"special.lambertw({show(*arguments)}).real",
)
