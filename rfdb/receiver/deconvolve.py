"""Deconvolution of a response by a source. Every method gives pulses of unit peak."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from rfdb.jit import kernel


@dataclass(frozen=True)
class Deconvolution:
    """One trace for each response, and the share of each response's power that it explains."""

    traces: np.ndarray  # (responses, samples)
    start_s: float
    delta_s: float
    fit_percent: np.ndarray
    spikes: np.ndarray | None = None  # iterative: (responses, spikes, [lag_s, amplitude]), in order

    @property
    def times_s(self) -> np.ndarray:
        return self.start_s + self.delta_s * np.arange(self.traces.shape[1])


def deconvolve_iterative(
    responses: np.ndarray,
    source: np.ndarray,
    delta_s: float,
    gauss_a: float = 2.5,
    lags_s: tuple[float, float] = (-10.0, 100.0),
    max_spikes: int = 300,
    min_improvement_percent: float = 0.001,
) -> Deconvolution:
    """Iterative time-domain deconvolution (Ligorría & Ammon 1999), spikes within `lags_s`.

    Each spike sits at the largest correlation of the residual with the source. That correlation
    is updated by subtracting the source's shifted autocorrelation, so the loop needs no FFT.
    """
    spectra = _Spectra(responses, source, delta_s, gauss_a, lags_s)
    n_lags = len(spectra.lags)
    both = np.vstack([spectra.cross, spectra.power]) * spectra.gaussian**2
    correlations = fft.irfft(both, spectra.size)
    source_power = correlations[-1, 0]
    shape = (correlations[-1, np.arange(1 - n_lags, n_lags)] / source_power).astype(np.float32)
    trains = np.zeros((len(spectra.cross), spectra.size))
    spikes = np.zeros((len(trains), max_spikes, 2))
    fit_percent = np.zeros(len(trains))
    for row, power in enumerate(spectra.energy(spectra.responses) / source_power):
        if power > 0:
            amplitudes = (correlations[row, spectra.lags] / source_power).astype(np.float32)
            smallest = power * min_improvement_percent / 100
            _pick_spikes(amplitudes, amplitudes.view(np.int32), shape, smallest, spikes[row])
            lags = spectra.lags[spikes[row, :, 0].astype(np.intp)]
            trains[row] = np.bincount(lags % spectra.size, spikes[row, :, 1], spectra.size)
            spikes[row, :, 0] = lags * delta_s
            fit_percent[row] = 100 * (spikes[row, :, 1] ** 2).sum() / power
    traces = spectra.pulses(fft.rfft(trains))
    return Deconvolution(traces, spectra.start_s, delta_s, fit_percent, spikes)


@kernel
def _pick_spikes(
    amplitudes: np.ndarray, bits: np.ndarray, shape: np.ndarray, smallest: float, spikes: np.ndarray
) -> None:
    # `bits` is `amplitudes` seen as integers. Without its sign bit a float sorts as an integer,
    # and an integer maximum vectorises where a float one does not.
    count = len(amplitudes)
    for spike in range(len(spikes)):
        largest = 0
        for lag in range(count):
            largest = max(largest, ((bits[lag] & 0x7FFFFFFF) << 32) | lag)
        best = largest & 0xFFFFFFFF
        amplitude = amplitudes[best]
        spikes[spike, 0] = best
        spikes[spike, 1] = amplitude
        if amplitude * amplitude < smallest:
            return
        shifted = shape[count - 1 - best :]
        for lag in range(count):
            amplitudes[lag] -= amplitude * shifted[lag]


def deconvolve_water_level(
    responses: np.ndarray,
    source: np.ndarray,
    delta_s: float,
    gauss_a: float = 2.5,
    lags_s: tuple[float, float] = (-10.0, 100.0),
    water_level: float = 0.01,
    fft_size: int | None = None,
) -> Deconvolution:
    """R Z* G / max(|Z|², c max|Z|²) (Langston 1979), scaled so that Z by itself peaks at 1.

    An even `fft_size` reproduces programs that pad less, and so wrap late lags round to early ones.
    """
    spectra = _Spectra(responses, source, delta_s, gauss_a, lags_s, fft_size)
    return spectra.divide(np.maximum(spectra.power, water_level * spectra.power.max()))


