"""LaTeX and pasted Unicode, each beside the plain text that means the same."""

import pytest

import wearout as wo

ALIKE = [
    (r"\log{\left(x \right)}^{2}", "log(x)^2"),
    (r"\lambda(\lambda - p\mu)", "lambda^2-lambda*p*mu"),
    (r"\frac12 x", "x/2"),
    ("e^{-x}x", "x*exp(-x)"),
    ("e^x y", "y*exp(x)"),
    ("e^(-x)", "exp(-x)"),
    ("E^2", "E*E"),
    ("x^2y", "x^2*y"),
    (r"\ln x^2", "2*log(x)"),
    (r"\ln^2 x", "log(x)^2"),
    (r"\ln(x)^2", "log(x)^2"),
    (r"\exp(x)^2", "exp(2*x)"),
    (r"\log_2 x", "log(x)/log(2)"),
    (r"\exp\{-x\}", "exp(-x)"),
    (r"\exp\left[-x\right] y", "y*exp(-x)"),
    (r"\sqrt[3]{x}", "x^(1/3)"),
    (r"\sqrt2 x", "sqrt(2)*x"),
    ("√2x", "sqrt(2)*x"),
    ("-x^2", "-(x*x)"),
    ("2^{-1}x", "x/2"),
    ("a/b/c", "a/(b*c)"),
    (r"a/b\cdot c", "a*c/b"),
    ("2x + 3y", "2*x+3*y"),
    ("2 x", "2*x"),
    ("(a+b)(a-b)", "a^2-b^2"),
    ("a(b+c)", "a*b+a*c"),
    ("p(1-p)", "p-p^2"),
    (r"\mu(1-p)^2", "mu*(1-p)^2"),
    ("c_1(1-e^{-aT})", "c_1-c_1*exp(-a*T)"),
    ("c_{1} x", "c_1*x"),
    ("c₁ × x² − 1", "c_1*x^2-1"),
    ("x⁻¹", "1/x"),
    ("½ x", "x/2"),
    ("1{,}5 x", "1.5*x"),
    ("2e^{-x}", "2*exp(-x)"),
    ("2e-x", "2*exp(1)-x"),
    (r"1.5\times10^{-3} x", "0.0015*x"),
    (r"\beta t^{\beta-1}", "beta*t^(beta-1)"),
    (r"\beta(t/\eta)^{\beta-1}", "beta*(t/eta)^(beta-1)"),
    (r"\lambda(\lambda t)", "lambda^2*t"),
    (r"\gamma(a,x)+\Gamma(a,x)", "Gamma(a)"),
    (r"\gamma(1+x)", "gamma*(1+x)"),
    ("γ(1+x)", "gamma*(1+x)"),
    ("β(1+x)", "beta*(1+x)"),
    (r"\frac{d}{dx} x^2", "2*x"),
    (r"\frac{d}{dx}\left(x^2\right) + x", "3*x"),
    (r"\frac{\mathrm{d}}{\mathrm{d}x} e^{-ax}", "-a*exp(-a*x)"),
    (r"\frac{d^2}{dx^2} x^3", "6*x"),
    (r"\frac{\partial^2}{\partial x \partial y} x^2 y^2", "4*x*y"),
    ("(x^2)'", "2*x"),
    (r"\int_0^x u \, du + 1", "x^2/2+1"),
    (r"\int_0^x x dx", "x^2/2"),
    (r"\int_0^1\int_0^y x y \,dx\,dy", "1/8"),
    (r"\int_0^T d \cdot t \, dt", "d*T^2/2"),
    (r"\int\limits_{0}^{+\infty} e^{-\lambda t}\,\mathrm dt", "1/lambda"),
    (r"\int_0^1 \frac{dx}{1+x}", "log(2)"),
    (r"\int_0^\infty t^{a-1}e^{-t}dt", "gamma(a)"),
    ("[x^2]_0^a", "a^2"),
    (r"\left. x^2 \right|_{x=3}", "9"),
    (r"\max(a,b)+\min\{a,b\}", "a+b"),
    ("(x-y)^+", "Max(x-y,0)"),
    (r"I(x \le y) + I(x > y)", "1"),
    (r"\mathbf{1}_{\{x \le y\}} + \mathbb{1}_{x > y}", "1"),
    (r"\mathbb{1}_{[0,1]}(x)", "Piecewise((1,x<=1),(0,True))"),
    (r"\begin{cases} x & x<1 \\ 1 & \text{otherwise}\end{cases}", "Min(x,1)"),
    (r"\binom{n}{2}", "n*(n-1)/2"),
    (r"{n \choose 2}", "n*(n-1)/2"),
    (r"\operatorname{erf}(x)+\text{erfc}(x)", "1"),
    (r"\mathrm{e}^{-x}", "exp(-x)"),
    (r"\color{red}{x}+x", "2*x"),
    (r"\textcolor{red}{x}+x", "2*x"),
    (r"\frac{\cancel{a}b}{\cancel{a}}", "b"),
    (r"50\%", "1/2"),
    ("2^3^2", "512"),
    ("a - -b", "a+b"),
    ("𝜆𝑡", "lambda*t"),
    ("lambda t", "lambda*t"),
    ("exp(-lambda t)", "exp(-lambda*t)"),
    (r"\hat\lambda \tilde{x}", r"\tilde x \hat{\lambda}"),
    (r"\sum_{k=0}^{n} k + 1", "n*(n + 1)/2 + 1"),
    (r"\sum_{n\ge 0} \frac{x^n}{n!}", "exp(x)"),
    (r"\Phi\left(\frac{x}{2}\right)", "(1 + erf(x/sqrt(8)))/2"),
]


