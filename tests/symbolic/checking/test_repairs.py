import pytest

from symbolic.checking.verdict import as_echo

EDITS = [
    ("2*eta*gamma(1 + 1/beta)", "@weibull.mean", "too large by a factor 2"),
    ("gamma(1 + 1/beta)", "@weibull.mean", "a factor eta is missing"),
    ("-1/lambda", "@exponential.mean", "sign of the whole formula"),
    ("exp((t/eta)^beta)", "@weibull.survival", "sign of the exponent"),
    ("a*c_1 - a*c_2/(exp(a*T) - 1)", "@age_exponential.cost_rate", "sign of the term"),
    ("exp(-(t/beta)^eta)", "@weibull.survival", "beta and eta are swapped"),
    ("t/2 - 1/4", "@erlang.renewal_function", "a term is missing: add exp(-2*t)/4"),
    ("eta^2*gamma(1 + 2/beta)", "@weibull.variance", "subtract eta^2*gamma(1 + 1/beta)^2"),
    ("eta/beta*uppergamma(1/beta, (t/eta)^beta)", "@weibull.restricted_mean", "should be the lower one"),
    ("uppergamma(k, t/s)", "@gamma.survival", "gamma(k)"),
    ("exp(-(t*eta)^beta)", "@weibull.survival", "a rate is taken for a scale"),
    ("1 - exp(-(t/eta)^beta)", "@weibull.survival", "complement"),
    ("S(t)/f(t)", "@any.hazard", "upside down"),
]


@pytest.mark.parametrize(("formula", "against", "advice"), EDITS)
def test_the_slip_is_named_and_the_mended_formula_holds(check, formula, against, advice):
    repair = check(formula, against).repair
    assert advice in repair.advice
    assert check(as_echo(repair.formula), against)


@pytest.mark.parametrize(
    ("formula", "against", "advice"),
    [
        ("exp(-t/eta)", "@weibull.survival", "special case beta = 1"),
        ("1 - t/b", "@uniform.survival", "only where t < b"),
        ("s/(a - 1)", "@lomax.mean", "only where a > 1"),
        ("exp(-x^2)/(x*sqrt(pi))", "erfc(x)", "asymptotically, as x → ∞"),
        ("exp(x) <= 1 + x", None, "goes the other way"),
        ("x^2 + 1 > 2*x", None, "holds with ≥"),
        ("exp(a*x) >= exp(b*x)", None, "where a > b"),
        ("C(0.6) = 113.663", "@age_numbers", "decimal point"),
        (
            r"e^{-T^\beta} + \Gamma(1/\beta, T^\beta) T^{\beta-1} = \frac{c_1}{c_1 - c_2}",
            "@age_weibull.optimality",
            "should be the lower one",
        ),
    ],
)
def test_a_claim_that_is_nearly_right_is_told_how(check, formula, against, advice):
    assert advice in check(formula, against).repair.advice


def test_no_repair_is_invented_for_an_unrelated_formula(check):
    verdict = check("atan(x)", "erf(x)^2/(3 + log(x + 7))")
    assert verdict.status == "refuted" and verdict.repair is None


@pytest.mark.parametrize("claim", [r"\frac{d}{dt} \mu_{at} = 0", "diff(a*t^2, t) = 0"])
def test_no_repair_takes_the_variable_out_of_a_derivative(claim, check):
    verdict = check(claim)
    assert (verdict.status, verdict.repair) == ("refuted", None)
