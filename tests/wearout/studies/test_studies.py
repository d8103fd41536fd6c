import joblib
import numpy as np
import pytest

import wearout as wo

MATHIEU = "Gamma(mean=9080, sd=3027)"


def test_the_figures_of_a_mean_are_its_known_ones():
    methods = {"mean": lambda data: data.time.mean(), "shifted": lambda data: data.time.mean() + 1}
    found = wo.study("Exponential(rate=0.5)", methods, size=10, replicates=2000, truth={"value": 2})
    row = found["shifted", "value"]
    assert row.bias == pytest.approx(1, abs=3 * row.bias_error)
    assert row.variance == pytest.approx(0.4, abs=3 * row.variance_error)
    assert row.bias_error == pytest.approx(np.sqrt(0.4 / 2000), rel=0.1)
    assert row.mse == pytest.approx(row.bias**2 + row.variance)
    assert found["mean", "value"].mean == pytest.approx(row.mean - 1)  # Every method sees the same data.


def test_mathieu_s_tables():
    """Tables 3.1.1 and 3.2.1, n = 50. The printed figures have a Monte Carlo error too, from 1,000 samples."""

    def after_each_failure(data):  # Mathieu's program takes the cost rate just after each jump, not at its low
        hazards = wo.estimate_renewal(data).cumulative_hazard(data.time)
        return {"minimal_repair_cost_rate": ((100 + 50 * hazards) / data.time).min()}

    costs = {"preventive_cost": 100, "failure_cost": 1100, "repair_cost": 50}
    found = wo.study(MATHIEU, ["empirical", "increasing_hazard", after_each_failure], size=50, replicates=250, **costs)
    for method, quantity, bias, mse in (
        ("empirical", "block_cost_rate", -4.582e-3, 3.3557e-5),
        ("empirical", "block_time", 339.344, 516492),
        ("after_each_failure", "minimal_repair_cost_rate", -4.8549e-4, 8.6763e-7),
        ("increasing_hazard", "minimal_repair_cost_rate", -4.4603e-4, 8.383e-7),
    ):
        row = found[method, quantity]
        assert row.bias == pytest.approx(bias, abs=3.5 * row.bias_error)
        assert row.mse == pytest.approx(mse, abs=3.5 * row.mse_error)


def test_frees_estimator_is_unbiased_where_the_empirical_one_is_not():
    found = wo.study("Uniform(low=1, high=2)", ["frees", "empirical"], size=2, replicates=1200, at=2.5)
    assert found["frees", "M(2.5)"].bias == pytest.approx(0, abs=3 * found["frees", "M(2.5)"].bias_error)
    assert found["empirical", "M(2.5)"].bias == pytest.approx(1 / 16, abs=3 * found["empirical", "M(2.5)"].bias_error)


def test_the_parametric_method_frees_the_law():
    found = wo.study("Exponential(rate=2)", "parametric", size=5, replicates=4, at=3)
    rates = [
        5 / wo.simulate_data("Exponential(rate=2)", 5, seed=s).time.sum() for s in np.random.SeedSequence(0).spawn(4)
    ]
    assert found.estimates["parametric"]["M(3)"] == pytest.approx(3 * np.array(rates))


def test_refused_samples_are_counted():
    found = wo.study("Exponential(rate=1)", "empirical", size=1, time=1, replicates=200, at=0.5)
    assert found["M(0.5)"].count + found.failures["empirical"].total() == 200
    assert found.failures["empirical"].total() == pytest.approx(200 / np.e, abs=25)
    assert "no failure was observed" in str(found)


def rates(**options):
    return wo.study("Exponential(rate=r)", r=2, size=5, replicates=12, **options).estimates["likelihood"]["r"].tolist()


def test_results_depend_on_the_seed_alone(capsys):
    assert rates(jobs=1, progress=True) == rates(jobs=2) != rates(seed=1)
    assert "100%" in capsys.readouterr().err


def test_a_dask_cluster_gives_the_same_results():
    distributed = pytest.importorskip("distributed")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback)
    with cluster, distributed.Client(cluster) as client, joblib.parallel_config(backend="dask"):
        found = rates()
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    assert found == rates(jobs=1)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("Exponential(rate=r)", {}, "true value is needed for r"),
        ("Exponential(rate=r)", {"r": -1}, "positive"),
        ("Exponential(rate=1)", {}, "no parameter to estimate"),
        ("Exponential(rate=1)", {"methods": "frees"}, "needs times"),
        ("Exponential(rate=r)", {"r": 1, "replicates": 10**9}, "replicates"),
        ("Exponential(rate=r)", {"r": 1, "replicates": 2, "methods": "moments"}, "no replicate gave an estimate"),
        ("Exponential(rate=1)", {"methods": lambda data: "much"}, "must give a number"),
    ],
)
def test_a_bad_design_is_refused(model, options, cause):
    with pytest.raises(wo.InputError, match=cause):
        wo.study(model, **options)
