"""A finished fit, its posterior and its outlier model, to JSON and back."""

import math
from dataclasses import replace
from itertools import combinations, compress
from typing import Any

import numpy as np
import pandas as pd

from shlos._bayes.bands import Credible
from shlos._data.curves import Curve
from shlos._data.fit import Coefficients, Fit
from shlos._data.outliers import OutlierModel, PCAModel
from shlos._data.table import Layout, Scalar
from shlos._saving.members import Member
from shlos.basis import SplineBasis

LEVEL_TYPES = (str, bool, int, float)
MOST_ENTRIES = 10**8  # grid points times splines: 800 MB, far beyond any real model
# Of the size of the terms: what another machine's rounding could never amount to.
AGREEMENT = 1e-7
ROUNDING = 1e-8  # of a covariance's largest eigenvalue: how negative another may be


def write_fit(fit: Fit) -> dict[str, Any]:
    """Return the members ``intercept``, ``scalars``, ``degree`` and ``curves``."""
    given = fit.coefficients
    terms = (
        {"name": name, "coefficient": float(gamma), "centre": float(centre)}
        for name, gamma, centre in zip(
            fit.layout.terms, given.scalar, given.scalar_centre, strict=True
        )
    )
    scalars = [
        {
            "name": scalar.name,
            "column": int(scalar.column),
            "levels": _plain_levels(scalar),
            "interacts": bool(scalar.interacts),
            "terms": [next(terms) for _ in scalar.terms],
        }
        for scalar in fit.layout.scalars
    ]
    return {
        "intercept": given.intercept,
        "scalars": scalars,
        "degree": fit.bases[0].degree,
        "curves": [_write_curve(fit, place) for place in range(len(fit.bases))],
    }


def read_fit(member: Member) -> Fit:
    """Return the fit, once every size and every repeated fact agrees."""
    scalars, curves = member["scalars"].items(), member["curves"].items()
    member["curves"].require(curves, "hold a curve")
    layout = Layout(tuple(map(_read_scalar, scalars)), tuple(map(_read_curve, curves)))
    columns = [s.column for s in layout.scalars]
    columns += [j for curve in layout.curves for j in curve.columns.tolist()]
    member.require(sorted(columns) == [*range(len(columns))], "use each column once")
    counts = zip(scalars, layout.scalars, strict=True)
    terms = [x for item, s in counts for x in item["terms"].items(len(s.terms))]
    for term, name in zip(terms, layout.terms, strict=True):
        term["name"].exactly(name)
    degree, n_knots = member["degree"].integer(2, 7), len(curves[0]["knots"].items())
    bases, splines, centres, names = [], [], [], []
    for item, curve in zip(curves, layout.curves, strict=True):
        basis = _read_basis(item["knots"], n_knots, degree, curve)
        effects = item["effects"].items(len(layout.effects(curve)))
        splines.append([each["coefficients"].numbers(basis.size) for each in effects])
        centres.append(item["centre"].numbers(basis.size))
        bases.append(basis)
        names += layout.effects(curve)
    member["curves"].require(len(set(names)) == len(names), "have distinct effects")
    coefficients = Coefficients(
        member["intercept"].number(),
        np.array([term["coefficient"].number() for term in terms]),
        np.array(splines),
        layout.interacting,
        np.array([term["centre"].number() for term in terms]),
        centres,
    )
    fit = Fit(layout, bases, coefficients)
    for place, item in enumerate(curves):
        _check_effects(item["effects"].items(), fit, place)
    return fit


def _plain_levels(scalar: Scalar) -> list[Any] | None:
    if scalar.levels is None:
        return None
    simple = np.bool_ | np.integer | np.floating | np.str_
    levels = [x.item() if isinstance(x, simple) else x for x in scalar.levels]
    for level, given in zip(levels, scalar.levels, strict=True):
        if not _is_level(level) or str(level) != str(given):
            raise ValueError(
                f"The scalar {scalar.name!r} has the level {given!r}, which a model "
                "file cannot hold: levels must be text, finite numbers, True or False. "
                "Convert that column with .astype(str), and fit again."
            )
    return levels


def _is_level(level: Any) -> bool:
    return math.isfinite(level) if type(level) is float else type(level) in LEVEL_TYPES