def deconvolve_damped(
    responses: np.ndarray,
    source: np.ndarray,
    delta_s: float,
    gauss_a: float = 2.5,
    lags_s: tuple[float, float] = (-10.0, 100.0),
    damping: Sequence[float] = (0.1, 0.2, 0.3, 0.4, 0.5),
) -> Deconvolution:
    """R S* G / (|S|² + c σ₀²) (Zhu & Kanamori 2000), scaled so that S by itself peaks at 1.

    σ₀² is the source's zero-lag autocorrelation. Of the values of c in `damping`, the one kept
    leaves least before the onset on the first response, and on the second (the transverse).
    """
    spectra = _Spectra(responses, source, delta_s, gauss_a, lags_s)
    zero_lag = float(np.dot(source, source))

    def noise(trial: Deconvolution) -> float:
        before = trial.traces[0, trial.times_s < -2 / gauss_a]
        return float((before**2).sum() + (trial.traces[1:2] ** 2).sum())

    return min((spectra.divide(spectra.power + c * zero_lag) for c in damping), key=noise)


@lru_cache(maxsize=32)
def gaussian_filter(size: int, delta_s: float, gauss_a: float) -> np.ndarray:
    """G(ω) = exp(−ω²/4a²) at the frequencies of a real FFT of `size` samples."""
    return np.exp(-((np.pi * fft.rfftfreq(size, delta_s) / gauss_a) ** 2))


class _Spectra:
    """The transforms that all methods start from, padded so that no lag wraps round."""

    def __init__(
        self,
        responses: np.ndarray,
        source: np.ndarray,
        delta_s: float,
        gauss_a: float,
        lags_s: tuple[float, float],
        size: int | None = None,
    ) -> None:
        traces = np.vstack([responses, source]).astype(float, copy=False)
        if not (np.isfinite(traces).all() and traces[-1].any()):
            raise ValueError("the traces must be finite, and the source must not be all zero")
        first, last = (round(lag_s / delta_s) for lag_s in lags_s)
        self.lags = np.arange(first, last + 1)
        self.start_s, self.delta_s = round(first * delta_s, 9), delta_s
        least = len(source) + max(last, last - first)
        self.size = size or 2 * fft.next_fast_len(least // 2 + 1, True)
        transformed = fft.rfft(traces, self.size)
        self.responses, self.source = transformed[:-1], transformed[-1]
        self.cross = self.responses * self.source.conj()
        self.power = self.source.real**2 + self.source.imag**2
        self.gaussian = gaussian_filter(self.size, delta_s, gauss_a)

    def _zero_lag(self, spectra: np.ndarray) -> np.ndarray:
        return (2 * spectra.sum(axis=-1) - spectra[..., 0] - spectra[..., -1]) / self.size

    def energy(self, spectra: np.ndarray) -> np.ndarray:
        """The sum of squares of the Gaussian-filtered traces."""
        return self._zero_lag((spectra.real**2 + spectra.imag**2) * self.gaussian**2)

    def pulses(self, ratios: np.ndarray, resolution: np.ndarray | float = 1.0) -> np.ndarray:
        peak = self._zero_lag(self.gaussian * resolution)
        return fft.irfft(ratios * self.gaussian, self.size)[:, self.lags] / peak

    def divide(self, denominator: np.ndarray) -> Deconvolution:
        ratios = self.cross / denominator
        # The fit is that of the lags kept: with all lags, a division fits anything.
        kept = np.zeros((len(ratios), self.size))
        kept[:, self.lags] = fft.irfft(ratios, self.size)[:, self.lags]
        misfit = self.energy(self.responses - fft.rfft(kept) * self.source)
        fit_percent = 100 * (1 - misfit / np.maximum(self.energy(self.responses), 1e-300))
        traces = self.pulses(ratios, self.power / denominator)
        return Deconvolution(traces, self.start_s, self.delta_s, fit_percent)
