import pytest

import wearout as wo


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ('survival="2*exp(-t)"', "must be 1 at t = 0"),
        ('survival="exp(t)"', "must never rise"),
        ('survival="exp(-t)*(1 + 2*t)"', "must never rise"),
        ('survival="exp(-t)*(1 + sin(9*t)/2)"', "must never rise"),
        ('survival="(1 + exp(-t))/2"', "must tend to 0"),
        ('survival="1 - t"', "give upper="),
        ('survival="1 - t", upper=2', "between 0 and 1"),
        ('survival="sqrt(1 - t)"', "not a real number"),
        ('survival="Piecewise((exp(-t), t < 1), (exp(-t/2), True))"', "jump at t = 1"),
        ('survival="Piecewise((exp(-t), t < 1))"', "leave some times out"),
        ('cdf="exp(-t)"', "must be 0 at t = 0"),
        ('hazard="1 - t"', "must not be negative"),
        ('hazard="(t - 1e6)^2 - 1"', "must not be negative"),
        ('hazard="-a"', "must not be negative"),
        ('hazard="exp(-t)"', "some lives never end"),
        ('hazard="1/t"', "near t = 0 must be finite"),
        ('hazard="1/(1 - t)^2"', "no life outlasts t = 1"),
        ('cumulative_hazard="1 + t"', "must be 0 at t = 0"),
        ('density="exp(-2*t)"', "must integrate to 1"),
        ('density="exp(-t^3 - t)"', "must integrate to 1"),
        ('survival="exp(-t)", hazard=1', "exactly one of"),
    ],
)
def test_a_formula_that_is_no_law_is_refused_with_the_reason(arguments, reason):
    with pytest.raises(wo.InputError, match=reason):
        wo.parse(f"Law({arguments})")


def test_a_law_with_parameters_is_refused_once_its_numbers_show_it():
    survival = wo.Law(survival="exp(-t)*(1 + a*t)").survival
    assert survival.value(0, a=0.5) == 1
    with pytest.raises(wo.InputError, match="must never rise"):
        survival.value(5, a=2)
    with pytest.raises(wo.InputError, match="must never rise"):
        survival.numpy()(5, a=[0.5, 2])


def test_the_end_of_the_support_is_read_from_the_last_piece():
    law = wo.Law(survival="Max(0, 1 - t/2)")
    assert law.upper == 2
    assert list(law.mean_residual_life.numpy()([1, 3])) == [0.5, 0]


@pytest.mark.parametrize(
    "text",
    ["Weibull(shape=-1, scale=1)", "Erlang(shape=2.5, rate=1)", "Uniform(low=3, high=1)", "Exponential(rate=0)"],
)
def test_a_parameter_outside_its_range_is_named(text):
    with pytest.raises(wo.InputError, match=r"'(shape|low|rate)' of \w+ must be"):
        wo.parse(text)
