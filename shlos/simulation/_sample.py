"""The design of section 3: its true coefficients, data, methods and criteria."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from shlos._checks import SHARE, check, integer
from shlos.basis import SplineBasis

N_POINTS = 281
_CURVE_BASIS = SplineBasis(n_intervals=70, degree=4)
_CURVE_SPREAD = 5.0
_SIGNAL_TO_NOISE = 4.0
SCALARS = ("z1", "z2")
SCALAR_COEF = np.array([0.5, 0.8])
TERMS = ("beta0", "beta1", "beta2")
PAPER_METHODS = {
    "Alt.1": dict(loss="squared", penalty="none"),
    "Alt.2": dict(loss="squared", penalty="separate"),
    "Alt.3": dict(loss="squared", penalty="hierarchical"),
    "Alt.4": dict(loss="quantile", penalty="none"),
    "Alt.5": dict(loss="quantile", penalty="separate"),
    "Proposed": dict(loss="quantile", penalty="hierarchical"),
}
USUAL_METHODS = (*PAPER_METHODS, "Default")  # what a study runs unless told otherwise
METHODS = (*USUAL_METHODS, "Auto")


# Every piece of an effect ends at a multiple of 1/40 and every knot is a multiple of
# 1/70, so all integrands are smooth within the panels of any multiple of this count.
PANELS = 280

_AUTHORS_ZERO = 0.01

# The two-point Gauss rule has equal weights, so a mean over its nodes serves both as
# an integral divided by a length and as a share of that length.
_COUNT = 5 * PANELS
_NODES = (
    np.arange(_COUNT)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5
).ravel() / _COUNT

_PER_EFFECT = ("ISE0", "ISE1", "fTPR", "fTNR", "fTPR_exact", "fTNR_exact")
NAMES = (
    *(f"{criterion}_{term}" for criterion in _PER_EFFECT for term in TERMS),
    "RMSE_gamma",
    "hierarchy_broken",
)


class Sample(NamedTuple):
    """A simulated data set.

    Attributes
    ----------
    X : DataFrame of shape (n, 2 + n_points)
        ``z1``, ``z2``, then the curve, each column named by its position in [0, 1].
    y : ndarray of shape (n,)
        The response.
    true_quantile : ndarray of shape (n,)
        The conditional quantile of ``y`` given each row: ``y`` without its error.
    """

    X: pd.DataFrame
    y: np.ndarray
    true_quantile: np.ndarray


def simulate(
    scenario: int = 1,
    case: int = 1,
    n: int = 300,
    quantile: float = 0.5,
    seed: int | np.random.SeedSequence | np.random.Generator = 0,
    n_points: int = N_POINTS,
) -> Sample:
    r"""Draw a sample from one setting of the paper's simulation study.

    .. math:: y = \int_0^1 X(t)\,[\beta_0(t) + z_1\beta_1(t) + z_2\beta_2(t)]\,dt
              + 0.5 z_1 + 0.8 z_2 + \epsilon

    The scalars are standard normal. A curve is a quartic spline on 71 even knots
    whose coefficients are normal with standard deviation 5.

    Parameters
    ----------
    scenario : {1, 2, 3}, default=1
        The coefficient functions; see :func:`true_coef_function`.
    case : {1, 2, 3}, default=1
        The errors. 1: normal, with a quarter of the signal's population variance.
        2: Student's t with 3 degrees of freedom. 3: normal, with standard deviation
        :math:`1.5\,|z_1 \int X \beta_1\,dt|`.
    n : int, default=300
        The number of rows.
    quantile : float, default=0.5
        :math:`\tau`. In every case the errors are shifted to make this quantile zero.
    seed : int, SeedSequence or Generator, default=0
        The same seed gives the same sample.
    n_points : int, default=281
        How many evenly spaced values of each curve go into ``X``. The response comes
        from the whole curve, so it does not depend on this.

    Returns
    -------
    Sample
        The named tuple ``(X, y, true_quantile)``.

    Examples
    --------
    >>> sample = simulate(scenario=2, case=3, n=100, quantile=0.7, n_points=5)
    >>> list(sample.X.columns)
    ['z1', 'z2', '0.0', '0.25', '0.5', '0.75', '1.0']
    >>> sample.y.shape
    (100,)
    """
    check("scenario", scenario, integer(1, 3))
    check("case", case, integer(1, 3))
    n = int(check("n", n, integer(1)))
    quantile = float(check("quantile", quantile, SHARE))
    columns, basis_values = _sampling(int(check("n_points", n_points, integer(2))))
    if not isinstance(seed, np.random.SeedSequence | np.random.Generator):
        seed = int(check("seed", seed, integer(0)))
    random = np.random.default_rng(seed)

    scalars = random.standard_normal((n, len(SCALARS)))
    curve_coef = random.normal(0, _CURVE_SPREAD, (n, _CURVE_BASIS.size))
    effects = curve_coef @ basis_integrals(scenario)
    interactions = scalars * effects[:, 1:]
    signal = effects[:, 0] + interactions.sum(axis=1) + scalars @ SCALAR_COEF
    if case == 2:
        error = random.standard_t(3, n) - special.stdtrit(3, quantile)
    else:
        scale = noise_scale(scenario) if case == 1 else 1.5 * abs(interactions[:, 0])
        error = scale * (random.standard_normal(n) - special.ndtri(quantile))

    table = np.empty((n, len(columns)))
    table[:, : len(SCALARS)] = scalars
    np.matmul(curve_coef, basis_values.T, out=table[:, len(SCALARS) :])
    return Sample(
        pd.DataFrame(table, columns=columns, copy=False), signal + error, signal
    )


@cache
def basis_integrals(scenario: int) -> np.ndarray:
    """Integrate each of the curves' B-splines (rows) against each effect (columns)."""
    nodes, weights = special.roots_legendre(8)
    t = ((np.arange(PANELS)[:, None] + (nodes + 1) / 2) / PANELS).ravel()
    weighted = true_coef_function(scenario, t) * np.tile(weights / 2 / PANELS, PANELS)
    return _CURVE_BASIS(t).T @ weighted.T


