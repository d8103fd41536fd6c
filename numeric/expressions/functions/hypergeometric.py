"""The hypergeometric functions pFq, and the incomplete beta function, which is a ₂F₁."""

from typing import Any

import numpy as np
import sympy as sp

from numeric.expressions.functions import series
from numeric.expressions.functions.gamma import read_beta
from numeric.expressions.functions.incomplete_gamma import kummer_as_incomplete, tail_factor
from numeric.expressions.functions.pairs import times_power_of_two
from numeric.expressions.functions.routines import LARGEST_ORDER, Formula, cases, hypergeometric_series
from numeric.expressions.nodes import hold_number, primitive, release_numbers
from numeric.expressions.registry import Trait, register

a, b, c, p, q, x, y, z = sp.symbols("a b c p q x y z", cls=sp.Dummy)
_beta_ratio, _gamma = primitive("beta_ratio"), primitive("gamma")


def _read_betainc(a: sp.Expr, b: sp.Expr, lower: sp.Expr, upper: sp.Expr) -> sp.Expr:
    return sp.betainc(hold_number(a), hold_number(b), lower, upper)


def _betainc_as_hyper(form: Any, a: sp.Expr, b: sp.Expr, *ends: sp.Expr) -> tuple[str, sp.Expr] | None:
    return ("the incomplete beta function as a ₂F₁", _by_gauss(a, b, *ends)) if form.domain.sign(a) == 1 else None


def _by_gauss(a: sp.Expr, b: sp.Expr, *ends: sp.Expr) -> sp.Expr:
    low, high = (x**a / a * sp.hyper([a, 1 - b], [a + 1], x) if x != 0 else x for x in ends)
    return high - low


def _betainc_in_scipy(show: Any, a: sp.Expr, b: sp.Expr, low: sp.Expr, high: sp.Expr) -> str:
    """SciPy's own takes only a positive b."""
    if not b.is_positive:
        return f"({show(_by_gauss(a, b, low, high))})"
    return f"(special.beta({show(a, b)})*(special.betainc({show(a, b, high)}) - special.betainc({show(a, b, low)})))"


def _kummer_identity(form: Any, top: sp.Tuple, bottom: sp.Tuple, z: sp.Expr) -> tuple[str, sp.Expr] | None:
    if len(top) == len(bottom) == 1 and form.domain.sign(z) == -1 and form.is_zero(bottom[0] - top[0] - 1):
        return "the incomplete gamma function as a ₁F₁", kummer_as_incomplete(top[0], -z, evaluate=True)
    return None


def _binomial_parameters(top: sp.Tuple, bottom: sp.Tuple, simplest: Any) -> tuple[sp.Expr, sp.Expr] | None:
    """The a and b of ₂F₁(a, b; b + 1; z), if it is one."""
    orders = (top.args, top.args[::-1]) if (len(top), len(bottom)) == (2, 1) else ()
    return next(((a, b) for a, b in orders if simplest(bottom[0] - b) == 1), None)


def _to_evaluate(top: sp.Tuple, bottom: sp.Tuple, z: sp.Expr) -> sp.Expr:
    if found := _binomial_parameters(top, bottom, lambda gap: sp.expand(release_numbers(gap))):
        return primitive("binomial_integral")(*found, z)
    return primitive("hyper")(len(top), *top, *bottom, z)


def _at_infinity(e: Any, side: int, top: sp.Tuple, bottom: sp.Tuple, z: sp.Expr) -> Any:
    """₂F₁(a, b; b+1; −y) = b·y^(−b)·∫₀^y w^(b−1)·(1 + w)^(−a) dw: the whole integral, less its tail."""
    if side < 0 and (found := _binomial_parameters(top, bottom, e.simplest)):
        (a, b), y = found, -z
        return _beta_less_its_end(e, b, a - b, y**-b, 1 / y, sp.hyper([a, a - b], [a - b + 1], -1 / y))
    if len(top) != 1 or len(bottom) != 1 or e.simplest(bottom[0] - (s := top[0])) != 1:
        return None
    if side < 0:
        return e.of(kummer_as_incomplete(s, -z, evaluate=False))
    return e.mul(e.of(s * sp.exp(z) / z), tail_factor(e, s, -z))


def _beside_one(e: Any, point: sp.Expr, _: Any, top: sp.Tuple, bottom: sp.Tuple, z: sp.Expr) -> Any:
    """₂F₁(a, b; b+1; z) = b·z^(−b)·∫₀^z w^(b−1)·(1 − w)^(−a) dw: the whole integral, less its end."""
    if len(top) <= len(bottom) or not e.domain.vanishes(point - 1):
        return None
    a, b = _binomial_parameters(top, bottom, e.simplest) or e.refuse("no expansion of this series at 1 is known")
    return _beta_less_its_end(e, b, 1 - a, z**-b, 1 - z, sp.hyper([1 - b, 1 - a], [2 - a], 1 - z))


