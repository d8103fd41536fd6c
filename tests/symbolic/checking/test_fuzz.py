"""Whatever is typed gives a verdict or an InputError; and what a printer wrote reads back to the same value."""

import contextlib
import random

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import wearout as wo
from symbolic.checking.verdict import as_echo

PLAIN = (
    "x y t T a 0 1 2 0.5 1e9 1e-400 oo pi + - * / ^ ** ( ) [ ] , ; = := < >= != => <=> -> as ' \" . _ & | ! ² √ λ − ≈ "
    "exp( log( sqrt( gamma( floor( Min( Abs( Piecewise( Integral( Sum( diff( limit( S( r( mean survival cost_rate "
    "for where and is increasing in __import__( lambda"
)
LATEX = (
    r"x y t T d e 0 1 2 10 0{,}5 + - ^ _ { } { } ( ) [ ] | , . ' ! = < \le \approx \iff \to \infty \frac \sqrt \int "
    r"\int_0^ dx \sum_{k=0}^ \sum \prod \lim \lim_{x\to0} \left( \right) \left. \bar \bar{F}( \Gamma( \gamma \Phi( \ln "
    r"\exp \max \mathbb{1} \text{ \text{if} \mathrm \begin{cases} \end{cases} & \\ \quad \forall \in \frac{d}{dx} "
    r"\over \choose \cdot \tag{1} \binom \boxed \underbrace \Delta \% \color{red} {}_2F_1 ^* $ % ½ ₁ ̄ \xrightarrow"
)
SHAPES = [
    *["({})+({})", "({})-({})", "({})*({})", "({})/({})", "({})^({})", "exp({})", "log({})", "sqrt({})", "floor({})"],
    *["Min({},{})", "Abs({})", "erfc({})", "gamma({})", "uppergamma({},{})", "diff({},x)", "limit({},x,oo)"],
    *["Integral({},(x,0,{}))", "Sum({},(k,0,{}))", "Piecewise(({},x<1),({},True))", "LambertW({})", "tan({})"],
]
TYPESET_SHAPES = [
    *["{}+{}", "{}-{}", "{} {}", r"\frac{{{}}}{{{}}}", "({})^{{{}}}", "e^{{{}}}", r"\ln({})", r"\sqrt{{{}}}", "|{}|"],
    *[
        r"\int_0^{{{}}} {} dx",
        r"\sum_{{k=1}}^{{\infty}} {}",
        r"\lim_{{x\to 0}} {}",
        r"\Gamma({}, {})",
        "[{}]'",
        "({})!",
    ],
    *[r"\frac{{d}}{{dx}}[{}]", r"[{}]_0^{{{}}}", r"\lfloor {} \rfloor"],
]
SEEDS = [pytest.param(seed, marks=[pytest.mark.slow] * (seed > 0)) for seed in range(12)]


def survives(check, text, against):
    with contextlib.suppress(wo.InputError):
        verdict = check(text, against, seconds=0.3, repair=False)
        assert verdict.status in ("proved", "agrees", "refuted", "undecided")
        assert verdict.status in str(verdict) and verdict.as_dict()["steps"]


def grown(shapes, rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(["x", "x", "y", "k", "0", "1", "2", "-1", "0.5", "1000"])
    return rng.choice(shapes).format(grown(shapes, rng, depth - 1), grown(shapes, rng, depth - 1))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("pieces", [PLAIN, LATEX], ids=["plain", "latex"])
def test_any_row_of_tokens(check, pieces, seed):
    rng = random.Random(seed)
    for _ in range(400):
        text = rng.choice(["", " "]).join(rng.choices(pieces.split(), k=rng.randint(1, 7)))
        survives(check, text, rng.choice([None, "x", "@exponential.survival", "@age_exponential"]))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("shapes", [SHAPES, TYPESET_SHAPES], ids=["plain", "latex"])
def test_any_well_formed_claim(check, shapes, seed):
    rng = random.Random(seed)
    for _ in range(25):
        ending = rng.choice(["= {}", "= {}", "< {}", ">= {}", "is increasing in x"]).format(grown(shapes, rng, 1))
        survives(check, f"{grown(shapes, rng, 3)} {ending}", None)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_assumption_and_any_notation(seed):
    rng = random.Random(seed)
    for _ in range(200):
        text = " ".join(rng.choices((PLAIN + " " + LATEX + " x = > 1" * 20).split(), k=rng.randint(1, 5)))
        with contextlib.suppress(wo.InputError):
            assert wo.check("x", "x", seconds=0.3, **{rng.choice(["assume", "notation"]): text}).status != "refuted"


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(text=st.text(max_size=30))
def test_any_text(check, text):
    survives(check, text, "x")


@pytest.mark.parametrize("seed", SEEDS)
def test_any_file(tmp_path, seed):
    rng = random.Random(seed)
    lines = ["model Exponential(rate=a)", "% model AnyLaw()", "assume", "let", "given", "optimality", "skip", "$$"]
    lines += [r"\begin{align}", r"\end{align}", "<!--", "-->", "```", "> $$", r"\newcommand{\a}[1]{\a{#1}}", "x = x"]
    for _ in range(100):
        path = tmp_path / f"sheet.{rng.choice(['txt', 'tex', 'md'])}"
        rows = (rng.choice(lines) + " ".join(["", *rng.choices(LATEX.split(), k=rng.randint(0, 2))]) for _ in range(5))
        path.write_text("\n".join(rows), encoding="utf-8")
        with contextlib.suppress(wo.InputError):
            verdict = wo.check_file(path, seconds=0.3)
            assert verdict.steps or "nothing was judged" in verdict.reason


def built(rng, depth):
    x, y = sp.symbols("x y", positive=True)
    if not depth:
        return rng.choice([x, y, sp.Integer(2), sp.Rational(7, 10), sp.Rational(1, 3)])
    a, b = built(rng, depth - 1), built(rng, rng.randrange(depth))
    return rng.choice([a + b, a - b, a * b, a / (1 + b**2), sp.exp(-a), sp.log(1 + a**2), (1 + a**2) ** y, sp.erf(a)])


@pytest.mark.parametrize("seed", SEEDS)
def test_what_sympy_typesets_and_what_we_echo_read_back_alike(check, seed):
    rng = random.Random(seed)
    for _ in range(12):
        expr = built(rng, 3)
        for text in (sp.latex(expr, mul_symbol="dot"), as_echo(expr)):
            assert check(text, expr, repair=False), text
