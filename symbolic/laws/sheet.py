"""A law's sheet, as the section on its properties in a paper: a table of the results, and then the steps to each."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.errors import InputError, WearoutError
from numeric.memory import one_request
from numeric.time_limits import SHEET_SERIES_SECONDS, SHOWN_VALUE_SECONDS
from symbolic.core import Folded, Step
from symbolic.laws.properties import LawProperties
from symbolic.modelling import Quantity
from symbolic.modelling.opening import model_sheet, result_row

Announce = Callable[[str], None]

_PROPERTIES = [name for name in LawProperties.recipes if name in vars(LawProperties)]
# The others rest on these, so their series would only repeat one.
_WITH_A_SERIES = ("survival", "moment", "mean", "mgf", "restricted_mean", "laplace")
_TABLE_DIGITS = 10


def _silently(_: str) -> None:
    """Announces nothing."""


def _names(law: LawProperties) -> list[str]:
    return [name for name, recipe in law.recipes.items() if recipe.on_sheet or name in _PROPERTIES]


@one_request
def quantities(law: LawProperties, announce: Announce = _silently) -> list[Quantity]:
    """Those that this law has. The table says why it lacks another."""
    found, names = [], _names(law)
    for count, name in enumerate(names, 1):
        announce(f"{name.replace('_', ' ')} ({count} of {len(names)})")
        with suppress(*[WearoutError] * (name in _PROPERTIES)):
            found.append(law.quantity(name))
    return found


def series(results: Sequence[Quantity], announce: Announce = _silently) -> list[Quantity]:
    found, unsolved = list[Quantity](), {each.name: each for each in results if each.formula.has(sp.Integral)}

    def search() -> None:
        for name in filter(unsolved.__contains__, _WITH_A_SERIES):
            announce(f"a series for the {name.replace('_', ' ')}")
            found.extend(filter(None, [unsolved[name].series]))

    with suppress(OutOfTime):
        within(SHEET_SERIES_SECONDS, search)
    return found


@one_request
def law_sheet(
    law: LawProperties, results: Sequence[Quantity], in_series: Sequence[Quantity], announce: Announce = _silently
) -> Step:
    announce("the special cases")
    by_name = {each.name: each for each in (*results, *in_series)}
    rows = tuple(result_row(by_name[name]) if name in by_name else _lacking(law, name) for name in _names(law))
    tables = []
    if not law.parameters and not law.survival.formula.has(Folded):
        announce("the moments, in numbers")
        tables.append(Step("Moments, in numbers", substeps=tuple(_moments(law)), is_table=True))
    announce("the shape of the hazard")
    return model_sheet(law, [*results, *in_series], law.remarks(), rows, tables)


def _lacking(law: LawProperties, name: str) -> Step:
    try:
        return result_row(law.quantity(name))
    except WearoutError as error:
        return _refusal(law.recipes[name].title, error)


def _refusal(title: str, error: WearoutError) -> Step:
    return Step(
        title, substeps=(Step(f"{'There is none' if isinstance(error, InputError) else 'Not found'}: {error}."),)
    )


def _moments(law: LawProperties) -> Iterator[Step]:
    rows: list[tuple[str, str, tuple[int, ...]]] = [(f"Moment of order {n}", "moment", (n,)) for n in range(1, 5)]
    for title, name, at in [
        *rows,
        *((law.recipes[key].title, key, ()) for key in ("variance", "skewness", "kurtosis")),
    ]:
        try:
            value = within(SHOWN_VALUE_SECONDS, lambda: law.quantity(name).value(*at, digits=_TABLE_DIGITS))  # noqa: B023
            yield Step(title, (law.folded(name)(*at), sp.Float(value, _TABLE_DIGITS)))
        except WearoutError as error:
            yield _refusal(title, error)
