"""The last resort, on request only: `sympy.integrate`, in a process of its own that is killed at the time limit."""

from contextlib import suppress

import sympy as sp

from numeric.budget import in_subprocess
from numeric.errors import WearoutError
from numeric.expressions.nodes import open_aliases, unknowns
from symbolic.algebra import tidy
from symbolic.core import Domain, Step, matches_definition
from symbolic.integration.definite import Integration


def by_sympy(integral: sp.Integral, domain: Domain, seconds: float) -> Integration:
    """SymPy's answer if quadrature confirms it; else the integral, with a step that says what happened."""
    plain = open_aliases(integral)
    try:
        value = in_subprocess(seconds, sp.integrate, plain.function, *plain.limits)
    except WearoutError as error:
        return Integration(integral, (Step(f"sympy.integrate gave no answer: {error}."),))
    if value.has(sp.Integral) or not unknowns(value) <= unknowns(integral):
        return Integration(integral, (Step("sympy.integrate found no closed form."),))
    with suppress(WearoutError):
        if matches_definition(value, integral, domain):
            step = Step("Found by sympy.integrate, and confirmed by quadrature.", (integral, tidy(value, domain)))
            return Integration(step.equation[-1], (step,))
    return Integration(integral, (Step("sympy.integrate gave an answer that quadrature did not confirm: dropped."),))
