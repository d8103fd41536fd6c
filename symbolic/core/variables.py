"""The variables that every derivation shares, and names for new ones that do not clash with the user's."""

import itertools

import sympy as sp

t = sp.Symbol("t", positive=True)
T = sp.Symbol("T", positive=True)


def fresh_symbol(names: str, *beside: sp.Basic, **assumptions: bool) -> sp.Symbol:
    """A symbol, positive by default, with the first of `names` ("x y z") that occurs nowhere in `beside`."""
    taken = {symbol.name for expr in beside for symbol in expr.atoms(sp.Symbol)}
    wanted = names.split()
    numbered = (f"{wanted[0]}_{index}" for index in itertools.count(1))
    name = next(name for name in itertools.chain(wanted, numbered) if name not in taken)
    return sp.Symbol(name, **(assumptions or {"positive": True}))
