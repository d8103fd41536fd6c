import numpy as np
import pytest


def _area(y, x):
    return np.concatenate([[0], np.cumsum((y[1:] + y[:-1]) / 2 * np.diff(x))])


def _renewals(survival):
    """The renewal equation on an even grid, by the trapezoid rule."""
    masses, mean = -np.diff(survival), np.zeros(len(survival))
    for i in range(1, len(survival)):
        earlier = masses[:i] @ mean[i - 1 :: -1] + masses[1:i] @ mean[i - 1 : 0 : -1]
        mean[i] = (1 - survival[i] + earlier / 2) / (1 - masses[0] / 2)
    return mean


@pytest.fixture
def grid_costs():
    """The cost rate of a policy on an even grid from 0, from nothing but the survival function there."""

    def costs(policy, x, S):
        kind, planned = type(policy).__name__, float(policy.preventive_cost)
        with np.errstate(all="ignore"):
            if kind == "MinimalRepair":
                return (planned - float(policy.repair_cost) * np.log(S)) / x
            failure = float(policy.failure_cost)
            if kind == "BlockReplacement":
                return (planned + failure * _renewals(S)) / x
            if kind == "ImperfectRepair":
                q = float(policy.repair_probability)
                S, failure = S ** (1 - q), failure + float(policy.repair_cost) * q / (1 - q)
            return (planned * S + failure * (1 - S)) / _area(S, x)

    return costs
