"""A station's RFs stacked by slowness: their errors, and what a model predicts for them."""

import numpy as np

from rfdb.earth.gather import Gather
from rfdb.earth.propagator import Pulses, radial_over_vertical
from rfdb.joint.model import PULSE, as_rfs_see
from rfdb.receiver.crust.likelihood.clutter import Clutter
from rfdb.receiver.crust.likelihood.hypotheses import Likelihood
from rfdb.receiver.crust.likelihood.weighted import WeightedStack, direct_on_rock, stack_weighted

_MOST_STACKS, _FEWEST_RFS, _NARROWEST_S_KM = 3, 4, 0.004
_LAST_S, _EARLY_S = 42.0, 6.0
_MULTIPLES_FROM_S = (7.0, 11.0)  # Between these, the moveout of Ps gives way to that of PpPs.
_SHARED_CLUTTER = 0.5  # the correlation of scattering between two stacks
_FLOORS = (0.015, 0.045)  # the scattering that even the best stack has, on rock and under a cover
_INFLATION = 2.0  # on the variances, since dip, anisotropy and fine layers are not modelled
# The pulse holds Gaussians 2 and 5 times as wide as the one asked for, with these spreads.
_WIDENINGS, _WIDE_SPREADS = np.array([[2.0], [5.0]]), np.array([0.25, 0.05])
# The logarithms by which a deconvolution shrinks all that follows P, and more for each _LATE_S.
_SHRINKS, _SHRINK_SPREADS = np.array([0.1, 0.3]), np.array([0.2, 0.3])
_AFTER_P_S, _LATE_S = 1.5, 15.0


class SlownessStacks:
    """`whole` is the stack of all the RFs, and what the fit `alone` misses of it is noise."""

    def __init__(
        self, gather: Gather, whole: WeightedStack, alone: Likelihood, vp_km_s: float
    ) -> None:
        count = int(np.sum(whole.times_s <= _LAST_S))
        self.times_s, gauss_a = whole.times_s[:count], whole.gauss_a
        groups = _by_slowness(gather.slowness_s_km, whole.weights)
        stacks = [stack_weighted(gather.select(rows), vp_km_s, gauss_a) for rows in groups]
        self.slowness_s_km = np.array([each.slowness_s_km for each in stacks])
        self.observed = np.array([self._levelled(each, whole) for each in stacks])
        shares = np.array([whole.weights[rows].sum() for rows in groups])
        covariance = _INFLATION * _covariance(whole, alone, shares, count)
        self.errors = np.sqrt(np.diag(covariance)).reshape(-1, count)
        self.whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T
        self._white = self.observed.ravel() @ self.whiten
        self._pulses = Pulses(self.times_s, gauss_a)
        omega = self._pulses.at.omega
        self._wider = _WIDENINGS * np.exp(omega**2 * (1 - _WIDENINGS**2) / (4 * gauss_a**2))
        after_s = self.times_s.clip(0)
        self._lateness = np.array([-np.expm1(-((after_s / _AFTER_P_S) ** 2)), after_s / _LATE_S])

    def _levelled(self, stack: WeightedStack, whole: WeightedStack) -> np.ndarray:
        """With the size of the whole stack, as each deconvolution has a gain of its own."""
        ps, multiples = (
            np.interp(self.times_s, stack.times_s, x, right=0) for x in stack.traces[:2]
        )
        trace = ps + np.interp(self.times_s, _MULTIPLES_FROM_S, (0, 1)) * (multiples - ps)
        early = whole.traces[0, whole.times_s < _EARLY_S]
        return trace / np.clip(trace[: len(early)] @ early / (early @ early), 0.5, 2)

    def _traces(self, layers: np.ndarray, rows: np.ndarray) -> np.ndarray:
        seen, pulse = as_rfs_see(layers, rows), rows[:, PULSE]
        shape = 1 + (pulse[:, :2] * _WIDE_SPREADS) @ self._wider
        gain = np.exp(-(_SHRINKS + pulse[:, 2:] * _SHRINK_SPREADS) @ self._lateness)
        return np.hstack(
            [
                self._pulses(radial_over_vertical(seen, slowness, self._pulses.at) * shape)
                * (gain / direct_on_rock(slowness))
                for slowness in self.slowness_s_km
            ]
        )

    def _sizes(self, white: np.ndarray) -> np.ndarray:
        return np.maximum(white @ self._white / np.einsum("ij,ij->i", white, white), 0)[:, None]

    def misses(self, layers: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Independent, in standard deviations, once each prediction has its best size."""
        white = self._traces(layers, rows) @ self.whiten
        return self._white - self._sizes(white) * white

    def predicted(self, layers: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """As (models, stacks, times)."""
        traces = self._traces(layers, rows)
        return (self._sizes(traces @ self.whiten) * traces).reshape(-1, *self.observed.shape)


def _by_slowness(slowness_s_km: np.ndarray, weights: np.ndarray) -> list[np.ndarray]:
    """The rows of each stack. They have about equal weight, and none has too few RFs."""
    order = np.argsort(slowness_s_km, kind="stable")
    reached = np.cumsum(weights[order]) - weights[order] / 2
    for count in range(_MOST_STACKS, 1, -1):
        groups = np.split(order, np.searchsorted(reached, np.arange(1, count) / count))
        if min(map(len, groups)) >= _FEWEST_RFS:
            means = [slowness_s_km[rows].mean() for rows in groups]
            if np.diff(means).min() > _NARROWEST_S_KM:
                return groups
    return [order]


def _covariance(
    whole: WeightedStack, alone: Likelihood, shares: np.ndarray, count: int
) -> np.ndarray:
    """Noise differs between the stacks, but they share much of their scattering.

    Their weighted mean has the errors of the whole stack, so splitting it adds no certainty.
    """
    clutter = Clutter(whole)
    envelope = clutter.fit(whole.traces[0] - alone.modelled, alone.modelled)[1][:count]
    floor = _FLOORS[int(alone.cover_probability > 0.5)]
    scattering = np.sqrt(np.maximum(envelope**2 - whole.noise**2, 0) + floor**2)
    correlation = np.linalg.inv(clutter.inverse)[:count, :count]
    alike = _SHARED_CLUTTER + (1 - _SHARED_CLUTTER) * np.diag(1 / shares)
    noise = np.kron(np.diag(whole.noise**2 / shares), correlation)
    return noise + np.kron(alike, correlation * np.outer(scattering, scattering))
