"""What the engine knows of one random value: its law, given the values that it depends on."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symbolic.algebra import gamma_cdf, poisson_mass
from symbolic.laws import Lifetime

Function = Callable[[sp.Expr], sp.Expr]


@dataclass(frozen=True, eq=False)
class Source:
    given: frozenset[sp.Symbol]  # the symbols in its law, of which some may be random


@dataclass(frozen=True, eq=False)
class Continuous(Source):
    """Without a `density`, a mean is taken by parts. The density leaves the `atoms` out."""

    survival: Function
    density: Function | None
    lower: sp.Expr = sp.S.Zero
    cdf: Function | None = None
    mean: Callable[[], sp.Expr] | None = None
    atoms: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    law: Lifetime | None = None
    effort: int = 100  # how unwieldy its survival is inside an integral


@dataclass(frozen=True, eq=False)
class Discrete(Source):
    """On 0, 1, 2, … `at_least(n)` is asked only for n ≥ 1."""

    probability: Function
    at_least: Function
    falling_moment: Callable[[int], sp.Expr | None]  # E[N(N − 1)…(N − r + 1)]
    generating: Function | None = None  # E[z^N]


@dataclass(frozen=True, eq=False)
class Copies(Source):
    """X[1], X[2], …"""

    law: Lifetime


def binomial_mass(n: sp.Expr, trials: sp.Expr, hit: sp.Expr, miss: sp.Expr) -> sp.Expr:
    return sp.binomial(trials, n) * hit**n * miss ** (trials - n)


def poisson(mean: sp.Expr, given: frozenset[sp.Symbol]) -> Discrete:
    def at_least(n: sp.Expr) -> sp.Expr:
        return 1 - sp.exp(-mean) if n == 1 else gamma_cdf(n, mean)

    return Discrete(
        given,
        lambda n: poisson_mass(n, mean),
        at_least,
        lambda r: mean**r,
        lambda z: sp.exp(mean * (z - 1)),
    )


def binomial(trials: sp.Expr, chance: sp.Expr, given: frozenset[sp.Symbol], index: sp.Symbol) -> Discrete:
    def probability(n: sp.Expr) -> sp.Expr:
        return sp.Piecewise((binomial_mass(n, trials, chance, 1 - chance), n <= trials), (0, True))

    return Discrete(
        given,
        probability,
        lambda n: 1 - sp.Sum(probability(index), (index, 0, n - 1)),
        lambda r: sp.Mul(*(trials - j for j in range(r))) * chance**r,
        lambda z: (1 - chance + chance * z) ** trials,
    )
