"""Writes an expression as a rational function of independent kernels, so that equal expressions cancel term by term.

Every rewrite is an identity on the domain, so a numerator that expands to 0 is a proof. One that does not proves
nothing: two kernels may be related in a way that the registry does not list.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import suppress
from functools import lru_cache

import sympy as sp

from numeric.expressions.nodes import Alias, Solution, outermost, unknowns
from numeric.expressions.registry import Trait, entry_of
from symbolic.algebra.substitution import substitute
from symbolic.core import Domain
from symbolic.core.rational import factor, numerator_and_denominator

_LARGEST_POWER = 64


class NormalForm:
    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.used: dict[str, None] = {}  # The facts that were needed, in words.
        self._kernels: dict[Hashable, sp.Symbol] = {}
        self._meanings: dict[sp.Symbol, sp.Expr] = {}
        self._exponents: dict[sp.Symbol, sp.Expr] = {}  # Of the kernels that are exponentials.
        self._logarithms: dict[sp.Symbol, sp.Expr] = {}  # The arguments of those that are logarithms.
        self._known: dict[sp.Expr, sp.Expr] = {}
        self._depth = 0

    def is_zero(self, expr: sp.Expr) -> bool:
        if _has_a_value_other_than_zero(form := self.of(expr)):
            return False
        divisors = (power.base for power in form.atoms(sp.Pow) if power.base.is_Add and power.exp.is_negative)
        if form.has(sp.nan, sp.zoo) or _over_one_line(form)[0] != 0:
            return False
        return all(_over_one_line(divisor)[0] != 0 for divisor in divisors)

    def factors(self, expr: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        """The irreducible factors with their exponents, in kernels."""
        above, below = sp.together(self.of(expr)).as_numer_denom()
        # Each part by itself: SymPy would multiply a number back into a lone sum.
        parts = ((sp.factor(_expanded(above)), 1), (sp.factor(below), -1))
        powers = ((factor.as_base_exp(), side) for part, side in parts for factor in sp.Mul.make_args(part))
        return [(base, side * exponent) for (base, exponent), side in powers]

    def factored(self, expr: sp.Expr) -> sp.Expr:
        return sp.Mul(*(self.restored(base) ** exponent for base, exponent in self.factors(expr)))

    def restored(self, form: sp.Expr) -> sp.Expr:
        return form.xreplace(self._meanings)

    def of(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._known:
            self._known[expr] = self._of(expr)
        return self._known[expr]

    def _of(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, Alias):
            return expr if expr.value.has(Solution) else self.of(expr.value)
        if expr is sp.E:
            return self._exponential(sp.S.One)
        if expr.is_Atom:
            return expr
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self.of, expr.args))
        if expr.is_Pow:
            exponent = self.of(expr.exp)
            if exponent.is_Integer and abs(exponent) <= _LARGEST_POWER:
                return self.of(expr.base) ** exponent
            return self._exponential(exponent * self._logarithm(self.of(expr.base)))
        if isinstance(expr, sp.exp):
            return self._exponential(self.of(expr.exp))
        if isinstance(expr, sp.log):
            return self._logarithm(self.of(expr.args[0]))
        if isinstance(expr, sp.Integral | sp.Sum) and len(expr.limits[-1]) == 3:
            return self._linear(expr)
        if (identity := entry_of(expr).identity) and (rewritten := identity(self, *expr.args)):
            self.used[rewritten[0]] = None
            return self.of(rewritten[1])
        return self._opaque(expr)

    def _kernel(self, key: Hashable, meaning: sp.Expr, **assumptions: bool) -> sp.Symbol:
        if key not in self._kernels:
            self._kernels[key] = kernel = sp.Dummy(f"k{len(self._kernels):03}", **assumptions)
            self._meanings[kernel] = meaning
        return self._kernels[key]

    def simplest(self, expr: sp.Expr) -> sp.Expr:
        return self.restored(self._canonical(expr))

    def _canonical(self, expr: sp.Expr) -> sp.Expr:
        return sp.Add(*(number * rest for number, rest in self._terms(self.of(expr))))

    def _opaque(self, expr: sp.Expr) -> sp.Expr:
        if entry_of(expr).has(Trait.LISTS):
            rows = (
                frozenset(sp.utilities.iterables.multiset([*map(self._canonical, row)]).items())
                for row in expr.args[:-1]
            )
            return self._kernel((expr.func, *rows, self._canonical(expr.args[-1])), expr)
        if isinstance(expr, sp.Subs) and isinstance(expr.expr, sp.Derivative) and expr.expr.expr.args == expr.variables:
            slope, place = expr.expr, expr.point
        elif isinstance(expr, sp.Derivative) and all(argument.is_Symbol for argument in expr.expr.args):
            slope, place = expr, expr.expr.args
        elif expr.is_Function and all(isinstance(argument, sp.Expr) for argument in expr.args):
            arguments = tuple(map(self._canonical, expr.args))
            if entry_of(expr).has(Trait.ODD_AND_RISING) and arguments[0].could_extract_minus_sign():
                return -self._kernel((expr.func, -arguments[0]), -expr)
            return self._kernel((expr.func, *arguments), expr)
        else:
            return self._kernel(expr, expr)
        if len(place) != 1:
            return self._kernel(expr, expr)
        return self._kernel((slope.expr.func, "derivative", slope.derivative_count, self._canonical(place[0])), expr)

    def _terms(self, form: sp.Expr) -> Iterator[tuple[sp.Rational, sp.Expr]]:
        """Partial fractions, each as a rational number and the rest: q/(1 − q) is −1 − 1/(q − 1)."""
        by_kernels: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for term in _distributed(form):
            coefficient, kernels = term.as_independent(*self._meanings, as_Add=False)
            by_kernels[kernels] += coefficient
        for kernels, coefficient in by_kernels.items():
            for fraction in _partial_fractions(coefficient):
                number, rest = (fraction * (factor(kernels) if kernels.has(sp.Add) else kernels)).as_coeff_Mul()
                if number:
                    yield number, rest

    def _exponential(self, exponent: sp.Expr) -> sp.Expr:
        self.used["the laws of powers and logarithms"] = None
        factors = []
        for number, rest in self._terms(exponent):
            # Polynomials of a huge degree would not fit in memory.
            if max(abs(number.p), number.q) > _LARGEST_POWER:
                whole = number // 1 if rest in self._logarithms and abs(number) < _LARGEST_POWER else 0
                factors.append(self._logarithms[rest] ** whole if whole else sp.S.One)
                number, rest = sp.sign(number - whole), abs(number - whole) * rest
            if rest in self._logarithms:
                factors.append(self._logarithms[rest] ** number)
                continue
            is_real = not rest.has(sp.I) and all(symbol.is_real for symbol in rest.free_symbols & set(self._logarithms))
            kernel = self._kernel(
                (sp.exp, rest), sp.exp(self.restored(rest)), **({"positive": True} if is_real else {})
            )
            if is_real:
                self._exponents[kernel] = rest
            factors.append(kernel**number)
        return sp.Mul(*factors)

    def _logarithm(self, form: sp.Expr) -> sp.Expr:
        """Only factors of known sign leave a logarithm."""
        self.used["the laws of powers and logarithms"] = None
        terms, rest = [], sp.S.One
        for part in sp.Mul.make_args(form if _is_monomial(form) else _factored(form)):
            base, exponent = part.as_base_exp()
            sign = 1 if base.is_positive else self.domain.sign(self.restored(base)) if not base.has(sp.I) else None
            if sign == 1 or (sign == -1 and exponent.is_Integer):
                rest *= sp.Integer(sign) ** exponent
                terms.append(exponent * self._positive_logarithm(sign * base))
            else:
                rest *= part
        return sp.Add(*terms, 0 if rest == 1 else self._logarithm_kernel(rest))

    def _positive_logarithm(self, base: sp.Expr) -> sp.Expr:
        if base in self._exponents:
            return self._exponents[base]
        if base.is_Rational:
            primes = sp.factorrat(base, limit=1000).items()
            return sp.Add(*(count * self._logarithm_kernel(sp.Integer(prime), real=True) for prime, count in primes))
        return self._logarithm_kernel(base, real=True)

    def _logarithm_kernel(self, base: sp.Expr, **assumptions: bool) -> sp.Expr:
        kernel = self._kernel((sp.log, base), sp.log(self.restored(base)), **assumptions)
        self._logarithms[kernel] = base
        return kernel

    def _linear(self, expr: sp.Expr) -> sp.Expr:
        """An integral or a sum, term by term and with constants in front. An integral is a difference at its ends."""
        self.used[f"the linearity of {'integrals' if isinstance(expr, sp.Integral) else 'sums'}"] = None
        body, x, lower, upper = outermost(expr)
        if isinstance(expr, sp.Sum):
            if not lower.is_finite:
                return self._kernel(expr, expr)
            bound = sp.Symbol(f"_n{self._depth}", integer=True, nonnegative=True)
            shift, lower, upper = lower, sp.S.Zero, upper - lower
        else:
            positive = all(end is sp.oo or self.domain.sign(end) in (0, 1) for end in (lower, upper))
            bound, shift = sp.Symbol(f"_u{self._depth}", **{"positive" if positive else "real": True}), 0
        self._depth += 1
        try:
            above, below = _over_one_line(self.of(substitute(body, {x: bound + shift})))
        finally:
            self._depth -= 1
        varying = [bound, *(kernel for kernel, meaning in self._meanings.items() if bound in unknowns(meaning))]
        ends = [end if end.is_infinite else self._canonical(end) for end in (lower, upper)]
        total, below = sp.S.Zero, _factored(below)
        for term in sp.Add.make_args(above):
            constant, part = (term / below).as_independent(*varying, as_Add=False)
            if isinstance(expr, sp.Sum):
                total += constant * self._kernel(
                    (sp.Sum, part, ends[1]), sp.Sum(self.restored(part), (bound, lower, upper))
                )
                continue
            for sign, end in zip((-1, 1), ends, strict=True):
                if end != 0:
                    meaning = sp.Integral(self.restored(part), (bound, 0, self.restored(end)))
                    total += sign * constant * self._kernel((sp.Integral, part, end), meaning)
        return total


def _has_a_value_other_than_zero(form: sp.Expr) -> bool:
    """One exact value, with the kernels as free symbols, spares the expansion of a form that does not vanish."""
    root = math.lcm(*(power.exp.q for power in form.atoms(sp.Pow) if power.exp.is_Rational))
    if root > _LARGEST_POWER or any(not power.exp.is_Integer and power.base.is_Add for power in form.atoms(sp.Pow)):
        return False
    symbols = enumerate(sorted(form.free_symbols, key=str))
    value = form.xreplace({symbol: sp.Integer(2 + k * (k + 3)) ** root for k, symbol in symbols})
    return bool(value.is_Rational and value != 0)


@lru_cache(maxsize=4096)
def _over_one_line(form: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The numerator, multiplied out, and the denominator. FLINT takes a root for a symbol, which SymPy then mends."""
    if not form.has(sp.oo, -sp.oo) and (pair := numerator_and_denominator(form)) != (form, 1):
        if all(power.exp.is_Integer for power in form.atoms(sp.Pow)) and not form.has(sp.I, sp.Float):
            return pair
        form = pair[0] / pair[1]
    above, below = sp.together(form).as_numer_denom()
    return _expanded(above), below


