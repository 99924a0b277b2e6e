"""A phase-velocity map from path averages, after Barmin, Ritzwoller & Levshin (2001).

The unknown m is the relative change of slowness at each node, in which travel time is linear:

    |W (G m − d)|² + α² |m − S m|² + α² β² |exp(−ρ) m|²  is least,

where S smooths with a Gaussian and ρ is the number of paths through a node.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from rfdb.earth.geodesy import EARTH_RADIUS_KM, unit_vectors, wrap_deg
from rfdb.noise import smoothing as choosing
from rfdb.noise.arrays import GAUSSIAN_REACH, check_size, default_spacing_deg
from rfdb.noise.geometry import PathGrid, path_grid, path_length_km, station_numbers
from rfdb.noise.smoothing import System

_UNMODELLED = 0.005  # of a typical path's time: straight rays, and uneven noise sources
_LEAST_OUTLIER = 0.015
_MOST_RESOLVED_NODES = 1000
_CHECKER_PERCENT = 5.0


@dataclass(frozen=True)
class PhaseMap:
    """A map of phase velocity at one period, at the nodes that paths cross.

    Attributes
    ----------
    latitude, longitude : ndarray
        Each node's position in degrees.
    phase_km_s, phase_err_km_s : ndarray
        Its phase velocity and 1σ error, in km/s.
    path_count : ndarray
        The number of paths that cross it.
    resolution_km : ndarray
        The radius over which its value is an average, in km.
    checker_in_percent, checker_out_percent : ndarray
        A checkerboard of anomalies, and what these paths recover of it.
    is_outlier : ndarray of bool
        For each path, whether it was left out.
    grid_deg, smoothing : float
        The node spacing in degrees and the weight of the smoothing that were used.
    mean_km_s : float
        The mean velocity in km/s.
    rms_before_s, rms_s : float
        The misfit of the travel times in a uniform Earth and in the map, in seconds.
    """

    latitude: np.ndarray
    longitude: np.ndarray
    phase_km_s: np.ndarray
    phase_err_km_s: np.ndarray
    path_count: np.ndarray
    resolution_km: np.ndarray
    checker_in_percent: np.ndarray
    checker_out_percent: np.ndarray
    is_outlier: np.ndarray
    grid_deg: float
    mean_km_s: float
    smoothing: float
    rms_before_s: float
    rms_s: float


@dataclass(frozen=True)
class MapRecipe:
    """The settings of the section `tomography` that shape one map."""

    grid_deg: float | None
    smoothing_km: float | None
    damping: float
    outlier_sigma: float
    checker_deg: float | None


class Trial(NamedTuple):
    """What holding paths out shows."""

    is_outlier: np.ndarray
    loss: np.ndarray  # under each trial smoothing
    miss: float  # the root mean square for a path of typical weight, as a share of its time


class Tomography:
    """One period's paths on their grid."""

    def __init__(
        self, ends: np.ndarray, phase_km_s: np.ndarray, error_km_s: np.ndarray, recipe: MapRecipe
    ) -> None:
        spacing_deg = recipe.grid_deg or default_spacing_deg(ends)
        check_size(ends, spacing_deg, recipe.smoothing_km)
        self.recipe, self.grid = recipe, path_grid(ends, spacing_deg)
        self.stations, self.length_km = station_numbers(ends), path_length_km(ends)
        unmodelled = _UNMODELLED**2 * np.median(self.length_km) / self.length_km
        self.weight = 1 / np.sqrt(np.nan_to_num(error_km_s / phase_km_s) ** 2 + unmodelled)
        self.weight /= np.sqrt(np.mean(self.weight**2))
        self.median_km_s = float(np.median(phase_km_s))
        self.data = self.median_km_s / phase_km_s - 1
        self.roughness = _roughness(self.grid, recipe.smoothing_km or self.grid.spacing_km)

    def _system(self, kept: np.ndarray) -> System:
        fade = self.recipe.damping * np.exp(-self.grid.crossing[kept].sum(axis=0)) + 1e-3
        rows = sparse.csr_array(sparse.diags_array(self.weight[kept]) @ self.grid.averaging[kept])
        penalty = self.roughness + sparse.diags_array(fade**2)
        return System(rows, (self.weight * self.data)[kept], penalty)

    def trial(self) -> Trial:
        whole = self._system(np.arange(len(self.data)))
        loss = choosing.losses(whole, choosing.station_folds(self.stations))
        # Outliers are judged by the map that predicts best: a smoother one would blame real
        # structure. A miss counts as a share of the path's own time, or slow paths would go first.
        sharpest, folds = choosing.TRIALS[loss.argmin()], choosing.path_folds(len(self.data))
        missed = next(choosing.held_out_misfits(whole, [sharpest], folds))[:, 0]
        share = np.abs(missed) / (1 + self.data)
        limit = self.recipe.outlier_sigma * 1.4826 * np.median(share)
        is_outlier = (share > limit) & (share > _LEAST_OUTLIER * self.weight)
        kept = np.flatnonzero(~is_outlier)
        if is_outlier.any():
            loss = choosing.losses(self._system(kept), choosing.station_folds(self.stations[kept]))
        return Trial(is_outlier, loss, float(np.sqrt(np.mean(missed[kept] ** 2))))

    def solve(self, trial: Trial, smoothing: float) -> PhaseMap:
        grid, kept = self.grid, np.flatnonzero(~trial.is_outlier)
        rows, data, penalty = self._system(kept)
        normal = rows.T @ rows
        solver = splu(sparse.csc_array(normal + smoothing**2 * penalty))
        model = solver.solve(rows.T @ data).clip(-0.8)
        misfit = rows @ model - data
        variance, resolution_km = _appraise(grid, normal, solver)

        squares = _checkerboard(grid, self.recipe.checker_deg or 4 * grid.spacing_deg)
        noise = np.random.default_rng(0).normal(0, misfit.std(), len(kept))
        recovered = solver.solve(rows.T @ (rows @ squares + noise))

        path_count = grid.crossing[kept].sum(axis=0).astype(int)
        shown, velocity = path_count > 0, self.median_km_s / (1 + model)
        # A node is known no better than a whole path is predicted, however smooth the map.
        error = np.sqrt(1 + variance) * trial.miss * velocity**2 / self.median_km_s
        to_s = (self.length_km / self.median_km_s / self.weight)[kept]
        return PhaseMap(
            latitude=grid.latitude[shown],
            longitude=wrap_deg(grid.longitude[shown]),
            phase_km_s=velocity[shown],
            phase_err_km_s=error[shown],
            path_count=path_count[shown],
            resolution_km=resolution_km[shown],
            checker_in_percent=-100 * squares[shown],
            checker_out_percent=-100 * recovered[shown],
            is_outlier=trial.is_outlier,
            grid_deg=grid.spacing_deg,
            mean_km_s=float(velocity[shown].mean()),
            smoothing=smoothing,
            rms_before_s=float(np.std(data * to_s)),
            rms_s=float(np.sqrt(np.mean((misfit * to_s) ** 2))),
        )


