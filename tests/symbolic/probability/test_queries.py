"""Queries and laws of random times, against reference values and plain facts."""

import json
from pathlib import Path

import pytest
import sympy as sp

import wearout as wo
from symbolic.probability.events import Holds

QUERIES = json.loads(Path(__file__).with_name("queries.json").read_text())
UNIT = "X=Exponential(rate=1)"


def random(rules):
    return wo.parse(f"Random({rules})")


@pytest.mark.parametrize("case", QUERIES, ids=lambda case: case["name"])
def test_a_query_has_its_reference_value_and_a_closed_form(case):
    found = wo.parse(case["model"]).query(case["query"])
    assert float(found.value(**case["point"])) == pytest.approx(float(case["value"]), rel=1e-13)
    assert found.is_closed_form or not case["closed_form_known"]


@pytest.mark.parametrize(
    ("rules", "text", "expected"),
    [
        ("X=Deterministic(value=2)", "P(X < 2) + 10*P(X <= 2)", "10"),
        (f"{UNIT}, Y=Deterministic(value=2)", "P(Min(X, Y) == 2)", "exp(-2)"),
        ("X=Lomax(shape=1.5, scale=1)", "Var(X)", "oo"),
        (f"{UNIT}, N=PoissonProcess(rate=2)", "P(Count(N, 1) < X)", "exp(2/E - 2)"),
        (UNIT, "E[X^2 | X > 1]", "5"),
        (UNIT, "P(X^2/(1 + X) > 1/2)", "exp(-1)"),
        (UNIT, "P(1 - exp(-X) < 2) + P(log(1 + X) > 1)", "1 + exp(1 - E)"),
        (f"{UNIT}, I=Every(1)", "P(Next(I, X)^2 < 5)", "1 - exp(-2)"),
        (UNIT, "E(Integral(exp(-x), (x, 0, Min(X, 1))))", "(1 - exp(-2))/2"),
        (UNIT, "P(Sum(If(X[k] > 1, 1, 0), (k, 1, 2)) >= 2)", "exp(-2)"),
        (f"{UNIT}, N=Repairs(Weibull(shape=2, scale=1))", "E(Count(N, Min(X, 1)))", "2 - 4/E"),
        ("U=Uniform(low=0.5, high=1), N=PoissonProcess(rate=1)", "P(1/U <= Count(N, 1))", "1 - 2/E"),
        # The root of sqrt(A) = 1 falls on the atom.
        (
            "A=Mixture([Deterministic(value=1), Uniform(low=0, high=1)], [0.5]), N=PoissonProcess(rate=1)",
            "P(Count(N, 1) > sqrt(A))",
            "1 - 3/(2*E)",
        ),
    ],
)
def test_exact_values(rules, text, expected):
    value = random(rules).query(text).value()
    assert float(value) == pytest.approx(float(sp.sympify(expected)), rel=1e-14)


def test_unspecified_laws_give_the_textbook_formula():
    assert str(random("Y=AnyLaw(), Z=AnyLaw()").query("P(Y < Z)").formula) == "Integral(F_Y(x)*f_Z(x), (x, 0, oo))"


def test_the_mean_count_of_unspecified_renewals_is_the_renewal_function():
    assert str(random("N=Renewals(AnyLaw())").query("E(Count(N, t))").formula) == "M_N(t)"


def test_a_short_derivation_is_one_step():
    (step,) = random("X=AnyLaw()").query("E(If(X < T, a, b))").step.substeps[:1]
    assert "E(If(X < T, a, b)) = a·P(X < T) + b·P(X ≥ T) = a·F_X(T) + b·S_X(T)" in str(step)


def test_the_law_of_a_formula_goes_where_a_law_goes():
    series = random("Y=Weibull(shape=2, scale=1), Z=Exponential(rate=0.1)").law("Min(Y, Z)")
    ours, theirs = (
        wo.AgeReplacement(law, preventive_cost=1, failure_cost=5).optimum().time
        for law in (series, wo.Law(hazard="2*t + 0.1"))
    )
    assert ours == pytest.approx(theirs, rel=1e-12)
    assert random("Z=Weibull(shape=2, scale=1)").law("Z - a | Z > a").hazard.value(1, a=2) == 6


