"""Derived formulas, damaged and harmlessly rewritten. SymPy's own evalf says which damage makes a real difference."""

import random
from functools import cache, partial

import pytest
import sympy as sp

import wearout as wo
from numeric.budget import OutOfTime, within

OF_A_LAW = ["survival", "cdf", "density", "hazard", "cumulative_hazard", "mean", "restricted_mean"]
OF_A_POLICY = ["cycle_length", "cycle_cost", "cost_rate"]
OF_RISKS = ["survival", "preventive_subsurvival", "failure_subsurvival", "phi", "failure_subhazard"]
COSTS = "preventive_cost=c_2, failure_cost=c_1"
LAWS = [
    "Exponential(rate=a)",
    "Weibull(shape=b, scale=s)",
    "Rayleigh(scale=s)",
    "Gamma(shape=k, scale=s)",
    "Erlang(shape=2, rate=a)",
    "Erlang(shape=3, rate=a)",
    "LogNormal(mu=m, sigma=s)",
    "TruncatedNormal(mu=m, sigma=s)",
    "Gompertz(a=a, b=b)",
    "LinearFailureRate(a=a, b=b)",
    "GeneralizedGamma(shape=k, power=b, scale=s)",
    "Lomax(shape=3, scale=s)",
    "LogLogistic(shape=2, scale=s)",
    "Uniform(low=0, high=b)",
    "Mixture([Exponential(rate=a), Exponential(rate=b)], weights=[0.25, 0.75])",
    "Minimum(Exponential(rate=a), Rayleigh(scale=s))",
    "ProportionalHazard(Weibull(shape=b, scale=s), factor=k)",
    "Residual(Erlang(shape=2, rate=a), age=u)",
    'Law(survival="(1 + a*t)^2*exp(-2*a*t)")',
]
RISKS = [
    "AlertDelay(failure=Exponential(rate=a), delay=Exponential(rate=b), p=p)",
    "IndependentRisks(failure=Exponential(rate=a), preventive=Exponential(rate=b))",
    "IndependentRisks(failure=Erlang(shape=2, rate=a), preventive=Exponential(rate=b))",
    "KoziolGreen(failure=Weibull(shape=b, scale=s), theta=k)",
    "ProportionalRisks(time=Weibull(shape=b, scale=s), q=p)",
]
FORMULAS = [
    *((law, name) for law in LAWS for name in OF_A_LAW),
    *((f"AgeReplacement({law}, {COSTS})", name) for law in LAWS[:14] for name in OF_A_POLICY),
    *((f"MinimalRepair({law}, preventive_cost=c_2, repair_cost=c_1)", "cost_rate") for law in LAWS[:10]),
    *((model, name) for model in RISKS for name in OF_RISKS),
]
QUICK = set(random.Random(0).sample(range(len(FORMULAS)), 12))


@cache
def derived(model, name):
    """The quantity, and its formula without the cases for special values."""
    quantity = wo.parse(model).quantity(name)
    return quantity, quantity.expr.replace(lambda node: isinstance(node, sp.Eq), lambda _: sp.false)


def damaged(expr, kind, rng):
    nodes = [node for node in sp.preorder_traversal(expr) if isinstance(node, sp.Expr) and node.free_symbols]
    symbols = sorted(expr.free_symbols, key=str)
    if kind == "swap" and len(symbols) > 1:
        first, second = rng.sample(symbols, 2)
        return expr.xreplace({first: second, second: first})
    if kind == "tiny":
        return expr * (1 + sp.Rational(1, 10**25))
    node = rng.choice(nodes)
    if kind == "sign":
        term = rng.choice(sp.Add.make_args(node))
        return expr.xreplace({node: node - 2 * term})
    if kind == "exponent":
        base, exponent = node.as_base_exp()
        return expr.xreplace({node: base ** (exponent + 1)})
    return expr.xreplace({node: node * rng.choice([2, sp.Rational(1, 3), sp.Rational(101, 100), *symbols])})


def value(expr, point):
    return sp.N(expr.xreplace(point), 50)


def really_differ(first, second, rng):
    """Values between 0 and 1 suit every parameter of the models above."""
    for _ in range(4):
        symbols = sorted(first.free_symbols | second.free_symbols, key=str)
        point = {symbol: sp.Float(rng.uniform(0.2, 0.95), 80) for symbol in symbols}
        try:
            a, b = (within(5, partial(value, expr, point)) for expr in (first, second))
        except OutOfTime:  # mpmath's incomplete gamma function can recurse for ever at a negative argument.
            return False
        if a.is_real and b.is_real and abs(a - b) > abs(a) / 10**35:
            return True
    return False


def rewritten(expr):
    x = min(expr.free_symbols, key=str)
    yield sp.expand(expr)
    yield sp.together(expr.replace(sp.erfc, lambda z: 1 - sp.erf(z)))
    yield expr.replace(sp.lowergamma, lambda a, z: sp.gamma(a) - sp.uppergamma(a, z)) * (x**2 - 1) / (x + 1) / (x - 1)
    yield expr.replace(sp.exp, lambda z: sp.cosh(z) + sp.sinh(z)) if expr.count(sp.exp) < 3 else sp.powsimp(expr)


def typeset(expr):
    return sp.latex(expr, mul_symbol="dot")


def test_there_are_enough_formulas():
    assert len(set(FORMULAS)) >= 200


@pytest.mark.parametrize(
    ("model", "name"),
    [pytest.param(*row, marks=[pytest.mark.slow] * (n not in QUICK)) for n, row in enumerate(FORMULAS)],
)
def test_damage_is_refuted_and_rewriting_is_not(check, model, name):
    quantity, expr = derived(model, name)
    rng = random.Random(model + name)
    caught = 0
    for kind in ("sign", "factor", "exponent", "swap", "tiny"):
        wrong = damaged(expr, kind, rng)
        if not wrong.has(sp.nan, sp.zoo, sp.I) and really_differ(expr, wrong, rng):
            verdict = check(str(wrong), quantity, repair=False)
            assert verdict.status == "refuted", f"{kind}: {verdict}"
            caught += 1
    assert caught >= 2
    for text in dict.fromkeys([*map(str, rewritten(expr)), typeset(expr)]):
        verdict = check(text, quantity, repair=False)
        assert verdict, f"{text}\n{verdict}"
