"""A lifetime law gives one defining function. Its other functions and its moments are derived here."""

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import MAX_DEGREE, Alias, Solution, is_held
from numeric.expressions.registry import Trait, functions_with
from numeric.memory import remembered_property
from symbolic.algebra import (
    branchwise,
    expand_logarithm,
    flatten_pieces,
    piecewise_rows,
    piecewise_table,
    printed_size,
    substitute,
    tidy,
)
from symbolic.asymptotics import limit
from symbolic.core import Domain, Folded, t
from symbolic.laws.definition import LEVEL, OUTSIDE, Definition, relate_functions
from symbolic.laws.quantiles import quantile_formula, upper_tail
from symbolic.modelling import PROBABILITY, Model, Variable, Working, find_jumps, quantity, vanishing_weights

_POSITIVE, _SHARE = ("never_negative",), ("never_negative", "at_most_one")
_LONGEST_QUANTILE = 24
_ORDERS = {1: "mean", 2: "second moment", 3: "third moment", 4: "fourth moment"}
_ELEMENTARY = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.atan)
BY_LEVEL = "Substitute u = F(x), which is uniform between 0 and 1."

Route = tuple[str, sp.Expr]


def at_the_ends(start: int, end: sp.Expr) -> Callable[[Any, sp.Expr], sp.Expr | None]:
    def known(law: Any, x: sp.Expr) -> sp.Expr | None:
        if x is sp.oo:
            return sp.S(end) if law.lasting_share == 0 else None
        return sp.S(start) if x == 0 and not law.may_be_zero else None

    return known


def slope_is(name: str, sign: int = 1) -> Callable[[Any, sp.Expr], sp.Expr]:
    return lambda law, x: sign * law.folded(name)(x)


