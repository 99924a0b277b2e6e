"""The periods and the arrivals that are worth seeking, from an array's size and its signal."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rfdb.noise.dispersion.ftan import Ftan, Picks
from rfdb.settings.noise import PERIODS_S

_STEPS = (1, 1.2, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8)
_LADDER_S = np.unique([*np.outer((0.01, 0.1), _STEPS).round(3).ravel(), *_STEPS, *PERIODS_S])
_SAMPLES_PER_PERIOD = 5.5
_SHORTEST_S_PER_KM = 1 / 40  # of a short path, which is then a dozen wavelengths or more
_LONGEST_S_PER_KM = 1.0  # of the longest path
_FEWEST_WAVELENGTHS, _LEAST_SHARE = 1.5, 0.1  # A period needs a wave on this share of the paths.
_SLOWEST_KM_S = (0.8, 0.5, 0.3, 0.2, 0.1, 0.05)
_SLOW_SHARE = 0.4  # of the typical group velocity: basins can be this slow
_CLEAR_SNR = 7.0
N_SAMPLED = 40


class Stack(NamedTuple):
    samples: np.ndarray
    delta_s: float
    distance_km: float


class Search(NamedTuple):
    """What FTAN seeks."""

    periods_s: tuple[float, ...]
    min_group_km_s: float


def choose_search(
    sample: Sequence[Stack],
    distances_km: np.ndarray,
    periods_s: Sequence[float],
    group_km_s: tuple[float | None, float],
) -> Search:
    """Measure a sample of an array's stacks widely, and keep to where they show a wave.

    Periods or a slowest arrival that are given are kept.
    """
    tried_s = np.unique(periods_s) if len(periods_s) else _possible_s(sample, distances_km)
    slowest_km_s, fastest_km_s = group_km_s
    for limit_km_s in (slowest_km_s,) if slowest_km_s else _limits_km_s(tried_s, fastest_km_s):
        found = [Ftan(*each, tried_s, (limit_km_s, fastest_km_s)).picks() for each in sample]
        picks = Picks(*np.array(found).transpose(1, 0, 2))
        is_far = picks.group_time_s > _FEWEST_WAVELENGTHS * tried_s
        speeds_km_s = np.array([[each.distance_km] for each in sample]) / picks.group_time_s
        typical_km_s = [
            np.median(column[rows])
            for column, rows in zip(speeds_km_s.T, (picks.snr > _CLEAR_SNR).T, strict=True)
            if rows.mean() >= 2 * _LEAST_SHARE
        ]
        if typical_km_s and limit_km_s <= _SLOW_SHARE * min(typical_km_s):
            break
    if not (typical_km_s or slowest_km_s):  # No wave is clear, however slow.
        return choose_search(
            sample, distances_km, periods_s, (_limits_km_s(tried_s, fastest_km_s)[0], fastest_km_s)
        )
    with_wave = np.flatnonzero(((picks.stretch > 0) & is_far).mean(axis=0) >= _LEAST_SHARE)
    if len(with_wave) and not len(periods_s):
        tried_s = tried_s[with_wave[0] : with_wave[-1] + 1]
    return Search(tuple(tried_s.tolist()), limit_km_s)


def _possible_s(sample: Sequence[Stack], distances_km: np.ndarray) -> np.ndarray:
    sampled_s = _SAMPLES_PER_PERIOD * float(np.median([each.delta_s for each in sample]))
    shortest_s = min(_SHORTEST_S_PER_KM * np.quantile(distances_km, 0.25), PERIODS_S[0])
    possible_s = _LADDER_S[min(max(shortest_s, sampled_s), _LADDER_S[-1]) <= _LADDER_S]
    return possible_s[possible_s <= max(_LONGEST_S_PER_KM * distances_km.max(), possible_s[0])]


def _limits_km_s(periods_s: np.ndarray, fastest_km_s: float) -> list[float]:
    """Waves of a regional array's periods are never slower than the first."""
    limits = [each for each in _SLOWEST_KM_S if each < fastest_km_s]
    return limits[:1] if periods_s[0] >= PERIODS_S[0] else limits
