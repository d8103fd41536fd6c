from typing import Annotated, Any

import typer

from numeric.errors import InputError
from numeric.time_limits import DEEP_SECONDS
from symbolic.core import Step
from symbolic.laws.lifetime import Lifetime
from symbolic.modelling import Quantity, derivation_sheet
from symbolic.modelling.values import number
from wearout.cli.output import Detail, Format, ModelText, Output, Plot, Settings, emit, settings
from wearout.language import parse
from wearout.plots import inline_figures, save
from wearout.rendering import latex_of
from wearout.rendering.detail import with_detail
from wearout.rendering.worked import in_numbers
from wearout.reporting import as_code, notebook_cells


def command(
    model: ModelText,
    quantity: Annotated[str | None, typer.Argument(help="One quantity or query; by default, the whole sheet.")] = None,
    pairs: Settings = None,
    at: Annotated[list[str] | None, typer.Option("--at", help="Work the quantity out at this time.")] = None,
    detail: Detail = "full",
    plot: Plot = None,
    deep: Annotated[bool, typer.Option("--deep", help="Try sympy.integrate on the integrals that are left.")] = False,
    seconds: Annotated[float, typer.Option("--seconds", help="The time that --deep may take for each.")] = DEEP_SECONDS,
    format: Format = None,
    output: Output = None,
) -> None:
    """Derive a model's formulas, step by step.

    Examples:

    wearout derive "Weibull(shape=beta, scale=eta)"

    wearout derive "AgeReplacement(AnyLaw(), preventive_cost=c_p, failure_cost=c_f)"

    wearout derive "Random(Z=Exponential(rate=a), Y=Exponential(rate=b))" "P(Y < Z)"

    wearout derive "Law(hazard='a + b*t')" mean -o mean.tex

    wearout derive "Weibull(shape=2.5, scale=1000)" hazard --at 400 --plot hazard.png
    """
    typed = parse(model)
    if quantity and any(bracket in quantity for bracket in "(["):
        typed, quantity = (query := typed.query(quantity)).model, query.name
    read = typed.given(settings(pairs))
    if at and not quantity:
        raise InputError("--at needs a quantity, such as survival")
    if (name := (quantity or "").strip().lower().replace("-", "_")) in read.reports:
        report = getattr(read, name)
        data = report.data | {"derivation": report.derivation}
        return emit(format, output, lambda: report.derivation, lambda: data, detail=detail)
    results = [read.quantity(quantity)] if quantity else read.sheet_quantities()
    if deep:
        results = [result.deep(seconds) for result in results]
    # Other sheets repeat one integral in many quantities, so they give a series only for the quantity asked for.
    series = [found for result in results if (quantity or isinstance(read, Lifetime)) and (found := result.series)]

    shown = results[0] if quantity else read

    def steps() -> Step:
        if not quantity:
            return derivation_sheet(read, [*results, *series], read.remarks())
        places = [number(place, "--at") for place in at or ()]
        return derivation_sheet(read, [*results, *series], in_numbers(typed, results[0].name, places, settings(pairs)))

    def summary() -> dict[str, Any]:
        found = {"model": str(read), "quantities": {result.name: _summary(result) for result in results}}
        found |= {"series": _summary(series[0])} if series and quantity else {}
        return found | {"derivation": with_detail(steps(), detail)}

    save(shown, plot)
    emit(
        format,
        output,
        steps,
        summary,
        as_code(shown),
        detail=detail,
        figures=lambda: inline_figures(shown),
        code=notebook_cells(shown),
    )


def _summary(result: Quantity) -> dict[str, Any]:
    return {
        "formula": result.complete,
        "latex": latex_of(result.complete),
        "variables": result.variables,
        "is_closed_form": result.is_closed_form,
        "conditions": [requirement.condition for requirement in result.validity],
    }
