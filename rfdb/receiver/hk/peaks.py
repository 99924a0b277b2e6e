"""The peaks of an H-κ surface, the evidence for each, and their errors."""

from dataclasses import dataclass

import numpy as np

from rfdb.earth.gather import Gather
from rfdb.receiver.crust.findings import Peak
from rfdb.receiver.delays import (
    DIRECT_PULSE_WIDTH,
    PHASE_SIGNS,
    REFERENCE_SLOWNESS_S_KM,
    crust_from_times,
    phase_times_s,
)
from rfdb.receiver.hk.grid import HkGrid, phase_amplitudes, rf_terms
from rfdb.receiver.moveout import standard_error, timing_error_s

_MOST_PEAKS = 24
_LOWEST_HEIGHT = 0.2
_MOST_BOOTSTRAP_CELLS = 2500
_FEWEST_DRAWS = 20  # that give a peak its own bootstrap error


@dataclass(frozen=True)
class HkSurface:
    """An H-κ stack and what it was made from."""

    gather: Gather
    grid: HkGrid
    values: np.ndarray  # (Vp/Vs, H)
    coherence: np.ndarray  # the factor in `values` that makes it a weighted stack

    def lags_s(self, cells: np.ndarray) -> np.ndarray:
        """The three lags at some cells, as (cells, 3)."""
        return phase_times_s(*self.grid.crusts(cells), self.grid.vp_km_s).T


def find_peaks(surface: HkSurface) -> np.ndarray:
    """The cells of the positive local maxima, highest first.

    Maxima whose three lags all lie within a pulse's width of a higher one's are the same peak.
    """
    values = surface.values
    padded = np.pad(values, 1, constant_values=-np.inf)
    across = np.maximum(np.maximum(padded[:, :-2], padded[:, 2:]), padded[:, 1:-1])
    around = np.maximum(np.maximum(across[:-2], across[2:]), across[1:-1])
    cells = np.flatnonzero((values >= around) & (values > max(_LOWEST_HEIGHT * values.max(), 0)))
    cells = cells[np.argsort(-values.flat[cells], kind="stable")]
    lags_s = surface.lags_s(cells)
    peaks: list[int] = []
    while len(cells) and len(peaks) < _MOST_PEAKS:
        peaks.append(cells[0])
        apart = np.abs(lags_s - lags_s[0]).max(axis=1) > 2 / surface.gather.gauss_a
        cells, lags_s = cells[apart], lags_s[apart]
    return np.array(peaks, dtype=int)


