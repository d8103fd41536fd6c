"""What a claim is judged under: its conditions, its deadline, and the laws that stand in for an unspecified one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from numeric.budget import clock
from numeric.equality.comparison import Comparison, ball_text
from numeric.equality.search import Search
from numeric.errors import InputError
from numeric.expressions.nodes import Alias, unknowns
from numeric.memory import remember, remembered_property
from symbolic.algebra import substitute
from symbolic.checking.verdict import Witness, written
from symbolic.core import Domain, Folded, carry_out_derivatives
from symbolic.laws.composed import Mixture
from symbolic.laws.exponential import Exponential
from symbolic.laws.gamma import Erlang, Gamma
from symbolic.laws.gompertz import Gompertz
from symbolic.laws.heavy_tailed import LogLogistic
from symbolic.laws.lifetime import OUTSIDE, Lifetime
from symbolic.laws.weibull import Weibull
from symbolic.modelling import Quantity


@remember()
def panel() -> dict[str, Lifetime]:
    """Hazards that rise, fall, level off, explode, have a hump, or stay constant; tails from light to a power."""
    return {
        "Weibull(shape=2.5, scale=1.5)": Weibull(shape="2.5", scale="1.5"),
        "Weibull(shape=0.7, scale=2)": Weibull(shape="0.7", scale=2),
        "Gamma(shape=2, scale=0.8)": Gamma(shape=2, scale="0.8"),
        "LogLogistic(shape=4, scale=1.2)": LogLogistic(shape=4, scale="1.2"),
        "Gompertz(a=0.3, b=0.4)": Gompertz(a="0.3", b="0.4"),
        "Exponential(rate=0.7)": Exponential(rate="0.7"),
        "a mixture of Exponential(rate=3) and Gamma(shape=3, scale=1)": Mixture(
            laws=(Exponential(rate=3), Gamma(shape=3, scale=1)), weights=("0.3", "0.7")
        ),
    }


@remember()
def solvable() -> dict[str, Lifetime]:
    """Unlike laws whose renewal functions are formulas, and so can stand under an integral or a limit."""
    slow, quick = Exponential(rate="0.5"), Exponential(rate=4)
    return {
        "Erlang(shape=2, rate=1.25)": Erlang(shape=2, rate="1.25"),
        "a mixture of Exponential(rate=0.5) and Exponential(rate=4)": Mixture(
            laws=(slow, quick), weights=("0.3", "0.7")
        ),
        "Erlang(shape=4, rate=3)": Erlang(shape=4, rate=3),
        "Exponential(rate=0.7)": Exponential(rate="0.7"),
    }


@remember()
def extremes() -> dict[str, Lifetime]:
    """What a bound or a limit can break on, though an identity would not: the unit of time, and a lack of variance."""
    return {
        "LogLogistic(shape=1.5, scale=5000)": LogLogistic(shape="1.5", scale=5000),
        "Weibull(shape=8, scale=0.0002)": Weibull(shape=8, scale="0.0002"),
        "Weibull(shape=0.2, scale=1)": Weibull(shape="0.2", scale=1),
    }


def value_of(quantity: Quantity, formula: sp.Expr, at: tuple[sp.Expr, ...]) -> sp.Expr:
    """`formula` of `quantity` at `at`. Before time 0, a law has not started: S = 1 and f = 0."""
    value = substitute(formula, {x: place for x, place in zip(quantity.variables, at, strict=True) if x != place})
    may_be_early = quantity.name in OUTSIDE and isinstance(quantity.model, Lifetime) and not at[0].is_nonnegative
    if may_be_early and not formula.has(Folded):
        return sp.Piecewise((OUTSIDE[quantity.name][0], at[0] < 0), (value, True))
    return value


@dataclass(frozen=True)
class Instance:
    """A claim's setting with a concrete law for each unspecified one. `label` is empty where there are none."""

    label: str
    laws: dict[Any, Lifetime]

    def __call__(self, expr: sp.Basic) -> Any:
        def concrete(node: Folded) -> sp.Expr:
            quantity = self._model(node.owner).quantity(node.key)
            return value_of(quantity, quantity.formula, node.args)

        def worked_out(node: sp.Integral) -> sp.Expr:
            law, end = self._model(node.function.owner), node.limits[0][2]
            return (
                law.mean.formula if end is sp.oo else value_of(law.restricted_mean, law.restricted_mean.formula, (end,))
            )

        if not self.laws:
            return expr
        if expr.has(sp.Limit):  # A formula can be followed much further out than a quadrature.
            expr = expr.replace(_integrates_survival, worked_out)
        return carry_out_derivatives(_replaced(expr, concrete))

    def _model(self, owner: Any) -> Any:
        if not owner.parts:
            return self.laws.get(owner.labelled(""), owner)
        return owner.replacing(lambda leaf: leaf if isinstance(leaf, sp.Basic) else self._model(leaf))


