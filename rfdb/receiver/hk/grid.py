"""H-κ stacking (Zhu & Kanamori 2000): s(H, κ) = mean of w1 r(Ps) + w2 r(PpPs) − w3 r(PpSs)."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from rfdb.earth.gather import Gather
from rfdb.errors import UsageError
from rfdb.jit import kernel
from rfdb.receiver.delays import PHASE_SIGNS, phase_times_s
from rfdb.receiver.moveout import sample_at
from rfdb.settings.values import Settings

# Lags are rounded to this share of their own length: 0.005 s at 20 s, at worst.
_LAG_RESOLUTION = 5.5e-4


@dataclass(frozen=True)
class HkGrid:
    """The crusts to try. H is evenly spaced in its logarithm."""

    vp_km_s: float = 6.3
    min_h_km: float = 15.0
    max_h_km: float = 85.0
    min_vpvs: float = 1.55
    max_vpvs: float = 2.05
    n_h: int = 401
    n_vpvs: int = 101
    weights: tuple[float, ...] = (0.7, 0.2, 0.1)

    def __post_init__(self) -> None:
        if self.max_h_km < 1.01 * self.min_h_km:
            raise UsageError("hk.min_h_km and hk.max_h_km are within 1 %: widen the range.")

    @cached_property
    def h_km(self) -> np.ndarray:
        return np.geomspace(self.min_h_km, self.max_h_km, self.n_h)

    @cached_property
    def vpvs(self) -> np.ndarray:
        return np.linspace(self.min_vpvs, self.max_vpvs, self.n_vpvs)

    @property
    def signed_weights(self) -> np.ndarray:
        return PHASE_SIGNS * self.weights

    @property
    def ps_window_s(self) -> np.ndarray:
        """The earliest and latest Ps of the crusts with a usual Vp/Vs."""
        ratios = np.clip((1.65, 1.85), self.min_vpvs, self.max_vpvs)
        return phase_times_s(self.h_km[[0, -1]], ratios, self.vp_km_s)[0]

    def crusts(self, cells: np.ndarray | np.integer) -> tuple[np.ndarray, np.ndarray]:
        """H and Vp/Vs at flat indices of a surface."""
        return self.h_km[cells % self.n_h], self.vpvs[cells // self.n_h]


def hk_grid(settings: Settings, thinnest_km: float = HkGrid.min_h_km) -> HkGrid:
    """As the settings give it. Unless they say otherwise, it starts at `thinnest_km`."""
    given = {each.name: settings[f"hk.{each.name}"] for each in fields(HkGrid)}
    given["min_h_km"] = given["min_h_km"] or min(thinnest_km, given["max_h_km"] / 2)
    return HkGrid(**given)


@kernel
def _add_rows(
    traces: np.ndarray,
    below: np.ndarray,
    fraction: np.ndarray,
    starts: np.ndarray,
    weights: np.ndarray,
    groups: np.ndarray,
    table: np.ndarray,
    sums: np.ndarray,
) -> None:
    # Unsigned indices spare the test for negative ones, which would stop vectorisation.
    n_h = np.uint64(sums.shape[2])
    first, second, third = weights[0], weights[1], weights[2]
    for row in range(traces.shape[0]):
        trace = traces[row]
        for k in range(len(table)):
            index = below[k]
            table[k] = trace[index] + fraction[k] * (trace[index + np.uint32(1)] - trace[index])
        for k in range(sums.shape[1]):
            ps, ppps, ppss = starts[0, row, k], starts[1, row, k], starts[2, row, k]
            out = sums[groups[row], k]
            for j in range(n_h):
                out[j] += first * table[ps + j] + second * table[ppps + j] + third * table[ppss + j]


def group_sums(
    gather: Gather, grid: HkGrid, groups: np.ndarray, weights: np.ndarray | None = None
) -> np.ndarray:
    """The H-κ sum over each group of RFs, as (groups, Vp/Vs, H). `groups` numbers each RF's.

    On a logarithmic time axis a change of H is a shift, so each RF is resampled once and every
    row of the surface is the sum of three contiguous runs. The table holds several interleaved
    copies of that axis, one after another, so that a run can start between two steps of H.
    """
    step = np.log(grid.max_h_km / grid.min_h_km) / (grid.n_h - 1)
    copies = int(np.ceil(step / _LAG_RESOLUTION))
    lags_s = phase_times_s(grid.min_h_km, grid.vpvs, grid.vp_km_s, gather.slowness_s_km[:, None])
    if not np.isfinite(lags_s).all():
        raise ValueError("Every slowness must be a number below 1/Vp.")
    first_s = lags_s.min()
    offsets = np.rint(np.log(lags_s / first_s) * (copies / step)).astype(np.int32)
    shift = offsets // copies
    copy = offsets - shift * copies  # `divmod` takes ten times as long.
    length = int(shift.max()) + grid.n_h
    steps = np.arange(length) + np.arange(copies)[:, None] / copies
    position = (first_s * np.exp(step * steps.ravel()) - gather.start_s) / gather.delta_s
    count = gather.radial.shape[1]
    position[(position < 0) | (position > count - 1)] = count  # where the padding is
    traces = np.zeros((len(gather), count + 2), dtype=np.float32)
    traces[:, :count] = gather.radial
    sums = np.zeros((int(groups.max()) + 1, grid.n_vpvs, grid.n_h), dtype=np.float32)
    _add_rows(
        traces,
        position.astype(np.uint32),
        (position - np.floor(position)).astype(np.float32),
        (copy * length + shift).astype(np.uint64),
        (grid.signed_weights if weights is None else weights).astype(np.float32),
        groups.astype(np.int64),
        np.empty(len(position), dtype=np.float32),
        sums,
    )
    return sums


def hk_stack(gather: Gather, grid: HkGrid, weights: np.ndarray | None = None) -> np.ndarray:
    """s(H, κ) as (Vp/Vs, H). A short RF adds only to the lags that it covers."""
    return group_sums(gather, grid, np.zeros(len(gather), dtype=int), weights)[0] / len(gather)


def phase_amplitudes(
    gather: Gather, vp_km_s: float, h_km: np.ndarray, vpvs: np.ndarray
) -> np.ndarray:
    """Each RF at the lags of some crusts, as (RFs, 3 phases, crusts)."""
    ratios, which = np.unique(vpvs, return_inverse=True)
    per_km = phase_times_s(1.0, ratios, vp_km_s, gather.slowness_s_km[:, None]).swapaxes(0, 1)
    lags_s = (per_km[:, :, which] * h_km).reshape(len(gather), -1)
    return sample_at(gather, gather.radial, lags_s).reshape(len(gather), 3, -1)


def rf_terms(gather: Gather, grid: HkGrid, h_km: np.ndarray, vpvs: np.ndarray) -> np.ndarray:
    """Each RF's term of s at some crusts, as (RFs, crusts)."""
    weights = grid.signed_weights.astype(np.float32)
    return weights @ phase_amplitudes(gather, grid.vp_km_s, h_km, vpvs)