@pytest.mark.parametrize(("typeset", "plain"), ALIKE)
def test_it_reads_as_the_plain_text_does(check, typeset, plain):
    verdict = check(typeset, plain)
    assert verdict, verdict


@pytest.mark.parametrize(
    "ending",
    [
        r"\tag{3.4}",
        r"\quad (3.4)",
        r", \label{eq:a} \nonumber",
        r"\quad \text{formule (5)}",
        r"(\text{par } (2.4.6)).",
        r"&& \text{(linearity)}",
        r"\qquad \text{by \eqref{eq:a}}",
    ],
)
def test_tags_and_remarks_are_dropped(check, ending):
    assert check(f"x + x = 2y {ending}", repair=False).reading == "2*x = 2*y"


@pytest.mark.parametrize(
    "form",
    [
        r"{} \quad (\text{{pour }} x \leq y)",
        r"{} \quad \text{{(for $x \leq y$)}}",
        r"{} \text{{ if }} x \leq y",
        r"{}, \quad x < y",
        r"\forall x \in ]0, y[, {}",
    ],
)
def test_a_side_condition_is_honoured(check, form):
    assert check(form.format("|x - y| = y - x"))
    assert check(form.format("|x - y| = x - y"), repair=False).status == "refuted"


@pytest.mark.parametrize("name", [r"\bar{x}", r"\hat x", "x'", "x^*", "x_1", "x_{i+1}", "X"])
def test_a_mark_makes_another_name(check, name):
    assert check(name, "x", repair=False).status == "refuted"


def test_a_letter_before_a_bracket_is_a_function_only_if_declared(check):
    text = r"\lambda(t - p) = \lambda(t - p)"
    assert check(text).reading.startswith("lambda*(")
    assert check(r"\lambda(2t) = 2\lambda(t)", "Rayleigh(scale=s)", notation={"lambda": "hazard"})


def test_the_reading_is_echoed(check):
    assert r"read as: survival = exp(-0.7*lambda*t)" in str(check(r"e^{-0{,}7\lambda t}", "@exponential.survival"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"1/2\pi", "above or below the stroke"),
        (r"\ln a b", "inside the ln"),
        (r"2\frac{1}{2}", "mixed number"),
        (r"\alpha^23", "one digit"),
        (r"\sin^{-1} x", "inverse function or a reciprocal"),
        (r"\phi(x)", "unknown function 'phi'"),
        (r"\sum_{k=0}^n k + k", "reach this term"),
        (r"\int_0^1 x", "no differential"),
        (r"a \pm b", "two formulas"),
        (r"1 + \dots + n", "ellipsis"),
        (r"\frac{1}{x", "never closed"),
        (r"\farc{1}{x}", r"did you mean '\\frac'"),
        ("exp(-ax) + a", "one name or a product"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused_with_its_place(text, message):
    with pytest.raises(wo.InputError, match=rf"column \d+: .*{message}"):
        wo.check(text, "x")
