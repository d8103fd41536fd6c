"""Models that say how Y is distributed once Z is known. Their quantities are averages over Z."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from numeric.errors import InputError
from numeric.memory import remembered_property
from symbolic.core import fresh_symbol, t
from symbolic.laws import LAW, Lifetime
from symbolic.laws.deterministic import Deterministic
from symbolic.modelling import AGE, Part, Requirement, Working, argument
from symbolic.risks.competing import CompetingRisks
from symbolic.risks.subsurvivals import Kind, Reasoned


class _LawOrConstant(Part):
    def read(self, value: object, what: str) -> Lifetime:
        is_constant = isinstance(value, int | float | sp.Expr) or (isinstance(value, str) and "(" not in value)
        return Deterministic(value=AGE.read(value, what)) if is_constant else super().read(value, what)


DURATION = _LawOrConstant(Lifetime, "a law, such as Exponential(rate=2), or a constant")


@dataclass(frozen=True)
class Stretch:
    """A function of x that is `formula` for start < x ≤ end, and zero elsewhere."""

    formula: sp.Expr
    start: sp.Expr = sp.S.Zero
    end: sp.Expr = sp.oo


def average(law: Lifetime, g: sp.Expr, x: sp.Symbol, start: sp.Expr = sp.S.Zero, end: sp.Expr = sp.oo) -> sp.Expr:
    """E[g(X); start < X ≤ end], still to be worked out."""
    S, cumulative, g = law.folded("survival"), law.folded("cumulative_hazard"), sp.S(g)
    if start == end or g == 0:
        return sp.S.Zero
    if not g.has(x):
        return g * (S(start) - S(end))
    u = fresh_symbol("u v w", g, sp.S(start), sp.S(end), *law.parameters.values())
    if not (of_dose := g.xreplace({cumulative(x): u})).has(x):
        # Λ(X) is exponential with the rate 1, whatever the law.
        return sp.Integral(of_dose * sp.exp(-u), (u, cumulative(start), cumulative(end)))
    return law.expectation(g, x, start, end)


def has_atoms(law: Lifetime) -> bool:
    return any(mass != 0 for _, mass in law.atoms)


def without_atoms(model: CompetingRisks, *names: str) -> None:
    for name in names:
        if has_atoms(getattr(model, name)):
            raise InputError(f"'{name}' of {type(model).__name__} must have a density, but this law has an atom")


def positive_life(law: Lifetime) -> Iterator[Requirement]:
    for place, _ in law.atoms:
        yield Requirement(sp.Gt(place, 0, evaluate=False), "the time to a failure must be positive")


class GivenFailure(CompetingRisks):
    """A subclass gives `later`, the survival of Y given Z = x, and `missed`, its value at x."""

    failure: Lifetime = argument(LAW)

    @remembered_property
    def life(self) -> Lifetime:
        return self.failure.labelled("Z")

    def constraints(self) -> Iterator[Requirement]:
        return positive_life(self.failure)

    def later(self, y: sp.Expr, x: sp.Symbol, beyond: sp.Expr, d: Working) -> list[Stretch]:
        """P(Y > y | Z = x) for x > `beyond`, as a sum."""
        raise NotImplementedError

    def missed(self, x: sp.Expr) -> sp.Expr:
        """P(Y > x | Z = x): the failure comes first."""
        raise NotImplementedError

    def arrival(self, x: sp.Symbol, d: Working) -> list[Stretch] | None:
        """The density of Y at t, given Z = x > t; None if there is none."""
        return None

    def waited(self, x: sp.Symbol, d: Working) -> sp.Expr:
        """E[min(Y, x) | Z = x]."""
        raise NotImplementedError

    def _averaged(self, stretches: list[Stretch], x: sp.Symbol) -> sp.Expr:
        return sp.Add(*(average(self.life, part.formula, x, part.start, part.end) for part in stretches))

    def joint(self, y: sp.Expr, z: sp.Expr, d: Working) -> Reasoned:
        x = d.fresh("x u v")
        if y == 0:
            return "It is the law of the failure.", self.life.folded("survival")(z)
        return f"Average P(Y > {y} | Z = {x}) over the failure times {x} > {z}.", self._averaged(
            self.later(y, x, z, d), x
        )

    def subsurvival(self, kind: Kind, d: Working) -> Reasoned:
        if kind == "preventive":
            return super().subsurvival(kind, d)
        x = d.fresh("x u v")
        return f"A failure at {x} > t comes first if Y > {x}.", average(self.life, self.missed(x), x, t)

    def atoms_of(self, kind: Kind) -> str | None:
        return "the law of the failure has some" if kind == "failure" and has_atoms(self.failure) else None

    def subdensity(self, kind: Kind, d: Working) -> Reasoned:
        if kind == "failure":
            return "The failure comes at t, and Y later.", self.missed(t) * self.life.folded("density")(t)
        x = d.fresh("x u v")
        if (arrival := self.arrival(x, d)) is None:
            return super().subdensity(kind, d)
        return f"Y comes at t, and the failure at some {x} > t.", self._averaged(arrival, x)

    def partial_mean(self, kind: Kind, d: Working) -> Reasoned:
        if kind == "preventive":
            return "What the failures leave of the mean.", self._of("mean") - self._of("failure_partial_mean")
        x = d.fresh("x u v")
        return f"A failure at {x} counts if Y > {x}.", average(self.life, x * self.missed(x), x)

    def whole_mean(self, d: Working) -> Reasoned:
        x = d.fresh("x u v")
        return f"Average the mean of min(Y, {x}) over the failure times {x}.", average(self.life, self.waited(x, d), x)
