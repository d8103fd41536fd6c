"""Brings an expression to the form a textbook would print: a few forms are tried, and the shortest is kept."""

import itertools
import math
from collections import defaultdict
from functools import lru_cache

import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.expressions.nodes import Solution, hold_number, is_releasable, release_numbers, unknowns
from numeric.expressions.registry import Trait, entry_of, functions_with
from numeric.time_limits import TIDY_SECONDS
from symbolic.algebra.powers import (
    HALVES,
    Powers,
    canonical_form,
    gather_powers,
    power_table,
    printed_size,
    safe_power,
    tidy_exponent,
)
from symbolic.core import Domain, rational

MAX_TERMS = 150
_POSITIVE = (*functions_with(Trait.POSITIVE), *functions_with(Trait.POSITIVE_AT_POSITIVE_ORDER))
_MAX_SIZE_TO_FACTOR = 1000


def tidy(expr: sp.Expr, domain: Domain | None = None) -> sp.Expr:
    """An equal expression that is no longer. Past its budget, `expr` comes back as it is."""
    try:
        return within(TIDY_SECONDS, lambda: _tidy(expr, domain or Domain())) if expr.args else release_numbers(expr)
    except OutOfTime:
        return expr


@lru_cache(maxsize=16384)
def _tidy(expr: sp.Expr, domain: Domain) -> sp.Expr:
    if is_releasable(expr):
        return expr.value
    if expr.is_Atom or isinstance(expr, sp.Sum | Solution | sp.Derivative | sp.Subs | sp.Limit):
        return expr
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((_tidy(value, _inside(domain, condition)), condition) for value, condition in expr.args))
    if isinstance(expr, sp.Integral):
        return sp.Integral(_tidy(expr.function, domain), *expr.limits)
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow):
        return _function(expr, domain)
    if expr.has(sp.oo, -sp.oo, sp.nan, sp.zoo) and not expr.has(sp.Integral, sp.Sum, Solution):
        size, rest = expr.as_coeff_Mul()
        return size * sign if size in (sp.oo, -sp.oo) and (sign := domain.sign(rest)) else expr
    if expr.is_Pow:
        exponent = _tidy(expr.exp, domain) if unknowns(expr.exp) else expr.exp
        plain = safe_power(_tidy(expr.base, domain), exponent)
    else:
        plain = expr.func(*(_tidy(argument, domain) for argument in expr.args))
    forms = [plain if plain.is_Add else _merged(plain, domain), factorise(plain, domain)]
    if plain.is_Pow and plain.exp in HALVES and plain.base.is_Add and _is_rational(plain.base):
        forms.append(_without_bars(rational.factor(plain.base) ** plain.exp, domain))
    if not plain.is_Pow and len(terms := distribute(plain)) > 1:
        spread = _with_best_complements(_collected(terms, domain), domain)
        forms += [spread, _common_factor_out(spread, domain)]
    best = min((_oriented(form, domain) for form in forms), key=printed_size)
    if _is_rational(best) and best.has(sp.Add) and _has_fraction(best) and printed_size(best) < _MAX_SIZE_TO_FACTOR:
        return min(best, _oriented(rational.factor(best), domain), key=printed_size)
    return best


def _without_bars(expr: sp.Expr, domain: Domain) -> sp.Expr:
    return expr.replace(sp.Abs, lambda inner: sign * inner if (sign := domain.sign(inner)) else sp.Abs(inner))


def _has_fraction(expr: sp.Expr) -> bool:
    return any(power.exp.is_negative for power in expr.atoms(sp.Pow))


def _with_best_complements(total: sp.Expr, domain: Domain) -> sp.Expr:
    """Each incomplete function of a sum is written by whichever of its relatives leaves the least."""
    families: dict[object, list[sp.Expr]] = defaultdict(list)
    factors = {factor for term in total.args for factor in sp.Mul.make_args(term)} if total.is_Add else ()
    incomplete = (factor for factor in factors if entry_of(factor).has(Trait.INCOMPLETE))
    for node in sorted(incomplete, key=lambda f: (printed_size(f), f.sort_key())):
        key = _exponent_key(node.args[-1], domain)
        families[node.args[:-1], frozenset({key, -key})].append(node)
    for nodes in families.values():
        key = _exponent_key(nodes[0].args[-1], domain)
        sides = {node: 1 if _exponent_key(node.args[-1], domain) == key else -1 for node in nodes}
        rules = relatives(total, sides) if (relatives := entry_of(nodes[0]).relatives) else ()
        rewritten = (_collected(distribute(_on_top(total, rule)), domain) for rule in rules)
        total = min((total, *rewritten), key=printed_size)
    return total


