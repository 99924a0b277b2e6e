"""Velocities and their errors, from what FTAN measured and the counts of cycles."""

from dataclasses import dataclass

import numpy as np

from rfdb.noise.dispersion.branch import Counts
from rfdb.noise.dispersion.clocks import WORST_ASYMMETRY
from rfdb.noise.dispersion.ftan import Picks

_WORST_DRIFT = 0.15  # radians
_UNEVEN_SOURCES = 0.1  # radians: they turn the phase alike in every month, however strong it is
_LEAST_ERROR = 0.001  # of a velocity: what FTAN misses by with no noise


@dataclass(frozen=True)
class Dispersion:
    """Rayleigh-wave velocities by period. They are NaN where nothing arrives.

    Attributes
    ----------
    period_s : ndarray
        The periods in seconds.
    phase_km_s, phase_err_km_s : ndarray
        The phase velocity and its 1σ error, in km/s.
    group_km_s, group_err_km_s : ndarray
        The group velocity and its 1σ error, in km/s.
    snr : ndarray
        The signal-to-noise ratio.
    is_branch_sure : ndarray of bool
        Whether the whole cycles in the phase could be counted.
    is_symmetric : ndarray of bool
        False where the positive and negative lags disagree, as under a wrong clock.
    is_stable : ndarray of bool
        False where the phase depends on the width of the filter.
    """

    period_s: np.ndarray
    phase_km_s: np.ndarray
    phase_err_km_s: np.ndarray
    group_km_s: np.ndarray
    group_err_km_s: np.ndarray
    snr: np.ndarray
    is_branch_sure: np.ndarray
    is_symmetric: np.ndarray
    is_stable: np.ndarray


def velocities(rows: Picks, distance_km: np.ndarray, counts: Counts) -> Dispersion:
    """With a row for each path."""
    phase_km_s, length_km = counts.phase_km_s, distance_km[:, None]
    group_km_s = length_km / rows.group_time_s
    error_s = np.hypot(rows.phase_err_s, _UNEVEN_SOURCES * rows.period_s / (2 * np.pi))
    return Dispersion(
        rows.period_s,
        phase_km_s,
        phase_km_s * np.hypot(phase_km_s * error_s / length_km, _LEAST_ERROR),
        group_km_s,
        group_km_s**2 * rows.group_err_s / length_km,
        rows.snr,
        counts.is_sure,
        np.isfinite(rows.snr) & ~(np.abs(rows.asymmetry) > WORST_ASYMMETRY),
        rows.drift <= _WORST_DRIFT + 2 / rows.snr,
    )
