"""Roots of many functions at once."""

import numpy as np
import pytest

from numeric.roots.positive_arrays import find_crossings


def test_crossings_tell_a_root_from_its_absence():
    levels = np.array([0.5, 2.0, -1.0])
    assert list(find_crossings(lambda x, i: x / (1 + x) - levels[i], np.full(3, 7.0))) == pytest.approx([1, np.inf, 0])
