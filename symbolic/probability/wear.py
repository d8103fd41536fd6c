"""Turns what is asked of a wear process into plain random values with conditional laws."""

from dataclasses import dataclass

import sympy as sp

from numeric.expressions.functions.error import normal_cdf
from numeric.expressions.random_times import Drawn, Level, Passage
from symbolic.algebra import gamma_cdf, substitute
from symbolic.core import t
from symbolic.laws.gamma import Gamma
from symbolic.laws.normal import InverseGaussian
from symbolic.modelling import Model
from symbolic.probability import sources
from symbolic.probability.events import Stuck
from symbolic.probability.page import Page, Process, Rewrite
from symbolic.probability.processes import by_increments, stream_of
from symbolic.probability.variables import (
    Continuous,
    Function,
)


@dataclass(frozen=True, eq=False)
class GammaWear(Process):
    shape: Function
    scale: sp.Expr

    def rewrite(self, page: Page, term: sp.Expr, nodes: list[Drawn]) -> Rewrite:
        if all(isinstance(node, Level) for node in nodes):

            def increment(a: sp.Expr, b: sp.Expr) -> sp.Expr:
                return page.variable("G", Gamma(shape=self.shape(b) - self.shape(a), scale=self.scale))

            return by_increments(page, term, nodes, increment, "The increments are independent, with gamma laws.")
        if len(nodes) > 1:
            raise Stuck(f"no rule gives the joint law of {nodes[0]} and {nodes[1]}")
        level = _positive_level(page, nodes[0])
        law = Continuous(self.given | level.free_symbols, lambda x: gamma_cdf(self.shape(x), level / self.scale), None)
        when = page.add("W", law, positive=True)
        return (
            "{0} is still to come exactly while the level is below {1}. Call it {2}.",
            [nodes[0], level, when],
            term.xreplace({nodes[0]: when}),
        )


def _positive_level(page: Page, node: Drawn) -> sp.Expr:
    if page.domain.sign(node.args[1]) != 1:
        raise Stuck(f"the level of {node} is not known to be positive")
    return node.args[1]


@dataclass(frozen=True, eq=False)
class Wiener(Process):
    drift: sp.Expr
    sigma: sp.Expr

    def rewrite(self, page: Page, term: sp.Expr, nodes: list[Drawn]) -> Rewrite:
        reached = {
            node: node.args[1].args[1]
            for node in nodes
            if isinstance(node, Level) and node.args[1].func is Passage and node.args[1].args[0] == node.args[0]
        }
        if reached:
            return "The path is continuous, so it passes a level at that level.", [], term.xreplace(reached)
        if len({node.func for node in nodes}) > 1:
            raise Stuck(f"no rule gives the joint law of a level and a passage of {nodes[0].args[0]}")

        def climb(a: sp.Expr, b: sp.Expr) -> sp.Expr:
            return page.variable("W", InverseGaussian(mu=(b - a) / self.drift, shape=((b - a) / self.sigma) ** 2))

        def increment(a: sp.Expr, b: sp.Expr) -> sp.Expr:
            law = Continuous(
                frozenset(),
                lambda z: 1 - normal_cdf(z),
                lambda z: normal_cdf(t).diff(t).xreplace({t: z}),
                -sp.oo,
                normal_cdf,
                lambda: sp.S.Zero,
            )
            return self.drift * (b - a) + self.sigma * sp.sqrt(b - a) * page.add("Z", law, real=True)

        if isinstance(nodes[0], Level):
            return by_increments(page, term, nodes, increment, "The increments are independent and normal.")
        return by_increments(
            page,
            term,
            nodes,
            climb,
            "From each level the path starts afresh, and the time to climb further is inverse Gaussian.",
        )


def process_of(page: Page, model: Model) -> Process:
    """The engine's view of a wear process, or else of a stream."""
    given = frozenset(model.parameters.values())
    if isinstance(model, sources.GammaProcess):
        return GammaWear(given, lambda x: substitute(model.shape, {t: x}), model.scale)
    if isinstance(model, sources.WienerProcess):
        return Wiener(given, model.drift, model.sigma)
    return stream_of(page, model)
