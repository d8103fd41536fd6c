"""A product as a table of bases and exponents, and back, with like powers gathered: t^β·η^(−β) is (t/η)^β."""

import itertools
from collections import defaultdict
from functools import lru_cache

import sympy as sp

from numeric.expressions.nodes import MAX_DEGREE, hold_number, is_long, is_releasable, release_numbers, unknowns
from numeric.expressions.registry import Trait, entry_of
from symbolic.core import Domain, rational

Powers = dict[sp.Expr, sp.Expr]

HALVES = (sp.S.Half, -sp.S.Half)
_MAX_EXACT_POWER = 6
_VARIABLES = ("t", "T", "x", "y", "z", "u", "v")


def power_table(product: sp.Expr, domain: Domain) -> Powers:
    """The exponent of each base; exponentials are gathered under e. A power is split only over positive factors."""
    return dict(_powers(product, domain))


@lru_cache(maxsize=16384)
def _powers(product: sp.Expr, domain: Domain) -> Powers:
    table: Powers = defaultdict(lambda: sp.S.Zero)
    _enter(table, product, sp.S.One, domain)
    return {base: exponent for base, exponent in table.items() if exponent != 0 and base != 1}


def _enter(table: Powers, base: sp.Expr, exponent: sp.Expr, domain: Domain) -> None:
    whole = release_numbers(exponent).is_integer
    if is_releasable(base):
        _enter(table, base.value, exponent, domain)
    elif base.is_Mul:
        apart = [factor for factor in base.args if whole or domain.sign(factor) == 1]
        for factor in apart:
            _enter(table, factor, exponent, domain)
        rest = sp.Mul(*(factor for factor in base.args if factor not in apart))
        if rest.is_Mul:
            table[rest] += exponent
        else:
            _enter(table, rest, exponent, domain)
    elif isinstance(base, sp.exp):
        terms = sp.Add.make_args(_times(base.exp, exponent))
        for term in terms:
            logarithms = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.log)]
            others = [*(term / node for node in logarithms), *(other for other in terms if other != term)]
            if len(logarithms) == 1 and not others[0].has(sp.log) and not any(o.has(*logarithms) for o in others):
                _enter(table, logarithms[0].args[0], _held_if_constant(others[0]), domain)
            else:
                table[sp.E] += term
    elif base.is_Pow and (
        whole or not release_numbers(base.exp).is_integer or base.exp.is_odd or domain.sign(base.base) == 1
    ):
        _enter(table, base.base, _times(base.exp, exponent), domain)
    elif base.is_Rational and base > 0 and base.q > 1 and not exponent.is_Integer:
        table[sp.Integer(base.p)] += exponent
        table[sp.Integer(base.q)] -= exponent
    elif base.is_Add and exponent.is_Integer:
        number, rest = _without_content(base)
        table[number**exponent] += 1
        table[rest] += exponent
    else:
        table[base] += exponent


@lru_cache(maxsize=8192)
def _without_content(total: sp.Add) -> tuple[sp.Expr, sp.Expr]:
    """A sum and its negative come to the same sum, and so do (a + b)/2 and a + b."""
    number, rest = total.primitive()
    if printed_size(number) + printed_size(rest) >= printed_size(total):
        number, rest = sp.S.One, total
    leading = max(rest.args, key=lambda term: (_variable_rank(term), term.as_coeff_Mul()[1].sort_key()))
    return (-number, -rest) if leading.could_extract_minus_sign() else (number, rest)


