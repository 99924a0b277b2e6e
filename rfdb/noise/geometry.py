"""Paths between stations. `ends` has rows of latitude and longitude of A, then of B."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rfdb.earth.geodesy import (
    KM_PER_DEG,
    WGS84_FLATTENING,
    centre,
    destination,
    distance_azimuth_deg,
    wrap_deg,
)

_EQUATOR_KM = 6378.137
_POINTS_PER_CELL, _POINTS_AT_ONCE = 6, 500_000


def path_length_km(ends: np.ndarray) -> np.ndarray:
    """On the WGS84 ellipsoid, by Lambert's formula. A sphere is up to 0.5 % off."""
    first, second = np.arctan((1 - WGS84_FLATTENING) * np.tan(np.radians(ends[:, ::2].T)))
    arc_deg, _ = distance_azimuth_deg(np.degrees(first), ends[:, 1], np.degrees(second), ends[:, 3])
    arc = np.radians(arc_deg).clip(1e-12, np.pi - 1e-6)
    mean, half = (first + second) / 2, (second - first) / 2
    x = (arc - np.sin(arc)) * (np.sin(mean) * np.cos(half) / np.cos(arc / 2)) ** 2
    y = (arc + np.sin(arc)) * (np.cos(mean) * np.sin(half) / np.sin(arc / 2)) ** 2
    return _EQUATOR_KM * (arc - WGS84_FLATTENING / 2 * (x + y))


class PathGrid(NamedTuple):
    """The nodes that some paths touch, at whole multiples of a spacing in degrees."""

    latitude: np.ndarray
    longitude: np.ndarray  # continuous across 180°, so perhaps beyond it
    spacing_deg: float
    averaging: sparse.csr_array  # (paths, nodes): the mean of a bilinear field along each path
    crossing: sparse.csr_array  # (paths, nodes): 1 where a path passes nearest to that node

    @property
    def spacing_km(self) -> float:
        return self.spacing_deg * KM_PER_DEG


def across_deg(ends: np.ndarray) -> float:
    """The height or the width of an array, whichever is greater."""
    height_deg, width_deg, _ = extent(ends)
    return max(height_deg, width_deg)


def station_numbers(ends: np.ndarray) -> np.ndarray:
    """A number for the place at each end of each path."""
    return np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True)[1].reshape(-1, 2)


def extent(ends: np.ndarray) -> tuple[float, float, float]:
    """In latitude and in longitude, and the cosine of the mean latitude."""
    places = ends.reshape(-1, 2)
    width_deg = np.ptp(wrap_deg(places[:, 1], centre(*places.T)[1]))
    return np.ptp(places[:, 0]), width_deg, np.cos(np.radians(places[:, 0].mean()))


def path_grid(ends: np.ndarray, spacing_deg: float) -> PathGrid:
    """Trace great circles through a grid."""
    middle_deg = centre(*ends.reshape(-1, 2).T)[1]
    around = 360 / spacing_deg  # Paths round a pole meet their own nodes again.
    row_length = round(around) if around % 1 == 0 else round(2 * around) + 4
    south, west = np.floor(-91 / spacing_deg), np.floor((middle_deg - 181) / spacing_deg)
    blocks = []
    n_points = _POINTS_PER_CELL * (distance_azimuth_deg(*ends.T)[0] / spacing_deg + 1).sum()
    for block in np.array_split(ends, min(int(n_points // _POINTS_AT_ONCE) + 1, len(ends))):
        arc_deg, azimuth_deg = distance_azimuth_deg(*block.T)
        counts = np.ceil(_POINTS_PER_CELL * (arc_deg / spacing_deg + 1)).astype(int)
        path = np.repeat(np.arange(len(block)), counts)
        along = (np.arange(len(path)) - (counts.cumsum() - counts)[path] + 0.5) / counts[path]
        latitude, longitude = block[path, :2].T
        places = destination(latitude, longitude, azimuth_deg[path], arc_deg[path] * along)
        y, x = (
            places[0].clip(-89.9999, 89.9999) / spacing_deg - south,
            wrap_deg(places[1], middle_deg) / spacing_deg - west,
        )
        rows = y.astype(np.int64) + np.array([[0], [0], [1], [1]])
        nodes = (
            rows * row_length + (x.astype(np.int64) + np.array([[0], [1], [0], [1]])) % row_length
        )
        shape = len(block), row_length * (round(182 / spacing_deg) + 4)
        y, x = y % 1, x % 1
        weights = np.array([(1 - y) * (1 - x), (1 - y) * x, y * (1 - x), y * x]) / counts[path]
        nearest = nodes[weights.argmax(axis=0), np.arange(len(path))]
        blocks.append(
            (
                sparse.csr_array((weights.ravel(), (np.tile(path, 4), nodes.ravel())), shape),
                sparse.csr_array((np.ones(len(path)), (path, nearest)), shape).sign(),
            )
        )
    averaging, crossing = (sparse.vstack(each, format="csr") for each in zip(*blocks, strict=True))
    used = np.unique(averaging.indices)
    averaging, crossing = (
        sparse.csr_array(
            (each.data, np.searchsorted(used, each.indices), each.indptr), (len(ends), len(used))
        )
        for each in (averaging, crossing)
    )
    latitude = ((used // row_length + south) * spacing_deg).clip(-90, 90)
    longitude = (used % row_length + west) * spacing_deg
    return PathGrid(latitude, longitude, spacing_deg, averaging, crossing)
