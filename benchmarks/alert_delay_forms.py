"""Prints the table of docs/competing-risks.md: which pairs of laws give the alert-delay model closed forms.

python benchmarks/alert_delay_forms.py
"""

import wearout as wo

FAILURES = [
    "Exponential(rate=a)",
    "Erlang(shape=3, rate=a)",
    "Gamma(shape=k, scale=s)",
    "Mixture([Exponential(rate=a), Exponential(rate=b)], weights=[w])",
    "Rayleigh(scale=s)",
    "LinearFailureRate(a=a, b=b)",
    "Gompertz(a=a, b=b)",
    "TruncatedNormal(mu=m, sigma=s)",
    "Weibull(shape=k, scale=s)",
    "LogNormal(mu=m, sigma=s)",
    "Lomax(shape=k, scale=s)",
    "LogLogistic(shape=k, scale=s)",
]
DELAYS = {
    "Exponential": "Exponential(rate=mu)",
    "Erlang, shape 2": "Erlang(shape=2, rate=mu)",
    "Uniform from 0": "Uniform(low=0, high=d)",
    "Constant": "d",
}


def cell(failure: str, delay: str) -> str:
    """Every other function of t is a sum, a quotient or a value of these three."""
    model = wo.parse(f"AlertDelay(failure={failure}, delay={delay}, p=p)")
    names = ("survival", "failure_subsurvival", "preventive_subdensity")
    closed = [model.quantity(name).is_closed_form for name in names]
    return "closed" if all(closed) else "partly" if any(closed) else "integral"


def row(failure: str) -> str:
    return f"| `{failure}` | {' | '.join(cell(failure, delay) for delay in DELAYS.values())} |"


if __name__ == "__main__":
    print(f"| Failure \\ delay | {' | '.join(DELAYS)} |\n|{' --- |' * (len(DELAYS) + 1)}")
    for failure in FAILURES:
        print(row(failure), flush=True)
