"""What is known about the symbols of a derivation, and the splitting into cases where that is not enough."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from operator import eq, ge, gt, le, lt, ne
from typing import Any, Generic, TypeVar

import sympy as sp

from numeric.expressions.nodes import Alias, release_numbers, unknowns
from numeric.memory import remember
from symbolic.core.rational import cancel, factor, numerator_and_denominator
from symbolic.core.signs import Prover, StrictProver

Result = TypeVar("Result")
Point = dict[sp.Symbol, sp.Expr]

MAX_FORKS = 8
_ATTEMPTS_PER_SAMPLE = 40
_PROBE_DIGITS = 50
_COMPARISONS: dict[str, Callable[[int, int], bool]] = {"<": lt, "<=": le, "==": eq, "!=": ne, ">=": ge, ">": gt}


class Undecided(Exception):
    """The work depends on the sign of `expr`, which the domain leaves open. `by_cases` catches this."""

    def __init__(self, expr: sp.Expr, zero_apart: bool) -> None:
        super().__init__(expr, zero_apart)
        self.expr, self.zero_apart = expr, zero_apart

    def __str__(self) -> str:
        return f"the sign of {self.expr} is not known"


@dataclass(frozen=True)
class Domain:
    """The symbols' own assumptions, the inequalities `facts`, and the symbols `fixed` by an equality.

    One that `is_strict` is only the inside of that range. There a sign of ±1 means "never zero", so work by cases sets
    apart every value at which something vanishes, and its result holds at each point and not just at almost all.
    """

    facts: tuple[sp.Rel, ...] = ()
    fixed: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    is_strict: bool = False

    def strictly(self, is_strict: bool = True) -> Domain:
        return replace(self, is_strict=is_strict)

    def sign(self, expr: sp.Expr) -> int | None:
        """+1, −1 or 0 if that is proved, else None. ±1 allows zeros on the domain's edge and at isolated values."""
        return self._prover.sign(self.applied(sp.S(expr)))

    @cached_property
    def _prover(self) -> Prover:
        return _strict_prover(self.facts) if self.is_strict else _prover(self.facts)

    def is_zero(self, expr: sp.Expr) -> bool:
        """Like `vanishes`; but a strict domain raises Undecided if `expr` may vanish at some of its points."""
        return self.decide(expr) == 0 if self.is_strict else self.vanishes(expr)

    def decide(self, expr: sp.Expr, zero_apart: bool = True) -> int:
        """The sign of `expr`, or Undecided. Without `zero_apart`, either sign's result must also hold at zero."""
        sign, zero_apart = self.sign(expr), zero_apart or self.is_strict
        if sign is not None:
            return sign
        if self.vanishes(expr):
            return 0
        if bars := sorted(expr.atoms(sp.Abs), key=sp.default_sort_key):
            inner = bars[0].args[0]
            return self.decide(expr.xreplace({bars[0]: self.decide(inner, zero_apart=False) * inner}), zero_apart)
        factored = sp.Mul(*map(_split_if_quadratic, sp.Mul.make_args(factor(release_numbers(self.applied(expr))))))
        factors = [part.base if part.is_Pow else part for part in sp.Mul.make_args(factored)]
        factors = [part.args[0] - 1 if isinstance(part, sp.log) else part for part in factors]
        if (sign := self.sign(factored)) is not None:
            return sign
        raise Undecided(next((part for part in factors if self.sign(part) is None), expr), zero_apart)

    def holds(self, condition: sp.Basic) -> bool | None:
        """Whether `condition` is true throughout, false throughout, or (None) neither is proved."""
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.And | sp.Or):
            verdicts, decisive = {self.holds(part) for part in condition.args}, isinstance(condition, sp.Or)
            return decisive if decisive in verdicts else None if None in verdicts else not decisive
        if not isinstance(condition, sp.Rel):
            return None
        gap = self.applied(condition.lhs - condition.rhs)
        sign = self.sign(gap)
        compare = _COMPARISONS[condition.rel_op]
        if sign is None or (compare(sign, 0) != compare(0, 0) and not self._never_zero(gap)):
            return None
        return compare(sign, 0)

    def _never_zero(self, expr: sp.Expr) -> bool:
        """Whether `expr`, whose sign is known, is not zero even on the domain's edge."""
        if not unknowns(expr) or expr.is_nonzero:
            return True
        if (solved := self.solved(expr)) is None:
            return False
        symbol, value = solved
        if symbol.is_positive and value.is_nonpositive:
            return True
        with suppress(TypeError):  # SymPy refuses to compare a side that is not real at this value
            return any(fact.xreplace({symbol: value}) is sp.false for fact in self.facts)
        return False

    def assuming(self, *conditions: sp.Basic) -> Domain:
        """The part of this domain where `conditions` hold. Those that it cannot use, such as an Or, are left out."""
        domain = self
        for condition in (part for whole in conditions for part in sp.And.make_args(whole)):
            condition = domain.applied(condition)
            if isinstance(condition, sp.Eq) and (solved := domain.solved(condition.lhs - condition.rhs)):
                symbol, value = solved
                facts = []
                for fact in domain.facts:
                    with suppress(TypeError):  # SymPy refuses to compare a side that has a pole at this value
                        facts.append(fact.xreplace({symbol: value}))
                fixed = tuple((other, known.xreplace({symbol: value})) for other, known in domain.fixed)
                domain = replace(self, facts=(), fixed=(*fixed, solved))
                domain = domain.assuming(
                    *facts, value >= 0 if symbol.is_nonnegative and not value.has(sp.zoo) else sp.true
                )
            elif isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge) and condition not in domain.facts:
                if unknowns(condition) and not condition.has(sp.oo):
                    domain = replace(domain, facts=(*domain.facts, condition))
        return domain

    def applied(self, expr: sp.Basic) -> sp.Basic:
        return expr.xreplace(dict(self.fixed)) if self.fixed else expr

    @remember(4096)
    def solved(self, zero: sp.Expr) -> tuple[sp.Symbol, sp.Expr] | None:
        """A symbol and the value, as plain as may be, at which `zero` vanishes. Parameters go before variables."""
        above = numerator_and_denominator(release_numbers(zero))[0]
        found = []
        for symbol in sorted(above.free_symbols, key=str):
            slope, rest = above.coeff(symbol), above.coeff(symbol, 0)
            if (
                unknowns(symbol)
                and slope
                and (self.sign(slope) or self.sign(rest))
                and not cancel(above - slope * symbol - rest)
            ):
                if not (slope.has(symbol) or rest.has(symbol)):
                    found.append((isinstance(symbol, Alias), not self.sign(slope), symbol, factor(-rest / slope)))
        return min(found, key=lambda row: (*row[:2], sp.count_ops(row[-1])))[2:] if found else None

    def samples(
        self, symbols: Iterable[sp.Symbol], count: int, magnitudes: tuple[sp.Rational, ...] = (), spread: float = 3.0
    ) -> list[Point]:
        """Up to `count` seeded points inside the domain, as exact numbers.

        Each free coordinate is within a factor `spread` of 1 or, in every other point, of one of `magnitudes`.
        """
        return list(_samples(self, frozenset(symbols), count, magnitudes, spread))

    def vanishes(self, expr: sp.Expr) -> bool:
        """Whether the terms of `expr` cancel, to 35 digits, at two points. For choosing a route, not for proofs."""
        expr = self.applied(expr)
        if not expr.is_Add:
            return expr == 0 or (expr.is_Mul and any(map(self.vanishes, expr.args)))
        # Two whole numbers are too often equal by chance.
        count = 12 if any(symbol.is_integer for symbol in unknowns(expr)) else 2
        points = self.samples(unknowns(expr), count) if not expr.has(sp.Integral) else []
        for point in points:
            terms: list[Any] = [rough_value(term, point) for term in expr.args]
            if None in terms or abs(sp.Add(*terms)) > 1e-35 * max(map(abs, terms)):
                return False
        return bool(points)


