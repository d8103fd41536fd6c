"""A law as a document gives it: by one of its five functions, or by its name.

Unlike a model, it need not be valid, nor a lifetime's: a wrong density is still what the later formulas are held to.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp

from numeric.budget import clock
from numeric.expressions.nodes import open_aliases, unknowns
from numeric.time_limits import CLOSING_SECONDS
from symbolic.algebra import substitute
from symbolic.checking.proofs import attempt, work_out
from symbolic.checking.scope import value_or_limit
from symbolic.core import Domain, t
from symbolic.documents.passages import Place
from symbolic.documents.probes import probe
from symbolic.laws.definition import OUTSIDE, relate_functions
from symbolic.laws.exponential import Exponential
from symbolic.laws.gamma import Gamma
from symbolic.laws.normal import LogNormal
from symbolic.laws.weibull import Weibull

AGE = sp.Symbol("age", positive=True)
_POINT = sp.Symbol("age", real=True)  # For a law on the whole line.


@dataclass(frozen=True)
class GivenLaw:
    """The function `key` is `formula`, in `x`, from `lower` to `upper`."""

    key: str
    formula: sp.Expr
    x: sp.Symbol
    place: Place
    lower: sp.Expr = sp.S.Zero
    upper: sp.Expr = sp.oo
    conditions: tuple[sp.Basic, ...] = ()
    is_proper: bool = True  # Whether its probabilities were seen to add up to 1.
    is_guessed: bool = False  # As where Exp(θ) does not say whether θ is the rate.
    arguments: tuple[str, ...] = ()  # What was written after the variable, as in f(x; a, b).
    _functions: dict[str, sp.Expr] = field(default_factory=dict, init=False, compare=False, repr=False)

    @property
    def parameters(self) -> set[str]:
        return {symbol.name for symbol in unknowns(sp.Tuple(self.formula, self.lower, self.upper)) - {self.x}}

    def at(self, key: str, place: sp.Expr, is_inside: bool = False) -> sp.Expr:
        if key not in self._functions:
            self._functions[key] = self._derived(key)
        if place.is_infinite and place in (self.lower, self.upper) and key in ("survival", "cdf") and self.is_proper:
            return sp.S(OUTSIDE[key][place == self.upper])
        value = value_or_limit(self._functions[key], (self.x,), (place,))
        if is_inside or place.is_infinite:
            return value
        before, after = OUTSIDE[key]
        return sp.Piecewise((before, place < self.lower), (after, place > self.upper), (value, True))

    def _derived(self, key: str) -> sp.Expr:
        if key == self.key:
            return self.formula
        given, v = self.key, sp.Symbol("v_", **self.x.assumptions0)
        if given == "density" and key == ("cdf" if self.is_proper else "survival"):  # One integral serves both.
            given = "survival" if self.is_proper else "cdf"
        functions = [partial(self.at, name, is_inside=True) for name in OUTSIDE]
        stated = relate_functions(key, given, functions, self.x, (v, self.lower, self.upper))[1]
        if not isinstance(stated, sp.Integral):
            return stated.replace(sp.Derivative, sp.diff)
        inside = [test for test in (self.x > self.lower, self.x < self.upper, *self.conditions) if test != sp.true]
        closed = attempt(CLOSING_SECONDS, lambda: open_aliases(work_out(stated, Domain().assuming(*inside))))
        return stated if closed is None or closed.has(sp.oo, sp.nan) else closed

    def adds_up(self) -> float:
        """At what share of some values of its parameters."""

        def holds(left: sp.Expr, right: int) -> float:
            found = probe(left, "==", sp.S(right), (*self.conditions, self.lower < self.upper), most=3)
            return found.held / max(found.held + len(found.failures), 1)

        if self.key == "density":
            return holds(sp.Integral(self.formula, (self.x, self.lower, self.upper)), 1)
        if self.key == "hazard":
            return 1
        ends = zip((self.lower, self.upper), OUTSIDE[self.key], "+-", strict=True)
        return min(
            holds(_value_at_end(self.formula, self.x, end, side), value) for end, value, side in ends if value != sp.oo
        )


def _value_at_end(formula: sp.Expr, x: sp.Symbol, end: sp.Expr, side: str) -> sp.Expr:
    if formula.has(sp.Integral):
        return substitute(formula, {x: end})
    if not end.is_infinite:
        return value_or_limit(formula, (x,), (end,))
    return value_or_limit(formula if side == "-" else formula.xreplace({x: -x}), (x,), (sp.oo,))


def law_of(key: str, formula: sp.Expr, x: sp.Symbol, place: Place, conditions: tuple[sp.Basic, ...]) -> GivenLaw:
    """Its support is what the conditions or its own cases say, or else the first on which it adds up to 1."""
    tests = [test for condition in conditions for test in sp.And.make_args(condition)]
    if (cases := _only_case(formula)) is not None:
        formula, tests = cases[0], [*cases[1], *tests]
    others = tuple(test for test in tests if x not in unknowns(test))
    ordered = [test for test in tests if isinstance(test, sp.Lt | sp.Le | sp.Gt | sp.Ge)]
    lower = next((test.lts for test in ordered if test.gts == x), None)
    upper = next((test.gts for test in ordered if test.lts == x), None)
    names = sorted(unknowns(formula) - {x}, key=str)
    shifts = [p for p in names if formula.has(x - p) or formula.has(p - x)]
    supports = [(p, sp.oo) for p in shifts] * (key in ("hazard", "cumulative_hazard")) + [
        (0, sp.oo),
        (-sp.oo, sp.oo),
        (0, 1),
    ]
    supports += [ends for p in (*shifts, *names[:3]) for ends in ((p, sp.oo), (0, p))]
    supports += list(itertools.permutations(names, 2)) if len(names) == 2 else []
    laws = []
    for start, end in dict.fromkeys(
        (sp.S(a if lower is None else lower), sp.S(b if upper is None else upper)) for a, b in supports
    ):
        age = AGE if start.is_extended_nonnegative else _POINT
        laws.append(GivenLaw(key, formula.xreplace({x: age}), age, place, start, end, others))
    best, most, stop = replace(laws[0], is_proper=False), 0.0, clock() + 2 * CLOSING_SECONDS
    for law in laws:
        if most < 1 and clock() < stop and (share := attempt(CLOSING_SECONDS, law.adds_up) or 0) > most:
            best, most = law, share
    return best


def _only_case(formula: sp.Expr) -> tuple[sp.Expr, list[sp.Basic]] | None:
    """The one piece that is not 0 or 1, with its conditions."""
    folded = sp.piecewise_fold(formula) if formula.has(sp.Piecewise) and not formula.has(sp.Integral) else formula
    pieces = (
        [(k, *piece) for k, piece in enumerate(folded.args) if piece[0] not in (0, 1)] if folded.is_Piecewise else []
    )
    if len(pieces) != 1:
        return None
    number, value, condition = pieces[0]
    return value, [*sp.And.make_args(condition), *(~earlier for _, earlier in folded.args[:number])]


def laws_called(name: str, values: list[sp.Expr], roles: list[str], place: Place) -> list[GivenLaw]:
    """What a name such as Exp(λ) may mean, the likeliest first. `roles` are what the prose calls the values."""
    found = [law for order, law in _conventions(name.lower(), values, place) if all(map(str.startswith, order, roles))]
    return [replace(law, is_guessed=len(found) > 1) for law in found]


def _conventions(name: str, values: list[sp.Expr], place: Place) -> Iterator[tuple[list[str], GivenLaw]]:
    def like(kind: type, **arguments: sp.Expr) -> GivenLaw:
        model = kind(**{name: name for name in arguments})
        given = {model.parameters[name]: value for name, value in arguments.items()}
        formula = substitute(open_aliases(model.definition.formula), {**given, t: AGE})
        return GivenLaw(model.definition.kind, formula, AGE, place)

    if name.startswith("exp") and len(values) == 1:
        yield ["rate"], like(Exponential, rate=values[0])
        yield ["mean"], like(Exponential, rate=1 / values[0])
    elif name.startswith(("wei", "gam", "erl")) and len(values) == 2:
        kind = Weibull if name.startswith("wei") else Gamma
        for shape, other, order in ((*values, 1), (*values[::-1], -1)):
            yield ["shape", "scale"][::order], like(kind, shape=shape, scale=other)
            yield ["shape", "rate"][::order], like(kind, shape=shape, scale=1 / other)
            if kind is Weibull:
                yield ["shape", "rate"][::order], like(kind, shape=shape, scale=other ** (-1 / shape))
    elif name.startswith(("logn", "ln")) and len(values) == 2:
        for sigma in dict.fromkeys([sp.sqrt(values[1]), *[values[1]] * (not values[1].is_Pow)]):
            yield ["", ""], like(LogNormal, mu=values[0], sigma=sigma)
    elif name.startswith("u") and len(values) == 2:
        low, high = values
        yield ["", ""], GivenLaw("density", 1 / (high - low), AGE, place, low, high, (low < high,))
