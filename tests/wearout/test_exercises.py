"""Answers as students type them. Which are right was worked out from each question, and is model-labelled."""

import pytest

import wearout as wo

REPAIRED = wo.MinimalRepair(wo.Law(hazard="a + b*t"), preventive_cost="c_p", repair_cost="c_r")
AGED = wo.AgeReplacement(wo.Uniform(low=0, high=1), preventive_cost=1, failure_cost=5)
QUESTIONS = {
    "survival": lambda: (wo.Law(hazard="2*b*t").survival, {}),
    "number": lambda: (wo.Exponential(rate=0.25).survival, {"at": 1}),
    "cost": lambda: (REPAIRED.cost_rate, {}),
    "period": lambda: (REPAIRED, {"claim": "minimiser"}),
    "age": lambda: (AGED, {"claim": "minimiser"}),
    "condition": lambda: (REPAIRED, {"claim": "optimality"}),
    "variance": lambda: (wo.Weibull(shape="beta", scale="eta").variance, {}),
    "quantile": lambda: (wo.Exponential(rate="a").quantile, {}),
    "formula": lambda: ("B/(A + B)", {}),
}
RIGHT = {
    "survival": [
        "e^(-bt^2)",
        "e^-bt²",
        "EXP(-B*T^2)",
        "S(x)=exp(-bx^2)",
        "R(t) = Exp(-b.t^2), t>0",
        r"S(t) = e^{-bt^2}",
        "S(t) = exp(-Integral(2*b*x, (x, 0, t))) = 1/e^(bt^2)",
    ],
    "number": ["0.779", "S(1) = 0,7788", "77.9%", "7.79e-1", "e^-0,25", 0.7788],
    "cost": ["cp/T + cr(a + bT/2)", "C(T) = (Cp + Cr(aT + 1/2 bT^2))/T", "c_p/t + c_r(a+0,5bt)"],
    "age": ["0,5", "T ≈ 0,500 heures", "T* = 1/√4"],
    "condition": ["c_r*b*T^2/2 = c_p"],
    "variance": ["η²(Γ(1+2/β) - Γ(1+1/β)²)", "eta^2[Gamma(1+2/beta)-Gamma(1+1/beta)^2]"],
    "quantile": ["Q(u) = -ln(1-u)/a", "1/a ln(1/(1-q))"],
    "formula": ["P = 1/(1 + A/B)"],
}
WRONG = [
    ("survival", "e^(bt^2)", "check the sign of the exponent"),
    ("survival", "1 - e^(-bt^2)", "check which event"),
    ("survival", "e^(-2bt^2)", "check the numbers"),
    ("survival", "e^(-bt)", "check the exponents"),
    ("survival", "S(t) <= 1", "one formula"),
    ("survival", "2 = e^(-bt^2)", "Not yet"),
    ("survival", "1 - F(t)", "write it out"),
    ("survival", "exp(-Integral(2*b*x, (x, 0, t)))", "write it out"),
    ("survival", "e^(-λt^2)", "unknown symbol 'lambda'; the names are b, t"),
    ("survival", "e^(-bt^2", "never closed"),
    ("number", "0.7", "3 significant digits"),
    ("number", "0.78", "3 significant digits"),
    ("number", "0.781", "Not yet"),
    ("number", "0.0779", "check the decimal point"),
    ("period", "√(cp/(b cr))", "check the factors"),
    ("age", "0.5 pi", "Not yet"),
    ("age", "0.412", "Not yet"),
    ("age", "optimal_time", "write it out"),
    ("condition", "T = T", "Not yet"),
    ("condition", "2 > 1", "no answer"),
    ("formula", "A = A", "Not yet"),
]


def mark(question, answer):
    solution, options = QUESTIONS[question]()
    return wo.Exercise(solution, hint="Think.", **options).mark(answer)


@pytest.mark.parametrize(("question", "answer"), [(name, each) for name, answers in RIGHT.items() for each in answers])
def test_a_right_answer_is_read(question, answer):
    assert mark(question, answer)


@pytest.mark.parametrize(("question", "answer", "words"), WRONG)
def test_a_wrong_answer_is_told_so_without_the_solution(question, answer, words):
    found = mark(question, answer)
    assert not found and words in str(found)
    assert not any(secret in str(found) for secret in ("0.77", "0.5", "should be", "sqrt(2"))


@pytest.mark.parametrize(
    ("answer", "is_right", "comment"),
    [
        (r"\frac{1}{e^{at}}", True, "Right"),
        ("cosh(a*t) - sinh(a*t)", True, "Right"),
        ("exp(a*t)", False, "Hint: It falls."),
        ("S(t)", False, "write it out"),
        ("exp(-b*t)", False, "unknown symbol 'b'"),
        ("", False, "No answer yet"),
    ],
)
def test_an_answer_is_marked_in_any_form(answer, is_right, comment):
    mark = wo.Exercise(wo.Exponential(rate="a").survival, hint="It falls.").mark(answer)
    assert bool(mark) == is_right and comment in str(mark)
