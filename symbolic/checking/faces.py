"""The closed edges of a claim's range. A proof covers the inside, so each edge and corner is a claim of its own."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from numeric.equality.switches import find_switches
from numeric.errors import InputError
from numeric.expressions.nodes import release_numbers, unknowns
from numeric.time_limits import FACE_SECONDS
from symbolic.checking.proofs import attempt
from symbolic.checking.setting import Setting
from symbolic.checking.verdict import Verdict, as_echo

_MOST_FACES = 40
_MOST_INSIDE, _PLAIN = 6, 6


@dataclass(frozen=True)
class Face:
    """`setting` fixes some symbols more than the claim's own does: those of `values`."""

    setting: Setting
    values: dict[sp.Symbol, sp.Expr]

    def __str__(self) -> str:
        return ", ".join(f"{symbol} = {as_echo(value)}" for symbol, value in self.values.items())

    def locate(self, verdict: Verdict) -> Verdict:
        """A refutation on this face, whose witness also gives the symbols that were fixed."""
        if (witness := verdict.witness) is None:
            return replace(verdict, reason=f"where {self}, {verdict.reason}")
        point, remarks = dict(witness.point), [witness.remark] * bool(witness.remark)
        for symbol, value in self.values.items():
            point |= {x.name: sp.S.One for x in unknowns(value) if x.name not in point}
            number = release_numbers(value).xreplace({x: point[x.name] for x in unknowns(value)})
            point |= {symbol.name: number} if number.is_Rational else {}
            remarks += [f"there {symbol} = {as_echo(number)}"] * (not number.is_Rational)
        witness = replace(witness, point=dict(sorted(point.items())), remark="; ".join(remarks))
        return replace(verdict, witness=witness)


def faces_of(setting: Setting, *exprs: sp.Expr) -> tuple[list[Face], bool]:
    """The edges, then the corners; and whether those are all."""
    conditions = setting.conditions(*exprs)
    closed = {test for condition in conditions for test in condition.atoms(sp.Le, sp.Ge)}
    gaps = [test.lhs - test.rhs for test in sorted(closed, key=str) if not test.has(sp.oo, -sp.oo)]
    symbols = sorted(set().union(*map(unknowns, [*exprs, *conditions])), key=str)
    gaps += [symbol for symbol in symbols if symbol.is_nonnegative and not symbol.is_positive]
    if not setting.borders:  # A density's value at one of its own breaks is a convention.
        breaks = {side * s.expr for expr in exprs for s in find_switches(expr) if s.is_branch for side in (1, -1)}
        gaps = [gap for gap in gaps if gap not in breaks or not any(x.name in "tT" for x in unknowns(gap))]
    solved = [_zeros(gap) for gap in gaps if unknowns(gap)]
    edges = [edge for found, _ in solved for edge in found]
    # A limit may also be another one at a single value inside the range, where a rate or a coefficient vanishes.
    turning = (s.expr for node in sorted(sp.Tuple(*exprs).atoms(sp.Limit), key=str) for s in find_switches(node))
    plain = [gap for gap in turning if unknowns(gap) <= set(symbols) and sp.count_ops(gap) <= _PLAIN]
    inner = [edge for gap in plain[:_MOST_INSIDE] for edge in _zeros(gap)[0]]
    edges = list(dict.fromkeys([*edges, *inner]))
    faces = list(itertools.islice(_faces(setting, setting, edges, exprs), _MOST_FACES + 1))
    is_all = len(faces) <= _MOST_FACES and all(is_complete for _, is_complete in solved)
    return sorted(faces, key=lambda face: len(face.values)), is_all


def _faces(whole: Setting, setting: Setting, edges: list[sp.Expr], exprs: tuple[sp.Expr, ...]) -> Iterator[Face]:
    for number, edge in enumerate(edges):
        if not unknowns(setting.applied(edge)):
            continue
        narrower = setting.assuming(sp.Eq(edge, 0, evaluate=False))
        try:
            is_empty = sp.false in narrower.conditions(*exprs)
        except InputError:  # On this face, the edge is no longer linear.
            continue
        if not is_empty:
            yield Face(narrower, {x: value for x, value in narrower.fixed.items() if x not in whole.fixed})
            yield from _faces(whole, narrower, edges[number + 1 :], exprs)


def _zeros(gap: sp.Expr) -> tuple[list[sp.Expr], bool]:
    """Expressions that are linear in some symbol and vanish where `gap` does; and whether it vanishes nowhere else."""
    gap = release_numbers(gap)
    if bars := sorted(gap.atoms(sp.Abs), key=str):
        halves = [_zeros(gap.xreplace({bars[0]: side * bars[0].args[0]})) for side in (1, -1)]
        return halves[0][0] + halves[1][0], halves[0][1] and halves[1][1]
    found, is_complete = [], True
    for factor in sp.Mul.make_args(sp.factor(sp.together(gap).as_numer_denom()[0])):
        base, symbols = factor.base if factor.is_Pow and factor.exp.is_Integer else factor, unknowns(factor)
        if not symbols or base.is_nonzero:
            continue
        if any(base.is_polynomial(x) and sp.degree(base, x) == 1 and base.diff(x).is_nonzero for x in symbols):
            found.append(base)
            continue
        x, is_complete = min(symbols, key=str), False
        found += [x - root for root in attempt(FACE_SECONDS, lambda: sp.solve(base, x)) or () if root.is_real]  # noqa: B023
    return found, is_complete
