"""Renewal functions under limits and integrals, and names that the sources use."""

import pytest

import wearout as wo

WEIBULL = "Weibull(shape=2.5, scale=1)"


@pytest.mark.parametrize(
    ("claim", "model", "status"),
    [
        ("limit(M(t)/t, t, oo) = 1/mean", WEIBULL, "proved"),
        ("limit(M(t)/t, t, oo) = mean", WEIBULL, "refuted"),
        ("limit(M(t) - t/mean, t, oo) = variance/mean^2 - 1", "AnyLaw()", "refuted"),
        ("M(t) = F(t) + Integral(M(x)*f(x), (x, 0, t))", "AnyLaw()", "refuted"),
        ("S(1)^2 = S(2)", "Exponential(rate=a)", "proved"),
    ],
)
def test_verdicts(claim, model, status):
    assert wo.check(claim, model, seconds=90, repair=False).status == status


def test_the_asymptote_is_not_used_where_the_gap_from_it_matters():
    claim = "limit(exp(t^3)*(M(t) - t/mean - (variance/mean^2 - 1)/2), t, oo) = 0"
    assert not wo.check(claim, WEIBULL, seconds=2, repair=False)


def test_a_function_may_be_called_p_and_be_differentiated_at_a_named_formula():
    assert wo.check("P'(a) = 4*b", notation={"P(v)": "v^2", "a": "2*b"})


def test_a_proof_for_any_law_is_cross_checked_for_each_law_of_the_panel():
    verdict = wo.check(
        "count_probability(t, n) = G(t, n) - G(t, n + 1)", "RenewalProcess(AnyLaw())", assume="n integer"
    )
    assert verdict.status == "proved" and verdict.points >= 7


@pytest.mark.parametrize(("right", "status"), [("c_2/c_1", "proved"), ("c_2/(c_1 + c_2)", "refuted")])
def test_the_roots_of_a_condition_on_any_renewal_function_are_compared(right, status):
    model = wo.parse("BlockReplacement(AnyLaw(), preventive_cost=c_2, failure_cost=c_1)")
    verdict = wo.check(f"T*m(T) - M(T) = {right}", model.optimality, repair=False)
    assert verdict.status == status and (verdict.points or verdict.witness)
