from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np

from numeric.errors import InputError, WearoutError
from numeric.estimators.renewal import STILL_FALLING
from wearout.cli import reading
from wearout.cli.output import Format, Output, emit_rows
from wearout.cli.parameters import Option
from wearout.estimates import METHODS, as_law, estimate_renewal, method_named, policies_priced
from wearout.files.records import read_lifetimes
from wearout.rendering.columns import Account


@reading.with_reader_options()
def command(
    reader: dict[str, Any],
    file: reading.File,
    at: reading.Times = None,
    methods: Annotated[
        list[str] | None, Option("--method", help=f"Any of {', '.join(METHODS)}.", show_default="all")
    ] = None,
    law: Annotated[
        str | None,
        Option("--law", help="The parametric method's law, with free parameters.", show_default="Weibull"),
    ] = None,
    preventive_cost: reading.PreventiveCost = None,
    failure_cost: reading.FailureCost = None,
    repair_cost: reading.RepairCost = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Estimate the renewal function from lifetimes in five ways, with the best period by each.

    Examples:

    wearout estimate lifetimes.csv --at 3000,7000,15000

    wearout estimate lifetimes.csv --preventive-cost 100 --failure-cost 1100 --repair-cost 50
    """
    sample = read_lifetimes(file, **reader)
    names = [method_named(name, METHODS) for name in reading.split_lists(methods)] or list(METHODS)
    family = None if law is None else as_law(law)
    if family is not None and "parametric" not in names:
        raise InputError("--law is only for the parametric method")
    policies = policies_priced(preventive_cost, failure_cost, repair_cost)
    usual = np.average(sample.time, weights=sample.count)
    times = reading.times(at) if at else np.unique([float(f"{usual * k:.2g}") for k in (0.5, 1, 2)])
    found: dict[str, dict[str, Any]] = {}
    errors, warnings = list[WearoutError](), list(sample.warnings)

    def attempted(name: str, job: Callable[[], Any]) -> Any:
        """What one method cannot give does not cost the others their results."""
        try:
            return job()
        except WearoutError as error:
            errors.append(error)
            warnings.append(str(error) if name in str(error) else f"{name}: {error}")
            return None

    for name in names:
        estimate = attempted(
            name, partial(estimate_renewal, sample, name, law=family if name == "parametric" else None)
        )
        if estimate is not None:
            warnings += estimate.warnings
            found[name] = {"renewals": [attempted(name, partial(estimate, time)) for time in times]}
            for policy, costs in policies.items():
                best = attempted(name, partial(getattr(estimate, f"{policy}_optimum"), **costs))
                found[name][policy] = best and vars(best)
                warnings += [f"{name}, {policy}: {best.reason}"] if best and best.reason == STILL_FALLING else []
    if not any(x is not None for each in found.values() for x in (*each["renewals"], *map(each.get, policies))):
        raise errors[0]
    rows = [["quantity", *found]]
    rows += [[f"M({t:g})", *(_shown(each["renewals"][n]) for each in found.values())] for n, t in enumerate(times)]
    for policy in policies:
        for key in ("time", "cost_rate"):
            rows.append([f"{policy}_{key}", *(_shown((each[policy] or {}).get(key)) for each in found.values())])
    warnings = list(dict.fromkeys(warnings))
    emit_rows(
        format,
        output,
        repr(sample),
        rows,
        lambda: {"at": times, "methods": found, "warnings": warnings},
        account=Account.of(sample),
    )
    reading.warn(warnings)


def _shown(value: float | None) -> str:
    return "" if value is None else f"{value:.6g}"
