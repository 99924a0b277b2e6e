"""The covers that best explain a station's stack: a search of a grid, then Gauss-Newton steps.

A deconvolution recovers only the band in which the earthquakes stood above the noise, so its
pulse is seldom the Gaussian that was asked for. Each fit finds the pulse too, as a sum of three.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rfdb.earth.propagator import THICKNESS, VP, VS, Pulses, radial_over_vertical
from rfdb.receiver.cover.model import (
    BARE,
    ICE_KM,
    LOG_VS,
    cover_bounds,
    cover_layers,
    oddities,
    s_time_s,
    thickness_km,
    trial_covers,
)
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.findings import Cover
from rfdb.receiver.crust.ground import THINNEST_ICE_KM, Ground
from rfdb.receiver.crust.likelihood.weighted import LEAD, WeightedStack
from rfdb.receiver.delays import phase_times_s

_PULSE_UNTIL_S, _SEARCHED_UNTIL_S = 6.0, 20.0
_WIDENINGS = np.array([1.0, 2.0, 5.0])  # of the three Gaussians
_S_TIME_BANDS_S = (0.6, 1.8)
_FAST_KM_S, _MOST_STARTS = 1.5, 4
_LEAST_GAIN, _MOST_LOSS = 2.0, 15.0  # in the sum of squared misses
_DAMPINGS = np.array([1.0, 10.0, 150.0])[:, None, None]
_BOX = 12.0  # the precision of a uniform prior of unit width
_LEAST_SIZE = 0.2  # of a model's largest pulse, where the stack's is 1


class CoverFit(NamedTuple):
    cover: np.ndarray
    trace: np.ndarray  # its RF, with the pulse that fits the stack
    pulse: np.ndarray  # that pulse's spectrum, over that of the Gaussian asked for
    covariance: np.ndarray
    log_prior: float  # of the covers that fit about as well


@lru_cache(maxsize=16)
def pulses_for(gauss_a: float, count: int) -> Pulses:
    return Pulses((np.arange(count) - LEAD) / gauss_a, gauss_a)


@lru_cache(maxsize=16)
def _pulse_parts(gauss_a: float) -> np.ndarray:
    omega, widenings = pulses_for(gauss_a, 1).at.omega, _WIDENINGS[:, None]
    return widenings * np.exp(omega**2 * (1 - widenings**2) / (4 * gauss_a**2))


def _rfs(
    covers: np.ndarray,
    water_km: float,
    vp_km_s: float,
    slowness_s_km: float,
    gauss_a: float,
    count: int,
) -> np.ndarray:
    """As (covers, 3 Gaussians, times)."""
    pulses = pulses_for(gauss_a, count)
    ratios = radial_over_vertical(cover_layers(covers, vp_km_s), slowness_s_km, pulses.at, water_km)
    spectra = (ratios[:, None] * _pulse_parts(gauss_a)).reshape(-1, pulses.at.count)
    return pulses(spectra).reshape(len(covers), len(_WIDENINGS), count)


class _Trials:
    """Some covers' RFs, ready to be given the pulse that fits any stack."""

    def __init__(self, rfs: np.ndarray, gauss_a: float) -> None:
        self.rfs = rfs
        early = rfs[:, :, : LEAD + int(_PULSE_UNTIL_S * gauss_a)]
        self._largest = np.abs(early[:, 0]).max(axis=1)
        ridge = (self._largest[:, None, None] * np.diag(MODEL.pulse_stiffness)) ** 2
        self._solvers = np.linalg.solve(early @ early.swapaxes(1, 2) + ridge, early)

    def fit(self, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The size of each Gaussian, and the traces that they give."""
        count = min(self._solvers.shape[2], len(observed))
        sizes = self._solvers[:, :, :count] @ observed[:count].astype(self.rfs.dtype)
        sizes[:, 0] += np.maximum(_LEAST_SIZE / self._largest - sizes.sum(axis=1), 0)
        return sizes, np.einsum("ij,ijk->ik", sizes, self.rfs)


@lru_cache(maxsize=16)
def _grid(
    ground: Ground, vp_km_s: float, slowness_s_km: float, gauss_a: float
) -> tuple[np.ndarray, _Trials]:
    covers, count = trial_covers(ground), LEAD + int(_SEARCHED_UNTIL_S * gauss_a)
    rfs = _rfs(covers, ground.water_km, vp_km_s, slowness_s_km, gauss_a, count)
    return covers, _Trials(rfs, gauss_a)


class CoverSearch:
    """`whiten` is the matrix that makes the stack's noise white, once its envelope is removed."""

    def __init__(
        self, stack: WeightedStack, ground: Ground, vp_km_s: float, whiten: np.ndarray
    ) -> None:
        self.stack, self.ground, self.vp_km_s, self.whiten = stack, ground, vp_km_s, whiten
        self.pulses = pulses_for(stack.gauss_a, len(stack.times_s))
        self._bare = self._trials(BARE[None])

    def _trials(self, covers: np.ndarray) -> _Trials:
        stack, water_km = self.stack, self.ground.water_km
        rfs = _rfs(
            covers, water_km, self.vp_km_s, stack.slowness_s_km, stack.gauss_a, len(stack.times_s)
        )
        return _Trials(rfs, stack.gauss_a)

    def _misses(
        self, covers: np.ndarray, traces: np.ndarray, observed: np.ndarray, envelope: np.ndarray
    ) -> np.ndarray:
        """Of the data and then of the prior, in standard deviations."""
        count = min(traces.shape[1], len(observed))
        misses = (observed[:count] - traces[:, :count]) / envelope[:count]
        return np.hstack([misses @ self.whiten[:count, :count].T, oddities(self.ground, covers)])

    def _misfits(
        self, covers: np.ndarray, trials: _Trials, observed: np.ndarray, envelope: np.ndarray
    ) -> np.ndarray:
        misses = self._misses(covers, trials.fit(observed)[1], observed, envelope)
        return np.einsum("ij,ij->i", misses, misses)

    def bare(self, observed: np.ndarray) -> CoverFit:
        sizes, traces = self._bare.fit(observed)
        pulse = sizes[0] @ _pulse_parts(self.stack.gauss_a)
        return CoverFit(BARE, traces[0], pulse, np.zeros((len(BARE),) * 2), 0.0)

    def starts(self, observed: np.ndarray, envelope: np.ndarray) -> np.ndarray:
        """The best cover of the grid in each band of S time, slow and fast.

        Only those are given that fit better than bare rock, and not far worse than the best.
        """
        stack = self.stack
        slowness = max(round(stack.slowness_s_km * 200), 1) / 200  # so that stations share a grid
        covers, trials = _grid(self.ground, self.vp_km_s, slowness, round(stack.gauss_a, 6))
        misfits = self._misfits(covers, trials, observed, envelope)
        bands = np.searchsorted(_S_TIME_BANDS_S, s_time_s(covers))
        bands = 2 * bands + (covers[:, LOG_VS] > np.log(_FAST_KM_S))
        best = [np.argmin(np.where(bands == band, misfits, np.inf)) for band in np.unique(bands)]
        count = trials.rfs.shape[2]
        bare = self._misfits(BARE[None], self._bare, observed[:count], envelope)[0]
        worst = min(bare - _LEAST_GAIN, misfits.min() + _MOST_LOSS)
        best = sorted((each for each in best if misfits[each] < worst), key=misfits.__getitem__)
        return covers[best[:_MOST_STARTS]]

    def refine(
        self, cover: np.ndarray, observed: np.ndarray, envelope: np.ndarray, steps: int
    ) -> CoverFit:
        low, high = cover_bounds(self.ground)
        width, identity = high - low, np.eye(len(cover))
        for step in range(steps + 1):
            covers = np.vstack([cover, cover + 1e-4 * identity * width])
            sizes, traces = self._trials(covers).fit(observed)
            misses = self._misses(covers, traces, observed, envelope)
            slopes = (misses[1:] - misses[0]) / 1e-4
            normal, downhill = slopes @ slopes.T, -slopes @ misses[0]
            if step == steps:
                break
            is_free = np.where(downhill > 0, cover < high, cover > low)
            damped = normal * np.outer(is_free, is_free) + _BOX * _DAMPINGS * identity
            moves = np.linalg.solve(damped, (downhill * is_free)[None, :, None])[:, :, 0]
            covers = np.clip(cover + moves * width, low, high)
            misfits = self._misfits(covers, self._trials(covers), observed, envelope)
            if not misfits.min() < misses[0] @ misses[0] - 0.1:
                break
            cover = covers[misfits.argmin()]
        covariance = np.linalg.inv(normal + _BOX * identity) * np.outer(width, width)
        log_prior = -np.linalg.slogdet(identity + normal / _BOX)[1] / 2
        log_prior -= np.sum(misses[0, len(observed) :] ** 2) / 2
        pulse = sizes[0] @ _pulse_parts(self.stack.gauss_a)
        return CoverFit(cover, traces[0], pulse, covariance, float(log_prior))


def thickness_error_km(fit: CoverFit, least_share: float) -> float:
    """Of the whole cover: that of the fit, and this share of any sediments."""
    shifted = thickness_km(np.vstack([fit.cover, fit.cover + 1e-4 * np.eye(len(fit.cover))]))
    slopes = (shifted[1:] - shifted[0]) / 1e-4
    sediments_km = shifted[0] - fit.cover[ICE_KM]
    return float(np.sqrt(slopes @ fit.covariance @ slopes + (least_share * sediments_km) ** 2))


def describe_cover(fit: CoverFit, probability: float, fit_percent: float) -> Cover:
    """As one layer with the same thickness and travel times."""
    layers = cover_layers(fit.cover[None], 6.3)[0, :-1]
    total_km = float(layers[:, THICKNESS].sum())
    vp, vs = (total_km / float(np.sum(layers[:, THICKNESS] / layers[:, v])) for v in (VP, VS))
    delay_s = float(phase_times_s(total_km, vp / vs, vp)[0])
    ice_km = float(fit.cover[ICE_KM]) if fit.cover[ICE_KM] >= THINNEST_ICE_KM else None
    error_km = thickness_error_km(fit, MODEL.cover_error)
    return Cover(total_km, error_km, vp, vs, delay_s, ice_km, probability, fit_percent)
