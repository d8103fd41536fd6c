"""What a claim is judged under: its conditions, its deadline, and the laws that stand in for an unspecified one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from numeric.budget import clock
from numeric.equality.comparison import Comparison, ball_text
from numeric.equality.search import Search
from numeric.errors import InputError
from numeric.expressions.nodes import Alias, unknowns
from numeric.memory import remembered_property
from symbolic.algebra import substitute
from symbolic.checking.instances import Instance, instances_of
from symbolic.checking.premises import Premise
from symbolic.checking.stand_ins import PANEL, PARAMETERS, SEPARATING, SOLVABLE, StandIn
from symbolic.checking.verdict import Witness, as_echo
from symbolic.core import Domain, Folded

FEWEST_LAWS = 3


@dataclass(frozen=True)
class Setting:
    """`stated` are the user's conditions and `implied` the model's. An unspecified law must meet the `premises`."""

    deadline: float
    stated: tuple[sp.Basic, ...] = ()
    implied: tuple[sp.Basic, ...] = ()
    premises: tuple[Premise, ...] = ()
    borders: bool = True
    labels: tuple[str, str] = field(default=("the left side", "the right side"))

    @property
    def remaining(self) -> float:
        return self.deadline - clock()

    def after(self, share: float) -> float:
        """The moment at which this share of the remaining time is spent."""
        return clock() + share * self.remaining

    def within(self, share: float) -> Setting:
        return replace(self, deadline=self.after(share))

    def assuming(self, *conditions: sp.Basic) -> Setting:
        return replace(self, stated=(*self.stated, *conditions))

    @remembered_property
    def _solved(self) -> tuple[dict[sp.Symbol, sp.Expr], list[sp.Basic]]:
        """No random point meets an equality, so each is solved for a symbol, whose range becomes a condition."""
        values: dict[sp.Symbol, sp.Expr] = {}
        others = []
        equalities = [sp.Eq(*c.args) for c in self.implied if isinstance(c, sp.Eq) and not c.has(sp.floor)]
        for condition in (part for whole in (*self.stated, *equalities) for part in sp.And.make_args(whole)):
            if not isinstance(condition := _put(condition, values), sp.Eq) or not unknowns(condition):
                others.append(condition)
                continue
            symbol, value = _solution(condition)
            values = {other: substitute(known, {symbol: value}) for other, known in values.items()} | {symbol: value}
            others.append(value > 0 if symbol.is_positive else value >= 0 if symbol.is_nonnegative else sp.true)
            others.append(sp.Eq(sp.floor(value), value) if symbol.is_integer else sp.true)
        return values, others

    @property
    def fixed(self) -> dict[sp.Symbol, sp.Expr]:
        """The symbols that an equality gives a value."""
        return self._solved[0]

    def applied(self, expr: sp.Expr) -> sp.Expr:
        return _put(expr, self._solved[0])

    def conditions(self, *exprs: sp.Basic) -> list[sp.Basic]:
        """The stated conditions, and those of the model that bear on them or on `exprs`."""
        values, stated = self._solved
        chosen = [_put(condition, values) for condition in stated]
        waiting = [
            _put(condition.func(*condition.args), values)
            for condition in self.implied
            if condition.has(sp.floor) or not isinstance(condition, sp.Eq)
        ]
        symbols = set().union(*map(unknowns, [*exprs, *chosen]))
        while linked := [c for c in waiting if not unknowns(c) or unknowns(c) & symbols]:
            chosen, waiting = chosen + linked, [condition for condition in waiting if condition not in linked]
            symbols = symbols.union(*map(unknowns, linked))
        return [condition for condition in dict.fromkeys(chosen) if condition != sp.true]

    def domain(self, *exprs: sp.Basic) -> Domain:
        facts = [*self.conditions(*exprs), *(premise.fact for premise in self.premises)]
        return Domain().assuming(*(fact for fact in facts if not fact.has(sp.Eq)))

    def instances(self, *exprs: sp.Basic, uses_moments: bool = False, is_scanned: bool = False) -> Iterator[Instance]:
        """The panel's laws that meet the premises; and if those are few, others that do.

        What `is_scanned` for its roots is needed at as many times as if it stood under an integral.
        """
        usual, count = SOLVABLE if (has_renewals if is_scanned else binds_renewals)(*exprs) else PANEL, 0
        for instance in self.candidates(usual, *exprs, uses_moments=uses_moments):
            if self.admits(instance):
                count += 1
                yield instance
        if self.premises and usual is PANEL:
            for instance in self.candidates([*SEPARATING.values()], *exprs, uses_moments=uses_moments):
                if instance.laws and count < FEWEST_LAWS and self.admits(instance):
                    count += 1
                    yield instance

    def candidates(self, laws: Sequence[StandIn], *exprs: sp.Basic, uses_moments: bool = True) -> Iterator[Instance]:
        """Whether they meet the premises is left to `admits`."""
        return instances_of([*exprs, *self.stated, *(premise.formula for premise in self.premises)], laws, uses_moments)

    def admits(self, instance: Instance, thoroughly: bool = True) -> bool:
        return all(premise.is_met_by(instance, thoroughly) for premise in self.premises)

    def search(self, instance: Instance, left: sp.Expr, relation: str, right: sp.Expr) -> Search:
        conditions = [instance(condition) for condition in self.conditions(left, right)]
        return Search(instance(left), relation, instance(right), conditions, self.borders)

    def witness(self, found: Comparison, instance: Instance) -> Witness:
        left, right = found.shown()
        close = found.gap() < -7 and found.difference is not None
        remark = f"they differ by {ball_text(found.difference, 3).lstrip('-')}" if close else ""
        own = {symbol: value for symbol, value in found.point.items() if symbol not in PARAMETERS}
        law = instance.member(found.point).label
        return Witness(values_by_name(own), left, right, found.rigorous, self.labels, law, remark)


def has_renewals(*exprs: sp.Basic) -> bool:
    return any(node.key.startswith("renewal_") for expr in exprs for node in expr.atoms(Folded))


def binds_renewals(*exprs: sp.Basic) -> bool:
    return has_renewals(*(node.args[0] for expr in exprs for node in expr.atoms(sp.Integral, sp.Sum, sp.Limit)))


def values_by_name(point: Any) -> dict[str, sp.Rational]:
    return {symbol.name: sp.Rational(int(value.p), int(value.q)) for symbol, value in point.items()}


def _put(expr: sp.Basic, values: dict[sp.Symbol, sp.Expr]) -> Any:
    """`substitute`, which also respects the variable of a limit or a product, and skips cases that are ruled out."""
    if not unknowns(expr) & set(values):
        return expr
    if isinstance(expr, sp.Piecewise):
        rows = []
        for value, condition in expr.args:
            if (test := _put(condition, values)) != sp.false:
                rows.append((_put(value, values), test))
            if test == sp.true:
                break
        return sp.Piecewise(*rows) if rows else sp.nan
    if isinstance(expr, sp.Limit | sp.Product):
        x = expr.args[1] if isinstance(expr, sp.Limit) else expr.limits[-1][0]
        inner = {symbol: value for symbol, value in values.items() if symbol != x}
        return expr.func(*(_put(argument, inner) for argument in expr.args))
    if isinstance(expr, sp.Derivative) and set(expr.variables) & set(values):
        return expr.subs(values)
    if (expr.is_Add or expr.is_Mul or expr.is_Function or expr.is_Pow) and expr.has(
        sp.Piecewise, sp.Limit, sp.Derivative
    ):
        return expr.func(*(_put(argument, values) for argument in expr.args))
    try:
        return substitute(expr, values)
    except TypeError:  # A comparison with something that is no longer a real number.
        return sp.nan if isinstance(expr, sp.Expr) else sp.false


def _solution(equality: sp.Eq) -> tuple[sp.Symbol, sp.Expr]:
    for symbol, value in (equality.args, equality.args[::-1]):
        if symbol.is_Symbol and not isinstance(symbol, Alias) and symbol not in unknowns(value):
            return symbol, value
    above = sp.together(equality.lhs - equality.rhs).as_numer_denom()[0]
    for symbol in sorted(unknowns(above) & above.free_symbols, key=str, reverse=True):
        if (slope := above.diff(symbol)) != 0 and symbol not in unknowns(slope):
            return symbol, -above.subs(symbol, 0) / slope
    raise InputError(f"the assumption {as_echo(equality)} is linear in none of its symbols; solve it for one")


Mender = Callable[[Instance, Search], Any]
