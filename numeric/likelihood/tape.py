"""An expression as a list of operations on jets, in which each sub-expression is worked out once.

A program (`numeric.expressions.program`) gives values; a tape gives derivatives too, and so rewrites differently.
Under a logarithm, numbers are held as a jet times exp(shift), so that a sum of exponentials never underflows.
"""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.arrays import vectorise_with_errors
from numeric.evaluation.conditions import COMPARISONS
from numeric.expressions.nodes import Alias, Solution, outermost, release_numbers, unknowns
from numeric.expressions.registry import Trait, entry_of
from numeric.likelihood import jets, scaled
from numeric.likelihood.jets import Jet
from numeric.likelihood.special import LOGARITHMS, Special

_WIDE = (sp.exp, sp.Integral, *LOGARITHMS)


class Tape:
    """A function of one jet for each of `symbols`. `cost` is how many numbers it holds for each one it is given."""

    def __init__(self, expr: sp.Basic, symbols: Sequence[sp.Symbol], is_scaled: bool = False) -> None:
        self.symbols, self.cost = tuple(symbols), 1
        self._operations: list[tuple[Callable[..., Any], tuple[int, ...]]] = []
        self._places: dict[Any, int] = {("plain", symbol): k for k, symbol in enumerate(symbols)}
        self._result = self._place("scaled" if is_scaled else "plain", sp.S(expr))

    def __call__(self, *arguments: Jet) -> Any:
        slots: list[Any] = list(arguments)
        for operation, places in self._operations:
            slots.append(operation(*[slots[place] for place in places]))
        return slots[self._result]

    def _place(self, mode: str, expr: sp.Basic) -> int:
        while isinstance(expr, Alias):
            expr = expr.value
        if (mode, expr) not in self._places:
            build = {"plain": self._plain, "scaled": self._scaled, "log": self._log}[mode]
            self._places[mode, expr] = build(expr)
        return self._places[mode, expr]

    def _then(self, operation: Callable[..., Any], *places: int) -> int:
        self._operations.append((operation, places))
        return len(self.symbols) + len(self._operations) - 1

    def _all(self, exprs: Sequence[sp.Basic], mode: str = "plain") -> list[int]:
        return [self._place(mode, expr) for expr in exprs]

    def _folded(self, operation: Callable[[Any, Any], Any], places: Sequence[int]) -> int:
        return reduce(lambda left, right: self._then(operation, left, right), places)

    def _plain(self, expr: Any) -> int:
        if isinstance(expr, sp.logic.boolalg.Boolean) and not expr.is_Symbol:
            return self._condition(expr)
        if not unknowns(expr):
            expr = sp.nan if expr is sp.zoo else expr
            number = float(expr) if expr.is_Number else vectorise_with_errors(expr, (), 1e-14)()[0]
            constant = Jet(np.float64(number))
            return self._then(lambda: constant)
        if expr.is_Symbol or isinstance(expr, sp.core.function.AppliedUndef):
            raise InputError(f"{expr} is unspecified, so it has no numerical value")
        if expr.is_Add:
            return self._sum(list(expr.args))
        if expr.is_Mul and expr.args[0] == -1:
            return self._then(operator.neg, *self._all([sp.Mul(*expr.args[1:])]))
        if expr.is_Mul:
            return self._folded(operator.mul, self._all(_cheapest_first(expr.args, self.symbols)))
        if expr.is_Pow and (n := release_numbers(expr.exp)).is_Integer:
            return self._then(partial(jets.whole_power, n=int(n)), *self._all([expr.base]))
        if expr.is_Pow:
            base, exponent = self._all(expr.args)
            return self._then(jets.power, base, self._place("log", expr.base), exponent)
        if isinstance(expr, sp.exp):
            return self._then(jets.exp, *self._all(expr.args))
        if isinstance(expr, sp.log):
            return self._place("log", expr.args[0])
        if isinstance(expr, sp.Piecewise):
            return self._cases(expr, "plain", jets.where)
        if isinstance(expr, sp.Min | sp.Max):
            sign = 1 if isinstance(expr, sp.Min) else -1
            return self._folded(lambda x, y: jets.where(sign * x.value <= sign * y.value, x, y), self._all(expr.args))
        if isinstance(expr, sp.Abs):
            return self._then(lambda x: jets.where(x.value < 0, -x, x), *self._all(expr.args))
        if isinstance(expr, sp.floor | sp.ceiling | sp.sign | sp.Heaviside):
            steps: dict[Any, Any] = {sp.floor: np.floor, sp.ceiling: np.ceil, sp.sign: np.sign}
            step = steps.get(expr.func) or (lambda x: np.heaviside(x, float(expr.args[1])))
            return self._then(lambda x: Jet(step(x.value)), *self._all(expr.args[:1]))
        if isinstance(expr, Solution):
            return self._root(expr)
        if isinstance(expr, _WIDE):
            return self._then(scaled.plain, self._place("scaled", expr))
        return self._special(expr)

    def _sum(self, terms: list[sp.Expr]) -> int:
        for term in terms:
            factor, rest = term.as_coeff_Mul()
            if isinstance(rest, sp.exp) and -factor in terms:
                less_one = self._then(jets.expm1, *self._all(rest.args))
                others = [other for other in terms if other not in (term, -factor)]
                product = self._then(operator.mul, less_one, *self._all([factor]))
                return self._folded(operator.add, [product, *self._all(others)])
        return self._folded(operator.add, self._all(_cheapest_first(terms, self.symbols)))

    def _condition(self, expr: Any) -> int:
        if isinstance(expr, sp.Rel):
            test = COMPARISONS[expr.rel_op]
            return self._then(lambda x, y: test(x.value, y.value), *self._all(expr.args))
        if isinstance(expr, sp.And | sp.Or):
            return self._folded(np.logical_and if isinstance(expr, sp.And) else np.logical_or, self._all(expr.args))
        if isinstance(expr, sp.Not):
            return self._then(np.logical_not, *self._all(expr.args))
        return self._place("plain", expr.to_nnf()) if expr.args else self._then(partial(bool, expr))

    def _cases(self, expr: sp.Piecewise, mode: str, where: Callable[..., Any]) -> int:
        place = self._place(mode, sp.nan) if expr.args[-1].cond != sp.true else None
        for value, condition in reversed(expr.args):
            found = self._place(mode, value)
            place = found if place is None else self._then(where, self._place("plain", condition), found, place)
        assert place is not None
        return place

    def _log(self, expr: Any) -> int:
        if expr.func in LOGARITHMS and unknowns(expr):
            return self._special(expr)
        if expr.has(*_WIDE):
            return self._then(scaled.log, self._place("scaled", expr))
        if expr.is_Add and sp.S.One in expr.args:
            return self._then(partial(jets.log, plus_one=True), *self._all([expr - 1]))
        return self._then(jets.log, *self._all([expr]))

    def _scaled(self, expr: Any) -> int:
        if unknowns(expr) and expr.has(*_WIDE):
            if expr.is_Add or expr.is_Mul:
                return self._folded(scaled.add if expr.is_Add else scaled.multiply, self._all(expr.args, "scaled"))
            if isinstance(expr, sp.exp):
                return self._then(scaled.exp, *self._all(expr.args))
            if expr.is_Pow and (n := release_numbers(expr.exp)).is_Integer:
                return self._then(partial(scaled.whole_power, n=int(n)), self._place("scaled", expr.base))
            if expr.is_Pow:
                product = self._then(operator.mul, self._place("log", expr.base), *self._all([expr.exp]))
                return self._then(scaled.exp, product)
            if expr.func in LOGARITHMS:
                return self._then(scaled.exp, self._place("log", expr))
            if isinstance(expr, sp.Piecewise):
                return self._cases(expr, "scaled", scaled.where)
            if isinstance(expr, sp.Integral):
                return self._integral(expr)
        return self._then(lambda x: scaled.Scaled(x, 0.0), *self._all([expr]))

    def _special(self, expr: sp.Expr) -> int:
        if expr.is_Function and not entry_of(expr).has(Trait.LISTS):
            inputs = [argument for argument in expr.args if not argument.is_Number]
            symbols = [sp.Dummy(real=True) for _ in inputs]
            names = iter(symbols)
            expr = sp.Function.__new__(
                expr.func, *(x if x.is_Number else next(names) for x in expr.args), evaluate=False
            )
        else:
            inputs = symbols = sorted(unknowns(expr), key=str)
        return self._then(Special(expr, symbols, partial(_of_values, tuple(symbols))), *self._all(inputs))

    def _integral(self, expr: sp.Integral) -> int:
        body, x, lower, upper = outermost(expr)
        others = sorted(unknowns(body) - {x}, key=str)
        integrand = Tape(body, (x, *others), is_scaled=True)
        self.cost = max(self.cost, scaled.USUAL_NODES * integrand.cost)
        return self._then(partial(scaled.integral, integrand), *self._all([lower, upper, *others]))

    def _root(self, expr: Solution) -> int:
        body, x = expr.args[:2]
        symbols = sorted(unknowns(expr), key=str)
        equation, solved = Tape(body, (x, *symbols)), _solver(expr, tuple(symbols))

        def root(*arguments: Jet) -> Jet:
            values = [Jet(argument.value) for argument in arguments]
            found = Jet(solved(*(argument.value for argument in arguments)))
            slope = equation(Jet(found.value, 0.0, {0: 1.0}), *values).gradient[0]
            # At the root, each of Newton's steps makes one more derivative right.
            for _ in range(2 * any(argument.gradient for argument in arguments)):
                found = found - equation(found, *arguments) * Jet(1 / slope)
            found.error = 0.0
            return found

        return self._then(root, *self._all(symbols))


