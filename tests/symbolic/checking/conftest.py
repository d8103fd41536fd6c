import pytest

import wearout as wo

COSTS = "preventive_cost=c_2, failure_cost=c_1"
PATIENCE = 120  # Seconds, so that a busy machine changes no verdict.
MODELS = {
    "weibull": "Weibull(shape=beta, scale=eta)",
    "exponential": "Exponential(rate=lambda)",
    "uniform": "Uniform(low=0, high=b)",
    "lomax": "Lomax(shape=a, scale=s)",
    "gamma": "Gamma(shape=k, scale=s)",
    "lognormal": "LogNormal(mu=mu, sigma=sigma)",
    "erlang": "Erlang(shape=2, rate=1)",
    "any": "AnyLaw()",
    "age_weibull": f"AgeReplacement(Weibull(shape=beta, scale=1), {COSTS})",
    "age_any": f"AgeReplacement(AnyLaw(), {COSTS})",
    "age_exponential": f"AgeReplacement(Exponential(rate=a), {COSTS})",
    "age_uniform": f"AgeReplacement(Uniform(low=0, high=b), {COSTS})",
    "age_numbers": "AgeReplacement(Weibull(shape=1.5, scale=1), preventive_cost=200, failure_cost=1200)",
    "alert": "AlertDelay(failure=Exponential(rate=lambda), delay=Exponential(rate=mu), p=p)",
    "alert_any": 'AlertDelay(failure=AnyLaw(name="Z"), delay=AnyLaw(name="E"), p=p)',
}


@pytest.fixture(scope="session")
def check():
    """`wo.check`, where the reference may be "@weibull" or "@weibull.mean"."""

    def run(formula, against=None, **options):
        if isinstance(against, str) and against.startswith("@"):
            name, _, quantity = against[1:].partition(".")
            against = wo.parse(MODELS[name]).quantity(quantity) if quantity else wo.parse(MODELS[name])
        return wo.check(formula, against, **{"seconds": PATIENCE} | options)

    return run
