"""The meanings that some names have by custom, or by the words that introduce them."""

from __future__ import annotations

import sympy as sp

from numeric.expressions.random_times import E
from symbolic.checking.declarations import Head
from symbolic.documents.knowledge import BY_CUSTOM, FUNCTIONS_OF_A_LAW, Definition, Knowledge
from symbolic.reading.functions import call_named

_t, _u, _x, _n = sp.symbols("t u x n", positive=True)
_i = sp.Symbol("i", integer=True)
_S = sp.Function("survival", real=True)


def start_with_customs(known: Knowledge, is_actuarial: bool, words: str) -> None:
    """The names that need no introduction, in a document whose prose is `words`."""
    usual = dict.fromkeys(["MTTF", "MTBF"], Definition((), sp.Integral(_S(_u), (_u, 0, sp.oo)), BY_CUSTOM))
    if is_actuarial:
        known.roles["mu"], known.subject = "hazard", "0"
        usual["ecomplete()"] = Definition(("x",), sp.Integral(_S(_u), (_u, _x, sp.oo)) / _S(_x), BY_CUSTOM)
        usual["l_()"] = Definition(("x",), sp.Symbol("radix", positive=True) * _S(_x), BY_CUSTOM)
        for letter, value in (
            ("S", _S(_x + _t)),
            ("F", _S(_x) - _S(_x + _t)),
            ("f", sp.Function("density")(_x + _t)),
        ):
            usual[f"{letter}_x()"] = Definition(("t",), value / _S(_x), BY_CUSTOM)
        usual["tpx()"] = Definition(("t", "x"), _S(_x + _t) / _S(_x), BY_CUSTOM)
        usual["tqx()"] = Definition(("t", "x"), 1 - _S(_x + _t) / _S(_x), BY_CUSTOM)
    usual["Phiinverse()"] = Definition(("u",), -sp.sqrt(2) * sp.erfcinv(2 * _u), BY_CUSTOM)
    if "normal" in words:
        bell = Definition(("x",), sp.exp(-(_x**2) / 2) / sp.sqrt(2 * sp.pi), BY_CUSTOM)
        usual |= dict.fromkeys(["phi()", "varphi()"], bell)
    if "digamma" in words:
        usual |= dict.fromkeys(["psi()", "Psi()"], Definition(("x",), call_named("digamma", [_x]), BY_CUSTOM))
    known.definitions |= usual
    for letter in "xty":
        mean = sp.Sum(sp.Symbol(f"{letter}_i", positive=True), (_i, 1, _n)) / _n
        known.definitions[f"{letter}bar"] = Definition((), mean, BY_CUSTOM, is_value=True)


def hear_role(known: Knowledge, head: Head, role: str) -> None:
    stem = head.name.partition("_")[0]
    if role in (*FUNCTIONS_OF_A_LAW, "other") and (head.arguments or stem in "fFSRhH"):
        known.roles[stem] = role
        if role != "other":
            known.definitions.pop(f"{head.name}()", None)
        elif stem in "hH":  # Beside a renewal function H, h is its density.
            known.roles.setdefault(stem.swapcase(), role)
    elif role == "mean_residual_life" and len(head.arguments) == 1:
        known.definitions[f"{head.name}()"] = Definition(
            ("t",), sp.Integral(_S(_u), (_u, _t, sp.oo)) / _S(_t), BY_CUSTOM
        )
    elif role == "mgf" and len(head.arguments) == 1:
        mean = E(sp.exp(_t * sp.Symbol(known.subject or "X", real=True)), sp.S.One)
        known.definitions[f"{head.name}()"] = Definition(("t",), mean, BY_CUSTOM)