def _beta_less_its_end(e: Any, b: sp.Expr, c: sp.Expr, factor: sp.Expr, gap: sp.Expr, end: sp.Expr) -> Any:
    if e.simplest(c) == 0:
        inside = e.add(e.of(-sp.log(gap) - sp.digamma(b) - sp.EulerGamma), e.polynomial([sp.S.Zero], e.of(gap)))
    elif e.simplest(c).is_Integer and e.simplest(c) < 0:
        inside = e.leading(-(gap**c) / c)
    else:
        inside = e.of(read_beta(b, c) - gap**c / c * end)
    return e.mul(e.of(b * factor), inside)


def _binomial_integral() -> sp.Expr:
    """₂F₁(a, b; b + 1; z) = b ∫₀¹ uᵇ⁻¹ (1 − zu)⁻ᵃ du for z ≤ 1, as an incomplete beta function."""
    return cases(
        ((1 - z) ** -b * _beta_ratio(-z / (1 - z), 1 / (1 - z), b, a - b), z <= 0),
        (_beta_ratio(z, 1 - z, b, 1 - a), z < 1),
        (_gamma(b + 1) * _gamma(1 - a) / _gamma(b + 1 - a), sp.Eq(z, 1, evaluate=False) & (a < 1)),
    )


def _beta_ratio_formula() -> sp.Expr:
    """p x⁻ᵖ ∫₀ˣ vᵖ⁻¹ (1 − v)^(q − 1) dv for any real q, given y = 1 − x too. No series here cancels much."""
    complement = _gamma(p) * _gamma(q) / _gamma(p + q) - x**p * y**q / q * hypergeometric_series([p + q, 1], [q + 1], y)
    return cases(
        (y**q * hypergeometric_series([p + q, 1], [p + 1], x), (q >= 1) & (x * (abs(p) + q + 2) <= abs(p) + 1)),
        (p * x**-p * complement, q >= 1),
        (hypergeometric_series([1 - q, p], [p + 1], x), y * (abs(p) + 2) >= 1),
        (x**-p * primitive("beta_near_one")(y, 1 / (abs(p) + 2), p, q), True),
    )


def _beta_near_one() -> sp.Expr:
    """p times the beta integral up to 1 − y, in two parts that meet at 1 − c."""

    def from_one(w: sp.Expr) -> sp.Expr:
        return w**q / q * hypergeometric_series([1 - p, q], [q + 1], w)

    # At q = 0, −1, … one term of that series is a logarithm.
    s = sp.Dummy("s")
    logarithmic = sp.Integral(sp.exp(q * s) * (1 - sp.exp(s)) ** (p - 1), (s, sp.log(y), sp.log(c)))
    regular = (q > sp.S.Half) | (primitive("sin")(sp.pi * q) ** 2 > sp.Rational(1, 50))
    rest = cases((from_one(c) - from_one(y), regular), (logarithmic, True))
    return (1 - c) ** p * hypergeometric_series([1 - q, p], [p + 1], 1 - c) + p * rest


def _incomplete_beta() -> sp.Expr:
    def up_to(end: sp.Expr) -> sp.Expr:
        return end**a / a * primitive("binomial_integral")(1 - b, a, end)

    def down_to(end: sp.Expr) -> sp.Expr:
        return (1 - end) ** b / b * primitive("binomial_integral")(1 - a, b, 1 - end)

    return cases((down_to(x) - down_to(y), (b > 0) & (x * (abs(a) + b) > abs(a))), (up_to(y) - up_to(x), True))


def _confluent() -> sp.Expr:
    """₁F₁(a; c; z): asymptotic far out, and by Kummer's transformation where its series would alternate."""
    far = abs(z) > 300 + 2 * (abs(a) + abs(c)) ** 2
    rising = sp.exp(z) * z ** (a - c) / _gamma(a) * hypergeometric_series([c - a, 1 - a], [], 1 / z)
    falling = (-z) ** -a / _gamma(c - a) * hypergeometric_series([a, a - c + 1], [], -1 / z)
    return cases(
        (_gamma(c) * cases((rising, z > 0), (falling, True)), far),
        (sp.exp(z) * hypergeometric_series([c - a], [c], -z), z < 0),
        (hypergeometric_series([a], [c], z), True),
    )


def _gauss_series() -> sp.Expr:
    """₂F₁(a, b; c; z), by Pfaff's transformation where its series would alternate."""
    return cases(
        ((1 - z) ** -a * hypergeometric_series([a, c - b], [c], z / (z - 1)), z < 0),
        (hypergeometric_series([a, b], [c], z), True),
    )


def _hyper_in_arrays(m: Any, count: Any, *arguments: Any) -> Any:
    name = {(1, 3): "confluent", (2, 4): "gauss_series"}.get((int(m.floats(count)[0]), len(arguments)))
    return m.call(name, *arguments) if name else m.call("series", count, *arguments)


def _series_in_float64(m: Any, count: Any, *arguments: Any) -> Any:
    numbers, above = [(x.value, x.error) for x in arguments], int(count.value)
    value, error = series.hypergeometric(numbers[:above], numbers[above:-1], numbers[-1])
    value = np.where(np.isinf(value), np.nan, value)[()]
    relative = float(np.max(error / abs(value)))
    return type(count)(value, relative) if relative <= m.loosest else type(count)(value, 0.0, error)


