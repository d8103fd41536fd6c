"""Rules that turn one integral into simpler ones in the same variable."""

from collections.abc import Iterator

import sympy as sp

from numeric.expressions.nodes import release_numbers
from numeric.expressions.registry import Trait, functions_with
from symbolic.algebra import distribute, gather_powers, power_table, safe_power, tidy, tidy_exponent
from symbolic.core import Step, chain
from symbolic.integration.power_series import as_mean_of_series
from symbolic.integration.problem import SPAN, Antiderivative, Problem, whole

_MAX_PARTS = 4
# Functions whose derivative is more elementary than they are.
_SPECIAL = (*functions_with(Trait.INTEGRAL), sp.log)


def term_by_term(problem: Problem) -> Antiderivative | None:
    """∫ (f + g) = ∫ f + ∫ g, once products and whole powers of sums are multiplied out."""
    shape = problem.shape
    if not (shape.others or shape.rates) and [whole(exponent) for _, exponent in shape.sums] == [None]:
        return None  # Its whole powers belong to the one fractional power, however it is printed.
    for terms in dict.fromkeys((sp.Add.make_args(problem.integrand), tuple(distribute(problem.integrand)))):
        groups: dict[sp.Expr, sp.Expr] = {}
        for term in terms if len(terms) > 1 else ():
            factor, core = gather_powers(power_table(term, problem.domain), problem.domain).as_independent(
                problem.u, as_Add=False
            )
            groups[core] = groups.get(core, sp.S.Zero) + factor
        parts = []
        for core, factor in groups.items():
            if (found := problem.solve(core, "terms")) is None:
                break
            parts.append(found.times(factor))
        else:
            if parts:
                steps = tuple(dict.fromkeys(step for part in parts for step in part.steps))
                value = sp.Add(*(part.value for part in parts))
                return Antiderivative(
                    value, (Step("Integrate term by term.", substeps=steps),) if len(parts) > 1 else steps
                )
    return None


def product_of_waves(problem: Problem) -> Antiderivative | None:
    """sin²u = (1 − cos 2u)/2, and likewise for any product of sines and cosines."""
    if "waves" in problem.history or not problem.integrand.has(sp.sin, sp.cos):
        return None
    from sympy.simplify.fu import TR8

    summed = TR8(release_numbers(problem.integrand))
    if summed == release_numbers(problem.integrand):
        return None
    step = Step("Write the product of sines and cosines as a sum.", chain(problem.integrand, summed))
    return problem.rewritten(sp.expand_mul(summed), "waves", step)


def by_parts(problem: Problem) -> Antiderivative | None:
    """∫ G·h = G·H − ∫ G′·H, where G is a special function and H = ∫ h has fewer of them."""
    u = problem.u
    if problem.history.count("parts") >= _MAX_PARTS:
        return None
    for factor, slope in _simplified_by_differentiation(problem):
        rest = tidy(problem.integrand / factor, problem.domain) if factor.is_Mul else problem.integrand / factor
        if _special_count(rest, u) or (first := problem.solve(rest, "parts")) is None or _special_count(first.value, u):
            continue
        if first.value.has(SPAN):
            continue
        remainder = tidy(slope * first.value, problem.domain)
        if (second := problem.solve(remainder, "parts")) is not None:
            product = factor * first.value
            equation = chain(sp.Integral(problem.integrand, u), product - sp.Integral(remainder, u))
            step = Step("Integrate by parts, differentiating {0}.", equation, inline=(factor,))
            return Antiderivative(product - second.value, (step, *second.steps))
    return None


def _simplified_by_differentiation(problem: Problem) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each such G, with its derivative. w^s·F(…, s; s+1; c·w) is an incomplete beta or gamma function of w."""
    u = problem.u
    for factor in sp.Mul.make_args(problem.integrand):
        base, exponent = factor.as_base_exp()
        if isinstance(base, _SPECIAL) and base.has(u) and (whole(exponent) or 0) >= 1:
            yield factor, derivative(factor, u)
        elif (mean := as_mean_of_series(factor)) and mean[2].has(u):
            kernel, s, z = mean
            if problem.sign(w := z.as_independent(u, as_Add=False)[1]) == 1:
                yield safe_power(w, s) * factor, s * safe_power(w, tidy_exponent(s - 1)) * kernel * w.diff(u)


def derivative(expr: sp.Expr, u: sp.Symbol) -> sp.Expr:
    """d expr/du, with E₀ written out: SymPy leaves E₁′ = −E₀ folded when its order is held."""
    return expr.diff(u).replace(
        lambda node: isinstance(node, sp.expint) and whole(node.args[0]) == 0,
        lambda node: sp.exp(-node.args[1]) / node.args[1],
    )


def _special_count(expr: sp.Expr, u: sp.Symbol) -> int:
    return sum(node.has(u) for node in expr.atoms(*functions_with(Trait.INTEGRAL), *functions_with(Trait.LISTS)))


def by_exponentials(problem: Problem) -> Antiderivative | None:
    """Hyperbolic functions are sums and ratios of exponentials."""
    if not problem.integrand.has(sp.sinh, sp.cosh, sp.tanh):
        return None
    rewritten = problem.integrand.rewrite([sp.sinh, sp.cosh, sp.tanh], sp.exp)
    step = Step("Write the hyperbolic functions by exponentials.", (problem.integrand, rewritten))
    return problem.rewritten(rewritten, "exponentials", step)


def known_primitive(problem: Problem) -> Antiderivative | None:
    """An unspecified function may name its own primitive: a density's is the distribution function."""
    function, u = problem.integrand, problem.u
    if not hasattr(function, "antiderivative") or (value := function.antiderivative()) is None:
        return None
    slope = function.args[0].diff(u)
    return None if slope.has(u) else problem.step("This is the definition.", value / slope)
