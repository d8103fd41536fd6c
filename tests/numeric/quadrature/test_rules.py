import numpy as np
import pytest
from numpy.polynomial import chebyshev

from numeric.quadrature.rules import chebyshev_antiderivative, chebyshev_nodes, gauss_legendre, tanh_sinh


@pytest.mark.parametrize("size", [1, 2, 12, 64])
def test_gauss_is_exact_up_to_its_degree(size):
    nodes, weights = gauss_legendre(size)
    assert weights @ nodes ** (2 * size - 2) == pytest.approx(2 / (2 * size - 1), rel=1e-13)


def test_tanh_sinh_tames_a_singular_end():
    odds, spacing = tanh_sinh(np.arange(-40, 41) / 8, 1 / 8)
    x = 1 / (1 + np.exp(-odds))
    assert np.sum(spacing / (2 + 2 * np.cosh(odds)) / np.sqrt(x)) == pytest.approx(2, rel=1e-13)


def test_a_chebyshev_series_integrates_its_function():
    angles, analysis = chebyshev_nodes(20)
    area = chebyshev_antiderivative(analysis @ np.exp(np.cos(angles))[:, None])[:, 0]
    assert chebyshev.chebval(0.3, area) == pytest.approx(np.exp(0.3) - np.exp(-1), rel=1e-13)
