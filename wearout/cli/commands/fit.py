import math
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from numeric.errors import InputError
from numeric.samples import Histories
from symbolic.estimation.fit import DEFAULT_LEVEL, Fit, check_level
from wearout.cli import reading
from wearout.cli.output import Detail, Format, ModelText, Output, Plot, Settings, emit, keywords, read_model, settings
from wearout.fitting import fit, sample_for
from wearout.plots import inline_figures, save
from wearout.rendering.detail import with_detail
from wearout.rendering.fits import fit_rows, fit_table
from wearout.rendering.steps_text import as_text
from wearout.rendering.tables import as_csv


@reading.with_reader_options()
def command(
    reader: dict[str, Any],
    model: ModelText,
    file: Annotated[Path, typer.Argument(help="Lifetimes for a law; histories for any other model.")],
    pairs: Settings = None,
    bounds: Annotated[
        list[str] | None, typer.Option("--bounds", metavar="NAME=LOW:HIGH", help="An end may be left empty.")
    ] = None,
    guesses: Annotated[
        list[str] | None, typer.Option("--guess", metavar="NAME=VALUE", help="Where the search sets out.")
    ] = None,
    starts: Annotated[int | None, typer.Option("--starts", help="From how many points it sets out.")] = None,
    method: Annotated[str, typer.Option("--method", help="likelihood, or moments for competing risks.")] = "likelihood",
    level: Annotated[float, typer.Option("--level", help="The level of the profile intervals.")] = DEFAULT_LEVEL,
    intervals: Annotated[bool, typer.Option("--intervals/--no-intervals", help="Profile intervals.")] = True,
    brief: Annotated[bool, typer.Option("--brief", help="The results, without the derivation.")] = False,
    detail: Detail = "full",
    plot: Plot = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Estimate a model's free parameters by maximum likelihood.

    Examples:

    wearout fit "Weibull(shape=beta, scale=eta)" lifetimes.csv

    wearout fit "VirtualAge(Weibull(shape=beta, scale=eta), corrective=ARA1(rho))" history.csv --bounds rho=:1
    """
    check_level(level)
    read = read_model(model, pairs)
    search: dict[str, Any] = {
        "bounds": {name: _pair(name, text) for name, text in settings(bounds, "--bounds").items()},
        "start": settings(guesses, "--guess"),
        "starts": starts,
        "method": method.lower(),
    }
    sample = sample_for(read, file, **reader)
    found = fit(read, sample, **search)
    wanted = level if intervals and found.maximum is not None else None

    def text() -> str:
        return (
            f"{found.title}\n" if brief else as_text(with_detail(found.workings(), detail))
        ) + f"\n{fit_table(found, wanted)}"

    def table() -> str:
        sys.stderr.writelines(f"warning: {warning}\n" for warning in found.warnings)
        return as_csv(fit_rows(found, wanted))

    def steps() -> Any:
        return found.results(wanted) if brief else found.workings(found.results(wanted))

    def data() -> dict[str, Any]:
        shown = {} if brief else {"closed_forms": found.closed_forms, "derivation": steps()}
        return _summary(found, wanted) | shown

    save(found, plot)
    function = "read_histories" if isinstance(sample, Histories) else "read_lifetimes"
    code = [
        f"data = wo.{function}({str(file)!r}{keywords(reader)})",
        f"found = wo.fit({str(read)!r}, data{keywords(search)})\nprint(found)",
        "found.plot();",
    ]
    others = {"text": text, "csv": table}
    emit(format, output, steps, data, others, detail=detail, figures=lambda: inline_figures(found), code=code)


def _pair(name: str, text: str) -> list[str | None]:
    ends = text.strip("()[] ").split(":" if ":" in text else ",")
    if len(ends) != 2:
        raise InputError(f"--bounds takes NAME=LOW:HIGH, as in {name}=0:1, not '{text[:40]}'")
    return [end.strip() or None for end in ends]


def _summary(found: Fit, level: float | None) -> dict[str, Any]:
    return {
        "estimates": found.estimates,
        "standard_errors": {name: x if math.isfinite(x) else None for name, x in found.standard_errors.items()},
        **({"intervals": found.intervals(level), "level": level} if level else {}),
        "log_likelihood": found.log_likelihood,
        "aic": found.aic,
        "warnings": found.warnings,
        "method": found.method,
        "model": str(found.template),
    }