def noise_scale(scenario: int) -> float:
    """Return Case 1's sigma. The signal's terms are uncorrelated, so variances add."""
    functional = _CURVE_SPREAD**2 * np.sum(basis_integrals(scenario) ** 2)
    return float(np.sqrt((functional + SCALAR_COEF @ SCALAR_COEF) / _SIGNAL_TO_NOISE))


@lru_cache(maxsize=4)
def _sampling(n_points: int) -> tuple[list[str], np.ndarray]:
    """Return X's column names, and the curves' B-splines at those positions."""
    grid = np.linspace(0, 1, n_points).round(8)
    names = [np.format_float_positional(point, trim="0") for point in grid]
    return [*SCALARS, *names], _CURVE_BASIS(grid)


# The start and end of a stretch on which an effect is not zero, and its formula there.
_Piece = tuple[float, float, Callable[[np.ndarray], np.ndarray]]


def _arch(a: float, b: float, height: float) -> _Piece:
    """Half a period of a sine."""
    return a, b, lambda t: height * np.sin(np.pi * (t - a) / (b - a))


def _bowl(a: float, b: float, depth: float) -> _Piece:
    """A parabola that is zero at both ends."""
    return a, b, lambda t: 4 * depth * (t - a) * (t - b) / (b - a) ** 2


_LEFT: _Piece = (0.0, 0.3, lambda t: 2 * (1 - t) * np.sin(2 * np.pi * (t + 0.2)))
_RIGHT: _Piece = (0.7, 1.0, lambda t: 2 * t * np.sin(2 * np.pi * (t - 0.2)))

_PIECES = {
    1: [[_LEFT, _RIGHT], [_LEFT], [_RIGHT]],
    2: [
        [_arch(0.2, 0.3, 5), _arch(0.5, 0.6, -3), _arch(0.7, 0.8, 3.5)],
        [_bowl(0.2, 0.3, 2), _arch(0.5, 0.6, 5)],
        [_arch(0.5, 0.6, 2.5), _bowl(0.7, 0.8, 4)],
    ],
    3: [
        [
            _bowl(0.125, 0.15, 4),
            _arch(0.175, 0.2, 7),
            _arch(0.325, 0.35, -6),
            _arch(0.6, 0.625, 8),
            _arch(0.7, 0.725, -10),
            _arch(0.8, 0.825, 5),
            _arch(0.875, 0.9, -7),
        ],
        [
            _arch(0.125, 0.15, 10),
            _arch(0.325, 0.35, 6),
            _bowl(0.7, 0.725, 8),
            _arch(0.875, 0.9, 9),
        ],
        [_arch(0.175, 0.2, 5), _bowl(0.6, 0.625, 10), _arch(0.8, 0.825, 7)],
    ],
}


def true_coef_function(scenario: int, t: ArrayLike) -> np.ndarray:
    r"""Evaluate a scenario's :math:`\beta_0^*`, :math:`\beta_1^*`, :math:`\beta_2^*`.

    Parameters
    ----------
    scenario : {1, 2, 3}
        The paper's Scenario I, II or III.
    t : array-like
        Points in [0, 1].

    Returns
    -------
    ndarray of shape (3, len(t))
        The main effect, then the interactions with ``z1`` and ``z2``.

    Examples
    --------
    >>> true_coef_function(1, [0.05, 0.5, 0.95]).round(3)
    array([[ 1.9,  0. , -1.9],
           [ 1.9,  0. ,  0. ],
           [ 0. ,  0. , -1.9]])
    """
    effects = _PIECES[check("scenario", scenario, integer(1, 3))]
    points = np.atleast_1d(np.asarray(t, dtype=float))
    if points.ndim != 1 or not np.all((points >= 0) & (points <= 1)):
        raise ValueError(
            "t must be a 1-D list of points from 0 to 1; "
            f"got {np.array2string(points, threshold=6)}."
        )
    values = np.zeros((len(effects), points.size))
    for row, pieces in zip(values, effects, strict=True):
        for start, end, formula in pieces:
            # A formula gives 1e-16, not 0, where it meets a null region.
            inside = ((points > start) | (start == 0)) & ((points < end) | (end == 1))
            row[inside] = formula(points[inside])
    return values


