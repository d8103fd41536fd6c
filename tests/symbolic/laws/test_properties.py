"""The quantities of a paper's section on properties, against values from their definitions."""

import json
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

import wearout as wo

LAWS = json.loads(Path(__file__).with_name("properties.json").read_text())["laws"]
QUICK = ("lindley", "sine-exponential", "cured-weibull")


@pytest.mark.parametrize(
    "row", [pytest.param(row, id=row["name"], marks=[] if row["name"] in QUICK else pytest.mark.slow) for row in LAWS]
)
def test_a_law_from_the_literature_has_its_known_values_and_forms(row):
    law, floats = wo.parse(row["model"]), {name: float(value) for name, value in row["point"].items()}
    for name, at, value, is_known in row["cells"]:
        quantity, places = law.quantity(name), [at] * (at is not None)
        assert quantity.is_closed_form or not is_known, name
        with mpmath.workdps(30):
            found, wanted = quantity.value(*places, digits=22, **row["point"]), mpmath.mpf(value)
            assert found == wanted or abs(found / wanted - 1) < 1e-20, name
        assert quantity.numpy()(*map(float, places), **floats) == pytest.approx(float(value), rel=1e-10, abs=0), name


@settings(max_examples=10, deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.floats(1.1, 9), st.floats(1.1, 9))
def test_a_typed_beta_law_agrees_with_scipy(a, b):
    law, peer = wo.Law(density="x^(a-1)*(1-x)^(b-1)/beta(a, b)", upper=1), stats.beta(a, b)
    names = ("mean", "variance", "skewness", "kurtosis", "entropy", "mode")
    expected = [*np.add(peer.stats("mvsk"), [0, 0, 0, 3]), peer.entropy(), (a - 1) / (a + b - 2)]
    assert all(law.quantity(name).is_closed_form for name in names)
    assert [law.quantity(name).numpy()(a=a, b=b) for name in names] == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_the_mean_of_a_pert_law_is_as_its_textbook_prints_it():
    density = "x^(4*b/c)*(c - x)^(4*(c - b)/c)/(c^5*beta(1 + 4*b/c, 1 + 4*(c - b)/c))"
    assert str(wo.Law(density=density, upper="c", where="b < c").mean) == "MTTF = (4·b + c)/6"


def test_what_diverges_is_infinite_and_a_ratio_of_infinities_is_refused():
    law = wo.Lomax(shape="a", scale=1)
    assert list(law.moment.numpy()([-1, 1, 3, 4], a=3)) == [np.inf, 0.5, np.inf, np.inf]
    assert law.mgf.value(0.1, a=3) == law.skewness.value(a=2.5) == mpmath.inf
    for name, at, a in (("skewness", [], 2), ("lorenz", [0.5], 1), ("mean_deviation", [], 0.5)):
        with pytest.raises(wo.InputError, match="is infinite"):
            law.quantity(name).value(*at, a=a)


def test_the_renyi_entropy_of_order_one_is_shannons():
    renyi = wo.Exponential(rate="a").renyi_entropy
    assert renyi.numpy()([1, 1 + 1e-13], a=2) == pytest.approx(1 - np.log(2), rel=1e-11)
    assert float(renyi.value(1, a=2)) == pytest.approx(1 - np.log(2))


@pytest.mark.slow
def test_the_mode_is_the_highest_of_several_peaks_and_a_tie_is_refused():
    mode = wo.parse("Mixture([Weibull(shape=4, scale=1), Weibull(shape=9, scale=4)], weights=[p])").mode
    x = np.linspace(0.01, 6, 60_000)
    for p in (0.1, 0.7):
        heights = p * stats.weibull_min(4).pdf(x) + (1 - p) * stats.weibull_min(9, scale=4).pdf(x)
        assert float(mode.value(p=p, digits=25)) == pytest.approx(x[np.argmax(heights)], abs=1e-4)
    for text in (
        'Law(cdf="2/pi*asin(sqrt(x))", upper=1)',
        'Law(density="sin(x)^2/pi", upper=2*pi)',
        "Uniform(low=1, high=2)",
    ):
        with pytest.raises(wo.InputError, match="no single mode"):
            wo.parse(text).mode.value()


def test_a_density_with_two_equal_peaks_has_no_mode():
    with pytest.raises(wo.InputError, match="no single mode"):
        wo.Law(density="3*(2*x - 1)^2", upper=1).mode.value()


def test_a_family_has_general_formulas():
    family = wo.Law(cdf="1 - (1 - G^a)^b", G=wo.AnyLaw())
    assert "f_G(t)" in str(family.hazard) and "F_G(x)" in str(family.quantile)
    assert "∫" in str(family.moment) and "∫" in str(family.entropy)


def test_a_moment_without_a_finite_form_has_a_series_with_its_range():
    moment = wo.Law(cdf="(1 - exp(-b*x))^a").moment
    assert str(moment.series).endswith("where r > −1")
    assert moment.series.numpy()(1.5, a=2.7, b=2) == pytest.approx(moment.numpy()(1.5, a=2.7, b=2), rel=1e-11)


def test_the_sheet_opens_with_a_table_and_claims_no_class_from_samples():
    law = wo.Law(density="a^2/(1 + a)*(1 + x)*exp(-a*x)")
    reading, _, table, *_ = law.derivation.substeps
    assert "read as" in str(reading) and table.is_table and len(table.substeps) == 24
    assert "nan" not in str(law.derivation)
    cases = wo.Law(hazard="2 + a*t + sin(t)/(1 + t^2)").ageing.cases
    assert all(case.shape_is == "proved" or "Eq" in str(case.condition) for case in cases)
    assert any(case.shape_is == "sampled" for case in cases)


def test_the_paper_of_a_law_with_numbers_has_its_moments_and_plots():
    paper = wo.report(wo.Exponential(rate=2), format="latex")
    assert r"\section{Properties of the distribution}" in paper and paper.count(r"\addplot") == 2
    assert r"\approx 0.75" in paper.partition("Moment of order 3")[2].partition("Moment of order 4")[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "name", "expected"),
    [
        ('cdf="x^2.3/(x^2.3 + 2*(1 - x)^2.3)", upper=1', "median", 1 / (1 + 2 ** (-1 / 2.3))),
        ('cdf="(1 - cos(pi*x/3))/2", upper=3', "mode", 1.5),
        ('density="4*x*besselk(0, 2*x)"', "mean", np.pi / 4),
        ('density="15*x^3/(pi^4*(exp(x) - 1))"', "mean", 360 * 1.03692775514337 / np.pi**4),
        ('hazard="exp(x)"', "variance", stats.gompertz(1).var()),
    ],
)
def test_a_form_is_found_for_further_laws(arguments, name, expected):
    quantity = wo.parse(f"Law({arguments})").quantity(name)
    assert quantity.is_closed_form and float(quantity.value()) == pytest.approx(expected, rel=1e-7)


def test_a_cured_law_goes_into_a_policy_and_a_fit():
    law = wo.Cured(wo.Weibull(shape=2.5, scale=10), share=0.3)
    assert wo.AgeReplacement(law, preventive_cost=1, failure_cost=9).optimum().cost_rate == 0
    assert [case.shape for case in law.ageing.cases] == ["upside-down bathtub"]
    lives = law.sample(3000, np.random.default_rng(0))
    data = wo.Lifetimes(np.minimum(lives, 40), lives < 40, np.zeros(3000))
    assert wo.fit(wo.Cured(wo.Weibull(shape="k", scale="b"), share="p"), data).estimates["p"] == pytest.approx(
        0.3, abs=0.03
    )