def _on_top(total: sp.Expr, rule: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    return sp.Add(*(sp.Mul(*(rule.get(f, f) for f in sp.Mul.make_args(term))) for term in sp.Add.make_args(total)))


def _inside(domain: Domain, condition: sp.Basic) -> Domain:
    return domain if condition.has(sp.Eq) else domain.assuming(condition)


def _function(expr: sp.Expr, domain: Domain) -> sp.Expr:
    if entry_of(expr).has(Trait.LISTS):
        return expr.func(*([*map(tidy_exponent, row)] for row in expr.args[:-1]), _tidy(expr.args[-1], domain))
    arguments = [_tidy(argument, domain) if isinstance(argument, sp.Expr) else argument for argument in expr.args]
    if entry_of(expr).has(Trait.HELD_ORDER):
        arguments[0] = hold_order(arguments[0], complete=len(arguments) == 1)
    plain = expr if tuple(arguments) == expr.args else expr.func(*arguments)
    if isinstance(plain, sp.log):
        return min(expand_logarithm(plain.args[0], domain), plain, key=printed_size)
    if isinstance(plain, sp.sin | sp.cos) and plain.has(sp.pi):
        # SymPy takes a quarter turn out of a sum, which would otherwise cancel.
        return min(plain.func(sp.expand_mul(plain.args[0])), plain, key=printed_size)
    if isinstance(plain, sp.Abs):
        return _without_bars(plain, domain)
    if isinstance(plain, sp.exp) and plain.has(sp.log):
        return min((_merged(plain, domain), plain), key=printed_size)
    return plain


def hold_order(value: sp.Expr, complete: bool = False) -> sp.Expr:
    """The order of a gamma function, held wherever SymPy would unroll it into something longer."""
    number = canonical_form(value)
    if complete and number.is_Rational and number.q <= 2 and abs(number) <= 20 and (number > 0 or number.q == 2):
        return number
    return sp.S.Half if number == sp.S.Half else hold_number(tidy_exponent(value))


def expand_logarithm(product: sp.Expr, domain: Domain, fully: bool = False) -> sp.Expr:
    """log(product), with exponentials and symbolic powers brought down; `fully`, every factor that is positive."""
    if isinstance(product, sp.Piecewise):
        return sp.Piecewise(*((expand_logarithm(value, domain, fully), where) for value, where in product.args))
    if product == 0:
        return -sp.oo
    terms, rest = [], []
    for factor in sp.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if fully:
            is_apart = not release_numbers(exponent).is_integer or isinstance(base, _POSITIVE) or domain.sign(base) == 1
        else:
            is_lone = factor == product and base.is_positive and base.is_Symbol
            is_apart = is_lone or (not exponent.is_Integer and bool(unknowns(factor)))
        if base is sp.E or is_apart:
            terms.append(exponent * sp.log(base))
        else:
            rest.append(factor)
    above, below = sp.Mul(*rest).as_numer_denom()
    return sp.Add(*terms, -sp.log(below) if above == 1 else sp.log(sp.Mul(*rest)))


def distribute(expr: sp.Expr) -> list[sp.Expr]:
    """The terms of `expr` with products and whole powers of sums multiplied out, unless there would be too many."""
    if expr.is_Add:
        return [term for argument in expr.args for term in distribute(argument)]
    if expr.is_Pow and expr.base.is_Add and (count := release_numbers(expr.exp)).is_Integer and count > 1:
        terms = distribute(expr.base)
        if count > MAX_TERMS or math.comb(count + len(terms) - 1, count) > MAX_TERMS:
            return [expr]
        return [
            weight * sp.Mul(*(term**power for term, power in zip(terms, split, strict=True)))
            for split, weight in sp.multinomial_coefficients(len(terms), int(count)).items()
        ]
    if expr.is_Mul:
        factors = [distribute(factor) for factor in expr.args]
        if 1 < math.prod(map(len, factors)) <= MAX_TERMS:
            return [sp.Mul(*choice) for choice in itertools.product(*factors)]
    return [expr]


@lru_cache(maxsize=8192)
def factorise(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """`expr` as a product, as far as common factors and rational factorisation go."""
    if expr.is_Add:
        return _common_factor_out(_collected(distribute(expr), domain), domain)
    if expr.is_Mul:
        return _merged(sp.Mul(*(factorise(factor, domain) for factor in expr.args)), domain)
    if expr.is_Pow and expr.exp.is_Integer:
        return _merged(factorise(expr.base, domain) ** expr.exp, domain)
    return expr


@lru_cache(maxsize=8192)
def _merged(product: sp.Expr, domain: Domain) -> sp.Expr:
    return _product(power_table(product, domain), domain)


def _product(table: Powers, domain: Domain) -> sp.Expr:
    if sp.E in table:
        table = table | {sp.E: _shortest_exponent(table[sp.E], domain)}
    return gather_powers(table, domain)


@lru_cache(maxsize=4096)
def _shortest_exponent(exponent: sp.Expr, domain: Domain) -> sp.Expr:
    return (
        _tidy(exponent, domain)
        if not exponent.has(sp.log)
        else min(factorise(exponent, domain), exponent, key=printed_size)
    )


def _collected(terms: list[sp.Expr], domain: Domain) -> sp.Expr:
    return _collected_once(tuple(terms), domain)


@lru_cache(maxsize=8192)
def _collected_once(terms: tuple[sp.Expr, ...], domain: Domain) -> sp.Expr:
    """The sum of `terms`, with one factored rational coefficient for each transcendental part."""
    groups: dict[frozenset[tuple[sp.Expr, sp.Expr]], tuple[Powers, list[sp.Expr]]] = {}
    for term in terms:
        coefficient, rest = sp.S.One, {}
        for base, exponent in power_table(term, domain).items():
            whole = exponent.as_coeff_Add()[0] // 1 if _is_rational(base) else 0
            coefficient *= base**whole
            if exponent != whole:
                rest[base] = exponent - whole
        key = frozenset((base, _exponent_key(exponent, domain)) for base, exponent in rest.items())
        groups.setdefault(frozenset(pair for pair in key if pair[1] != 0), (rest, []))[1].append(coefficient)
    parts = []
    for rest, coefficients in groups.values():
        coefficient = _factored_rational(sp.Add(*coefficients)) if len(coefficients) > 1 else coefficients[0]
        table: Powers = defaultdict(lambda: sp.S.Zero, power_table(coefficient, domain))
        for base, exponent in rest.items():
            table[base] += exponent
        parts.append(_oriented(_product(dict(table), domain), domain) if coefficient != 0 else coefficient)
    return sp.Add(*parts)


@lru_cache(maxsize=8192)
def _exponent_key(exponent: sp.Expr, domain: Domain) -> sp.Expr:
    if exponent.is_Atom:
        return exponent
    terms = [sp.Mul(*(b**e for b, e in power_table(term, domain).items())) for term in distribute(exponent)]
    return sp.Add(*terms)


def _is_rational(expr: sp.Expr) -> bool:
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_rational, expr.args))
    return _is_rational(expr.base) and expr.exp.is_Integer if expr.is_Pow else expr.is_Symbol or expr.is_Rational


