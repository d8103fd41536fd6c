import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Annotated, Any

from numeric.errors import InputError
from numeric.time_limits import DEEP_SECONDS
from symbolic.core import Step
from symbolic.laws import sheet
from symbolic.laws.lifetime import Lifetime
from symbolic.modelling import Quantity, derivation_sheet
from symbolic.modelling.opening import model_sheet
from symbolic.modelling.values import number
from wearout.cli.output import Detail, Format, ModelText, Output, Plot, Settings, emit, settings
from wearout.cli.parameters import Argument, Option
from wearout.language import parse
from wearout.plots import save_plot
from wearout.rendering import latex_of
from wearout.rendering.detail import with_detail
from wearout.reporting import as_code, as_paper, figures_of, notebook_cells


def command(
    model: ModelText,
    quantity: Annotated[str | None, Argument(help="One quantity or query; by default, the whole sheet.")] = None,
    pairs: Settings = None,
    at: Annotated[list[str] | None, Option("--at", help="Work the quantity out at this time.")] = None,
    detail: Detail = "full",
    plot: Plot = None,
    deep: Annotated[bool, Option("--deep", help="Try sympy.integrate on the integrals that are left.")] = False,
    seconds: Annotated[float, Option("--seconds", help="The time that --deep may take for each.")] = DEEP_SECONDS,
    r_name: Annotated[str, Option("--name", help="With --format r, write dNAME, pNAME and so on.")] = "law",
    format: Format = None,
    output: Output = None,
) -> None:
    """Derive a model's formulas, step by step.

    Examples:

    wearout derive "Weibull(shape=beta, scale=eta)"

    wearout derive "AgeReplacement(AnyLaw(), preventive_cost=c_p, failure_cost=c_f)"

    wearout derive "Random(Z=Exponential(rate=a), Y=Exponential(rate=b))" "P(Y < Z)"

    wearout derive "Law(hazard='a + b*t')" mean -o mean.tex

    wearout derive "Law(cdf='F(x) = (1 - e^(-b x))^a')" --format r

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
    shown = read.quantity(quantity) if quantity else read
    shown = shown.deep(seconds) if deep and isinstance(shown, Quantity) else shown

    @cache
    def derived() -> tuple[list[Quantity], list[Quantity]]:
        """The results and their series. Code needs neither, so they wait until a format asks."""
        if isinstance(shown, Lifetime):
            with progress() as announce:
                results = [result.deep(seconds) if deep else result for result in sheet.quantities(shown, announce)]
                return results, sheet.series(results, announce)
        if isinstance(shown, Quantity):
            return [shown], [found for found in [shown.series] if found]
        # Other sheets repeat one integral in many quantities, so they give no series.
        return [result.deep(seconds) if deep else result for result in read.sheet_quantities()], []

    def steps() -> Step:
        results, series = derived()
        if isinstance(shown, Lifetime):
            with progress() as announce:
                return sheet.law_sheet(shown, results, series, announce)
        if not quantity:
            return model_sheet(read, results, read.remarks())
        from wearout.rendering.worked import in_numbers

        places = [number(place, "--at") for place in at or ()]
        return derivation_sheet(read, [*results, *series], in_numbers(typed, results[0].name, places, settings(pairs)))

    def summary() -> dict[str, Any]:
        results, series = derived()
        found = {"model": str(read), "quantities": {result.name: _summary(result) for result in results}}
        found |= {"series": _summary(series[0])} if series and quantity else {}
        return found | {"derivation": with_detail(steps(), detail)}

    is_a_notebook = "ipynb" in f"{format} {output}".lower()
    save_plot(shown, plot)
    emit(
        format,
        output,
        steps,
        summary,
        as_code(shown, r_name) | as_paper(shown, lambda: with_detail(steps(), detail)),
        detail=detail,
        figures=lambda: figures_of(shown),
        code=notebook_cells(shown) if is_a_notebook else [""],
    )


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """In a terminal, one line says what is being derived. It is gone when the work is."""

    def announce(what: str) -> None:
        if sys.stderr.isatty():
            print(f"\r\033[K{what}", end="", file=sys.stderr, flush=True)

    try:
        yield lambda what: announce(f"Deriving: {what}")
    finally:
        announce("")


def _summary(result: Quantity) -> dict[str, Any]:
    return {
        "formula": result.complete,
        "latex": latex_of(result.complete),
        "variables": result.variables,
        "is_closed_form": result.is_closed_form,
        "conditions": [requirement.condition for requirement in result.validity],
    }