def bootstrap(surface: HkSurface, count: int, rng: np.random.Generator) -> np.ndarray:
    """The highest cell of the stack of each of `count` resamplings of the RFs.

    Only cells that could win take part, which makes it one small matrix product. Those whose Ps
    lies on the flank of direct P cannot.
    """
    gather, grid = surface.gather, surface.grid
    t_ps_s = phase_times_s(1.0, grid.vpvs, grid.vp_km_s)[0, :, None] * grid.h_km
    values = np.where(t_ps_s > DIRECT_PULSE_WIDTH / gather.gauss_a, surface.values, 0).ravel()
    top = np.argmax(values, keepdims=True)
    error = standard_error(rf_terms(gather, grid, *grid.crusts(top)))[0]
    cells = np.flatnonzero(values >= values[top] - 6 * error * surface.coherence.flat[top])
    if len(cells) > _MOST_BOOTSTRAP_CELLS:
        # The very highest cells, and an even sample of the rest, so that far peaks stay in play.
        cells = cells[np.argsort(-values[cells])]
        half = _MOST_BOOTSTRAP_CELLS // 2
        rest = np.sort(cells[half : 8 * half])
        cells = np.concatenate([cells[:half], rest[:: -(-len(rest) // half)]])
    terms = rf_terms(gather, grid, *grid.crusts(cells)) * surface.coherence.flat[cells]
    draws = rng.multinomial(len(gather), np.full(len(gather), 1 / len(gather)), size=count)
    return cells[np.argmax(draws.astype(np.float32) @ terms, axis=1)]


def curvature_errors(surface: HkSurface, cells: np.ndarray) -> np.ndarray:
    """σ² = 2σs / |∂²s| in H and in κ, as (2, peaks), with σs the standard error of s there.

    These are the errors of Zhu & Kanamori (2000). They are NaN where the surface is not convex.
    """
    gather, grid = surface.gather, surface.grid
    h_km, vpvs = grid.crusts(cells)
    # Steps that move the multiples by a third of a pulse's half-width, so by over a sample.
    step_s = max(0.33 / gather.gauss_a, gather.delta_s)
    steps = np.array([step_s / (2 * vpvs / grid.vp_km_s), step_s * grid.vp_km_s / h_km])
    steps[1] = np.minimum(steps[1], 0.1)
    h_at = h_km + np.array([0, -1, 1, 0, 0])[:, None] * steps[0]
    vpvs_at = vpvs + np.array([0, 0, 0, -1, 1])[:, None] * steps[1]
    terms = rf_terms(gather, grid, h_at.ravel(), vpvs_at.ravel()).reshape(len(gather), 5, -1)
    mean = terms.mean(axis=0, dtype=float)
    bend = (2 * mean[0] - mean[[1, 3]] - mean[[2, 4]]) / steps**2
    return np.sqrt(2 * standard_error(terms[:, 0]) / np.where(bend > 0, bend, np.nan))


def _timing_covariances(
    lags_s: np.ndarray, sigma: np.ndarray, vp_km_s: float, gauss_a: float
) -> np.ndarray:
    """Of H and κ at each peak, from noise that all the RFs share and no resampling can reveal."""
    crusts = [
        [
            crust_from_times(ps_s + first, ppps_s + second, vp_km_s, REFERENCE_SLOWNESS_S_KM)
            for first, second in (
                (0, 0),
                (-timing_error_s(of_ps, gauss_a), 0),
                (0, timing_error_s(max(of_multiples), gauss_a)),
            )
        ]
        for (ps_s, ppps_s, _), (of_ps, *of_multiples) in zip(
            lags_s.tolist(), sigma.T.tolist(), strict=True
        )
    ]
    shifts = np.array(crusts)[:, 1:] - np.array(crusts)[:, :1]
    return shifts.swapaxes(1, 2) @ shifts


def _diagonals(errors: np.ndarray) -> np.ndarray:
    """From errors of H and κ as (2, peaks), covariances with no correlation."""
    return np.eye(2) * errors.T[:, None] ** 2


def describe_peaks(
    surface: HkSurface, cells: np.ndarray, draws: np.ndarray, noise: float, errors: str
) -> list[Peak]:
    """The evidence and errors of the peaks at `cells`, given the bootstrap's winning cells."""
    gather, grid = surface.gather, surface.grid
    h_km, vpvs = grid.crusts(cells)
    lags_s = surface.lags_s(cells)
    amplitudes = phase_amplitudes(gather, grid.vp_km_s, h_km, vpvs)
    mean = amplitudes.mean(axis=0)
    sigma = PHASE_SIGNS[:, None] * mean / np.maximum(standard_error(amplitudes), noise)
    row, column = np.divmod(cells, grid.n_h)
    on_edge = (row % (grid.n_vpvs - 1) == 0) | (column % (grid.n_h - 1) == 0)
    owner = np.abs(surface.lags_s(draws)[:, None] - lags_s).sum(axis=2).argmin(axis=1)
    n_draws = np.bincount(owner, minlength=len(cells))

    curvature = curvature_errors(surface, cells)
    by_curvature = _diagonals(np.nan_to_num(curvature))
    by_draws = by_curvature.copy()
    cloud = np.column_stack(grid.crusts(draws))
    for peak in np.flatnonzero(n_draws >= _FEWEST_DRAWS):
        own = cloud[owner == peak] - (h_km[peak], vpvs[peak])
        by_draws[peak] = own.T @ own / len(own)
    cell = np.array(
        [(grid.h_km[1] / grid.h_km[0] - 1) * h_km, np.full(len(cells), grid.vpvs[1] - grid.vpvs[0])]
    )
    by_draws += _diagonals(cell) / 12
    by_draws += _timing_covariances(lags_s, sigma, grid.vp_km_s, gather.gauss_a)
    uses_curvature = (curvature.min(axis=0) > 0) & (errors != "bootstrap")
    covariance = np.where(uses_curvature[:, None, None], by_curvature, by_draws)
    h_err_km, vpvs_err = np.sqrt(covariance.diagonal(axis1=1, axis2=2)).T

    heights = surface.values.flat[cells].astype(float)
    shown_curvature = np.where(curvature > 0, curvature, None)  # type: ignore[call-overload]
    columns = {
        "rank": np.arange(1, len(cells) + 1),
        "h_km": h_km,
        "vpvs": vpvs,
        "h_err_km": h_err_km,
        "vpvs_err": vpvs_err,
        "correlation": covariance[:, 0, 1] / (h_err_km * vpvs_err),
        "t_ps_s": lags_s[:, 0],
        "h_curvature_km": shown_curvature[0],
        "vpvs_curvature": shown_curvature[1],
        "amplitude": heights,
        "height": heights / float(surface.values.max()),
        "bootstrap_share": n_draws / len(draws),
        "on_edge": on_edge,
    }
    for number, phase in enumerate(("ps", "ppps", "ppss")):
        columns |= {f"{phase}_sigma": sigma[number], f"{phase}_amplitude": mean[number]}
    rows = zip(*(each.tolist() for each in columns.values()), strict=True)
    return [Peak(method="hk", **dict(zip(columns, each, strict=True))) for each in rows]
