"""The one family whose products have a law of the same family."""

import sympy as sp

from numeric.expressions.functions.error import normal_cdf
from symbolic.laws.normal import LogNormal
from symbolic.probability.events import Holds
from symbolic.probability.page import Page


def compare_lognormals(page: Page, term: sp.Expr) -> sp.Expr | None:
    """A comparison of two products of powers of lognormal values is one of normal values, whose sum is normal."""
    _, event = term.as_independent(*(randoms := page.randoms(term)), as_Add=False)
    laws = {X: getattr(page.sources[X], "law", None) for X in randoms}
    if not (isinstance(event, Holds) and len(randoms) > 1 and len(sides := sp.Add.make_args(event.gap)) == 2):
        return None
    if page.ancestry(randoms) != randoms or not all(isinstance(law, LogNormal) for law in laws.values()):
        return None
    above, below = sorted(sides, key=lambda side: side.could_extract_minus_sign())
    if not (above.is_positive and below.is_negative):
        return None
    logs = {X: sp.Dummy(real=True) for X in randoms}
    line = sp.expand_log(sp.log((-above / below).xreplace({X: sp.exp(z) for X, z in logs.items()})), force=True)
    if any(line.diff(z).has(*logs.values()) for z in logs.values()):
        return None
    centre = line.xreplace({logs[X]: law.mu for X, law in laws.items() if law})
    spread = sp.sqrt(sp.Add(*((line.diff(logs[X]) * law.sigma) ** 2 for X, law in laws.items() if law)))
    page.note(
        "The logarithm of their ratio is a sum of independent normal values, and so is normal.",
        event,
        found := normal_cdf(centre / spread),
    )
    return found
