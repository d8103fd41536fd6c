"""The virtual age after k maintenances, as a sum over the history: the one-step recursion, solved."""

from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.memory import one_request, remembered_property
from symbolic.algebra import printed_size
from symbolic.core import Displayed, Step, fresh_symbol
from symbolic.histories.effects import CROSSING, WEAR, YOUTH, Maintenance
from symbolic.histories.history import History
from symbolic.histories.past import PAST

W, U, B, A = (sp.Function(name) for name in "WUBA")
_MEANINGS = {
    W: "{0} is the length of interval i",
    U: "{1} is 1 if the maintenance that ends it is preventive, else 0",
    B: "{2} is 1 if that maintenance succeeds, else 0",
}


@dataclass(frozen=True, repr=False)
class Ages(Displayed):
    """`expr` is A(k), in the intervals W(i), their types U(i) and the hidden outcomes B(i).

    With a bathtub effect it also holds `young`, the number of maintenances that come in youth.
    """

    model: History
    maintenance: Maintenance

    def _index(self, names: str) -> sp.Symbol:
        return fresh_symbol(names, *self.model.parameters.values(), integer=True, nonnegative=True)

    @remembered_property
    def k(self) -> sp.Symbol:
        return self._index("k n")

    @remembered_property
    def young(self) -> sp.Symbol:
        return self._index("m y")

    @property
    def expr(self) -> sp.Expr:
        return self._solution[0]

    @remembered_property
    def _solution(self) -> tuple[sp.Expr, list[Step]]:
        maintenance, k, m = self.maintenance, self.k, self.young
        if any(unknowns(after) & {*PAST.values()} - {maintenance.last.age} for after in maintenance.afters):
            raise InputError("the effects depend on the past, so the recursion has no general solution")
        if len(maintenance.last.remains):
            return self._with_memory()
        if len(maintenance.turning_points) > 1:
            raise InputError("the effects do not share one turning point, so the recursion has no general solution")
        if not any(after.has(sp.Piecewise) for after in maintenance.afters):
            found, step = self._solve_linear(WEAR, sp.S.Zero, sp.S.Zero, "")
            return found, [step]
        youth, first = self._solve_linear(YOUTH, sp.S.Zero, sp.S.Zero, "In youth, k ≤ {0}. ")
        crossing = self._age_after(CROSSING, A(m), m + 1)
        wear, last = self._solve_linear(WEAR, m + 1, A(m + 1), "From then on. ")
        steps = [
            Step("Let {0} maintenances come in youth.", inline=(m,)),
            Step(first.reason, first.equation, inline=(m,)),
            Step("The next one is the first past the turning point.", (A(m + 1), crossing)),
            last,
        ]
        wear = wear.xreplace({A(m + 1): crossing.xreplace({A(m): youth.xreplace({k: m})})})
        return sp.Piecewise((youth, k <= m), (wear, True)), steps

    def _age_after(self, period: int, age: sp.Expr, i: sp.Expr) -> sp.Expr:
        """The step of maintenance i from an age, in one period of life."""
        last = replace(self.maintenance.last, period=period)
        at = {last.age: age, last.gap: W(i), last.outcome: B(i)}
        return _by_type(U(i), *(effect.after(last).xreplace(at) for effect in self.maintenance.effects))

    def _solve_linear(self, period: int, start: sp.Expr, age: sp.Expr, words: str) -> tuple[sp.Expr, Step]:
        """A(i) = a(i)·A(i − 1) + b(i), from `age` after the maintenance `start`."""
        k, i, j, x = self.k, self._index("i l"), self._index("j h"), sp.Dummy()
        factor, gain = _short(self._age_after(period, x, j).diff(x)), _short(self._age_after(period, sp.S.Zero, i))
        if factor == 0:
            found = gain.xreplace({i: k})
        else:
            kept = _product(factor, j, i + 1, k)
            found = age * _product(factor, j, start + 1, k) + _sum(gain * kept, i, start + 1, k)
        reason = f"{words}The step is linear in the age: each interval adds a term, which each later step multiplies."
        return found, Step(reason, (A(k), self._age_after(period, A(k - 1), k), found))

    def _with_memory(self) -> tuple[sp.Expr, list[Step]]:
        maintenance, k, i, j = self.maintenance, self.k, self._index("i l"), self._index("j h")
        shares = [_by_type(U(j), *pair).xreplace({maintenance.last.outcome: B(j)}) for pair in maintenance.kept]
        ends = [lag for lag, share in enumerate(shares) if lag + 1 == len(shares) or share != shares[lag + 1]]
        kept, start = sp.S.One, 0
        for lag in ends:
            end = k if lag + 1 == len(shares) else sp.Min(k, i + lag)
            kept *= _product(_short(shares[lag]), j, i + start if not start else sp.Min(k + 1, i + start), end)
            start = lag + 1
        found = _sum(W(i) * kept, i, sp.S.One, k)
        return found, [Step("Each interval is multiplied by what every later maintenance keeps of it.", (A(k), found))]

    @property
    def step(self) -> Step:
        expr, steps = self._solution
        i = self._index("i l")
        words = "; ".join(meaning for function, meaning in _MEANINGS.items() if function is W or expr.has(function))
        return Step("Virtual age after k maintenances", substeps=(Step(f"{words}.", inline=(W(i), U(i), B(i))), *steps))

    @property
    @one_request
    def derivation(self) -> Step:
        return Step(str(self.model), substeps=(*self.model.premises(), self.step))

    @property
    @one_request
    def data(self) -> dict[str, Any]:
        return {"formula": self.expr}


def _by_type(u: sp.Expr, corrective: sp.Expr, preventive: sp.Expr) -> sp.Expr:
    """One formula for both types. Where they differ in a parameter only, that alone is chosen by the type."""
    if corrective == preventive:
        return corrective
    ours, theirs = corrective.free_symbols - preventive.free_symbols, preventive.free_symbols - corrective.free_symbols
    if len(ours) == len(theirs) == 1 and corrective.xreplace(dict(zip(ours, theirs, strict=True))) == preventive:
        (first,), (second,) = ours, theirs
        return corrective.xreplace({first: (1 - u) * first + u * second})
    return (1 - u) * corrective + u * preventive


def _short(expr: sp.Expr) -> sp.Expr:
    expanded = sp.expand(expr)
    return min(expr, expanded, sp.factor_terms(expanded), key=printed_size)


def _product(factor: sp.Expr, j: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    return sp.Product(factor, (j, first, last)) if factor.has(j) else factor ** (last - first + 1)


def _sum(term: sp.Expr, i: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    constant, rest = sp.powsimp(term).as_independent(i, as_Add=False)
    return constant * sp.Sum(rest, (i, first, last))
