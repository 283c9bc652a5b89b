"""SHLoS: one fit at given tuning values."""

from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import ArrayLike

from shlos._checks import AMOUNT, check, optional
from shlos._estimators.model import Penalised
from shlos._numerics import blas_threads
from shlos._tuning.refit import Recipe


@dataclass(eq=False, repr=False, kw_only=True)
class SHLoS(Penalised):
    r"""Locally sparse quantile regression on a curve, scalars and their interactions.

    The model is

    .. math:: y = \mu + \int X \beta_0 \,dt + \sum_k z_k \int X \beta_k \,dt
              + \sum_k z_k \gamma_k + \epsilon,

    with :math:`\beta_k = B^\top b_k`, and the fit minimises the paper's equation (6):

    .. math:: \frac1n \sum_i \rho_\tau(r_i)
              + \sum_{k \ge 1} \sum_l p_{\lambda_1}(\|b_k\|_{W_l})
              + \sum_l p_{\lambda_2}(\|b\|_{W_l})
              + \eta \sum_{k \ge 0} b_k^\top V b_k.

    :class:`SHLoSCV` chooses the tuning values by held-out loss, and
    :class:`SHLoSAuto` needs none.

    Parameters
    ----------
    quantile : float, default=0.5
        :math:`\tau`, strictly between 0 and 1. There is a warning if less than one
        row is expected beyond it.
    loss : {"quantile", "squared"}, default="quantile"
        The check loss, or the mean of :math:`r^2`.
    penalty : {"hierarchical", "separate", "none"}, default="hierarchical"
        Equation (6); the MCP with :math:`\lambda_1` on each of
        :math:`\beta_0, \dots, \beta_q` alone; or the roughness penalty only.
    sparsity : float, optional
        :math:`\lambda_1`. With ``standardize=True`` it has no units: zeros begin to
        appear near 1, which is the default, and 10 is strong. With
        ``standardize=False`` the default is the matching value in the data's units.
    group_sparsity : float, optional
        :math:`\lambda_2`, on the scale of ``sparsity``. By default
        :math:`\sqrt{q+1}\,\lambda_1`.
    roughness : float, optional
        :math:`\eta`. By default from a pilot fit, by generalised cross-validation.
    concavity : float, default=6.0
        :math:`\xi`. ``np.inf`` gives the convex (lasso) penalty.
    penalty_shape : {"mcp", "scad", "lasso"} or a pair of them, default="mcp"
        The function :math:`p`. A pair gives that of the :math:`\lambda_1` term, then
        that of the :math:`\lambda_2` term. SCAD has the lasso's slope up to
        :math:`\lambda` and is level from :math:`\xi\lambda`, so ``concavity`` is its
        :math:`a`, and must be above 1.
    derivative : {2, 3, 4}, default=2
        The derivative whose square the roughness penalty integrates; at most
        ``degree``. A higher one needs a far smaller ``roughness``.
    n_intervals : int, optional
        :math:`M_n`. By default a third of the number of grid points, kept between 10
        and 70 and below that number. A hole in the grid adds as many as it takes
        up, to at most 210 in all.
    degree : int, default=3
        :math:`d`, from 2 to 7.
    scalars : list of str or int, optional
        Names or positions of the scalar columns of X. A categorical or text column
        becomes one 0/1 scalar for each level after the first.
    interactions : list of str or int, optional
        The scalars that interact with the curves; by default all of them.
    curves : dict, optional
        For several curves, each one's name and columns. Each has its own hierarchy.
        By default all columns but the scalars are one curve, named ``"curve"``.
    grid : array or dict of arrays, optional
        Where the curve (or each named curve) was sampled, in any order. By default
        the column names if they are numbers, else even points on [0, 1]. There is a
        warning if that ignores positions in the names (``"X850"``), if ``grid``
        contradicts the names, or if it has a hole, such as a removed water band.
    standardize : bool, default=True
        If False, minimise equation (6) on the data as given. If True, make the tuning
        values free of units, and take the interactions about the means: the term of
        :math:`z_k` is :math:`(z_k - \bar z_k) \int (X - \bar X) \beta_k \,dt`. So
        :math:`\beta_0` is the effect at the scalars' means, and :math:`\gamma` the
        effect at the mean curve.
    fit_intercept : bool, default=True
        Whether to fit :math:`\mu`. Without it nothing is centred.
    solver : {"newton", "mm"}, default="newton"
        A primal-dual Newton method, or the algorithm of the paper's section 2.3.
    tol : float, default=1e-6
        For Newton, the duality gap as a share of the objective. For MM, the length
        of a step as a share of the length of the coefficients.
    max_iter : int, optional
        The most steps: by default 1,000 for Newton and 10,000 for MM.
    max_memory : float, default=8.0
        A fit estimated to need more gigabytes than this is refused at once.

    Attributes
    ----------
    intercept_ : float
        :math:`\hat\mu`.
    scalar_coef_ : ndarray of shape (q,)
        :math:`\hat\gamma`, in the order of ``scalars``.
    support_ : dict
        For each effect (``"curve"``, ``"curve:moisture"``, ...), the list of
        ``(start, end)`` ranges where it is not zero, in the units of the grid.
        An effect fades out over a few intervals, and those count as not zero.
    objective_ : float
        Equation (6) at the fit, in the units of the loss.
    objective_history_ : ndarray
        The same at the start and after each step.
    n_iter_ : int
        The number of steps that led to the fit.
    converged_ : bool
        If False, a ``ConvergenceWarning`` was given too.
    sparsity_ : float
        The ``sparsity`` used.
    roughness_ : float
        The ``roughness`` used.
    n_intervals_ : int
        The ``n_intervals`` used.

    Examples
    --------
    >>> from shlos import SHLoS, load_tecator
    >>> X, y = load_tecator(return_X_y=True)
    >>> model = SHLoS(quantile=0.7, scalars=["moisture", "protein"]).fit(X, y)
    >>> list(model.support_)
    ['curve', 'curve:moisture', 'curve:protein']
    >>> model.coef_function([900, 930]).shape
    (3, 2)
    """

    sparsity: float | None = None
    roughness: float | None = None

    def fit(self, X: Any, y: ArrayLike, sample_weight: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : DataFrame or array of shape (n, n_features)
            The scalars and the curve's samples, in one table. NaN inside a curve is
            bridged from that curve's own points, with a warning.
        y : array of shape (n,)
            The response. Rows are paired by position; a Series with the index labels
            of X in another order gets a warning, here and for every other argument.
        sample_weight : array of shape (n,), optional
            A weight of 2 counts as the row given twice. Only the ratios matter.
        """
        check("sparsity", self.sparsity, optional(AMOUNT))
        check("roughness", self.roughness, optional(AMOUNT))
        problem = self._prepare(X, y, sample_weight, copies=3)
        with blas_threads(*problem.base.design.shape):
            sparsity = 0.0 if self.penalty == "none" else self.sparsity
            roughness = self.roughness
            if sparsity is None:
                sparsity = problem.natural_sparsity
            if roughness is None:
                roughness = problem.pilot.roughness[problem.pilot.rung]
            recipe = Recipe(float(sparsity), float(roughness))
            self._keep(problem, recipe, recipe.solve(problem, problem.base))
        return self