class DefinedLaw(Model):
    """What follows from the defining function alone. Laws build on `Lifetime`."""

    family = "Laws"
    is_specified = True
    has_a_plain_density = False  # Whether it is simpler than the survival function, although that is what is given.

    def defined(self) -> Definition:
        raise NotImplementedError

    @remembered_property
    def definition(self) -> Definition:
        return self.defined()

    @remembered_property
    def lower(self) -> sp.Expr:
        return sp.S(self.definition.lower)

    @remembered_property
    def upper(self) -> sp.Expr:
        """The end of the support."""
        return sp.S(self.definition.upper)

    @property
    def may_be_zero(self) -> bool:
        return any(getattr(part, "may_be_zero", False) for part in self.parts)

    @remembered_property
    def lasting_share(self) -> sp.Expr:
        """The probability that the life never ends."""
        if all(getattr(part, "lasting_share", 0) == 0 for part in self.parts) or self.upper is not sp.oo:
            return sp.S.Zero
        survival = self.survival.formula
        ends = {node: node.owner.lasting_share for node in survival.atoms(Folded) if node.key == "survival"}
        if (share := limit(survival.xreplace(ends), t, sp.oo, self.domain)) is None:
            raise InputError("the share of lives that never end was not found")
        return share

    def zero_weights(self) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
        yield from super().zero_weights()
        yield from vanishing_weights(sp.S(self.definition.formula), t, self.domain)

    def _related(self, name: str, d: Working) -> Route:
        limits = d.fresh("x y z"), 0, self.upper
        return relate_functions(name, self.definition.kind, self._functions(*OUTSIDE), t, limits)

    def _function(self, name: str, d: Working) -> sp.Expr:
        """One of the five functions: as it was given, or from the others."""
        given = self.definition
        if name != given.kind:
            return d.define(*self._related(name, d), self.upper, OUTSIDE[name][1])
        before, after = OUTSIDE[given.kind]
        formula = (
            piecewise_table([(sp.S(before), t < given.lower), (given.formula, sp.true)])
            if given.lower
            else given.formula
        )
        if formula.has(sp.Integral, sp.Derivative, Folded):
            return d.define(given.reason, formula, self.upper, after)
        formula = flatten_pieces(formula, t, d.domain.assuming(t < self.upper), self.upper)
        d.step(given.reason)
        return d.ended(formula, self.upper, after)

    def _functions(self, *names: str) -> list[Any]:
        return [self.folded(name) for name in names]

    @quantity("S", t, slope=slope_is("density", -1), known=at_the_ends(1, sp.S.Zero), traits=_SHARE)
    def survival(self, d: Working) -> sp.Expr:
        """Survival function."""
        if (given := self.definition.quantile) is not None:
            d.also(lambda: d.ended(upper_tail(given, self.lower), self.upper, sp.S.Zero))
        return self._function("survival", d)

    @quantity("F", t, slope=slope_is("density"), known=at_the_ends(0, sp.S.One), traits=_SHARE)
    def cdf(self, d: Working) -> sp.Expr:
        """Distribution function."""
        x, formula = d.fresh("x y z"), self._function("cdf", d)
        if self.is_specified and self.definition.kind not in ("cdf", "density"):
            d.also(lambda: d.unfold(self.expectation(sp.S.One, x, upper=t)))
        return formula

    @quantity("f", t, traits=_POSITIVE)
    def density(self, d: Working) -> sp.Expr:
        """Density."""
        for place, mass in self.atoms if self.definition.kind != "density" else ():
            d.step("The life is exactly {0} with probability {1}. This atom has no density.", inline=(place, mass))
        return self._function("density", d)

    @quantity("r", t, traits=_POSITIVE)
    def hazard(self, d: Working) -> sp.Expr:
        """Hazard rate."""
        if self.is_specified and "hazard" not in self.definition.kind and not self.may_be_zero:
            d.at_end(sp.S.Zero, lambda: limit(self.density.formula, t, sp.S.Zero, self.domain))
        return self._function("hazard", d)

    @quantity("Lambda", t, slope=slope_is("hazard"), known=at_the_ends(0, sp.oo), traits=_POSITIVE)
    def cumulative_hazard(self, d: Working) -> sp.Expr:
        """Cumulative hazard."""
        if "hazard" in self.definition.kind or not self.is_specified:
            return self._function("cumulative_hazard", d)
        (S, F), x = self._functions("survival", "cdf"), d.fresh("x y z")
        reason, stated = self._related("cumulative_hazard", d)
        formula = piecewise_table(
            [
                (tidy(-expand_logarithm(piece, d.domain), d.domain), where)
                for piece, where in piecewise_rows(d.unfold(S(t)))
            ]
        )
        d.step(reason, d.head, stated, formula)
        d.also(lambda: -expand_logarithm(self.survival.definition, d.domain))
        d.also(lambda: -sp.log(1 - d.unfold(F(t))))
        d.also(lambda: -sp.log(1 - d.unfold(self.expectation(1, x, upper=t))))
        return formula

    @quantity("Q", Variable("q u y", PROBABILITY, "nonnegative"))
    def quantile(self, d: Working) -> sp.Expr:
        """Quantile function."""
        if (given := self.definition.quantile) is not None:
            d.step("As given.")
            return substitute(given, {LEVEL: d.variables[0]})
        return quantile_formula(self, d)

    @quantity("MTTF", traits=_POSITIVE)
    def mean(self, d: Working) -> sp.Expr:
        """Mean life."""
        return d.define(*self.raw_moment(1, d))

    @quantity("Var", traits=_POSITIVE)
    def variance(self, d: Working) -> sp.Expr:
        """Variance."""
        (reason, second), square, mean = self.raw_moment(2, d), sp.Symbol("m_2"), self.folded("mean")()
        x = d.fresh("x y z")

        def centred(moment: sp.Expr, domain: Domain) -> sp.Expr:
            return moment if moment.is_infinite else d.evaluate(moment - domain.applied(d.unfold(mean)) ** 2, domain)

        formula = branchwise(d.derive(reason, square, second), centred, d.domain)
        d.step("The second moment, less the square of the mean.", d.head, square - mean**2, formula)
        d.also(lambda: d.unfold(second - mean**2, by_definition=True))
        d.also(lambda: d.unfold(next(self.means_of((x - mean) ** 2, x, "", d))[1]))
        return formula

    def raw_moment(self, n: int, d: Working) -> Route:
        """E Xⁿ, stated in the first way that leads to a closed form."""
        x, what = d.fresh("x y z"), f"The {_ORDERS[n]}"

        def routes() -> Iterator[Route]:
            area = sp.Integral(x ** (n - 1) * self.folded("survival")(x), (x, 0, self.upper))
            by_area = [(f"{what}, from the area under the survival function.", n * area)]
            others = self.means_of(x**n, x, what, d)
            if self.definition.quantile is not None or (self.definition.kind == "density" or self.has_a_plain_density):
                yield next(others)
            yield from by_area if self.definition.quantile is None else ()
            yield from () if self.survival.formula.has(Folded) else others

        return d.closed_or_first(routes())

    def means_of(self, g: sp.Expr, x: sp.Symbol, what: str, d: Working) -> Iterator[Route]:
        """The ways to state E g(X): by the density, and by the substitution u = F(x)."""
        if self.definition.quantile is None:
            yield f"{what}, from the density.", self.expectation(g, x)
        u, is_given = d.fresh("u v w", x), self.definition.quantile is not None
        # An exponential of a quantile function would only use up time, as would a power if the first has no form.
        if not is_given and (g.has(sp.exp) or (g != x and self.mean.formula.has(sp.Integral))):
            return
        if is_given or 0 < printed_size(self.plain_quantile(u) or sp.S.One) <= _LONGEST_QUANTILE:
            yield f"{what}. {BY_LEVEL}", sp.Integral(g.xreplace({x: self.folded("quantile")(u)}), (u, 0, 1))

    def plain_quantile(self, u: sp.Symbol) -> sp.Expr | None:
        """Q(u), if it was given, or is one elementary formula and so worth integrating."""
        if self.definition.quantile is not None:
            return self.quantile(u)
        if self.survival.formula.has(Folded, sp.Integral, sp.Sum, *functions_with(Trait.INCOMPLETE)):
            return None
        if any(is_held(n) and n.value > MAX_DEGREE for n in self.survival.formula.atoms(Alias)):
            return None
        formula = self.quantile(u)
        is_plain = all(isinstance(call, _ELEMENTARY) for call in formula.atoms(sp.Function))
        return formula if is_plain and not formula.has(Solution) else None

    @quantity("U", t, slope=slope_is("survival"), traits=_POSITIVE)
    def restricted_mean(self, d: Working) -> sp.Expr:
        """Restricted mean life."""
        x = d.fresh("x y z")
        d.at_end(sp.oo, lambda: self.mean.complete)
        if self.definition.quantile is not None:
            F, Q = self._functions("cdf", "quantile")
            stated = sp.Integral(Q(x), (x, 0, F(t))) + t * self.folded("survival")(t)
            return d.define(f"The mean of min(X, t). {BY_LEVEL}", stated)
        S, reason = self.folded("survival"), "The mean of min(X, t)."
        routes = [(reason, sp.Integral(S(x), (x, 0, t)))]
        routes += [(reason, self.expectation(x, x, upper=t) + t * S(t))] if self._has_a_simpler_density else []
        return d.define(*d.closed_or_first(routes))

    @property
    def _has_a_simpler_density(self) -> bool:
        """Whether survival holds a sum or a special function that the density is free of."""
        kinds = (sp.Sum, sp.asin, sp.acos)
        return self.survival.formula.has(*kinds) and not self.density.formula.has(*kinds)

    @quantity("MRL", t, traits=_POSITIVE)
    def mean_residual_life(self, d: Working) -> sp.Expr:
        """Mean residual life."""
        S, x = self.folded("survival"), d.fresh("x y z")
        d.at_end(sp.S.Zero, lambda: self.mean.complete / self.survival(0))
        if self.upper is sp.oo:
            # By l'Hôpital's rule.
            d.at_end(sp.oo, lambda: limit(1 / self.hazard.formula, t, sp.oo, self.domain))
        if self.definition.quantile is not None:
            F, Q = self._functions("cdf", "quantile")
            stated = sp.Integral(Q(x), (x, F(t), 1)) / S(t) - t
            return d.define(f"The mean of X − t, given X > t. {BY_LEVEL}", stated, self.upper)
        reason = "The mean of X − t, given X > t."
        routes = [(reason, sp.Integral(S(x), (x, t, self.upper)) / S(t))]
        routes += [(reason, self.expectation(x, x, lower=t) / S(t) - t)] if self._has_a_simpler_density else []
        return d.define(*d.closed_or_first(routes), self.upper)

    @quantity("L", Variable("s z w"), traits=_SHARE)
    def laplace(self, d: Working) -> sp.Expr:
        """Laplace transform."""
        (s,), x = d.variables, d.fresh("x y u")
        d.at_end(sp.S.Zero, lambda: sp.S.One)
        d.at_end(sp.oo, lambda: self.cdf(0))
        return d.define(*d.closed_or_first(self.means_of(sp.exp(-s * x), x, f"The mean of exp(−{s}X)", d)))

    @remembered_property
    def atoms(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        """The (place, probability) of each jump of the survival function."""
        if (self.definition.kind in ("density", "hazard") and self.upper is sp.oo) or self.definition.quantile:
            return ()
        steps = find_jumps(-self.survival.formula, self.domain)
        return tuple((place, mass) for place, mass in steps if not self.domain.vanishes(mass))

    def expectation(self, g: sp.Expr, x: sp.Symbol, lower: sp.Expr | None = None, upper: sp.Expr = sp.oo) -> sp.Expr:
        """E[g(X); lower < X ≤ upper], atoms included, as an integral of the folded density still to be worked out."""
        g, total = sp.S(g), sp.S.Zero
        for place, mass in self.atoms:
            inside = sp.And(sp.true if lower is None else lower < place, place <= upper)
            total += sp.Piecewise((mass * g.subs(x, place), inside), (0, True))
        if upper is sp.oo and self.lasting_share != 0:
            if (last := limit(g, x, sp.oo, self.domain)) is None:
                raise InputError("some lives never end, and what they add to this mean was not found")
            total += branchwise(last, lambda end, _: end if end.is_infinite else end * self.lasting_share, self.domain)
        if self.atoms and self.density.formula == 0:
            return total
        ends = (self.lower, self.upper) if lower is None and upper is sp.oo else (lower or 0, upper)
        return total + sp.Integral(g * self.folded("density")(x), (x, *ends))
