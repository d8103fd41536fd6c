"""Means as areas under a survival function: for the least of separate times, a whole part, or what accrues in time."""

import sympy as sp

from symbolic.algebra import substitute
from symbolic.probability.cases import STAIRS
from symbolic.probability.elimination import accumulate
from symbolic.probability.events import holds
from symbolic.probability.page import Page, Rewrite
from symbolic.probability.variables import Continuous


def by_tail(page: Page, term: sp.Expr) -> sp.Expr | Rewrite | None:
    certain, value = term.as_independent(*page.randoms(term), as_Add=False)
    rate, reason = sp.S.One, "By the tail formula:"
    if isinstance(value, sp.Min | sp.Max):
        shared = set.intersection(*({*sp.Add.make_args(argument)} for argument in value.args))
        if page.randoms(common := sp.Add(*shared)):
            rest = value.func(*(argument - common for argument in value.args))
            return "Take out what they share.", [], certain * (common + rest)
        if not _are_separate(page, value):
            return _by_restricted_mean(page, certain, value)
        x = page.fresh("x y z u v w")
        event = holds(value - x, True, page.domain)
    elif isinstance(value, STAIRS) and value.args[0].is_nonnegative:
        x = page.fresh("k j i", integer=True, nonnegative=True)
        gap = value.args[0] - x - int(isinstance(value, sp.floor))
        event = holds(gap, isinstance(value, sp.ceiling), page.domain)
    else:
        return None
    return _area(page, reason, certain, value, rate, event, x)


def by_accrual(page: Page, term: sp.Expr) -> sp.Expr | None:
    """An integral from 0 to a random time."""
    certain, value = term.as_independent(*page.randoms(term), as_Add=False)
    if not isinstance(value, sp.Integral) or len(value.limits) > 1:
        return None
    ((moment, start, end),) = value.limits
    if start != 0 or not end.is_nonnegative or page.randoms(value.function) or page.random_nodes(end, sp.Integral):
        return None
    x = page.fresh("x y z u v w")
    reason = "Each instant counts with the probability that it is reached."
    rate = substitute(value.function, {moment: x})
    return _area(page, reason, certain, value, rate, holds(end - x, True, page.domain), x)


def _area(
    page: Page, reason: str, certain: sp.Expr, value: sp.Expr, rate: sp.Expr, event: sp.Expr, x: sp.Symbol
) -> sp.Expr:
    kind = sp.Sum if x.is_integer else sp.Integral
    page.note(reason, certain * value, certain * kind(rate * page.shown_mean(event), (x, 0, sp.oo)))
    found = page.carry_on(lambda: accumulate(rate * page.mean(certain * event), x, page))
    page.taken.remove(x)
    return found


def _are_separate(page: Page, value: sp.Expr) -> bool:
    parts, randoms = [page.randoms(argument) for argument in value.args], page.randoms(value)
    return bool(
        len(page.ancestry(randoms)) == sum(map(len, parts))
        and all(isinstance(page.sources[symbol], Continuous) for symbol in randoms)
        and all(argument.is_Symbol or not part for argument, part in zip(value.args, parts, strict=True))
        and value.is_nonnegative
    )


def _by_restricted_mean(page: Page, certain: sp.Expr, value: sp.Expr) -> Rewrite | None:
    """min(a + X, b), where X is independent of a ≤ b."""
    if not isinstance(value, sp.Min) or len(value.args) != 2:
        return None
    for first, last in (value.args, value.args[::-1]):
        for X in sorted(page.randoms(first) & {*sp.Add.make_args(first)}, key=str):
            start, law = first - X, getattr(page.sources[X], "law", None)
            if law is not None and X not in page.ancestry(page.randoms(start, last)) and page.randoms(last - start):
                if page.domain.sign(last - start) in (0, 1):
                    mean = page.function(law, "restricted_mean")(sp.factor_terms(last - start))
                    reason = (
                        "Given the rest, the mean of {0} cut off at a time is the area U under its survival until then."
                    )
                    return reason, [X], certain * (start + mean)
    return None
