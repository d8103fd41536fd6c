"""A long sheet, as a reader meets it."""

import math
from operator import add, mul, sub

import pytest
import sympy as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from sympy.core.function import AppliedUndef

import wearout as wo
from numeric.expressions.nodes import release_numbers
from symbolic.modelling import derivation_sheet, working
from wearout.extend import POSITIVE, RenewalReward, argument
from wearout.rendering import latex_of, text_of
from wearout.rendering.book_forms import as_in_a_book
from wearout.rendering.editing import edited
from wearout.rendering.naming import Line, with_names

ALERT = "AlertDelay(failure=Rayleigh(scale=s), delay=Exponential(rate=mu), p=p)"
LOGNORMAL = "AgeReplacement(LogNormal(mu=m, sigma=sigma), preventive_cost=c_p, failure_cost=c_f)"


@pytest.fixture(scope="module")
def sheet():
    return wo.parse(ALERT).derivation


def test_no_line_passes_120_columns(sheet):
    terms = sp.Add(*sp.symbols("first_long_name:30"))
    for steps in (sheet, wo.Step("Title", substeps=(wo.Step("A sum.", (sp.Symbol("x"), 1 / terms)),))):
        assert max(map(len, str(steps).splitlines())) <= 120
    assert all(f"first_long_name{k}" in str(steps) for k in range(30))


def opened(expr, told=()):
    """With each name, and Φ, replaced by what it stands for."""
    for _ in range(3):
        for name, meaning in (each.args for each in told):
            expr = (
                expr.replace(name.func, sp.Lambda(name.args, meaning)) if name.args else expr.xreplace({name: meaning})
            )
    expr = expr.replace(sp.Function("Phi"), lambda z: (1 + sp.erf(z / sp.sqrt(2))) / 2)
    return release_numbers(expr.replace(sp.Function("Phi^-1"), lambda q: sp.sqrt(2) * sp.erfinv(2 * q - 1)))


def assert_equal(first, second):
    first, second = (x.replace(sp.erfcinv, lambda y: sp.erfinv(1 - y)) for x in (opened(first), second))
    symbols = sorted(first.free_symbols | second.free_symbols, key=str)
    point = {symbol: sp.Rational(k + 3, 2 * k + 17) for k, symbol in enumerate(symbols)}
    assert complex(second.xreplace(point).evalf(20)) == pytest.approx(
        complex(first.xreplace(point).evalf(20)), rel=1e-13
    )


@pytest.mark.parametrize("model", [ALERT, LOGNORMAL])
def test_each_section_says_what_its_names_stand_for(model):
    sheet, changed = wo.parse(model).derivation, 0
    for plain, named in zip(sheet.substeps, with_names(sheet).substeps, strict=True):
        pairs = list(zip(plain.walk(), named.walk(), strict=True))
        told = [c for old, new in pairs for c in new.conditions[len(old.conditions) :]]
        for before, after in (pair for old, new in pairs for pair in zip(old.equation, new.equation, strict=True)):
            if before != after and not before.has(sp.Integral, AppliedUndef) and isinstance(before, sp.Expr):
                changed += after != as_in_a_book(before)
                assert_equal(before, opened(after, told))
    assert changed >= 3


p, rate, x = sp.Symbol("p", nonnegative=True), *sp.symbols("mu x", positive=True)
ARGUMENTS = st.sampled_from([x, rate - p * rate, p - 1, -x - rate, x - rate, 1 + x - p * x, rate * (p + x / rate**2)])
FORMULAS = st.recursive(
    ARGUMENTS
    | st.builds(
        lambda f, z, k: f(z / k), st.sampled_from([sp.erf, sp.erfc]), ARGUMENTS, st.sampled_from([1, sp.sqrt(2)])
    )
    | st.sampled_from([sp.erfcinv(2 * p), sp.Rational(1, 4), sp.exp(-x)]),
    lambda inner: st.builds(
        lambda f, a, b: f(a, b), st.sampled_from([add, sub, mul, lambda a, b: a / (b**2 + 1)]), inner, inner
    ),
    max_leaves=5,
)


