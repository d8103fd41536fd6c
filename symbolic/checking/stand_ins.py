"""The laws and functions that a claim about an unspecified one is tried on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp

from numeric.memory import remember, remembered_property
from symbolic.checking.verdict import as_echo
from symbolic.laws.composed import Mixture
from symbolic.laws.exponential import Exponential
from symbolic.laws.gamma import Erlang, Gamma
from symbolic.laws.gompertz import Gompertz
from symbolic.laws.heavy_tailed import LogLogistic, Lomax
from symbolic.laws.lifetime import Lifetime
from symbolic.laws.normal import LogNormal, TruncatedNormal
from symbolic.laws.typed import Law
from symbolic.laws.weibull import Weibull

# The parameters of a family. The search draws them, as it draws a claim's own symbols.
PARAMETERS = SHAPE, SCALE, ODDS = sp.symbols("shape_of_the_law scale_of_the_law odds_of_the_law", positive=True)
_WEIGHTS = (1 / (1 + ODDS), ODDS / (1 + ODDS))


@dataclass(frozen=True, eq=False)
class StandIn:
    """A law, or a family of them, that is only built once it is needed. The arguments are kept for its name."""

    kind: type[Lifetime]
    arguments: dict[str, Any]
    has_plain_mean: bool = True  # Whether that is a formula, and no integral.

    @remembered_property
    def law(self) -> Lifetime:
        return self.kind(**{name: _built(value) for name, value in self.arguments.items()})

    def name(self, point: dict[sp.Symbol, sp.Expr]) -> str:
        """As it would be typed, with the family's parameters at `point`."""
        arguments = (f"{name}={_typed(value, point)}" for name, value in self.arguments.items())
        return f"{self.kind.__name__}({', '.join(arguments)})".replace("laws=", "")


def _built(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_built, value))
    return value.law if isinstance(value, StandIn) else value


def _typed(value: Any, point: dict[sp.Symbol, sp.Expr]) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(_typed(each, point) for each in value)}]"
    if isinstance(value, sp.Expr):
        return as_echo(sp.S(value.xreplace(dict.fromkeys(PARAMETERS, sp.S.One) | point)))
    if isinstance(value, StandIn):
        return value.name(point)
    return f'"{value}"' if "t" in str(value) else str(value)


def _law(kind: type[Lifetime], **arguments: Any) -> StandIn:
    return StandIn(kind, arguments)


def _erlangs(*parts: tuple[str, int, int]) -> StandIn:
    """A mixture, from each part's weight, shape and rate."""
    laws = (_law(Erlang, shape=k, rate=rate) if k > 1 else _law(Exponential, rate=rate) for _, k, rate in parts)
    return _law(Mixture, laws=tuple(laws), weights=tuple(weight for weight, _, _ in parts))


# Hazards that rise, fall, level off, explode, have a hump, or stay constant; tails from light to a power.
PANEL = (
    _law(Weibull, shape="2.5", scale="1.5"),
    _law(Weibull, shape="0.7", scale=2),
    _law(Gamma, shape=2, scale="0.8"),
    _law(LogLogistic, shape=4, scale="1.2"),
    _law(Gompertz, a="0.3", b="0.4"),
    _law(Exponential, rate="0.7"),
    _law(Mixture, laws=(_law(Exponential, rate=3), _law(Gamma, shape=3, scale=1)), weights=("0.3", "0.7")),
)

# Unlike laws whose renewal functions are formulas, and so can stand under an integral or a limit.
SOLVABLE = (
    _law(Erlang, shape=2, rate="1.25"),
    _law(Mixture, laws=(_law(Exponential, rate="0.5"), _law(Exponential, rate=4)), weights=("0.3", "0.7")),
    _law(Erlang, shape=4, rate=3),
    _law(Exponential, rate="0.7"),
)

# What a bound or a limit can break on, though an identity would not: the unit of time, and a lack of variance.
EXTREMES = (
    _law(LogLogistic, shape="1.5", scale=5000),
    _law(Weibull, shape=8, scale="0.0002"),
    _law(Weibull, shape="0.2", scale=1),
)

# Each is in the first ageing class, and not in those that lie within it.
SEPARATING = {
    "IFRA, not IFR or DMRL": _law(Law, survival="exp(-t) + exp(-2*t) - exp(-3*t)"),
    "NBU, not IFRA": _erlangs(("1/3", 3, 1), ("2/3", 2, 2)),
    "DMRL, not NBU": _erlangs(("2/3", 2, 1), ("1/3", 1, 2)),
    "NBUE, not NBU or DMRL": _erlangs(("1/2", 1, 2), ("1/2", 2, 3)),
    "HNBUE, not NBUE": _erlangs(("2/3", 2, 8), ("1/3", 2, 3)),
    "DFRA, not DFR or IMRL": _erlangs(("4/7", 1, 1), ("2/7", 1, 10), ("1/7", 2, 2)),
    "NWU, not DFRA": StandIn(Law, {"cumulative_hazard": "t + sin(t)/2 + 2 - 2*exp(-4*t)"}, has_plain_mean=False),
    "IMRL, not NWU": _erlangs(("19/21", 1, 3), ("1/21", 1, 1), ("1/21", 3, 8)),
    "NWUE, not NWU or IMRL": _erlangs(("3/4", 1, 5), ("1/4", 2, 2)),
    "HNWUE, not NWUE": _erlangs(("1/3", 1, 1), ("1/3", 3, 2), ("1/3", 1, 10)),
    "DFR, with a hazard that stays bounded": _erlangs(("1/2", 1, 1), ("1/2", 1, 5)),
    "IFR, with a falling density": _law(TruncatedNormal, mu=0, sigma=1),
    "IFR, and all but certain": _law(Weibull, shape=100_000, scale=3),
}

# The members of one family share their trends, so that a family meets an assumption as a whole or is left out.
FAMILIES = (
    _law(Weibull, shape=1 + SHAPE, scale=SCALE),
    _law(Weibull, shape=1 / (1 + SHAPE), scale=SCALE),
    _law(Exponential, rate=SCALE),
    _law(Lomax, shape=1 + SHAPE, scale=SCALE),
    _law(Gamma, shape=1 + SHAPE, scale=SCALE),
    _law(Gamma, shape=1 / (1 + SHAPE), scale=SCALE),
    _law(Gompertz, a=SHAPE * SCALE, b=SCALE),
    _law(LogNormal, mu=sp.log(SCALE), sigma=SHAPE),
    _law(Mixture, laws=(_law(Exponential, rate=1), _law(Exponential, rate=SCALE)), weights=_WEIGHTS),
    _law(Mixture, laws=(_law(Exponential, rate=1), _law(Weibull, shape=1 + SHAPE, scale=SCALE)), weights=_WEIGHTS),
)


@remember()
def trial_functions() -> tuple[sp.Lambda, ...]:
    """For a name that varies with its subscript: positive on the whole line, above 1 and below it, monotone or not."""
    y = sp.Symbol("y", real=True)
    formulas = (1 + y**2, 1 / (2 + y**2), 2 + sp.sin(y), sp.exp(-y / 2) / 2, 3 * sp.exp(y / 3))
    return tuple(sp.Lambda(y, formula) for formula in (*formulas, (2 + sp.cos(3 * y)) / 4, 1 / (1 + sp.exp(-y))))