def criteria(
    estimate: Any, scenario: int = 1, scalar_coef: ArrayLike | None = None
) -> pd.Series:
    r"""Score an estimate by the criteria of the paper's section 3.

    Parameters
    ----------
    estimate : fitted model, function or array
        A model fitted to :func:`simulate`'s data; or a function that takes ``t`` and
        returns shape ``(3, len(t))``; or an array of shape ``(3, m)`` of values on an
        even grid over [0, 1], which are joined by straight lines.
    scenario : {1, 2, 3}, default=1
        The truth to compare with.
    scalar_coef : array-like of shape (2,), optional
        :math:`\hat\gamma`. By default the model's ``scalar_coef_``; with neither,
        ``RMSE_gamma`` is left out.

    Returns
    -------
    Series
        For each of ``beta0``, ``beta1`` and ``beta2``:

        - ``ISE0_*``, ``ISE1_*``: the mean squared error over the true null region and
          over the rest. The paper's tables show 100 times these.
        - ``fTPR_*``, ``fTNR_*``: the share of the non-null region estimated as not
          zero, and of the null region estimated as zero, where zero means
          :math:`|\hat\beta(t)| \le 0.01` as in the authors' code.
        - ``fTPR_exact_*``, ``fTNR_exact_*``: the same, where zero means zero.

        Then ``RMSE_gamma``, :math:`\|\hat\gamma - \gamma^*\|_2`, and
        ``hierarchy_broken``, the share of [0, 1] on which the main effect is exactly
        zero and an interaction is not.

    Examples
    --------
    >>> def shifted(t):
    ...     return true_coef_function(1, t) + 0.1
    >>> criteria(shifted, 1, [0.8, 1.2])[["ISE0_beta0", "fTNR_beta0", "RMSE_gamma"]]
    ISE0_beta0    0.01
    fTNR_beta0    0.00
    RMSE_gamma    0.50
    dtype: float64
    """
    truth = true_coef_function(scenario, _NODES)
    values = _evaluate(estimate)
    null, squared_error = truth == 0, (values - truth) ** 2
    small, zero = abs(values) <= _AUTHORS_ZERO, values == 0
    averaged = {
        "ISE0": (squared_error, null),
        "ISE1": (squared_error, ~null),
        "fTPR": (~small, ~null),
        "fTNR": (small, null),
        "fTPR_exact": (~zero, ~null),
        "fTNR_exact": (zero, null),
    }
    scores = {
        f"{criterion}_{term}": score
        for criterion, (quantity, region) in averaged.items()
        for term, score in zip(TERMS, quantity.mean(axis=1, where=region), strict=True)
    }
    if scalar_coef is None:
        scalar_coef = getattr(estimate, "scalar_coef_", None)
    if scalar_coef is not None:
        gamma = np.asarray(scalar_coef, dtype=float)
        if gamma.shape != SCALAR_COEF.shape or not np.isfinite(gamma).all():
            raise ValueError(
                f"scalar_coef must be two finite numbers, for z1 and z2; got {gamma}."
            )
        scores["RMSE_gamma"] = np.linalg.norm(gamma - SCALAR_COEF)
    scores["hierarchy_broken"] = np.mean(zero[0] & ~zero[1:].all(axis=0))
    return pd.Series(scores)


def _evaluate(estimate: Any) -> np.ndarray:
    """Return the three estimated effects at the nodes."""
    function = getattr(estimate, "coef_function", estimate)
    given = function(_NODES.copy()) if callable(function) else estimate
    values = np.asarray(given, dtype=float)
    if not callable(function) and values.ndim == 2 and values.shape[1] > 1:
        grid = np.linspace(0, 1, values.shape[1])
        values = np.array([np.interp(_NODES, grid, row) for row in values])
    if values.shape != (len(TERMS), _NODES.size):
        raise ValueError(
            "estimate must give three rows (the main effect, then the interactions "
            f"with z1 and z2) and a column per point; got shape {np.shape(given)}."
        )
    if not np.isfinite(values).all():
        raise ValueError("estimate must be finite on [0, 1]; it has NaN or infinity.")
    return values