def _series_in_wide(m: Any, count: Any, *arguments: Any) -> Any:
    numbers = [(*number.pair, times_power_of_two(number.error, number.exponent)) for number in arguments]
    above = int(m.floats(count)[0])
    return m.normal(*series.hypergeometric_in_pairs(numbers[:above], numbers[above:-1], numbers[-1]))


def _betainc_in_arb(a: Any, b: Any, lower: Any, upper: Any) -> Any:
    def from_zero(x: Any) -> Any:
        return a.gamma() * b.gamma() * (a + b).rgamma() if x == 1 and b > 0 else x.beta_lower(a, b)

    return from_zero(upper) - (0 if lower.is_zero() else from_zero(lower))


def _hyper_in_arb(count: Any, *arguments: Any) -> Any:
    above, below, z = arguments[: int(float(count))], arguments[int(float(count)) : -1], arguments[-1]
    if len(below) == 1 and len(above) in (1, 2):
        return (z.hypgeom_1f1 if len(above) == 1 else z.hypgeom_2f1)(*above, *below)
    return z.hypgeom(list(above), list(below)) if abs(z) < LARGEST_ORDER else z.nan()


def _binomial_integral_in_arb(a: Any, b: Any, z: Any) -> Any:
    import flint

    flint.ctx.prec *= 4  # Arb must see that the two differ by exactly 1. The caller has borrowed its precision.
    following = b + 1
    flint.ctx.prec //= 4
    return z.hypgeom_2f1(a, b, following)


_HARD = Trait.DELICATE | Trait.SLOW_IN_MPMATH


def _hyper_in_scipy(show: Any, above: sp.Tuple, below: sp.Tuple, z: sp.Expr) -> str | None:
    return f"special.hyp{len(above)}f1({show(*above, *below, z)})" if len(above) <= 2 and len(below) == 1 else None


# The routines take the length of the first list, and then all in a row.
register(
    "hyper",
    [((0.3,), (2.5,), -7.5), ((0.3, 1.2), (2.5,), -3), ((2.5, 0.3), (1.3,), 0.9), ((1, 2, 0.3), (2.5, 4), 0.2)],
    _HARD | Trait.SMOOTH | Trait.UNREAD | Trait.LISTS | Trait.ONE_AT_ZERO,
    meaning="pFq(…; …; z) is the hypergeometric function",
    text=lambda show, top, bottom, z: (
        f"{show.subscript(len(top))}F{show.subscript(len(bottom))}({show(*top)}; {show(*bottom)}; {show(z)})"
    ),
    latex=lambda show, top, bottom, z: (
        rf"{{}}_{{{len(top)}}}F_{{{len(bottom)}}}\left({show(*top)}; {show(*bottom)}; {show(z)}\right)"
    ),
    typed=lambda show, top, bottom, z: f"hyper([{show(*top)}], [{show(*bottom)}], {show(z)})",
    identity=_kummer_identity,
    power_series=lambda top, bottom, z: (1, top, bottom, z),
    branch_point=lambda top, bottom, _: 1 if len(top) > len(bottom) else None,
    at_infinity=_at_infinity,
    beside=_beside_one,
    evaluated_as=_to_evaluate,
    arrays=_hyper_in_arrays,
    mpmath=lambda ctx, count, *row: ctx.hyper(row[: int(count)], row[int(count) : -1], row[-1]),
    arb=_hyper_in_arb,
    in_scipy=_hyper_in_scipy,
)
register("confluent", arrays=Formula([a, c, z], _confluent))
register("gauss_series", arrays=Formula([a, b, c, z], _gauss_series))
register("series", float64=_series_in_float64, wide=_series_in_wide)
register(
    "binomial_integral",
    traits=_HARD,
    arrays=Formula([a, b, z], _binomial_integral),
    mpmath=lambda ctx, a, b, z: ctx.hyp2f1(a, b, ctx.fadd(b, 1, exact=True), z),
    arb=_binomial_integral_in_arb,
    direction=lambda a, b, _: (b > 0) * ((a > 0) - (a < 0)),
)
register("beta_ratio", arrays=Formula([x, y, p, q], _beta_ratio_formula))
register("beta_near_one", arrays=Formula([y, c, p, q], _beta_near_one))
register(
    "betainc",
    [(0.3, 2.5, 0, 0.2), (7.5, 0.3, 0.2, 0.99)],
    _HARD,
    meaning="betainc(a, b, x₁, x₂) is the incomplete beta function, not regularised",
    read=_read_betainc,
    identity=_betainc_as_hyper,
    arrays=Formula([a, b, x, y], _incomplete_beta),
    arb=_betainc_in_arb,
    in_scipy=_betainc_in_scipy,
)
register(
    "betainc_regularized",
    [(0.3, 2.5, 0, 0.2)],
    read=lambda a, b, *ends: _read_betainc(a, b, *ends) / read_beta(a, b),
    evaluated_as=lambda a, b, *ends: sp.betainc(a, b, *ends) / sp.beta(a, b),
    in_scipy="(special.betainc({0}, {1}, {3}) - special.betainc({0}, {1}, {2}))",
)
