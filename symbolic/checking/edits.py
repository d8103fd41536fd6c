"""The slips that people make, each undone: every function yields a sentence and the edited formula."""

import itertools
from collections.abc import Callable, Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.expressions.nodes import Alias, hold_number, is_held, release_numbers
from numeric.expressions.registry import entry_of
from symbolic.checking.verdict import as_echo

Edit = tuple[str, sp.Expr]
Rebuild = Callable[[sp.Expr], sp.Expr]

_PAIRS = ((sp.floor, sp.ceiling), (sp.Min, sp.Max))
_RIVALS = {a: (b, f"{a.__name__} should be {b.__name__}") for pair in _PAIRS for a, b in (pair, pair[::-1])}


def places(expr: sp.Basic, rebuild: Rebuild = lambda new: new) -> Iterator[tuple[sp.Expr, Rebuild]]:
    """Each subexpression, with the function that puts another in its place."""
    if isinstance(expr, sp.Expr):
        yield expr, rebuild
    bound = getattr(expr, "bound_symbols", ())
    for index, argument in enumerate(expr.args):
        if isinstance(expr, sp.Derivative | sp.Subs | sp.Limit) and index:
            break

        def put(new: sp.Basic, index: int = index) -> sp.Expr:
            try:
                return rebuild(expr.func(*expr.args[:index], new, *expr.args[index + 1 :]))
            except (TypeError, ValueError, ArithmeticError):
                return sp.nan

        if argument not in bound or not index:
            yield from places(argument, put)


def local_edits(claim: sp.Expr) -> Iterator[Edit]:
    nodes = list(places(claim))
    for node, put in nodes:
        if rival := entry_of(node).rival or _RIVALS.get(node.func):
            yield rival[1], put(rival[0](*node.args))
        if complete := entry_of(node).complete:
            whole = complete(node.args[0])
            advice = f"the incomplete {complete} function must be regularised: divide it by {as_echo(whole)}"
            yield advice, put(node / whole)
        for term in node.args if node.is_Add else ():
            yield f"the sign of the term {as_echo(term)} in {as_echo(node)} is wrong", put(node - 2 * term)
        if isinstance(node, sp.exp) or (node.is_Pow and node.exp != -1):
            yield f"the sign of the exponent {as_echo(node.exp)} is wrong", put(node.base**-node.exp)
    for node, put in nodes:
        for term in node.args if node.is_Add else ():
            yield f"the term {as_echo(term)} should not be there", put(node - term)
        for factor in node.args if node.is_Mul else ():
            rest = sp.Mul(*(other for other in node.args if other is not factor))
            yield f"the factor {as_echo(factor)} should not be in {as_echo(node)}", put(rest)
            yield f"the factor {as_echo(factor)} should be inverted", put(rest / factor)
        if node.is_Pow:
            for exponent in (
                release_numbers(node.exp) + 1,
                release_numbers(node.exp) - 1,
                1 / release_numbers(node.exp),
            ):
                yield (
                    f"the exponent {as_echo(node.exp)} should be {as_echo(exponent)}",
                    put(node.base ** hold_number(exponent)),
                )
        if node.is_Rational or is_held(node):
            number = release_numbers(node)
            for other in (-number, number + 1, number - 1, 2 * number, number / 2, 10 * number, number / 10):
                yield (
                    f"a number {as_echo(number)} should be {as_echo(other)}",
                    put(hold_number(other) if is_held(node) else other),
                )


def inversions(claim: sp.Expr, symbols: list[sp.Symbol]) -> Iterator[Edit]:
    for symbol in symbols:
        if symbol in claim.free_symbols and symbol.name not in ("t", "T"):
            advice = f"{symbol} should be 1/{symbol} throughout, as when a rate is taken for a scale"
            yield advice, claim.subs(symbol, 1 / symbol)


def global_edits(claim: sp.Expr, symbols: list[sp.Symbol]) -> Iterator[Edit]:
    present = [symbol for symbol in symbols if symbol in claim.free_symbols]
    for first, second in itertools.combinations(present, 2):
        yield f"{first} and {second} are swapped", claim.xreplace({first: second, second: first})
    for symbol in present:
        yield f"{symbol} should be 1 - {symbol} throughout", claim.subs(symbol, 1 - symbol)
        yield f"{symbol} should be {symbol}^2 throughout", claim.subs(symbol, symbol**2)
        for other in symbols:
            if other not in present:
                yield f"{symbol} should be {other} throughout", claim.subs(symbol, other)


def renamings(claim: sp.Expr, symbols: list[sp.Symbol], functions: tuple[str, ...]) -> Iterator[Edit]:
    for node, put in places(claim):
        if node.is_Symbol and not isinstance(node, Alias):
            yield from ((f"one {node} should be {other}", put(other)) for other in symbols if other != node)
        elif isinstance(node, AppliedUndef) and len(node.args) == 1:
            for name in functions:
                yield (
                    f"{as_echo(node)} should be {name}({as_echo(node.args[0])})",
                    put(sp.Function(name, real=True)(*node.args)),
                )


def insertions(claim: sp.Expr, symbols: list[sp.Symbol]) -> Iterator[Edit]:
    """A factor or a 1 that is missing somewhere inside."""
    inner = [(node, put) for node, put in places(claim) if node is not claim and not node.is_Number]
    for factor in (sp.Integer(-1), sp.Integer(2), sp.S.Half, *symbols, *(1 / symbol for symbol in symbols)):
        yield from ((f"{as_echo(node)} should be {as_echo(node * factor)}", put(node * factor)) for node, put in inner)
    for node, put in inner:
        for new in (node + 1, node - 1, 1 - node, node**2):
            yield f"{as_echo(node)} should be {as_echo(new)}", put(new)
