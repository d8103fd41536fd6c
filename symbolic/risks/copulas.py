"""Archimedean copulas, each given by its generator alone, and the risks that one of them joins."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import Solution
from numeric.memory import remembered_property
from numeric.simulation.pairs import Chance
from symbolic.algebra import positive_roots, substitute, tidy
from symbolic.core import Step, matches_definition, t
from symbolic.laws import LAW, Lifetime
from symbolic.modelling import (
    PROBABILITY,
    SHAPE,
    Demand,
    Formula,
    Model,
    Number,
    Part,
    Requirement,
    Variable,
    Word,
    Working,
    argument,
    limit_is,
    quantity,
)
from symbolic.risks.joint import GivenJoint
from symbolic.risks.subsurvivals import RIVAL, Kind, Reasoned
from symbolic.risks.validity import never_negative

_PAIR = Variable("u a", PROBABILITY), Variable("v b", PROBABILITY)


def _on_the_edges(copula: Copula, u: sp.Expr, v: sp.Expr) -> sp.Expr | None:
    return u * v if {u, v} & {0, 1} else None


class Copula(Model):
    """C(u, v) = g⁻¹(g(u) + g(v)). A subclass gives `generated`, the formula of g in t."""

    family = "Copulas"

    def generated(self) -> sp.Expr:
        raise NotImplementedError

    def _g(self, x: sp.Expr) -> sp.Expr:
        return substitute(self.generated(), {t: x})

    def premises(self) -> Iterator[Step]:
        yield Step("The generator of the copula", (sp.Function("g")(t), self.generated()))

    def draw(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        """g(U) + g(V) = g(K), where K has the distribution function t − g/g′, and g(U) is a uniform share of it."""
        g, share = self.generated(), chance.rng.random(chance.size)
        k = chance.reaching(t - g / g.diff(t), t, chance.rng.random(chance.size), 0.5, highest=1.0)
        total = chance.value(g, {t: np.minimum(k, 1.0)})
        u, v = (chance.reaching(1 / g, t, 1 / (part * total), 0.5, highest=1.0) for part in (share, 1 - share))
        return np.minimum(u, 1.0), np.minimum(v, 1.0)

    @quantity("psi", Variable("s w"), on_sheet=False)
    def inverse_generator(self, d: Working) -> sp.Expr:
        """Inverse of the generator."""
        (s,), g = d.variables, self.generated()
        for root in positive_roots(g - s, t, d.domain) or ():
            if matches_definition(substitute(root, {s: g}), t, d.domain.assuming(t < 1)):
                d.step(f"Solve g(t) = {s}.")
                return tidy(root, d.domain)
        d.step(f"No formula solves g(t) = {s}, so it is solved numerically.")
        x = d.fresh("x y")
        # In its logarithm, the root keeps its digits at both ends of (0, 1).
        return sp.exp(-Solution(self._g(sp.exp(-x)) - s, x, 0, sp.oo))

    @quantity("C", *_PAIR, known=_on_the_edges, traits=("never_negative", "at_most_one"))
    def cdf(self, d: Working) -> sp.Expr:
        """The copula."""
        u, v = d.variables
        return d.define("Add the generators, and invert.", self.folded("inverse_generator")(self._g(u) + self._g(v)))

    @quantity("C_1", *_PAIR, traits=("never_negative", "at_most_one"))
    def conditional(self, d: Working) -> sp.Expr:
        """Conditional distribution, P(V ≤ v | U = u)."""
        u, v = d.variables
        if self.inverse_generator.formula.has(Solution):
            slope = self.generated().diff(t)
            ratio = substitute(slope, {t: u}) / substitute(slope, {t: self.folded("cdf")(u, v)})
            return d.define(f"Differentiate g(C) = g({u}) + g({v}) in {u}.", ratio)
        return d.define(f"The slope of the copula in {u}.", sp.Derivative(self.folded("cdf")(u, v), u))


class Clayton(Copula):
    """The generator t^(−theta) − 1, for theta > 0: small values go together."""

    theta: sp.Expr = argument(SHAPE, positional=True)
    example = "Clayton(theta=1.5)"

    def generated(self) -> sp.Expr:
        return t**-self.theta - 1


class GumbelCopula(Copula):
    """The generator (−log t)^theta, for theta ≥ 1: large values go together. As a `copula`, it is also `Gumbel`."""

    theta: sp.Expr = argument(Number("at least 1", low=1, closed=(True, False), is_exponent=True), positional=True)
    example = "GumbelCopula(theta=2)"

    def generated(self) -> sp.Expr:
        return (-sp.log(t)) ** self.theta


class Frank(Copula):
    """The generator −log((1 − exp(−theta·t))/(1 − exp(−theta))), for any theta but 0, which is independence."""

    theta: sp.Expr = argument(Number("real", low=None), positional=True)
    example = "Frank(theta=3)"

    def constraints(self) -> Iterator[Requirement]:
        message = "'theta' of Frank must not be 0; that limit is IndependentRisks"
        yield Requirement(sp.Gt(self.theta**2, 0, evaluate=False), message)

    def generated(self) -> sp.Expr:
        return -sp.log((1 - sp.exp(-self.theta * t)) / (1 - sp.exp(-self.theta)))


class Archimedean(Copula):
    """A `generator` in t that is convex and falls from infinity at 0 to 0 at 1."""

    generator: sp.Expr = argument(Formula(), positional=True)
    example = 'Archimedean(generator="log((1 - 0.5*(1 - t))/t)")'

    def generated(self) -> sp.Expr:
        return self.generator

    def demands(self) -> Iterator[Demand]:
        g, name = self.generator, "this is no copula: the 'generator'"
        if not g.has(t):
            raise InputError(f"{name} must be a formula in t")
        yield from limit_is(g, 1, 0, f"{name} must be 0 at t = 1", self.domain, side=-1)
        yield from limit_is(g, 0, sp.oo, f"{name} must tend to infinity at t = 0", self.domain)
        yield never_negative(-g.diff(t), f"{name} must fall", self.domain, sp.S.One)
        yield never_negative(g.diff(t, 2), f"{name} must be convex", self.domain, sp.S.One)


class _CopulaRole(Part):
    """Gumbel is also a law, but here it can only be the copula."""

    synonyms: ClassVar[dict[str, str]] = {"Gumbel": "GumbelCopula"}


class CopulaRisks(GivenJoint):
    """The laws `failure` and `preventive`, joined by a `copula` of their distribution or survival functions."""

    failure: Lifetime = argument(LAW)
    preventive: Lifetime = argument(LAW)
    copula: Copula = argument(_CopulaRole(Copula, "a copula, such as Clayton(theta=2)"))
    on: str = argument(Word(("cdf", "survival")), default="cdf")
    example = (
        "CopulaRisks(failure=Exponential(rate=1), preventive=Exponential(rate=2), copula=Clayton(theta=2), "
        'on="survival")'
    )

    @remembered_property
    def margins(self) -> dict[Kind, Lifetime]:
        return {"preventive": self.preventive.labelled("Y"), "failure": self.failure.labelled("Z")}

    def _level(self, kind: Kind, x: sp.Expr) -> sp.Expr:
        return self.margins[kind].folded(self.on)(x)

    def construction(self) -> Iterator[Step]:
        y, z = sp.symbols("y z", positive=True)
        event = "Y ≤ y, Z ≤ z" if self.on == "cdf" else "Y > y, Z > z"
        joined = self.copula.folded("cdf")(self._level("preventive", y), self._level("failure", z))
        yield Step(f"A copula joins their laws: P({event}) is {{0}}.", inline=(joined,))

    def joint(self, y: sp.Expr, z: sp.Expr, d: Working) -> Reasoned:
        u, v = self._level("preventive", y), self._level("failure", z)
        joined = self.copula.folded("cdf")(u, v)
        if self.on == "survival":
            return "The copula of the two survivals.", joined
        return "Take away each risk's having come, and add back that of both.", 1 - u - v + joined

    def subdensity(self, kind: Kind, d: Working) -> Reasoned:
        slope = self.copula.folded("conditional")(self._level(kind, t), self._level(RIVAL[kind], t))
        density = self.margins[kind].folded("density")(t) * (slope if self.on == "survival" else 1 - slope)
        return "This risk strikes at t, and given that, the other one is later. The copula is symmetric.", density

    def draw(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        shares = (share if self.on == "cdf" else 1 - share for share in self.copula.draw(chance))
        y, z = (
            law.quantile.numpy()(share, **chance.of(law))
            for law, share in zip(self.margins.values(), shares, strict=True)
        )
        return y, z
