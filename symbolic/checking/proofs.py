"""Symbolic proofs of identities and inequalities. Each function gives its reason in words, or None for "not shown"."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import sympy as sp

from numeric.budget import clock, within
from numeric.expressions.nodes import Alias, Solution, open_aliases, outermost, release_numbers, unknowns
from symbolic.algebra import resolve_branches, substitute
from symbolic.algebra.normal_form import NormalForm
from symbolic.checking.binomial_sums import has_binomial_terms, sum_binomial_terms
from symbolic.checking.data_sums import split_sums
from symbolic.core import Domain, Folded, by_cases
from symbolic.core.rational import factor
from symbolic.integration import integrate
from symbolic.trends.courses import differentiate
from symbolic.trends.inequalities import (
    continuous_from,
    in_survival_and_density,
    limit_with_unspecified,
    value_at_start,
    why_nonnegative,
)

Result = TypeVar("Result")


def attempt(seconds: float, work: Callable[[], Result]) -> Result | None:
    """`work()`, or None if it runs out of time or SymPy fails on it, which it may do with any kind of error."""
    try:
        return within(seconds, work) if seconds > 0 else None
    except Exception:
        return None


def prove_equal(left: sp.Expr, right: sp.Expr, domain: Domain, seconds: float) -> str | None:
    if left == right:
        return "both sides are the same expression"
    deadline = clock() + seconds
    left, right = in_survival_and_density(left), in_survival_and_density(right)

    def directly() -> str | None:
        return _in_every_case(left, right, domain, _by_normal_form)

    def term_by_term() -> str | None:
        first, second = split_sums(left), split_sums(right)
        if (first, second) == (left, right):
            return None
        sums = {
            node: sp.Dummy(positive=node.function.is_positive, real=True) for node in (first - second).atoms(sp.Sum)
        }
        is_zero = NormalForm(domain).is_zero(sp.expand_log((first - second).xreplace(sums)))
        return "with the sums taken term by term, the difference reduces to 0" if is_zero else None

    def by_derivative() -> str | None:
        return _in_every_case(left, right, domain, _by_derivative) if (left - right).has(sp.Integral) else None

    def worked_out() -> str | None:
        first, second = work_out(left, domain), work_out(right, domain)
        if (first, second) == (left, right) or not (reason := _in_every_case(first, second, domain, _by_any_route)):
            return None
        kinds = {sp.Integral: "integrals", sp.Sum: "sums", sp.Product: "products", sp.Limit: "limits"}
        done = [name for kind, name in kinds.items() if left.has(kind) or right.has(kind)]
        return f"with the {' and '.join(done)} worked out, {reason}"

    def by_sympy() -> str | None:
        difference = left - right
        if difference.has(sp.Integral, sp.Sum, sp.Limit, sp.Piecewise, Folded, Solution, Alias):
            return None
        return "SymPy simplifies the difference to 0" if sp.simplify(difference) == 0 else None

    # No derivative rids a product of its integrals.
    products = (node for side in (left, right) for node in side.atoms(sp.Mul))
    is_tangled = any(sum(part.has(sp.Integral) for part in node.args) > 1 for node in products)
    dearer = [(by_derivative, 0.4), (worked_out, 0.8)][:: -1 if is_tangled else 1]
    for route, share in [(directly, 0.4), (term_by_term, 0.4), *dearer, (by_sympy, 0.3)]:
        if reason := attempt(share * (deadline - clock()), route):
            return reason
    return None


def work_out(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """`expr` with those integrals, sums and limits worked out that can be."""
    if not expr.has(sp.Integral, sp.Sum, sp.Product, sp.Limit) or isinstance(expr, Solution):
        return expr
    if isinstance(expr, sp.Integral) and len(expr.limits[-1]) == 3:
        body, x, lower, upper = outermost(expr)
        return in_survival_and_density(
            integrate(work_out(body, domain.assuming(x > lower, x < upper)), (x, lower, upper), domain).value
        )
    if has_binomial_terms(expr):
        body, i, lower, upper = outermost(release_numbers(expr))
        body = work_out(body, domain.assuming(i >= lower))
        for term in dict.fromkeys([body, factor(body)]):
            if (total := sum_binomial_terms(term, i, lower, upper, domain)) is not None:
                return total
    if isinstance(expr, sp.Sum | sp.Product):
        return release_numbers(expr).doit(deep=False)
    if isinstance(expr, sp.Limit):
        body, x, point, side = expr.args
        # A limit is not continuous in its parameters, so no value of theirs may be passed over.
        free = Domain(tuple(fact for fact in domain.facts if x not in unknowns(fact)), domain.fixed, is_strict=True)
        sides = [1] if point.is_infinite else [{"+": 1, "-": -1}[mark] for mark in str(side)]
        inner = work_out(body, free.strictly(False))
        found = {limit_with_unspecified(inner, x, point, free, direction) for direction in sides}
        return expr if len(found) > 1 or None in found else found.pop()
    return expr.func(*(work_out(argument, domain) for argument in expr.args))


def _in_every_case(
    left: sp.Expr, right: sp.Expr, domain: Domain, route: Callable[[sp.Expr, Domain], str | None]
) -> str | None:
    def in_case(part: Domain) -> str | None:
        first, second = (resolve_branches(substitute(side, dict(part.fixed)), part) for side in (left, right))
        if first == second or (part.fixed != domain.fixed and (first - second).has(sp.nan, sp.zoo)):
            return ""  # At a special value a generic formula may be 0/0, and then claims nothing.
        return None if _is_infinite(first) or _is_infinite(second) else route(first - second, part)

    equalities = [equality for side in (left, right) for equality in _equalities(side)]
    special = [domain.assuming(equality) for equality in equalities if _may_hold(equality, domain)]
    if domain in special:
        return None
    reasons = [case.result for part in (domain, *special) for case in by_cases(in_case, part)]
    if None in reasons:
        return None
    reason = max(filter(None, reasons), key=len, default="both sides are the same expression")
    return f"case by case, {reason}" if len(reasons) > 1 else reason


def _is_infinite(expr: sp.Expr) -> bool:
    """SymPy is slow to say that it does not know, so it is asked only of an infinity outside every integral and sum."""
    if isinstance(expr, sp.Integral | sp.Sum):
        return False
    return expr in (sp.oo, -sp.oo, sp.zoo) or (any(map(_is_infinite, expr.args)) and bool(expr.is_infinite))


def _may_hold(equality: sp.Eq, domain: Domain) -> bool:
    """A gap of one sign may still close on the domain's edge, as at p = 0."""
    is_edge = equality.lhs.is_Symbol and not unknowns(equality.rhs)
    return domain.holds(equality) is not False and (is_edge or not domain.sign(equality.lhs - equality.rhs))


