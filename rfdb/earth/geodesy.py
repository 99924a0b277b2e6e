"""Distances and directions on a sphere. Arguments are in degrees and broadcast together."""

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS_KM = 6371.0
KM_PER_DEG = EARTH_RADIUS_KM * np.pi / 180
WGS84_FLATTENING = 1 / 298.257223563


def wrap_deg(angle_deg: ArrayLike, centre_deg: float = 0.0) -> np.ndarray:
    """The same angle or longitude, within 180° of `centre_deg`."""
    angle = np.asarray(angle_deg)
    return angle - 360.0 * np.floor((angle - centre_deg + 180.0) / 360.0)  # % is much slower


def geocentric_latitude(latitude: ArrayLike) -> np.ndarray:
    """The latitude to use on a sphere, for a place whose geographic latitude is given."""
    return np.degrees(np.arctan((1 - WGS84_FLATTENING) ** 2 * np.tan(np.radians(latitude))))


def distance_azimuth_deg(
    latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The great-circle arc to a second point, and its bearing clockwise from north."""
    start, end = np.radians(latitude), np.radians(to_latitude)
    turn = np.radians(to_longitude) - np.radians(longitude)
    east = np.cos(end) * np.sin(turn)
    north = np.cos(start) * np.sin(end) - np.sin(start) * np.cos(end) * np.cos(turn)
    up = np.sin(start) * np.sin(end) + np.cos(start) * np.cos(end) * np.cos(turn)
    arc_deg = np.degrees(np.arctan2(np.hypot(east, north), up))
    return arc_deg, np.degrees(np.arctan2(east, north)) % 360.0


def distance_km(
    latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> np.ndarray:
    """The great-circle distance."""
    return KM_PER_DEG * distance_azimuth_deg(latitude, longitude, to_latitude, to_longitude)[0]


def destination(
    latitude: ArrayLike, longitude: ArrayLike, azimuth_deg: ArrayLike, arc_deg: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The latitude and longitude reached along a great circle."""
    start, bearing, arc = np.radians(latitude), np.radians(azimuth_deg), np.radians(arc_deg)
    up = np.sin(start) * np.cos(arc) + np.cos(start) * np.sin(arc) * np.cos(bearing)
    out = np.cos(start) * np.cos(arc) - np.sin(start) * np.sin(arc) * np.cos(bearing)
    east = np.sin(arc) * np.sin(bearing)
    return (
        np.degrees(np.arctan2(up, np.hypot(out, east))),
        wrap_deg(np.asarray(longitude) + np.degrees(np.arctan2(east, out))),
    )


def unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> np.ndarray:
    """Points as x, y, z on the unit sphere, along a new last axis."""
    lat, lon = np.broadcast_arrays(np.radians(latitude), np.radians(longitude))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def centre(latitude: ArrayLike, longitude: ArrayLike) -> tuple[float, float]:
    """The mean position of some points, right across 180° and at the poles."""
    x, y, z = unit_vectors(latitude, longitude).reshape(-1, 3).mean(axis=0)
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))


def project_km(
    latitude: ArrayLike, longitude: ArrayLike, origin: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """East and north of `origin` (latitude, longitude) in the azimuthal equidistant projection."""
    arc_deg, azimuth_deg = distance_azimuth_deg(*origin, latitude, longitude)
    bearing = np.radians(azimuth_deg)
    return KM_PER_DEG * arc_deg * np.sin(bearing), KM_PER_DEG * arc_deg * np.cos(bearing)


def unproject(
    east_km: ArrayLike, north_km: ArrayLike, origin: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """The latitude and longitude of points from `project_km`."""
    azimuth_deg = np.degrees(np.arctan2(east_km, north_km))
    return destination(*origin, azimuth_deg, np.hypot(east_km, north_km) / KM_PER_DEG)


def compact_groups(points: np.ndarray, rows: np.ndarray, most: int) -> list[np.ndarray]:
    """Some rows of unit vectors, halved across their longest extent until no group has more."""
    if len(rows) <= most:
        return [np.sort(rows)]
    along = points[rows, np.ptp(points[rows], axis=0).argmax()]
    halves = np.array_split(rows[along.argsort(kind="stable")], 2)
    return [group for half in halves for group in compact_groups(points, half, most)]
