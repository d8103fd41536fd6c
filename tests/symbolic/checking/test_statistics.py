"""Probabilities and means in a claim are judged against the model's random times."""

import pytest

import wearout as wo

RACE = "Random(Y=Exponential(rate=a), Z=Exponential(rate=b), N=PoissonProcess(rate=r))"
LIFE = "Weibull(shape=2, scale=s)"
ALERT = "AlertDelay(failure=Exponential(rate=l), delay=Exponential(rate=m), p=p)"
AGE = "AgeReplacement(AnyLaw(), preventive_cost=c_p, failure_cost=c_f)"
CYCLE = "Cycle(X=AnyLaw(), length=Min(X,T), cost=If(X<T,c_f,c_p))"


@pytest.mark.parametrize(
    ("model", "claim", "status"),
    [
        (RACE, "P(Y < Z) = a/(a + b)", "proved"),
        (RACE, "P(Y < Z) = b/(a + b)", "refuted"),
        (RACE, r"\mathbb{P}(Y < Z) = \frac{a}{a+b}", "proved"),
        (RACE, r"\mathbb{E}\left[\min(Y, Z)\right] = \frac{1}{a+b}", "proved"),
        (RACE, "E[Y | Y < Z] = 1/a", "refuted"),
        (RACE, r"E[Y \mid Y < Z] = \frac{1}{a+b}", "proved"),
        (RACE, r"\operatorname{Var}(Y + Z) = \frac{1}{a^2} + \frac{1}{b^2}", "proved"),
        (RACE, r"\mathrm{Cov}(Y, Y + Z) = 0", "refuted"),
        (RACE, r"\Pr(Y > t, Z > t) = e^{-(a+b)t}", "proved"),
        (RACE, "E[N(t)] = r t^{2}", "refuted"),
        (RACE, "Var(Count(N, t)) = E(Count(N, t))", "proved"),
        (RACE, "P(Y > t and Z > t) = P(Y > t)*P(Z > t)", "proved"),
        (RACE, r"E[Y] = \int_0^\infty P(Y > x)\,dx", "proved"),
        (RACE, r"P\{Y \le t\} = 1 - e^{-a t}", "proved"),
        (RACE, "P(N(t) = 0) = e^{-rt}", "proved"),
        (LIFE, "S(t) = P(X > t)", "proved"),
        (LIFE, "S(t) = P(X < t)", "refuted"),
        (LIFE, "f(t) = diff(P(X <= t), t)", "proved"),
        (LIFE, "E(X^2) = s^2", "proved"),
        (LIFE, "E[X^2] = E(X)^2", "refuted"),
        (LIFE, "P(X > t) < 1", "proved"),
        (LIFE, "P(X > 2*t | X > t) <= P(X > t)", "proved"),
        ("AnyLaw()", "P(X > t) = S(t)", "proved"),
        ("AnyLaw()", "P(X > t) = F(t)", "refuted"),
        (AGE, r"L(T) = E[\min(X, T)]", "proved"),
        (AGE, "K(T) = c_f*P(X < T) + c_p*P(X >= T)", "proved"),
        (AGE, "K(T) = c_p*P(X < T) + c_f*P(X >= T)", "refuted"),
        (CYCLE, "K(T) = c_f*F(T) + c_p*S(T)", "proved"),
        (CYCLE, "K(T) = c_f*F_X(T) + c_p*S_X(T)", "proved"),
        (CYCLE, "L(T) = E(length)", "proved"),
        (CYCLE, "P(X > T) = S(T)", "proved"),
        (ALERT, "P(Y < Z) = m*(1 - p)/(l + m*(1 - p))", "proved"),
        (ALERT, "P(Y < Z) = m/(l + m)", "refuted"),
        (ALERT, "survival(t) = P(W > t)", "proved"),
        ("Deterministic(value=2)", "P(X <= t) = P(X < t)", "refuted"),
    ],
)
def test_a_claim_on_random_times(model, claim, status):
    assert wo.check(claim, model, repair=False).status == status


def test_a_wrong_event_is_found_in_a_worksheet(tmp_path):
    (sheet := tmp_path / "steps.txt").write_text("S(t) = P(X < t)\nS(t) = P(X > t) = exp(-(t/s)^2)\n")
    assert [step.status for step in wo.check_file(sheet, model=LIFE).steps] == ["refuted", "proved", "proved"]


def test_notation_goes_before_the_random_times():
    assert wo.check("P(X > t) = 1/2", LIFE, notation={"P(X > t)": "1/2"}).status == "proved"
