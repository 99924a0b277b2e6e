"""Tracking the Moho through a CCP volume."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rfdb.earth.geodesy import distance_km
from rfdb.earth.volume import Volume

_MIN_SIGMA = 3.0
_MAX_RIVAL = 0.75
_MAX_JUMP_KM = 4.0
_MOST_GUIDES = 4
_WINDOW_SHARE, _LEAST_WINDOW_KM = 0.12, 4.0  # beyond the depths that they expect
_CAP = 0.7  # The pulse's depth is the centroid of what stands above this share of its height.
_FEWEST_AROUND, _AGREEING_SHARE = 3, 0.25


@dataclass(frozen=True)
class Guides:
    """The stations, and the depth that each one's Ps time has in the volume (NaN if unknown)."""

    latitude: np.ndarray
    longitude: np.ndarray
    moho_km: np.ndarray
    model_error: np.ndarray  # the share of a depth by which the velocities may misplace it


class MohoPick(NamedTuple):
    """A row of the view `ccp_moho`."""

    latitude: float
    longitude: float
    moho_km: float
    moho_err_km: float
    hits: int
    amplitude: float


def track_moho(volume: Volume, guides: Guides, min_hits: int) -> list[MohoPick]:
    """The Moho at each node where it is clear.

    It is the highest peak near the depths that the closest stations expect. A node is left out if
    that peak has few hits, is under 3σ, has a rival, or agrees with few of the nodes around it.
    """
    latitude, longitude = volume.positions
    depth_km = volume.grid.depth_km
    picks = {}
    for column in np.flatnonzero(volume.hits.max(axis=1, initial=0) >= min_hits).tolist():
        away_km = distance_km(
            latitude[column], longitude[column], guides.latitude, guides.longitude
        )
        nearest = np.argsort(away_km, kind="stable")[:_MOST_GUIDES]
        nearest = nearest[away_km[nearest] <= away_km[nearest[0]] + volume.grid.bin_width_km]
        if np.isnan(guides.moho_km[nearest[0]]):
            continue
        low_km, high_km = np.nanmin(guides.moho_km[nearest]), np.nanmax(guides.moho_km[nearest])
        margin_km = max(_LEAST_WINDOW_KM, _WINDOW_SHARE * high_km)
        window = (depth_km >= low_km - margin_km) & (depth_km <= high_km + margin_km)
        place, error = (latitude[column], longitude[column]), guides.model_error[nearest[0]]
        if pick := _pick(volume, column, place, window, min_hits, float(error)):
            picks[tuple(volume.nodes[column])] = pick
    return [pick for node, pick in picks.items() if _has_support(node, picks)]


def _pick(
    volume: Volume,
    column: int,
    place: tuple[float, float],
    window: np.ndarray,
    min_hits: int,
    model_error: float,
) -> MohoPick | None:
    trace, step_km = volume.amplitude[column], volume.grid.depth_step_km
    is_peak = (trace[1:-1] > trace[:-2]) & (trace[1:-1] >= trace[2:]) & window[1:-1]
    peaks = np.flatnonzero(is_peak) + 1
    if not len(peaks):
        return None
    best = peaks[trace[peaks].argmax()]
    height, error = trace[best], volume.error[column, best]
    rivals = trace[peaks[np.abs(peaks - best) * step_km > _MAX_JUMP_KM]]
    if volume.hits[column, best] < min_hits or not height > _MIN_SIGMA * error:
        return None
    if rivals.max(initial=0.0) > _MAX_RIVAL * height:
        return None
    # Rays enter and leave a bin, which roughens the trace: the pulse's centroid is steadier.
    outside = np.flatnonzero(~(trace > _CAP * height))
    first = outside[outside < best].max(initial=-1) + 1
    last = outside[outside > best].min(initial=len(trace))
    if not window[first:last].mean() > 0.5:
        return None  # a shoulder of some other pulse
    cap = np.minimum(trace[first:last], height) - _CAP * height
    depth_km = np.average(volume.grid.depth_km[first:last], weights=cap)
    pick_error_km = max((last - first) * step_km * error / height, step_km / 2)
    error_km = np.hypot(pick_error_km, model_error * depth_km)
    latitude, longitude, moho_km, moho_err_km, amplitude = (
        round(float(value), 5) for value in (*place, depth_km, error_km, height)
    )
    hits = round(float(volume.hits[column, best]))
    return MohoPick(latitude, longitude, moho_km, moho_err_km, hits, amplitude)


def _has_support(node: tuple[int, ...], picks: dict[tuple[int, ...], MohoPick]) -> bool:
    around = [(node[0] + i, node[1] + j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
    depths_km = np.array([picks[other].moho_km for other in around if other in picks])
    agreeing = np.sum(np.abs(depths_km - picks[node].moho_km) <= _MAX_JUMP_KM)
    return len(depths_km) < _FEWEST_AROUND or bool(agreeing >= _AGREEING_SHARE * len(depths_km))
