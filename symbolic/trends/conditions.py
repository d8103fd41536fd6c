"""What a proof by cases says, as conditions on the parameters: where a value is positive, where a function rises."""

import itertools
from dataclasses import dataclass

import sympy as sp

from symbolic.algebra import substitute, tidy
from symbolic.core import Case, Domain, Step
from symbolic.trends.sign_patterns import Pattern

_MOST_EDGES = 3


@dataclass(frozen=True)
class Monotony:
    """Conditions on the parameters. Where neither holds, nothing is known; `falls` includes staying level."""

    rises: sp.Basic = sp.false
    falls: sp.Basic = sp.false
    step: Step | None = None
    dips: sp.Basic = sp.false  # it falls, and then rises
    humps: sp.Basic = sp.false  # it rises, and then falls


def monotony(cases: list[Case[Pattern | None]], expr: sp.Expr, x: sp.Symbol, domain: Domain) -> Monotony:
    """From the proved slopes of `expr` in each case. A function that rises may be level on an edge of the domain."""
    rising, falling = ([case for case in cases if case.result in patterns] for patterns in ([(1,)], [(-1,), (0,)]))
    rises, falls = (_as_a_range(_covered(chosen, cases)) for chosen in (rising, falling))
    is_complete, moves = len(rising) + len(falling) == len(cases), _not_level(expr, x, domain)
    dips, humps = (_covered([case for case in cases if case.result == turn], cases) for turn in ((-1, 1), (1, -1)))
    return Monotony(rises & moves, ~(rises & moves) if is_complete else falls | ~moves, None, dips, humps)


def _covered(chosen: list[Case[Pattern | None]], cases: list[Case[Pattern | None]]) -> sp.Basic:
    """Where one of the `chosen` cases holds, said by the others if they are fewer."""
    others = [case for case in cases if case not in chosen]
    if len(others) < len(chosen):
        return sp.to_nnf(~_covered(others, cases), simplify=False)
    return sp.Or(*(sp.And(*case.conditions) for case in chosen))


def _not_level(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Basic:
    """Leaves out each edge of the domain, and each meeting of edges, on which `expr` is free of x."""
    gaps = [symbol for symbol in sorted(expr.free_symbols, key=str) if symbol.is_nonnegative and not symbol.is_positive]
    gaps += [fact.gts - fact.lts for fact in domain.facts if isinstance(fact, sp.Le | sp.Ge)]
    edges = {gap: edge for gap in gaps if (edge := domain.solved(gap)) and edge[0] != x and expr.has(edge[0])}
    level: list[set[sp.Expr]] = []
    for count in range(1, _MOST_EDGES + 1):
        for meeting in itertools.combinations(edges, count):
            if not any(known <= set(meeting) for known in level):
                if not tidy(substitute(expr, dict(edges[gap] for gap in meeting))).has(x):
                    level.append(set(meeting))
    return sp.And(*(sp.Or(*(_with_no_minus(gap) for gap in meeting)) for meeting in level))


def _as_a_range(condition: sp.Basic) -> sp.Basic:
    """Linear bounds on one parameter, merged: b ≥ 1 and 2b > 1 is b ≥ 1."""
    tests, symbols = condition.atoms(sp.Rel), condition.free_symbols
    if len(tests) < 2 or len(symbols) != 1 or any((test.lhs - test.rhs).diff(*symbols).free_symbols for test in tests):
        return condition
    (symbol,), real = symbols, sp.Dummy(real=True)
    return condition.xreplace({symbol: real}).as_set().as_relational(real).xreplace({real: symbol})


def _deciding(product: sp.Expr, domain: Domain) -> sp.Expr:
    """`product` without its factors of known sign. A symbol that may be zero is kept."""
    kept = sp.S.One
    for factor in sp.Mul.make_args(sp.factor_terms(product)):
        sign = domain.sign(factor)
        kept *= factor if sign is None or (factor.is_Symbol and not factor.is_positive) else sign
    return kept


def where_positive(expr: sp.Expr, domain: Domain) -> sp.Basic:
    """The condition expr > 0, as short as the domain allows."""
    if expr.is_Piecewise:
        earlier, cases = sp.true, []
        for value, condition in expr.args:
            if (verdict := domain.holds(condition)) is not False:
                condition = sp.true if verdict else condition
                cases.append(sp.And(earlier, condition, where_positive(value, domain.assuming(condition))))
                earlier = sp.And(earlier, ~condition)
        return sp.Or(*cases)
    if expr.is_infinite:
        return sp.S(bool(expr > 0))
    size = _deciding(expr, domain)
    if size.is_Number:
        return sp.S(bool(size > 0))
    return _with_no_minus(size)


def _with_no_minus(size: sp.Expr) -> sp.Basic:
    left = sp.Add(*(term for term in sp.Add.make_args(size) if not term.could_extract_minus_sign()))
    right = left - size
    return sp.Lt(right, left) if left.is_Number else sp.Gt(left, right)