@given(FORMULAS)
@settings(max_examples=60, deadline=None, derandomize=True, phases=[Phase.generate])
def test_the_form_of_a_book_has_the_same_value(formula):
    assert_equal(formula, opened(as_in_a_book(formula)))


def test_a_group_of_parameters_has_one_name_and_a_normal_integral_is_phi(sheet):
    text = str(sheet)
    assert "P_Y = a·√(2·π)·exp(a²/2)·Φ(−a)" in text and "where a = μ·s·(1 − p)" in text
    assert "erf" not in text and "p − 1" not in text and "μ − μ·p" not in text
    assert "Φ is the standard normal distribution function" in text and "By total probability" in text
    for format in ("latex", "latex-fragment", "markdown"):
        assert r"\Phi(-a)" in wo.report(sheet, format=format)


def test_the_table_of_results_does_not_pass_one_case_off_as_the_whole(sheet):
    (table,) = (step for step in sheet.substeps if step.is_table)
    joint, survival = table.substeps[:2]
    assert not joint.equation and "S_Z(t/p) + ∫[t, t/p]" in str(survival)


def test_a_printed_normal_form_reads_back():
    law = wo.LogNormal(mu="mu", sigma="sigma")
    assert str(law.quantile) == "Q(q) = exp(μ + σ·Φ⁻¹(q))" and str(law.cdf) == "F(t) = Φ((log(t) − μ)/σ)"
    for quantity in (law.quantile, law.cdf):
        assert wo.check(text_of(quantity.formula), quantity) and wo.check(latex_of(quantity.formula), quantity)


def test_the_usual_case_comes_first():
    text = str(wo.parse(LOGNORMAL).derivation)
    assert "K(T) = c_f − (c_f − c_p)·Φ((m − log(T))/σ)" in text and "c_p − c_f" not in text
    assert "where z(T) = (log(T) − m)/σ" in text


def test_the_limits_of_an_integral_are_in_order():
    model = wo.parse("AlertDelay(failure=Weibull(shape=k, scale=s), delay=Exponential(rate=mu), p=p)")
    (integral,) = model.failure_probability.formula.atoms(sp.Integral)
    assert integral.limits[0][1:] == (0, sp.oo)


def test_under_a_discount_the_reasons_name_it():
    policy = wo.AgeReplacement(wo.Gamma(shape=2, scale=1), preventive_cost=1, failure_cost=3, discount="d")
    best = policy.optimum(d=[0.001, 2])
    assert best.time[0] < 5 and best.time[1] == math.inf and "interest" in best.reason[1]
    assert "renewal–reward" not in str(policy.cost_rate.derivation)


def test_no_equation_is_said_twice():
    text = str(wo.parse("Random(Z=Exponential(rate=2))").query("E(Z)").derivation)
    assert text.count("E(Z) =") == 1 and "= 1/2 = 0.5" in text and "Mean E(Z)" in text


def test_an_integral_is_cited_from_within_another_step():
    law = wo.Law(hazard="a + b*t")
    text = str(derivation_sheet(law, [law.variance, law.incomplete_moment, law.skewness, law.kurtosis]))
    assert "dx was found under “Variance”" in text and "This integral was worked under “Skewness”" in text


def test_a_product_of_generating_functions_is_plainly_infinite():
    mgf = wo.parse("Convolution(Exponential(rate=0.2), Exponential(rate=0.5))").mgf
    assert "∞/" not in str(mgf) and "if s ≥ 1/5\n" in str(mgf)


def test_an_antiderivative_is_worked_once_and_the_special_values_come_last(sheet):
    text = str(sheet)
    assert text.count("Complete the square") == 2 and text.count("was found under “Joint survival”") == 2
    assert sheet.substeps[-1].reason == "Special values" and text.count("Derived afresh") == 1
    assert "S_W(t) = exp(−μ·t − t²/(2·s²))" in str(sheet.substeps[-1])