def _split_if_quadratic(part: sp.Expr) -> sp.Expr:
    """A quadratic in one symbol, as a product over its real roots, on which a case can then be opened."""
    polynomial = part.as_poly(*part.free_symbols) if part.is_Add and len(part.free_symbols) == 1 else None
    if polynomial is None or polynomial.degree() != 2 or not polynomial.domain.is_Numerical:
        return part
    a, b, c = polynomial.all_coeffs()
    roots = [(-b + side * sp.sqrt(b**2 - 4 * a * c)) / (2 * a) for side in (1, -1)]
    return sp.Mul(a, *(polynomial.gen - root for root in roots)) if b**2 > 4 * a * c else part


def rough_value(expr: sp.Expr, point: Point) -> sp.Float | None:
    """A quick value of `expr` at `point`, with no promise on its digits; None if it is no real number."""
    values = {s: rough_value(s.value, point) if isinstance(s, Alias) else point.get(s) for s in expr.free_symbols}
    if None in values.values():
        return None
    try:
        value = expr.xreplace({s: sp.Float(v, _PROBE_DIGITS) for s, v in values.items()}).evalf(_PROBE_DIGITS)
    except (ArithmeticError, ValueError, TypeError):
        return None
    return value if value.is_Number and value.is_finite else None


@lru_cache(maxsize=1024)
def _prover(facts: tuple[sp.Rel, ...]) -> Prover:
    return _prover(facts[:-1]).knowing(facts[-1].gts - facts[-1].lts) if facts else Prover()


