"""What is expected of a crust before any RF is seen."""

from collections.abc import Sequence

import numpy as np

from rfdb.earth.geodesy import EARTH_RADIUS_KM, unit_vectors
from rfdb.receiver.crust.constants import MODEL

_DEGREES = 4.0
_LEAST_REACH_KM = 50.0


def bell(sigmas: np.ndarray) -> np.ndarray:
    """exp(−x²/2), kept above 1e-100, as arithmetic on numbers that underflow is very slow."""
    return np.exp(np.maximum(-0.5 * sigmas * sigmas, -230.0))


def student(deviations: np.ndarray, degrees: float = _DEGREES) -> np.ndarray:
    """The shape of Student's t, whose long tails let the data overrule it."""
    return (1 + deviations**2 / degrees) ** (-(degrees + 1) / 2)


def expected_h(elevation_m: float | None) -> tuple[float, float]:
    """The median H (km) at an elevation, and the spread of its logarithm."""
    if elevation_m is None:
        return MODEL.usual_h_km, MODEL.usual_h_spread
    h_km = np.interp(elevation_m, MODEL.elevations_m, MODEL.h_by_elevation_km)
    spread = np.interp(-elevation_m, (0, -MODEL.elevations_m[1]), MODEL.h_spreads)
    return float(h_km), float(spread)


def h_prior(h_km: np.ndarray, median_km: float, spread: float) -> np.ndarray:
    """The probability of each H, on an axis that is even in its logarithm."""
    shape = student(np.log(h_km / median_km) / (0.88 * spread))  # so that 68 % lie within it
    return (1 - MODEL.any_h_share) * shape / shape.sum() + MODEL.any_h_share / len(h_km)


def vpvs_prior(vpvs: np.ndarray, usual: float | None = None) -> np.ndarray:
    if usual is None:
        below, above = MODEL.vpvs_spreads
        deviations = (vpvs - MODEL.usual_vpvs) / np.where(vpvs < MODEL.usual_vpvs, below, above)
    else:
        deviations = (vpvs - usual) / np.mean(MODEL.vpvs_spreads)
    shape = student(deviations)
    return shape / shape.sum()


def nearest_h_km(
    points: np.ndarray, places: Sequence[tuple[float | None, float | None]]
) -> list[float | None]:
    """The nearest of some rows of latitude, longitude and H, unless it is beyond their spacing."""
    from scipy.spatial import KDTree

    tree = KDTree(unit_vectors(points[:, 0], points[:, 1]))
    wanted = np.nan_to_num(unit_vectors(*np.array(places, dtype=float).T))
    away, nearest = tree.query(wanted)
    spacing = tree.query(tree.data[nearest], [5])[0][:, 0] if len(points) > 4 else 0.0
    is_near = (away <= np.maximum(spacing, _LEAST_REACH_KM / EARTH_RADIUS_KM)) & wanted.any(axis=1)
    return [float(points[i, 2]) if near else None for i, near in zip(nearest, is_near, strict=True)]
