"""How a quantity is declared, and the page on which its derivation is worked out."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from numeric.budget import within
from numeric.errors import InputError
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import Alias
from numeric.memory import remember
from numeric.time_limits import DERIVATION_SECONDS
from symbolic.algebra import (
    branchwise,
    break_points,
    flatten_pieces,
    piecewise_rows,
    printed_size,
    substitute,
    tidy,
    turn_round,
)
from symbolic.core import Domain, Folded, Step, carry_out_derivatives, chain, folded_function, fresh_symbol
from symbolic.integration import integrate
from symbolic.modelling.double_integrals import with_tails_exchanged
from symbolic.modelling.parametric import Parametric
from symbolic.modelling.quantities import Quantity, holds_infinity
from symbolic.modelling.requirements import Requirement
from symbolic.modelling.roles import NONNEGATIVE, Number

# Words; or steps, of which the last is open, and goes on with what it is the reason for.
Reason = str | tuple[Step, ...]


@dataclass(frozen=True)
class Variable:
    """A variable that takes the first of `names` ("s z") which is no parameter of the model."""

    names: str
    role: Number = NONNEGATIVE
    assumption: str = "positive"


@dataclass(frozen=True, eq=False)
class Recipe:
    """A quantity of a class of models. On a model it reads as the derived Quantity."""

    method: Callable[[Any, Working], sp.Expr]
    symbol: str
    variables: tuple[sp.Symbol | Variable | str, ...]
    on_sheet: bool = True
    slope: Callable[..., sp.Expr] | None = None
    known: Callable[..., sp.Expr | None] | None = None
    traits: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.method.__name__

    @property
    def title(self) -> str:
        return (inspect.getdoc(self.method) or self.name).splitlines()[0].rstrip(".")

    def __get__(self, model: Any, owner: type | None = None) -> Quantity:
        return self if model is None else self.derived(model)  # type: ignore[return-value]

    def variables_of(self, model: Parametric) -> list[sp.Symbol | Variable]:
        """A text names the attribute of the model that lists them."""
        return [x for each in self.variables for x in (getattr(model, each) if isinstance(each, str) else [each])]

    def folded(self, model: Parametric) -> Any:
        return _folded(self, model)

    def derived(self, model: Parametric) -> Quantity:
        return _derived(self, model)


def quantity(symbol: str, *variables: sp.Symbol | Variable | str, **options: Any) -> Callable[[Any], Recipe]:
    """Declares `method(self, d: Working) -> formula` to be the quantity written `symbol(*variables)`.

    The docstring's first line is its title. Options: `on_sheet=False` keeps it off the model's sheet; `slope(model, x)`
    and `known(model, x)` give the folded function's derivative and its obvious values; `traits` may hold
    "never_negative" and "at_most_one", for the sign prover.
    """
    return lambda method: Recipe(method, symbol, variables, **options)


@remember(4096)
def _folded(recipe: Recipe, model: Parametric) -> Any:
    name = recipe.symbol + (f"{',' if '_' in recipe.symbol else '_'}{model.label}" if model.label else "")
    return folded_function(name, model, recipe.name, **dict.fromkeys(recipe.traits, True))


@remember(2048)
def _derived(recipe: Recipe, model: Parametric) -> Quantity:
    working = Working(model, recipe)

    def work() -> Quantity:
        inherited = working.inherited()
        return working.finished(recipe.method(model, working) if inherited is None else inherited)

    return within(DERIVATION_SECONDS, work, f"deriving {recipe.name}")


class Working:
    """Collects the steps of one derivation. Expressions may hold folded quantities, `Integral`s and `Derivative`s."""

    longest_integrand = math.inf  # a derivation lowers this where the search in a long one would only use up its budget
    keeps_cases = False  # set where the variable is no time, so that conditions on it are cases like any other

    def __init__(self, model: Parametric, recipe: Recipe | None = None) -> None:
        self.model, self.recipe = model, recipe
        self.steps: list[Step] = []
        self.uses: dict[Quantity, None] = {}
        self.definitions: list[Callable[[], sp.Expr | None]] = []
        self.ends: list[tuple[sp.Expr, Callable[[], sp.Expr | None]]] = []
        self.validity: list[Requirement] = []
        self.has_diverged = False
        self.roles: dict[sp.Symbol, Number] = {}
        for variable in recipe.variables_of(model) if recipe else ():
            if isinstance(variable, Variable):
                self.roles[self.fresh(variable.names, **{variable.assumption: True})] = variable.role
            elif variable.name in model.parameters:
                raise InputError(f"'{variable}' is the variable of this quantity; give the parameter another name")
            else:
                self.roles[variable] = NONNEGATIVE
        self.variables = tuple(self.roles)
        self.domain = model.domain.assuming(*(x < role.high for x, role in self.roles.items() if role.high is not None))

    @cached_property
    def head(self) -> Any:
        return self.recipe.folded(self.model)(*self.variables) if self.recipe else None

    def fresh(self, names: str, *beside: sp.Basic, **assumptions: bool) -> sp.Symbol:
        """A new variable, named unlike any parameter or variable of this quantity."""
        return fresh_symbol(names, *self.model.parameters.values(), *self.roles, *beside, **assumptions)

    def step(
        self,
        reason: str,
        *equation: sp.Basic,
        where: Iterable[sp.Basic] = (),
        inline: Iterable[sp.Basic] = (),
        substeps: Iterable[Step] = (),
    ) -> None:
        self.steps.append(Step(reason, chain(*map(sp.S, equation)), tuple(where), tuple(substeps), tuple(inline)))

    def define(self, reason: Reason, expr: sp.Expr, until: sp.Expr = sp.oo, then: sp.Expr = sp.S.Zero) -> sp.Expr:
        """States the quantity's definition, works it out, and gives the formula. From `until` on, it is `then`."""
        self.also(lambda: self.ended(self.unfold(expr, by_definition=True), until, then))
        return self.derive(reason, self.head, expr, until, then)

    def derive(
        self, reason: Reason, head: sp.Expr | None, expr: sp.Expr, until: sp.Expr = sp.oo, then: sp.Expr = sp.S.Zero
    ) -> sp.Expr:
        """Records head = expr, works `expr` out, and gives its formula."""
        expr, steps = sp.S(expr), list[Step]()
        domain = self.domain if until is sp.oo else self.domain.assuming(self.variables[0] < until)
        value = self.ended(self._arranged(self._worked(expr, domain, steps), domain, until), until, then)
        opened = self._tidy(self.unfold(expr), domain) if steps else value
        self.state(reason, head, expr, *([] if steps and opened.has(sp.Piecewise) else [opened]))
        self.steps += dict.fromkeys(steps)
        return value

    def state(self, reason: Reason, head: sp.Expr | None, *links: sp.Expr) -> None:
        *earlier, last = (Step(reason),) if isinstance(reason, str) else reason
        self.steps += earlier
        self.step(
            last.reason, *[head] * (head is not None), *last.equation, *links, where=last.conditions, inline=last.inline
        )

    def first_closed(
        self, routes: Iterable[tuple[str, sp.Expr]], domain: Domain | None = None, or_the_first: bool = True
    ) -> tuple[str, sp.Expr] | None:
        """Of several ways to state one quantity, each with its reason, the first that leaves no integral."""
        first = None
        for route in routes:
            first, scratch = first or route, Working(self.model, self.recipe)
            if not scratch._worked(route[1], domain or self.domain, []).has(sp.Integral):
                return route
        return first if or_the_first else None

    def closed_or_first(self, routes: Iterable[tuple[str, sp.Expr]]) -> tuple[str, sp.Expr]:
        route = self.first_closed(routes)
        assert route is not None
        return route

    def ended(self, formula: sp.Expr, until: sp.Expr, then: sp.Expr) -> sp.Expr:
        """`formula` while the variable is below `until`, and `then` from there on."""
        if until is sp.oo:
            return formula
        x = self.variables[0]

        def is_earlier(condition: sp.Basic) -> bool:
            return isinstance(condition, sp.Lt | sp.Gt) and self.domain.assuming(condition).sign(until - x) == 1

        pairs = [
            (value, where if is_earlier(where) else where & (x < until)) for value, where in piecewise_rows(formula)
        ]
        return sp.Piecewise(*pairs, (then, True))

    def evaluate(self, expr: sp.Expr, domain: Domain | None = None) -> sp.Expr:
        """The formula of `expr`, with no step recorded."""
        domain = domain or self.domain
        return self._arranged(self._worked(sp.S(expr), domain, []), domain, sp.oo)

    def require(self, condition: sp.Basic, message: str) -> None:
        """The quantity exists only where `condition` holds; elsewhere its evaluation is refused with `message`."""
        if condition != sp.true:
            self.validity.append(Requirement(condition, message))

    def also(self, form: Callable[[], sp.Expr | None]) -> None:
        """Another form of the quantity, built only if an evaluation fails without it. The first is its definition."""
        self.definitions.append(form)

    def at_end(self, end: sp.Expr, value: Callable[[], sp.Expr | None]) -> None:
        """The quantity's value where its variable is `end`, 0 or ∞, in case the formula's limit is not found."""
        self.ends.append((end, value))

    def unfold(self, expr: sp.Expr, by_definition: bool = False) -> sp.Expr:
        """`expr` with each folded quantity replaced by its formula; outside integrals, optionally by its definition."""
        return carry_out_derivatives(self._unfolded(sp.S(expr), by_definition))

    def _unfolded(self, expr: sp.Basic, by_definition: bool) -> sp.Basic:
        if not expr.has(Folded):
            return expr
        inside = by_definition and not isinstance(expr, sp.Integral)
        arguments = [self._unfolded(argument, inside) for argument in expr.args]
        return self._opened(expr, arguments, by_definition) if isinstance(expr, Folded) else expr.func(*arguments)

    def _opened(self, node: Folded, at: list[sp.Expr], by_definition: bool = False) -> sp.Expr:
        if self.head is not None and node.func == self.head.func:
            return node.func(*at)
        used = node.owner.quantity(node.key)
        if not by_definition:
            self.uses[used] = None
        return used(*at, by_definition=by_definition)

    def _worked(self, expr: sp.Basic, domain: Domain, steps: list[Step]) -> sp.Basic:
        if not expr.has(Folded, sp.Integral, sp.Derivative):
            return expr
        if isinstance(expr, sp.Integral):
            x, lower, upper = (self._worked(part, domain, steps) for part in expr.limits[-1])
            body = expr.function if len(expr.limits) == 1 else sp.Integral(expr.function, *expr.limits[:-1])
            integrand = self._worked(body, domain.assuming(x > lower, x < upper), steps)
            if printed_size(integrand) > self.longest_integrand and not integrand.has(sp.Piecewise):
                steps.append(Step("The integrand is too long to search for a closed form, so the integral stays."))
                return sp.Integral(integrand, (x, lower, upper))
            found = integrate(integrand, (x, lower, upper), domain)
            steps += found.steps
            self.has_diverged |= holds_infinity(found.value)
            return with_tails_exchanged(found.value, domain, steps)
        arguments = [self._worked(argument, domain, steps) for argument in expr.args]
        if isinstance(expr, Folded):
            return self._opened(expr, arguments)
        rebuilt = expr.func(*arguments)
        return carry_out_derivatives(rebuilt) if isinstance(expr, sp.Derivative | sp.Subs) else rebuilt

    def _arranged(self, expr: sp.Expr, domain: Domain, until: sp.Expr) -> sp.Expr:
        def arrange(formula: sp.Expr, part: Domain) -> sp.Expr:
            if len(self.variables) == 1 and not self.keeps_cases:
                flat = flatten_pieces(formula, x := self.variables[0], part, part.applied(until))
                is_moved = self.model.keeps_ties and flat != formula and _differ_at_a_break(formula, flat, x, part)
                formula = formula if is_moved else flat
            return self._tidy(formula, part)

        return branchwise(expr, arrange, domain, () if self.keeps_cases else self.variables)

    def _tidy(self, expr: sp.Expr, domain: Domain) -> sp.Expr:
        expr = tidy(expr, domain)
        for usual in self.model.usually_positive():
            expr = turn_round(expr, -usual)
        return expr

    def inherited(self) -> sp.Expr | None:
        """In a special case of a model, the general formula, unless it fails there."""
        if self.model.origin is None or self.recipe is None:
            return None
        model, symbol, value = self.model.origin
        with suppress(InputError):
            if (general := self.recipe.derived(model)).holds_at(symbol, value):
                there = dict(zip(general.variables, self.variables, strict=True)) | {symbol: value}
                return self.define("The general formula holds here too.", substitute(general.formula, there))
        return None

    def finished(self, result: sp.Expr) -> Quantity:
        assert self.recipe is not None and self.head is not None
        formula = self.unfold(result) if sp.S(result).has(Folded) and not self.definitions else sp.S(result)
        title = self.model.title_of(self.recipe.name) + (
            f" of {'law ' * label.isdigit()}{label}" if (label := self.model.label) else ""
        )
        step = Step(title, _result(self.head, formula), tuple(r.condition for r in self.validity), tuple(self.steps))
        return Quantity(
            self.recipe.name,
            self.model,
            self.head,
            formula,
            step,
            self.domain,
            tuple(self.roles.values()),
            tuple(self.uses),
            tuple(self.definitions),
            tuple(self.validity),
            ends=tuple(self.ends),
            has_diverged=self.has_diverged,
        )


def _differ_at_a_break(formula: sp.Expr, flat: sp.Expr, x: sp.Symbol, domain: Domain) -> bool:
    """A table gives each break to the piece on its right."""
    gaps = (substitute(formula, {x: b}) - substitute(flat, {x: b}) for b in break_points(flat, x, domain))
    return any(branchwise(gap, tidy, domain) != 0 for gap in gaps)


def _result(head: sp.Expr, formula: sp.Expr) -> tuple[sp.Basic, ...]:
    """head = formula, unless that would print as p = p."""
    if isinstance(formula, Alias) and formula.name == head.func.__name__:
        return head, formula.value
    shown = formula.shown() if isinstance(formula, Computed) else sp.S.Zero
    return () if (shown.func.__name__, shown.args) == (head.func.__name__, head.args) else chain(head, formula)
