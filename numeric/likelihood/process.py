"""What a model hands down to be fitted or simulated: the formulas of one interval between two maintenances."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from numeric.expressions.nodes import unknowns

# A formula for a corrective and for a preventive maintenance, in the order of their codes.
ByType = tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Reset:
    """With the probability `chance`, which is not observed, a maintenance forgets the past and leaves the age `to`."""

    chance: ByType
    to: ByType


@dataclass(frozen=True)
class Tally:
    """`count` is the number of maintenances so far that succeeded, each with the probability `chance`, unobserved."""

    count: sp.Symbol
    chance: sp.Expr


@dataclass(frozen=True, eq=False)
class Process:
    """An interval starts at the virtual age `age` and lasts `gap`.

    `logs` has, for each type of row, the logarithm of its density or probability, as a function of `clock`. If
    `is_aged`, the clock reads age + gap at the end of the interval, and the row is conditional on reaching `age`;
    otherwise it reads `gap`. `steps` gives each state after a maintenance; a state may use only itself and those
    before it, and `age` comes last. `past` names the `past_summaries` that the formulas use. Outside
    `condition` the parameters are no model.
    """

    parameters: tuple[sp.Symbol, ...]
    clock: sp.Symbol
    age: sp.Symbol
    gap: sp.Symbol
    logs: tuple[sp.Expr, sp.Expr, sp.Expr]
    is_aged: bool = True
    steps: Mapping[sp.Symbol, ByType] = field(default_factory=dict)
    past: Mapping[str, sp.Symbol] = field(default_factory=dict)
    condition: sp.Basic = sp.true
    reset: Reset | None = None
    tally: Tally | None = None

    @cached_property
    def is_preventive(self) -> sp.Symbol:
        return sp.Dummy("u", real=True)

    @cached_property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        """Everything that a formula may hold, the parameters first."""
        hidden = (self.tally.count,) if self.tally else ()
        states = dict.fromkeys((*self.steps, self.age))
        return (*self.parameters, *self.past.values(), *hidden, self.is_preventive, self.gap, *states, self.clock)

    def either(self, formulas: ByType) -> sp.Expr:
        corrective, preventive = formulas
        return sp.Piecewise((preventive, self.is_preventive > 0), (corrective, True))

    @cached_property
    def recursions(self) -> list[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
        """Each state, its step, and the step's slope against it."""
        return [(x, self.either(step), self.either(step).diff(x)) for x, step in self.steps.items()]

    @cached_property
    def corners(self) -> frozenset[sp.Symbol]:
        """The parameters that move a corner or a jump of a density in time."""
        tests = [unknowns(test) for log in self.logs for test in log.atoms(sp.Rel)]
        return frozenset(s for used in tests if self.clock in used for s in used if s in self.parameters)

    @cached_property
    def is_rough(self) -> bool:
        """Whether the likelihood may have corners or jumps, and with them many maxima."""
        formulas = [*self.logs, *(formula for step in self.steps.values() for formula in step)]
        nodes = {node for formula in formulas for node in formula.atoms(sp.Rel, sp.Min, sp.Max, sp.floor, sp.Abs)}
        return any(unknowns(node) & {*self.parameters} for node in nodes)
