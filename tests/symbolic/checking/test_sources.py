"""Published formulas, in the LaTeX in which they were transcribed."""

import pytest

import wearout as wo

X = {"notation": {"x": "T"}}
COSTLY = {"assume": "c_1 > c_2"}

REBAIAIA = [
    (r"A(x) = \frac{c_1 F(x) + c_2 \bar{F}(x)}{\int_0^x \bar{F}(u) du} \quad (3)", "@age_any.cost_rate", {}),
    (r"r(x) \int_0^x \bar{F}(u) du - F(x) = \frac{c_2}{c_1 - c_2} \quad (4)", "@age_any.optimality", X | COSTLY),
    (
        r"A(x) = \frac{[(c_1 - c_2)(1 - e^{-x^\beta}) + c_2]\beta}{\gamma\left(\frac{1}{\beta}, x^\beta\right)}"
        r" \quad (21)",
        "@age_weibull.cost_rate",
        {},
    ),
    (r"A(x) = \frac{(c_1 - c_2)(1 - e^{-x^\beta}) + c_2}{\int_0^x e^{-u^\beta} du}", "@age_weibull.cost_rate", {}),
    (
        r"e^{-x^{*\beta}} + \gamma\left(\frac{1}{\beta}, x^{*\beta}\right)x^{*\beta-1} = \frac{c_1}{(c_1 - c_2)}",
        "@age_weibull.optimality",
        X,
    ),
    (r"\text{Fonction de renouvellement : } M(x) = \frac{1}{4}(e^{-2x} + 2x - 1)", "@erlang.renewal_function", {}),
]
DIJOUX = [
    (
        r"S_W(w) = \int_w^{\frac{w}{p}} S_{\mathcal{E}}(w - px) f_Z(x) dx + S_Z\left(\frac{w}{p}\right) \quad (3.10)",
        "@alert_any.survival",
        {},
    ),
    (
        r"S(y, z) = \begin{cases} e^{-\lambda z} & \text{si } y < pz \\ \frac{\lambda}{\lambda - p\mu}"
        r" e^{-[(\lambda - p\mu)z + \mu y]} - \frac{p\mu}{\lambda - p\mu} e^{-\frac{\lambda y}{p}}"
        r" & \text{si } y \geq pz \end{cases} \quad (3.32)",
        "@alert.joint_survival",
        {},
    ),
    (
        r"S_W(w) = \frac{\lambda}{\lambda - p\mu} e^{-[\lambda + (1-p)\mu]w} - \frac{p\mu}{\lambda - p\mu}"
        r" e^{-\frac{\lambda w}{p}} \quad (3.34)",
        "@alert.survival",
        {},
    ),
    (r"P(U = 1) = \frac{(1-p)\mu}{\lambda + (1-p)\mu}", "@alert.preventive_probability", {}),
    (
        r"\lambda_c(w) = \frac{\lambda(\lambda - p\mu)}{\lambda - p\mu e^{-\frac{(1-p)(\lambda-p\mu)}{p}w}} \tag{3.44}",
        "@alert.failure_subhazard",
        {},
    ),
]


@pytest.mark.parametrize(("formula", "against", "options"), REBAIAIA + DIJOUX)
def test_a_right_formula_is_proved_as_printed(check, formula, against, options):
    verdict = check(formula, against, **options)
    assert verdict.status == "proved", verdict


def test_rebaiaia_7_has_the_wrong_sign_though_the_right_roots(check):
    policy = "BlockReplacement(Erlang(shape=2, rate=1), preventive_cost=c_2, failure_cost=c_1)"
    verdict = check(r"B'(T) = \frac{c_1 M(T) + c_2 - c_1 T m(T)}{T^2}", policy, notation={"B": "cost_rate"})
    assert verdict.status == "refuted" and "sign" in verdict.repair.advice


def test_dijoux_3_41_holds(check):
    assert check(r"\forall w > 0, CS_Z^*(w) \leq CS_Y^*(w) \quad (3.41)", "@alert")


def test_dijoux_3_43_is_too_large_by_an_exponential(check):
    printed = (
        r"\phi'(w) = \frac{\lambda\mu(1-p)(\lambda - p\mu)^2}{\lambda + (1-p)\mu} \frac{e^{-\frac{(\lambda-p\mu)(1-p)w}"
        r"{p}}}{(\lambda e^{-[\lambda+(1-p)\mu]w} - p\mu e^{-\frac{\lambda}{p}w})^2} \quad (3.43)"
    )
    verdict = check(printed, "@alert.phi")
    assert verdict.status == "refuted" and verdict.witness.rigorous
    assert "too large by a factor exp(2*w*(lambda + mu*(1 - p)))" in verdict.repair.advice


def test_a_generic_formula_is_not_refuted_where_it_is_zero_over_zero():
    generic = "(a - b)^2/(exp(a*t) - exp(b*t))^2"
    assert wo.check(generic, f"Piecewise((exp(-2*a*t)/t^2, a == b), ({generic}, True))")
