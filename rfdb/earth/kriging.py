"""Ordinary kriging on a sphere, with each point's own error."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, cholesky, lapack, solve_triangular
from threadpoolctl import ThreadpoolController

from rfdb.earth.geodesy import EARTH_RADIUS_KM, compact_groups, unit_vectors

_FEWEST_TO_FIT = 8
_MOST_TO_FIT = 250
_LONGEST_REACH_KM = 300.0
_SAME_PLACE_KM = 0.01
_BATCH = 256
# Time grows as the cube of the points that are solved together, so more go in overlapping patches.
_MOST_AT_ONCE, _MOST_IN_CORE, _IN_PATCH = 2500, 400, 1000
# On a busy machine, threads that wait for each other make these factorings twenty times slower.
_one_thread = ThreadpoolController().wrap(limits=1, user_api="blas")


class _Patch(NamedTuple):
    """The solution for some of the points."""

    rows: np.ndarray
    mean: float
    whitener: np.ndarray | None  # as `_whitener` gives it; too large to keep for many patches
    ones: np.ndarray  # whitened
    weights: np.ndarray
    residuals: np.ndarray


@dataclass(frozen=True)
class Kriging:
    """A field with covariance sill × exp(−d / range), seen through a nugget and known errors."""

    points: np.ndarray
    own_variance: np.ndarray  # of each point: the nugget and its error
    sill: float
    range_km: float
    reach_km: float  # how far from a point the field is shown
    patches: list[_Patch]
    owners: np.ndarray  # for each point, the patch that predicts the places nearest to it
    residuals: np.ndarray  # each value less its prediction from all the others

    @property
    def leave_one_out_rms(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    @_one_thread
    def predict(
        self, latitude: np.ndarray, longitude: np.ndarray, with_errors: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """The field and its 1σ error, which costs far more; NaN far from the data."""
        places = unit_vectors(latitude, longitude).reshape(-1, 3)
        field, error = np.full((2, len(places)), np.nan)
        nearest, away_km = _nearest(places, self.points)
        owners = np.where(away_km <= self.reach_km, self.owners[nearest], -1)
        for number, patch in enumerate(self.patches):
            own, points, whitener = (
                np.flatnonzero(owners == number),
                self.points[patch.rows],
                patch.whitener,
            )
            if with_errors and whitener is None and len(own):
                own_variance = self.own_variance[patch.rows]
                whitener = _whitener(points, own_variance, self.sill, self.range_km)
            for batch in _batches(len(own)):
                rows = own[batch]
                distances_km = _arcs_km(places[rows] @ points.T)
                covariance = _covariance(distances_km, self.sill, self.range_km)
                field[rows] = patch.mean + covariance @ patch.weights
                if with_errors:
                    white = blas.dtrmm(1.0, whitener, covariance.T, lower=True)
                    of_mean = (1 - patch.ones @ white) ** 2 / (patch.ones @ patch.ones)
                    variance = self.sill - np.einsum("ij,ij->j", white, white) + of_mean
                    error[rows] = np.sqrt(variance.clip(0))
        return field.reshape(latitude.shape), error.reshape(latitude.shape)


@_one_thread
def fit_kriging(
    latitude: np.ndarray, longitude: np.ndarray, values: np.ndarray, errors: np.ndarray
) -> Kriging:
    """Choose the variogram by restricted maximum likelihood, for three or more points."""
    points = unit_vectors(latitude, longitude)
    spacing_km, wide_km = np.percentile(_spacings_km(points), [50, 80]).tolist()
    reach_km = min(2 * wide_km, 5 * spacing_km, _LONGEST_REACH_KM)
    sill, range_km, nugget = _variogram(points, values, errors, spacing_km)
    patches: list[_Patch] = []
    owners, residuals = np.empty(len(points), dtype=int), np.empty(len(points))
    own_variance = nugget + errors**2
    for core, rows in _patch_rows(points):
        whitener = _whitener(points[rows], own_variance[rows], sill, range_km)
        patch = _solve(rows, whitener, values[rows])
        owners[core], residuals[core] = len(patches), patch.residuals[rows.searchsorted(core)]
        patches.append(patch if len(core) == len(points) else patch._replace(whitener=None))
    return Kriging(points, own_variance, sill, range_km, reach_km, patches, owners, residuals)


def _patch_rows(points: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each patch's own points, and in order those with the others that are nearest to them."""
    every = np.arange(len(points))
    if len(points) <= _MOST_AT_ONCE:
        yield every, every
        return
    for core in compact_groups(points, every, _MOST_IN_CORE):
        away_km = _nearest(points, points[core])[1]
        yield core, np.union1d(core, away_km.argsort(kind="stable")[:_IN_PATCH])


