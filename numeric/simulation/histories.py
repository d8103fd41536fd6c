"""Simulates maintenance histories, one interval after another."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import Alias, Primitive, Solution, primitive, unknowns
from numeric.expressions.registry import BY_CLASS, entry_of
from numeric.likelihood import past_summaries
from numeric.likelihood.jets import Jet
from numeric.likelihood.process import Process
from numeric.likelihood.tape import record_tape
from numeric.roots.positive_arrays import invert_rising
from numeric.samples import CM, END, PM, Histories

MAX_ROWS = 5_000_000
_TROUBLE = (ArithmeticError, ValueError, TypeError)
_LIBRARY = {f"_{entry.name}": entry.scalar for entry in BY_CLASS.values() if entry.scalar}
_QUICK = (sp.exp, sp.log, sp.Piecewise, sp.Abs, Primitive)


@dataclass(frozen=True)
class Plan:
    """A system is watched for `events` maintenances or until `time`. Planned ones come at the multiples of `period`."""

    systems: int
    events: float
    time: float
    period: float


@dataclass(slots=True)
class _System:
    """`values` has one number for each symbol of the process."""

    number: int
    values: list[float]
    past: dict[str, Any] = field(default_factory=lambda: past_summaries.NEW)
    time: float = 0.0
    planned: int = 0
    gap: float = 1.0


@lru_cache(maxsize=256)
def _scalar(expr: sp.Basic, symbols: tuple[sp.Symbol, ...]) -> Callable[..., Any] | None:
    """The formula on plain floats, which for one system is a hundred times as quick as on arrays."""
    names = {symbol: sp.Symbol(f"x{k}") for k, symbol in enumerate(symbols)}
    with sp.evaluate(False):
        while aliases := expr.atoms(Alias):
            expr = expr.xreplace({alias: alias.value for alias in aliases})
        expr = expr.xreplace(names).replace(lambda f: entry_of(f).scalar, lambda f: primitive(f"_{f.func}")(*f.args))
    if expr.has(sp.Integral, sp.Sum, Solution) or not all(isinstance(f, _QUICK) for f in expr.atoms(sp.Function)):
        return None
    function: Callable[..., Any] = sp.lambdify([*names.values()], expr, [_LIBRARY, "math"], docstring_limit=0)
    return function


class _Formula:
    def __init__(self, expr: sp.Basic, process: Process, values: Sequence[float]) -> None:
        # What depends on the parameters alone, such as a turning point, is worked out once.
        fixed = [x for x in expr.atoms(Alias) if not x.value.is_Rational and unknowns(x) <= {*process.parameters}]
        numbers = {x: record_tape(x, process.symbols)(*(Jet(np.float64(v)) for v in values)).value for x in fixed}
        expr = expr.xreplace({x: Alias(x.name, sp.Rational(float(value))) for x, value in numbers.items()})
        self.tape, self.scalar = record_tape(expr, process.symbols), _scalar(expr, process.symbols)

    def __call__(self, values: Sequence[float]) -> float:
        try:
            if self.scalar and math.isfinite(found := self.scalar(*values)):
                return float(found)
        except _TROUBLE:
            pass
        return float(self.on(np.array([values]))[0])

    def on(self, table: np.ndarray) -> np.ndarray:
        size = max(1, 100_000 // self.tape.cost)
        parts = [table[start : start + size] for start in range(0, len(table), size)]
        results = [self.tape(*map(Jet, part.T)) for part in parts]
        return np.concatenate([getattr(x, "value", x) + np.zeros(len(p)) for x, p in zip(results, parts, strict=True)])


class Simulator:
    """The next event comes when the cumulative hazard has grown by an exponential dose; its type is then drawn in
    proportion to the two densities. With `has_plan`, the process gives failures only."""

    def __init__(self, process: Process, parameters: Sequence[float], has_plan: bool, rng: np.random.Generator) -> None:
        self.process, self.has_plan = process, has_plan
        self.place = {symbol: k for k, symbol in enumerate(process.symbols)}
        self.new = [*parameters, *[0.0] * (len(process.symbols) - len(parameters))]
        self.age, self.gap = self.place[process.age], self.place[process.gap]
        self.uniforms = _uniforms(rng)

        def compiled(*formulas: sp.Basic) -> list[_Formula]:
            return [_Formula(sp.S(formula), process, self.new) for formula in formulas]

        self.logs, (self.condition,) = compiled(*process.logs), compiled(process.condition)
        self.steps = [(self.place[state], compiled(*step)) for state, step in process.steps.items()]
        self.reset = [compiled(*part) for part in (process.reset.chance, process.reset.to)] if process.reset else None
        self.tally = (self.place[process.tally.count], compiled(process.tally.chance)[0]) if process.tally else None
        self.summaries = [(name, self.place[symbol]) for name, symbol in process.past.items()]

    def histories(self, plan: Plan) -> Histories:
        live = [_System(number, list(self.new)) for number in range(plan.systems)]
        numbers, times, types = list[int](), list[float](), list[int]()
        count = 0
        while live and count < plan.events:
            if len(times) > MAX_ROWS:
                raise InputError(f"the histories would have more than {MAX_ROWS:,} rows: ask for a shorter time")
            going = []
            for system, (gap, type) in zip(live, self._next(live), strict=True):
                time, due = system.time + gap, (system.planned + 1) * plan.period
                if due <= time and due < math.inf:
                    time, type, system.planned = due, PM, system.planned + 1
                if time >= plan.time:
                    if plan.time == math.inf:
                        raise InputError("a system may never need another maintenance: give a time at which to stop")
                    time, type = plan.time, END
                elif time == system.time and system.gap < 1e-15 * time:
                    raise InputError(f"the maintenances pile up without end at the time {time:.6g}")
                else:
                    self._maintain(system, type, time)
                    going.append(system)
                numbers.append(system.number + 1)
                times.append(time)
                types.append(type)
            live, count = going, count + 1
        return Histories.of(numbers, times, types)

    def _maintain(self, system: _System, type: int, time: float) -> None:
        before = system.values
        before[self.gap] = gap = time - system.time
        system.values = after = before.copy()
        system.time, system.gap = time, gap or system.gap * 1e-4
        is_reset = self.reset is not None and next(self.uniforms) < self.reset[0][type](before)
        for place, step in self.steps:
            after[place] = 0.0 if is_reset else step[type](before)
        if self.reset and is_reset:
            after[self.age] = self.reset[1][type](before)
        if self.summaries:
            system.past = past_summaries.summary_after(system.past, type, gap)
            for name, place in self.summaries:
                after[place] = float(system.past[name])
        if self.tally:
            after[self.tally[0]] += next(self.uniforms) < self.tally[1](after)

    def _next(self, systems: list[_System]) -> list[tuple[float, int]]:
        for system in systems if self.process.condition != sp.true else ():
            if not self.condition(system.values):
                raise InputError(f"the history has taken a parameter out of its range, at the time {system.time:.6g}")
        doses = [-math.log1p(-next(self.uniforms)) for _ in systems]
        starts = [system.values[self.age] if self.process.is_aged else 0.0 for system in systems]
        gaps = [*map(self._by_secants, systems, starts, doses)]
        if hard := [k for k, gap in enumerate(gaps) if gap != gap]:
            found = self._by_brackets(*([column[k] for k in hard] for column in (systems, starts, doses)))
            for k, gap in zip(hard, found.tolist(), strict=True):
                gaps[k] = gap
        if self.has_plan:
            return [(gap, CM) for gap in gaps]
        table = [[*system.values[:-1], start + gap] for system, start, gap in zip(systems, starts, gaps, strict=True)]
        cm, pm = (f.on(np.array(table)) if not f.scalar else np.array([*map(f, table)]) for f in self.logs[:END])
        chances = 1 / (1 + np.exp(cm - pm))
        return [(gap, PM if next(self.uniforms) < chance else CM) for gap, chance in zip(gaps, chances, strict=True)]

    def _by_secants(self, system: _System, start: float, dose: float) -> float:
        """The dose is nearly a power of the gap, so secants work on their logarithms. NaN if they do not settle."""
        function, values = self.logs[END].scalar, system.values[:-1]
        if function is None:
            return math.nan
        try:
            level = function(*values, start) if start else 0.0
            x, slope, before = math.log(system.gap * dose), 1.0, None
            for _ in range(25):
                y = math.log((level - function(*values, start + math.exp(x))) / dose)
                if abs(y) < 1e-11 + 1e-14 * abs(level) / dose:
                    return math.exp(x)
                slope = (y - before[1]) / (x - before[0]) if before else slope
                before, x = (x, y), x - max(-3.0, min(3.0, y / slope))
        except _TROUBLE:
            pass
        return math.nan

    def _by_brackets(self, systems: list[Any], starts: list[Any], doses: list[Any]) -> np.ndarray:
        table, ages = np.array([system.values for system in systems]), np.array(starts)

        def log_survival(times: np.ndarray, which: np.ndarray) -> np.ndarray:
            return np.where(times == 0, 0.0, self.logs[END].on(np.column_stack([table[which, :-1], times])))

        levels = log_survival(ages, np.arange(len(ages)))
        if not np.isfinite(levels).all():
            raise InputError("a system has reached a virtual age that its baseline law does not allow")
        guesses = np.array([system.gap for system in systems])
        return invert_rising(lambda x, k: levels[k] - log_survival(ages[k] + x, k), np.array(doses), guesses)


def _uniforms(rng: np.random.Generator) -> Iterator[float]:
    while True:
        yield from np.maximum(rng.random(256), 1e-300).tolist()


def renewal_histories(draw: Callable[[int], tuple[np.ndarray, np.ndarray]], plan: Plan) -> Histories:
    """Histories of independent intervals. `draw(size)` gives the times to a preventive maintenance and to a failure."""
    live, clock = np.arange(plan.systems), np.zeros(plan.systems)
    parts, count, rows = list[tuple[np.ndarray, ...]](), 0, 0
    while live.size and count < plan.events:
        if rows > MAX_ROWS:
            raise InputError(f"the histories would have more than {MAX_ROWS:,} rows: ask for a shorter time")
        size = int(min(plan.events - count, max(count, 8) if plan.time < math.inf else math.inf))
        preventive, failure = (part.reshape(-1, size) for part in draw(live.size * size))
        times = np.cumsum(np.column_stack([clock, np.minimum(preventive, failure)]), axis=1)
        if plan.time == math.inf and np.isinf(times).any():
            raise InputError("a system may never need another maintenance: give a time at which to stop")
        seen, times = times[:, :-1] < plan.time, times[:, 1:]
        types = np.where(times >= plan.time, END, np.where(preventive <= failure, PM, CM))
        parts.append((np.repeat(live + 1, seen.sum(1)), np.minimum(times, plan.time)[seen], types[seen]))
        going = times[:, -1] < plan.time
        live, clock, count, rows = live[going], times[going, -1], count + size, rows + int(seen.sum())
    systems, times, types = map(np.concatenate, zip(*parts, strict=True))
    return Histories.of(systems, times, types)
