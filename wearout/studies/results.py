"""What a study found: each estimator's bias, variance and mean squared error."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from numeric.errors import InputError
from numeric.printable import printable
from symbolic.core import Portable
from wearout.rendering.tables import align_rows

_SHOWN = ("truth", "bias", "bias_error", "variance", "mse", "relative_error")
_CAUSES_SHOWN = 3


class Accuracy(NamedTuple):
    """Over the `count` replicates with a finite estimate. `mse` is bias² + variance.

    `relative_error` is the mean of |estimate − truth|/|truth|. The last three are Monte Carlo standard errors.
    """

    method: str
    quantity: str
    count: int  # type: ignore[assignment]
    truth: float
    mean: float
    bias: float
    variance: float
    mse: float
    relative_error: float
    bias_error: float
    variance_error: float
    mse_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Study(Portable):
    """`estimates[method][quantity]` has a value for each replicate, or NaN for a reason that `failures` counts."""

    title: str
    replicates: int
    truth: dict[str, float]
    estimates: dict[str, dict[str, np.ndarray]]
    failures: dict[str, Counter[str]]
    warned: dict[str, int]

    @cached_property
    def rows(self) -> list[Accuracy]:
        quantities = dict.fromkeys(name for found in self.estimates.values() for name in found)
        return [
            _accuracy(method, name, found[name], self.truth.get(name, math.nan))
            for name in quantities
            for method, found in self.estimates.items()
            if name in found
        ]

    def __getitem__(self, key: str | tuple[str, str]) -> Accuracy:
        """By method and quantity, or by the quantity alone where one method estimates it."""
        found = [row for row in self.rows if key in (row.quantity, (row.method, row.quantity))]
        if len(found) != 1:
            known = ", ".join(f"({row.method!r}, {row.quantity!r})" for row in (found or self.rows)[:12])
            raise InputError(f"{key!r} names {len(found)} results of the study; choose among {known}")
        return found[0]

    @property
    def warnings(self) -> list[str]:
        said = []
        for method, causes in self.failures.items():
            common = causes.most_common(_CAUSES_SHOWN)
            said += [f"{method}, in {count:,} of {self.replicates:,}: {cause}" for cause, count in common]
            if rest := causes.total() - sum(count for _, count in common):
                said.append(f"{method}: {rest:,} more failures")
            if count := self.warned[method]:
                said.append(f"{method}: {count:,} estimates came with a warning, as on a bound; they are counted")
        return said

    def cells(self, names: tuple[str, ...] = Accuracy._fields[3:], style: str = ".12g") -> list[list[str]]:
        def shown(value: float) -> str:
            return "" if math.isnan(value) else f"{value:{style}}"

        body = [
            [row.quantity, row.method, *(shown(getattr(row, n)) for n in names), str(row.count)] for row in self.rows
        ]
        return [["quantity", "method", *names, "count"], *body]

    @property
    def table(self) -> str:
        return f"{self.title}\n\n{align_rows(self.cells(_SHOWN, '.4g'))}"

    @property
    def data(self) -> dict[str, Any]:
        rows = [{name: x if x == x else None for name, x in row._asdict().items()} for row in self.rows]
        return {"replicates": self.replicates, "rows": rows, "warnings": self.warnings}

    @printable
    def __repr__(self) -> str:
        return "\n".join([self.table.rstrip(), *(f"warning: {said}" for said in self.warnings)])


def _accuracy(method: str, quantity: str, estimates: np.ndarray, truth: float) -> Accuracy:
    found = estimates[np.isfinite(estimates)]
    if not len(found):
        return Accuracy(method, quantity, 0, truth, *[math.nan] * 8)
    with np.errstate(all="ignore"):
        errors = found - truth if math.isfinite(truth) else np.full(len(found), np.nan)
        terms = np.array([errors, (found - found.mean()) ** 2, errors**2])
        relative = np.abs(errors).mean() / abs(truth) if truth else math.nan
        spreads = np.array([found.std(), *terms[1:].std(axis=1)]) / np.sqrt(len(found) - 1.0)
        figures = (found.mean(), *terms.mean(axis=1), relative, *spreads)
    return Accuracy(method, quantity, len(found), truth, *map(float, figures))
