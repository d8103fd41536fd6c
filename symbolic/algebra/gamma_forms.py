"""The forms in n! and Γ that series, transforms and counts of events are written in."""

import sympy as sp

from symbolic.algebra.tidying import hold_order


def exponential_term(z: sp.Expr | int, n: sp.Expr | int) -> sp.Expr:
    """zⁿ/n!, which is also the weight of the n-th derivative in Taylor's series."""
    return z**n / sp.factorial(n)


def power_transform(power: sp.Expr | int, s: sp.Expr | int) -> sp.Expr:
    """The Laplace transform of t^power."""
    return sp.gamma(power + 1) / s ** (power + 1)


def poisson_mass(n: sp.Expr, mean: sp.Expr) -> sp.Expr:
    return mean**n * sp.exp(-mean) / sp.gamma(n + 1)


def gamma_cdf(shape: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Of the scale 1."""
    return sp.lowergamma(hold_order(shape) if shape.is_Rational else shape, x) / sp.gamma(shape)