def _roughness(grid: PathGrid, sigma_km: float) -> sparse.csr_array:
    """(I − S)ᵀ (I − S)."""
    tree = KDTree(EARTH_RADIUS_KM * unit_vectors(grid.latitude, grid.longitude))
    sigma_km = max(sigma_km, grid.spacing_km / 2)
    near = tree.sparse_distance_matrix(tree, GAUSSIAN_REACH * sigma_km, output_type="ndarray")
    gaussian = np.exp(-0.5 * (near["v"] / sigma_km) ** 2)
    gaussian /= np.bincount(near["i"], gaussian)[near["i"]]
    difference = sparse.eye_array(tree.n) - sparse.csr_array((gaussian, (near["i"], near["j"])))
    return sparse.csr_array(difference.T @ difference)


def _appraise(
    grid: PathGrid, normal: sparse.csr_array, solver: "sparse.linalg.SuperLU"
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's variance for data of unit variance, and its resolution.

    That is the radius of the cone as wide as its resolution kernel, but at least two nodes.
    """
    points = EARTH_RADIUS_KM * unit_vectors(grid.latitude, grid.longitude)
    some = np.random.default_rng(0).permutation(len(points))[:_MOST_RESOLVED_NODES]
    spikes = np.zeros((len(points), len(some)), order="F")
    spikes[some, np.arange(len(some))] = 1
    columns = solver.solve(spikes)
    energy = (normal @ columns) ** 2
    squared_km = (2 * EARTH_RADIUS_KM**2 - 2 * points @ points[some].T).clip(0)
    radius_km = np.sqrt(5 * (energy * squared_km).sum(axis=0) / (energy.sum(axis=0) + 1e-300))
    nearest = KDTree(points[some]).query(points)[1]
    variance = columns[some, np.arange(len(some))]
    return variance[nearest], np.maximum(radius_km, 2 * grid.spacing_km)[nearest]


def _checkerboard(grid: PathGrid, side_deg: float) -> np.ndarray:
    row, column = (np.floor(each / side_deg + 1e-6) for each in (grid.latitude, grid.longitude))
    return _CHECKER_PERCENT / 100 * (-1.0) ** (row + column)
