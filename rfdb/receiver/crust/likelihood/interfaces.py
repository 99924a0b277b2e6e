"""How much likelier the phases' amplitudes are with a Moho at each H and Vp/Vs than without."""

from typing import NamedTuple

import numpy as np

from rfdb.earth.propagator import Pulses
from rfdb.jit import kernel
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.grid import LOG_H_STEP, CrustGrid
from rfdb.receiver.crust.likelihood.phases import PhaseFilters
from rfdb.receiver.crust.prior import vpvs_prior
from rfdb.receiver.delays import phase_times_s

_LOG_LAG_STEP, _FIRST_LAG_S = LOG_H_STEP / 2, 0.2
# The product of three ratios must stay finite. A plain limit would flatten the clearest peaks.
_SOFTENED_LOG, _SOFTENING, _HIGHEST_LOG = 80.0, 0.1, 220.0
_PEAK_REACH = 0.15  # in the logarithm of H


class Interfaces(NamedTuple):
    """Likelihood ratios against a stack that holds only the cover's signal and noise."""

    ratios: np.ndarray  # (Vp/Vs + 1, H); the last row is for a Moho that leaves no trace
    traces: np.ndarray  # the strongest interface's phases in each of the three stacks
    log_gain: float  # of the fit, from taking those away; softened as in the ratios
    h_km: float  # of that interface


@kernel
def _softened(log: float) -> float:
    return min(log, _SOFTENED_LOG + _SOFTENING * (log - _SOFTENED_LOG), _HIGHEST_LOG)


@kernel
def _phase_ratios(
    amplitudes: np.ndarray,
    variances: np.ndarray,
    positions: np.ndarray,
    means: np.ndarray,
    spreads: np.ndarray,
    absent: float,
    jitter: np.ndarray,
    out: np.ndarray,
) -> None:
    """For each strength and lag: a phase of that mean and spread plus noise, over noise."""
    reach = len(jitter) // 2
    plain, ratios = np.ones(len(positions) + 2 * reach), np.ones(len(amplitudes) + 1)
    for strength in range(len(means)):
        for i in range(min(len(amplitudes), int(positions[-1]) + 2)):
            seen, noise = amplitudes[i], variances[i]
            both = noise + spreads[strength] ** 2
            log = _softened(seen**2 / noise / 2) - (seen - means[strength]) ** 2 / both / 2
            ratios[i] = absent + (1 - absent) * np.exp(log) * np.sqrt(noise / both)
        for j in range(len(positions)):
            i = int(positions[j])
            if i < len(amplitudes):
                plain[reach + j] = ratios[i] + (positions[j] - i) * (ratios[i + 1] - ratios[i])
        row = out[strength]
        row[:] = 0.0
        for k in range(len(jitter)):
            share, shifted = jitter[k], plain[k:]
            for j in range(len(row)):
                row[j] += share * shifted[j]


