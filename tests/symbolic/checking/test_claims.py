"""Each kind of claim, true and false."""

import math

import pytest

import wearout as wo

COSTLY = {"assume": "c_1 > c_2"}
BEST = {"claim": "minimiser"}
CONDITION = "(c_1 - c_2)*(r(T)*Integral(S(u), (u, 0, T)) - F(T))"
HUMPED = "AgeReplacement(LogNormal(mu=0, sigma=1), preventive_cost=1, failure_cost=12)"
TRUE = {
    "inequality": [("x - 1 >= log(x)", None, {}), ("a + b >= 2*sqrt(a*b)", None, {}), ("a < a + 1 < a + 2", None, {})],
    "limit": [
        ("limit((1 + x/n)^n, n, oo) = exp(x)", None, {}),
        ("x/(1 + x) -> 1 as x -> oo", None, {}),
        (r"\lim_{T\to 0} C(T) = \infty", "@age_weibull", {}),
    ],
    "trend": [
        ("hazard is increasing", "@weibull", {"assume": "beta > 1"}),
        ("(x - 1)^3 is strictly increasing", None, {}),
        ("Min(x, 1) is increasing", None, {}),
        ("hazard is nondecreasing", "@exponential", {}),
    ],
    "condition": [
        (f"{CONDITION} = c_2", "@age_any.optimality", {}),
        ("C(T) = (c_1 - c_2)*r(T)", "@age_any.optimality", {}),
        ("log(r(T)*Integral(S(u), (u, 0, T)) + S(T)) = log(c_1/(c_1 - c_2))", "@age_any.optimality", COSTLY),
    ],
    "minimiser": [
        ("T^* = b*(sqrt(c_2*(2*c_1 - c_2)) - c_2)/(c_1 - c_2)", "@age_uniform", COSTLY),
        ("oo", "@age_exponential", BEST),
        ("0.57376", "@age_numbers", BEST),
    ],
    "number": [
        ("1136.63", "@age_numbers.cost_rate", {"at": 0.6}),
        ("C(0.6) = 1137", "@age_numbers", {}),
        ("3.1415", "pi", {}),
        ("22/7", "pi", {"tolerance": 0.002}),
    ],
    "any law": [
        ("S(t) = exp(-Integral(r(u), (u, 0, t)))", "@any", {}),
        ("S(2*t) <= S(t)^2", "@any", {"assume": "r(t) is increasing"}),
        (r"\lim_{t\to\infty} S(t) = 0", "@any", {}),
    ],
    "notation": [
        ("exp(-x/theta)", "@exponential.survival", {"notation": {"theta": "1/lambda", "x": "t"}}),
        ("exp(-(t/beta)^eta)", "@weibull.survival", {"notation": "beta = eta, eta = beta"}),
        ("F(t) = exp(-lambda*t)", "@exponential", {"notation": {"F": "survival"}}),
        (r"\mathrm{Var}(X) = E[X]^2", "@exponential", {}),
    ],
}
FALSE = {
    "inequality": [
        *((text, None, {}) for text in ("exp(x) >= 2.718282*x", "x - 1 > log(x)", "x^0.001 < 5", "a < a + 2 < a + 1")),
        ("n^2 < 1000000", None, {"assume": "n integer"}),
        ("(a + b + c)/3 >= 1.000001*(a*b*c)^(1/3)", None, {}),
    ],
    "limit": [("limit(x^a/x, x, oo) = 0", None, {}), (r"\lim_{T\to\infty} C(T) = a c_2", "@age_exponential", {})],
    "trend": [
        ("hazard is increasing", "@weibull", {}),
        ("hazard is increasing", "@lognormal", {}),
        ("hazard is increasing", "@exponential", {}),
        ("x + 1.0001*sin(x) is increasing", None, {}),
        ("x*exp(-x/1e12) is increasing", None, {}),
        ("-1/(x - 1) is increasing", None, {}),
        ("x - floor(x/7) is increasing", None, {}),
        ("phi is increasing", "ProportionalWarning(failure=Exponential(rate=1), interval=1, delta=1.25)", {}),
        ("Min(x, 1) is strictly increasing", None, {}),
    ],
    "condition": [
        ("(c_1 - c_2)*T^2 + 2*b*c_2*T = b^2*c_2", "@age_uniform.optimality", {}),
        ("(T - b/2)*((c_1 - c_2)*T^2 + 2*b*c_2*T - 2*b^2*c_2) = 0", "@age_uniform.optimality", {}),
        ("C'(T) = -C'(T)", "@age_uniform", {}),  # It has the right roots, but is a formula for the slope.
        ("T*C'(T) = C'(T)*2*T", "@age_uniform", {}),
        ("T - T = 0", "@age_uniform.optimality", {}),
    ],
    "minimiser": [
        ("T^* = b*(sqrt(c_2*(2*c_1 + c_2)) - c_2)/(c_1 - c_2)", "@age_uniform", COSTLY),
        ("0.57378", "@age_numbers", BEST),
        ("0.28505", HUMPED, BEST),  # A local minimum, which loses to never replacing.
    ],
    "number": [
        ("1136.65", "@age_numbers.cost_rate", {"at": 0.6}),
        ("1136.63", "@age_numbers.cost_rate", {}),
        ("3.14158", "pi", {}),
        ("3", "pi", {}),
        ("0.333*x", "x/3", {}),
    ],
    "any law": [
        ("S(t + s) = S(t)*S(s)", "@any", {}),
        ("S(2*t) <= S(t)^2", "@any", {}),
        ("mean < 10", "@any", {}),
        (r"\lim_{t\to\infty} t^2 S(t) = 0", "@any", {}),
    ],
    "notation": [("F(t) = exp(-lambda*t)", "@exponential", {})],
}


