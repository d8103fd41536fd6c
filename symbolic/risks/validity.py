"""Refuses a construction that is no distribution, as soon as its numbers allow."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.conditions import first_violation
from numeric.expressions.nodes import open_aliases, unknowns
from numeric.scans.joint_survival import first_negative_mass
from numeric.scans.signs import first_negative
from symbolic.algebra.pieces import branchwise, break_points, flatten_pieces, piecewise_rows
from symbolic.algebra.tidy import tidy
from symbolic.asymptotics import limit
from symbolic.core.domain import Domain
from symbolic.core.variables import t

Values = Mapping[sp.Symbol, Any]


@lru_cache(maxsize=512)
def piece_signs(expr: sp.Expr, domain: Domain) -> frozenset[int | None]:
    """The proved sign of each piece of a function of t."""

    def sign(formula: sp.Expr, part: Domain) -> sp.Expr:
        found = part.sign(tidy(formula, part))
        return sp.S(2 if found is None else found)

    verdicts = branchwise(flatten_pieces(expr, t, domain), sign, domain)
    return frozenset(None if verdict == 2 else int(verdict) for verdict, _ in piecewise_rows(verdicts))


@dataclass(frozen=True)
class Checks:
    """Each check is proved if it can be, and otherwise made in numbers once `values` holds all that it needs."""

    domain: Domain
    values: Values

    def _can_evaluate(self, expr: sp.Expr, *variables: sp.Symbol) -> bool:
        return unknowns(expr) - set(variables) <= self.values.keys() and not expr.has(sp.core.function.AppliedUndef)

    def require_nonnegative(self, expr: sp.Expr, complaint: str, upper: sp.Expr = sp.oo) -> None:
        if any(piece.args[-1][1] != sp.true for piece in expr.atoms(sp.Piecewise)):
            raise InputError("the pieces of a formula leave some times out; end with (value, True)")
        signs = piece_signs(expr, self.domain.assuming(t < upper))
        if signs <= {0, 1}:
            return
        if self._can_evaluate(expr, t):
            if found := first_negative(expr, t, sp.S(upper), break_points(expr, t, self.domain), self.values):
                raise InputError(f"{complaint} ({found})")
        elif signs == {-1}:
            raise InputError(complaint)

    def tends(self, expr: sp.Expr, end: Any, wanted: Any, complaint: str, side: int = 1) -> None:
        """The limit of `expr` as t tends to `end` is `wanted`. A limit that is not found passes."""
        found = _limit(expr, sp.S(end), self.domain, -1 if end is sp.oo else side)
        if found is None or found == wanted:
            return
        missed = sp.Piecewise(*((self._miss(value, sp.S(wanted)), where) for value, where in piecewise_rows(found)))
        if missed == 0:
            return
        if not unknowns(missed) or self.domain.sign(missed) == 1:
            raise InputError(f"{complaint} (it is {str(open_aliases(found)).replace('oo', 'infinity')})")
        if self._can_evaluate(missed):
            point = {symbol: np.asarray(self.values[symbol], dtype=float) for symbol in unknowns(missed)}
            if where := first_violation(sp.Le(missed, 1e-24, evaluate=False), point):
                raise InputError(f"{complaint} ({where})")

    def _miss(self, value: sp.Expr, wanted: sp.Expr) -> sp.Expr:
        if value.is_infinite or wanted.is_infinite:
            return sp.S(int(value != wanted))
        return sp.S.Zero if self.domain.vanishes(value - wanted) else (value - wanted) ** 2

    def require_rising(self, g: sp.Expr, name: str) -> None:
        """g has no jump, and its slope is never negative."""
        self.has_no_jump(g, name)
        self.require_nonnegative(flatten_pieces(g, t, self.domain).diff(t), f"{name} must never fall")

    def has_no_jump(self, g: sp.Expr, name: str) -> None:
        for place in break_points(g, t, self.domain):
            if (before := _limit(g, place, self.domain, -1)) is not None and not before.is_Piecewise:
                self.tends(g - before, place, 0, f"{name} must not jump at t = {place}")

    def is_joint_survival(self, S: sp.Expr, y: sp.Symbol, z: sp.Symbol) -> None:
        """No rectangle has a negative probability."""
        if self._can_evaluate(S, y, z):
            point = tuple((s, np.asarray(self.values[s], dtype=float)) for s in sorted(unknowns(S) - {y, z}, key=str))
            if found := first_negative_mass(S, y, z, dict(point)):
                raise InputError(f"this is no distribution of (Y, Z): {found}")


@lru_cache(maxsize=512)
def _limit(expr: sp.Expr, end: sp.Expr, domain: Domain, side: int) -> sp.Expr | None:
    return limit(expr, t, end, domain, side)
