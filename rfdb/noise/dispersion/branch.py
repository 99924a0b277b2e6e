"""Counting the whole cycles in each phase measurement.

A count is fixed at the periods where a prediction is sharpest, in cycles, and holds for the whole
stretch over which FTAN followed the phase. A lone path is predicted from its own group velocity
and a continental curve; the paths of an array by the map that they make together.
"""

from typing import NamedTuple

import numpy as np

from rfdb.noise.dispersion.ftan import Picks
from rfdb.noise.dispersion.running_map import Prediction
from rfdb.noise.dispersion.together import (
    NEAREST_WAVELENGTHS,
    SURE,
    Consensus,
    consensus,
    densities,
)

# Round figures for continents: period, phase velocity, and how far a path may differ.
_PERIOD_S = (3.0, 6.0, 10.0, 15.0, 20.0, 30.0, 40.0, 60.0, 100.0)
_PHASE_KM_S = (2.8, 3.0, 3.15, 3.3, 3.45, 3.7, 3.8, 3.95, 4.1)
_SPREAD = (0.2, 0.1, 0.07, 0.055, 0.05, 0.045, 0.04, 0.035, 0.03)
_PHASE_OVER_GROUP = 1.12
_FEWEST_TOGETHER = 4
_FEWEST_WITNESSES = 20  # sure paths at one period, for their map to vouch for a weak one
_SURE_LOG_ODDS = 4.0
_PLAUSIBLE_SIGMA = 4.0
_ODD_PATHS = 0.02  # the share whose phase fits no count, whatever the sensors
_SLOWEST_PHASE = 1.08  # its time, over that of the group
_WORST_CYCLES = 0.4  # Half a cycle off is a reversed sensor.


class Counts(NamedTuple):
    """By path and period."""

    phase_km_s: np.ndarray
    is_sure: np.ndarray
    is_checked: np.ndarray  # whether enough other paths predict this one, to a fraction of a cycle
    others: Consensus | None


class _Lacking(NamedTuple):
    """What must be added to a phase to meet a prediction."""

    cycles: np.ndarray
    error: np.ndarray


def count_cycles(
    picks: Picks,
    distance_km: np.ndarray,
    ends: np.ndarray | None = None,
    is_aside: np.ndarray | None = None,
) -> Counts:
    """`picks` has a row for each path. With the `ends` of one array, they check each other.

    Paths that are set aside are counted against the map, but do not help to make it.
    """
    period_s, time_s, length_km = picks.period_s[0], picks.phase_time_s, distance_km[:, None]
    guess, stretch, own = _alone(picks, distance_km)
    predicted_s, error_s = (
        length_km * guess.slowness,
        np.hypot(length_km * guess.error, picks.phase_err_s),
    )
    others, is_checked = None, np.zeros(time_s.shape, bool)
    if ends is not None and len(ends) >= _FEWEST_TOGETHER:
        is_used = np.ones((len(ends), 1), bool) if is_aside is None else ~is_aside[:, None]
        used = picks._replace(
            phase_time_s=np.where(is_used, time_s, np.nan), stretch=picks.stretch * is_used
        )
        others = consensus(used, distance_km, ends, guess)
        is_better = others.error_s < error_s
        predicted_s = np.where(is_better, others.time_s, predicted_s)
        error_s = np.where(is_better, others.error_s, error_s)
        witnesses = (others.probability > SURE) * (1 + (stretch > 0))  # A strong one counts twice.
        is_checked = witnesses.sum(axis=0) >= _FEWEST_WITNESSES
        is_checked = is_checked & (others.error_s < period_s / 4)
    lacking = (predicted_s - time_s) / period_s
    best = _by_stretch(lacking, error_s / period_s, stretch)
    cycles = np.round(np.where(stretch > 0, best.cycles, lacking))
    misfit = np.abs(best.cycles - cycles)
    is_sure = ((1 - 2 * misfit) / (2 * best.error**2) > _SURE_LOG_ODDS) & (misfit < _WORST_CYCLES)
    # A map of few paths can go astray as a whole, so it may not overrule a path's own evidence.
    is_sure &= np.abs(own.cycles - cycles) < np.maximum(_PLAUSIBLE_SIGMA * own.error, 0.5)
    if others:
        is_sure |= is_checked & (stretch == 0) & (others.probability > SURE)
        is_sure &= ~(is_checked & (np.abs(lacking - cycles) > 0.5))  # The phase has slipped.
    total_s = time_s + cycles * period_s
    total_s[~(total_s > 0)] = np.nan
    is_sure &= (total_s > 0) & _is_physical(total_s, picks.group_time_s, stretch)
    return Counts(length_km / total_s, is_sure, is_checked, others)


