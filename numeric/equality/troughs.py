"""Waves of unrelated speeds are at their extremes together only now and then, so a search follows many periods."""

import itertools

import numpy as np
import sympy as sp

from numeric.budget import clock
from numeric.equality.regions import round_to_digits
from numeric.equality.search import Search
from numeric.evaluation.arrays import vectorise_with_errors
from numeric.expressions.nodes import unknowns
from numeric.time_limits import BOX_WITNESS_SECONDS

_PLACES = 100_000
_STEPS = (0.0037, 0.19, 7.3)  # for fast waves, for those of a speed near 1, and for slow ones
_DEEPEST, _TRIED = 2000, 4
_ZOOMS, _AROUND = 6, np.linspace(-1, 1, 9)


def scan_troughs(search: Search, excess: sp.Expr) -> None:
    """Floats pick the lowest troughs of `excess` along each variable of its waves; `search` then judges those."""
    symbols, waves = search.sampler.symbols, excess.atoms(sp.sin, sp.cos)
    varying = [x for x in symbols if not x.is_integer and sum(x in unknowns(wave) for wave in waves) > 1]
    if not varying or (start := next(search.sampler.tame(), None)) is None:
        return
    function = vectorise_with_errors(excess, symbols)

    def heights(x: sp.Symbol, places: np.ndarray) -> np.ndarray:
        values, _ = function(*(places if symbol == x else float(start.point[symbol]) for symbol in symbols))
        return np.where(np.isnan(values), np.inf, values)

    for x, step in itertools.product(varying, _STEPS):
        places = float(start.point[x]) + np.copysign(step, float(start.point[x])) * np.arange(_PLACES)
        found = heights(x, places)
        troughs = 1 + np.flatnonzero((found[1:-1] < found[:-2]) & (found[1:-1] <= found[2:]))
        places = places[troughs[np.argsort(found[troughs])[:_DEEPEST]]]
        for zoom in range(_ZOOMS):
            around = places[:, None] + step / 4**zoom * _AROUND
            places = around[np.arange(len(places)), heights(x, around).argmin(axis=1)]
        found = heights(x, places)
        lowest = places[np.argsort(found)[: min(_TRIED, int((found < 0).sum()))]]
        points = ({**start.point, x: round_to_digits(place, 12)} for place in lowest.tolist())
        search.try_points(points, clock() + BOX_WITNESS_SECONDS)
