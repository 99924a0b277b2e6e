"""From the probability of every crust to one answer, its interval and its errors."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.grid import LOG_H_STEP, CrustGrid
from rfdb.receiver.delays import REFERENCE_SLOWNESS_S_KM, vp_sensitivity

_HELD, _SIGMAS = 0.9, 1.645  # a Gaussian holds this share within so many σ
_REACHES = np.geomspace(1e-3, 1, 150)  # as shares of an axis


def tolerance_km(h_km: np.ndarray | float) -> np.ndarray:
    """How far off an H may be, and still be right."""
    return np.maximum(MODEL.right_within_km, MODEL.right_within_share * np.asarray(h_km))


@lru_cache(maxsize=16)
def h_blur(share_by_vp: float) -> np.ndarray:
    by_vp, (chance, by_layers) = max(share_by_vp, LOG_H_STEP / 10), MODEL.misplaced
    spreads = np.array([[by_vp], [np.hypot(by_vp, by_layers)]]) / LOG_H_STEP
    reach = int(3 * spreads.max()) + 1
    shapes = np.exp(-((np.arange(-reach, reach + 1) / spreads) ** 2) / 2)
    return np.array([1 - chance, chance]) / shapes.sum(axis=1) @ shapes


@dataclass(frozen=True)
class Posterior:
    grid: CrustGrid
    cells: np.ndarray  # (Vp/Vs, H) at the assumed Vp, summing to 1
    vp_err_km_s: float

    @classmethod
    def of(
        cls,
        grid: CrustGrid,
        ratios: np.ndarray,
        h_prior: np.ndarray,
        vpvs_prior: np.ndarray,
        vp_err_km_s: float,
    ) -> "Posterior":
        cells = (ratios[:-1] + ratios[-1]) * np.outer(vpvs_prior / vpvs_prior.sum(), h_prior)
        return cls(grid, cells / cells.sum(), vp_err_km_s)

    @cached_property
    def _per_vp(self) -> tuple[float, float]:
        return vp_sensitivity(1.0, MODEL.usual_vpvs, self.grid.vp_km_s, REFERENCE_SLOWNESS_S_KM)

    @cached_property
    def by_h(self) -> np.ndarray:
        """The probability of each H, with what the RFs cannot show: Vp, and misplacement."""
        shape = h_blur(self._per_vp[0] * self.vp_err_km_s)
        reach = len(shape) // 2
        blurred = np.convolve(self.cells.sum(axis=0), shape)[reach:-reach]
        return blurred / blurred.sum()

    @cached_property
    def _distribution(self) -> tuple[np.ndarray, np.ndarray]:
        edges = np.r_[self.grid.h_km[0] / np.exp(LOG_H_STEP), self.grid.h_km]
        return edges * np.exp(LOG_H_STEP / 2), np.r_[0, np.cumsum(self.by_h)]

    def _within(self, h_km: np.ndarray | float, reach_km: np.ndarray) -> np.ndarray:
        below, above = (np.interp(h_km + sign * reach_km, *self._distribution) for sign in (-1, 1))
        return above - below

    def probability(self, h_km: float) -> float:
        """That this H is right."""
        return float(self._within(h_km, tolerance_km(h_km)))

    def interval_km(self, share: float = 0.9) -> tuple[float, float]:
        edges_km, running = self._distribution
        low, high = np.interp([(1 - share) / 2, (1 + share) / 2], running, edges_km)
        return float(low), float(high)

    @cached_property
    def _chances(self) -> np.ndarray:
        return self._within(self.grid.h_km, tolerance_km(self.grid.h_km))

    def _near(self, h_km: float, tolerances: float) -> tuple[np.ndarray, np.ndarray]:
        """The mean of H and Vp/Vs among the crusts near an H, and their covariance."""
        is_near = np.abs(self.grid.h_km - h_km) <= tolerances * tolerance_km(h_km)
        cells, along, vpvs = (
            self.cells[:, is_near] + 1e-300,
            self.grid.h_km[is_near],
            self.grid.vpvs,
        )
        cells /= cells.sum()
        by_h, by_vpvs = cells.sum(axis=0), cells.sum(axis=1)
        mean = np.array([by_h @ along, by_vpvs @ vpvs])
        along, vpvs = along - mean[0], vpvs - mean[1]
        both = vpvs @ cells @ along
        return mean, np.array([[by_h @ along**2, both], [both, by_vpvs @ vpvs**2]])

    def best(self) -> tuple[float, float]:
        """H and Vp/Vs: the mean of the crusts near the H that is likeliest to be right."""
        h_km, vpvs = self._near(self.grid.h_km[np.argmax(self._chances)], 1)[0].tolist()
        return h_km, vpvs

    def correlation(self, h_km: float) -> float:
        """Of H and Vp/Vs, about this H."""
        covariance = self._near(h_km, 2)[1]
        return float(covariance[0, 1] / np.sqrt(covariance.diagonal().prod() + 1e-30))

    def fixes_vpvs(self, h_km: float, prior: "Posterior") -> bool:
        """Whether, about this H, Vp/Vs is clearly better known than it was before."""
        (after, spread), (before, usual) = (each._near(h_km, 3) for each in (self, prior))
        has_moved = (after[1] - before[1]) ** 2 > usual[1, 1]
        return bool(spread[1, 1] < MODEL.narrowed_vpvs**2 * usual[1, 1] or has_moved)

    def rival_km(self, h_km: float) -> float | None:
        """The likeliest other peak, if it has a fair chance."""
        by_h, depths_km = self.by_h, self.grid.h_km
        peaks = 1 + np.flatnonzero((by_h[1:-1] > by_h[:-2]) & (by_h[1:-1] >= by_h[2:]))
        peaks = peaks[np.abs(depths_km[peaks] - h_km) > MODEL.rival_tolerances * tolerance_km(h_km)]
        if self._chances[peaks].max(initial=0) < MODEL.rival_chance:
            return None
        return float(depths_km[peaks[np.argmax(self._chances[peaks])]])

    def has_peak_near(self, h_km: float, prior: "Posterior") -> bool:
        """Whether the RFs favour this H over most others, however they favour one more."""
        gains = self._chances / prior._chances
        gain = np.interp(h_km, self.grid.h_km, gains)
        return bool(gain > MODEL.telling_odds**2 * np.median(gains))

    def errors(self, h_km: float, vpvs: float) -> tuple[float, float]:
        """From the distances that hold 90 %, so that a rival peak lies within 2σ."""
        reach_km = _REACHES * self.grid.h_km[-1]
        h_err_km = np.interp(_HELD, self._within(h_km, reach_km), reach_km) / _SIGMAS
        axis, running = self.grid.vpvs, np.cumsum(self.cells.sum(axis=1))
        edges, reach = axis + (axis[1] - axis[0]) / 2, _REACHES * (axis[-1] - axis[0])
        below, above = (np.interp(vpvs + sign * reach, edges, running, 0) for sign in (-1, 1))
        vpvs_err = np.interp(_HELD, above - below, reach) / _SIGMAS
        return float(h_err_km), float(np.hypot(vpvs_err, self._per_vp[1] * self.vp_err_km_s))