@kernel
def _sum_cells(
    tables: np.ndarray,
    shares: np.ndarray,
    absent: float,
    by_vpvs: np.ndarray,
    by_h: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add up the products of the three phases' ratios. `tables` is (phases, kinds, lags).

    `absent` is the chance that both multiples are missing.
    """
    last = tables.shape[2] - 1
    for k in range(out.shape[0]):
        for j in range(out.shape[1]):
            ps = min(max(int(by_vpvs[0, k] + by_h[j]), 0), last)
            ppps = min(max(int(by_vpvs[1, k] + by_h[j]), 0), last)
            ppss = min(max(int(by_vpvs[2, k] + by_h[j]), 0), last)
            total = 0.0
            for kind in range(len(shares)):
                multiples = absent + (1 - absent) * tables[1, kind, ppps] * tables[2, kind, ppss]
                total += shares[kind] * tables[0, kind, ps] * multiples
            out[k, j] = total


class _Search:
    def __init__(self, filters: PhaseFilters, grid: CrustGrid, cover_km: float) -> None:
        self.filters, self.rock_km = filters, np.maximum(grid.h_km - cover_km, 0.1)
        self.is_possible = self.rock_km >= min(MODEL.thinnest_rock_km, grid.h_km[0])
        self.per_km = phase_times_s(1.0, grid.vpvs, grid.vp_km_s, filters.stack.slowness_s_km)
        self._by_vpvs = np.log(self.per_km / _FIRST_LAG_S) / _LOG_LAG_STEP + 0.5
        self._by_h = np.log(self.rock_km) / _LOG_LAG_STEP
        steps = np.arange(max(self._by_vpvs.max() + self._by_h.max(), 0) + 1)
        self._positions = _FIRST_LAG_S * np.exp(_LOG_LAG_STEP * steps) / filters.lags_s[1]
        self.excess = np.array([0.0, *MODEL.gradual_excess])  # by width
        reach = int((2.5 * max(MODEL.lag_jitters) + self.excess.max()) / _LOG_LAG_STEP)
        shifts = np.arange(-reach, reach + 1) * _LOG_LAG_STEP + self.excess[:, None]
        jitters = np.exp(-((shifts / np.array(MODEL.lag_jitters)[:, None]) ** 2) / 2)
        self._jitters = jitters / jitters.sum(axis=1, keepdims=True)

    def ratios(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By Vp/Vs and H, for a Moho and for any other interface; and the phases' amplitudes."""
        amplitudes = self.filters.amplitudes(residuals)
        strengths = np.array([*MODEL.strengths, MODEL.interface_strength])
        tables = np.empty((*amplitudes.shape[:2], len(strengths), len(self._positions)))
        for phase, width in np.ndindex(amplitudes.shape[:2]):
            _phase_ratios(
                amplitudes[phase, width],
                self.filters.variances[phase, width],
                self._positions,
                strengths * MODEL.phase_sizes[phase],
                strengths * MODEL.phase_spreads[phase],
                MODEL.phase_absent[phase],
                self._jitters[width],
                tables[phase, width],
            )
        found = np.empty((2, self.per_km.shape[1], len(self.rock_km)))
        kinds = (tables[:, :, :-1], MODEL.strength_shares), (tables[:, :, -1:], [1.0])
        for out, (table, shares) in zip(found, kinds, strict=True):
            flat = np.ascontiguousarray(table).reshape(3, -1, table.shape[-1])
            weights = np.outer(MODEL.width_shares, shares).ravel()
            _sum_cells(flat, weights, MODEL.multiples_absent, self._by_vpvs, self._by_h, out)
        return found[0] * self.is_possible, found[1] * self.is_possible, amplitudes


def weigh_interfaces(
    filters: PhaseFilters,
    residuals: np.ndarray,
    grid: CrustGrid,
    cover_km: float,
    pulses: Pulses,
) -> Interfaces:
    """Allow for one interface besides the Moho.

    The strongest one is found and taken away, and what is left is searched again. Either of the
    two may be the Moho. So the multiples of a shallow interface do not pass for a deep Moho.
    """
    search, by_vpvs = _Search(filters, grid, cover_km), vpvs_prior(grid.vpvs)
    moho, other, amplitudes = search.ratios(residuals)
    row, column = np.unravel_index(np.argmax(moho * by_vpvs[:, None]), moho.shape)
    lags_s = np.outer(search.per_km[:, row] * search.rock_km[column], np.exp(-search.excess))
    at = np.minimum(np.rint(lags_s / filters.lags_s[1]).astype(int), len(filters.lags_s) - 1)
    matched, variances = (
        np.take_along_axis(each, at[..., None], 2)[..., 0]
        for each in (amplitudes, filters.variances)
    )
    sizes = np.maximum(matched * np.sign(MODEL.phase_sizes)[:, None], 0)
    gains = sizes**2 / variances / 2
    width = int(np.argmax(gains.sum(axis=0) + np.log(MODEL.width_shares)))
    traces = filters.interface_traces(residuals, lags_s[:, width], width, pulses)
    moho_left, other_left, _ = search.ratios(residuals - traces)

    def besides(ratios: np.ndarray) -> np.ndarray:
        """For a Moho at each H, the odds of such an interface above or below it."""
        running = np.cumsum(ratios * grid.h_km * LOG_H_STEP)
        above, below = MODEL.interfaces_per_km
        return above * running + below * (running[-1] - running)

    expected = 1 + besides(search.is_possible)
    first = besides(by_vpvs @ np.maximum(other - other_left, 0))
    second = besides(by_vpvs @ other_left)
    seen = np.maximum(moho - moho_left, 0) * (1 + second) + moho_left * first
    seen += np.minimum(moho, moho_left) * expected
    unseen = (1 + first + second + first * second / expected) * search.is_possible
    ratios = np.vstack([(1 - MODEL.moho_unseen) * seen, MODEL.moho_unseen * unseen]) / expected
    log_gain = sum(map(_softened, gains[:, width]))
    return Interfaces(ratios, traces, log_gain, float(grid.h_km[column]))


def sharpened(
    found: Interfaces,
    filters: PhaseFilters,
    residuals: np.ndarray,
    grid: CrustGrid,
    cover_km: float,
    prior: np.ndarray,
) -> np.ndarray:
    """The ratios, with the strongest peak placed by `filters` but left as likely as it was.

    Noise that is measured with the phases still in it blurs them. Noise that is measured without
    them places them well, but would flatter any peak that had been taken out.
    """
    moho = _Search(filters, grid, cover_km).ratios(residuals)[0]
    near = np.exp(-((np.log(grid.h_km / found.h_km) / _PEAK_REACH) ** 8))
    before, after, ratios = found.ratios[:-1] * near, moho * near, found.ratios.copy()
    ratios[:-1] *= 1 - near
    ratios[:-1] += after * (np.sum(before * prior[:-1]) / (np.sum(after * prior[:-1]) + 1e-300))
    return ratios
