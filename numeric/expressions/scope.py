"""What one program takes as arguments, and where an integrand may have a kink or a peak."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from numeric.expressions.nodes import unknowns


class Scope:
    """The arguments of one program. Under a bound variable, whatever is free of it is handed in as an argument."""

    def __init__(
        self,
        arguments: list[sp.Expr] | None = None,
        bound: sp.Symbol | None = None,
        constant: sp.Expr | None = None,
        anchored: bool = False,
        piece: sp.Expr | None = None,
    ) -> None:
        self.arguments = [] if arguments is None else arguments
        self.bound, self.constant, self.anchored = bound, constant, anchored
        self.piece = piece  # An integral that has been surveyed and cut already.
        self.namespace: dict[str, Any] = {}
        self.roots: list[sp.Expr] = []
        self.scales: list[sp.Expr] = []

    def argument(self, expr: sp.Expr) -> str:
        if expr not in self.arguments:
            self.arguments.append(expr)
        leading = 0 if self.bound is None else 2 if self.anchored else 1
        return f"_a[{leading + self.arguments.index(expr)}]"

    def stored(self, value: object) -> str:
        name = f"_k{len(self.namespace)}"
        self.namespace[name] = value
        return name

    def varies(self, expr: sp.Basic) -> bool:
        return self.bound in unknowns(expr)

    def parted(self, expr: sp.Expr, kind: Any) -> tuple[sp.Expr, sp.Expr]:
        """The terms or factors that are free of the bound variable, and the others."""
        args = kind.make_args(expr)
        return kind(*(a for a in args if not self.varies(a))), kind(*filter(self.varies, args))

    def note_scale(self, expr: sp.Expr) -> None:
        """Notes the x at which a term c·x^k of `expr` is ±1."""
        for term in sp.Add.make_args(expr) if self.anchored else ():
            factor, slope, exponent = self._monomial(term)
            if slope == 1:
                self.scales.append(_scale(factor, exponent))

    def note_mode(self, factors: Sequence[sp.Expr]) -> None:
        """x^α exp(−c x^k) peaks at c x^k = α/k, which is far from c x^k = 1, and narrowly, if α is large."""
        if not self.anchored:
            return
        order = sp.Add(*(exponent for _, slope, exponent in map(self._monomial, factors) if slope))
        if order.is_Number and abs(order) < 10:
            return
        for term in (term for f in factors if isinstance(f, sp.exp) for term in sp.Add.make_args(f.exp)):
            factor, slope, exponent = self._monomial(term)
            # A Weibull density peaks at its own scale.
            if slope and not (order - exponent).is_Number:
                self.scales.append(_scale(factor * exponent / order, exponent) / slope)

    def _monomial(self, term: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """`term` as factor·(slope·x)^exponent; the slope is zero if it has no such form."""
        factor, rest = self.parted(term, sp.Mul)
        base, exponent = rest.as_base_exp()
        slope, x = self.parted(base, sp.Mul)
        return factor, slope if x == self.bound and not self.varies(exponent) else sp.S.Zero, exponent


def _scale(factor: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """The x at which factor·x^exponent is ±1."""
    if exponent == 1:
        return 1 / factor
    return sp.Pow(-factor if factor.could_extract_minus_sign() else factor, -1 / exponent, evaluate=False)
