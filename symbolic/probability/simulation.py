"""Hands each source's definition to the simulator. No rule of the engine is used, so it is a witness for them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError, read_count
from numeric.evaluation.digits import evaluate
from numeric.simulation import paths
from numeric.simulation.cycles import MAX_CYCLES, Estimate, seeded_generator
from numeric.simulation.pairs import Chance
from numeric.simulation.playing import Player, estimate_statistics
from symbolic.algebra import substitute
from symbolic.core import Folded, fresh_symbol, t
from symbolic.integration import integrate
from symbolic.laws import Lifetime
from symbolic.modelling import Model
from symbolic.probability import sources


def estimate(
    named: Mapping[sp.Symbol, Model], formula: sp.Expr, point: Mapping[sp.Symbol, sp.Expr], count: int, seed: Any
) -> Estimate:
    read_count(count, "the number of runs", 2, MAX_CYCLES)
    floats = as_floats(point)
    with np.errstate(all="ignore"):
        return estimate_statistics(formula, floats, count, player_of(named, floats, seeded_generator(seed)))


def as_floats(point: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, float]:
    return {symbol: float(evaluate(value, {})) for symbol, value in point.items()}


def player_of(
    named: Mapping[sp.Symbol, Model], point: Mapping[sp.Symbol, float], rng: np.random.Generator
) -> Callable[[int, sp.Basic], Player]:
    def play(size: int, wanted: sp.Basic) -> Player:
        player, by_name = (
            Player(size, point, wanted),
            {symbol.name: np.asarray(value) for symbol, value in point.items()},
        )
        for symbol, model in named.items():
            chance = Chance(size, rng, {s: by_name[name] for name, s in model.parameters.items() if name in by_name})
            player.paths[symbol] = _path(model, chance, player)
            if isinstance(model, Lifetime):
                player.known[symbol] = by_name[symbol.name] = player.paths[symbol].draw()
        return player

    return play


def _path(model: Model, chance: Chance, player: Player) -> Any:
    size, rng = chance.size, chance.rng
    if any(law.survival.formula.has(Folded) for law in (model, *model.parts) if isinstance(law, Lifetime)):
        raise InputError("an unspecified law cannot be simulated")
    if isinstance(model, Lifetime):
        return paths.Values(lambda: chance.lives(model))
    if isinstance(model, sources.Renewals):
        return paths.Stream(lambda last: last + chance.lives(model.life), size)
    if isinstance(model, sources.Every):
        return paths.Stream(lambda last: (np.rint(last / (step := chance.value(model.step))) + 1) * step, size)
    if isinstance(model, sources.GammaProcess):
        return paths.GammaWear(lambda x: chance.value(model.shape, {t: x}), chance.value(model.scale), size, rng)
    if isinstance(model, sources.WienerProcess):
        return paths.WienerWear(chance.value(model.drift), chance.value(model.sigma), size, rng)
    if isinstance(model, sources.Shocks):
        stream = (
            player.paths[model.stream] if isinstance(model.stream, sp.Symbol) else _path(model.stream, chance, player)
        )
        return paths.ShockWear(stream, lambda: chance.lives(model.damage), size)
    if isinstance(model, sources.Repairs):
        return _thinned(model.life.cumulative_hazard.complete, model.share, chance)
    assert isinstance(model, sources.PoissonProcess)
    x = fresh_symbol("x y z", model.rate)
    return _thinned(integrate(substitute(model.rate, {t: x}), (x, sp.S.Zero, t), model.domain).value, sp.S.One, chance)


def _thinned(dose: sp.Expr, share: sp.Expr, chance: Chance) -> paths.Stream:
    """Each event comes when `dose` has grown by an exponential amount, and is kept by the toss of a coin."""
    columns = {symbol: np.broadcast_to(value, chance.size) for symbol, value in chance.point.items() if np.ndim(value)}

    def following(last: np.ndarray) -> np.ndarray:
        times, waiting = last.copy(), np.flatnonzero(np.isfinite(last))
        for _ in range(paths.MOST_EVENTS):
            if not len(waiting):
                return times
            at, before = {symbol: column[waiting] for symbol, column in columns.items()}, times[waiting]
            doses = np.where(before > 0, chance.value(dose, at | {t: before}), 0) + chance.rng.standard_exponential(
                len(waiting)
            )
            times[waiting] = chance.reaching(dose, t, doses, np.where(before > 0, before, 1.0), at)
            is_kept = chance.rng.random(len(waiting)) < chance.value(share, at | {t: times[waiting]})
            waiting = waiting[~is_kept & np.isfinite(times[waiting])]
        raise InputError(f"a simulated stream kept none of {paths.MOST_EVENTS:,} failures")

    return paths.Stream(following, chance.size)
