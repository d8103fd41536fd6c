"""The one function by which a law is given, and how the others follow from it."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

# The value of each defining function before the support starts, and after it ends.
OUTSIDE = {"survival": (1, 0), "cdf": (0, 1), "density": (0, 0), "hazard": (0, sp.oo), "cumulative_hazard": (0, sp.oo)}
LEVEL = sp.Symbol("q", positive=True)


@dataclass(frozen=True)
class Definition:
    """The function `kind`, one of OUTSIDE, is `formula` on lower ≤ t < upper. It may hold folded quantities.

    If the law was given by its quantile function, that is `quantile`, in LEVEL, and `formula` is its inverse.
    """

    kind: str
    formula: sp.Expr
    lower: sp.Expr = sp.S.Zero
    upper: sp.Expr = sp.oo
    reason: str = "By definition."
    quantile: sp.Expr | None = None


def relate_functions(wanted: str, given: str, functions: Any, t: Any, limits: tuple[Any, ...]) -> tuple[str, sp.Expr]:
    """A reason, and the function `wanted` at t, one step nearer to `given`. `functions` are those of OUTSIDE."""
    (S, F, f, r, cumulative), (x, lower, upper) = functions, limits
    match wanted, given:
        case "survival", "density":
            return "The probability of failing after t.", sp.Integral(f(x), (x, t, upper))
        case "survival", "cdf":
            return "The complement of the distribution function.", 1 - F(t)
        case "survival", _:
            return "Survival decays by the hazard accumulated so far.", sp.exp(-cumulative(t))
        case "cdf", "density":
            return "The probability of failing by t.", sp.Integral(f(x), (x, lower, t))
        case "cdf", _:
            return "The complement of survival.", 1 - S(t)
        case "density", "hazard" | "cumulative_hazard":
            return "To fail at t is to survive until t, and then to fail.", r(t) * S(t)
        case "density", _:
            return "The rate at which survival falls.", -sp.Derivative(S(t), t)
        case "hazard", "cumulative_hazard":
            return "The slope of the cumulative hazard.", sp.Derivative(cumulative(t), t)
        case "hazard", _:
            return "The density of failure among the survivors.", f(t) / S(t)
        case "cumulative_hazard", "hazard":
            return "The hazard, accumulated up to t.", sp.Integral(r(x), (x, lower, t))
    return "Survival is exp(−Λ).", -sp.log(S(t))
