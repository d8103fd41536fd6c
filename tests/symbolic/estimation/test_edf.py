"""Refits of the EDF data. Printed figures are those of Dijoux (2008), as transcribed by a model.

Each `best` was model-computed apart from wearout, by SciPy's minimisers on the likelihoods as printed.
"""

from pathlib import Path

import pytest

import derivations
import wearout as wo
from numeric.samples import END, Histories

EDF1, EDF2 = (wo.read_histories(Path(derivations.__file__).parent / "data" / f"edf{k}.csv") for k in (1, 2))
LATE = EDF1.rows(EDF1.time >= 1000)
WEIBULL = "Law(cumulative_hazard=alpha*t^beta)"
HARMFUL = {"rho_c": (None, 1), "rho_p": (None, 1)}
COUNTING = (
    "ConditionallyIndependent(preventive_rate=lambda_p, failure_rate=lambda_c, alpha=alpha, beta=beta, counting={})"
)


def aged(effect, baseline=WEIBULL):
    return wo.parse(f"VirtualAge({baseline}, corrective={effect}(rho_c), preventive={effect}(rho_p))")


def reproduces(model, data, printed, best, **options):
    found = wo.fit(model, data, **options)
    assert found.log_likelihood == pytest.approx(best, abs=6e-4)
    at_printed = wo.fit(model.given(dict(zip(found.estimates, printed, strict=True))), data).log_likelihood
    assert 0 <= found.log_likelihood - at_printed < 0.015
    return found


def test_ara_infinity_with_planned_maintenance():
    found = reproduces(aged("ARAInf"), EDF1, (0.0012, 0.776, -366, 0.8), -115.749, bounds=HARMFUL)
    assert [*found.estimates.values()] == pytest.approx([0.0012, 0.776, -366, 0.8], rel=0.015)
    found = reproduces(aged("ARAInf"), LATE, (3.24e-6, 1.44, 0.16, 1), -89.917, bounds=HARMFUL)
    assert [*found.estimates.values()] == pytest.approx([3.24e-6, 1.44, 0.16, 1], rel=0.04)
    assert found.estimates["rho_p"] == 1 and "rho_p is on its upper bound" in found.warnings[0]


def test_rho_stays_between_0_and_1_by_default():
    found = wo.fit(aged("ARAInf"), EDF1)
    assert found.log_likelihood == pytest.approx(-116.570, abs=6e-4) and found.estimates["rho_c"] == 0


@pytest.mark.parametrize(
    ("system", "counting", "printed", "best"),
    [
        ("Tr1", "total", (7e-4, 1.2e-2, 0.547, 1.013), -190.914),
        ("Tr2", "total", (1e-3, 6.4e-3, 0.549, 0.98), -110.653),
        ("Tr3", "total", (5e-4, 2e-4, 2.09, 1.14), -79.018),
        ("Tr3", "run", (5e-4, 1.1e-3, 0.879, 1.42), -79.929),
        ("Tr4", "run", (3e-4, 1.7e-3, 0.66, 1.91), -84.730),
    ],
)
def test_tables_4_5_to_4_8(system, counting, printed, best):
    data = EDF2.only(system)
    found = reproduces(wo.parse(COUNTING.format(counting)), data.rows(data.type != END), printed, best)
    assert [found.estimates["alpha"], found.estimates["beta"]] == pytest.approx(printed[2:], abs=0.01)
    assert found.closed_forms.keys() == {"lambda_p", "lambda_c"}


@pytest.mark.parametrize(("counting", "printed"), [("total", (0.945, 0.915)), ("run", (1.675, 1.255))])
def test_table_4_3_apart_from_its_failure_rate(counting, printed):
    seen = EDF1.type != END
    found = wo.fit(COUNTING.format(counting), Histories.of(None, EDF1.time[seen], EDF1.type[seen]))
    assert [found.estimates["alpha"], found.estimates["beta"]] == pytest.approx(printed, abs=0.003)


@pytest.mark.parametrize(
    ("system", "best", "estimates"),
    [("Tr1", -151.389, (0.1325, 0.524, 0.973, -1.53)), ("Tr3", -41.862, (1.55e-21, 6.68, 0.785, 1))],
)
def test_table_6_7(system, best, estimates):
    found = wo.fit(aged("ARA1"), EDF2.only(system), bounds=HARMFUL)
    assert found.log_likelihood == pytest.approx(best, abs=6e-4)
    assert [*found.estimates.values()] == pytest.approx(estimates, rel=0.004, abs=0)


@pytest.mark.parametrize(("data", "best"), [(EDF1, -268.690), (LATE, -189.261)])
def test_ipra_ara1(data, best):
    found = wo.fit(aged("ARA1", f"RepairAlert(failure={WEIBULL}, q=q)"), data)
    assert found.log_likelihood == pytest.approx(best, abs=6e-4)


def test_the_second_bathtub_model_has_a_bound_a_flat_direction_and_a_second_maximum():
    effect = "Bathtub(youth=AIA(rho_J), wear=ARA1(rho_V))"
    model = wo.parse(
        f"VirtualAge(PerturbedExponential(eta=eta, epsilon=epsilon), corrective={effect}, preventive={effect})"
    )
    found = wo.fit(model, EDF1)
    assert found.log_likelihood == pytest.approx(-116.510, abs=6e-4)
    assert found.other_maxima[0][0] == pytest.approx(-116.543, abs=6e-4)
    for words in ("epsilon is on its upper bound", "flat in rho_V", "second maximum"):
        assert words in " ".join(found.warnings)
    printed = model.given(eta=1113, epsilon=0.89, rho_J=0.49, rho_V=0.99)
    assert wo.fit(printed, EDF1).log_likelihood == pytest.approx(-127.038, abs=6e-4)