@pytest.mark.parametrize(
    "name",
    [
        "CopulaRisks",
        "JointSurvival",
        "RepairAlert",
        "IndependentTwin",
        "FrailtyRisks",
        "ProportionalWarning",
        "ConstantWarning",
        "RandomWarning",
    ],
)
def test_the_rules_of_a_risk_model_give_its_own_formulas(name):
    """These derive the probability by another way than the engine's."""
    model = wo.parse(getattr(wo, name).example)
    ours, theirs = (float(each.value(digits=10)) for each in (model.query("P(Z < Y)"), model.failure_probability))
    assert ours == pytest.approx(theirs, rel=1e-9)


def test_an_event_on_two_numbers_is_decided():
    """Such events are left where a sum starts. A tie has no side to be solved for."""
    assert [Holds(gap, strict) for gap in (-1, 0, 1) for strict in (0, 1)] == [0, 0, 1, 0, 1, 1]


@pytest.mark.slow
def test_cases_that_lie_within_an_integral_are_refused():
    model = random("U=Uniform(low=0, high=1), Y=Exponential(rate=1), R=PoissonProcess(rate=2)")
    with pytest.raises(wo.InputError, match="A simulation can still estimate it"):
        model.query("E(If(Min(1/U, log(1+Y)) <= Count(R, Min(Y,1)), 0.5, 2))")


def test_what_has_no_rule_is_named_and_can_be_simulated():
    model = random("N=Renewals(Gamma(shape=2, scale=1))")
    with pytest.raises(wo.WearoutError, match=r"joint law of Count\(N, 1\) and Next\(N, 3\)"):
        model.query("Cov(Next(N, 3), Count(N, 1))")
    value, error = model.estimate("E(Next(N, 3))", 20_000)
    assert abs(value - 2 * (1 + float(wo.Gamma(shape=2, scale=1).renewal_function.value(3)))) < 4 * error


@pytest.mark.parametrize(
    ("rules", "text", "message"),
    [
        (UNIT, "E(Q)", "Q is unknown"),
        (UNIT, "X + E(X)", "'X' is random"),
        (UNIT, "E(Cout(X, 1))", "did you mean 'Count'"),
        (UNIT, "E(X | X < 0)", "probability 0"),
        (f"{UNIT}, A=B + X, B=A", "E(A)", "circular: A → B → A"),
        ("N=PoissonProcess(rate=1)", "E(N + 1)", "'N' is a stream, not a number"),
        ("X=Lomax(shape=0.5, scale=1)", "E(X[1] - X[2])", "has no value"),
        (", ".join(f"X{k}=Exponential(rate=1)" for k in range(13)), "E(X0)", "at most 12 sources"),
    ],
)
def test_bad_input_is_refused(rules, text, message):
    with pytest.raises(wo.InputError, match=message):
        random(rules).query(text)


def test_a_tie_with_the_variable_is_kept():
    life = wo.parse("Mixture([Deterministic(value=2), Exponential(rate=1)], [0.25])")
    assert float(life.query("P(X <= t)").value(2) - life.query("P(X < t)").value(2)) == pytest.approx(0.25)
    for sign, cost in (("<", 1), ("<=", 5)):
        cycle = wo.parse(f"Cycle(X=Deterministic(value=2), length=Min(X, T), cost=If(X {sign} T, 5, 1))")
        assert cycle.cost_rate.value(2) == cycle.cost_rate.numpy()(2.0) == cost / 2


SOMETIMES_ZERO = "U=Mixture([Deterministic(value=0), Exponential(rate=1)], weights=[0.5, 0.5]), " + UNIT


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("P(1/U < X)", sp.besselk(1, 2)),
        ("E(exp(-1/U))", sp.besselk(1, 2)),
        ("P(log(U) < -X)", (1 + sp.exp(-1)) / 2),
    ],
)
def test_a_pole_at_an_atom_is_its_limit(text, expected):
    assert float(random(SOMETIMES_ZERO).query(text).value()) == pytest.approx(float(expected), rel=1e-12)


def test_a_count_is_compared_with_a_pole():
    model = random("U=Deterministic(value=0), Y=Deterministic(value=2), R=PoissonProcess(rate=1)")
    # 1/U is ∞ and log 3 lies between 1 and 2, so the event is that of two counts or more by the time 1.
    found = model.query("E(If(Min(1/U, log(1+Y)) <= Count(R, Min(Y,1)), 0.5, 2))").value()
    assert float(found) == pytest.approx(float(2 - 1.5 * (1 - 2 * sp.exp(-1))), rel=1e-12)


def test_an_event_that_is_not_real_is_refused():
    with pytest.raises(wo.InputError, match="not a real number"):
        random(SOMETIMES_ZERO).query("P(log(U - 1) < X)").value()