@dataclass(frozen=True)
class Setting:
    """`stated` are the user's conditions and `implied` the model's. `trends` hold (formula, variable, ±1)."""

    deadline: float
    stated: tuple[sp.Basic, ...] = ()
    implied: tuple[sp.Basic, ...] = ()
    trends: tuple[tuple[sp.Expr, sp.Symbol, int], ...] = ()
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
        return Domain().assuming(*(condition for condition in self.conditions(*exprs) if not condition.has(sp.Eq)))

    def instances(self, *exprs: sp.Basic, extreme: bool = False) -> Iterator[Instance]:
        every = (*exprs, *self.stated, *(formula for formula, _, _ in self.trends))
        owners = {law for expr in every for node in expr.atoms(Folded) for law in _unspecified(node.owner)}
        if not owners:
            yield from [Instance("", {})] * (not extreme)
            return
        if any(map(_binds_renewals, exprs)):
            laws = [] if extreme else list(solvable().items())
        else:
            laws = list((extremes() if extreme else panel()).items())
        for turn in range(len(laws)):
            ordered = sorted(owners, key=lambda owner: owner.label)
            chosen = {owner: laws[(turn + 2 * number) % len(laws)] for number, owner in enumerate(ordered)}
            names = [f"{owner.label} ~ {name}" if owner.label else name for owner, (name, _) in chosen.items()]
            instance = Instance(" and ".join(names), {owner: law for owner, (_, law) in chosen.items()})
            if all(self._follows(instance(formula), x, direction) for formula, x, direction in self.trends):
                yield instance

    def _follows(self, formula: sp.Expr, x: sp.Symbol, direction: int) -> bool:
        search = Search(direction * formula.diff(x), ">=", sp.S.Zero)
        search.run(self.after(0.1))
        return search.counterexample is None

    def search(self, instance: Instance, left: sp.Expr, relation: str, right: sp.Expr) -> Search:
        conditions = [instance(condition) for condition in self.conditions(left, right)]
        return Search(instance(left), relation, instance(right), conditions, self.borders)

    def witness(self, found: Comparison, instance: Instance) -> Witness:
        left, right = found.shown()
        close = found.gap() < -7 and found.difference is not None
        remark = f"they differ by {ball_text(found.difference, 3).lstrip('-')}" if close else ""
        return Witness(values_by_name(found.point), left, right, found.rigorous, self.labels, instance.label, remark)


def _replaced(expr: sp.Basic, concrete: Callable[[Folded], sp.Expr]) -> sp.Basic:
    if not expr.has(Folded):
        return expr
    rebuilt = expr.func(*(_replaced(argument, concrete) for argument in expr.args))
    return concrete(rebuilt) if isinstance(expr, Folded) and isinstance(rebuilt, Folded) else rebuilt


def _binds_renewals(expr: sp.Basic) -> bool:
    bodies = (node.args[0] for node in expr.atoms(sp.Integral, sp.Sum, sp.Limit))
    return any(node.key.startswith("renewal_") for body in bodies for node in body.atoms(Folded))


def _integrates_survival(node: sp.Basic) -> bool:
    if not isinstance(node, sp.Integral) or len(node.limits) > 1 or node.limits[0][1:2] != (0,):
        return False
    body = node.function
    is_survival = isinstance(body, Folded) and body.key == "survival" and isinstance(body.owner, Lifetime)
    return is_survival and body.args == node.limits[0][:1]


def values_by_name(point: Any) -> dict[str, sp.Rational]:
    return {symbol.name: sp.Rational(int(value.p), int(value.q)) for symbol, value in point.items()}


def _unspecified(owner: Any) -> list[Any]:
    if not owner.parts:
        return [owner.labelled("")] if isinstance(owner, Lifetime) and owner.survival.formula.has(Folded) else []
    return [law for part in owner.parts for law in _unspecified(part)]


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
    raise InputError(f"the assumption {written(equality)} is linear in none of its symbols; solve it for one")


Mender = Callable[[Instance, Search], Any]