def coherence(gather: Gather, grid: HkGrid, kind: str) -> np.ndarray:
    """The factor, from 0 to 1, that turns the linear stack into a weighted one.

    With sums over the three phases and means over the RFs, `phase` is Σ w |mean exp(iφ)|² / Σ w
    for the instantaneous phase φ, and `semblance` is Σ w (mean r)² / Σ w mean r².
    """
    shares = np.array(grid.weights) / (sum(grid.weights) or 1.0)

    def mean_of(traces: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return hk_stack(replace(gather, radial=traces), grid, weights)

    def squared_mean(traces: np.ndarray) -> np.ndarray:
        return np.sum([mean_of(traces, one) ** 2 for one in np.diag(np.sqrt(shares))], axis=0)

    if kind == "phase":
        count = gather.radial.shape[1]
        spectrum = np.fft.rfft(gather.radial, 2 * count)
        spectrum[:, 0] /= 2
        analytic = np.fft.ifft(spectrum, 2 * count)[:, :count]
        phasor = analytic / (np.abs(analytic) + 1e-30)
        return squared_mean(phasor.real) + squared_mean(phasor.imag)
    if kind == "semblance":
        return squared_mean(gather.radial) / (mean_of(gather.radial**2, shares) + 1e-30)
    return np.ones((grid.n_vpvs, grid.n_h), dtype=np.float32)