def rows(table):
    return [pytest.param(*row, id=f"{kind}: {row[0]}") for kind, group in table.items() for row in group]


@pytest.mark.parametrize(("formula", "against", "options"), rows(TRUE))
def test_a_true_claim_holds(check, formula, against, options):
    verdict = check(formula, against, **options)
    assert verdict, verdict


@pytest.mark.parametrize(("formula", "against", "options"), rows(FALSE))
def test_a_false_claim_is_refuted(check, formula, against, options):
    verdict = check(formula, against, repair=False, **options)
    assert verdict.status == "refuted", verdict


@pytest.mark.parametrize("claim", ["x^2 + 2 > 2*sqrt(2)*x", "exp(x) != 3"])
def test_sides_that_meet_at_an_irrational_point_are_no_pass(check, claim):
    verdict = check(claim)
    assert not verdict and "meet" in verdict.reason


def test_a_claim_about_any_law_is_proved_for_all_or_refuted_by_one(check):
    assert check("r(t)*S(t) = f(t)", "@any").reason.endswith("for any law")
    assert "Weibull" in check("r(t) = 1/mean", "@any", repair=False).witness.laws


def test_an_approximation_needs_a_tolerance(check):
    assert check("exp(-x) ≈ 1 - x", assume="x < 0.01").status == "undecided"
    assert check("exp(-x) ≈ 1 - x", assume="x < 0.01", tolerance="5e-5")
    assert check("exp(-x) ≈ 1 - x", assume="x < 0.01", tolerance="4e-5").status == "refuted"


def test_what_stands_before_an_arrow_is_a_premise(check):
    assert check(r"x > 1 \implies x^2 > x")
    assert check(r"2x = 4 \iff x = 2")
    assert check(r"x > 1 \implies x^2 > 2x").status == "refuted"
    assert check(r"S(t) = e^{\lambda t} \implies F(t) = 1 - e^{\lambda t}", "@exponential").status == "refuted"


@pytest.mark.parametrize(("formula", "name"), [("exp(-k*t)", "k"), ("exp(-lambda*x)", "x"), ("exp(-lamda*t)", "lamda")])
def test_an_unknown_symbol_is_named(check, formula, name):
    with pytest.raises(wo.InputError, match=f"unknown symbol '{name}'"):
        check(formula, "@exponential.survival")


def test_two_partial_derivatives_at_one_point_stay_apart():
    model = wo.JointSurvival("exp(-y - 2*z - y*z)")
    for variable, name in (("y", "Y"), ("z", "Z")):
        assert wo.check(rf"f_{name}^*(w) = -[\frac{{\partial}}{{\partial {variable}}} S(y, z)]_{{(w, w)}}", model)


def test_notation_may_differentiate_by_its_own_argument():
    notation = {"g(x)": "-diff(survival(x), x)"}
    assert wo.check("density(t) = g(t)", wo.Weibull(shape="b", scale="a"), notation=notation)


def test_waves_of_unrelated_speeds_are_followed_until_they_peak_together():
    verdict = wo.check("sin(x)*sin(sqrt(2)*x) < 0.9999", repair=False)
    x = float(verdict.witness["x"])
    assert math.sin(x) * math.sin(math.sqrt(2) * x) > 0.9999


def test_a_law_goes_by_its_name_in_the_rules():
    laws = ", ".join(f"{name}=Exponential(rate={name[0]}_0)" for name in ("alert", "preventive", "failure"))
    model = wo.parse(f"DelayTime({laws})")
    assert wo.check("S_A(t)*S_C(t) = exp(-(a_0 + f_0)*t)", model).status == "proved"
    assert wo.check("S_B(t) = exp(-f_0*t)", model, repair=False).status == "refuted"