def _write_curve(fit: Fit, place: int) -> dict[str, Any]:
    curve, basis = fit.layout.curves[place], fit.bases[place]
    return {
        "name": curve.name,
        "unit": curve.unit,
        "columns": curve.columns.tolist(),
        "grid": curve.grid.tolist(),
        "knots": basis.knots.tolist(),
        "centre": fit.coefficients.curve_centres[place].tolist(),
        "effects": _write_effects(fit, place, basis.integration_weights(curve.grid)),
    }


def _write_effects(fit: Fit, place: int, integrals: np.ndarray) -> list[dict[str, Any]]:
    splines = fit.coefficients.splines[place]
    centre, weights = fit.coefficients.curve_centres[place], splines @ integrals.T
    terms = [None, *compress(fit.layout.terms, fit.layout.interacting)]
    return [
        {
            "name": name,
            "term": terms[k],
            "coefficients": splines[k].tolist(),
            "weights": weights[k].tolist(),
            "offset": float(splines[k] @ centre) if k else 0.0,
        }
        for k, name in enumerate(fit.layout.effects(fit.layout.curves[place]))
    ]


def _read_scalar(member: Member) -> Scalar:
    given, levels = member["levels"], None
    if not given.null:
        levels = tuple(given.of_kind(list))
        given.require(all(map(_is_level, levels)), "hold text, numbers, true or false")
        distinct = len(levels) > 1 and pd.Index(levels, dtype=object).is_unique
        given.require(distinct, "hold two or more distinct levels")
    name, column = member["name"].text(), member["column"].integer()
    return Scalar(name, column, levels, member["interacts"].flag())


def _read_curve(member: Member) -> Curve:
    columns = member["columns"].positions()
    grid = member["grid"].numbers(len(columns))
    distinct = len(np.unique(grid)) == len(grid) > 1
    member["grid"].require(distinct, "hold two or more distinct points")
    unit = member["unit"].of_kind(str, type(None))
    return Curve(member["name"].text(), columns, grid, unit)


def _read_basis(member: Member, count: int, degree: int, curve: Curve) -> SplineBasis:
    knots = member.numbers(count)
    member.require(count > 1, "hold two or more knots")
    member.require(count * len(curve.grid) <= MOST_ENTRIES, "be fewer, for this grid")
    basis = SplineBasis(count - 1, degree, curve.domain)
    even = _agree(knots, basis.knots, np.abs(basis.knots).max())
    member.require(even, "run evenly from one end of the grid to the other")
    return basis


def _check_effects(effects: list[Member], fit: Fit, place: int) -> None:
    """Make sure that a reader of the weights predicts as one of the splines does."""
    grid, given = fit.layout.curves[place].grid, fit.coefficients
    integrals = fit.bases[place].integration_weights(grid)
    written = _write_effects(fit, place, integrals)
    for effect, right in zip(effects, written, strict=True):
        for name in ("name", "term"):
            effect[name].exactly(right[name])
        weights, offset = effect["weights"], effect["offset"]
        b = np.abs(right["coefficients"])
        same = _agree(weights.numbers(len(grid)), right["weights"], max(integrals @ b))
        weights.require(same, "agree with the coefficients and the grid")
        size = b @ abs(given.curve_centres[place])
        same = _agree(offset.number(), right["offset"], size)
        offset.require(same, "agree with the coefficients and the centre")


def _agree(stored: Any, computed: Any, size: float) -> bool:
    return bool(np.max(np.abs(stored - computed)) <= AGREEMENT * size < np.inf)


def write_posterior(credible: Credible) -> dict[str, Any]:
    lower = np.tril_indices(credible.splines.shape[2])
    curves = []
    for place, unseen in enumerate(credible.unseen.tolist()):
        pairs = zip(credible.splines[place], credible.covariances[place], strict=True)
        each = [{"mean": m.tolist(), "covariance": c[lower].tolist()} for m, c in pairs]
        curves.append({"prior_share": unseen, "effects": each})
    members = {
        "degrees_of_freedom": float(credible.freedom),
        "term_means": credible.scalar.tolist(),
        "term_errors": credible.scalar_errors.tolist(),
        "curves": curves,
    }
    if credible.cross is None or credible.scalar_means is None:
        return members
    return members | {
        "term_averages": credible.scalar_means.tolist(),
        "serial_correlation": credible.serial_correlation,
        "response": credible.response,
        "joint_effects": sorted({0}.union(*credible.cross)),
        "cross_covariances": [
            blocks.reshape(len(blocks), -1).tolist()
            for blocks in credible.cross.values()
        ],
    }


