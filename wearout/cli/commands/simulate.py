import inspect
from pathlib import Path
from typing import Annotated, Any

import wearout
from numeric.errors import InputError
from symbolic.core import Step
from symbolic.histories.history import History
from symbolic.laws import Lifetime
from symbolic.modelling import Model
from symbolic.risks.competing import CompetingRisks
from wearout.cli.optima import figure, round_figure
from wearout.cli.output import Format, ModelText, Output, Settings, emit, settings
from wearout.cli.parameters import Argument, Option
from wearout.files.records import columns_of, csv_of
from wearout.language import known_models, parse
from wearout.rendering.tables import align_rows, as_csv
from wearout.studies.data import simulate_data


def command(
    model: ModelText,
    query: Annotated[str | None, Argument(help="A query to estimate, such as 'P(Y < Z)'.")] = None,
    at: Annotated[
        str | None,
        Option("--at", "--time", help="A policy's planned time (by default the optimum), or the time counted to."),
    ] = None,
    count: Annotated[
        int | None, Option("--count", "--cycles", "-n", help="How many cycles, runs, lifetimes or events.")
    ] = None,
    events: Annotated[int | None, Option("--events", help="Write histories, with this many a system.")] = None,
    systems: Annotated[int | None, Option("--systems", help="Write the histories of this many systems.")] = None,
    period: Annotated[str | None, Option("--period", help="The time between a history's planned PMs.")] = None,
    seed: Annotated[int, Option("--seed", help="The same seed gives the same result.")] = 0,
    pairs: Settings = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Play a model's rules on random lives, using none of its formulas.

    A law gives lifetimes and a history model histories, as CSV that `fit` reads. So does a competing-risk model, with
    --events, --systems or the format csv.

    Examples:

    wearout simulate "AgeReplacement(Weibull(shape=2.5, scale=1000), preventive_cost=1, failure_cost=5)" --at 500

    wearout simulate "Fleet(Weibull(shape=3, scale=80), ages=[0, 12, 55, 71])" --at 24 --seed 7

    wearout simulate "VirtualAge(Weibull(shape=2.5, scale=100), corrective=ARA1(0.5))" --events 200 -o history.csv
    """
    typed, given = parse(model), settings(pairs)
    if query is not None:
        rules = typed if isinstance(typed, wearout.Random) else wearout.Random(**typed.random_times())
        found = rules.estimate(query, 100_000 if count is None else count, seed, **given, **{"t": at} if at else {})
        return _write(typed, {query: found}, seed, format, output)
    decided = {x.name: given.pop(x.name) for x in getattr(typed, "decisions", ()) if x.name in given}
    read: Any = typed.given(given)
    for_histories = any(option is not None for option in (events, systems, period))
    as_table = (format or (output.suffix[1:] if output else "")).lower() == "csv"
    if isinstance(read, Lifetime | History) or for_histories or (as_table and isinstance(read, CompetingRisks)):
        if events is not None and count is not None:
            raise InputError("give --events or --count, not both")
        size = count if events is None else events
        records = simulate_data(
            read, size, systems=1 if systems is None else systems, time=at, period=period, seed=seed
        )
        writers = dict.fromkeys(("text", "csv"), lambda: csv_of(records))
        return emit(format, output, lambda: Step(f"{read}: {records!r}"), lambda: columns_of(records), writers)
    if not hasattr(read, "simulate"):
        able = ", ".join(name for name, kind in known_models().items() if hasattr(kind, "simulate"))
        raise InputError(f"{type(read).__name__} has no rules to simulate, unless a query follows; these have: {able}")
    if at is not None and "time" not in inspect.signature(read.simulate).parameters:
        raise InputError(f"a simulation of {type(read).__name__} takes no time")
    result = read.simulate(*[count] * (count is not None), seed=seed, **decided, **({} if at is None else {"time": at}))
    _write(read, result, seed, format, output)


def _write(read: Model, result: Any, seed: int, format: str | None, output: Path | None) -> None:
    estimates = getattr(result, "estimates", result)
    time, runs = (getattr(result, name, None) for name in ("time", "count"))
    setting: dict[str, Any] = {"seed": seed} | ({"count": runs} if isinstance(runs, int) else {})
    setting |= {"time": figure(time)} if isinstance(time, float) else {}
    title = f"{read}\n{', '.join(f'{name} {value}' for name, value in setting.items())}"
    rows = [["quantity", "estimate", "standard_error"]]
    rows += [[name, f"{value:.8g}", f"{error:.2g}"] for name, (value, error) in estimates.items()]

    def data() -> dict[str, Any]:
        errors = {name: round_figure(error, 3) for name, (_, error) in estimates.items()}
        return {name: value for name, (value, _) in estimates.items()} | {"standard_errors": errors} | setting

    def steps() -> Step:
        return Step(title, substeps=tuple(Step(f"{name}: {value} ± {error}") for name, value, error in rows[1:]))

    emit(format, output, steps, data, {"text": lambda: f"{title}\n\n{align_rows(rows)}", "csv": lambda: as_csv(rows)})