def _equalities(expr: sp.Expr) -> Iterator[sp.Eq]:
    tests = sorted(expr.atoms(sp.Eq, sp.Ne), key=str)
    return (sp.Eq(*test.args) for test in tests if unknowns(test) <= unknowns(expr))


def _by_any_route(difference: sp.Expr, domain: Domain) -> str | None:
    return _by_normal_form(difference, domain) or _by_derivative(difference, domain)


def _by_normal_form(difference: sp.Expr, domain: Domain) -> str | None:
    form = NormalForm(domain)
    if not form.is_zero(difference):
        return None
    facts = [*form.used, *["F = 1 − S, r = f/S and Λ = −log S"] * difference.has(Folded)]
    return "the difference reduces to 0" + (f", by {'; '.join(facts)}" if facts else " as a rational function")


def _by_derivative(difference: sp.Expr, domain: Domain) -> str | None:
    """Equal derivatives in a limit of integration, and one equal value. A lone integral is isolated first."""
    integrals = [node for node in difference.atoms(sp.Integral) if unknowns(node) <= unknowns(difference)]
    forms = [difference]
    for integral in sorted(integrals, key=str):
        unknown = sp.Dummy()
        above = sp.together(difference.xreplace({integral: unknown})).as_numer_denom()[0]
        if (slope := differentiate(above, unknown)) != 0 and not slope.has(unknown):
            forms.append(integral + above.xreplace({unknown: 0}) / slope)
    ends = {symbol for integral in integrals for end in integral.limits[-1][1:] for symbol in unknowns(end)}
    for x in sorted(ends, key=str):
        for form in forms:
            for number, start in enumerate(continuous_from(form, x, domain)):
                if not number and not NormalForm(domain).is_zero(in_survival_and_density(differentiate(form, x))):
                    break
                if _vanishes_at(form, x, start, domain):
                    return f"both sides have the same derivative in {x}, and the same value at {x} = {start}"
    return None


