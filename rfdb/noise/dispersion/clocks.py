"""Finding the stations whose clocks, or responses, are wrong.

Such an error moves a correlation along its lags. Where both lags have signal they then disagree.
Where one has, the station's paths are late toward the noise and early away from it, by the same
time at every period.
"""

from typing import NamedTuple

import numpy as np

from rfdb.noise.dispersion.branch import Counts, count_cycles, reversal_log_odds
from rfdb.noise.dispersion.ftan import Picks
from rfdb.noise.geometry import station_numbers

WORST_ASYMMETRY = np.pi / 2
_USUAL_ASYMMETRY = 0.5  # in radians: what uneven noise gives on one path
_SIGNIFICANT = 4.0  # standard errors
_HARMLESS, _HARMFUL = 0.003, 0.01  # shares of a travel time
_ONE_SIDED = 0.3  # a lag that is twice as strong as the other
_REVERSED_LOG_ODDS = 5.0
_FAR_CLOCK_COST = 0.2  # Of two errors that fit a narrow band alike, the smaller is taken.
_AGREEMENT, _FEWEST_AGREEING = 0.7, 4  # the mean cosine of the misses, and paths
_MOST_RIGHT, _MOST_RIGHT_SIGMA = 0.8, 1.28  # This share of normal errors is within that many σ.
_FEWEST_PATHS = 2
_MOST_ROUNDS = 6
_FEWEST_JUDGED, _POOR_SHARE = 12, 0.5


class Checked(NamedTuple):
    """An array's counts, and what is known of each station's clock."""

    counts: Counts
    is_split: np.ndarray  # by path: it ends at a station whose lags lie far apart
    is_mistimed: np.ndarray  # by path and period: a wrong clock would bias it
    late_s: np.ndarray  # by station; 0 unless it is significant
    is_unchecked: np.ndarray  # by station: an error that biases its paths by 1 % would not show


def count_and_check(picks: Picks, length_km: np.ndarray, ends: np.ndarray) -> Checked:
    """The worst station is set aside and the cycles are counted again, as it taints the map."""
    stations = station_numbers(ends)
    is_split = _has_split_lags(picks, stations)
    is_reversed = _seems_reversed(reversal_log_odds(picks, length_km), stations, is_split)
    late_s, is_aside = np.zeros(stations.max() + 1), is_split | is_reversed
    n_clear = _by_station((picks.stretch > 0).sum(axis=1) > 1, stations)
    for _ in range(_MOST_ROUNDS):
        counts = count_cycles(picks, length_km, ends, is_aside)
        found_s, error_s = _clock_errors(picks, counts, stations, is_aside)
        time_s = _typical(length_km[:, None] / counts.phase_km_s, counts.is_sure, stations)
        score = np.where(np.abs(found_s) > _HARMLESS * time_s, np.abs(found_s) / error_s, 0)
        score[(n_clear < _FEWEST_PATHS) | (late_s != 0) | ~counts.is_sure.any()] = 0
        if score[worst := score.argmax()] < _SIGNIFICANT:
            break
        late_s[worst] = found_s[worst]
        is_aside |= (stations == worst).any(axis=1)
    apart_s = np.abs(np.diff(late_s[stations]))
    is_mistimed = np.abs(picks.side) * apart_s > _HARMLESS * length_km[:, None] / counts.phase_km_s
    # Lags of even strength cancel the error, but only until it turns them against each other.
    is_mistimed |= 4 * np.pi * apart_s / picks.period_s > WORST_ASYMMETRY
    side = _typical(np.abs(picks.side), counts.is_sure, stations)
    is_unchecked = (side > _ONE_SIDED) & (_SIGNIFICANT * error_s * side > _HARMFUL * time_s)
    counts.is_sure[is_reversed | _fits_no_map(picks, counts, stations)] = False
    return Checked(counts, is_split, is_mistimed, late_s, is_unchecked & (late_s == 0))


def _by_station(values: np.ndarray, stations: np.ndarray) -> np.ndarray:
    """The sum over each station's paths."""
    return np.bincount(stations.ravel(), np.repeat(values, 2))


def _typical(values: np.ndarray, is_used: np.ndarray, stations: np.ndarray) -> np.ndarray:
    """The mean over each station's paths and periods."""
    total = _by_station(np.where(is_used, values, 0).sum(axis=1), stations)
    return total / _by_station(is_used.sum(axis=1), stations).clip(1)


def _has_split_lags(picks: Picks, stations: np.ndarray) -> np.ndarray:
    """Whether a path ends at a station whose lags disagree throughout on half of its paths."""
    is_measured = np.isfinite(picks.snr)
    is_split = ((np.abs(picks.asymmetry) > WORST_ASYMMETRY) == is_measured).all(axis=1)
    split = _by_station(is_split & is_measured.any(axis=1), stations)
    is_bad = split >= np.maximum(_by_station(is_measured.any(axis=1), stations) / 2, 2)
    return is_bad[stations].any(axis=1)


