"""Derived conditions and closed forms, against the textbook's."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, special

import wearout as wo

COSTS = {"preventive_cost": "c_p", "failure_cost": "c_f"}
WEIBULL = wo.Weibull(shape="beta", scale="eta")


def holds(condition, **numbers):
    return bool(condition.subs({symbol: sp.Rational(str(numbers[symbol.name])) for symbol in condition.free_symbols}))


def test_the_sheet_of_age_replacement_reads_like_a_textbook():
    sheet = str(wo.AgeReplacement(WEIBULL, **COSTS).derivation)
    for line in ("Substitute u = (x/η)^β", "r(T*)·∫[0, T*] S(x) dx − F(T*) = c_p/(c_f − c_p)", "β > 1 and c_f > c_p"):
        assert line in sheet
    assert max(map(len, sheet.splitlines())) <= 110


def test_with_numbers_the_sheet_ends_with_the_optimum():
    sheet = str(wo.AgeReplacement(wo.Weibull(shape=2.5, scale=1000), preventive_cost=1, failure_cost=5).derivation)
    assert all(figure in sheet for figure in ("493.0469575966341", "0.003462042738789269", "38.57%"))


@pytest.mark.parametrize(
    ("model", "condition"),
    [
        ("AgeReplacement(AnyLaw(), preventive_cost=a, failure_cost=b)", "r(T*)·∫[0, T*] S(x) dx − F(T*) = a/(b − a)"),
        ("BlockReplacement(AnyLaw(), preventive_cost=a, failure_cost=b)", "T*·m(T*) − M(T*) = a/b"),
        ("MinimalRepair(AnyLaw(), preventive_cost=a, repair_cost=b)", "T*·r(T*) − Λ(T*) = a/b"),
        ("OneCycleReplacement(AnyLaw(), preventive_cost=a, failure_cost=b)", "T*·r(T*) = a/(b − a)"),
        ("Policy(AnyLaw(), cycle_cost='a + b*(T - U(T))', cycle_length='T')", "= a/b"),
    ],
)
def test_first_order_conditions_for_any_law(model, condition):
    assert condition in str(wo.parse(model).derivation)


@pytest.mark.parametrize(
    "model",
    [
        "AgeReplacement(Weibull(shape=2, scale=1), preventive_cost=1, failure_cost=5, discount=0.3)",
        "AgeReplacement(Weibull(shape=2, scale=1), preventive_cost=5, failure_cost=1)",
        "BlockReplacement(Erlang(shape=3, rate=3), preventive_cost=1, failure_cost=5)",
        "Policy(Weibull(shape=2, scale=1), cycle_cost='1 + 4*F(T)', cycle_length='U(T) + 0.2*F(T)')",
    ],
)
def test_optimality_has_the_sign_of_the_slope(model):
    policy, x = wo.parse(model), np.linspace(0.1, 2, 20)
    cost = policy.cost_rate.numpy()
    assert list(np.sign(policy.optimality.numpy()(x))) == list(np.sign(cost(x + 1e-6) - cost(x - 1e-6)))


def test_closed_forms():
    minimal = wo.MinimalRepair(WEIBULL, preventive_cost="c_p", repair_cost="c_r").optimal_time
    uniform = wo.AgeReplacement(wo.Uniform(low=0, high="b"), **COSTS).optimal_time
    block = wo.BlockReplacement(wo.Erlang(shape=2, rate="a"), **COSTS).optimal_time
    assert all(each.is_closed_form for each in (minimal, uniform, block))
    assert block.expr.has(sp.LambertW)
    assert float(minimal.value(beta=3, eta=10, c_p=16, c_r=1)) == pytest.approx(20)
    assert float(uniform.value(b=8, c_p=1, c_f=5)) == pytest.approx(4)
    assert float(block.value(a=1, c_p=200, c_f=1200)) == pytest.approx(1.144640707281436)
    assert block.value(a=1, c_p=1, c_f=4) == minimal.value(beta=1, eta=1, c_p=1, c_r=1) == math.inf


def test_existence_follows_the_criterion_of_abou_lassissi_and_not_his_remark():
    """4.3.1 asks for r_∞ > α/(β·p·μ(p)). Remark 4.3.2 would promise an optimum at c_f = 200, where there is none."""
    policy = wo.ImperfectRepair(
        wo.Gamma(shape=2, scale=1), preventive_cost=100, failure_cost="c_f", repair_probability=0.5, repair_cost=25
    )
    area = integrate.quad(lambda x: math.sqrt((1 + x) * math.exp(-x)), 0, np.inf)[0]
    boundary = optimize.brentq(lambda c: (c / 2 + 12.5) / (((c - 100) / 2 + 12.5) * area / 2) - 1, 150, 1000)
    costs = [200, boundary * 0.999, boundary * 1.001]
    assert [holds(policy.existence.condition, c_f=cost) for cost in costs] == [False, False, True]
    assert list(np.isfinite(policy.optimum(c_f=costs).time)) == [False, False, True]


def test_imperfect_repair_runs_from_age_replacement_to_minimal_repair():
    policy = wo.ImperfectRepair(WEIBULL, **COSTS, repair_probability="q", repair_cost="c_r")
    found = policy.cost_rate.numpy()(0.7, beta=2, eta=1, c_p=1, c_f=5, c_r=3, q=[0, 1e-14, 1 - 1e-14, 1])
    age, minimal = (5 - 4 * math.exp(-0.49)) / (math.sqrt(math.pi) / 2 * special.erf(0.7)), (1 + 3 * 0.49) / 0.7
    assert list(found) == pytest.approx([age, age, minimal, minimal], rel=1e-12)
    assert "(c_p + c_r·Λ(T))/T" in str(policy.limits())


def cost_with_limit(time, limit):
    """For a Weibull life of shape 2 and quotes that are uniform up to 10."""
    p, bill = 1 - limit / 10, limit**2 / 20
    lasting = math.exp(-p * time**2)
    length = math.sqrt(math.pi / p) / 2 * special.erf(math.sqrt(p) * time)
    return (lasting + (5 + bill / p) * (1 - lasting)) / length


def with_quotes(quotes):
    life = wo.Weibull(shape=2, scale=1)
    return wo.RepairCostLimit(life, preventive_cost=1, failure_cost=5, repair_cost=quotes, limit="c")


def test_the_limit_is_optimised_with_the_age():
    best = with_quotes(wo.Uniform(low=0, high=10)).optimum()
    direct = optimize.minimize(lambda x: cost_with_limit(*x), [1, 1], method="Nelder-Mead", tol=1e-12)
    assert (best.time, best.limit) == pytest.approx(direct.x, rel=1e-6)
    assert best.cost_rate == pytest.approx(direct.fun, rel=1e-12)


@pytest.mark.parametrize("quotes", [wo.Deterministic(value=1), wo.Uniform(low=0, high=2)])
def test_where_every_quote_is_worth_paying_the_policy_is_minimal_repair(quotes):
    policy = with_quotes(quotes)
    best = policy.optimum()
    assert (best.time, best.cost_rate, best.limit) == pytest.approx((1, 2, float(quotes.upper)))
    assert list(policy.cost_rate.numpy()(2, c=[2, 3])) == pytest.approx([2.5, 2.5])


def test_a_hazard_that_dies_out_is_best_repaired_for_ever():
    costs = {"preventive_cost": 1, "failure_cost": 5, "repair_cost": wo.Exponential(rate="a"), "limit": "c"}
    best = wo.RepairCostLimit(wo.LogNormal(mu=0, sigma=0.3), **costs).optimum(a=2)
    assert (best.time, best.cost_rate, best.limit) == (math.inf, 0, math.inf)


def test_a_stated_policy_equals_the_built_in_one():
    life = wo.Weibull(shape=2.5, scale=1000)
    stated = wo.Policy(life, cycle_cost="5*F(T) + S(T)", cycle_length="Integral(S(x), (x, 0, T))")
    assert stated.optimum().time == pytest.approx(493.0469575966341, rel=1e-12)
    block = wo.Policy(wo.Erlang(shape=2, rate=1), cycle_cost="200 + 1200*M(T)", cycle_length="T")
    assert block.optimum().cost_rate == pytest.approx(539.1964460339193, rel=1e-12)


def test_a_stated_policy_with_down_time_and_running_costs():
    policy = wo.Policy(wo.Weibull(shape=2, scale=1), cycle_cost="3 + H(T) + T^3", cycle_length="T + 0.5")
    direct = optimize.minimize_scalar(lambda x: (3 + x**2 + x**3) / (x + 0.5), bounds=(0, 5), options={"xatol": 1e-9})
    assert (policy.optimum().time, policy.optimum().cost_rate) == pytest.approx((direct.x, direct.fun), rel=1e-7)


@pytest.mark.parametrize(
    ("cycle", "words"),
    [
        ("cycle_cost='1 + t', cycle_length='T'", "not in t"),
        ("cycle_cost='1', cycle_length='2'", "nothing to choose"),
        ("cycle_cost='1', cycle_length='-T'", "positive"),
        ("cycle_cost='G(T)', cycle_length='T'", "unknown function"),
        ("cycle_cost='T'", "cycle_length"),
    ],
)
def test_a_stated_policy_that_makes_no_sense(cycle, words):
    with pytest.raises(wo.InputError, match=words):
        wo.parse(f"Policy(Exponential(rate=1), {cycle})")


@pytest.mark.parametrize(
    ("cost", "length", "cause"),
    [
        ("1 + 5*F(T) + floor(T)", "U(T)", "cost of a cycle jumps with floor"),
        ("1 + 5*F(T)", "U(T) + ceiling(T/2)", "length of a cycle jumps with ceiling"),
        ("2 + 5*F(T) + sign(T - 3)", "U(T)", "cost of a cycle jumps with sign"),
    ],
)
def test_a_policy_that_jumps_is_refused_by_its_cause(cost, length, cause):
    policy = wo.Policy(wo.Exponential(rate=1), cycle_cost=cost, cycle_length=length)
    with pytest.raises(wo.InputError, match=cause):
        policy.optimum()
    assert f"There is none: the {cause}" in str(policy.derivation)


def test_a_cycle_that_jumps_has_slopes_between_its_jumps():
    cycle = wo.parse("Cycle(X=Exponential(rate=a), length=Min(X, T), cost=1 + floor(T/2) + If(X < T, 5, 0))")
    assert "between any jumps:\n      K′(T) = 5·a·exp(−a·T)\n" in str(cycle.derivation)
