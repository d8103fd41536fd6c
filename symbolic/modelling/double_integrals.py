"""The area under a survival function that is itself an integral, as a single integral of the density."""

import sympy as sp

from symbolic.algebra import substitute
from symbolic.core import Domain, Folded, Step, fresh_symbol
from symbolic.integration import integrate


def with_tails_exchanged(expr: sp.Expr, domain: Domain, steps: list[Step]) -> sp.Expr:
    """∫ₐᵇ g(x) ∫ₓᶜ f dx = ∫ₐᵇ G·f + G(b) ∫ᵦᶜ f, wherever G(y) = ∫ₐʸ g has a closed form. Nothing in it cancels."""
    changes = {}
    for double in sorted(expr.atoms(sp.Integral), key=sp.default_sort_key):
        if not double.has(Folded) and (single := _exchanged(double, domain)) is not None:
            changes[double] = single
            steps.append(Step("Change the order of integration, and do the inner integral.", (double, single)))
    return expr.xreplace(changes)


def _exchanged(double: sp.Integral, domain: Domain) -> sp.Expr | None:
    x, a, b = double.limits[-1]
    body = double.function if len(double.limits) == 1 else sp.Integral(double.function, *double.limits[:-1])
    g, tail = body.as_independent(sp.Integral, as_Add=False)
    if not isinstance(tail, sp.Integral) or len(tail.limits) > 1 or tail.function.has(x, sp.Integral):
        return None
    y, start, c = tail.limits[0]
    if start != x or c.has(x) or not (b == c or b.is_finite):
        return None
    z = fresh_symbol("z w v", double, y, x, positive=True)
    weight = integrate(g, (x, a, z), domain.assuming(z > a)).value
    if weight.has(sp.Integral, sp.Piecewise, sp.oo):
        return None
    ended = sp.Integral(substitute(weight, {z: y}) * tail.function, (y, a, b))
    return ended if b == c else ended + substitute(weight, {z: b}) * sp.Integral(tail.function, (y, b, c))
