"""The amplitude of each of an interface's three phases at every lag, by matched filters."""

from functools import lru_cache

import numpy as np

from rfdb.earth.propagator import Pulses
from rfdb.jit import kernel
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.likelihood.weighted import LEAD, WeightedStack
from rfdb.receiver.delays import phase_times_s

_FINER = 4  # lags to a sample
_TEMPLATE_S = (-5.0, 22.0)
_NEGLIGIBLE = 0.03  # of a template's peak
_CORRELATED_SAMPLES = 16
_STEADYING = 0.5  # enough for phases that lie beyond the stack, too little to shrink any other


@lru_cache(maxsize=16)
def _template_pulses(gauss_a: float) -> tuple[Pulses, int]:
    first, last = (round(each * gauss_a) for each in _TEMPLATE_S)
    samples = np.arange(first, last) - np.arange(_FINER)[:, None] / _FINER
    return Pulses(samples.ravel() / gauss_a, gauss_a), -first


@kernel
def _correlate(templates: np.ndarray, origin: int, data: np.ndarray, out: np.ndarray) -> None:
    """`templates` has a row for each offset from the samples, and starts `origin` samples early."""
    for lag in range(len(out)):
        row, start = templates[lag % _FINER], LEAD + lag // _FINER - origin
        first = max(-start, 0)
        own, there = row[first:], data[start + first :]
        total = 0.0
        for i in range(min(len(own), len(there))):
            total += own[i] * there[i]
        out[lag] = total


@kernel
def _energies(templates: np.ndarray, origin: int, bands: np.ndarray, out: np.ndarray) -> None:
    """Each template's quadratic form with a banded matrix, whose diagonals are `bands`."""
    out[:] = 0.0
    count = (len(out) + _FINER - 1) // _FINER
    totals = np.empty(count, dtype=np.float32)
    for offset in range(_FINER):
        row = templates[offset]
        totals[:] = 0.0
        for i in range(len(row)):
            first = max(origin - LEAD - i, 0)
            for band in range(min(len(bands), len(row) - i)):
                size = np.float32(row[i] * row[i + band])
                there, sums = bands[band, LEAD - origin + i + first :], totals[first:]
                for k in range(min(len(there), len(sums))):
                    sums[k] += size * there[k]
        out[offset::_FINER] = totals[: len(out[offset::_FINER])]


class PhaseFilters:
    """For each phase and width of interface, under one cover and one model of the noise.

    `spectra` is what the cover makes of each phase, scaled so that direct P on rock would be 1.
    `inverse` is that of the noise's covariance.
    """

    def __init__(
        self,
        stack: WeightedStack,
        spectra: np.ndarray,
        inverse: np.ndarray,
        vp_km_s: float,
        floor: float,
    ) -> None:
        pulses, origin = _template_pulses(stack.gauss_a)
        self.stack, self.inverse, self.omega = stack, inverse, pulses.at.omega
        per_km = phase_times_s(1.0, MODEL.usual_vpvs, vp_km_s, stack.slowness_s_km)
        smear_s = np.multiply.outer(per_km, MODEL.widths_km)[..., None] / np.sqrt(12)
        self.spectra = spectra[:, None] * np.exp(-((self.omega * smear_s) ** 2) / 2)
        self.lags_s = np.arange(_FINER * (len(inverse) - LEAD)) / (_FINER * stack.gauss_a)
        bands = np.zeros((_CORRELATED_SAMPLES, len(inverse)), dtype=np.float32)
        for band, row in enumerate(bands[: len(inverse)]):
            row[: len(row) - band] = inverse.diagonal(band) * (2 if band else 1)
        energies = np.empty((*smear_s.shape[:2], len(self.lags_s)))
        rows = energies.reshape(-1, len(self.lags_s))
        self._templates = []
        for template, out in zip(
            pulses(self.spectra).reshape(len(rows), _FINER, -1), rows, strict=True
        ):
            size = np.abs(template).max(axis=0)
            first, last = np.flatnonzero(size >= _NEGLIGIBLE * size.max())[[0, -1]].tolist()
            self._templates.append((template[:, first : last + 1].copy(), origin - first))
            _energies(*self._templates[-1], bands, out)
        self._energies = np.maximum(energies, 1e-6)
        # Scattered pulses are sharp, so they pass for a larger share of a wide and low template.
        sizes = np.array([np.sum(each**2) for each, _ in self._templates]).reshape(smear_s.shape)
        self.variances = 1 / self._energies + floor**2 * sizes[:, :1] / sizes

    def amplitudes(self, residuals: np.ndarray) -> np.ndarray:
        """As (phases, widths, lags), from the three stacks less the cover's own signal."""
        products = np.empty_like(self._energies)
        data = np.repeat(residuals @ self.inverse, products.shape[1], axis=0)
        for template, row, out in zip(
            self._templates, data, products.reshape(len(data), -1), strict=True
        ):
            _correlate(*template, row, out)
        return products / self._energies

    def interface_traces(
        self, residuals: np.ndarray, lags_s: np.ndarray, width: int, pulses: Pulses
    ) -> np.ndarray:
        """The three phases of one interface, as they best fit each stack."""
        smear_s = (self.stack.lag_spread * lags_s)[..., None]
        shift = np.exp(-1j * self.omega * lags_s[:, None] - (self.omega * smear_s) ** 2 / 2)
        spectra = self.spectra[:, width] * shift
        # Each phase's slope lets it come a little early or late.
        late = -1j * self.omega * MODEL.lag_jitters[width] * lags_s[:, None]
        shapes = pulses(np.concatenate([spectra, late * spectra], axis=1))
        weighted = shapes @ self.inverse
        normal = weighted @ shapes.swapaxes(1, 2) + np.eye(6) * _STEADYING
        sizes = np.linalg.solve(normal, weighted @ residuals[..., None])
        has_sign = sizes[:, :3] * np.array(MODEL.phase_sizes)[:, None] > 0
        return np.sum(np.tile(has_sign, (2, 1)) * sizes * shapes, axis=1)
