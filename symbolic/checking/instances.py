"""A claim with a concrete law or function in the place of each unspecified one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from numeric.equality.balls import Point
from symbolic.algebra import substitute
from symbolic.checking.stand_ins import PARAMETERS, StandIn, trial_functions
from symbolic.checking.subscripts import Indexed
from symbolic.checking.verdict import as_echo
from symbolic.core import Folded, carry_out_derivatives
from symbolic.laws.lifetime import OUTSIDE, Lifetime
from symbolic.modelling import Quantity


def value_of(quantity: Quantity, formula: sp.Expr, at: tuple[sp.Expr, ...]) -> sp.Expr:
    """`formula` of `quantity` at `at`. Before time 0, a law has not started: S = 1 and f = 0."""
    value = substitute(formula, {x: place for x, place in zip(quantity.variables, at, strict=True) if x != place})
    may_be_early = quantity.name in OUTSIDE and isinstance(quantity.model, Lifetime) and not at[0].is_nonnegative
    if may_be_early and not formula.has(Folded):
        return sp.Piecewise((OUTSIDE[quantity.name][0], at[0] < 0), (value, True))
    return value


@dataclass(frozen=True)
class Instance:
    """Pairs of an unspecified law and its stand-in, and of an indexed name and its function. False if there are none.

    With `uses_moments`, an area under the survival function is the law's own formula for it, and needs no quadrature.
    """

    laws: tuple[tuple[Any, StandIn], ...] = ()
    functions: tuple[tuple[Any, sp.Lambda], ...] = ()
    uses_moments: bool = False
    values: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()  # Of a family's parameters, where one member is meant.

    def member(self, point: Point) -> Instance:
        values = ((x, sp.Rational(str(point[x])) if x in point else sp.S.One) for x in PARAMETERS)
        return replace(self, values=tuple(values))

    def __bool__(self) -> bool:
        return bool(self.laws or self.functions)

    @property
    def noun(self) -> str:
        return "law" if self.laws else "function"

    @property
    def label(self) -> str:
        names = [f"{owner.label} ~ " * bool(owner.label) + law.name(dict(self.values)) for owner, law in self.laws]
        names += [f"{name.__name__}y = {as_echo(function.expr)}" for name, function in self.functions]
        return " and ".join(names)

    def __call__(self, expr: sp.Basic) -> Any:
        def concrete(node: Folded) -> sp.Expr:
            quantity = self._model(node.owner).quantity(node.key)
            return value_of(quantity, quantity.formula, node.args)

        if not self:
            return expr
        for name, function in self.functions:
            expr = expr.replace(name, lambda *at, f=function: f(sum((k + 1) ** 2 * x for k, x in enumerate(at))))
        if self.uses_moments or expr.has(sp.Limit):  # A formula can be followed much further out than a quadrature.
            expr = expr.replace(lambda node: isinstance(node, sp.Integral), self._area)
        found = carry_out_derivatives(_replaced(expr, concrete))
        return substitute(found, dict(self.values)) if self.values else found

    def _area(self, node: sp.Integral) -> sp.Expr:
        """∫S from 0 or up to ∞, and ∫xS over the whole half-line. Any other integral stays."""
        named = node.function.atoms(Folded)
        if len(node.limits) > 1 or len(node.limits[0]) < 3 or len(named) != 1:
            return node
        (x, lower, upper), (survival,) = node.limits[0], named
        if survival.key != "survival" or survival.args != (x,):
            return node
        if not isinstance(law := self._model(survival.owner), Lifetime):
            return node
        if (lower, upper) == (0, sp.oo):
            moments = {survival: lambda: law.mean.formula, x * survival: lambda: _second_moment(law) / 2}
            return moments.get(node.function, lambda: node)()
        if node.function == survival and lower == 0 and upper.is_nonnegative is not False:
            return value_of(law.restricted_mean, law.restricted_mean.formula, (upper,))
        if node.function == survival and upper is sp.oo and lower.is_nonnegative:
            tail = law.mean_residual_life.formula * law.survival.formula
            return value_of(law.mean_residual_life, tail, (lower,))
        return node

    def _model(self, owner: Any) -> Any:
        if not owner.parts:
            return next((law.law for name, law in self.laws if name == owner.labelled("")), owner)
        return owner.replacing(lambda leaf: leaf if isinstance(leaf, sp.Basic) else self._model(leaf))


def instances_of(exprs: Sequence[sp.Basic], laws: Sequence[StandIn], uses_moments: bool) -> Iterator[Instance]:
    """Each of `laws` in turn, and each trial function. Where several are unspecified, they get different ones."""
    owners = {law for expr in exprs for node in expr.atoms(Folded) for law in _unspecified(node.owner)}
    names = sorted({node.func for expr in exprs for node in expr.atoms(Indexed)}, key=str)
    functions = trial_functions()
    laws = [law for law in laws if law.has_plain_mean or not any(expr.has(sp.Integral) for expr in exprs)]
    for turn in range(len(laws) if owners else len(functions) if names else 1):
        ordered = enumerate(sorted(owners, key=lambda owner: owner.label))
        chosen = [(name, functions[(turn + 2 * number) % len(functions)]) for number, name in enumerate(names)]
        yield Instance(
            tuple((owner, laws[(turn + 2 * number) % len(laws)]) for number, owner in ordered),
            tuple((name, f if name.is_always_positive else sp.Lambda(f.variables, f.expr - 2)) for name, f in chosen),
            uses_moments,
        )


def _second_moment(law: Lifetime) -> sp.Expr:
    return law.variance.formula + law.mean.formula**2


def _replaced(expr: sp.Basic, concrete: Callable[[Folded], sp.Expr]) -> sp.Basic:
    if not expr.has(Folded):
        return expr
    rebuilt = expr.func(*(_replaced(argument, concrete) for argument in expr.args))
    return concrete(rebuilt) if isinstance(expr, Folded) and isinstance(rebuilt, Folded) else rebuilt


def _unspecified(owner: Any) -> list[Any]:
    if not owner.parts:
        return [owner.labelled("")] if isinstance(owner, Lifetime) and owner.survival.formula.has(Folded) else []
    return [law for part in owner.parts for law in _unspecified(part)]
