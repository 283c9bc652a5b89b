"""SHLoSAuto: the fit that tunes itself, and says where the curve matters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shlos._bayes.bands import uncertainty
from shlos._bayes.method import Evidence, Medians, estimate, n_ticks
from shlos._bayes.windows import total_effect, windows
from shlos._checks import between, check, check_arguments
from shlos._estimators.limits import check_clusters
from shlos._estimators.model import Model, fit_of
from shlos._estimators.summary import with_findings
from shlos._numerics import blas_threads, progress_bar

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False, repr=False, kw_only=True)
class SHLoSAuto(Model):
    r"""The model of :class:`SHLoS`, tuned by the evidence and with bands of its own.

    This is the estimator to start with. It has no tuning values and no seed, and
    neither the order of the rows nor any unit changes its estimate. It goes beyond the
    paper: the coefficients minimise a smoothed check loss plus a Gaussian prior, the
    paper's penalty proposes where the zeros might be, and the marginal likelihood (the
    *evidence*) tunes the prior and chooses the zeros.

    An effect is *selected* where it is not zero, which is a best guess. Its
    :meth:`windows` are a claim: in each, it is shown not to be zero somewhere.

    The arguments, methods and attributes are those of :class:`SHLoS` with
    ``standardize=True``; only what differs is listed here.

    Parameters
    ----------
    max_iter : int, default=1000
        The most Newton steps of each minimisation.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after two seconds.

    Attributes
    ----------
    sparsity_ : float
        The strength of the penalty that proposed the median's support; 0 if no
        penalty was needed to propose it. It is not on the scale of :class:`SHLoS`.
    roughness_ : float
        The :math:`\eta` that the prior of the (first) main effect amounts to, under
        the squared loss.
    objective_ : float
        The mean loss of the fit on its own rows.
    objective_history_ : ndarray
        The same after each round of tuning, of which ``n_iter_`` follow the first.
    converged_ : bool
        Whether every minimisation reached its minimum, and all tuning its maximum.

    Examples
    --------
    >>> from shlos import SHLoSAuto
    >>> from shlos.simulation import simulate
    >>> X, y, _ = simulate(n=500)
    >>> model = SHLoSAuto(scalars=["z1", "z2"]).fit(X, y)
    >>> found = model.windows().query("effect == 'curve:z1'")  # truly from 0 to 0.3
    >>> print(f"{found['start'].min():.1f} to {found['end'].max():.1f}")
    0.0 to 0.2
    >>> list(model.bands([0.1, 0.5]).columns)
    ['curve', 'effect', 't', 'estimate', 'lower', 'upper']
    """

    progress: bool | None = None

    _bayesian = True

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: Any = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Tune and fit the model, and work out its bands.

        Parameters
        ----------
        X, y, sample_weight
            As in :meth:`SHLoS.fit`. Neither a weight nor an exact copy of a row adds
            to the sample size. Unequal weights widen the bands, unless the residuals
            show that the heavier rows are the more precise.
        groups : array of shape (n,), optional
            Labels of repeated measurements, such as a sample's ID, or of blocks of
            rows in time order. The more a group's errors agree, the nearer it comes to
            counting as one row, and the bands are cluster-robust. An exact copy is
            then a repeated scan, and adds no weight to the fit, unless it recurs in
            over two groups, as dry days do.
        """
        return self._fit_sharing(None, X, y, sample_weight, groups)

    def windows(self, level: float = 0.9) -> pd.DataFrame:
        """Return the narrowest windows in which each effect is shown not to be zero.

        The effect's integral over a window is clear of zero, so the effect has that
        sign *somewhere* in it. On correlated curves this can be shown where no single
        value can. An effect may matter outside its windows too.

        Parameters
        ----------
        level : float, default=0.9
            The chance that all the intervals of an effect hold their totals, over all
            the windows that were searched.

        Returns
        -------
        DataFrame
            ``curve``, ``effect``, ``start``, ``end``, ``total``, ``lower`` and
            ``upper``. The ends are points of the grid. The total is how far the
            quantile moves if the curve is one unit higher throughout the window; for
            an interaction, how much further with each unit of its scalar.
        """
        size = fit_of(self).bases[0].size
        check_arguments(level=level)
        with blas_threads(size, size):
            return windows(self._credible, level)

    def total_effect(
        self,
        start: float,
        end: float,
        curve: str | None = None,
        *,
        level: float = 0.9,
        at: Mapping[Any, Any] | None = None,
    ) -> pd.DataFrame:
        """Return each effect's integral over one window that was chosen beforehand.

        The interval does not allow for a search. For a window that the fit suggested,
        use :meth:`windows`, whose columns these are.

        Parameters
        ----------
        start, end : float
            The window, in the units of the grid.
        curve : str, optional
            Which curve, if the model has several.
        level : float, default=0.9
            The chance that each interval holds its total.
        at : dict, optional
            As in :meth:`bands`.
        """
        place = fit_of(self).layout.place(curve)
        finite = between(-np.inf)[0], "a finite number, in the units of the grid"
        check("end", end, between(check("start", start, finite)))
        check_arguments(level=level)
        return total_effect(self._credible.at(at), place, start, end, level)

    def bands(
        self,
        t: ArrayLike | None = None,
        curve: str | None = None,
        *,
        level: float = 0.9,
        simultaneous: bool = False,
        at: Mapping[Any, Any] | None = None,
    ) -> pd.DataFrame:
        """Return a row for each effect and point, with a band around the estimate.

        The bands allow that any zero may be wrong, so they are not centred on the
        estimate, and have a width where it is zero. They assume smooth effects, and
        fall short beside a jump.

        Parameters
        ----------
        t : array of shape (m,), optional
            Points in the units of the grid; by default, where the curve was sampled.
        curve : str, optional
            Which curve; by default all. With ``t`` and several curves, name one.
        level : float, default=0.9
            The chance that the band holds the true effect.
        simultaneous : bool, default=False
            Whether that chance is for all of an effect's domain at once, or for each
            point by itself.
        at : dict, optional
            Values of scalars, such as ``{"winter": 1, "breed": "kerry"}``; the rest
            are at their means. Each curve then has one effect, under its own name: the
            main effect and the interactions added up for such a subject.

        Returns
        -------
        DataFrame
            ``curve``, ``effect``, ``t``, ``estimate``, ``lower`` and ``upper``.
        """
        asked = fit_of(self).asked(t, curve)
        check_arguments(level=level, simultaneous=simultaneous)
        credible, parts = self._credible.at(at), []
        for place, points in asked:
            lower, upper = credible.band(place, points, level, simultaneous)
            parts.append(credible.fit.table(place, points, lower=lower, upper=upper))
        return pd.concat(parts, ignore_index=True)

    def firm_ranges(self, level: float = 0.9) -> dict[str, list[tuple[float, float]]]:
        """Return, as ``support_`` does, where the simultaneous band is clear of zero.

        For each effect, the chance of a firm range where it is truly zero is meant to
        be at most ``1 - level``. A range that is not firm may matter all the same.
        """
        fit_of(self)
        check_arguments(level=level)
        return self._credible.firm_ranges(level)

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each term, between findings and cautions.

        Above it, sentences give the :meth:`windows`; they are in its
        ``attrs["findings"]``, and the cautions in ``attrs["notes"]``. Scalars have a
        90% interval, from ``lower`` to ``upper``. An effect's estimate is its value
        farthest from zero, and it is selected on the ranges under ``non-zero on``. The
        column ``firm on`` holds the :meth:`firm_ranges`, and is shown only on request.
        """
        return with_findings(super().summary(), self._credible)

    def plot(
        self,
        axes: "ArrayLike | Axes | None" = None,
        *,
        xlabel: str = "t",
        shade: bool = True,
        at: Mapping[Any, Any] | None = None,
        **line: Any,
    ) -> np.ndarray:
        """Draw the effects as :meth:`SHLoS.plot` does, and where they matter.

        With ``shade``, each gets its 90% simultaneous band and a bar for each of its
        :meth:`windows`. A new figure also gets the first finding and the cautions of
        :meth:`summary`. ``at`` is as in :meth:`bands`.
        """
        from shlos._estimators.drawing import draw_effects  # loads Matplotlib

        fit_of(self)
        credible, subject = self._credible.at(at), ""
        if at is not None:
            subject = ", ".join(f"{k} = {v}" for k, v in at.items()) or "at the means"
        return draw_effects(credible.fit, axes, xlabel, shade, line, credible, subject)

    def _fit_sharing(
        self,
        medians: Medians | None,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        groups: Any = None,
    ) -> Self:
        """Fit, taking the median from ``medians`` if it is there."""
        problem = self._prepare(X, y, sample_weight, 3, groups)
        grouped = groups is not None
        (n_curves, _, size), weights = problem.design.shape, problem.rows.weights
        check_clusters(problem.clusters[weights > 0])
        ticks = n_ticks(problem.method.quantile)
        with (
            blas_threads(len(weights), n_curves * size),
            progress_bar(self.progress, "Fitting", "stage", ticks) as bar,
        ):
            median, last = estimate(problem, weights, grouped, bar.update, medians)
            self._credible, tuned = uncertainty(median, last, getattr(y, "name", None))
            solution = last.solution(problem, tuned)
            self._keep(problem, Evidence.of(median, grouped), solution)
        return self