def _seems_reversed(log_odds: np.ndarray, stations: np.ndarray, is_aside: np.ndarray) -> np.ndarray:
    """Whether a path ends at a station whose paths are half a cycle off, unlike the others.

    This is asked before there is a map, since on a line the map would take it for structure.
    """
    is_reversed = np.zeros(len(stations), bool)
    while True:
        odds = np.where(is_reversed | is_aside, 0, log_odds)
        # Paths share the error of the continental curve, so many count as fewer.
        scores = (
            _by_station(odds, stations) / _by_station(np.abs(odds) > 1, stations).clip(1) ** 0.25
        )
        is_own = (stations == scores.argmax()).any(axis=1)
        if scores.max() < _REVERSED_LOG_ODDS or odds[~is_own].sum() >= 0:
            return is_reversed
        is_reversed |= is_own


def _fits_no_map(picks: Picks, counts: Counts, stations: np.ndarray) -> np.ndarray:
    """Whether a path ends at a station whose strong waves fit the map half as often as others'.

    Those that do fit, do so by chance: the sensor is reversed, or the clock is cycles off.
    """
    is_judged = counts.is_checked & (picks.stretch > 0)
    judged = _by_station(is_judged.sum(axis=1), stations)
    share = _typical(counts.is_sure, is_judged, stations)
    if not (has_enough := judged >= _FEWEST_JUDGED).any():
        return np.zeros(len(stations), bool)
    return (has_enough & (share < _POOR_SHARE * np.median(share[has_enough])))[stations].any(axis=1)


def _rough_errors_s(turns: np.ndarray, stations: np.ndarray, omega: np.ndarray) -> np.ndarray:
    """The time by which nearly all of a station's `turns` are turned, if there is one; else 0.

    A phase gives a time only up to whole cycles, but several periods together tell which.
    """
    phasors = np.zeros((stations.max() + 1, len(omega)), complex)
    np.add.at(phasors, stations[:, 0], turns)
    np.add.at(phasors, stations[:, 1], turns.conj())
    trials_s = np.arange(-np.pi / omega.min(), np.pi / omega.min(), 0.25 / omega.max())
    fit = (phasors @ np.exp(-1j * omega[:, None] * trials_s)).real
    best = (fit * (1 - _FAR_CLOCK_COST * np.abs(trials_s) / trials_s[-1])).argmax(axis=1)
    is_clear = fit.max(axis=1) > _AGREEMENT * _by_station(np.abs(turns).sum(axis=1), stations)
    is_clear &= _by_station(np.count_nonzero(turns, axis=1) > 1, stations) >= _FEWEST_AGREEING
    return trials_s[best] * is_clear


def _clock_errors(
    picks: Picks, counts: Counts, stations: np.ndarray, is_aside: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How late each station's clock is, and the error of that, from its lags and its residuals."""
    omega = 2 * np.pi / picks.period_s[0]
    is_used = (np.abs(picks.asymmetry) < np.pi) & (picks.stretch > 0) & ~is_aside[:, None]
    weight = is_used * (2 * omega / _USUAL_ASYMMETRY) ** 2
    turns = np.where(is_used, np.exp(1j * picks.asymmetry), 0)
    rough_s = _rough_errors_s(turns, stations, 2 * omega)
    totals, weights = np.zeros((2, len(rough_s), len(omega)))
    for own, turn in zip(stations.T, (turns, turns.conj()), strict=True):
        left = np.angle(turn * np.exp(-2j * omega * rough_s[own, None]))
        np.add.at(totals, own, weight * (rough_s[own, None] + left / (2 * omega)))
        np.add.at(weights, own, weight)
    if counts.others:
        totals += counts.others.clock_s * counts.others.clock_weight
        weights += counts.others.clock_weight
    each_s = totals / weights.clip(1e-9)
    # The periods share their errors, so they count as one; the median withstands whole cycles.
    order = np.argsort(each_s, axis=1)
    running = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
    middle = (running >= running[:, -1:] / 2).argmax(axis=1)
    late_s = np.take_along_axis(each_s, order, axis=1)[np.arange(len(middle)), middle]
    total = weights.sum(axis=1).clip(1e-9)
    scatter_s = (weights * np.abs(each_s - late_s[:, None])).sum(axis=1) / total
    error_s = np.hypot(np.sqrt(total / (weights**2).sum(axis=1).clip(1e-18)), scatter_s / 2)
    # Most clocks are right, so their spread shows how much structure passes for a clock's error.
    if len(scores := np.abs(late_s / error_s)[weights.any(axis=1)]) >= _FEWEST_JUDGED:
        error_s *= max(np.quantile(scores, _MOST_RIGHT) / _MOST_RIGHT_SIGMA, 1)
    return late_s, error_s
