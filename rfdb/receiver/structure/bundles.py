"""RFs of like direction and slowness as one trace each, and a cheap test of whether they differ."""

from dataclasses import dataclass, replace

import numpy as np

from rfdb.earth.gather import Gather
from rfdb.jit import kernel
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.likelihood.weighted import WeightedStack
from rfdb.receiver.delays import phase_times_s
from rfdb.receiver.moveout import sample_at

_BIN_DEG, _BIN_S_KM = 10.0, 0.01
_SECTOR_DEG = 30.0
_WINDOW = np.arange(-3, 4) / 2  # about each phase, in units of 1/a
_SLIGHT = 0.1  # of the best-seen harmonic, below which the directions do not show one


@dataclass(frozen=True)
class Bundles:
    """Scaled as the station's weighted stack is."""

    gather: Gather
    variances: np.ndarray  # of each one's noise, up to a common factor
    n_rf: int

    @property
    def shares(self) -> np.ndarray:
        """Of each in the stack."""
        return 1 / self.variances / np.sum(1 / self.variances)

    @property
    def has_transverse(self) -> np.ndarray:
        return np.asarray(self.gather.transverse.any(axis=1))

    @property
    def n_sectors(self) -> int:
        """Of the twelve sectors of back-azimuth, those with a radial and a transverse RF."""
        return len(np.unique(self.gather.back_azimuth_deg[self.has_transverse] // _SECTOR_DEG))

    def can_measure(self, kind: int) -> bool:
        """Whether there are RFs and directions enough for a dip (0), or for anisotropy (1)."""
        has_enough = self.n_rf >= MODEL.reported_rfs[kind]
        return has_enough and self.n_sectors >= MODEL.reported_sectors[kind]

    def reversed(self) -> "Bundles":
        """With the opposite sign on the transverse, which some programs write."""
        return replace(self, gather=replace(self.gather, transverse=-self.gather.transverse))

    def sampled(self, times_s: np.ndarray) -> np.ndarray:
        """As (2, bundles, times): radial and transverse."""
        gather = self.gather
        both = gather.radial, gather.transverse
        return np.array([sample_at(gather, each, times_s) for each in both], dtype=float)


def bundle(gather: Gather, stack: WeightedStack) -> Bundles | None:
    """None if too few of the stack's RFs have a known direction."""
    # Without direct P an RF's gain cannot be told from the variation that is sought.
    gains = stack.gains if gather.has_direct_pulse else gather.slowness_s_km / stack.slowness_s_km
    rows = np.flatnonzero(np.isfinite(gather.back_azimuth_deg) & (gains > 0))
    if len(rows) < MODEL.fewest_for_structure:
        return None
    gains, variances = gains[rows], stack.variances[rows]
    azimuth_deg, slowness = gather.back_azimuth_deg[rows] % 360, gather.slowness_s_km[rows]
    keys = 1000 * (azimuth_deg // _BIN_DEG) + 2 * (slowness // _BIN_S_KM)
    keys += np.asarray(gather.transverse.any(axis=1))[rows]
    numbers = np.unique(keys, return_inverse=True)[1]
    totals = np.bincount(numbers, weights := gains**2 / variances)
    shares = weights / totals[numbers]
    sizes = (shares / gains / stack.scale).astype(np.float32)
    radial, transverse = np.zeros((2, len(totals), gather.radial.shape[1]), dtype=np.float32)
    for traces, out in ((gather.radial, radial), (gather.transverse, transverse)):
        _add_up(np.ascontiguousarray(traces, dtype=np.float32), rows, numbers, sizes, out)
    bundled = Gather(
        radial=radial,
        transverse=transverse,
        start_s=gather.start_s,
        delta_s=gather.delta_s,
        slowness_s_km=np.bincount(numbers, shares * slowness),
        back_azimuth_deg=np.bincount(numbers, shares * azimuth_deg),
        end_s=np.bincount(numbers, shares * gather.end_s[rows]),
        gauss_a=gather.gauss_a,
        has_direct_pulse=gather.has_direct_pulse,
    )
    return Bundles(bundled, 1 / totals / stack.scale**2, len(rows))


@kernel
def _add_up(
    traces: np.ndarray, rows: np.ndarray, numbers: np.ndarray, sizes: np.ndarray, out: np.ndarray
) -> None:
    """Add each of some rows, times its size, to the row of `out` that has its number."""
    for i in range(len(rows)):
        trace, total, size = traces[rows[i]], out[numbers[i]], sizes[i]
        for j in range(len(trace)):
            total[j] += size * trace[j]


def variation(bundles: Bundles, h_km: float, vpvs: float, vp_km_s: float) -> np.ndarray:
    """The power of harmonics 1 and 2 over the noise's, at direct P and at each of three phases.

    What a flat crust puts on the radial, and a turned sensor on the transverse, is left out.
    """
    gather = bundles.gather
    lags_s = phase_times_s(h_km, vpvs, vp_km_s, gather.slowness_s_km)
    times_s = np.r_[0 * lags_s[:1], lags_s].T[..., None] + _WINDOW / gather.gauss_a
    weights = np.array([np.ones(len(gather)), bundles.has_transverse]) / np.sqrt(bundles.variances)
    traces = bundles.sampled(times_s.reshape(len(gather), -1)) * weights[..., None]
    level = weights[0] / np.linalg.norm(weights[0])
    mean = level @ traces[0]
    traces[0] -= np.outer(level, mean)
    traces[0, :, : len(_WINDOW)] = 0  # Direct P has set each RF's gain.
    turned = np.outer(weights[1], mean)
    traces[1] -= turned * np.sum(turned * traces[1]) / (np.sum(turned**2) + 1e-30)
    flat = traces.reshape(2 * len(gather), -1)
    later = flat[:, len(_WINDOW) :]
    noise = np.sum(later**2) / later.shape[1] / max(np.count_nonzero(weights) - 1, 1) + 1e-30
    powers = []
    for order in (1, 2):
        angle = order * np.radians(gather.back_azimuth_deg)
        cos, sin = np.cos(angle), np.sin(angle)
        shapes = np.array([[cos, -sin], [sin, cos]]) * weights
        shapes[:, 0] -= np.outer(shapes[:, 0] @ level, level)
        _, sizes, basis = np.linalg.svd(shapes.reshape(2, -1), full_matrices=False)
        terms = basis[sizes >= _SLIGHT * sizes[0]] @ flat
        powers.append(np.mean(terms.reshape(len(terms), 4, -1) ** 2, axis=(0, 2)))
    return np.array(powers) / noise
