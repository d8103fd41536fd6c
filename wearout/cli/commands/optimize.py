from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

import wearout
from numeric.errors import InputError, PrecisionError
from numeric.evaluation.digits import check_digits
from symbolic.core import Step
from symbolic.policies import Optimum, RenewalReward
from symbolic.policies.optimum import Sensitivity, usual_digits
from symbolic.policies.renewal_reward import find_optimum_to_vary
from wearout.cli import reading
from wearout.cli.optima import as_policy, figure, figures, round_figure
from wearout.cli.output import Format, ModelText, Output, Plot, Settings, emit, settings
from wearout.cli.parameters import Option, Status
from wearout.language import parse
from wearout.plots import inline_figures, save_plot
from wearout.rendering.columns import Account
from wearout.rendering.tables import as_csv

if TYPE_CHECKING:
    from wearout.files.assets import AssetOptima


@reading.with_reader_options(without=["start", "unit", "dates", "skip_bad", "codes"])
def command(
    reader: dict[str, Any],
    model: ModelText,
    table: Annotated[
        Path | None, Option("--table", help="A row for each asset; its columns name the free parameters.")
    ] = None,
    digits: Annotated[int | None, Option("--digits", help="Significant digits, for one problem.")] = None,
    sensitivity: Annotated[
        bool | None,
        Option(
            "--sensitivity/--no-sensitivity",
            help="The elasticities, and the times within 1% of the best cost.",
            show_default="not for a table",
        ),
    ] = None,
    pairs: Settings = None,
    plot: Plot = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Find a policy's global optimum, or why it is best never to replace.

    Examples:

    wearout optimize "AgeReplacement(Weibull(mean=9080, sd=3027), preventive_cost=100, failure_cost=1100)"

    wearout optimize "MinimalRepair(Weibull(shape=b, scale=s), preventive_cost=100, repair_cost=c)" --table assets.csv
    """
    read = parse(model)
    if plot is not None and (table is not None or not hasattr(read, "cycle_cost")):
        raise InputError("--plot draws the cost rate of one policy")
    if not isinstance(read, RenewalReward) and isinstance(read, wearout.AlertDelay):
        if table is not None:
            raise InputError("--table is for policies; from Python, the optimum of AlertDelay takes arrays")
        alert = read.given(settings(pairs)).optimum(digits)
        found = {"p": figure(alert.p, digits), "cost_rate": figure(alert.cost_rate, digits), "reason": alert.reason}
        found["certainty"] = alert.certainty
        return emit(format, output, lambda: Step(str(read), substeps=(alert.derivation,)), lambda: found)
    policy = as_policy(read)
    if not isinstance(policy, RenewalReward) and table is None:
        cycle = policy.given(settings(pairs))
        best = cycle.optimum(digits)
        save_plot(best, plot)
        return _one(cycle, best, isinstance(best, Optimum) and sensitivity is not False, format, output)
    if table is None:
        given = policy.given(settings(pairs))
        if digits is not None:
            check_digits(digits)
        best = (
            given.optimum(digits or usual_digits(given))
            if sensitivity is False
            else find_optimum_to_vary(policy, digits, settings(pairs))
        )
        save_plot(best, plot)
        _one(given, best, sensitivity is not False, format, output)
    elif digits is not None:
        raise InputError("--digits is for one problem; a table is solved to 12 digits")
    else:
        optima = wearout.optimize_table(policy.given(settings(pairs)), table, **reader)
        _many(policy, optima, bool(sensitivity), format, output)


def _one(policy: RenewalReward, best: Optimum, in_depth: bool, format: str | None, output: Path | None) -> None:
    slopes = _sensitivity(best) if in_depth else {}

    def data() -> dict[str, Any]:
        if not in_depth:
            return figures(best)
        named = {name: {key: round_figure(x) for key, x in each._asdict().items()} for name, each in slopes.items()}
        return figures(best) | {
            "near_optimal": [round_figure(end, 10) for end in best.near_optimal()],
            "sensitivity": named,
        }

    def steps() -> Step:
        return Step(str(policy), substeps=(best.derivation, *(_study(best, slopes) if in_depth else ())))

    emit(format, output, steps, data, figures=lambda: inline_figures(best))


def _sensitivity(best: Optimum) -> dict[str, Sensitivity]:
    """The optimum stands even if its sensitivity cannot be had."""
    try:
        return best.sensitivity
    except PrecisionError as error:
        print(f"no sensitivity: {error}", file=sys.stderr)
        return {}


def _study(best: Optimum, slopes: dict[str, Sensitivity]) -> list[Step]:
    low, high = best.near_optimal()
    span = f"from {low:.6g} on" if high == math.inf else f"from {low:.6g} to {high:.6g}"
    steps = [Step(f"Any T {span} costs within 1% of the best.")] if low < math.inf else []
    lines = []
    for name, each in slopes.items():
        moves = (("T*", each.time_elasticity), ("the cost rate", each.cost_rate_elasticity))
        known = [f"{what} by {round(size, 8) + 0:+.4g}%" for what, size in moves if math.isfinite(size)]
        lines += [Step(f"{name} moves {' and '.join(known)}.")] if known else []
    return [*steps, Step("Sensitivity: 1% more of", substeps=tuple(lines))] if lines else steps


def _many(policy: RenewalReward, optima: AssetOptima, in_depth: bool, format: str | None, output: Path | None) -> None:
    from wearout.files.cells import texts

    table, figures = optima.table, dict(optima.columns)
    reasons, certainties = (figures.pop(name).tolist() for name in ("reason", "certainty"))
    columns = {name: [figure(x) if x == x else "" for x in column.tolist()] for name, column in figures.items()}
    if in_depth:
        more = {id(best): _in_depth(best) for _, best in optima.solved}
        for name in next(iter(more.values())):
            column = optima.gathered(lambda best, name=name: more[id(best)][name])  # type: ignore[misc]
            columns[name] = [f"{x:.6g}" if x == x else "" for x in column.tolist()]
    columns |= {"reason": reasons, "certainty": certainties}

    def rows() -> list[Sequence[str]]:
        return [[*table.header, *columns], *zip(*map(texts, table.columns), *columns.values(), strict=True)]

    def steps() -> Step:
        lines = zip(table.lines, columns["time"], columns["cost_rate"], reasons, strict=True)
        said = (f"Line {n}: time {time}, cost rate {cost}; {why}." if time else why for n, time, cost, why in lines)
        return Step(str(policy), substeps=tuple(map(Step, said)))

    def data() -> dict[str, Any]:
        return {name: [cell or None for cell in cells] for name, cells in columns.items()} | {"line": list(table.lines)}

    account = Account(table.report(), {"rows": len(table), "assets": len(table) - len(optima.faults)})
    emit(format, output, steps, data, dict.fromkeys(("text", "csv"), lambda: as_csv(rows())), account=account)
    reading.warn(optima.warnings)
    if optima.faults:
        raise InputError(f"{table.summary(optima.faults)}. The other rows were solved.")
    if np.isnan(optima.time).any():
        raise SystemExit(Status.UNDECIDED)


def _in_depth(best: Optimum) -> dict[str, np.ndarray]:
    found = dict(zip(("near_optimal_low", "near_optimal_high"), best.near_optimal(), strict=True))
    for name, each in best.sensitivity.items():
        found |= {f"time_elasticity_{name}": each.time_elasticity, f"cost_elasticity_{name}": each.cost_rate_elasticity}
    return found
