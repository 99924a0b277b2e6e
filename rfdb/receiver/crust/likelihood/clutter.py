"""The noise of a stack: all that is neither the cover's signal nor an interface's.

Its covariance is D K D. The correlation K is measured. The envelope D is the stack's noise, plus
clutter that decays after P, plus a share of the cover's signal; its sizes are integrated over.
"""

from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rfdb.jit import kernel
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.likelihood.weighted import WeightedStack
from rfdb.receiver.crust.prior import bell
from rfdb.receiver.fourier import fast_length

_EARLY_FACTORS = np.array([0.33, 0.6, 1.0, 1.8, 3.3, 6.6])
_LATE_FACTORS = np.array([0.5, 1.0, 2.0, 4.0, 8.0, 15.0])
_DEGREES = 5.0  # of the Student-t that leaves the overall size free
_MEASURED_LAGS_S, _LONG_PERIOD_S, _ENVELOPE_S = 4.0, 2.0, 2.5


class Clutter:
    def __init__(self, stack: WeightedStack) -> None:
        times_s, gauss_a = stack.times_s, stack.gauss_a
        lags_s = np.arange(len(times_s)) / gauss_a
        self._nearby = _by_lag(bell(lags_s * gauss_a / 2))
        self._nearby /= self._nearby.sum(axis=1, keepdims=True)
        wide = _by_lag(bell(lags_s / _ENVELOPE_S))
        self.whiten = _whitener(_correlation(stack, wide))
        self.inverse = self.whiten.T @ self.whiten
        self._whiten_rows = np.ascontiguousarray(self.whiten.T, dtype=np.float32)

        after_s, onset = np.maximum(times_s, 0), np.exp(-((gauss_a * times_s.clip(max=0)) ** 2) / 3)
        early, decay_s, late = np.array(
            list(product(_EARLY_FACTORS, MODEL.early_decays_s, _LATE_FACTORS))
        ).T[:, :, None]
        variances = (MODEL.early_clutter * early * np.exp(-after_s / decay_s)) ** 2
        variances += (MODEL.late_clutter * late * np.exp(-after_s / MODEL.late_decay_s)) ** 2
        self._variances = (stack.noise**2 + 1e-5 + variances * onset**2).astype(np.float32)
        self._log_prior = -(np.log(early) ** 2 + np.log(late) ** 2).ravel() / 2

    def fit(
        self, residual: np.ndarray, cover: np.ndarray, floor: float = 0.0
    ) -> tuple[float, np.ndarray]:
        """The log probability of what a model leaves over, and the envelope that suits it."""
        missed = (
            np.multiply.outer(np.square(MODEL.cover_errors), self._nearby @ cover**2) + floor**2
        )
        variances = (self._variances + missed[:, None].astype(np.float32)).reshape(-1, len(cover))
        white = (residual.astype(np.float32) / np.sqrt(variances)) @ self._whiten_rows
        total = _DEGREES + np.einsum("ij,ij->i", white, white).astype(float)
        logs = np.tile(self._log_prior, len(missed)) - np.log(variances).sum(axis=1) / 2
        logs -= (_DEGREES + len(cover)) / 2 * np.log(total)
        shares = np.exp(logs - logs.max())
        envelope = np.sqrt(shares * total / (_DEGREES + len(cover)) @ variances / shares.sum())
        return float(logs.max() + np.log(shares.sum())), envelope


def _by_lag(values: np.ndarray) -> np.ndarray:
    """The symmetric matrix that has these values on its diagonals."""
    return sliding_window_view(np.r_[values[:0:-1], values], len(values))[::-1].copy()


@kernel
def _whitener(correlation: np.ndarray) -> np.ndarray:
    """The inverse of the Cholesky factor of `_by_lag(correlation)`, by Levinson's recursion.

    Each row is the error of predicting a sample from all before it, scaled to unit variance.
    """
    count = len(correlation)
    rows, variance = np.zeros((count, count)), correlation[0]
    terms, earlier = np.zeros(count), np.zeros(count)
    terms[0] = 1.0
    for order in range(count):
        if order:
            missed = 0.0
            for lag in range(order):
                earlier[lag] = terms[lag]
                missed += terms[lag] * correlation[order - lag]
            for lag in range(order):
                terms[order - lag] -= missed / variance * earlier[lag]
            variance -= missed**2 / variance
        scale = 1 / np.sqrt(variance)
        for lag in range(order + 1):
            rows[order, order - lag] = scale * terms[lag]
    return rows


def _correlation(stack: WeightedStack, wide: np.ndarray) -> np.ndarray:
    """By lag: that of the scatter between RFs, the transverse and the stack, with a safe mix."""
    count, trace = len(stack.times_s), stack.traces[0]
    lags_s = np.arange(count) / stack.gauss_a
    levelled = trace / np.sqrt(wide @ trace**2 / wide.sum(axis=1) + 1e-12) * (stack.times_s > 2)
    size = 2 * fast_length(count)
    parts = (stack.scatter[:-1], stack.scatter[-1:], levelled[None])
    spectra = np.array([np.sum(np.abs(np.fft.rfft(x, size)) ** 2, axis=0) for x in parts])
    spectra = spectra[spectra.sum(axis=1) > 1e-9]
    measured = np.fft.irfft(np.sum(spectra / spectra.sum(axis=1, keepdims=True), axis=0))[:count]
    terms = (
        measured / (measured[0] + 1e-30) * np.exp(-((2 * lags_s / _MEASURED_LAGS_S) ** 2) / 2),
        np.exp(-((stack.gauss_a * lags_s) ** 2) / 2),
        np.exp(-((lags_s / _LONG_PERIOD_S) ** 2) / 2),
        lags_s == 0,
    )
    return np.average(terms, axis=0, weights=MODEL.colour)
