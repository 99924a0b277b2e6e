"""Vertical sections through a CCP volume, along great circles."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rfdb.earth.geodesy import (
    EARTH_RADIUS_KM,
    KM_PER_DEG,
    centre,
    destination,
    distance_azimuth_deg,
    distance_km,
    project_km,
    unproject,
)
from rfdb.earth.legs import corners_km, locate_km
from rfdb.earth.volume import Volume

_LINE_REACH_KM = 50.0  # beside a line of stations, as far as its conversion points lie


class Line(NamedTuple):
    """A section's ends, and how far to each side of it the bins are gathered."""

    name: str
    start_latitude: float
    start_longitude: float
    end_latitude: float
    end_longitude: float
    half_width_km: float

    @property
    def start(self) -> tuple[float, float]:
        return self.start_latitude, self.start_longitude

    @property
    def end(self) -> tuple[float, float]:
        return self.end_latitude, self.end_longitude

    @property
    def length_km(self) -> float:
        return float(distance_km(*self.start, *self.end))

    @property
    def azimuth_deg(self) -> float:
        return float(distance_azimuth_deg(*self.start, *self.end)[1])

    def locate(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """How far along the line some points are, and how far from it, in km."""
        arc_deg, azimuth_deg = distance_azimuth_deg(*self.start, latitude, longitude)
        arc, turn = np.radians(arc_deg), np.radians(azimuth_deg - self.azimuth_deg)
        along = np.arctan2(np.sin(arc) * np.cos(turn), np.cos(arc))
        across = np.abs(np.arcsin(np.sin(arc) * np.sin(turn)))
        return EARTH_RADIUS_KM * along, EARTH_RADIUS_KM * across

    def points(self, along_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return destination(*self.start, self.azimuth_deg, along_km / KM_PER_DEG)


@dataclass(frozen=True)
class Section:
    """Arrays of (distances, depths). `hits` are those of the fullest bin across the swath."""

    distance_km: np.ndarray
    amplitude: np.ndarray
    error: np.ndarray
    hits: np.ndarray


def section_lines(named: list[tuple], places: np.ndarray, bin_width_km: float) -> list[Line]:
    """The named sections; then one along the stations' long axis, and up to three across it.

    A line of stations that bends also gets one along each of its legs.
    """
    latitude, longitude = places
    middle = centre(latitude, longitude)
    places_km = np.stack(project_km(latitude, longitude, middle), axis=1)
    axis = np.linalg.eigh(places_km.T @ places_km + np.diag([1e-6, 0.0]))[1][:, 1]
    axis *= np.sign(axis[np.abs(axis).argmax()])  # toward the east or the north
    normal = np.array([-axis[1], axis[0]])
    along_km, across_km = places_km @ axis, places_km @ normal
    is_line = np.ptp(across_km) <= max(0.2 * np.ptp(along_km), 10.0)
    half_width_km = np.abs(across_km).max() + _LINE_REACH_KM if is_line else bin_width_km

    def line(name: str, direction: np.ndarray, spread_km: np.ndarray, shift: ArrayLike) -> Line:
        reach_km = np.array([spread_km.min() - bin_width_km, spread_km.max() + bin_width_km])
        east_km, north_km = (reach_km[:, None] * direction + shift).T
        lat, lon = unproject(east_km, north_km, middle)
        ends = (round(float(value), 4) for value in (lat[0], lon[0], lat[1], lon[1]))
        return Line(name, *ends, round(float(half_width_km), 1))  # type: ignore[call-arg]

    # Through stations, so that no section falls in the gap between two clusters or rows.
    lines = [line("along", axis, along_km, normal * np.quantile(across_km, 0.5, method="lower"))]
    if not is_line:
        lines += _leg_lines(places_km, middle, bin_width_km)
        crossings_km = np.unique(np.quantile(along_km, [0.2, 0.5, 0.8], method="nearest").round())
        for number, crossing_km in enumerate(crossings_km, 1):
            lines.append(line(f"across-{number}", normal, across_km, axis * crossing_km))
    own = [Line(*row[:5], row[5] or float(half_width_km)) for row in named]  # type: ignore[call-arg]
    return own + [each for each in lines if each.name not in {row[0] for row in named}]


def _leg_lines(
    places_km: np.ndarray, middle: tuple[float, float], bin_width_km: float
) -> list[Line]:
    if (corners := corners_km(places_km)) is None:
        return []
    half_width_km = round(float(locate_km(places_km, corners)[2].max()) + bin_width_km, 1)
    latitude, longitude = np.round(unproject(corners[:, 0], corners[:, 1], middle), 4).tolist()
    ends = pairwise(zip(latitude, longitude, strict=True))
    return [Line(f"leg-{n}", *a, *b, half_width_km) for n, (a, b) in enumerate(ends, 1)]


def cut_section(volume: Volume, line: Line) -> Section:
    """The weighted mean of the bins across the line's swath."""
    spacing_km = volume.grid.spacing_km
    along_km, across_km = line.locate(*volume.positions)
    in_swath = across_km <= max(line.half_width_km, 0.75 * spacing_km)
    distances_km = np.linspace(0, line.length_km, int(2 * line.length_km / spacing_km) + 2)
    amplitude, variance, hits = np.zeros((3, len(distances_km), volume.hits.shape[1]))
    for row, distance in enumerate(distances_km):
        closeness = 1 - np.abs(along_km - distance) / spacing_km
        columns = np.flatnonzero(in_swath & (closeness > 0))
        counts, means = volume.hits[columns], np.nan_to_num(volume.amplitude[columns])
        weights = closeness[columns, None] * volume.weight[columns]
        squares = means**2 + np.nan_to_num(volume.error[columns]) ** 2 * (counts - 1)
        with np.errstate(invalid="ignore"):
            amplitude[row] = (weights * means).sum(axis=0) / weights.sum(axis=0)
            variance[row] = (weights * squares).sum(axis=0) / weights.sum(axis=0)
        hits[row] = counts.max(axis=0, initial=0)
    variance = np.maximum(variance - amplitude**2, 0) / np.where(hits > 1, hits - 1, np.nan)
    return Section(distances_km, amplitude, np.sqrt(variance), hits.astype(np.int32))
