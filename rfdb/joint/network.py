"""What the neighbours' own inversions add to each station's, as a weight on every thickness."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rfdb.receiver.crust.answer.neighbours import VPVS_AXIS, Witness, expectations
from rfdb.receiver.crust.grid import LOG_H_STEP, CrustGrid
from rfdb.receiver.crust.prior import h_prior

H_KM = CrustGrid(min_h_km=3.0, max_h_km=120.0).h_km
_MISSED = 0.02  # the chance that the chains never found the true Moho
_LOG_WEIGHT_STEP = 0.1  # So that a trifling change at a neighbour redoes nothing.


class Neighbour(NamedTuple):
    latitude: float | None
    longitude: float | None
    reach_km: float
    expected: tuple[float, float]  # its prior's median H, and the spread of log H
    counts: np.ndarray  # of its samples at each of H_KM


def h_steps(h_km: np.ndarray) -> np.ndarray:
    """The index of the nearest of H_KM."""
    return np.rint(np.log(h_km / H_KM[0]) / LOG_H_STEP).astype(int).clip(0, len(H_KM) - 1)


def h_counts(h_km: np.ndarray) -> np.ndarray:
    return np.bincount(h_steps(h_km), minlength=len(H_KM))


def h_weights(stations: Sequence[Neighbour]) -> Iterator[np.ndarray]:
    """For each station, by H_KM. A station's own data have no part in its neighbours' message."""
    witnesses = []
    for latitude, longitude, reach_km, expected, counts in stations:
        prior = h_prior(H_KM, *expected)
        ratios = (1 - _MISSED) * counts / counts.sum() / prior + _MISSED
        no_say = np.ones(len(VPVS_AXIS))
        witnesses.append(Witness(latitude, longitude, reach_km, prior, ratios, no_say))
    for station, own, told in zip(stations, witnesses, expectations(witnesses), strict=True):
        steps = np.rint(np.log(told.h_prior / own.prior) / _LOG_WEIGHT_STEP)
        yield np.exp(_LOG_WEIGHT_STEP * steps) * (station.counts > 0)
