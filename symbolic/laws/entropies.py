"""The entropies of Shannon and Rényi, by the density or by the quantile function."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from numeric.errors import InputError
from symbolic.algebra import (
    Section,
    Unbroken,
    branchwise,
    canonical_form,
    distribute,
    expand_logarithm,
    piecewise_table,
    power_table,
    printed_size,
    safe_power,
    sections,
    substitute,
    tidy,
)
from symbolic.core import Case, Domain, Folded, Undecided, by_cases, t
from symbolic.laws.defined_law import BY_LEVEL, DefinedLaw, Route
from symbolic.modelling import Working

_LONGEST_SUM = 32  # in a density, whose logarithm would only use up the budget


def entropy_formula(law: DefinedLaw, d: Working) -> sp.Expr:
    _refuse_without_density(law)
    x, u, whole = d.fresh("x y z"), d.fresh("u v w"), d.domain
    f = law.folded("density")(x)
    defined = -sp.Integral(f * sp.log(f), (x, law.lower, law.upper))
    if law.definition.quantile is None:
        d.step("The mean of −log f(X).", d.head, defined)

    def routes(domain: Domain) -> Iterator[Route]:
        if law.definition.quantile is None and (parts := _density_parts(law, x, domain)):
            means = [_mean_logarithm(part.formula, part.formula, part, x, domain, len(parts) == 1) for part in parts]
            yield "The logarithm of a product is a sum, whose terms have their own means.", -sp.Add(*means)
        for part in _slope_parts(law, u, domain):
            yield f"{BY_LEVEL} Then f = 1/Q′.", _mean_logarithm(part.formula, sp.S.One, part, u, domain, True)

    def chosen(domain: Domain) -> Route | None:
        return d.first_closed(routes(domain), domain, or_the_first=law.definition.quantile is not None)

    cases: list[Case[Route | None]] = [Case(None)]
    density = d.unfold(f)
    is_hopeless = any(printed_size(base) > _LONGEST_SUM for base in density.atoms(sp.Add))
    if not density.has(Folded) and not (is_hopeless and law.plain_quantile(u) is None):
        with suppress(Undecided, Unbroken):
            cases = by_cases(chosen, whole, forks=2)
    if any(case.result is None for case in cases):
        d.step("No rule gives a closed form, so the integral stays; it is evaluated by quadrature.")
        return _plain_entropy(law, defined, x, d)
    rows = []
    for case in cases:
        d.domain, (reason, stated) = whole.assuming(*case.conditions), case.result or ("", defined)
        if case.conditions:
            d.step("Where {0}:", inline=(sp.And(*case.conditions),))
        rows.append((d.derive(reason, None if case.conditions else d.head, stated), sp.And(*case.guard)))
    d.domain = whole
    d.also(lambda: _plain_entropy(law, defined, x, d) if law.definition.quantile is None else None)
    return piecewise_table(rows)


def _plain_entropy(law: DefinedLaw, defined: sp.Expr, x: sp.Symbol, d: Working) -> sp.Expr:
    """0·log 0 is 0, so a stretch without density is left out. The logarithm is opened, as the density may underflow."""
    with suppress(Undecided, Unbroken):
        parts = _density_parts(law, x, d.domain)
        if parts:
            terms = ((p.formula * expand_logarithm(p.formula, d.domain), (x, p.start, p.end)) for p in parts)
            return -sp.Add(*(sp.Integral(*term) for term in terms))
    return d.unfold(defined)


def renyi_formula(law: DefinedLaw, d: Working) -> sp.Expr:
    _refuse_without_density(law)
    (r,), x, u, total = d.variables, d.fresh("x y z"), d.fresh("u v w"), d.fresh("J K")
    defined = sp.Integral(law.folded("density")(x) ** r, (x, law.lower, law.upper))

    def routes() -> Iterator[Route]:
        if law.definition.quantile is None:
            yield "The integral of a power of the density.", defined
            if law.quantity("entropy").formula.has(sp.Integral):
                return
        for part in _slope_parts(law, u, d.domain):
            yield f"{BY_LEVEL} Then f = 1/Q′.", sp.Integral(safe_power(part.formula, 1 - r), (u, 0, 1))

    def logarithm(value: sp.Expr, domain: Domain) -> sp.Expr:
        if value.is_infinite:
            return branchwise(sp.Piecewise((sp.oo, r < 1), (-sp.oo, True)), lambda end, _: end, domain)
        return sp.log(value) / (1 - r)

    reason, stated = d.first_closed(routes()) or ("", defined)
    formula = branchwise(d.derive(reason, total, stated), logarithm, d.domain)
    d.step("At order 1 its limit is Shannon's entropy.", d.head, sp.log(total) / (1 - r), formula)
    d.also(lambda: sp.log(d.unfold(stated)) / (1 - r))
    d.at_end(sp.S.One, lambda: law.quantity("entropy").complete)
    return formula


def _refuse_without_density(law: DefinedLaw) -> None:
    if law.atoms or law.lasting_share != 0:
        raise InputError("an entropy needs a density, and part of this law has none: an atom, or lives that never end")


def _density_parts(law: DefinedLaw, x: sp.Symbol, domain: Domain) -> list[Section]:
    density = substitute(law.density.formula, {t: x})
    return [part for part in sections(density, x, law.lower, law.upper, domain) if part.formula != 0]


def _slope_parts(law: DefinedLaw, u: sp.Symbol, domain: Domain) -> list[Section]:
    """Q′ on 0 < u < 1, if it has one elementary formula."""
    if (quantile := law.plain_quantile(u)) is None:
        return []
    return [Section(sp.S.Zero, sp.S.One, tidy(quantile.diff(u), domain.assuming(u < 1)))]


def _mean_logarithm(
    product: sp.Expr, weight: sp.Expr, part: Section, x: sp.Symbol, domain: Domain, is_whole: bool
) -> sp.Expr:
    """∫ weight·log(product) over the part, term by term. If it `is_whole`, the weight integrates to 1 there."""
    inside, terms, unsigned = domain.assuming(x > part.start, x < part.end), dict[sp.Expr, sp.Expr](), sp.S.One
    for base, exponent in power_table(product, inside).items():
        sign = 1 if not canonical_form(exponent).is_Integer else inside.sign(base)
        sign = sign if base.has(x) else sign or domain.decide(base, zero_apart=False)
        unsigned *= base**exponent if sign is None else sign**exponent if sign < 0 else 1
        for term in distribute(exponent) if sign else ():
            factor, varying = (term * sp.log(sign * base)).as_independent(x, as_Add=False)
            terms[varying] = terms.get(varying, sp.S.Zero) + factor
    terms[sp.log(unsigned)] = sp.S.One
    return sp.Add(
        *(
            factor
            * (varying if is_whole and not varying.has(x) else sp.Integral(varying * weight, (x, part.start, part.end)))
            for varying, factor in terms.items()
            if varying != 0
        )
    )
