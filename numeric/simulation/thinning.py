"""Draws a Poisson stream from its cumulative rate, and keeps a share of its events."""

from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.simulation.cycles import REPAIR_EFFORT
from numeric.simulation.pairs import Chance
from numeric.simulation.paths import MOST_EVENTS, Stream

_LAST_QUANTILE = 12  # the cumulative hazard past which 1 − exp(−Λ) has lost too many digits


def thinned_stream(
    dose: sp.Expr, share: sp.Expr, t: sp.Symbol, chance: Chance, budget: float, life: Any = None
) -> Stream:
    """Each event comes when `dose` has grown by an exponential amount, and is kept with the probability `share`."""
    steady, varying = (sp.S.One, share) if share.has(t) else (share, sp.S.One)

    def reached(doses: np.ndarray, start: np.ndarray, own: Chance) -> np.ndarray:
        times = np.full(own.size, np.inf)
        is_early = (doses < _LAST_QUANTILE) & (life is not None)
        if life is not None and len(on := np.flatnonzero(is_early)):
            times[on] = life.quantile.numpy()(-np.expm1(-doses[on]), **own.on(on).of(life))
        if len(on := np.flatnonzero(~is_early & np.isfinite(doses))):
            columns = {symbol: value for symbol, value in own.on(on).point.items() if np.ndim(value)}
            times[on] = own.on(on).reaching(dose, t, doses[on], np.where(start[on] > 0, start[on], 1.0), columns)
        return np.maximum(times, start)

    def following(last: np.ndarray, on: np.ndarray) -> np.ndarray:
        times, waiting = last.copy(), np.arange(len(last))
        for _ in range(MOST_EVENTS):
            own, before = chance.on(on[waiting]), times[waiting]
            doses = np.where(before > 0, own.value(dose, {t: before}), 0) if before.any() else 0
            times[waiting] = reached(doses + own.rng.standard_exponential(own.size) / own.value(steady), before, own)
            if varying == 1:
                return times
            is_kept = own.rng.random(own.size) < own.value(varying, {t: times[waiting]})
            if not len(waiting := waiting[~is_kept & np.isfinite(times[waiting])]):
                return times
        raise InputError(f"a simulated stream kept none of {MOST_EVENTS:,} failures")

    return Stream(following, chance.size, budget / REPAIR_EFFORT)
