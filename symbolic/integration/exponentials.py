"""Kernels of the shape u^α·exp(a sum of powers of u)."""

import sympy as sp

from numeric.memory import remember
from symbolic.algebra import canonical_form, hold_order, safe_power, tidy, tidy_exponent
from symbolic.core import Step, chain
from symbolic.integration.power_series import mean_of_series
from symbolic.integration.problem import Antiderivative, Problem, nonzero, whole

_MAX_UNROLLED = 30


def power(problem: Problem) -> Antiderivative | None:
    """∫ u^α du = u^(α+1)/(α+1), and log u for α = −1."""
    shape, u = problem.shape, problem.u
    if not shape.is_power_times_exponential or shape.rates:
        return None
    if whole(shape.power) == -1:
        return problem.step("This is a logarithm.", shape.coefficient * sp.log(u * problem.likely_sign(u)))
    n = shape.power + 1
    return problem.step("This is a power.", shape.coefficient * safe_power(u, n) / n, nonzero(n, problem.domain))


def incomplete_gamma(problem: Problem) -> Antiderivative | None:
    """∫ u^α·exp(−c·u^k) du = c^(−s)·γ(s, c·u^k)/k, with s = (α+1)/k."""
    shape, u = problem.shape, problem.u
    if not shape.is_power_times_exponential or len(shape.rates) != 1:
        return None
    ((k, rate),) = shape.rates.items()
    c, s = tidy(-rate, problem.domain), tidy_exponent((shape.power + 1) / k)
    z, n, factor = tidy(-rate * safe_power(u, k), problem.domain), whole(s), shape.coefficient / k
    if n is not None and 0 < n <= _MAX_UNROLLED:
        polynomial = sp.Add(*(sp.ff(n - 1, j) * z ** (n - 1 - j) for j in range(n)))
        reason = "This is an exponential." if n == 1 else "Integrate by parts until the power is gone."
        return problem.step(reason, -factor * polynomial * sp.exp(-z) / c**n, nonzero(c, problem.domain))
    if not u.is_positive:
        return None
    ends, sign = problem.ends(safe_power(u, k)), problem.domain.sign(c)
    if sign is None and sp.oo in ends:
        sign = problem.domain.decide(c)
    if sign != 1:
        return _growing_gamma(problem, factor, s, k, c)
    lower = 0 in ends and problem.domain.sign(s) == 1
    factor, v = tidy(factor * safe_power(c, -s), problem.domain), problem.new_variable()
    primitive = tidy(factor * (sp.lowergamma(hold_order(s), z) if lower else -_upper_gamma(s, z)), problem.domain)
    standard = factor * sp.Integral(safe_power(v, tidy_exponent(s - 1)) * sp.exp(-v), v)
    reason = "Substitute {0}, which gives an incomplete gamma function."
    equation = chain(sp.Integral(problem.integrand, u), standard, primitive)
    return Antiderivative(primitive, (Step(reason, equation, inline=(sp.Eq(v, z),)),))


def _upper_gamma(s: sp.Expr, z: sp.Expr) -> sp.Expr:
    n = whole(s)
    return sp.uppergamma(hold_order(s), z) if n is None or n > 0 else z**n * sp.expint(hold_order(sp.S(1 - n)), z)


def _growing_gamma(problem: Problem, factor: sp.Expr, s: sp.Expr, k: sp.Expr, c: sp.Expr) -> Antiderivative | None:
    """The same integral where c may be negative: Kummer's function, which is entire, or Ei where it has a pole."""
    w, n = safe_power(problem.u, k), whole(s)
    if n is not None and n <= 0:
        if n < -_MAX_UNROLLED:
            return None
        value = sp.Ei(-c * w)
        for j in range(-1, n - 1, -1):
            value = (w**j * sp.exp(-c * w) + c * value) / j
        return problem.step("This is an exponential integral.", factor * value, nonzero(c, problem.domain))
    if canonical_form(s) == sp.S.Half and problem.domain.sign(c) == -1:
        return problem.step(
            "This is an imaginary error function.", factor * sp.sqrt(sp.pi / -c) * sp.erfi(sp.sqrt(-c * w))
        )
    value = factor * safe_power(problem.u, tidy_exponent(k * s)) / s * mean_of_series([], s, -c * w)
    return problem.step("Integrating the exponential's series gives Kummer's function.", value)


def two_rates(problem: Problem, ratio: int) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """k and the rates of u^k and u^(ratio·k), if those are the exponent's only terms."""
    shape = problem.shape
    if shape.is_power_times_exponential and len(shape.rates) == 2:
        for k, other in (list(shape.rates), list(shape.rates)[::-1]):
            if whole(other / k) == ratio and (ratio > 0 or not k.could_extract_minus_sign()):
                return k, tidy(shape.rates[k], problem.domain), tidy(shape.rates[other], problem.domain)
    return None