def _factored(form: sp.Expr) -> sp.Expr:
    """As a product. Only SymPy takes a root's own factors out of it, and keeps a number in front of a lone sum."""
    if all(power.exp.is_Integer for power in form.atoms(sp.Pow)):
        number, rest = (found := factor(form)).as_content_primitive()
        return found if not found.is_Add or number == 1 else sp.Mul(number, rest, evaluate=False)
    return sp.factor(sp.together(form))


def _expanded(form: sp.Expr) -> sp.Expr:
    return sp.expand(form, power_exp=False, power_base=False, log=False)


def _is_monomial(form: sp.Expr) -> bool:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(form) if not factor.is_Rational)
    return all(base.is_Symbol and exponent.is_Integer for base, exponent in powers)


def _distributed(form: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum, with numerators multiplied out and denominators left whole."""
    terms = []
    for term in sp.Add.make_args(form):
        if _is_monomial(term):
            terms.append(term)
            continue
        above, below = _over_one_line(term)
        terms += [part / _factored(below) for part in sp.Add.make_args(above)]
    return terms


@lru_cache(maxsize=4096)
def _partial_fractions(fraction: sp.Expr) -> tuple[sp.Expr, ...]:
    if _is_monomial(fraction):
        return (fraction,)
    above, below = _over_one_line(fraction)
    parts = [(above, _factored(below))]
    sums = [part for part in sp.preorder_traversal(parts[0][1]) if part.is_Add]
    if variables := sorted({symbol for part in sums for symbol in part.free_symbols}, key=str):
        with suppress(sp.PolynomialError, NotImplementedError):
            split = sp.Add.make_args(sp.apart(above / below, variables[0]))
            parts = [(top, _factored(bottom)) for top, bottom in map(_over_one_line, split)]
    split = [(top, *bottom.as_coeff_Mul()) for top, bottom in parts]
    return tuple(term / number / rest for top, number, rest in split for term in sp.Add.make_args(top))
