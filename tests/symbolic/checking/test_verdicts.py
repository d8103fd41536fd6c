"""Identities: what is proved, what only agrees, what is refuted and with which witness, and what stays undecided."""

import flint
import mpmath
import pytest
import sympy as sp

import wearout as wo


@pytest.mark.parametrize(
    ("left", "right", "reason"),
    [
        ("erf(x) + erfc(x)", "1", "erf + erfc = 1"),
        ("lowergamma(a, x) + uppergamma(a, x)", "gamma(a)", "γ(a, x) + Γ(a, x)"),
        ("uppergamma(a + 1, x)", "a*uppergamma(a, x) + x^a*exp(-x)", "Γ(a + 1, x)"),
        ("(x^2 - 1)/(x - 1)", "x + 1", "rational function"),
        ("Integral(exp(-u^b), (u, 0, x))", "lowergamma(1/b, x^b)/b", "same derivative in x"),
        ("Sum(1/k^2, (k, 1, oo))", "pi^2/6", "sums worked out"),
        ("0.1 + 0.2", "0.3", "same expression"),
    ],
)
def test_a_proof_comes_with_its_reason(check, left, right, reason):
    verdict = check(left, right)
    assert verdict.status == "proved" and reason in verdict.reason


def test_agreement_states_its_digits_and_its_points(check):
    verdict = check("floor(2*x)", "floor(x) + floor(x + 1/2)")
    assert verdict.status == "agrees" and verdict.points > 100
    assert f"40 digits at {verdict.points} admissible points" in verdict.reason


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        ("exp(-x) + 1e-25", "exp(-x)", None),
        ("exp(-x)*(1 + 1e-60)", "exp(-x)", None),
        ("Integral(exp(-u^2), (u, 0, x)) + 1e-25", "sqrt(pi)/2*erf(x)", None),
        ("sqrt((a - b)^2)", "a - b", None),
        ("Min(x, 1e9)", "x", None),
        ("Max(x, 1e-40)", "x", None),
        ("Max(log(x), 1000)", "1000", None),
        ("Min(n, 500)", "n", "n integer"),
        ("x + Piecewise((1, (x > 1.2345) & (x < 1.2346)), (0, True))", "x", None),
        ("x + exp(-1e6*(x - 3)^2)", "x", None),
        ("Abs(exp(x) - 2.718282*x)", "exp(x) - 2.718282*x", None),
        ("a + Max(0, a - 1e3)*Max(0, 1e-3 - b)*Max(0, c - 50)", "a", None),
        ("floor(x) + 1", "ceiling(x)", None),
        ("log(x^2)", "2*log(x)", "x real"),
        ("Sum(x^k, (k, 0, oo))", "1/(1 - x)", None),
        ("Integral(exp(-(a - b)*u), (u, 0, oo))", "1/(a - b)", None),
        ("exp(pi*sqrt(163))", "262537412640768744", None),
    ],
)
def test_a_tiny_or_a_local_difference_is_a_difference(check, left, right, assume):
    assert check(left, right, assume=assume, repair=False).status == "refuted"


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        ("sqrt((a - b)^2)", "a - b", "a > b"),
        ("Sum(x^k, (k, 0, oo))", "1/(1 - x)", "0 < x < 1"),
        ("sin(pi*n)", "0", "n integer"),
        ("a*x", "2*b*x", "a = 2*b"),
        ("Max(a, b, c)", "a", ["a > b", "b > c"]),
        ("gamma(x)*gamma(1 - x)", "pi/sin(pi*x)", None),
        ("Integral(exp(-(u - 1000)^2), (u, 0, oo))", "sqrt(pi)/2*erfc(-1000)", None),
    ],
)
def test_a_right_formula_holds_under_its_assumptions(check, left, right, assume):
    assert check(left, right, assume=assume)


def test_the_witness_is_simple_rigorous_and_true(check):
    witness = check("eta*gamma(1/beta)", "@weibull.mean", repair=False).witness
    assert witness.rigorous and all(value.p < 11 and value.q < 11 for value in witness.values())
    beta, eta = float(witness["beta"]), float(witness["eta"])
    mean = mpmath.quad(lambda t: mpmath.exp(-((t / eta) ** beta)), [0, eta, mpmath.inf])
    assert float(witness.left) == pytest.approx(mean, rel=1e-8)
    assert float(witness.right) == pytest.approx(eta * mpmath.gamma(1 / beta), rel=1e-8)


def test_the_witness_meets_the_assumptions(check):
    witness = check("Abs(a - b)", "a - b", assume="b > 1000*a", repair=False).witness
    assert witness["b"] > 1000 * witness["a"]


def test_a_refutation_by_quadrature_is_not_called_rigorous(check):
    assert not check("Integral(exp(-u^3 - u), (u, 0, x))", "x", repair=False).witness.rigorous


@pytest.mark.parametrize("assume", [["x > 2", "x < 1"], "exp(x) < 1"])
def test_no_admissible_point_is_no_pass(check, assume):
    verdict = check("x", "x", assume=assume)
    assert verdict.status == "undecided" and "assumptions" in verdict.reason and not verdict


def test_a_formula_with_a_missing_case_is_no_pass(check):
    assert not check("Piecewise((x, x < 1))", "x")


def test_a_spent_budget_is_undecided():
    verdict = wo.check("Integral(Integral(exp(-u^a - v*u), (u, 0, v)), (v, 0, x)) <= x^2", seconds=0.001)
    assert verdict.status == "undecided" and "budget" in verdict.reason


def test_an_astronomical_floor_does_not_end_the_process(check):
    assert check("floor(exp(x)) <= exp(x)")


def test_sympy_is_accepted_on_either_side(check):
    x = sp.Symbol("x")
    assert check(sp.erf(x) + sp.erfc(x), 1).status == "proved"
    assert check("x^2", x**3, repair=False).status == "refuted"
    assert check(sp.exp(x) >= 1 + x)


def test_no_global_state_is_touched(check):
    before = mpmath.mp.prec, flint.ctx.prec
    check("erf(x)", "erfc(x)")
    assert (mpmath.mp.prec, flint.ctx.prec) == before


def test_the_assertion_passes_or_explains():
    assert wo.assert_holds("erf(x) + erfc(x) = 1").status == "proved"
    with pytest.raises(AssertionError, match=r"(?s)refuted.*witness.*add a\*b"):
        wo.assert_holds("a^2 + a*b + b^2", "(a + b)^2")
    with pytest.raises(AssertionError, match="undecided"):
        wo.assert_holds("x = x", assume="x < 1, x > 2")


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["x"], {}, "nothing to check"),
        (["", "x"], {}, "nothing to read"),
        ([None, "x"], {}, "must be a text"),
        (["x", "x"], {"seconds": -1}, "budget"),
        (["x", "x"], {"claim": "truth"}, "identity"),
        (["x", "x"], {"claim": "minimiser"}, "policy"),
        (["x", "x"], {"tolerance": 0}, "tolerance"),
        (["x", "x"], {"assume": "x"}, "condition"),
        (["x+" * 6000 + "x", "x"], {}, "limit"),
        (["__import__('os').system('true')", "x"], {}, "column 1"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(wo.InputError, match=message):
        wo.check(*arguments, **options)
