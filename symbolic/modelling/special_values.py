"""The values of a parameter at which a generic formula divides by zero."""

from collections.abc import Iterator, Sequence

import sympy as sp

from numeric.expressions.nodes import Alias, release_numbers, unknowns
from numeric.expressions.registry import Trait, functions_with
from numeric.memory import remember
from symbolic.algebra import substitute
from symbolic.core import Domain, rational

_UNDEFINED_AT_ZERO = (sp.log, *functions_with(Trait.SINGULAR_AT_ZERO | Trait.POLES_BELOW_ZERO))


def special_values(
    formula: sp.Expr, variables: Sequence[sp.Symbol], domain: Domain
) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """Each (parameter, value). Whether the model admits the value is for the caller to find out."""
    free = unknowns(formula) - set(variables)
    divisors = {power.base for power in formula.atoms(sp.Pow) if domain.sign(power.exp) == -1}
    divisors |= {node.args[0] for node in formula.atoms(*_UNDEFINED_AT_ZERO)}
    factors = {
        factor.as_base_exp()[0]
        for divisor in divisors
        if unknowns(divisor) & free and divisor.is_rational_function() and not divisor.is_positive
        for factor in sp.Mul.make_args(rational.factor(release_numbers(divisor)))
    }
    candidates = (
        domain.solved(factor) for factor in sorted(factors, key=sp.default_sort_key) if unknowns(factor) <= free
    )
    for symbol, value in dict.fromkeys(filter(None, candidates)):
        sign = domain.sign(value)
        impossible = (sign == -1 and symbol.is_nonnegative) or (sign == 0 and symbol.is_positive)
        if not impossible and not isinstance(symbol, Alias) and _breaks(formula, symbol, value):
            yield symbol, value


def vanishing_weights(formula: sp.Expr, x: sp.Symbol, domain: Domain) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """Each (parameter, value) at which a term drops out of `formula`, a weighted sum of functions of x."""
    _, varying = formula.as_independent(x, as_Add=False)
    for term in varying.args if varying.is_Add else ():
        weight, function = term.as_independent(x, as_Add=False)
        for factor in sp.Mul.make_args(weight) if function.has(x) else ():
            if unknowns(factor) and not factor.is_positive and (found := domain.solved(factor.as_base_exp()[0])):
                yield from [] if isinstance(found[0], Alias) else [found]


@remember(1024)
def has_a_vanishing_divisor(formula: sp.Expr, symbol: sp.Symbol, value: sp.Expr, domain: Domain) -> bool:
    """Whether a divisor such as λ·exp(−μt) − μ·exp(−λt), in which no factor gives it away, is zero at this value."""
    there = domain.assuming(sp.Eq(symbol, value))
    divisors = {power.base for power in formula.atoms(sp.Pow) if power.exp.is_negative and power.base.is_Add}
    return any(there.vanishes(substitute(base, {symbol: value})) for base in divisors if base.has(symbol))


def fails_at(formula: sp.Expr, symbol: sp.Symbol, value: sp.Expr, domain: Domain) -> bool:
    if _breaks(formula, symbol, value) or substitute(formula, {symbol: value}).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return True
    return has_a_vanishing_divisor(formula, symbol, value, domain)


def _breaks(formula: sp.Expr, symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Whether a part that applies at this value is undefined there."""

    def undefined(node: sp.Basic) -> bool:
        if not node.has(symbol):
            return False
        if isinstance(node, sp.Piecewise):
            for piece, condition in node.args:
                if undefined(condition):
                    return True
                applies = substitute(condition, {symbol: value})
                if applies != sp.false and undefined(piece):
                    return True
                if applies == sp.true:
                    break
            return False
        if any(map(undefined, node.args)):
            return True
        is_divisor = isinstance(node, _UNDEFINED_AT_ZERO) or (node.is_Pow and not node.exp.is_nonnegative)
        return is_divisor and node.args[0].is_rational_function() and _vanishes(node.args[0], symbol, value)

    return undefined(formula)


def _vanishes(expr: sp.Expr, symbol: sp.Symbol, value: sp.Expr) -> bool:
    return rational.cancel(release_numbers(expr).xreplace({symbol: value})) == 0
