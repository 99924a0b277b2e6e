"""Ordinary kriging on a sphere, with each point's own error."""

from dataclasses import dataclass

import numpy as np

from rfdb.earth.geodesy import EARTH_RADIUS_KM, unit_vectors

_FEWEST_TO_FIT = 8
_MOST_TO_FIT = 250
_LONGEST_REACH_KM = 300.0


@dataclass(frozen=True)
class Kriging:
    """A field with covariance sill × exp(−d / range), seen through a nugget and known errors."""

    points: np.ndarray
    mean: float
    sill: float
    range_km: float
    reach_km: float  # how far from a point the field is shown
    inverse: np.ndarray
    weights: np.ndarray
    leave_one_out_rms: float

    def predict(self, latitude: np.ndarray, longitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The field and its 1σ error; NaN far from the data."""
        distances_km = _distances_km(unit_vectors(latitude, longitude).reshape(-1, 3), self.points)
        near = distances_km.min(axis=1) <= self.reach_km
        covariance = self.sill * np.exp(-distances_km[near] / self.range_km)
        solved = covariance @ self.inverse
        of_mean = (1 - solved.sum(axis=1)) ** 2 / self.inverse.sum()
        variance = self.sill - (solved * covariance).sum(axis=1) + of_mean
        field, error = np.full((2, len(near)), np.nan)
        field[near], error[near] = self.mean + covariance @ self.weights, np.sqrt(variance.clip(0))
        return field.reshape(latitude.shape), error.reshape(latitude.shape)


def fit_kriging(
    latitude: np.ndarray, longitude: np.ndarray, values: np.ndarray, errors: np.ndarray
) -> Kriging:
    """Choose the variogram by restricted maximum likelihood, for three or more points."""
    points = unit_vectors(latitude, longitude)
    distances_km = _distances_km(points, points)
    apart_km = np.where(distances_km > 0.01, distances_km, np.inf).min(axis=1)
    spacing_km, wide_km = np.percentile(np.nan_to_num(apart_km, posinf=1.0), [50, 80]).tolist()
    reach_km = min(2 * wide_km, 5 * spacing_km, _LONGEST_REACH_KM)
    variance = max(float(values.var()), float(np.mean(errors**2)), 1e-12)

    def covariance(variogram: tuple[float, float, float], rows: np.ndarray) -> np.ndarray:
        sill, range_km, nugget = variogram
        field = sill * np.exp(-distances_km[np.ix_(rows, rows)] / range_km)
        return field + np.diag(nugget + errors[rows] ** 2)

    every = np.arange(len(values))
    variogram = (variance, 4 * spacing_km, 0.05 * variance)
    if len(values) >= _FEWEST_TO_FIT:
        some = np.random.default_rng(0).permutation(every)[:_MOST_TO_FIT]
        trials = [
            (sill * variance, spacings * spacing_km, nugget * variance)
            for sill in (0.3, 0.6, 1.0, 2.0)
            for spacings in (2, 4, 8, 16, 32)
            for nugget in (0.001, 0.05, 0.2, 0.5)
        ]
        variogram = min(trials, key=lambda trial: _deviance(covariance(trial, some), values[some]))
    inverse = np.linalg.inv(covariance(variogram, every))
    sums = inverse.sum(axis=1)
    mean = float(sums @ values / sums.sum())
    weights = inverse @ (values - mean)
    # Each point's residual when it is left out, without refitting (Dubrule 1983).
    residuals = weights / (np.diag(inverse) - sums**2 / sums.sum())
    rms = float(np.sqrt(np.mean(residuals**2)))
    return Kriging(points, mean, *variogram[:2], reach_km, inverse, weights, rms)


def _deviance(covariance: np.ndarray, values: np.ndarray) -> float:
    of_ones, of_values = np.linalg.solve(covariance, np.c_[np.ones(len(values)), values]).T
    misfit = values @ of_values - of_values.sum() ** 2 / of_ones.sum()
    return float(np.linalg.slogdet(covariance)[1] + np.log(of_ones.sum()) + misfit)


def _distances_km(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return EARTH_RADIUS_KM * np.arccos(np.clip(first @ second.T, -1, 1))
