from typing import Annotated, Any

from numeric.errors import InputError
from symbolic.core import Step
from symbolic.fleet.fleet import Fleet
from wearout.cli import reading
from wearout.cli.output import Format, ModelText, Output, Plot, Settings, emit, read_model
from wearout.cli.parameters import Option
from wearout.estimates import as_law
from wearout.files.records import read_fleet
from wearout.plots import save_plot


@reading.with_reader_options(without=["start", "codes"])
def command(
    reader: dict[str, Any],
    model: ModelText,
    file: reading.File,
    at: Annotated[list[str], Option("--at", help="Horizons, with commas between.")],
    on: Annotated[
        str | None, Option("--on", metavar="DATE", help="The forecast's date, if the table holds dates.")
    ] = None,
    holding_cost: Annotated[str | None, Option("--holding-cost", help="Of a spare left over.")] = None,
    shortage_cost: Annotated[str | None, Option("--shortage-cost", help="Of a spare that is lacking.")] = None,
    pairs: Settings = None,
    plot: Plot = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Forecast the renewals of a fleet, from a law and a table of ages. With two costs, add the stock of spares.

    Example:

    wearout forecast "Weibull(shape=3, scale=80)" fleet.csv --at 24 --holding-cost 1 --shortage-cost 9
    """
    times = reading.times(at)
    if (holding_cost is None) != (shortage_cost is None):
        raise InputError("spares need both --holding-cost and --shortage-cost")
    life = as_law(read_model(model, pairs))
    ages, account, warnings = read_fleet(file, on=on, **reader)
    reading.warn(warnings)
    fleet = Fleet(life, ages=ages)
    forecast, steps = fleet.forecast(times), list[Step]()
    data: dict[str, Any] = {"units": len(ages), "at": times, "renewals": forecast.exact}
    if holding_cost is not None:
        data["stock"] = [fleet.spares(t, holding_cost=holding_cost, shortage_cost=shortage_cost).stock for t in times]
        steps = [Step(f"Spares to hold for {t:g}: {stock}") for t, stock in zip(times, data["stock"], strict=True)]
    title = f"{len(ages):,} units of {life}"
    save_plot(fleet, plot, until=max(times))
    emit(format, output, lambda: Step(title, substeps=(forecast.derivation, *steps)), lambda: data, account=account)
