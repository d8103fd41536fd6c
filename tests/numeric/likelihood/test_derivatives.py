"""The chain rule and the scan, against SymPy's derivatives and a plain loop."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from numeric.likelihood import jets
from numeric.likelihood.recursion import scan

QUICK = settings(max_examples=25, deadline=None, derandomize=True, phases=[Phase.generate])
NAMES = a, b = sp.symbols("a b")
FORMULA = sp.log(a * b + a**3) * sp.exp(-b) - a**b
GRADIENT, HESSIAN = (sp.lambdify(NAMES, x) for x in ([*map(FORMULA.diff, NAMES)], sp.hessian(FORMULA, NAMES)))


@given(st.floats(0.2, 5), st.floats(0.2, 5))
@QUICK
def test_a_jet_carries_its_gradient_and_its_hessian(first, second):
    x, y = (jets.Jet(np.float64(value), 0.0, {k: 1.0}, {}) for k, value in enumerate((first, second)))
    found = jets.log(x * y + jets.whole_power(x, 3)) * jets.exp(-y) - jets.power(x, jets.log(x), y)
    assert [found.gradient[0], found.gradient[1]] == pytest.approx(GRADIENT(first, second), rel=1e-11, abs=1e-13)
    hessian = HESSIAN(first, second)
    assert found.hessian == pytest.approx({key: hessian[key] for key in [(0, 0), (0, 1), (1, 1)]}, rel=1e-11, abs=1e-13)


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 10)), min_size=1, max_size=40))
@QUICK
def test_the_scan_solves_a_linear_recursion(rows):
    expected = [0.0]
    for factor, term in rows:
        expected.append(factor * expected[-1] + term)
    assert scan(*np.array(rows).T) == pytest.approx(expected[1:], rel=1e-13)
