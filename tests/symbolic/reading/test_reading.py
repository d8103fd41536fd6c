import pytest
import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.errors import InputError
from numeric.expressions.nodes import open_aliases
from symbolic.reading import read_condition, read_formula

t, a, b, lam, beta, S, E, N, I = sp.symbols("t a b lambda beta S E N I", positive=True)  # noqa: E741


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.7", sp.Rational(7, 10)),
        ("1e-3*t", t / 1000),
        ("lambda*t + beta*S - E*N/I", lam * t + beta * S - E * N / I),
        ("-t^2", -(t**2)),
        ("2^3^2", 512),
        ("t**-a", t**-a),
        ("a/b/t", a / b / t),
        ("a - b - t", a - b - t),
        ("gamma(a)*gamma", sp.gamma(a) * sp.Symbol("gamma", positive=True)),
        ("λ × t² − β", lam * t**2 - beta),
        ("(t/4)^2.5", t ** sp.Rational(5, 2) / 32),
        ("Piecewise((a, t < 1), (b, True))", sp.Piecewise((a, t < 1), (b, True))),
        ("Integral(a, (a, 0, t))", sp.Integral(a, (a, 0, t))),
        ("hyper([a, b], [2], -t)", sp.hyper([a, b], [2], -t)),
    ],
)
def test_formulas_read_as_written(text, expected):
    assert open_aliases(read_formula(text)) == expected


def test_chained_comparison():
    assert read_condition("a < t <= b") == sp.And(a < t, t <= b)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 + expp(t)", "column 5: unknown function 'expp'; did you mean 'exp'?"),
        ("2t", "column 2: an operator or a comma is missing"),
        ("exp(-t", "column 4: this '(' is never closed"),
        ("t +", "ends too early"),
        ("t $ 2", "column 3: unexpected character"),
        ("1/0", "undefined"),
        ("sqrt(-1)", "not a real number"),
        ("__import__('os')", "unexpected character"),
        ("t.real", "unexpected"),
        ("", "nothing to read"),
    ],
)
def test_errors_name_the_cause_and_the_column(text, message):
    with pytest.raises(InputError) as error:
        read_formula(text)
    assert message in str(error.value)


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "(2*t)^(10^9)",
        "((10^1000)^1000)^1000",
        "1e999999999",
        "gamma(10^9)",
        "exp(exp(exp(9)))",
        "exp(t + 10^9*log(9))",
        "exp(10^9*log(9*t))",
        "(" * 500 + "t" + ")" * 500,
        "-" * 500 + "t",
        "t^" * 500 + "t",
        "t+" * 6000 + "t",
    ],
    ids=lambda text: text[:20],
)
def test_input_past_a_limit_is_refused(text):
    with pytest.raises(InputError, match="limit"):
        read_formula(text)


def test_a_budget_stops_endless_work_even_inside_a_longer_one():
    def endless():
        while True:
            sum(range(10))

    with pytest.raises(OutOfTime, match="outer"):
        within(0.05, lambda: within(60, endless, "inner"), "outer")
    assert within(60, lambda: 42) == 42
