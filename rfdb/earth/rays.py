"""Delay times and conversion points of converted waves, on a sphere."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from rfdb.earth.geodesy import EARTH_RADIUS_KM, KM_PER_DEG, destination
from rfdb.earth.traveltimes import predict
from rfdb.earth.volume_models import EarthModel, mean_slowness, slowness_along

_GRAZING_SINE = 0.985  # A flatter P leg is taken to have turned.
_DISTANCES_DEG = {"P": (28, 96), "PP": (56, 174), "S": (28, 96)}


@dataclass(frozen=True)
class Conversions:
    """Arrays of (rays, depths). NaN above the station, and below where a ray turns."""

    delay_s: np.ndarray  # of Ps after P, or of Sp before S
    offset_km: np.ndarray  # from the station toward the source, along the surface
    ppps_s: np.ndarray
    ppss_s: np.ndarray


def trace_conversions(
    model: EarthModel,
    station: tuple[float, float, float],
    depth_km: np.ndarray,
    slowness_s_km: np.ndarray,
    back_azimuth_deg: np.ndarray,
    phase: str = "P",
) -> Conversions:
    """Where and when conversions at each depth below sea level reach a station.

    `station` is its latitude, longitude and depth in km (negative above sea level). In a 3-D
    model each leg meets the velocities along its own path, which stays in the plane of the source.
    """
    latitude, longitude, station_km = station
    edges_km = np.concatenate([[station_km], np.maximum(depth_km, station_km)])
    columns, weights = model.weights(np.array(latitude), np.array(longitude))
    below = [mean_slowness(model.profile(column), edges_km) for column in columns]
    p_s_km, s_s_km = np.tensordot(weights, below, 1)
    p_leg, s_leg = (_Leg(wave, edges_km, slowness_s_km) for wave in (p_s_km, s_s_km))
    if model.is_3d:
        azimuth_deg = np.nan_to_num(back_azimuth_deg)[:, None]
        paths = [
            destination(latitude, longitude, azimuth_deg, np.nan_to_num(leg.offset_km) / KM_PER_DEG)
            for leg in (p_leg, s_leg)
        ]
        p_leg, s_leg = (
            _Leg(slowness_along(model, *path, edges_km, wave), edges_km, slowness_s_km)
            for wave, path in enumerate(paths)
        )
    # A deep conversion has its own slowness: that of the direct wave at a distance which differs
    # by the gap between the two legs. Its time is stationary, so it changes to second order.
    gap_km = p_leg.offset_km - s_leg.offset_km
    slope = _slowness_slope(phase, slowness_s_km)[:, None]
    change_s_km = slope * gap_km / np.maximum(1 - slope * (p_leg.spread - s_leg.spread), 0.5)
    turned = ~(p_leg.sine * (1 + change_s_km / slowness_s_km[:, None]) < _GRAZING_SINE)
    mask = np.where(np.logical_or.accumulate(turned, axis=1) | (depth_km < station_km), np.nan, 0.0)
    last = p_leg if phase == "S" else s_leg
    return Conversions(
        delay_s=s_leg.tau_s - p_leg.tau_s + 0.5 * change_s_km * gap_km + mask,
        offset_km=last.offset_km + last.spread * change_s_km + mask,
        ppps_s=s_leg.tau_s + p_leg.tau_s + mask,
        ppss_s=2 * s_leg.tau_s + mask,
    )


class _Leg:
    """One wave from the station down: τ = ∫η dz, offset = −dτ/dp, and spread = d(offset)/dp."""

    def __init__(self, wave_s_km: np.ndarray, edges_km: np.ndarray, slowness_s_km: np.ndarray):
        step_km = np.diff(edges_km)
        stretch = EARTH_RADIUS_KM / (EARTH_RADIUS_KM - edges_km[1:] + step_km / 2)
        horizontal = slowness_s_km[:, None] * stretch
        with np.errstate(invalid="ignore", divide="ignore"):
            vertical = np.sqrt(wave_s_km**2 - horizontal**2)
            path = stretch * step_km / vertical
            self.spread = np.cumsum(path * (wave_s_km**2 * stretch) / vertical**2, axis=1)
        self.sine = horizontal / wave_s_km
        self.tau_s = np.cumsum(vertical * step_km, axis=1)
        self.offset_km = np.cumsum(path * horizontal, axis=1)


def _slowness_slope(phase: str, slowness_s_km: np.ndarray) -> np.ndarray:
    """How the conversion's slowness changes with the gap between its legs, in s/km²."""
    return np.interp(slowness_s_km, *_slope_table(phase))


@cache
def _slope_table(phase: str) -> tuple[np.ndarray, np.ndarray]:
    distance_deg = np.arange(*_DISTANCES_DEG[phase], 0.5)[::-1]
    span_deg = 2.5  # about the gap of a conversion in the transition zone
    here = predict(phase, distance_deg, 35.0)[1]
    there = predict(phase, distance_deg + (-span_deg if phase == "S" else span_deg), 35.0)[1]
    known = np.isfinite(here + there)
    return here[known], (there - here)[known] / (span_deg * KM_PER_DEG)
