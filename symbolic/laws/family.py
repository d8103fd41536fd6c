"""A parametric family, whose parameters may also be found from the mean and the standard deviation."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from numeric.errors import InputError, PrecisionError
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import Alias, Solution, is_held, unknowns
from numeric.expressions.registry import BY_CLASS
from symbolic.algebra import piecewise_rows, positive_roots, printed_size, substitute, tidy
from symbolic.asymptotics import limit
from symbolic.core import Domain, Step, fresh_symbol, matches_definition
from symbolic.laws.lifetime import Lifetime
from symbolic.modelling import TIME, Argument, Number, Requirement, enforce


class Family(Lifetime):
    """A change of the unit of time moves each parameter by its role's dimension, and leaves sd/mean as it is.

    So sd/mean fixes the one parameter that is left once the unit is chosen, and the mean then fixes the unit.
    """

    _matching: tuple[Step, ...] = ()
    _reach: tuple[Requirement, ...] = ()

    @classmethod
    def accepted(cls) -> dict[str, Argument]:
        moments = {"mean": Argument(TIME, None), "sd": Argument(TIME, None)}
        return cls.declared | dict(list(moments.items())[: len(cls.declared) if len(cls.declared) <= 2 else 1])

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        if "mean" not in given and "sd" not in given:
            return given
        roles: dict[str, Any] = {name: declared.role for name, declared in self.declared.items()}
        unit = next(name for name, role in reversed(roles.items()) if _can_be_the_unit(role))
        others = {name: given.get(name) for name in roles if name != unit}
        missing = [name for name, value in others.items() if value is None]
        timed = any(roles[name].dimension for name in others if name not in missing)
        if "mean" not in given or unit in given or timed or len(missing) != ("sd" in given):
            ways = f"({', '.join(roles)}) or ({', '.join(name for name in self.accepted() if name not in roles)})"
            raise InputError(
                f"give {type(self).__name__} either {ways}"
                if len(roles) <= 2
                else f"give {type(self).__name__} ({', '.join(roles)})"
            )
        beside = list(self.parameters.values())
        shape = fresh_symbol("k kappa", *beside, **roles[missing[0]].assumptions) if missing else None
        shape = shape and sp.Symbol(shape.name, **{"positive" if shape.is_nonnegative else "real": True})
        standard = type(self)(
            **others | dict.fromkeys(missing, shape), **{unit: 0 if roles[unit].dimension is None else 1}
        )
        known = {shape: self._shape(standard, shape, given["sd"] / given["mean"], missing[0])} if shape else {}
        finite = next((value for value, _ in piecewise_rows(standard.mean.formula) if not value.is_infinite), None)
        if finite is None:
            raise InputError(f"this {type(self).__name__} has no finite mean")
        scale = given["mean"] / substitute(finite, known)
        found = {name: substitute(getattr(standard, name), known) for name in roles}
        for name, role in roles.items():
            moved = found[name] + sp.log(scale) if role.dimension is None else found[name] * scale**role.dimension
            if moved != found[name]:
                found[name] = _named(name, _plain(moved), role, beside)
        # The shape comes first, since the other parameters are written with it.
        names = sorted(
            (name for name in roles if name not in given), key=lambda name: found[name] not in known.values()
        )
        helpers = [value for value in known.values() if isinstance(value, Alias) and value not in found.values()]
        steps = [_shown(value.name, value, "Its root:") for value in helpers if not is_held(value)]
        steps += [_shown(name, found[name], f"This gives the parameter '{name}'.") for name in names]
        vars(self).update(_matching=(Step("Parameters from the moments", substeps=(*self._matching, *steps)),))
        return found

    def _shape(self, standard: Lifetime, shape: sp.Symbol, ratio: sp.Expr, name: str) -> sp.Expr:
        """The value of `shape` at which the standard law has this sd/mean."""
        (variance, condition), (mean, _) = (piecewise_rows(q.formula)[0] for q in (standard.variance, standard.mean))
        domain = standard.domain.assuming(condition)
        squared, (low, high) = tidy(variance / mean**2, domain), _interval(shape, domain)
        self._require_in_reach(ratio, [limit(squared, shape, *end) for end in ((low, None, 1), (high, None, -1))])
        equation = sp.Eq(squared, ratio**2, evaluate=False)
        vars(self).update(_matching=(Step("(sd/mean)² does not depend on the unit of time.", (equation,)),))
        square = sp.Dummy(positive=True)
        for root in positive_roots(squared - square, shape, domain) or () if shape.is_positive else ():
            if matches_definition(substitute(root, {square: squared}), shape, domain):
                return _named(
                    name, _plain(substitute(root, {square: ratio**2})), self.declared[name].role, [ratio], shape
                )
        value = Solution(squared - ratio**2, shape, low, high)
        if not unknowns(value):
            try:
                evaluate(value, {}, 6)
            except PrecisionError:
                raise InputError(f"no {type(self).__name__} has this mean and sd") from None
        return _named(name, value, self.declared[name].role, [ratio], shape)

    def _require_in_reach(self, ratio: sp.Expr, ends: list[Any]) -> None:
        if all(end is not None and end.is_comparable for end in ends):
            least, most = (sp.sqrt(end) for end in sorted(ends))
            bounds = [(sp.Gt, least, "above"), (sp.Le if self.reaches_its_widest else sp.Lt, most, "below")]
            vars(self)["_reach"] = reach = tuple(
                Requirement(
                    test(ratio, bound, evaluate=False),
                    f"sd/mean of {type(self).__name__} must be {word} {float(bound):.6g}",
                )
                for test, bound, word in bounds
                if bound not in (0, sp.oo)
            )
            enforce(reach, {})

    @property
    def reaches_its_widest(self) -> bool:
        return any(getattr(declared.role, "closed", (False,))[0] for declared in self.declared.values())

    def constraints(self) -> Iterator[Requirement]:
        return iter(self._reach)

    def premises(self) -> Iterator[Step]:
        return iter(self._matching)


def _can_be_the_unit(role: Number) -> bool:
    return role.dimension is None or (role.dimension != 0 and role.low == 0 and not role.closed[0])


def _interval(x: sp.Symbol, domain: Domain) -> tuple[sp.Expr, sp.Expr]:
    lows, highs = [sp.S.Zero if x.is_positive else -sp.oo], [sp.oo]
    for fact in domain.facts:
        if solved := domain.solved(fact.gts - fact.lts):
            (lows if (fact.gts - fact.lts).diff(x).is_positive else highs).append(solved[1])
    return max(lows), min(highs)


def _plain(value: sp.Expr) -> sp.Expr:
    """Tidied, with a root such as √3 cleared from the denominators if that is shorter."""
    value = tidy(value)
    if not value.is_rational_function() or value.atoms(sp.Function) or value.has(Alias, Solution):
        return value
    return min(value, sp.expand(sp.cancel(sp.radsimp(value), extension=True)), key=printed_size)


def _named(name: str, value: sp.Expr, role: Any, beside: list[sp.Expr], like: sp.Symbol | None = None) -> sp.Expr:
    """A long value under a short name, which the formulas then use."""
    if value.is_Rational:
        return role.read(value, name)
    if not value.has(Solution, Alias, sp.log, *BY_CLASS):
        return value
    sign = "real" if role.low is None else "positive"
    return Alias(
        fresh_symbol(name if like is None or not role.dimension else like.name, *beside).name, value, **{sign: True}
    )


def _shown(name: str, value: sp.Expr, reason: str) -> Step:
    links = [value, value.value] if isinstance(value, Alias) and not is_held(value) else [sp.Symbol(name), value]
    if not unknowns(value) and not value.is_Rational and not is_held(value):
        links.append(sp.Float(evaluate(value, {}, 16), 16))
    return Step(reason, tuple(links))
