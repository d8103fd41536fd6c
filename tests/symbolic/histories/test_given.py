"""A history that is written out symbolically, against the numerical likelihood and ages."""

import math

import pytest

import wearout as wo

LIFE = "Weibull(shape=1.7, scale=4)"
RISKS = f"RepairAlert(failure={LIFE}, q=0.4)"
BATHTUB = "Bathtub(youth=AIA(0.3), wear=ARA1(0.6), turning_point=4)"
HIDDEN = "Bathtub(youth=BTBP(0.2), wear=BTBP(0.7), turning_point=4)"
TYPES, TIMES = ["CM", "PM", "PM", "CM"], [1, 3, 3.5, 6.5]
HISTORY = "types=[CM, PM, PM, CM], gaps=[1, 2, 0.5, 3], elapsed=1.5"
DATA = wo.Histories.of(None, [*TIMES, 8], [*TYPES, "END"])
OBSERVED = [
    f"VirtualAge({LIFE}, corrective=ARA(0.4, memory=3), preventive=ARAInf(0.7))",
    f"VirtualAge({RISKS}, corrective=ARA1(0.3), preventive=ARA1(0.8))",
    f"VirtualAge({LIFE}, corrective={BATHTUB}, preventive={BATHTUB})",
]


def given(model, more=""):
    return wo.parse(f"GivenHistory({model}, {HISTORY}{more})")


@pytest.mark.parametrize(
    "model",
    [
        *OBSERVED,
        f"VirtualAge({RISKS}, corrective=BrownProschan(0.3), preventive=BrownProschan(0.9))",
        f"VirtualAge({LIFE}, corrective={HIDDEN}, preventive={HIDDEN})",
        "HistoryDependent(ProportionalRisks(time=Exponential(rate=0.5*1.3^run_pm + last_gap), q=1/(2 + n_cm)))",
        "HistoryDependent(Exponential(rate=0.5*0.6^n_efficient), efficiency=0.3)",
        "HistoryDependent(Exponential(rate=0.5*0.6^n_efficient), efficiency=1/(2 + n_cm))",
    ],
)
def test_the_likelihood_is_that_of_a_fit(model):
    assert math.log(given(model).likelihood.value()) == pytest.approx(wo.fit(model, DATA).log_likelihood, rel=1e-11)


@pytest.mark.parametrize("model", OBSERVED)
def test_the_ages_are_those_along_the_data(model):
    ages = [float(given(model).age.value(i)) for i in range(5)]
    assert ages == pytest.approx(wo.parse(model).ages_along(DATA), rel=1e-13)


def test_the_number_of_young_maintenances_must_fit():
    assert given(OBSERVED[2], ", young=2").age.value(4) == given(OBSERVED[2]).age.value(4)
    with pytest.raises(wo.InputError, match="does not fit the turning point"):
        given(OBSERVED[2], ", young=1")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("types=[CM, PM]", "say what they do"),
        ("types=[CM], gaps=[1, 2]", "must have 1 items"),
        ("types=[CM, END]", "item 2 of 'types'"),
        ("types=[CM], young=1", "needs bathtub effects"),
        ("types=[CM], young=2", "up to 1"),
    ],
)
def test_a_bad_history_is_refused(arguments, message):
    with pytest.raises(wo.InputError, match=message):
        wo.parse(f"GivenHistory(VirtualAge({LIFE}, corrective=ARA1(rho)), {arguments})")


def test_ages_after_hidden_repairs_need_their_outcomes():
    with pytest.raises(wo.InputError, match="outcomes"):
        wo.parse(f"GivenHistory(VirtualAge({LIFE}, corrective=BrownProschan(p)), types=[CM])").age.value(1)


@pytest.mark.parametrize(
    ("formula", "status"),
    [
        (r"A_k = \sum_{i=1}^k (1 - \rho)^{k-i+1} W_i", "proved"),
        (r"A_k = \sum_{i=1}^k (1 - \rho)^{k-i} W_i", "refuted"),
        (r"A_k = (1 - \rho)(A_{k-1} + W_k) = (1 - \rho) A_{k-1} + (1 - \rho)(C_k - C_{k-1})", "proved"),
        (r"A_k = A_{k-1} + (1 - \rho) W_k = A_{k-1} + W_k - \rho W_k", "refuted"),
        (r"D_k = C_k + \sum_{i=1}^0 W_i", "proved"),
    ],
)
def test_a_sum_over_the_past_is_checked(formula, status):
    model = f"GivenHistory(VirtualAge({LIFE}, corrective=ARAInf(rho)), types=[CM, CM, CM])"
    notation = {"k": "count", "D(n)": r"\sum_{i=1}^n W_i"}
    assert wo.check(formula, model, notation=notation, repair=False).status == status
