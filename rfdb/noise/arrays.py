"""Which paths belong to one array, and the grid that suits it and fits in memory."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rfdb.earth.geodesy import KM_PER_DEG, distance_azimuth_deg, unit_vectors
from rfdb.errors import UsageError
from rfdb.noise.geometry import extent, station_numbers

_STEPS_DEG = (5.0, 2.0, 1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.025, 0.02, 0.01,
              5e-3, 2e-3, 1e-3, 5e-4, 2e-4, 1e-4)  # fmt: skip
_DEFAULT_STEPS_DEG = tuple(step for step in _STEPS_DEG if step not in (0.2, 0.025))
_USUAL_DEG, _FEWEST_ACROSS, _USUAL_NODES = 0.5, 8, 3000
_MOST_NODES, _MOST_ENTRIES = 30_000, 40_000_000  # about 2 GB
_APART = 1.5  # Arrays are apart if their centres are, by this many times the sum of their radii.
_NEIGHBOURS, _FEWEST_LINKS = 8, 6
GAUSSIAN_REACH = 2.5  # standard deviations


def split_arrays(ends: np.ndarray) -> list[np.ndarray]:
    """The rows of each group of paths that lies far from the others; the largest group first."""
    if not len(ends):
        return []
    stations = station_numbers(ends)
    points = np.empty((stations.max() + 1, 3))
    points[stations.ravel()] = unit_vectors(*ends.reshape(-1, 2).T)
    groups = _linked(stations[:, 0], stations[:, 1], len(points))
    while (count := groups.max() + 1) > 1:
        centres = np.array([np.bincount(groups, axis) for axis in points.T]) / np.bincount(groups)
        radii = np.zeros(count)
        np.maximum.at(radii, groups, np.linalg.norm(points - centres.T[groups], axis=1))
        away, others = KDTree(centres.T).query(centres.T, min(_NEIGHBOURS, count))
        is_near = away <= _APART * (radii[:, None] + radii[others])
        merged = _linked(np.nonzero(is_near)[0], others[is_near], count)
        if merged.max() + 1 == count:
            break
        groups = merged[groups]
    of_path = groups[stations[:, 0]]
    order = np.argsort(of_path, kind="stable")
    return sorted(np.split(order, np.bincount(of_path).cumsum()[:-1]), key=len, reverse=True)


def number_paths(ends: np.ndarray, is_link: np.ndarray) -> np.ndarray:
    """Each path's array, where only some paths show which stations belong together.

    A path from one array to another has −1.
    """
    arrays = [ends[is_link][rows] for rows in split_arrays(ends[is_link])]
    arrays = [each for each in arrays if len(each) >= _FEWEST_LINKS]
    if len(arrays) < 2:
        return np.zeros(len(ends), int)
    numbers = np.repeat(np.arange(len(arrays)), [2 * len(each) for each in arrays])
    tree = KDTree(unit_vectors(*np.concatenate(arrays).reshape(-1, 2).T))
    first, second = numbers[tree.query(unit_vectors(*ends.reshape(-1, 2).T))[1]].reshape(-1, 2).T
    return np.where(first == second, first, -1)


def _linked(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    links = sparse.csr_array((np.ones(len(first)), (first, second)), (count, count))
    return connected_components(links, directed=False)[1]


def default_spacing_deg(ends: np.ndarray) -> float:
    """0.5°, unless that gives too few nodes across the largest array, or too many in all.

    It should have 8 across, and about one for each station.
    """
    arrays = [ends[rows] for rows in split_arrays(ends)]
    height_deg, width_deg, cosine = extent(arrays[0])
    fewest = max(_FEWEST_ACROSS, np.sqrt(station_numbers(arrays[0]).max()))
    coarsest = min(max(height_deg, width_deg * cosine) / fewest, _USUAL_DEG)
    first = next((step for step in _DEFAULT_STEPS_DEG if step <= coarsest), _STEPS_DEG[-1])
    # Near a pole the nodes crowd together, and each costs more.
    most = _USUAL_NODES * min(2 * cosine, 1)
    area = sum(np.prod(extent(each)[:2]) for each in arrays)
    fitting = [step for step in _DEFAULT_STEPS_DEG if step >= first and area / step**2 <= most]
    return min(fitting, default=_STEPS_DEG[0])


def check_size(ends: np.ndarray, spacing_deg: float, smoothing_km: float | None) -> None:
    """Refuse, before any of it is built, a grid that would not fit in memory."""
    arrays = [ends[rows] for rows in split_arrays(ends)]
    shapes = [(*extent(each), distance_azimuth_deg(*each.T)[0]) for each in arrays]

    def size(step_deg: float) -> tuple[float, float]:
        """The nodes that paths touch, and the entries of their matrix."""
        nodes = entries = 0.0
        reach = 2 * GAUSSIAN_REACH * (smoothing_km or 0) / KM_PER_DEG / step_deg
        for height_deg, width_deg, cosine, arc_deg in shapes:
            touched = 2.5 * arc_deg / step_deg + 4
            own = min((height_deg / step_deg + 2) * (width_deg / step_deg + 2), touched.sum())
            nodes += own
            entries += min(own**2, (touched**2).sum() + own * np.pi * reach**2 / max(cosine, 0.01))
        return nodes, entries

    def fits(step_deg: float) -> bool:
        return bool(np.less_equal(size(step_deg), (_MOST_NODES, _MOST_ENTRIES)).all())

    if not fits(spacing_deg):
        fitting = min((s for s in _STEPS_DEG if s > spacing_deg and fits(s)), default=_STEPS_DEG[0])
        smoothed = f", smoothed over {smoothing_km:g} km," if smoothing_km else ""
        raise UsageError(
            f"A grid of {spacing_deg:g}°{smoothed} has about {size(spacing_deg)[0]:,.0f} nodes "
            "under these paths, and would not fit in memory: raise tomography.grid_deg to "
            f"{fitting:g}, or set it to auto."
        )