def _factored_rational(expr: sp.Expr) -> sp.Expr:
    if not expr.is_Add or printed_size(expr) > _MAX_SIZE_TO_FACTOR:
        return expr
    product = rational.factor(expr)
    return product if not product.is_Add or printed_size(product) < printed_size(expr) else expr


@lru_cache(maxsize=8192)
def _common_factor_out(expr: sp.Expr, domain: Domain) -> sp.Expr:
    if not expr.is_Add:
        return expr
    numbers, tables = zip(
        *((n, power_table(rest, domain)) for n, rest in (a.as_coeff_Mul() for a in expr.args)), strict=True
    )
    common: Powers = {}
    for base in {base for table in tables for base in table}:
        exponents = [table.get(base, sp.S.Zero) for table in tables]
        gaps = [canonical_form(exponent - exponents[0]) for exponent in exponents]
        if base is sp.E:
            shared = set.intersection(*(set(sp.Add.make_args(exponent)) for exponent in exponents))
            common[base] = exponents[0] if not any(gaps) else sp.Add(*shared)
        elif all(gap.is_Rational for gap in gaps):
            least = exponents[0] + min(gaps)
            # A denominator comes out only if it is a sum or is everywhere: 1 + t/s is better left as it is.
            if 0 not in exponents or (base.is_Add and unknowns(base)):
                common[base] = least
    number = sp.gcd(list(numbers)) if all(n.is_Rational for n in numbers) else sp.S.One
    if not any(common.values()):
        return expr
    number = number if number.p == 1 or all(n % number == 0 for n in numbers) else sp.S.One
    if max(abs(n / number) for n in numbers) > 12:
        number = sp.S.One
    inner = [
        n / number * _product({b: table.get(b, 0) - common.get(b, sp.S.Zero) for b in {*table, *common}}, domain)
        for n, table in zip(numbers, tables, strict=True)
    ]
    rest = min(sp.Add(*inner), _collected(distribute(sp.Add(*inner)), domain), key=printed_size)
    return _merged(sp.Mul(number, _product(common, domain), rest), domain)


@lru_cache(maxsize=8192)
def _oriented(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """The product `expr` with each sum turned to be positive, and a leading minus taken into a sum of unknown sign."""
    if not (expr.is_Mul or expr.is_Pow):
        return expr
    number, rest = expr.as_coeff_Mul()
    factors: list[sp.Expr] = []
    free = None
    for factor in sp.Mul.make_args(rest):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_Integer:
            sign = domain.sign(base)
            if sign == -1:
                number, factor = number * (-1) ** exponent, (-base) ** exponent
            elif sign is None and exponent.is_odd and (free is None or exponent > 0):
                free = len(factors)
        factors.append(factor)
    if number < 0 and free is not None:
        base, exponent = factors[free].as_base_exp()
        number, factors[free] = -number, (-base) ** exponent
    return sp.Mul(number, *factors)


def turn_round(expr: sp.Expr, difference: sp.Expr) -> sp.Expr:
    """Each product with the factor `difference`, a − b, has the factor b − a and the other sign."""
    if not difference.is_Add or not expr.has(*difference.free_symbols):
        return expr
    return expr.replace(
        lambda node: node.is_Mul and difference in node.args,
        lambda node: sp.Mul(-1, *(-factor if factor == difference else factor for factor in node.args)),
    )
