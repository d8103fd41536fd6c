"""A policy that the user states by the mean cost and the mean length of its cycle."""

from dataclasses import dataclass
from typing import Any

import lark
import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from symbolic.core import Domain, Folded, T, t
from symbolic.modelling import Formula, argument
from symbolic.policies.block import searched_span
from symbolic.policies.renewal_reward import RenewalReward
from symbolic.reading.formula import FormulaReader
from symbolic.reading.source import Source

_LETTERS = {
    **{"S": "survival", "F": "cdf", "f": "density", "r": "hazard", "Lambda": "cumulative_hazard"},
    **{"H": "cumulative_hazard", "U": "restricted_mean", "M": "renewal_function", "m": "renewal_density"},
}
_FUNCTIONS = _LETTERS | {name: name for name in _LETTERS.values()}


class _CycleReader(FormulaReader):
    def call(self, name: str, arguments: list[lark.Tree]) -> sp.Expr:
        if name not in _FUNCTIONS:
            return super().call(name, arguments)
        if len(arguments) != 1:
            raise InputError(f"{name} takes one time, as in {name}(T)")
        return sp.Function(name)(self.formula(arguments[0]))


@dataclass(frozen=True)
class _Cycle(Formula):
    """A formula in T, which may use the functions of the life."""

    variables: tuple[sp.Symbol, ...] = (T,)
    takes_text = True

    def read(self, value: Any, what: str) -> sp.Expr:
        if isinstance(value, str):
            source = Source(value)
            value = _CycleReader(source).read(source.tree())
        expr = super().read(value, what)
        if t in unknowns(expr):
            raise InputError(f"{what} is a formula in the planned time T, not in t")
        for call in expr.atoms(AppliedUndef):
            if call.func.__name__ not in _FUNCTIONS or len(call.args) != 1:
                raise InputError(f"{what} holds {call}; the functions of the life are {', '.join(_LETTERS)}")
        return expr


class Policy(RenewalReward):
    """Your own policy: formulas in T, which may use the life's S, F, f, r, H (or Lambda), U = ∫S, M and m."""

    stated_cost: sp.Expr = argument(_Cycle())
    stated_length: sp.Expr = argument(_Cycle())
    example = (
        'Policy(Weibull(shape=2.5, scale=1000), cycle_cost="1 + 4*F(T)", cycle_length="Integral(S(x), (x, 0, T)) + 10")'
    )
    planned = "time"
    in_the_end = "As T grows:"
    free_failures = "the cost of a cycle does not grow with T"

    def setting(self) -> str:
        return "The system starts afresh after each cycle, whose mean cost and length are stated as functions of T."

    @classmethod
    def accepted(cls) -> dict[str, Any]:
        """The arguments share their names with the quantities that they define."""
        return {name.replace("stated", "cycle"): declared for name, declared in cls.declared.items()}

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        if missing := [name for name in self.accepted() if name not in given]:
            raise InputError(f"Policy needs the argument '{missing[0]}', as in {self.example}")
        if not any(T in unknowns(given[name]) for name in ("cycle_cost", "cycle_length")):
            raise InputError("neither 'cycle_cost' nor 'cycle_length' depends on T, so there is nothing to choose")
        if Domain().sign(given["cycle_length"]) in (0, -1):
            raise InputError("'cycle_length' of Policy must be positive")
        return {name.replace("cycle", "stated"): value for name, value in given.items()}

    def _of_the_life(self, expr: sp.Expr) -> sp.Expr:
        def folded(call: sp.Expr) -> sp.Expr:
            name, (time,) = _FUNCTIONS[call.func.__name__], call.args
            if name == "restricted_mean":
                return sp.Integral(self.of_life("survival", self.x), (self.x, 0, time))
            return self.of_life(name, time)

        return expr.replace(lambda node: isinstance(node, AppliedUndef) and not isinstance(node, Folded), folded)

    def cost(self) -> tuple[str, sp.Expr]:
        return "As stated.", self._of_the_life(self.stated_cost)

    def length(self) -> tuple[str, sp.Expr]:
        return "As stated.", self._of_the_life(self.stated_length)

    @property
    def _has_renewals(self) -> bool:
        return any(node.key.startswith("renewal") for node in (self.cost()[1] + self.length()[1]).atoms(Folded))

    @property
    def end(self) -> sp.Expr:
        """A stated cycle may go on past the end of the life, unless it holds the hazard, which is infinite there."""
        keys = {node.key for node in (self.cost()[1] + self.length()[1]).atoms(Folded)}
        bare = sp.Tuple(self.cost()[1], self.length()[1]).replace(
            lambda node: isinstance(node, Folded | sp.Integral), lambda _: sp.Dummy()
        )
        return (
            self.life.upper
            if keys & {"hazard", "cumulative_hazard"} or not (bare.has(T) or self._has_renewals)
            else sp.oo
        )

    def reach(self) -> tuple[sp.Expr, sp.Expr | None]:
        return (searched_span(self), None) if self._has_renewals else super().reach()
