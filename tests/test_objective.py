"""The loss and the penalty, against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from sklearn.metrics import mean_pinball_loss

from shlos.objective import check_loss, mcp, mcp_slope


@pytest.mark.parametrize("tau", [0.1, 0.5, 0.75])
def test_check_loss_is_the_pinball_loss(tau):
    y = np.random.default_rng(0).normal(size=50)
    expected = mean_pinball_loss(y, np.zeros(50), alpha=tau)
    assert check_loss(y, tau).mean() == pytest.approx(expected)


def test_the_quantile_minimises_the_check_loss():
    y = np.arange(1, 12)
    assert y[check_loss(y[:, None] - y, 0.3).sum(axis=0).argmin()] == 4


@pytest.mark.parametrize("tau", [0, 1, -0.1, 50, np.nan])
def test_check_loss_refuses_other_quantiles(tau):
    with pytest.raises(ValueError, match="quantile must be strictly between 0 and 1"):
        check_loss([1.0], tau)


@pytest.mark.parametrize("size", [0, 0.4, -0.4, 3, 7])
def test_mcp_is_the_integral_that_defines_it(size):
    area = quad(lambda u: 0.5 * max(1 - u / 3, 0), 0, abs(size), points=[3])[0]
    assert mcp(size, sparsity=0.5, concavity=6) == pytest.approx(area)


@pytest.mark.parametrize("concavity", [1.5, 6, np.inf])
def test_mcp_slope_is_the_derivative(concavity):
    u = np.linspace(0.01, 5, 40)
    rise = mcp(u + 1e-6, 0.5, concavity) - mcp(u - 1e-6, 0.5, concavity)
    assert_allclose(mcp_slope(u, 0.5, concavity), rise / 2e-6, atol=1e-6)


def test_infinite_concavity_is_the_lasso_even_at_zero_sparsity():
    assert_allclose(mcp([[-3], [2]], [0, 0.5], np.inf), [[0, 1.5], [0, 1]])


@pytest.mark.parametrize("function", [mcp, mcp_slope])
def test_the_penalty_refuses_negative_tuning_values(function):
    with pytest.raises(ValueError, match="sparsity must be 0 or more; got -1"):
        function(1.0, [1, -1])
    with pytest.raises(ValueError, match="concavity must be positive; got 0"):
        function(1.0, 1.0, 0)
