from __future__ import annotations

from typing import Annotated, Any

import typer

from symbolic.derivation import Step
from symbolic.laws.lifetime import Lifetime
from symbolic.quantity import Quantity, sheet
from wearout.cli.output import Format, ModelText, Output, Settings, emit, read_model
from wearout.rendering import latex_of


def command(
    model: ModelText,
    quantity: Annotated[str | None, typer.Argument(help="One quantity; by default, the model's whole sheet.")] = None,
    pairs: Settings = None,
    deep: Annotated[bool, typer.Option("--deep", help="Try sympy.integrate on the integrals that are left.")] = False,
    seconds: Annotated[float, typer.Option("--seconds", help="The time that --deep may take for each.")] = 30,
    format: Format = None,
    output: Output = None,
) -> None:
    """Derive a model's formulas, step by step.

    Examples:

    wearout derive "Weibull(shape=beta, scale=eta)"

    wearout derive "AgeReplacement(AnyLaw(), preventive_cost=c_p, failure_cost=c_f)"

    wearout derive "Law(hazard='a + b*t')" mean -o mean.tex
    """
    read = read_model(model, pairs)
    if (name := (quantity or "").strip().lower().replace("-", "_")) in read.reports:
        report = getattr(read, name)
        return emit(format, output, lambda: report.derivation, lambda: report.data | {"derivation": report.derivation})
    results = [read.quantity(quantity)] if quantity else read.sheet_quantities()
    if deep:
        results = [result.deep(seconds) for result in results]
    # Other sheets repeat one integral in many quantities, so they give a series only for the quantity asked for.
    series = [found for result in results if (quantity or isinstance(read, Lifetime)) and (found := result.series)]

    def steps() -> Step:
        return sheet(read, [*results, *series], () if quantity else read.remarks())

    def data() -> dict[str, Any]:
        found = {"model": str(read), "quantities": {result.name: _summary(result) for result in results}}
        return found | ({"series": _summary(series[0])} if series and quantity else {}) | {"derivation": steps()}

    emit(format, output, steps, data)


def _summary(result: Quantity) -> dict[str, Any]:
    return {
        "formula": result.complete,
        "latex": latex_of(result.complete),
        "variables": result.variables,
        "is_closed_form": result.is_closed_form,
        "conditions": [requirement.condition for requirement in result.validity],
    }