@lru_cache(maxsize=1024)
def record_tape(expr: sp.Basic, symbols: tuple[sp.Symbol, ...]) -> Tape:
    return Tape(expr, symbols)


@lru_cache(maxsize=64)
def _solver(root: Solution, symbols: tuple[sp.Symbol, ...]) -> Callable[..., Any]:
    """A root that depends on the parameters alone is asked for again by each formula, and at each sweep of the rows."""
    solved = vectorise_with_errors(root, symbols)
    last: list[Any] = [None]

    def at(*values: Any) -> Any:
        known = last[0]
        if known is None or not all(map(np.array_equal, values, known[0])):
            known = last[0] = [*map(np.array, values)], solved(*values)[0]
        return known[1].copy()

    return at


def _cheapest_first(terms: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """Callers list the parameters before the columns of data, so what all rows share is combined first."""
    return sorted(terms, key=lambda term: max((symbols.index(s) for s in unknowns(term) if s in symbols), default=-1))


def _of_values(symbols: tuple[sp.Symbol, ...], expr: sp.Expr) -> Callable[[Sequence[Any]], tuple[Any, Any]]:
    tape = Tape(expr, symbols, is_scaled=True)

    def function(values: Sequence[Any]) -> tuple[Any, Any]:
        mantissa, shift = tape(*map(Jet, values))
        return mantissa.value, shift

    return function
