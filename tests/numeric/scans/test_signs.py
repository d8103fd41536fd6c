"""Scans of the half-line, on functions whose roots are known."""

import pytest
import sympy as sp

from numeric.scans.signs import first_negative, sign_changes

x, scale = sp.symbols("x s", positive=True)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_the_stretches_of_one_sign_lie_between_the_roots_at_any_scale(unit):
    found = sign_changes((x - scale) * (x - 3 * scale), x, sp.oo, (), {scale: unit}, guide=x / scale)
    (first, _, before), (second, start, end), (third, after, _) = found
    assert (first, second, third) == (1, -1, 1)
    assert before < unit < start < end < 3 * unit < after


def test_a_dip_far_narrower_than_the_grid_is_found():
    shallow = sp.Rational(1, 10**8)
    place = first_negative((x - 7) ** 2 - shallow, x, sp.oo, (), {}).removeprefix("it fails at x = ")
    assert float(place) == pytest.approx(7, abs=1e-4)
    assert first_negative((x - 7) ** 2 + shallow, x, sp.oo, (), {}) is None