def _times(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    product = first * second
    return sp.expand_mul(product, deep=False) if product.is_Mul and any(f.is_Add for f in product.args) else product


def _held_if_constant(exponent: sp.Expr) -> sp.Expr:
    return exponent if exponent in HALVES else hold_number(exponent)


@lru_cache(maxsize=16384)
def canonical_form(expr: sp.Expr) -> sp.Expr:
    """One form for all equal rational expressions, such as exponents: fit to be compared, not to be shown."""
    expr = release_numbers(expr)
    return rational.cancel(expr) if expr.has(sp.Add) else expr


def tidy_exponent(exponent: sp.Expr) -> sp.Expr:
    """An exponent or an order in its shortest form. A number comes back held, unless it is a simple one."""
    value = canonical_form(exponent)
    if value.is_Rational:
        return value if value.q <= 2 and abs(value) <= 4 else hold_number(value)
    return min((exponent, value, rational.factor(value)), key=printed_size) if exponent.args else exponent


def safe_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """base^exponent. A numerical exponent is held wherever SymPy would scatter the base or build huge integers."""
    if exponent is sp.S.One or (base is sp.S.One and not exponent.has(sp.oo, -sp.oo, sp.zoo, sp.nan)):
        return base
    if unknowns(exponent) or not (number := canonical_form(exponent)).is_Rational:
        return base**exponent
    if is_releasable(base):
        base = base.value
    is_small = max(number.q, abs(number)) <= _MAX_EXACT_POWER and (number.q > 1 or exponent.is_Rational)
    if base.is_Rational and base > 0 and is_small and all(sp.integer_nthroot(n, number.q)[1] for n in (base.p, base.q)):
        return base**number
    is_simple = number.q <= 2 and (abs(number) <= 1 or not (base.is_Mul or (base.is_Number and number != exponent)))
    return base ** (
        number
        if (base is sp.E and not is_long(number)) or (is_simple and abs(number) <= MAX_DEGREE)
        else hold_number(number)
    )


def gather_powers(table: Powers, domain: Domain) -> sp.Expr:
    """The product that `table` stands for."""
    table = _with_numbers_aligned(_with_gammas_shifted(_with_proportional_bases_merged(table, domain)))
    families: dict[sp.Expr, list[tuple[sp.Expr, sp.Expr, sp.Expr]]] = defaultdict(list)
    factors = []
    for base, exponent in table.items():
        if exponent.args and base is not sp.E and unknowns(exponent) and canonical_form(exponent).is_Rational:
            exponent = canonical_form(exponent)
        shift, rest = exponent.as_coeff_Add()
        if base is sp.E or not rest or domain.sign(base) != 1:
            factors.append(safe_power(base, exponent))
            continue
        multiple, family = rest.as_content_primitive()
        if family.could_extract_minus_sign():
            multiple, family = -multiple, -family
        families[family].append((base, multiple, shift))
    for family, members in families.items():
        factors += _one_power(family, members)
    return sp.Mul(*factors)


def _one_power(family: sp.Expr, members: list[tuple[sp.Expr, sp.Expr, sp.Expr]]) -> list[sp.Expr]:
    """∏ base^(multiple·family + shift) as one power, whose exponent is that of the base most like a variable."""
    sums = [member for member in members if member[0].is_Add]
    if len(members) == 1 or (sums and len(members) > 3):
        return [safe_power(base, multiple * family + shift) for base, multiple, shift in members]
    _, lead, offset = max(members, key=lambda m: (_variable_rank(m[0]), m[1], sp.default_sort_key(m[0])))
    unit = sp.sign(lead) * sp.gcd([multiple for _, multiple, _ in members])
    offset = offset * unit / lead
    if not all((offset * multiple / unit).is_Integer for _, multiple, _ in members):
        offset = 0
    joint = sp.Mul(*(base ** (multiple / unit) for base, multiple, _ in members))
    loose = [safe_power(base, shift - offset * multiple / unit) for base, multiple, shift in members]
    return [safe_power(min(joint, sp.expand_mul(joint, deep=False), key=printed_size), unit * family + offset), *loose]


def _with_numbers_aligned(table: Powers) -> Powers:
    """Numerical exponents that differ by whole numbers share one alias: t^1.5·1000^(−2.5) is (t/1000)^1.5/1000."""
    numbers = {base: n for base, e in table.items() if not unknowns(e) and (n := canonical_form(e)).is_Rational}
    followers = [base for base in numbers if not table[base].is_Rational and base is not sp.E]
    if not followers or len(table) == 1:
        return table
    leads = [
        b for b in numbers if b.is_Symbol and numbers[b] != hold_number(numbers[b]) and abs(numbers[b]) > sp.S.Half
    ]
    aligned = dict(table)
    for lead in sorted(leads, key=lambda base: (-_variable_rank(base), base.name)):
        sides = {base: sp.sign(numbers[base] * numbers[lead]) for base in followers if base != lead}
        gaps = {base: numbers[base] - side * numbers[lead] for base, side in sides.items()}
        if members := [base for base, gap in gaps.items() if gap.is_Integer and abs(gap) <= 2]:
            aligned |= {base: sides[base] * hold_number(numbers[lead]) + gaps[base] for base in members}
            aligned[lead] = hold_number(numbers[lead])
            followers = [base for base in followers if base not in (lead, *members)]
    opened = {
        b: numbers[b]
        for b in followers
        if b.is_Rational and numbers[b].is_Integer and abs(numbers[b]) <= _MAX_EXACT_POWER
    }
    return aligned | opened


def _with_gammas_shifted(table: Powers) -> Powers:
    """By Γ(a + 1) = a·Γ(a): Γ(k + 2)/Γ(k) is k·(k + 1), and Γ(1/β)/β is Γ(1 + 1/β)."""
    gammas = [base for base in table if entry_of(base).has(Trait.GAINS_ITS_ARGUMENT) and table[base].is_Integer]
    for high, low in itertools.permutations(gammas, 2):
        gap = canonical_form(high.args[0] - low.args[0])
        if gap.is_Integer and 0 < gap <= _MAX_EXACT_POWER and table[high] * table[low] < 0:
            count, table[high] = table[high], sp.S.Zero
            table[low] += count
            for j in range(gap):
                table[release_numbers(low.args[0]) + j] += count
    for node in gammas:
        number, rest = node.args[0].as_coeff_Mul()
        count = table[node]
        if rest.is_Pow and rest.exp == -1 and count > 0 and (table[rest.base] + count).as_coeff_Add()[0] <= 0:
            table[node] = sp.S.Zero
            table[node.func(node.args[0] + 1)] += count
            table[rest.base] += count
            table[number] -= count
    return {base: exponent for base, exponent in table.items() if exponent != 0}


def _variable_rank(base: sp.Expr) -> int:
    return 2 if any(symbol.name in _VARIABLES for symbol in base.free_symbols) else 1 if unknowns(base) else 0


def _with_proportional_bases_merged(table: Powers, domain: Domain) -> Powers:
    """(s + t)·(1 + t/s)^(−a) has one base, not two."""
    sums = sorted(
        (base for base in table if base.is_Add), key=lambda base: (table[base].is_Integer, printed_size(base))
    )
    merged: Powers = defaultdict(lambda: sp.S.Zero, table)
    for kept, other in itertools.combinations(sums, 2):
        if kept in merged and other in merged and (ratio := _ratio(other, kept)) is not None:
            if merged[other].is_Integer or domain.sign(ratio) == 1:
                exponent = merged.pop(other)
                merged[kept] += exponent
                _enter(merged, ratio, exponent, domain)
    return merged


@lru_cache(maxsize=4096)
def _ratio(first: sp.Expr, second: sp.Expr) -> sp.Expr | None:
    """first/second, if the terms of the two sums are proportional."""
    if len(first.args) == len(second.args):
        for term in second.args:
            ratio = first.args[0] / term
            if not ratio.is_Add and sp.Add(*(ratio * each for each in second.args)) == first:
                return ratio
    return None


@lru_cache(maxsize=65536)
def printed_size(expr: sp.Basic) -> int:
    """How much there is to read."""
    if expr.is_Rational:
        return 0 if abs(expr) == 1 else 1 + (expr.q > 1 and abs(expr.p) > 1)
    if expr.is_Pow and expr.exp.is_Integer:
        return printed_size(expr.base) + 1
    if expr.is_Mul:
        return sum(map(printed_size, expr.args))
    if expr.is_Add:
        return sum(max(1, printed_size(term)) for term in expr.args) + len(expr.args) - 1
    return 1 + expr.is_Function + sum(map(printed_size, expr.args))
