import math
from typing import Annotated, Any

from numeric.errors import InputError
from symbolic.core import Step
from symbolic.laws import Lifetime
from symbolic.modelling import Model
from symbolic.policies import Optimum, RenewalReward
from symbolic.policies.age import AgeReplacement
from symbolic.policies.comparison import candidate_policies, policy_name, rank_policies
from symbolic.reading.names import spell_name
from wearout.cli.optima import as_policy, figure, figures
from wearout.cli.output import Format, Output, Plot, Settings, emit, settings
from wearout.cli.parameters import Argument, Option
from wearout.language import known_models, parse
from wearout.plots import inline_figures, save_plot
from wearout.rendering.tables import align_rows, as_csv

_COSTS = ("preventive_cost", "failure_cost", "repair_cost", "repair_probability", "limit")


def command(
    models: Annotated[
        list[str], Argument(metavar="MODEL...", help="A law; or a policy, for its law and costs; or several.")
    ],
    preventive_cost: Annotated[str | None, Option(help="Of a planned replacement.")] = None,
    failure_cost: Annotated[str | None, Option(help="Of a replacement after a failure.")] = None,
    repair_cost: Annotated[str | None, Option(help="A mean, or a law. Adds the policies that repair.")] = None,
    repair_probability: Annotated[str | None, Option(help="Adds imperfect repair.")] = None,
    limit: Annotated[str | None, Option(help="On a repair's cost.", show_default="the best")] = None,
    digits: Annotated[int | None, Option("--digits", help="Significant digits.", show_default="12")] = None,
    pairs: Settings = None,
    plot: Plot = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Set policies side by side, each at its optimum, cheapest first.

    Examples:

    wearout compare "Weibull(shape=2.5, scale=1000)" --preventive-cost 100 --failure-cost 500 --repair-cost 150
    """
    typed = (preventive_cost, failure_cost, repair_cost, repair_probability, limit)
    costs: dict[str, Any] = {name: text for name, text in zip(_COSTS, typed, strict=True) if text is not None}
    if repair_cost is not None and repair_cost.partition("(")[0].strip() in known_models():
        costs["repair_cost"] = parse(repair_cost)
    optima = rank_policies(_with_values(_policies([*map(parse, models)], costs), settings(pairs)), digits)
    rows = _rows(optima, digits)

    def data() -> dict[str, Any]:
        return {"policies": [{"policy": _name(b), "model": str(b.policy)} | figures(b) for b in optima]}

    def steps() -> Step:
        return Step(
            "Policies, cheapest first",
            substeps=tuple(Step(str(b.policy), substeps=b.derivation.substeps) for b in optima),
        )

    save_plot(optima, plot)
    tables = {"text": lambda: align_rows(rows), "csv": lambda: as_csv(rows)}
    emit(format, output, steps, data, tables, figures=lambda: inline_figures(optima))


def _name(best: Optimum) -> str:
    """The best limit may accept every quote, and the optimum is then that of minimal repair."""
    return "RepairCostLimit" if "limit" in getattr(best, "chosen", ()) else policy_name(best)


def _rows(optima: list[Optimum], digits: int | None) -> list[list[str]]:
    entries = []
    for best in optima:
        more, shown = (best.extras, digits) if isinstance(best, Optimum) else (best.decisions, best.digits)
        notes = [f"{name} {figure(value, shown)}" for name, value in more.items()]
        remark = "; ".join(notes + [best.reason] * (best.time == math.inf))
        entries.append((_name(best), best.time, best.cost_rate, remark, shown))
    by_age = [best for best in optima if isinstance(best.policy, AgeReplacement)]
    if len(by_age) == 1 and by_age[0].time < math.inf:
        entries.append(("Run to failure", math.inf, by_age[0].run_to_failure, "", digits))
    least, rows = float(optima[0].cost_rate), [["policy", "time", "cost_rate", "above_best", "remark"]]
    for name, time, cost, remark, shown in sorted(entries, key=lambda entry: entry[2]):
        above = f"{float(cost) / least - 1:.2%}" if least > 0 else ""
        rows.append([name, figure(time, shown), figure(cost, shown), above, remark])
    return rows


def _policies(models: list[Model], costs: dict[str, Any]) -> list[RenewalReward]:
    if len(models) > 1:
        if costs:
            raise InputError("several policies are compared as they are written, so they take no costs as options")
        return [*map(as_policy, models)]
    (model,) = models
    if not isinstance(model, Lifetime) and not isinstance(as_policy(model), RenewalReward):
        raise InputError("a Cycle is compared with the policies that are written beside it: give at least two")
    life = model if isinstance(model, Lifetime) else as_policy(model).life
    costs = {name: value for name, value in model.given_arguments.items() if name in _COSTS} | costs
    if missing := [f"--{name.replace('_', '-')}" for name in _COSTS[:2] if name not in costs]:
        raise InputError(f"to compare policies for this law, give {' and '.join(missing)}")
    if getattr(model, "discount", 0) != 0:
        raise InputError("policies are compared by their long-run cost rates, without a discount")
    return candidate_policies(life, **costs)


def _with_values(policies: list[RenewalReward], values: dict[str, str]) -> list[RenewalReward]:
    """Each policy takes the values of its own parameters."""
    chosen: list[dict[str, str]] = [{} for _ in policies]
    for name, value in values.items():
        takers = [own for policy, own in zip(policies, chosen, strict=True) if spell_name(name) in policy.parameters]
        for own in takers or chosen[:1]:
            own[name] = value
    return [policy.given(own) for policy, own in zip(policies, chosen, strict=True)]
