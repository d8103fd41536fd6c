import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

import wearout as wo
from numeric.samples import Lifetimes
from wearout.cli import run

WEIBULL = "Weibull(shape=b, scale=e)"
RNG = np.random.default_rng(1)
LIVES = 1000 * RNG.weibull(2.5, 120)
ENTRY = np.where(RNG.random(120) < 0.3, np.minimum(LIVES, 1200) * RNG.random(120), 0)
DATA = Lifetimes.of(np.minimum(LIVES, 1200), LIVES < 1200, ENTRY)


def by_scipy(law):
    return law.logpdf(DATA.time[DATA.event]).sum() + law.logsf(DATA.time[~DATA.event]).sum() - law.logsf(ENTRY).sum()


@pytest.mark.parametrize(
    ("model", "peer"),
    [
        (WEIBULL, lambda b, e: stats.weibull_min(b, scale=e)),
        ("Gamma(shape=k, scale=s)", lambda k, s: stats.gamma(k, scale=s)),
        ("LogNormal(mu=m, sigma=s)", lambda m, s: stats.lognorm(s, scale=math.exp(m))),
        ('Law(cdf="(1 - exp(-(t/s)^b))^k")', lambda b, k, s: stats.exponweib(k, b, scale=s)),
    ],
)
def test_censored_and_truncated_lifetimes_against_scipy(model, peer):
    found = wo.fit(model, DATA)
    best = np.array([*found.estimates.values()])
    assert found.log_likelihood == pytest.approx(by_scipy(peer(*best)), rel=1e-12)
    assert found.aic == 2 * len(best) - 2 * found.log_likelihood and not found.warnings
    steps = np.diag(best * 1e-4)

    def height(x):
        return by_scipy(peer(*x))

    assert [height(best + h / 10) - height(best - h / 10) for h in steps] == pytest.approx([0] * len(best), abs=1e-9)
    hessian = [
        [height(best + g + h) - height(best + g - h) - height(best - g + h) + height(best - g - h) for g in steps]
        for h in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(-np.array(hessian) / 4))) * best * 1e-4
    assert [*found.standard_errors.values()] == pytest.approx(errors, rel=1e-3)


def test_the_profile_falls_by_the_chi_squared_quantile_at_each_end():
    found = wo.fit(WEIBULL, DATA)
    for shape in found.intervals(0.9)["b"]:
        profile = optimize.minimize_scalar(lambda e, b=shape: -by_scipy(stats.weibull_min(b, scale=e)), (900, 1100))
        assert 2 * (found.log_likelihood + profile.fun) == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize(
    "model", ["Law(cumulative_hazard=a*t^b)", "Gompertz(a=a, b=b)", "TruncatedNormal(mu=m, sigma=s)"]
)
def test_the_unit_of_time_does_not_matter(model, unit):
    expected = wo.fit(model, LIVES).log_likelihood - len(LIVES) * math.log(unit)
    assert wo.fit(model, LIVES * unit).log_likelihood == pytest.approx(expected, abs=1e-8)


def test_a_hazard_with_no_closed_integral():
    found = wo.fit('Law(hazard="a*t/(1 + log(1 + t)^2)")', LIVES / 1000)
    doses = [stats.uniform(0, x).expect(lambda s: s / (1 + math.log1p(s) ** 2)) * x for x in LIVES / 1000]
    assert found.estimates["a"] == pytest.approx(len(LIVES) / sum(doses), rel=1e-9)


def test_closed_forms():
    assert str(wo.fit("Exponential(rate=l)", LIVES).closed_forms["l"]) == "n/Sum(t_i, (i, 1, n))"
    assert wo.fit(WEIBULL, DATA).closed_forms.keys() == {"e"}
    assert wo.fit("LogNormal(mu=m, sigma=s)", LIVES).closed_forms.keys() == {"m", "s"}
    assert not wo.fit("LogNormal(mu=m, sigma=s)", DATA).closed_forms


def test_doubts_are_said():
    flat = wo.fit("Exponential(rate=a*b)", LIVES)
    assert "flat along a combination of a and b" in flat.warnings[0] and flat.intervals()["a"] == (0, math.inf)
    bounded = wo.fit(WEIBULL, LIVES, bounds={"e": (1, 500)})
    assert bounded.estimates["e"] == 500 and math.isnan(bounded.standard_errors["e"]) and "bound" in bounded.warnings[0]
    swapped = wo.fit("Mixture([Exponential(rate=a), Exponential(rate=b)], [p])", np.r_[LIVES, LIVES / 50])
    assert "just as high" in swapped.warnings[0]
    assert "without bound" in " ".join(wo.fit(WEIBULL, [5, 5, 5]).warnings)


def test_a_support_and_a_whole_shape():
    assert [*wo.fit("Uniform(low=a, high=b)", LIVES).estimates.values()] == pytest.approx([LIVES.min(), LIVES.max()])
    heights = {k: stats.gamma(k, scale=LIVES.mean() / k).logpdf(LIVES).sum() for k in range(1, 12)}
    assert wo.fit("Erlang(shape=k, rate=l)", LIVES).estimates["k"] == max(heights, key=heights.get)


def test_a_fitted_law_goes_straight_into_a_policy():
    found = wo.fit(WEIBULL, LIVES)
    b, e = found.estimates.values()
    law = stats.weibull_min(b, scale=e)
    age = wo.AgeReplacement(found, preventive_cost=1, failure_cost=5).optimum().time
    uptime = stats.uniform(0, float(age)).expect(law.sf) * float(age)
    assert law.pdf(float(age)) / law.sf(float(age)) * uptime - law.cdf(float(age)) == pytest.approx(1 / 4, rel=1e-8)


@pytest.mark.parametrize(
    ("model", "data", "options", "words"),
    [
        (WEIBULL, [0, 3, 5], {}, "no time at all"),
        (WEIBULL, Lifetimes.of([1, 2], [0, 0]), {}, "no failure"),
        ("Uniform(low=0, high=5)", [1, 7], {}, "lifetime 7"),
        ("AnyLaw()", [1, 2], {}, "unspecified"),
        (WEIBULL, [1, 2], {"bounds": {"b": (3, 2)}}, "no room"),
        (WEIBULL, [1, 2], {"start": {"b": -1}}, "must lie between"),
        (f"MinimalRepair({WEIBULL}, preventive_cost=1, repair_cost=2)", [1, 2], {}, "fit its life"),
    ],
)
def test_bad_input(model, data, options, words):
    with pytest.raises(wo.InputError, match=words):
        wo.fit(model, data, **options)


def test_the_command_fits_what_simulate_writes(tmp_path, capsys):
    path, model = str(tmp_path / "history.csv"), f"VirtualAge({WEIBULL}, corrective=ARAInf(rho))"
    assert run(["simulate", model, "--set", "b=3", "--set", "e=10", "--set", "rho=0.5", "-n", "500", "-o", path]) == 0
    capsys.readouterr()
    assert run(["fit", model, path, "--bounds", "rho=:1", "--level", "0.999", "-f", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    for name, value in {"b": 3, "e": 10, "rho": 0.5}.items():
        assert found["intervals"][name][0] < value < found["intervals"][name][1]
    assert run(["fit", model, path]) == 0
    assert "ℓ = Σ" in capsys.readouterr().out
    assert run(["fit", model, path, "--no-intervals", "-f", "latex"]) == 0
    assert r"\ell" in capsys.readouterr().out
