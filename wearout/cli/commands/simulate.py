from __future__ import annotations

import inspect
from typing import Annotated, Any

import typer

from numeric.errors import InputError
from symbolic.derivation import Step
from symbolic.model import Model
from wearout.cli.optima import figure, rounded
from wearout.cli.output import Format, ModelText, Output, Settings, emit, settings
from wearout.language import parse
from wearout.rendering.tables import aligned, as_csv


def command(
    model: ModelText,
    at: Annotated[
        str | None,
        typer.Option(
            "--at", "--time", help="A policy's planned time (by default the optimum), or the time counted to."
        ),
    ] = None,
    count: Annotated[int | None, typer.Option("--count", "--cycles", "-n", help="How many cycles or runs.")] = None,
    seed: Annotated[int, typer.Option("--seed", help="The same seed gives the same result.")] = 0,
    pairs: Settings = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Play a model's rules on random lives, using none of its formulas.

    Examples:

    wearout simulate "AgeReplacement(Weibull(shape=2.5, scale=1000), preventive_cost=1, failure_cost=5)" --at 500

    wearout simulate "Fleet(Weibull(shape=3, scale=80), ages=[0, 12, 55, 71])" --at 24 --seed 7
    """
    read: Any = parse(model).given(settings(pairs))
    if not hasattr(read, "simulate"):
        able = ", ".join(name for name, kind in Model.registry.items() if hasattr(kind, "simulate"))
        raise InputError(f"{type(read).__name__} has no rules to simulate; these have: {able}")
    if at is not None and "time" not in inspect.signature(read.simulate).parameters:
        raise InputError(f"a simulation of {type(read).__name__} takes no time")
    result = read.simulate(*[count] * (count is not None), seed=seed, **({} if at is None else {"time": at}))
    estimates = getattr(result, "estimates", result)
    time, runs = (getattr(result, name, None) for name in ("time", "count"))
    setting: dict[str, Any] = {"seed": seed} | ({"count": runs} if isinstance(runs, int) else {})
    setting |= {"time": figure(time)} if isinstance(time, float) else {}
    title = f"{read}\n{', '.join(f'{name} {value}' for name, value in setting.items())}"
    rows = [["quantity", "estimate", "standard_error"]]
    rows += [[name, f"{value:.8g}", f"{error:.2g}"] for name, (value, error) in estimates.items()]

    def data() -> dict[str, Any]:
        errors = {name: rounded(error, 3) for name, (_, error) in estimates.items()}
        return {name: value for name, (value, _) in estimates.items()} | {"standard_errors": errors} | setting

    def steps() -> Step:
        return Step(title, substeps=tuple(Step(f"{name}: {value} ± {error}") for name, value, error in rows[1:]))

    emit(format, output, steps, data, {"text": lambda: f"{title}\n\n{aligned(rows)}", "csv": lambda: as_csv(rows)})
