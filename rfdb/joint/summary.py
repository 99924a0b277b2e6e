"""What a station's samples say: its Moho, its Vs with depth, its fits, and reasons for doubt."""

from typing import NamedTuple

import numpy as np

from rfdb.earth.propagator import VP, VS
from rfdb.joint import model
from rfdb.joint.posterior import Posterior
from rfdb.receiver.crust.answer.posterior import tolerance_km
from rfdb.receiver.crust.constants import MODEL

EDGES_KM = np.r_[0, 0.25, 0.5, 1, 1.5, np.arange(2.0, 101)]
VS_EDGES_KM_S = np.linspace(0.0, 5.2, 131)
_DRAWN = 600
_RIVAL_CHANCE = 0.15
_POOR_CURVE = 2.0  # its rms misfit, in its errors
_POOR_RF_PERCENT = 60.0
_SENSED_WAVELENGTHS = 0.5  # the depth that a Rayleigh wave constrains
_USUAL_VP_KM_S = (5.5, 6.9)
_NEAR_LIMIT = 0.01


class Fit(NamedTuple):
    """Columns of the table `joint_fits`."""

    h_km: float
    h_err_km: float
    h_alone_km: float
    vpvs: float
    vpvs_err: float
    vp_km_s: float
    vp_err_km_s: float
    cover_km: float
    rf_fit_percent: float
    dispersion_rms_km_s: float


class Summary(NamedTuple):
    fit: Fit
    doubts: list[str]
    layers: np.ndarray  # by layer: top, bottom, Vs, its error, and Vp
    arrays: dict[str, np.ndarray]  # as listed at the table `joint_fits`


def summarise(posterior: Posterior, rows: np.ndarray, weights: np.ndarray) -> Summary:
    """Of samples that count by these weights. Depths and Vp/Vs are medians, and Vs is a mean."""
    prior, stacks, curve = posterior.prior, posterior.stacks, posterior.curve
    alone_km = prior.thickness_km(rows)
    order = np.argsort(alone_km, kind="stable")
    reached = np.cumsum(weights[order]) / weights.sum()
    rows = rows[order[np.searchsorted(reached, (np.arange(_DRAWN) + 0.5) / _DRAWN)]]
    layers, h_km = prior.layers(rows), prior.thickness_km(rows)
    vs, vp = (model.on_depths(layers, EDGES_KM, wave) for wave in (VS, VP))
    rfs = np.nanmean(stacks.predicted(layers[::3], rows[::3]), axis=0)
    velocities = np.nanpercentile(posterior.velocities_km_s(layers[::3]), [5, 50, 95], axis=0)
    misses = velocities[1] - curve.velocity_km_s
    middle_km, spread_km = _middle_and_error(h_km)
    chance, share = MODEL.misplaced  # Layers too fine for the model displace this Moho too.
    values = (
        middle_km,
        np.hypot(spread_km, np.sqrt(chance) * share * middle_km),
        np.median(alone_km),
        *_middle_and_error(prior.vpvs(rows)),
        *_middle_and_error(model.mean_crust_km_s(layers, VP)),
        np.median(model.cover_km(layers)),
        100 * (1 - np.sum((stacks.observed - rfs) ** 2) / np.sum(stacks.observed**2)),
        np.sqrt(np.mean(misses**2)),
    )
    fit = Fit(*(round(float(each), 3) for each in values))
    arrays: dict[str, np.ndarray] = {
        "density": np.array([np.histogram(each, VS_EDGES_KM_S)[0] for each in vs.T], np.uint16),
        "vs_edges": VS_EDGES_KM_S,
        "h": h_km.astype(np.float16),
        "times": stacks.times_s,
        "slowness": stacks.slowness_s_km,
        "rfs": np.array([stacks.observed, stacks.errors, rfs], np.float16),
        "curve": np.vstack([curve, velocities]),
    }
    columns = (EDGES_KM[:-1], EDGES_KM[1:], vs.mean(axis=0), vs.std(axis=0), vp.mean(axis=0))
    doubts = _doubts(fit, h_km, misses, posterior)
    return Summary(fit, doubts, np.column_stack(columns).round(3), arrays)


def _middle_and_error(values: np.ndarray) -> tuple[float, float]:
    middle = np.median(values)
    return middle, np.sqrt(np.mean((values - middle) ** 2))


def _doubts(fit: Fit, h_km: np.ndarray, misses: np.ndarray, posterior: Posterior) -> list[str]:
    curve, grid, doubts = posterior.curve, posterior.prior.grid, []
    within_km = float(tolerance_km(fit.h_km))
    for rivals in (h_km[h_km < fit.h_km - within_km], h_km[h_km > fit.h_km + within_km]):
        if (chance := len(rivals) / len(h_km)) >= _RIVAL_CHANCE:
            doubts.append(f"H may be near {np.median(rivals):.0f} km ({100 * chance:.0f} %)")
    if abs(fit.h_alone_km - fit.h_km) > within_km:
        doubts.append(f"without its neighbours H is {fit.h_alone_km:.0f} km")
    if np.sqrt(np.mean((misses / curve.error_km_s) ** 2)) > _POOR_CURVE:
        doubts.append("the curve is fitted poorly: check its kind and its errors")
    if not _USUAL_VP_KM_S[0] < fit.vp_km_s < _USUAL_VP_KM_S[1]:
        doubts.append("the crust's Vp is unusual: check whether the curve is of phase or group")
    if fit.rf_fit_percent < _POOR_RF_PERCENT:
        doubts.append("the RFs are fitted poorly")
    if _SENSED_WAVELENGTHS * np.max(curve.period_s * curve.velocity_km_s) < fit.h_km:
        doubts.append("the curve's periods are too short to fix the lower crust's Vs")
    for name, value, limits in (
        ("H", fit.h_km, (grid.min_h_km, grid.max_h_km)),
        ("Vp/Vs", fit.vpvs, (grid.min_vpvs, grid.max_vpvs)),
    ):
        if not limits[0] * (1 + _NEAR_LIMIT) < value < limits[1] * (1 - _NEAR_LIMIT):
            doubts.append(f"{name} is at a limit of its range")
    return doubts