def read_posterior(member: Member, fit: Fit) -> Credible:
    n_curves, n_effects, size = fit.coefficients.splines.shape
    curves, n_terms = member["curves"].items(n_curves), len(fit.layout.terms)
    effects = [curve["effects"].items(n_effects) for curve in curves]
    freedom, errors = member["degrees_of_freedom"], member["term_errors"]
    freedom.require(freedom.number() > 0, "be positive")
    errors.require((errors.numbers(n_terms) >= 0).all(), "not be negative")
    credible = Credible(
        fit,
        np.array([[each["mean"].numbers(size) for each in row] for row in effects]),
        np.array([[_covariance(each, size) for each in row] for row in effects]),
        member["term_means"].numbers(n_terms),
        errors.numbers(),
        freedom.number(),
        np.array([curve["prior_share"].number() for curve in curves]),
    )
    if not {"joint_effects", "cross_covariances"} & member.value.keys():
        return credible  # of release 0.2.0
    joint = member["joint_effects"].positions(n_effects).tolist()
    member["joint_effects"].require(joint == sorted({0, *joint}), "rise from 0")
    pairs = list(combinations(joint, 2))
    blocks = [
        [each.numbers(size**2).reshape(size, size) for each in pair.items(n_curves)]
        for pair in member["cross_covariances"].items(len(pairs))
    ]
    return replace(
        credible,
        cross=dict(zip(pairs, np.array(blocks), strict=True)),
        scalar_means=member["term_averages"].numbers(n_terms),
        serial_correlation=member["serial_correlation"].number(),
        response=member["response"].of_kind(str, type(None)),
    )


def _covariance(effect: Member, size: int) -> np.ndarray:
    member = effect["covariance"]
    values = member.numbers(size * (size + 1) // 2)
    matrix, (rows, columns) = np.empty((size, size)), np.tril_indices(size)
    matrix[rows, columns] = matrix[columns, rows] = values
    spectrum = np.linalg.eigvalsh(matrix)
    member.require(spectrum[0] >= -ROUNDING * spectrum[-1], "be a covariance matrix")
    return matrix


def write_outlier_model(outliers: OutlierModel) -> dict[str, Any]:
    return {
        "scalars": [ends and list(ends) for ends in outliers.ranges],
        "curves": [
            {
                "mean": pca.mean.tolist(),
                "components": pca.components.tolist(),
                "spreads": pca.spreads.tolist(),
                "score_limit": float(pca.limits[0]),
                "residual_limit": float(pca.limits[1]),
            }
            for pca in outliers.curves
        ],
    }


def read_outlier_model(member: Member, fit: Fit) -> OutlierModel:
    scalars = fit.layout.scalars
    ranges: list[tuple[float, float] | None] = []
    for item, scalar in zip(
        member["scalars"].items(len(scalars)), scalars, strict=True
    ):
        if scalar.levels is None:
            low, high = item.numbers(2).tolist()
            item.require(0 <= high - low < np.inf, "run from low to high")
            ranges.append((low, high))
        else:
            ranges.append(item.of_kind(type(None)))
    curves = member["curves"].items(len(fit.bases))
    return OutlierModel(
        ranges, [_read_pca(curve, fit.bases[0].size) for curve in curves]
    )


def _read_pca(member: Member, size: int) -> PCAModel:
    spreads = member["spreads"].numbers()
    rows = [row.numbers(size) for row in member["components"].items(len(spreads))]
    limits = np.array([member[f"{x}_limit"].number() for x in ("score", "residual")])
    member["spreads"].require((spreads > 0).all(), "be positive")
    member.require((limits >= 0).all(), "have no negative limit")
    components = np.reshape(rows, (len(rows), size))
    return PCAModel(member["mean"].numbers(size), components, spreads, limits)
