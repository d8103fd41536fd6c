"""Each policy's formulas against its rules, played on random lives."""

import pytest

import wearout as wo

LIFE = "Weibull(shape=2.5, scale=10)"
COSTS = "preventive_cost=1, failure_cost=5"


@pytest.mark.parametrize(
    "model",
    [
        f"AgeReplacement({LIFE}, {COSTS})",
        f"AgeReplacement({LIFE}, {COSTS}, discount=0.1)",
        f"MaximumAvailability({LIFE}, preventive_downtime=0.4, failure_downtime=3)",
        f"OneCycleReplacement({LIFE}, {COSTS})",
        f"BlockReplacement({LIFE}, {COSTS})",
        f"BlockReplacement(Mixture([Deterministic(value=3), Exponential(rate=0.2)], weights=[0.5, 0.5]), {COSTS})",
        "MinimalRepair(Law(hazard='0.1 + t/20'), preventive_cost=1, repair_cost=2)",
        f"ImperfectRepair({LIFE}, {COSTS}, repair_probability=0.6, repair_cost=2)",
        f"RepairCostLimit({LIFE}, {COSTS}, repair_cost=Exponential(rate=0.5), limit=3)",
    ],
)
def test_formulas_agree_with_the_rules(model):
    policy = wo.parse(model)
    estimates = policy.simulate(100_000, time=11, seed=1).estimates
    shared = estimates.keys() & policy.recipes.keys()
    assert {"cost_rate", "cycle_cost", "cycle_length"} <= shared
    for name in shared:
        value, error = estimates[name]
        assert error < value / 100
        assert policy.quantity(name).numpy()(11) == pytest.approx(value, abs=4 * error, rel=1e-12), name


def test_a_seed_repeats_its_result_and_the_default_time_is_the_optimum():
    policy = wo.parse(f"AgeReplacement({LIFE}, {COSTS})")
    first, again, other = (policy.simulate(1000, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert first.time == pytest.approx(4.930469575966341)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (f"MinimalRepair({LIFE}, preventive_cost=1, repair_cost=1)", {"time": 1e6}, "too many failures"),
        (f"BlockReplacement(Exponential(rate=1), {COSTS})", {}, "never ends"),
        (f"AgeReplacement({LIFE}, {COSTS})", {"time": -1}, "positive"),
        (f"AgeReplacement({LIFE}, {COSTS})", {"seed": 0.5}, "seed"),
        (f"Policy({LIFE}, cycle_cost='1 + F(T)', cycle_length='T')", {"time": 1}, "no rules"),
    ],
)
def test_what_cannot_be_simulated(model, options, words):
    with pytest.raises(wo.InputError, match=words):
        wo.parse(model).simulate(**options)
