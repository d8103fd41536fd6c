"""A limit at ∞ of a renewal function that has no closed form, taken along its derived asymptote."""

from collections.abc import Iterable

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.renewal.nodes import RenewalFunction
from symbolic.asymptotics import limit
from symbolic.laws import Lifetime
from symbolic.modelling import Model
from symbolic.renewal.process import RenewalProcess


def along_asymptotes(body: sp.Expr, x: sp.Symbol, model: Model) -> sp.Expr:
    """`body` with M(x) replaced by its line, where a gap that dies out cannot move the limit: not in x·(M − line)."""
    for process in _processes(model) if body.has(RenewalFunction) else ():
        try:
            solved, line = process.renewal_function(x), process.asymptote(x)
        except InputError:  # The variance is infinite.
            continue
        gap = sp.Dummy(real=True)
        if isinstance(solved, RenewalFunction) and not process.life.atoms and body.has(solved):
            moved = body.xreplace({solved: line + gap})
            weight = moved.diff(gap)
            if gap not in unknowns(weight) and not weight.has(RenewalFunction):
                last = limit(weight, x, sp.oo, model.domain)
                if last is not None and not last.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
                    body = moved.xreplace({gap: 0})
    return body


def _processes(model: Model) -> Iterable[RenewalProcess]:
    if isinstance(model, RenewalProcess):
        return [model, RenewalProcess(model.life)]
    life = model if isinstance(model, Lifetime) else getattr(model, "life", None)
    return [RenewalProcess(life)] if isinstance(life, Lifetime) else []
