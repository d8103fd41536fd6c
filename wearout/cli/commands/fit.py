import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from numeric.errors import InputError
from numeric.samples import Histories
from symbolic.core import Step
from symbolic.estimation.figures import Figure
from symbolic.estimation.fit import DEFAULT_LEVEL, Fit, check_level
from symbolic.estimation.ranking import Ranking
from symbolic.policies.age import AgeReplacement
from symbolic.policies.minimal_repair import MinimalRepair
from wearout.cli import reading
from wearout.cli.output import Detail, Format, Output, Plot, Settings, emit, keywords, settings
from wearout.cli.parameters import Argument, Option
from wearout.estimates import policies_priced
from wearout.fitting import fit, model_to_fit, sample_for, shared_out
from wearout.plots import inline_figures, save_plot
from wearout.rendering.columns import Account
from wearout.rendering.detail import with_detail
from wearout.rendering.fits import fit_rows, fit_table, ranking_latex, ranking_rows, ranking_table
from wearout.rendering.steps_text import as_text
from wearout.rendering.tables import as_csv


@reading.with_reader_options()
def command(
    reader: dict[str, Any],
    models: Annotated[
        list[str], Argument(metavar="MODEL...", help="A model in quotes, or a law's name. Several are ranked.")
    ],
    file: Annotated[Path, Argument(help="Lifetimes for a law; histories for any other model.")],
    quantities: Annotated[
        list[str] | None,
        Option("--quantity", "-q", help="Adds one with its interval: B10, mean, 'R(500)', 'E(X | X > 500)'."),
    ] = None,
    at: Annotated[list[str] | None, Option("--at", help="Adds the reliability at these times.")] = None,
    preventive_cost: reading.PreventiveCost = None,
    failure_cost: Annotated[str | None, Option("--failure-cost", help="Adds the optimal age.")] = None,
    repair_cost: reading.RepairCost = None,
    pairs: Settings = None,
    bounds: Annotated[
        list[str] | None, Option("--bounds", metavar="NAME=LOW:HIGH", help="An end may be left empty.")
    ] = None,
    guesses: Annotated[
        list[str] | None, Option("--guess", metavar="NAME=VALUE", help="Where the search sets out.")
    ] = None,
    starts: Annotated[int | None, Option("--starts", help="From how many points it sets out.")] = None,
    method: Annotated[str, Option("--method", help="likelihood, or moments for competing risks.")] = "likelihood",
    level: Annotated[float, Option("--level", help="The level of the profile intervals.")] = DEFAULT_LEVEL,
    intervals: Annotated[bool, Option("--intervals/--no-intervals", help="Profile intervals.")] = True,
    brief: Annotated[bool, Option("--brief", help="The results, without the derivation.")] = False,
    detail: Detail = "full",
    plot: Plot = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Estimate a model's free parameters by maximum likelihood, or rank several models by AIC.

    Examples:

    wearout fit "Weibull(shape=beta, scale=eta)" lifetimes.csv --quantity B10 --at 500

    wearout fit Weibull Gamma LogNormal "Law(cdf='(1 - exp(-t/s))^a')" lifetimes.csv

    wearout fit "VirtualAge(Weibull(shape=beta, scale=eta), corrective=ARA1(rho))" history.csv --bounds rho=:1
    """
    check_level(level)
    read = [*map(model_to_fit, models)]
    read = [model.given(own) for model, own in zip(read, shared_out(read, settings(pairs)), strict=True)]
    search: dict[str, Any] = {
        "bounds": {name: _pair(name, text) for name, text in settings(bounds, "--bounds").items()},
        "start": settings(guesses, "--guess"),
        "starts": starts,
        "method": method.lower(),
    }
    costs = policies_priced(preventive_cost, failure_cost, repair_cost).values()
    asked = [*(quantities or ()), *(f"R({time})" for time in reading.split_lists(at))]
    sample = sample_for(read[0], file, **reader)
    found = fit(read if len(read) > 1 else read[0], sample, **search)

    def level_of(one: Fit) -> float | None:
        return level if intervals and one.maximum is not None else None

    def figures_of(one: Fit) -> list[Figure]:
        figures = [one.quantity(text, level=level_of(one)) for text in asked]
        for own in costs:
            policy = AgeReplacement if "failure_cost" in own else MinimalRepair
            figures += one.optimum(policy, level=level_of(one), **own).values()
        return figures

    if isinstance(found, Ranking):
        writers = _of_ranking(found, [*map(figures_of, found)])
    else:
        writers = _of_fit(found, level_of(found), figures_of(found), brief, detail)
    save_plot(found, plot)
    function = "read_histories" if isinstance(sample, Histories) else "read_lifetimes"
    texts = [*map(str, read)] if len(read) > 1 else str(read[0])
    code = [
        f"data = wo.{function}({str(file)!r}{keywords(reader)})",
        f"found = wo.fit({texts!r}, data{keywords(search)})\nprint(found)",
        "found.plot();",
    ]
    account = Account.of(sample)
    emit(format, output, *writers, detail=detail, figures=lambda: inline_figures(found), code=code, account=account)


_Writers = tuple[Callable[[], Step], Callable[[], Any], dict[str, Callable[[], str]]]


def _of_fit(found: Fit, level: float | None, figures: list[Figure], brief: bool, detail: str) -> _Writers:
    def text() -> str:
        workings = f"{found.title}\n" if brief else as_text(with_detail(found.workings(), detail))
        return f"{workings}\n{fit_table(found, level, figures)}"

    def table() -> str:
        reading.warn(found.warnings)
        return as_csv(fit_rows(found, level, figures))

    def steps() -> Step:
        results = _with_figures(found.results(level), figures)
        return results if brief else found.workings(results)

    def data() -> dict[str, Any]:
        shown = {} if brief else {"closed_forms": found.closed_forms, "derivation": steps()}
        return _summary(found, level, figures) | shown

    return steps, data, {"text": text, "csv": table}


def _of_ranking(ranking: Ranking, figures: list[list[Figure]]) -> _Writers:
    def text() -> str:
        return f"{ranking.title}\n\n{ranking_table(ranking, figures)}"

    def table() -> str:
        reading.warn(ranking.warnings)
        names = [f"{each.name}{end}" for each in figures[0] for end in ("", " low", " high")]
        cells = [
            [f"{x:.8g}".replace("nan", "") for each in own for x in (each.estimate, each.low, each.high)]
            for own in figures
        ]
        return as_csv(row + more for row, more in zip(ranking_rows(ranking, ".10g"), [names, *cells], strict=True))

    def steps() -> Step:
        whole = ranking.derivation
        return replace(whole, substeps=(*map(_with_figures, whole.substeps, figures), *whole.substeps[len(figures) :]))

    def data() -> dict[str, Any]:
        rows = [
            _summary(one, None, own) | {"delta_aic": row["delta_aic"], "ks": _finite(row["ks"])}
            for one, row, own in zip(ranking, ranking.rows, figures, strict=True)
        ]
        return {"ranking": rows, "refused": ranking.refused, "warnings": ranking.warnings}

    def document() -> str:
        return f"\\documentclass{{article}}\n\\begin{{document}}\n{ranking_latex(ranking)}\\end{{document}}\n"

    papers = {"latex": document, "latex-fragment": lambda: ranking_latex(ranking)}
    return steps, data, {"text": text, "csv": table, **papers}


def _with_figures(results: Step, figures: list[Figure]) -> Step:
    return replace(results, substeps=(*results.substeps, *(Step(f"{each!r}.") for each in figures)))


def _pair(name: str, text: str) -> list[str | None]:
    ends = text.strip("()[] ").split(":" if ":" in text else ",")
    if len(ends) != 2:
        raise InputError(f"--bounds takes NAME=LOW:HIGH, as in {name}=0:1, not '{text[:40]}'")
    return [end.strip() or None for end in ends]


def _finite(x: float) -> float | None:
    return x if math.isfinite(x) else None


def _summary(found: Fit, level: float | None, figures: list[Figure]) -> dict[str, Any]:
    quantities = {
        each.name: {"estimate": each.estimate, "standard_error": _finite(each.standard_error)}
        | ({"interval": [each.low, each.high], "level": each.level} if each.level else {})
        for each in figures
    }
    return {
        "estimates": found.estimates,
        "standard_errors": {name: _finite(x) for name, x in found.standard_errors.items()},
        **({"intervals": found.intervals(level), "level": level} if level else {}),
        **({"quantities": quantities} if figures else {}),
        "log_likelihood": found.log_likelihood,
        "aic": found.aic,
        "bic": found.bic,
        "warnings": found.warnings,
        "method": found.method,
        "model": str(found.template),
    }