@lru_cache(maxsize=1024)
def _strict_prover(facts: tuple[sp.Rel, ...]) -> Prover:
    return StrictProver(_prover(facts))


@lru_cache(maxsize=1024)
def _samples(
    domain: Domain, symbols: frozenset[sp.Symbol], count: int, magnitudes: tuple[sp.Rational, ...], spread: float
) -> tuple[Point, ...]:
    prover, generator = _prover(domain.facts), random.Random(0)
    facts = [fact.gts - fact.lts for fact in domain.facts]
    symbols = symbols.union(*map(unknowns, facts), *(unknowns(value) for _, value in domain.fixed))
    coordinates = {s: prover.coordinate(s) for s in sorted(symbols - dict(domain.fixed).keys(), key=str)}
    free = list(dict.fromkeys(f for c in coordinates.values() for f in sorted(unknowns(c), key=_creation_order)))
    doubtful = [fact for fact in facts if fact in prover.uncharted or fact.has(Alias)]
    aliases = {alias: prover.coordinate(alias) for fact in facts for alias in fact.atoms(Alias)}
    # A power of two long fractions can take SymPy minutes, in one call that no budget can interrupt.
    exponents = sp.Tuple(*(power.exp for _, value in domain.fixed for power in value.atoms(sp.Pow)))
    short = [symbol for symbol in unknowns(exponents.xreplace(coordinates)) if symbol in free and not symbol.is_integer]
    points: list[Point] = []
    for attempt in range(count * _ATTEMPTS_PER_SAMPLE if doubtful else count):
        widened = spread * (1 + attempt // (4 * count)) ** 2
        drawn = {symbol: _drawn(symbol, generator, magnitudes if attempt % 2 else (), widened) for symbol in free}
        drawn |= {s: sp.sign(drawn[s]) * (sp.floor(abs(drawn[s]) * 7) + sp.S.Half) / 7 for s in short}
        point = {symbol: coordinate.xreplace(drawn) for symbol, coordinate in coordinates.items()}
        if aliases and not _with_true_aliases(point, coordinates, drawn, aliases):
            continue
        if all((rough_value(fact, point) or 0) > 0 for fact in doubtful):
            points.append(point | {s: v.xreplace(point) for s, v in domain.fixed if not isinstance(s, Alias)})
        if len(points) == count:
            break
    return tuple(points)


def _with_true_aliases(point: Point, coordinates: Point, drawn: Point, aliases: Point) -> bool:
    """The prover takes an alias for a free symbol. Moves `point` to where each has its true value, if it has one."""
    known = {symbol: value for symbol, value in point.items() if value.is_Number}
    values = {alias: rough_value(alias, known) for alias in aliases}
    if None in values.values():
        return False
    exact = {alias: sp.Rational(str(sp.Float(value, 20))) for alias, value in values.items()}
    exact |= {aliases[alias]: value for alias, value in exact.items() if aliases[alias].is_Symbol}
    point.update({symbol: coordinate.xreplace(drawn | exact) for symbol, coordinate in coordinates.items()})
    return True


def _creation_order(symbol: sp.Dummy) -> tuple[str, int]:
    return symbol.name, symbol.dummy_index


def _drawn(symbol: sp.Symbol, generator: random.Random, magnitudes: tuple[sp.Rational, ...], spread: float) -> sp.Expr:
    if symbol.is_integer:
        return sp.Integer(generator.randint(1, 5))
    value = sp.Rational(f"{spread ** generator.uniform(-1, 1):.4g}")
    if magnitudes and symbol.name != "w":
        value *= generator.choice((1, *magnitudes))
    return value if symbol.is_positive else value * generator.choice((1, -1))


@dataclass(frozen=True)
class Case(Generic[Result]):
    """What some work gives where `conditions` hold. `guard` suffices once the earlier cases are ruled out."""

    result: Result
    conditions: tuple[sp.Basic, ...] = ()
    guard: tuple[sp.Basic, ...] = ()


def by_cases(
    work: Callable[[Domain], Result], domain: Domain, forks: int = MAX_FORKS, stuck: Case[Result] | None = None
) -> list[Case[Result]]:
    """`work`, run again on each side of every sign that it could not decide.

    Past `forks`, a case is `stuck`, or else Undecided gets out. `work` must pass its expressions through
    `Domain.applied`, for a case may fix a symbol.
    """
    try:
        return [Case(work(domain))]
    except Undecided as fork:
        sides = list(_sides(fork, domain)) if forks and unknowns(fork.expr) else []
        if not sides or any(part == domain for _, part in sides):
            if stuck is None:
                raise
            return [stuck]
        branches = [(side, by_cases(work, part, forks - 1, stuck)) for side, part in sides]
    last = branches[-1][1]
    if all(cases == last for _, cases in branches):
        return last
    return [
        Case(case.result, (side, *case.conditions), case.guard if cases is last else (side, *case.guard))
        for side, cases in branches
        for case in cases
    ]


def _sides(fork: Undecided, domain: Domain) -> Iterator[tuple[sp.Basic, Domain]]:
    left, right = balance_sides(fork.expr)
    relations = (sp.Gt, sp.Eq, sp.Lt) if fork.zero_apart else (sp.Lt, sp.Ge)
    for relation in relations:
        side = relation(left, right, evaluate=False)
        yield side, domain.assuming(side)


def balance_sides(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Two sides whose difference is ±`expr`, each without minus signs; time, or else a symbol, is on the left."""
    terms = sp.Add.make_args(expr)
    if len(terms) > 2 and len(bare := unknowns(expr)) == 1 and bare <= {*terms} and not unknowns(expr - min(bare)):
        return min(bare), min(bare) - expr
    left = sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    right = left - expr
    is_time = [any(symbol.name in ("t", "T") for symbol in side.free_symbols) for side in (left, right)]
    if not unknowns(left) or is_time == [False, True]:
        left, right = right, left
    number, rest = left.as_coeff_Mul()
    return (rest, right / number) if number > 0 else (left, right)


def join_cases(cases: list[Case[sp.Expr]]) -> sp.Expr:
    """The cases as one expression."""
    joined: list[Case[sp.Expr]] = []
    for case in cases:
        if joined and joined[-1].result == case.result and joined[-1].guard[:-1] == case.guard:
            joined.pop()
        *shared, edge = case.guard or (None,)
        if joined and isinstance(edge, sp.Eq) and joined[-1].result == case.result:
            if joined[-1].guard == (*shared, sp.Gt(*edge.args, evaluate=False)):
                case = replace(joined.pop(), guard=(*shared, sp.Ge(*edge.args, evaluate=False)))
        joined.append(case)
    pairs = [(case.result, sp.And(*case.guard)) for case in joined]
    return pairs[0][0] if len(pairs) == 1 else sp.Piecewise(*pairs)
