"""What the paper on a new law lists beside its functions: moments, shape, entropies and curves of inequality."""

import math

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import Alias, Solution
from symbolic.algebra import branchwise, piecewise_rows, piecewise_table, printed_size, substitute, tidy
from symbolic.core import Domain, Folded, rational, t
from symbolic.laws.defined_law import BY_LEVEL, DefinedLaw
from symbolic.laws.entropies import entropy_formula, renyi_formula
from symbolic.laws.modes import mode_formula
from symbolic.modelling import POSITIVE, PROBABILITY, Number, Variable, Working, quantity

_REAL = Number("real", low=None)
_NOT_NEGATIVE = {"on_sheet": False, "traits": ("never_negative",)}
_LONGEST_TIDIED = 250


class LawProperties(DefinedLaw):
    """They are off the sheet of a model that only uses the law. `wearout derive` puts them on the law's own."""

    @quantity("mu_X", Variable("r n j", _REAL, "real"), **_NOT_NEGATIVE)
    def moment(self, d: Working) -> sp.Expr:
        """Moment of any real order."""
        (r,), x, d.keeps_cases = d.variables, d.fresh("x y z"), True
        d.at_end(sp.S.Zero, lambda: sp.S.One)
        return d.define(*d.closed_or_first(self.means_of(x**r, x, f"The mean of X to the power {r}", d)))

    @quantity("I_X", t, **_NOT_NEGATIVE)
    def incomplete_moment(self, d: Working) -> sp.Expr:
        """Incomplete first moment."""
        x, (S, F, U) = d.fresh("x y z"), self._functions("survival", "cdf", "restricted_mean")
        direct = "The part of the mean that comes from lives up to t.", self.expectation(x, x, upper=t)
        routes = [direct, ("By parts, from the restricted mean.", U(t) - t * S(t))]
        if self.definition.quantile is not None:
            routes = [(BY_LEVEL, sp.Integral(self.folded("quantile")(x), (x, 0, F(t))))]
        d.at_end(sp.oo, lambda: self.mean.complete if self.lasting_share == 0 else None)
        formula = d.define(*d.closed_or_first(routes))
        d.also(lambda: d.unfold(routes[0][1]))
        return formula

    @quantity("M_X", Variable("s z w", _REAL, "real"), **_NOT_NEGATIVE)
    def mgf(self, d: Working) -> sp.Expr:
        """Moment generating function."""
        (s,), x, d.keeps_cases = d.variables, d.fresh("x y u"), True
        d.at_end(sp.S.Zero, lambda: sp.S.One)
        return d.define(*d.closed_or_first(self.means_of(sp.exp(s * x), x, f"The mean of exp({s}X)", d)))

    @quantity("Skew", on_sheet=False)
    def skewness(self, d: Working) -> sp.Expr:
        """Skewness."""
        return self._standard_moment(3, d)

    @quantity("Kurt", **_NOT_NEGATIVE)
    def kurtosis(self, d: Working) -> sp.Expr:
        """Kurtosis."""
        return self._standard_moment(4, d)

    def _standard_moment(self, n: int, d: Working) -> sp.Expr:
        """E((X − mean)/sd)ⁿ, from the raw moments."""
        mean, variance, x = self.folded("mean")(), self.folded("variance")(), d.fresh("x y z")
        if d.unfold(variance) == 0:
            raise InputError("a life that is certain has no spread, and so neither skewness nor kurtosis")
        self._require_finite(variance, "the variance is infinite, so this would be a ratio of infinities", d)
        names, formulas = [sp.S.One, mean, variance + mean**2], {each: d.unfold(each) for each in (mean, variance)}
        for k in range(3, n + 1):
            reason, stated = self.raw_moment(k, d)
            names.append(d.fresh(f"m_{k} M_{k}"))
            formulas[names[-1]] = d.derive(reason, names[-1], stated)
        central = sp.expand(sum(math.comb(n, k) * names[k] * (-mean) ** (n - k) for k in range(n + 1)))

        def ratio(values: sp.Tuple, domain: Domain) -> sp.Expr:
            if any(value.is_infinite for value in values):
                return sp.oo
            above, spread = central.xreplace(dict(zip(formulas, values, strict=True))), values[1]
            if above.is_rational_function() and printed_size(above) < 4 * _LONGEST_TIDIED:
                above, spread = rational.factor(above), rational.factor(spread)
            whole = above / spread ** sp.Rational(n, 2)
            return (
                tidy(whole, domain) if printed_size(whole) < _LONGEST_TIDIED and not whole.has(sp.Integral) else whole
            )

        formula = branchwise(sp.Tuple(*formulas.values()), ratio, d.domain)
        stated = central / variance ** sp.Rational(n, 2)
        d.step("The central moment, in units of the standard deviation.", d.head, stated, formula)
        d.also(lambda: d.unfold(next(self.means_of((x - mean) ** n, x, "", d))[1] / variance ** sp.Rational(n, 2)))
        return formula

    def _require_finite(self, folded: sp.Expr, message: str, d: Working) -> None:
        rows = piecewise_rows(d.unfold(folded))
        if all(value.is_infinite for value, _ in rows):
            raise InputError(message)
        earlier, finite = sp.false, []
        for value, where in rows:
            finite += [] if value.is_infinite else [sp.to_nnf(where & ~earlier)]
            earlier |= where
        if len(finite) < len(rows):
            d.require(sp.Or(*finite), message)
            d.domain = d.domain.assuming(sp.Or(*finite))

    @quantity("Median", **_NOT_NEGATIVE)
    def median(self, d: Working) -> sp.Expr:
        """Median."""
        return d.define("Half of all lives end by then.", self.folded("quantile")(sp.S.Half))

    @quantity("Mode", **_NOT_NEGATIVE)
    def mode(self, d: Working) -> sp.Expr:
        """Mode."""
        return mode_formula(self, d)

    @quantity("H_X", on_sheet=False)
    def entropy(self, d: Working) -> sp.Expr:
        """Shannon entropy."""
        return entropy_formula(self, d)

    @quantity("H_R", Variable("r n j", POSITIVE), on_sheet=False)
    def renyi_entropy(self, d: Working) -> sp.Expr:
        """Rényi entropy."""
        d.keeps_cases = True
        return renyi_formula(self, d)

    @quantity("L_X", Variable("q p y", PROBABILITY, "nonnegative"), **_NOT_NEGATIVE)
    def lorenz(self, d: Working) -> sp.Expr:
        """Lorenz curve."""
        (q,), u, (Q, U) = d.variables, d.fresh("u v w"), self._functions("quantile", "restricted_mean")
        mean = self.folded("mean")()
        self._require_finite(mean, "the mean is infinite, so no share of it is defined", d)

        d.at_end(sp.S.Zero, lambda: sp.S.Zero)
        d.at_end(sp.S.One, lambda: sp.S.One)
        reason, area = f"The share of the mean that lies below the {q}-quantile.", sp.Integral(Q(u), (u, 0, q)) / mean
        if self.definition.quantile is not None or d.unfold(mean).has(Folded):
            return d.define(reason, area)
        is_hopeful = not d.unfold(mean).has(sp.Integral) and self.plain_quantile(u) is not None
        if is_hopeful and d.first_closed([(reason, area)], or_the_first=False):
            return d.define(reason, area)
        m = d.fresh("m mu")
        part = U(m) - (1 - q) * m if self.atoms else self.folded("incomplete_moment")(m)
        whole = branchwise(d.unfold(mean), lambda value, _: value, d.domain)
        rows = [
            (at.rhs if isinstance(at, sp.Eq) and at.lhs == q else self._within(part, m, time, d) / whole, at)
            for time, at in piecewise_rows(d.unfold(Q(q)))
        ]
        formula = piecewise_table(rows)
        formula = formula if formula.has(sp.Integral, Solution) else d.evaluate(formula)
        d.step(reason, d.head, part.xreplace({m: Q(q)}) / mean, formula)
        return formula

    def _within(self, function: sp.Expr, m: sp.Symbol, place: sp.Expr, d: Working) -> sp.Expr:
        """A function of m, at a place that is known to lie in the support."""
        inside = d.domain.assuming(m > self.lower, m < self.upper) if not self.atoms else d.domain
        formula = branchwise(d.unfold(function), lambda value, _: value, inside)
        # In a condition, SymPy would lift the pieces of an integrand or of an equation out of it.
        tested = Alias(m.name, place, positive=True) if place.has(sp.Piecewise) else place
        return piecewise_table(
            [(substitute(v, {m: place}), substitute(c, {m: tested})) for v, c in piecewise_rows(formula)]
        )

    @quantity("MD", **_NOT_NEGATIVE)
    def mean_deviation(self, d: Working) -> sp.Expr:
        """Mean deviation about the mean."""
        mean, x = self.folded("mean")(), d.fresh("x y z")
        self._require_finite(mean, "the mean is infinite, so there is no deviation from it", d)
        reason = "Deviations above and below the mean balance, so this is twice the part below."
        if self.definition.quantile is not None:
            F, Q = self._functions("cdf", "quantile")
            return d.define(reason, 2 * sp.Integral(mean - Q(x), (x, 0, F(mean))))
        m, U = d.fresh("m mu"), self.folded("restricted_mean")
        formula = branchwise(d.unfold(mean), lambda value, _: self._within(2 * (m - U(m)), m, value, d), d.domain)
        formula = d.evaluate(formula) if not formula.has(sp.Integral) else formula
        d.step(reason, d.head, 2 * (mean - U(mean)), formula)
        d.also(lambda: d.unfold(2 * sp.Integral(self.folded("cdf")(x), (x, self.lower, mean))))
        return formula

    @quantity("RHR", t, **_NOT_NEGATIVE)
    def reversed_hazard(self, d: Working) -> sp.Expr:
        """Reversed hazard rate."""
        f, F = self._functions("density", "cdf")
        self._require_a_failure(d)
        return d.define("The density of failure among the lives that have ended by t.", f(t) / F(t), self.upper)

    @quantity("MIT", t, **_NOT_NEGATIVE)
    def mean_inactivity_time(self, d: Working) -> sp.Expr:
        """Mean inactivity time."""
        F, x = self.folded("cdf"), d.fresh("x y z")
        self._require_a_failure(d)
        reason = "The mean of t − X, given X ≤ t."
        d.at_end(sp.S.Zero, lambda: sp.S.Zero)
        formula = d.define(reason, t - self.folded("incomplete_moment")(t) / F(t))
        d.also(lambda: d.unfold(sp.Integral(F(x), (x, self.lower, t)) / F(t)))
        return formula

    def _require_a_failure(self, d: Working) -> None:
        (first, until), *_ = piecewise_rows(self.cdf.formula)
        is_late = first == 0 and isinstance(until, sp.Lt | sp.Gt) and until.lts == t
        if (start := until.gts if is_late else self.lower) != 0:
            d.require(
                t >= start if start in dict(self.atoms) else t > start,
                "no life has ended by then, so nothing can be conditioned on that",
            )
            d.domain, d.keeps_cases = d.domain.assuming(t > start), True
