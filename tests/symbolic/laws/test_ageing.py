import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import wearout as wo


def classes_at(law, **values):
    point = {law.parameters[name]: value for name, value in values.items()}
    return next(case for case in law.ageing.cases if case.condition.subs(point))


@pytest.mark.parametrize("family", [wo.Weibull, wo.Gamma])
def test_the_shape_decides_the_ageing_class_with_a_proof(family):
    law = family(shape="k", scale="a")
    assert classes_at(law, k=2).classes == dict.fromkeys(["IFR", "IFRA", "NBU", "NBUE"], "proved")
    assert classes_at(law, k=0.5).classes == dict.fromkeys(["DFR", "DFRA", "NWU", "NWUE"], "proved")
    assert classes_at(law, k=1).shape == "constant"


def test_a_lognormal_hazard_rises_and_falls_and_is_in_no_class():
    (case,) = wo.LogNormal(mu=0, sigma=1).ageing.cases
    assert (case.shape, case.classes) == ("upside-down bathtub", {})


def test_a_parallel_pair_of_unlike_exponentials_is_ifra_but_not_ifr():
    (case,) = wo.Law(survival="exp(-t) + exp(-3*t) - exp(-4*t)").ageing.cases
    assert case.classes == dict.fromkeys(["IFRA", "NBU", "NBUE"], "sampled")


@pytest.mark.parametrize(
    "kind",
    [
        wo.Hjorth,
        wo.HauptSchabe,
        wo.XieLai,
        wo.ReducedXieLai,
        wo.XieTangGoh,
        wo.TwoSectionWeibull,
        wo.PerturbedExponential,
    ],
)
def test_a_turning_point_is_where_a_search_finds_the_lowest_hazard(kind):
    law = wo.parse(kind.example)
    turn = float(law.turning_point.value())
    found = minimize_scalar(law.hazard.numpy(), bounds=(turn / 9, turn * 4), options={"xatol": 1e-9})
    assert turn == pytest.approx(found.x, rel=1e-6)
    assert [case.shape for case in law.ageing.cases] == ["bathtub"]


@pytest.mark.parametrize("kind", [wo.ThreeSectionWeibull, wo.UsefulLifeBathtub])
def test_a_useful_life_starts_at_the_turning_point(kind):
    law = wo.parse(kind.example)
    before, on, after = law.hazard.numpy()(float(law.turning_point.value()) * np.array([0.99, 1, 1.01]))
    assert before > on == pytest.approx(after) == float(law.rate)


def test_a_symbolic_turning_point_is_a_closed_form():
    turn = wo.Hjorth(delta="d", theta="h", beta="b").turning_point
    assert turn.is_closed_form
    assert float(turn.value(d=1, h=3, b=1)) == pytest.approx(3**0.5 - 1, rel=1e-14)


def test_a_monotone_hazard_has_no_turning_point():
    with pytest.raises(wo.InputError, match="turn"):
        wo.Weibull(shape=2, scale=1).turning_point.value()
