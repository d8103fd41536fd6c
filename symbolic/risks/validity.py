"""What makes typed formulas the distribution of two risks."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.scans.joint_survival import first_negative_mass
from symbolic.algebra import flatten_pieces, tidy
from symbolic.core import Domain, t
from symbolic.modelling import Demand, find_jumps


def never_negative(expr: sp.Expr, complaint: str, domain: Domain, end: sp.Expr = sp.oo) -> Demand:
    return Demand(tidy(flatten_pieces(expr, t, domain), domain), complaint, end=end)


def has_no_jump(g: sp.Expr, name: str, domain: Domain) -> Iterator[Demand]:
    return (Demand(jump, f"{name} must not jump at t = {at}", high=sp.S.Zero) for at, jump in find_jumps(g, domain))


def rises_steadily(g: sp.Expr, name: str, domain: Domain) -> Iterator[Demand]:
    yield from has_no_jump(g, name, domain)
    yield never_negative(flatten_pieces(g, t, domain).diff(t), f"{name} must never fall", domain)


def refuse_negative_mass(S: sp.Expr, y: sp.Symbol, z: sp.Symbol, values: Mapping[sp.Symbol, Any]) -> None:
    """A joint survival function gives no rectangle a negative probability."""
    symbols = sorted(unknowns(S) - {y, z}, key=str)
    if {*symbols} <= values.keys() and not S.has(sp.core.function.AppliedUndef):
        if found := first_negative_mass(S, y, z, {s: np.asarray(values[s], dtype=float) for s in symbols}):
            raise InputError(f"this is no distribution of (Y, Z): {found}")