def gaussian(problem: Problem) -> Antiderivative | None:
    """∫ wⁿ·exp(b·w − a·w²) dw, with w = u^k: complete the square for n = 0, and lower n by parts."""
    shape, found = problem.shape, two_rates(problem, 2)
    if not problem.u.is_positive and shape.is_power_times_exponential and list(shape.rates) == [2]:
        found = sp.S.One, sp.S.Zero, shape.rates[sp.S(2)]
    if found is None:
        return None
    k, b, a = found[0], found[1], -found[2]
    n, w = whole((shape.power + 1) / k - 1), safe_power(problem.u, k)
    if n is None or not 0 <= n <= _MAX_UNROLLED:
        return None
    sign = problem.domain.decide(a)
    z = (2 * a * w - b) / (2 * sp.sqrt(sign * a))
    ends = problem.ends(z)
    if sign < 0:
        error_function = -sp.erfi(z)
    elif -sp.oo in ends:
        error_function = sp.erfc(-z)
    else:
        error_function = sp.erf(z) if 0 in ends and sp.oo not in ends else -sp.erfc(z)
    bell = sp.exp(b * w - a * w**2)
    moments = [sp.S.Zero, sp.sqrt(sp.pi / (sign * a)) / 2 * sp.exp(b**2 / (4 * a)) * error_function]
    for j in range(n):
        moments.append(sp.expand_mul((b * moments[-1] + j * moments[-2] - w**j * bell) / (2 * a), deep=False))
    reason = "Complete the square" + (", and lower the power by parts" if n else "") + ": a normal integral is left."
    return problem.step(reason, shape.coefficient / k * moments[-1])


def inverse_gaussian(problem: Problem) -> Antiderivative | None:
    """∫ w^ν·exp(−a·w − b/w) dw, with w = u^k and ν a half-integer: erfc(√(aw) ± √(b/w)), and a recurrence in ν."""
    found = two_rates(problem, -1)
    if found is None or not problem.u.is_positive:
        return None
    k, a, b = found[0], -found[1], -found[2]
    n, w = whole((problem.shape.power + 1) / k - sp.S.Half), safe_power(problem.u, k)
    if n is None or abs(n) > _MAX_UNROLLED or problem.domain.decide(a) <= 0 or problem.domain.decide(b) <= 0:
        return None
    plus, minus = (
        sp.exp(side * 2 * sp.sqrt(a * b)) * sp.erfc(sp.sqrt(a * w) + side * sp.sqrt(b / w)) for side in (1, -1)
    )
    core = sp.exp(-a * w - b / w)

    @remember()
    def moment(j: int) -> sp.Expr:
        """Of order ν = j − ½, from (w^ν·core)′ = (ν·w^(ν−1) − a·w^ν + b·w^(ν−2))·core."""
        if j in (0, -1):
            return sp.sqrt(sp.pi / a) * (-plus - minus) / 2 if j == 0 else sp.sqrt(sp.pi / b) * (plus - minus) / 2
        nu = j - sp.S.Half + (0 if j > 0 else 2)
        if j > 0:
            return (nu * moment(j - 1) + b * moment(j - 2) - w**nu * core) / a
        return (w**nu * core - nu * moment(j + 1) + a * moment(j + 2)) / b

    reason = "The exponent is a square in two ways, which gives a pair of normal integrals."
    return problem.step(reason, problem.shape.coefficient / k * moment(n), a > 0, b > 0)


def oscillation(problem: Problem) -> Antiderivative | None:
    """∫ uⁿ·e^(au)·cos(bu + c) du, and the same with the sine: by parts twice, which brings the integral back."""
    shape, u = problem.shape, problem.u
    n = whole(shape.power)
    if shape.sums or len(shape.others) != 1 or set(shape.rates) - {1} or n is None or not 0 <= n <= _MAX_UNROLLED:
        return None
    (wave,) = shape.others
    if not isinstance(wave, sp.sin | sp.cos) or (b := wave.args[0].diff(u)).has(u):
        return None
    a, value = shape.rates.get(sp.S.One, sp.S.Zero), sp.S.Zero
    for j in range(n + 1):
        wave = sp.expand_mul((a * wave - wave.diff(u)) / (a**2 + b**2))
        value += (-1) ** j * sp.ff(n, j) * u ** (n - j) * wave
    return problem.step("Integrate by parts until the integral comes back.", shape.coefficient * sp.exp(a * u) * value)