def test_a_sheet_opens_with_its_setting_its_notation_and_its_results():
    setting, results, *steps = wo.parse(
        "MinimalRepair(Weibull(shape=2, scale=1), preventive_cost=4, repair_cost=1)"
    ).derivation.substeps
    assert "Replace every T." in str(setting) and "Λ the cumulative hazard" in str(setting)
    assert results.is_table and "C(T) = (4 + T²)/T" in str(results) and "Optimal period" in str(results)
    assert "renewal–reward theorem" in "".join(map(str, steps))


def test_a_quarter_in_a_formula_is_a_fraction():
    assert str(wo.RenewalProcess(wo.Erlang(shape=2, rate="a")).asymptote).endswith("a·t/2 − 1/4")


def test_a_quantity_that_is_derived_again_has_one_section():
    law = wo.Weibull(shape="k_once", scale=1)
    mean = law.mean
    working._derived.cache_clear()
    titles = [step.reason for step in derivation_sheet(law, [mean, law.hazard, law.survival]).substeps]
    assert titles.count("Survival function") == 1


def test_the_docstring_of_ones_own_model_is_its_setting():
    class Idle(RenewalReward):
        """Idling costs `price` times t^{2}; see `cost_rate`."""

        price = argument(POSITIVE)

        def cycle(self):
            return {"length": "T", "cost": "1 + price*(T - Min(X, T))^2"}

    sheet = Idle(wo.AnyLaw(), price=7).derivation
    assert "Idling costs 7 times t^2; see cost rate." in str(sheet.substeps[0])


def test_a_quantity_that_ends_with_the_support_says_where_it_is_defined():
    model = wo.parse("IndependentRisks(failure=Uniform(low=0, high=a), preventive=Exponential(rate=b))")
    assert str(model.failure_subhazard) == "λ_c(t) = 1/(a − t)\nwhere t < a"
    assert "(1 − z/a)·exp(−b·y)   if z < a" in str(model.joint_survival)
    t = sp.Symbol("t", positive=True)
    pieces = sp.Piecewise((1, t < 1), (t, t < 2), (sp.nan, True))
    assert "undefined otherwise" in text_of(pieces) and r"\text{undefined}" in latex_of(pieces)


def test_a_sheets_own_names_give_way_to_the_parameters():
    model = wo.parse("MinimalRepair(AnyLaw(), preventive_cost=K, repair_cost=K_0)")
    sheet = str(model.derivation)
    assert "K_1(T) = K + K_0·Λ(T)" in sheet and "K_1′(T) =" in sheet and "K_1 for K" in sheet
    assert "K(T)" not in sheet and "K_{1}(T)" in wo.report(model, format="latex")
    law = str(wo.Exponential(rate="S").hazard.derivation)
    assert "r(t) = f(t)/S_0(t) = S" in law


def test_a_condition_and_a_sum_have_each_letter_once():
    a, b, T, y, z, Z = sp.symbols("a b T y z Z", positive=True)
    p = sp.Symbol("p", nonnegative=True)
    assert text_of(z > y + p * z) == text_of(y + p * z < z) == "y < (1 − p)·z"
    assert text_of(y + p * Z > Z) == "y + p·Z > Z"
    assert text_of(1 + a * T - b * T) == "1 + (a − b)·T"


@settings(phases=[Phase.generate], max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.integers(-3, 3), min_size=6, max_size=6), st.sampled_from([add, mul, sub]))
def test_pieces_in_one_table_keep_their_values(k, join):
    a, t = sp.symbols("a t", positive=True)
    first = sp.Piecewise((k[0] * t + a * t, t < a), (k[1] + a, True))
    second = sp.Piecewise((first + k[2], t > k[3] + a * t), (sp.exp(k[4] * t), True))
    whole = join(first, second) + k[5] * t
    (shown,) = edited(wo.Step("", (sp.Symbol("g"), whole)), Line(lambda _: 0, 1)).equation[1:]
    assert shown.count(sp.Piecewise) <= 1
    for point in ({a: sp.Rational(i, 2), t: sp.Rational(j, 2)} for i in (1, 2, 5) for j in (1, 2, 4, 13)):
        assert sp.expand(as_in_a_book(shown).xreplace(point) - whole.xreplace(point)) == 0
