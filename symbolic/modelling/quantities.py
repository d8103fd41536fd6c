"""A derived quantity: its formula, the steps that led to it, and its values."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from numeric.budget import within
from numeric.errors import InputError, WearoutError
from numeric.evaluation.arrays import vectorise
from numeric.evaluation.digits import check_digits, evaluate
from numeric.expressions.computed import Computed
from numeric.expressions.forms import Form
from numeric.expressions.nodes import Solution, for_sympy, unknowns
from numeric.memory import one_request, remember, remembered_property
from numeric.time_limits import DEEP_SECONDS, SHOWN_VALUE_SECONDS
from symbolic.algebra import piecewise_rows, piecewise_table, substitute
from symbolic.asymptotics import limit
from symbolic.core import Displayed, Domain, Folded, Step, chain
from symbolic.modelling import values
from symbolic.modelling.requirements import Requirement, enforce, enforce_on_arrays
from symbolic.modelling.roles import Number
from symbolic.modelling.sheets import derivation_sheet
from symbolic.modelling.special_values import fails_at, has_a_vanishing_divisor, special_values

SHOWN_DIGITS = 16


@dataclass(frozen=True, eq=False, repr=False)
class Quantity(Displayed):
    """`formula` is the generic result, and may hold aliases; `expr` is plain SymPy, with the special cases."""

    name: str
    model: Any  # a `Model`, which stands above its quantities
    head: sp.Expr
    formula: sp.Expr
    step: Step
    domain: Domain
    roles: tuple[Number, ...] = ()
    uses: tuple[Quantity, ...] = ()
    other_forms: tuple[Callable[[], sp.Expr | None], ...] = ()
    validity: tuple[Requirement, ...] = field(default=())
    ends: tuple[tuple[sp.Expr, Callable[[], sp.Expr | None]], ...] = ()
    has_diverged: bool = False  # An integral on the way was infinite, even if the formula no longer shows it.

    def packed(self) -> tuple[Any, ...]:
        """Its other forms are closures, so they stay behind, and are derived again if an evaluation needs them."""
        make, kind, state, *rest = super().packed()
        again = partial(_form_again, self.model, self.name)
        state["other_forms"] = tuple(partial(again, k, False) for k in range(len(self.other_forms)))
        state["ends"] = tuple((end, partial(again, k, True)) for k, (end, _) in enumerate(self.ends))
        return make, kind, state, *rest

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.head.args

    @property
    def folded(self) -> Any:
        return self.head.func

    def __call__(self, *at: sp.Expr, by_definition: bool = False) -> sp.Expr:
        """The generic formula at the expressions `at`."""
        formula = self.definition if by_definition else self.formula
        point = {x: sp.S(value) for x, value in zip(self.variables, at, strict=True) if x != value}
        if len(point) == 1 and not formula.has(Folded) and not by_definition:
            ((x, value),) = point.items()
            if value in (0, sp.oo) and (found := limit(formula, x, value, self.model.domain)) is not None:
                return found
            if value is sp.oo and substitute(formula, point).has(sp.nan):
                stated = (known() for end, known in self.ends if end is sp.oo)
                return next((known for known in stated if known is not None), sp.nan)
        return substitute(formula, point)

    @remembered_property
    def definition(self) -> sp.Expr:
        """The same function with its integrals left in."""
        found = self.other_forms[0]() if self.other_forms else None
        return self.formula if found is None else found

    @remembered_property
    def cases(self) -> tuple[tuple[sp.Basic, Quantity], ...]:
        """The quantity derived afresh wherever the generic formula divides by zero, or a weight is 0."""
        found = self._derived_at(self._special_values)
        found += [(where, model.quantity(self.name)) for where, model in self.model.degenerations(self.formula)]
        return tuple(found)

    def _derived_at(self, pairs: Iterable[tuple[sp.Symbol, sp.Expr]]) -> list[tuple[sp.Basic, Quantity]]:
        found = []
        for symbol, value in pairs if not self.validity else ():
            with suppress(InputError):
                found.append((sp.Eq(symbol, value), self.model.special_case(symbol, value).quantity(self.name)))
        return found

    def holds_at(self, symbol: sp.Symbol, value: sp.Expr) -> bool:
        """Whether it is one closed form, into which this value of a parameter can simply be put."""
        if not self.is_closed_form or self.formula.has(sp.Piecewise) or self.validity or self._diverges:
            return False
        return (symbol, value) not in self._special_values and not fails_at(self.formula, symbol, value, self.domain)

    @remembered_property
    def _diverges(self) -> bool:
        """Whether it rests on an infinite moment. A hazard that is infinite past the support is not one."""
        rows = enumerate(piecewise_rows(self.formula))
        if any(holds_infinity(v) for k, (v, where) in rows if not (k and self.variables) or isinstance(where, sp.Eq)):
            return True
        return self.has_diverged or any(used._diverges for used in self.uses)

    @remembered_property
    def _zero_weights(self) -> list[tuple[sp.Symbol, sp.Expr]]:
        """Where the generic formula may take zero times infinity for infinity."""
        return list(dict.fromkeys(self.model.zero_weights())) if self._diverges else []

    @remembered_property
    def complete(self) -> sp.Expr:
        """`formula` with its special cases."""
        special = [
            (substitute(case.complete, dict(zip(case.variables, self.variables, strict=True))), condition)
            for condition, case in self.cases
        ]
        return piecewise_table([*special, (self.formula, sp.true)]) if special else self.formula

    @property
    def evaluated(self) -> sp.Expr:
        """`formula`, with its special cases if it would give a wrong value there, rather than none."""
        return self.complete if self._zero_weights else self.formula

    @remembered_property
    def expr(self) -> sp.Expr:
        # SymPy has no numbers for erfcinv.
        return for_sympy(self.complete.replace(sp.erfcinv, lambda y: sp.erfinv(1 - y)))

    @property
    def is_closed_form(self) -> bool:
        """No integral, infinite sum, unspecified function or unsolved equation is left."""
        if self.formula.has(sp.Integral, Solution, sp.Derivative, sp.Limit, sp.core.function.AppliedUndef):
            return False
        if not all(node.is_closed_form for node in self.formula.atoms(Computed)):
            return False
        return not any(total.has(sp.oo) for total in self.formula.atoms(sp.Sum))

    @property
    def reason(self) -> str | None:
        """Why the quantity is infinite, if it is so for some values of the parameters."""
        steps = (step for used in self.lineage() for step in used.step.walk())
        found = next((step for step in steps if step.equation[-1:] in ((sp.oo,), (-sp.oo,)) and step.inline), None)
        infinite = any(value.is_infinite for value, _ in piecewise_rows(self.formula))
        return str(replace(found, equation=())) if found and infinite else None

    def lineage(self) -> list[Quantity]:
        """The quantities that this one rests on, each after its own sources, and then itself."""
        return [*dict.fromkeys(source for used in self.uses for source in used.lineage()), self]

    @property
    def derivation(self) -> Step:
        return derivation_sheet(self.model, [self])

    @remembered_property
    def shown_value(self) -> tuple[sp.Float, ...]:
        """Its value, if it is a finite number that its formula does not show. A sheet gives it twice."""
        if not unknowns(self.formula) and not self.variables and not self.formula.is_Integer:
            with suppress(WearoutError):
                value = within(SHOWN_VALUE_SECONDS, lambda: self.value(digits=SHOWN_DIGITS))
                if mpmath.isfinite(value):
                    return (sp.Float(value, SHOWN_DIGITS),)
        return ()

    def shown(self, with_cases: bool = True) -> Step:
        """The quantity's own steps, followed by its value if it is a number, and by its special cases."""
        step = replace(self.step, equation=(*self.step.equation, *self.shown_value))
        if not with_cases or not self.cases:
            return step
        special = [
            Step(cause + " where {0}. Derived afresh there:", equation, inline=(where,))
            for cause, where, equation in self.special_values()
        ]
        said = step.substeps[-1].equation if step.substeps else ()
        is_said = (said[:1], said[-1:]) == (step.equation[:1], step.equation[-1:])
        *working, general = step.substeps if is_said else (*step.substeps, Step("In general:", step.equation))
        results = (replace(result, is_result=True) for result in (general, *special))
        return replace(step, equation=(), substeps=(*working, *results))

    def special_values(self) -> Iterator[tuple[str, sp.Basic, tuple[sp.Basic, ...]]]:
        """For each of `cases`: why the general formula fails, where, and the equation that holds there."""
        weightless = [sp.Eq(*pair) for pair in self._zero_weights]
        for where, case in self.cases:
            cause = "A part has no weight" if where in weightless else "The formula divides by zero"
            yield cause, where, (case.head, case.complete)

    @remembered_property
    def forms(self) -> tuple[Form, ...]:
        """What the evaluators fall back on where `formula` fails: special cases, limits, the definition."""
        ends = [
            Form(
                remember()(partial(self._at_an_end, x, end, side)),
                (x, float(end)),
            )
            for x, role in zip(self.variables, self.roles, strict=True)
            for end, side in ((-sp.oo if role.low is None else sp.S(role.low), 1), (sp.S(role.high or sp.oo), -1))
        ]
        ends += [Form(remember()(value), (self.variables[0], float(end))) for end, value in self.ends]
        others = (self._at_edges, self._at_special_values, *self.other_forms)
        return (*ends, *(Form(remember()(form)) for form in others))

    def _at_edges(self) -> sp.Expr | None:
        pairs = []
        for where, model in self.model.edges():
            with suppress(InputError):
                pairs.append((model.quantity(self.name).complete, where))
        return piecewise_table([*pairs, (sp.nan, sp.true)]) if pairs else None

    def _at_an_end(self, x: sp.Symbol, end: sp.Expr, side: int) -> sp.Expr | None:
        found = limit(self.formula, x, end, self.model.domain, side)
        found = self.model.at_an_end(self.name, end) if found is None else found
        place = self.variables.index(x)
        special = [
            (sp.nan if (value := case._at_an_end(case.variables[place], end, side)) is None else value, where)
            for where, case in self._derived_at(dict.fromkeys(self.model.zero_weights()))
        ]
        return piecewise_table([*special, (found, sp.true)]) if special and found is not None else found

    def _at_special_values(self) -> sp.Expr | None:
        return self.complete if self.cases else None

    @one_request
    def value(self, /, *at: Any, digits: int = 15, **parameters: Any) -> mpmath.mpf:
        """The value to `digits` significant digits, or PrecisionError."""
        check_digits(digits)
        if (other := self.model.with_parameters(parameters)) != self.model:
            return other.quantity(self.name).value(*at, digits=digits, **parameters)
        given = {x: values.number(value, f"'{x}'") for x, value in self._matched(at, parameters).items()}
        point = values.numbers(self.model, parameters, self.needed) | given
        enforce(self._ranges, point)
        if special := self._special_at(point):
            named = {symbol.name: point[symbol] for symbol in special.model.parameters.values() if symbol in point}
            return special.value(*given.values(), digits=digits, **named)
        return evaluate(self.formula, point, digits, self.forms_for(point))

    def _special_at(self, point: dict[sp.Symbol, sp.Expr]) -> Quantity | None:
        if not any(point.get(symbol) == substitute(value, point) for symbol, value in self._special_values):
            return None
        for where, model in self.model.edges():
            if substitute(where, point) == sp.true:
                return model.quantity(self.name)
        return next((case for condition, case in self.cases if substitute(condition, point) == sp.true), None)

    @remembered_property
    def _special_values(self) -> list[tuple[sp.Symbol, sp.Expr]]:
        own = list(special_values(self.formula, self.variables, self.model.domain))
        inherited = dict.fromkeys(pair for used in self.uses for pair in used._special_values if pair not in own)
        own += [pair for pair in inherited if has_a_vanishing_divisor(self.formula, *pair, self.domain)]
        return list(dict.fromkeys(own + self._zero_weights))

    def forms_for(self, given: Iterable[sp.Symbol]) -> list[Form]:
        """The forms that need no parameter beyond those given."""
        known = {*given}

        def usable(form: Form) -> sp.Expr | None:
            built = form.build()
            return built if built is not None and unknowns(built) <= known else None

        return [Form(partial(usable, form), form.at) for form in self.forms]

    def numpy(self) -> Callable[..., np.ndarray]:
        """A function like `value`, in float64, which broadcasts over every argument and holds 12 digits."""
        self._refuse_unspecified()

        @one_request
        def function(*at: Any, **parameters: Any) -> np.ndarray:
            if (other := self.model.with_parameters(parameters)) != self.model:
                return other.quantity(self.name).numpy()(*at, **parameters)
            given = {x: values.array(value, f"'{x}'") for x, value in self._matched(at, parameters).items()}
            point = values.arrays(self.model, parameters, self.needed) | given
            enforce_on_arrays(self._ranges, point)
            symbols = tuple(sorted(point, key=str))
            if symbols not in self._compiled:
                self._compiled[symbols] = vectorise(self.evaluated, symbols, self.forms_for(symbols))
            return self._compiled[symbols](*(point[symbol] for symbol in symbols))[()]

        function.__name__, function.__doc__ = self.name, self.step.reason
        return function

    @remembered_property
    def _compiled(self) -> dict[tuple[sp.Symbol, ...], Callable[..., np.ndarray]]:
        return {}

    @remembered_property
    def needed(self) -> frozenset[sp.Symbol]:
        """The parameters without which it has no value."""
        self._refuse_unspecified()
        return unknowns(self.evaluated).union(*(unknowns(r.condition) for r in self.validity)) - set(self.variables)

    @remembered_property
    def _ranges(self) -> list[Requirement]:
        pairs = zip(self.variables, self.roles, strict=True)
        return [*(requirement for x, role in pairs for requirement in role.requirements(x, f"'{x}'")), *self.validity]

    def requirements(self, given: Iterable[sp.Symbol]) -> list[Requirement]:
        """What the values of the variables, and of the parameters `given`, must satisfy."""
        return [*values.applicable(self.model, {*given} - {*self.variables}), *self._ranges]

    def _refuse_unspecified(self) -> None:
        if self.formula.has(Folded):
            raise InputError(f"{self.name} depends on an unspecified law, so it has no numerical value")

    def _matched(self, at: tuple[Any, ...], parameters: dict[str, Any]) -> dict[sp.Symbol, Any]:
        """The variables' values, given first or by name. Those given by name are taken out of `parameters`."""
        found = dict(zip(self.variables, at, strict=False))
        found |= {x: parameters.pop(x.name) for x in self.variables[len(at) :] if x.name in parameters}
        if len(at) > len(self.variables) or len(found) < len(self.variables):
            names = ", ".join(map(str, self.variables))
            wanted = (
                f"a function of {names}, and needs a value of {names}" if names else "a constant, and takes no time"
            )
            raise InputError(f"{self.name} is {wanted}")
        return found

    @remembered_property
    def series(self) -> Quantity | None:
        """The quantity with its integrals expanded as convergent series, or None. `validity` gives their range."""
        from symbolic.integration.series import as_series

        return self._with_integrals(as_series, "as a series")

    def deep(self, seconds: float = DEEP_SECONDS) -> Quantity:
        """The quantity after `sympy.integrate` has been tried, for `seconds` each, on the integrals that are left."""
        from symbolic.integration.deep import by_sympy

        if not 0 < seconds < math.inf:
            raise InputError(f"the time limit must be a positive number of seconds, not {seconds}")
        return (
            self._with_integrals(lambda integral, domain: by_sympy(integral, domain, seconds), "searched deeper")
            or self
        )

    def _where_it_stands(self, integral: sp.Integral) -> Domain:
        """The range of the one piece of the formula that holds it."""
        rows, domain = piecewise_rows(self.formula), self.domain
        for value, where in rows if sum(value.has(integral) for value, _ in rows) == 1 else ():
            if value.has(integral):
                return domain.assuming(where) if not where.has(sp.Eq) else domain
            domain = domain.assuming(sp.to_nnf(~where))
        return self.domain

    def _with_integrals(self, attempt: Callable[[sp.Integral, Domain], Any], how: str) -> Quantity | None:
        integrals = sorted(self.formula.atoms(sp.Integral), key=sp.default_sort_key)
        free = [i for i in integrals if unknowns(i) <= unknowns(self.formula) and not i.has(Folded)]
        found = {each: result for each in free if (result := attempt(each, self._where_it_stands(each))) is not None}
        if not found:
            return None
        formula = self.formula.xreplace({integral: result.value for integral, result in found.items()})
        steps = tuple(step for result in found.values() for step in result.steps)
        conditions = chain(*(condition for result in found.values() for condition in result.conditions))
        validity = tuple(Requirement(c, f"the series converges only where {c}") for c in conditions)
        step = Step(f"{self.step.reason}, {how}", (self.head, formula), conditions, steps)
        return replace(self, formula=formula, step=step, uses=(self,), other_forms=(), validity=validity)


def _form_again(model: Any, name: str, index: int, is_an_end: bool) -> sp.Expr | None:
    quantity = model.quantity(name)
    forms = [form for _, form in quantity.ends] if is_an_end else quantity.other_forms
    return forms[index]() if index < len(forms) else None


def holds_infinity(expr: sp.Basic) -> bool:
    if isinstance(expr, sp.Piecewise):
        return any(holds_infinity(value) for value, _ in expr.args)
    return expr in (sp.oo, -sp.oo) or (isinstance(expr, sp.Add | sp.Mul) and any(map(holds_infinity, expr.args)))
