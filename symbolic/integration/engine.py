"""Finds an antiderivative by trying the rules in turn. To add a rule, write a function and list it here."""

from dataclasses import replace

import sympy as sp

from symbolic.integration import binomials, exponentials, reductions, substitutions
from symbolic.integration.problem import Antiderivative, Problem, Range, Rule

RULES: tuple[Rule, ...] = (
    reductions.known_primitive,
    exponentials.power,
    exponentials.incomplete_gamma,
    exponentials.gaussian,
    exponentials.inverse_gaussian,
    exponentials.oscillation,
    binomials.elementary_binomial,
    binomials.dilogarithm,
    reductions.by_exponentials,
    reductions.term_by_term,
    reductions.product_of_waves,
    binomials.partial_fractions,
    binomials.hypergeometric,
    reductions.by_parts,
    substitutions.exponential,
    substitutions.linear,
    substitutions.inner_derivative,
    substitutions.logarithmic,
    substitutions.power_of_variable,
)
_MAX_DEPTH = 12


def pose(integrand: sp.Expr, over: Range) -> Problem:
    """The problem of integrating over `over`, with a solver that remembers what it has tried."""
    tried: dict[tuple[sp.Expr, sp.Symbol, sp.Expr], Antiderivative | None] = {}

    def solver(problem: Problem) -> Antiderivative | None:
        factor, core = problem.integrand.as_independent(problem.u, as_Add=False)
        if not core.has(problem.u):
            return Antiderivative(problem.integrand * problem.u)
        key = core, problem.u, problem.meaning
        if key not in tried and len(problem.history) <= _MAX_DEPTH and not core.has(sp.Integral, sp.Sum):
            tried[key], reduced = None, replace(problem, integrand=core)
            tried[key] = next(filter(None, (rule(reduced) for rule in RULES)), None)
        found = tried.get(key)
        return found and found.times(factor)

    return Problem(integrand, over.x, over.x, over, solver)