def _vanishes_at(form: sp.Expr, x: sp.Symbol, start: sp.Expr, domain: Domain) -> bool:
    value = value_at_start(form, x, start, domain)
    return value is not None and NormalForm(domain).is_zero(value)


def prove_nonnegative(expr: sp.Expr, domain: Domain, seconds: float, strict: bool = False) -> str | None:
    """With `strict`, that `expr` is positive inside the domain. Its closed edges are left to the caller."""

    whole = (n for n in sorted(unknowns(expr), key=str) if n.is_integer and n.is_positive and not strict)
    domain = domain.assuming(*(sp.Ge(n, 1, evaluate=False) for n in whole))

    def of_form(form: sp.Expr) -> str | None:
        if form.has(sp.Eq, sp.Ne, sp.nan):
            return None
        cases = by_cases(
            lambda part: why_nonnegative(resolve_branches(part.applied(form), part), part), domain.strictly(strict)
        )
        return cases[0].result if all(case.result for case in cases) else None

    def work() -> str | None:
        difference = in_survival_and_density(expr)
        if strict and any(open_aliases(f).is_positive for f in (difference, NormalForm(domain).factored(difference))):
            return "the difference is made of positive parts"
        if reason := of_form(difference):
            return reason
        return of_form(worked) if (worked := work_out(difference, domain)) != difference else None

    return attempt(seconds, work)


def prove_multiple(first: sp.Expr, second: sp.Expr, x: sp.Symbol, domain: Domain, seconds: float) -> str | None:
    """One is the other times a constant other than 0. That holds even where neither has a root."""

    def work() -> str | None:
        ratio = NormalForm(domain).factored(in_survival_and_density(first / second))
        is_constant = x not in unknowns(ratio) and not ratio.has(sp.nan, sp.zoo) and domain.strictly().sign(ratio)
        return "one is a constant multiple of the other" if is_constant else None

    return attempt(seconds, work)


def _unwrapped(zero: sp.Expr) -> sp.Expr:
    """log a − log b has the roots of a − b, and so have exp a − exp b and √a − √b."""
    if not zero.is_Add or len(zero.args) != 2:
        return zero
    first, second = zero.args
    for a, b in ((first, -second), (-first, second)):
        if a.func == b.func and (isinstance(a, sp.log | sp.exp) or (a.is_Pow and a.exp == b.exp == sp.S.Half)):
            return a.args[0] - b.args[0]
    return zero


def prove_same_roots(
    first: sp.Expr, second: sp.Expr, x: sp.Symbol | None, domain: Domain, seconds: float
) -> str | None:
    """Both are one product of factors, times others that are never 0 or are free of x."""
    inside = domain.strictly()

    def essential(form: NormalForm, expr: sp.Expr) -> set[frozenset[sp.Expr]]:
        bases = [(base, form.restored(base)) for base, exponent in form.factors(expr) if exponent.is_positive]
        varying = [(base, whole) for base, whole in bases if (x in unknowns(whole) if x else unknowns(whole))]
        return {frozenset((base, -base)) for base, whole in varying if not (base.is_positive or inside.sign(whole))}

    def alike(pair: tuple[sp.Expr, ...], part: Domain) -> bool:
        form = NormalForm(part)
        ours, theirs = (essential(form, resolve_branches(expr, part)) for expr in pair)
        return bool(ours) and ours == theirs

    def work() -> str | None:
        pair = (in_survival_and_density(_unwrapped(first)), in_survival_and_density(_unwrapped(second)))
        if all(case.result for case in by_cases(lambda part: alike(pair, part), domain)):
            return "one is the other times a factor that does not vanish"
        worked = tuple(work_out(expr, domain) for expr in pair)
        if worked != pair and all(case.result for case in by_cases(lambda part: alike(worked, part), domain)):
            return "with the integrals worked out, one is the other times a factor that does not vanish"
        return None

    return attempt(seconds, work)
