"""A formula in the form that a book prints: Φ for a normal integral, μ·(1 − p), no minus sign inside an integral."""

from collections import defaultdict
from functools import lru_cache

import sympy as sp

from numeric.expressions.computed import Computed
from numeric.expressions.nodes import release_numbers, unknowns
from numeric.expressions.registry import entry_of
from symbolic.algebra import printed_size
from symbolic.core import rational

_TIMES = ("t", "T", "T^*")
_VARIABLES = (*_TIMES, "x", "y", "z", "u", "X", "Y", "Z", "W")
OPAQUE = (Computed, sp.Derivative, sp.Subs)


@lru_cache(maxsize=8192)
def as_in_a_book(expr: sp.Basic) -> sp.Basic:
    """The same value. Parts that need no change are not rebuilt, so what was left unevaluated stays so."""
    if not expr.args or isinstance(expr, OPAQUE):
        return expr
    arguments = tuple(map(as_in_a_book, expr.args))
    if arguments != expr.args:
        is_halved = expr.is_Mul and expr.has(sp.Function)
        expr = rebuilt(expr, _without_common_numbers(expr.args, arguments) if is_halved else arguments)
    if (usual := entry_of(expr).in_books) and (found := usual(*expr.args)) is not None:
        return found.replace(lambda node: node.func.__name__ == "Phi" and node.args[0].is_Mul, _spread)
    if isinstance(expr, sp.Or):
        return sp.Or(*(test for test in expr.args if not any(_implies(test, other) for other in expr.args)))
    if isinstance(expr, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return _with_each_letter_on_one_side(expr)
    if expr.is_Add:
        return _with_complements(_with_like_terms_joined(expr))
    if expr.is_Mul or expr.is_Pow:
        return _turned(_with_numbers_joined(expr))
    if isinstance(expr, sp.Integral | sp.Sum) and expr.function.as_coeff_Mul()[0].is_negative:
        return -expr.func(-expr.function, *expr.limits)
    return expr


def _implies(test: sp.Basic, other: sp.Basic) -> bool:
    """As s ≥ 1/2 implies s ≥ 1/5."""
    if type(test) is not type(other) or not hasattr(test, "gts") or test == other:
        return False
    margin = (other.gts - other.lts) - (test.gts - test.lts)
    return bool(margin.is_Number and margin > 0)


def rebuilt(expr: sp.Basic, arguments: tuple[sp.Basic, ...]) -> sp.Basic:
    """Only arithmetic is carried out: no relation is decided, and no function opened."""
    if isinstance(expr, sp.Rel | sp.Piecewise | sp.Min | sp.Max) or (expr.is_Function and isinstance(expr, sp.Expr)):
        return expr.func(*arguments, evaluate=False)
    return expr.func(*arguments)


def _without_common_numbers(old: tuple[sp.Basic, ...], new: tuple[sp.Basic, ...]) -> tuple[sp.Basic, ...]:
    """The 2 of each 2·Φ leaves its sum, to meet the ½ outside."""
    factors = []
    for before, after in zip(old, new, strict=True):
        base, power = after.as_base_exp()
        if before != after and base.is_Add and power.is_Integer and (number := base.primitive()[0]).is_Integer:
            factors += [number**power, (base / number) ** power]
        else:
            factors.append(after)
    return tuple(sorted(factors, key=lambda factor: not factor.is_Number))


def opposite(product: sp.Expr) -> sp.Expr:
    """With the minus sign taken into a sum, if it has one."""
    inner = next((factor for factor in sp.Mul.make_args(product) if factor.is_Add), None)
    return -product if inner is None else product / inner * -inner


def _spread(call: sp.Expr) -> sp.Expr:
    """Φ(s·(μ + t/s²)) is Φ(μ·s + t/s), and Φ(−(a − b)/σ) is Φ((b − a)/σ)."""
    number, rest = call.args[0].as_coeff_Mul()
    sums = [factor for factor in sp.Mul.make_args(rest) if factor.is_Add]
    if len(sums) != 1:
        return call
    outside, terms = number * rest / sums[0], sums[0].args
    forms = [sp.Add(*(outside * term for term in terms)), call.args[0]]
    if number < 0 and any(map(is_negative, terms)):
        forms[1] = opposite(-call.args[0])
    return call.func(_turned(min(forms, key=printed_size)))


def is_negative(term: sp.Expr) -> bool:
    first = term.args[0] if term.is_Mul else term
    return bool(first.is_Number and first.is_extended_negative)


def _may_be_a_probability(p: sp.Basic) -> bool:
    """Unlike a rate or a scale, it may be zero."""
    return bool(p.is_Symbol and p.is_nonnegative and not p.is_positive and not p.is_integer)


def _with_complements(total: sp.Add) -> sp.Expr:
    """λ + μ − p·μ is λ + μ·(1 − p)."""
    for term in (term for term in total.args if term.is_Mul):
        for p in filter(_may_be_a_probability, term.args):
            if (whole := -term / p) in total.args and unknowns(whole):
                rest = [other for other in total.args if other not in (term, whole)]
                grouped = sp.Add(*rest, sp.Mul(1 - p, whole))
                return _with_complements(grouped) if grouped.is_Add else grouped
    return total


def _with_like_terms_joined(total: sp.Add) -> sp.Expr:
    """a·T − b·T is (a − b)·T."""
    weights: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for term in total.args:
        varying, constant = sp.sift(sp.Mul.make_args(term), has_a_variable, binary=True)
        weights[sp.Mul(*varying)].append(sp.Mul(*constant))
    alike = {part: sp.Add(*each) for part, each in weights.items() if part != 1 and len(each) > 1}
    # A sum that was left as it is on purpose, such as 2·T − T, stays so.
    if not alike or not all(weight.is_Add for weight in alike.values()):
        return total
    others = (weight * part for part, each in weights.items() if part not in alike for weight in each)
    shortest = {part: min(weight, rational.factor(weight), key=printed_size) for part, weight in alike.items()}
    return sp.Add(*(_turned(as_in_a_book(weight) * part) for part, weight in shortest.items()), *others)


def is_time(expr: sp.Basic) -> bool:
    return bool(expr.is_Symbol and expr.name in _TIMES)


def is_variable(expr: sp.Basic) -> bool:
    return bool(expr.is_Symbol and expr.name in _VARIABLES)


def has_a_variable(expr: sp.Basic) -> bool:
    return any(map(is_variable, expr.free_symbols))


def _with_each_letter_on_one_side(relation: sp.Rel) -> sp.Rel:
    """z > y + p·z is y < (1 − p)·z. A capital is a random value, whose event stays as it was stated."""
    for shown in (relation, relation.reversed):
        x, terms = shown.rhs, sp.Add.make_args(shown.lhs)
        if x.is_Symbol and (x.name[0].islower() or is_time(x)):
            own, rest = sp.sift(terms, lambda term: x in unknowns(term), binary=True)  # noqa: B023
            if own and rest and not (share := sp.Add(*(term / x for term in own))).has(x):
                return shown.func(sp.Add(*rest), as_in_a_book((1 - share) * x), evaluate=False)
    return relation


def _with_numbers_joined(product: sp.Expr) -> sp.Expr:
    """1000^1.5/√10 is 10000."""
    roots = [f for f in sp.Mul.make_args(product) if f.is_Pow and f.base.is_Integer and not unknowns(f.exp)]
    powers = [release_numbers(root.exp) for root in roots]
    if len(roots) < 2 or not all(power.is_Rational and power.q <= 4 and abs(power) < 9 for power in powers):
        return product
    number = release_numbers(sp.Mul(*roots))
    return sp.Mul(number, *(f for f in product.args if f not in roots)) if number.is_Rational else product


def _turned(product: sp.Expr) -> sp.Expr:
    """A factor p − 1, or one whose terms are all subtracted, gives its minus sign to the product."""
    factors, is_turned = list[sp.Expr](), False
    for factor in sp.Mul.make_args(product):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer and (all(map(is_negative, base.args)) or _may_be_a_probability(base + 1)):
            factors, is_turned = [(-1) ** power, *factors, (-base) ** power], True
        else:
            factors.append(factor)
    return sp.Mul(*factors) if is_turned else _over_a_complement(product)


def _over_a_complement(product: sp.Expr) -> sp.Expr:
    """(a − b)/(Φ − 1) is (b − a)/(1 − Φ). Books leave exp(x) − 1 as it is."""
    sums = {f.as_base_exp()[1]: f.as_base_exp()[0] for f in sp.Mul.make_args(product) if f.as_base_exp()[0].is_Add}
    if (above := sums.get(1)) is None or (below := sums.get(-1)) is None or not any(map(is_negative, above.args)):
        return product
    number, rest = below.as_coeff_Add()
    return product / above * below * -above / -below if number < 0 and rest.count(sp.Function) > 1 else product
