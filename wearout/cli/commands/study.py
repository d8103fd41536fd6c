from typing import Annotated

from wearout.cli import reading
from wearout.cli.output import Format, ModelText, Output, emit_rows, settings
from wearout.cli.parameters import Option
from wearout.estimates import METHODS
from wearout.studies.data import as_source
from wearout.studies.methods import FITS
from wearout.studies.running import study


def command(
    model: ModelText,
    pairs: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="The true value of a parameter.")
    ] = None,
    size: Annotated[int | None, Option("--size", "-n", help="Lifetimes, or maintenances a system.")] = None,
    replicates: Annotated[int, Option("--replicates", "-r", help="How many data sets.")] = 1000,
    methods: Annotated[list[str] | None, Option("--method", help=f"Any of {', '.join(FITS + METHODS)}.")] = None,
    fitted: Annotated[str | None, Option("--fit", metavar="MODEL", help="Fit this model instead.")] = None,
    at: reading.Times = None,
    preventive_cost: reading.PreventiveCost = None,
    failure_cost: reading.FailureCost = None,
    repair_cost: reading.RepairCost = None,
    systems: Annotated[int, Option("--systems", help="Systems in each history.")] = 1,
    time: Annotated[str | None, Option("--time", help="When the observation ends.")] = None,
    period: Annotated[str | None, Option("--period", help="The time between planned PMs.")] = None,
    seed: Annotated[int, Option("--seed", help="The same seed gives the same result.")] = 0,
    jobs: Annotated[int, Option("--jobs", "-j", help="Worker processes; -1 takes every core.")] = -1,
    format: Format = None,
    output: Output = None,
) -> None:
    """Measure the bias, variance and mean squared error of estimators, on many simulated data sets.

    Examples:

    wearout study "Weibull(shape=b, scale=s)" --set b=2.5 --set s=1000 --size 20

    wearout study "Gamma(mean=9080, sd=3027)" --size 50 --at 3000,7000,15000
    """
    source, truth = as_source(model), settings(pairs)
    for name in truth if fitted is None else ():
        source.parameter(name)
    found = study(
        source,
        reading.split_lists(methods) or None,
        size=size,
        replicates=replicates,
        truth=truth,
        fitted=fitted,
        at=reading.times(at),
        preventive_cost=preventive_cost,
        failure_cost=failure_cost,
        repair_cost=repair_cost,
        systems=systems,
        time=time,
        period=period,
        seed=seed,
        jobs=jobs,
    )
    emit_rows(format, output, found.title, found.cells(), lambda: found.data, lambda: found.table)
    reading.warn(found.warnings)
