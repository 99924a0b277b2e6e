"""Vs with depth from Rayleigh phase velocities, by iterated least squares (Tarantola 2005).

The unknowns are log Vs in each layer and, last, the Moho's move in units of its prior error.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rfdb.errors import RfdbError
from rfdb.noise.layers import MOHO_BOUNDS_KM, Layering, overlaps
from rfdb.noise.rayleigh import Layers, phase_changes_km_s, phase_velocity_km_s

_WIDEST_PRIOR_KM_S = 0.4
_UNMODELLED = 0.004  # of a phase velocity: Vp, density, and anisotropy
_SHARED_ERROR, _SHARED_LOG_PERIOD = 0.5, 0.2  # Periods this near share this much of their variance.
_MOST_PERIODS, _MOST_STEPS = 40, 25
_NUDGE, _LONGEST_STEP, _SETTLED_COST = 1e-5, 0.3, 0.02
_MOHO_QUANTILES = ndtri((np.arange(15) + 0.5) / 15)


@dataclass(frozen=True)
class VsModel:
    """Layers from the surface down, and how well they fit a dispersion curve.

    Attributes
    ----------
    top_km, bottom_km : ndarray
        The depths of each layer below the surface, in km.
    vs_km_s, vs_err_km_s : ndarray
        Its Vs and 1σ error in km/s, averaged over the depths at which the Moho may lie.
    vp_km_s : ndarray
        Its Vp in km/s, which is scaled from Vs.
    resolution : ndarray
        The share of the prior's variance that the curve removes, from 0 to 1.
    predicted_km_s : ndarray
        The model's phase velocity at each period, in km/s.
    kernels : ndarray
        The derivative of phase velocity by Vs, with the shape (periods, layers).
    rms_km_s, chi : float
        The misfit in km/s, and in units of the errors.
    is_on_bound : bool
        Whether any Vs has reached the least or the greatest that is allowed.
    moho_km, moho_err_km : float
        The Moho's depth below the surface and its 1σ error, in km.
    """

    top_km: np.ndarray
    bottom_km: np.ndarray
    vs_km_s: np.ndarray
    vs_err_km_s: np.ndarray
    vp_km_s: np.ndarray
    resolution: np.ndarray
    predicted_km_s: np.ndarray
    kernels: np.ndarray
    rms_km_s: float
    chi: float
    is_on_bound: bool
    moho_km: float
    moho_err_km: float


class Curve(NamedTuple):
    period_s: np.ndarray
    phase_km_s: np.ndarray
    phase_err_km_s: np.ndarray


class Prior(NamedTuple):
    """What is expected of a model."""

    layering: Layering
    start_km_s: np.ndarray
    spread_km_s: float
    moho_km: float
    moho_err_km: float
    vpvs: float
    holds_moho: bool = False  # Its error then only widens those of Vs.


def invert_curve(curve: Curve, prior: Prior) -> tuple[VsModel, np.ndarray]:
    """The model, and the Vs that goes with its most probable Moho alone."""
    if np.max(curve.period_s * curve.phase_km_s) < prior.moho_km:  # No wave reaches it.
        prior = prior._replace(holds_moho=True)
    problem, spread_km_s = _Problem(curve, prior), prior.spread_km_s
    best, n_data = problem.solve(problem.start, spread_km_s), len(problem.periods_s)
    while best.cost > n_data + 2 * np.sqrt(2 * n_data) and spread_km_s < _WIDEST_PRIOR_KM_S:
        spread_km_s *= 2
        best = problem.solve(best.model, spread_km_s)
    jacobian = problem.jacobian(best)
    if not np.isfinite(best.cost) or not np.isfinite(jacobian).all():
        raise RfdbError("No layered model has such a curve: check that it is in km/s and seconds.")
    misfit = problem.at_data @ best.phase_km_s - curve.phase_km_s
    chi = float(np.sqrt(np.mean((misfit / problem.error) ** 2)))
    weighted, expected = problem.whitening @ jacobian / max(chi, 1.0), problem.expected(spread_km_s)
    covariance = np.linalg.inv(weighted.T @ weighted + np.linalg.inv(expected))
    vs_km_s, vs_err_km_s = problem.over_mohos(best.model, covariance)
    moho_km, sharp_km_s = problem.moho_km(best.model), np.exp(best.model[:-1])
    if prior.holds_moho:
        vs_km_s, vs_err_km_s = sharp_km_s, np.hypot(vs_err_km_s, vs_km_s - sharp_km_s)
    layers, edges_km = problem.layers(vs_km_s, moho_km), prior.layering.edges_km(moho_km)
    predicted = problem.at_data @ phase_velocity_km_s(problem.periods_s, layers)
    model = VsModel(
        edges_km[:-1],
        edges_km[1:],
        vs_km_s,
        vs_err_km_s,
        layers.vp_km_s,
        (1 - np.diag(covariance) / np.diag(expected))[:-1].clip(0, 1),
        predicted,
        jacobian[:, :-1] / sharp_km_s,
        float(np.sqrt(np.mean((predicted - curve.phase_km_s) ** 2))),
        chi,
        bool(np.any(best.model[:-1] == problem.bounds[:, :-1])),
        moho_km,
        prior.moho_err_km * (1.0 if prior.holds_moho else float(np.sqrt(covariance[-1, -1]))),
    )
    return model, sharp_km_s


class _Tried(NamedTuple):
    cost: float
    model: np.ndarray
    phase_km_s: np.ndarray  # at the problem's own periods


class _Problem:
    def __init__(self, curve: Curve, prior: Prior) -> None:
        self.prior, self.observed = prior, curve.phase_km_s
        self.periods_s = np.unique(curve.period_s)
        if len(self.periods_s) > _MOST_PERIODS:
            self.periods_s = np.geomspace(self.periods_s[0], self.periods_s[-1], _MOST_PERIODS)
        spikes = np.eye(len(self.periods_s))
        self.at_data = np.array([np.interp(curve.period_s, self.periods_s, s) for s in spikes]).T
        self.error = np.hypot(curve.phase_err_km_s, _UNMODELLED * self.observed)
        apart = np.abs(np.log(curve.period_s / curve.period_s[:, None]))
        shared = _SHARED_ERROR * np.exp(-apart / _SHARED_LOG_PERIOD)
        np.fill_diagonal(shared, 1)
        self.whitening = np.linalg.inv(np.linalg.cholesky(shared)) / self.error
        self.start, moves = np.r_[np.log(prior.start_km_s), 0], np.zeros(2)
        if prior.moho_err_km and not prior.holds_moho:
            moves = (np.array(MOHO_BOUNDS_KM) - prior.moho_km) / prior.moho_err_km
        self.bounds = np.c_[np.log(prior.layering.bounds_km_s), moves]

    def moho_km(self, model: np.ndarray) -> float:
        return float(self.prior.moho_km + model[-1] * self.prior.moho_err_km)

    def layers(self, vs_km_s: np.ndarray, moho_km: float) -> Layers:
        return self.prior.layering.layers(vs_km_s, moho_km, self.prior.vpvs)

    def expected(self, spread_km_s: float) -> np.ndarray:
        covariance = np.eye(len(self.start))
        covariance[:-1, :-1] = self.prior.layering.covariance(self.prior.moho_km, spread_km_s)
        return covariance

    def jacobian(self, at: _Tried) -> np.ndarray:
        vs_km_s, moho_km = np.exp(at.model[:-1]), self.moho_km(at.model)
        here = self.layers(vs_km_s, moho_km)
        moved = self.layers(vs_km_s * (1 + _NUDGE), moho_km + _NUDGE * self.prior.moho_err_km)
        # Each row but the last has one layer moved, and the last has the Moho.
        is_moved = np.eye(len(vs_km_s) + 1, dtype=bool)
        nudged = Layers(
            np.where(is_moved[:, -1:], moved.thickness_km, here.thickness_km),
            *np.where(is_moved[:, :-1], np.array(moved)[1:, None], np.array(here)[1:, None]),
        )
        changes = phase_changes_km_s(self.periods_s, at.phase_km_s, here, nudged)
        return self.at_data @ changes / _NUDGE

    def solve(self, model: np.ndarray, spread_km_s: float) -> _Tried:
        """The most probable model, by Gauss-Newton steps from this one."""
        precision = np.linalg.inv(self.expected(spread_km_s))

        def tried(model: np.ndarray) -> _Tried:
            model = model.clip(*self.bounds)
            layers = self.layers(np.exp(model[:-1]), self.moho_km(model))
            phase_km_s, moved = phase_velocity_km_s(self.periods_s, layers), model - self.start
            misfit = self.whitening @ (self.observed - self.at_data @ phase_km_s)
            return _Tried(float(misfit @ misfit + moved @ precision @ moved), model, phase_km_s)

        best = tried(model)
        for _ in range(_MOST_STEPS):
            weighted = self.whitening @ np.nan_to_num(self.jacobian(best))
            misfit = self.whitening @ (self.observed - self.at_data @ best.phase_km_s)
            downhill = weighted.T @ misfit - precision @ (best.model - self.start)
            low, high = self.bounds
            is_held = np.where(downhill > 0, best.model >= high, best.model <= low)
            curvature = weighted.T @ weighted + precision + np.diag(1e12 * is_held)
            step = np.nan_to_num(np.linalg.solve(curvature, downhill))
            if not step @ downhill > _SETTLED_COST:
                break
            step /= max(np.abs(step[:-1]).max() / _LONGEST_STEP, abs(step[-1]), 1)
            trials = (tried(best.model + step / 2**halvings) for halvings in range(6))
            if not (better := next((each for each in trials if each.cost < best.cost), None)):
                break
            best = better
        return best

    def over_mohos(
        self, model: np.ndarray, covariance: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Vs and its error between fixed depths, which the Moho may lie above or below."""
        layering = self.prior.layering
        with_moho = covariance[-1] / np.sqrt(covariance[-1, -1])
        given_moho = (covariance - np.outer(with_moho, with_moho))[:-1, :-1]
        if self.prior.holds_moho:  # Its error is then the prior's.
            with_moho = with_moho / with_moho[-1]
        edges_km, means, variances = layering.edges_km(self.moho_km(model)), [], []
        for quantile in _MOHO_QUANTILES if self.prior.moho_err_km else (0,):
            other = model + quantile * with_moho
            moho_km = np.clip(self.moho_km(other), 1.0, MOHO_BOUNDS_KM[1] * 1.5)
            shares = overlaps(edges_km, layering.edges_km(moho_km)) * np.exp(other[:-1])
            means.append(shares.sum(axis=1))
            variances.append(((shares @ given_moho) * shares).sum(axis=1))
        return np.mean(means, axis=0), np.sqrt(np.mean(variances, axis=0) + np.var(means, axis=0))
