"""Solves an equation for one positive unknown, where undoing functions or a quadratic is enough."""

import sympy as sp

from numeric.expressions.nodes import release_numbers
from numeric.expressions.registry import entry_of
from symbolic.algebra.powers import canonical_form, gather_powers, power_table, safe_power, tidy_exponent
from symbolic.algebra.tidying import distribute, factorise, tidy
from symbolic.core import Domain, rational

_MAX_DEPTH = 20


def positive_roots(zero: sp.Expr, x: sp.Symbol, domain: Domain, depth: int = 0) -> list[sp.Expr] | None:
    """Every positive x at which `zero` may vanish, or None if they were not found.

    A candidate that is provably no positive real number is left out; the caller rules on the others.
    """
    found: list[sp.Expr] = []
    for factor in sp.Mul.make_args(zero):
        if factor.has(x) and not domain.sign(factor) and not (factor.is_Pow and factor.exp.is_negative):
            solved = _equal(factor, sp.S.Zero, x, domain, depth)
            if solved is None:
                return None
            found += [root for root in solved if _may_be_positive(root, domain) and root not in found]
    return found


def _may_be_positive(root: sp.Expr, domain: Domain) -> bool:
    return not root.has(sp.I, sp.zoo, sp.nan) and not root.is_infinite and domain.sign(root) in (1, None)


def _equal(left: sp.Expr, right: sp.Expr, x: sp.Symbol, domain: Domain, depth: int) -> list[sp.Expr] | None:
    """The x for which left = right, where only `left` holds x."""
    if left == x:
        return [right]
    if depth > _MAX_DEPTH or not left.has(x):
        return None
    depth += 1
    if left.is_Add or left.is_Mul:
        constant, rest = left.as_independent(x, as_Add=left.is_Add)
        if rest != left:
            return _equal(rest, right - constant if left.is_Add else right / constant, x, domain, depth)
        return _several(left, right, x, domain, depth)
    if left.is_Pow or isinstance(left, sp.exp):
        return _power(left, right, x, domain, depth)
    if inverse := sp.exp if isinstance(left, sp.log) else entry_of(left).inverse:
        return _equal(left.args[0], inverse(right), x, domain, depth)
    return None


def _power(left: sp.Expr, right: sp.Expr, x: sp.Symbol, domain: Domain, depth: int) -> list[sp.Expr] | None:
    base, exponent = left.as_base_exp()
    whole = release_numbers(exponent)
    if whole.is_odd and abs(whole) == 1:
        return _equal(base, right**whole, x, domain, depth) if right != 0 else []
    if domain.sign(right) == -1:
        return _equal(base, -safe_power(-right, 1 / exponent), x, domain, depth) if whole.is_odd else []
    if exponent.has(x):
        if base.has(x):
            return None
        return _equal(exponent, sp.log(right) / sp.log(base), x, domain, depth) if right != 0 else []
    root = safe_power(right, tidy_exponent(1 / exponent)) if right != 0 else right
    sides = [root, -root] if whole.is_even and domain.sign(base) != 1 else [root]
    solved = [_equal(base, side, x, domain, depth) for side in sides]
    return None if None in solved else [root for found in solved for root in found or ()]


def _several(left: sp.Expr, right: sp.Expr, x: sp.Symbol, domain: Domain, depth: int) -> list[sp.Expr] | None:
    """x occurs more than once: look for one inner function of which the equation is at most a quadratic."""
    zero = sp.Add(*(gather_powers(power_table(term, domain), domain) for term in distribute(left - right)))
    y = sp.Dummy("y", real=True)
    inner = [node for node in sp.preorder_traversal(zero) if node.has(x) and not node.is_Mul and node != zero]
    for node in dict.fromkeys(inner):
        if isinstance(node, sp.Expr) and not (outer := zero.subs(node, y)).has(x):
            polynomial = rational.numerator_and_denominator(release_numbers(outer))[0].as_poly(y)
            if polynomial is not None and 1 <= polynomial.degree() <= 2:
                solved = [_equal(node, root, x, domain, depth) for root in _quadratic(polynomial, domain)]
                return None if None in solved else [root for found in solved for root in found or ()]
    if len(groups := _like_terms(zero, x, domain)) == 2:
        (above, first), (below, second) = groups.items()
        table = power_table(above / below, domain)
        varying = {base: e for base, e in table.items() if canonical_form(e) != 0}
        if len(varying) == 1:
            ratio = tidy(-second / first, domain)
            return _equal(sp.Mul(*(safe_power(base, e) for base, e in varying.items())), ratio, x, domain, depth)
    product = factorise(zero, domain)
    return positive_roots(product, x, domain, depth) if product.is_Mul and depth < 6 and product != left else None


def _like_terms(total: sp.Expr, x: sp.Symbol, domain: Domain) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each function of x in a sum."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(total):
        parts = [(safe_power(base, e), base, e) for base, e in power_table(term, domain).items()]
        key = sp.Mul(
            *(safe_power(base, e if e.has(x) else canonical_form(e)) for part, base, e in parts if part.has(x))
        )
        groups[key] = groups.get(key, sp.S.Zero) + sp.Mul(*(part for part, _, _ in parts if not part.has(x)))
    return groups


def _quadratic(polynomial: sp.Poly, domain: Domain) -> list[sp.Expr]:
    if polynomial.degree() == 1:
        return [-polynomial.nth(0) / polynomial.nth(1)]
    a, b, c = polynomial.all_coeffs()
    discriminant = rational.factor(b**2 - 4 * a * c)
    if domain.sign(discriminant) == -1:
        return []
    # Both signs are tried, so a square may leave the root without its absolute value.
    radical = sp.sqrt(discriminant).replace(sp.Abs, lambda inner: inner)
    return [(-b + radical) / (2 * a), (-b - radical) / (2 * a)]
