import mpmath
import pytest
import sympy as sp

import wearout as wo

ALERT = "AlertDelay(failure=Exponential(rate=a), delay=Exponential(rate=b), p=p)"


def test_a_special_case_takes_over_only_what_holds_there():
    model = wo.parse(ALERT)
    a, b, p = model.parameters.values()
    special = model.special_case(a, b * p)
    reasons = {name: special.quantity(name).step.substeps[0].reason for name in ("failure_subsurvival", "survival")}
    assert "general formula holds" in reasons["failure_subsurvival"]
    assert "general formula holds" not in reasons["survival"]
    # What a user derives with that value is not the abridged case.
    assert "total probability" in str(model.given(a=b * p).failure_subsurvival.derivation)


@pytest.mark.parametrize("p", [sp.Rational(2, 5), 0])
def test_its_formula_is_the_definition(p):
    """P(Y ≤ Z | W > t), with a = 6/5 and b = 3, so that a = b·p in the first case."""
    at, share = 0.7, float(p)

    def failing(z):
        return 1.2 * mpmath.exp(-1.2 * z)

    survival = mpmath.quad(lambda z: failing(z) * mpmath.exp(-3 * max(at - share * z, 0)), [at, at / 0.4, mpmath.inf])
    failures = mpmath.quad(lambda z: failing(z) * mpmath.exp(-3 * (1 - share) * z), [at, mpmath.inf])
    phi = wo.parse(ALERT).phi.expr
    values = {"a": sp.Rational(6, 5), "b": 3, "p": p, "t": sp.Rational(7, 10)}
    found = phi.subs({symbol: values[symbol.name] for symbol in phi.free_symbols}, simultaneous=True)
    assert float(found) == pytest.approx(float(1 - failures / survival), rel=1e-12)