def _whitener(
    points: np.ndarray, own_variance: np.ndarray, sill: float, range_km: float
) -> np.ndarray:
    """The inverse of the lower Cholesky factor of the data's covariance."""
    # A product with its own transpose would take a slower way, which fills in one half.
    covariance = _covariance(_arcs_km(points @ points.T.copy()), sill, range_km)
    return lapack.dtrtri(_factor(covariance, own_variance), lower=True, overwrite_c=True)[0]


def _solve(rows: np.ndarray, whitener: np.ndarray, values: np.ndarray) -> _Patch:
    ones = whitener.sum(axis=1)
    sums = ones @ whitener
    mean = float(sums @ values / sums.sum())
    weights = (whitener @ (values - mean)) @ whitener
    # Each point's residual when it is left out, without refitting (Dubrule 1983).
    residuals = weights / (np.einsum("ij,ij->j", whitener, whitener) - sums**2 / sums.sum())
    return _Patch(rows, mean, whitener, ones, weights, residuals)


def _batches(count: int) -> Iterator[slice]:
    return (slice(first, first + _BATCH) for first in range(0, count, _BATCH))


def _nearest(places: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each place, the nearest of the points and its distance in km."""
    nearest = np.empty(len(places), dtype=int)
    for batch in _batches(len(places)):
        nearest[batch] = (places[batch] @ points.T).argmax(axis=1)
    return nearest, _arcs_km(np.einsum("ij,ij->i", places, points[nearest]))


def _spacings_km(points: np.ndarray) -> np.ndarray:
    """From each point to the nearest that is not at the same place; 1 if all of them are."""
    same_place, nearest = np.cos(_SAME_PLACE_KM / EARTH_RADIUS_KM), np.empty(len(points))
    for batch in _batches(len(points)):
        cosines = points[batch] @ points.T
        cosines[cosines >= same_place] = -np.inf
        nearest[batch] = cosines.max(axis=1)
    return np.where(np.isfinite(nearest), _arcs_km(nearest.copy()), 1.0)


def _variogram(
    points: np.ndarray, values: np.ndarray, errors: np.ndarray, spacing_km: float
) -> tuple[float, float, float]:
    """The sill, range and nugget. Trials are tied to the data's scales, so none is wild."""
    variance = max(float(values.var()), float(np.mean(errors**2)), 1e-12)
    if len(values) < _FEWEST_TO_FIT:
        return variance, 4 * spacing_km, 0.05 * variance
    some = np.random.default_rng(0).permutation(len(values))[:_MOST_TO_FIT]
    distances_km, deviances = _arcs_km(points[some] @ points[some].T), {}
    for range_km in (spacings * spacing_km for spacings in (2, 4, 8, 16, 32)):
        correlation = _covariance(distances_km.copy(), 1, range_km)
        for sill in (share * variance for share in (0.3, 0.6, 1.0, 2.0)):
            for nugget in (share * variance for share in (0.001, 0.05, 0.2, 0.5)):
                factor = _factor(sill * correlation, nugget + errors[some] ** 2)
                deviances[sill, range_km, nugget] = _deviance(factor, values[some])
    return min(deviances, key=deviances.__getitem__)


def _factor(covariance: np.ndarray, own_variance: np.ndarray) -> np.ndarray:
    covariance[np.diag_indices_from(covariance)] += own_variance
    return cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)


def _deviance(factor: np.ndarray, values: np.ndarray) -> float:
    columns = np.c_[np.ones(len(values)), values - values.mean()]
    ones, white = solve_triangular(factor, columns, lower=True, check_finite=False).T
    misfit = white @ white - (ones @ white) ** 2 / (ones @ ones)
    return float(2 * np.log(factor.diagonal()).sum() + np.log(ones @ ones) + misfit)


# These two overwrite their arrays: with thousands of stations, copies take longer than the sums.
def _arcs_km(cosines: np.ndarray) -> np.ndarray:
    arcs = np.arccos(cosines.clip(-1, 1, out=cosines), out=cosines)
    return np.multiply(arcs, EARTH_RADIUS_KM, out=arcs)


def _covariance(distances_km: np.ndarray, sill: float, range_km: float) -> np.ndarray:
    scaled = np.multiply(distances_km, -1 / range_km, out=distances_km)
    return np.multiply(np.exp(scaled, out=scaled), sill, out=scaled)
