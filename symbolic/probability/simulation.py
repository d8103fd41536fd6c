"""Hands each source's definition to the simulator. No rule of the engine is used, so it is a witness for them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.digits import evaluate
from numeric.simulation import paths
from numeric.simulation.cycles import Estimate, seeded_generator
from numeric.simulation.pairs import Chance
from numeric.simulation.playing import Play, Player, estimate_statistics
from numeric.simulation.thinning import thinned_stream
from symbolic.algebra import substitute
from symbolic.core import Folded, fresh_symbol, t
from symbolic.integration import integrate
from symbolic.laws import Lifetime
from symbolic.modelling import Model
from symbolic.probability import sources


def estimate(
    named: Mapping[sp.Symbol, Model], formula: sp.Expr, point: Mapping[sp.Symbol, sp.Expr], count: int, seed: Any
) -> Estimate:
    floats = as_floats(point)
    with np.errstate(all="ignore"):
        return estimate_statistics(formula, floats, count, player_of(named, floats, seeded_generator(seed)))


def as_floats(point: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, float]:
    return {symbol: float(evaluate(value, {})) for symbol, value in point.items()}


def player_of(named: Mapping[sp.Symbol, Model], point: Mapping[sp.Symbol, Any], rng: np.random.Generator) -> Play:
    def play(size: int, wanted: sp.Basic, budget: float) -> Player:
        player, by_name = (
            Player(size, point, wanted),
            {symbol.name: np.asarray(value) for symbol, value in point.items()},
        )
        for symbol, model in named.items():
            chance = Chance(size, rng, {s: by_name[name] for name, s in model.parameters.items() if name in by_name})
            player.paths[symbol] = _path(model, chance, player, budget)
            if isinstance(model, Lifetime):
                player.known[symbol] = by_name[symbol.name] = player.paths[symbol].draw()
        return player

    return play


def _path(model: Model, chance: Chance, player: Player, budget: float) -> Any:
    size, rng = chance.size, chance.rng
    if any(law.survival.formula.has(Folded) for law in (model, *model.parts) if isinstance(law, Lifetime)):
        raise InputError("an unspecified law cannot be simulated")
    if isinstance(model, sources.Coin):
        return paths.Values(lambda: 1.0 * chance.happens(model.chance))
    if isinstance(model, Lifetime):
        return paths.Values(lambda: chance.lives(model))
    if isinstance(model, sources.Renewals):
        return _sums(model.life, chance, budget)
    if isinstance(model, sources.Every):
        return paths.Stream(
            lambda last, on: (np.rint(last / (step := chance.on(on).value(model.step))) + 1) * step, size, budget
        )
    if isinstance(model, sources.GammaProcess):
        return paths.GammaWear(lambda x: chance.value(model.shape, {t: x}), chance.value(model.scale), size, rng)
    if isinstance(model, sources.WienerProcess):
        return paths.WienerWear(chance.value(model.drift), chance.value(model.sigma), size, rng)
    if isinstance(model, sources.Shocks):
        stream = (
            player.paths[model.stream]
            if isinstance(model.stream, sp.Symbol)
            else _path(model.stream, chance, player, budget)
        )
        return paths.ShockWear(stream, _sums(model.damage, chance, budget))
    if isinstance(model, sources.Repairs):
        return thinned_stream(model.life.cumulative_hazard.complete, model.share, t, chance, budget, model.life)
    assert isinstance(model, sources.PoissonProcess)
    x = fresh_symbol("x y z", model.rate)
    dose = integrate(substitute(model.rate, {t: x}), (x, sp.S.Zero, t), model.domain).value
    return thinned_stream(dose, sp.S.One, t, chance, budget)


def _sums(law: Lifetime, chance: Chance, budget: float) -> paths.Stream:
    return paths.Stream(lambda last, on: last + chance.on(on).lives(law), chance.size, budget)