def reversal_log_odds(picks: Picks, distance_km: np.ndarray) -> np.ndarray:
    """For each path alone, that its phase is half a cycle off. 0 if it cannot tell."""
    own = _alone(picks, distance_km)[2]
    sharpest = np.nan_to_num(own.error, nan=np.inf).argmin(axis=1)
    cycles, error = (each[np.arange(len(sharpest)), sharpest] for each in own)
    turned, upright = (densities(cycles + turn, error)[1] + _ODD_PATHS for turn in (0.5, 0))
    return np.nan_to_num(np.log(turned / upright))


def _alone(picks: Picks, distance_km: np.ndarray) -> tuple[Prediction, np.ndarray, _Lacking]:
    """What a path says by itself: its slowness, the stretches far enough to use, and counts."""
    period_s, length_km = picks.period_s[0], distance_km[:, None]
    slowness, spread = _first_guess(period_s, length_km / picks.group_time_s)
    wavelengths = length_km * slowness / period_s
    stretch = np.where(wavelengths > NEAREST_WAVELENGTHS, picks.stretch, 0)
    error = np.hypot(wavelengths * spread, picks.phase_err_s / period_s)
    own = _by_stretch(wavelengths - picks.phase_time_s / period_s, error, stretch)
    return Prediction(slowness, slowness * spread), stretch, own


def _first_guess(period_s: np.ndarray, group_km_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Slowness and its relative error."""
    typical, spread = (np.interp(period_s, _PERIOD_S, each) for each in (_PHASE_KM_S, _SPREAD))
    offset = np.log(_PHASE_OVER_GROUP * group_km_s.clip(0.01) / typical)
    # Far from the continental curve, as on thick sediments, only the path's own velocity counts.
    share = np.interp(np.abs(offset), (0.1, 0.4), (0.5, 0.85))
    return np.exp(-share * offset) / typical, np.hypot(spread, offset.clip(-0.6, 0.6) / 4)


def _by_stretch(lacking: np.ndarray, sigma: np.ndarray, stretch: np.ndarray) -> _Lacking:
    """One value for each stretch, mostly that of its sharpest periods. NaN outside them."""
    found = _Lacking(*np.full((2, *lacking.shape), np.nan))
    for number in np.unique(stretch[stretch > 0]):
        inside = stretch == number
        weight = np.where(inside, sigma**-4.0, 0)
        for means, values in zip(found, (lacking, sigma), strict=True):
            total = np.where(inside, weight * values, 0).sum(axis=1, keepdims=True)
            np.copyto(means, total / weight.sum(axis=1, keepdims=True).clip(1e-300), where=inside)
    return found


def _is_physical(total_s: np.ndarray, group_time_s: np.ndarray, stretch: np.ndarray) -> np.ndarray:
    """A stretch whose phase is mostly much slower than its group has a cycle too many."""
    is_slow = total_s > _SLOWEST_PHASE * group_time_s
    same = stretch[:, :, None] == stretch[:, None, :]
    return (stretch == 0) | (2 * (same & is_slow[:, None, :]).sum(axis=2) <= same.sum(axis=2))
