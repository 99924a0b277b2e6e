"""Land, coastlines, borders and the graticule, in a map's projection."""

import json
import math
from functools import cache
from itertools import chain, pairwise
from typing import Any

import numpy as np

from rfdb.earth.geodesy import KM_PER_DEG, distance_azimuth_deg, project_km, unit_vectors, wrap_deg
from rfdb.report.plots import Spec, line
from rfdb.resources import resource_path

Origin = tuple[float, float]
LAND, SEA = "#f8f6f0", "#e4eef5"
_STYLES = {
    "coastlines": ("#10151c", 1.1),
    "countries": ("#3f4754", 0.8),
    "subunits": ("#69717e", 0.6),
    "lakes": ("#4a6b85", 0.6),
}
_FAINT = "rgba(110,120,140,.22)"
_GAP = np.full((1, 2), np.nan)
_FARTHEST_KM = 19_000.0  # The antipode is the whole rim of the projection.
_STEPS_IN_REACH = 1500


def outline_traces(origin: Origin, reach_km: float) -> list[Spec]:
    """Natural Earth's lines within some distance of the origin."""
    traces = []
    for name, (colour, width) in reversed(_STYLES.items()):
        east_km, north_km = _near(_outlines()[name], origin, reach_km)
        traces.append(line(east_km, north_km, colour, width))
    return traces


def coarse_coastlines(origin: Origin, reach_km: float) -> np.ndarray:
    """East and north (km) of the continents and large islands, in a few thousand points."""
    return _near(_coarse_coasts(), origin, reach_km)


def land_trace(origin: Origin, reach_km: float) -> Spec:
    """The land as filled shapes under all else, cut to a disc."""
    reach_km, rings = min(reach_km, _FARTHEST_KM), [np.empty((0, 2))]
    centre = unit_vectors(*origin)
    for ring, middle, radius_km in _land():
        away_km = KM_PER_DEG * math.degrees(math.acos(max(min(middle @ centre, 1), -1)))
        if away_km < reach_km + radius_km and radius_km > reach_km / _STEPS_IN_REACH:
            rings += [_cut_ring(ring, origin, reach_km), _GAP]
    east_km, north_km = _thinned(np.vstack(rings).T, reach_km / _STEPS_IN_REACH)
    return line(east_km, north_km, LAND, 0, fill="toself", fillcolor=LAND, zorder=-1)


def _cut_ring(ring: np.ndarray, origin: Origin, reach_km: float) -> np.ndarray:
    """A clockwise ring, with the parts beyond the reach laid along the rim of the disc."""
    arc_deg, azimuth_deg = distance_azimuth_deg(*origin, ring[:, 1], ring[:, 0])
    radius_km, turn = KM_PER_DEG * arc_deg, np.unwrap(np.radians(azimuth_deg))
    # Seen from the origin, a ring about its antipode runs the other way, with the land outside.
    inverted = np.sum(radius_km[1:] * radius_km[:-1] * np.sin(np.diff(turn))) < 0
    radius_km = np.minimum(radius_km, reach_km)
    if inverted and turn[0] - turn[-1] > np.pi:
        radius_km = np.r_[radius_km, reach_km, reach_km, radius_km[0]]
        turn = np.r_[turn, turn[-1], turn[0], turn[0]]
    on_rim = radius_km == reach_km
    along_rim = on_rim[1:] & on_rim[:-1]
    kept = np.r_[True, ~(along_rim[1:] & along_rim[:-1]), True]
    radius_km, turn, on_rim = radius_km[kept], turn[kept], on_rim[kept]
    steps = np.r_[0, np.cumsum(1 + (on_rim[1:] & on_rim[:-1]) * np.abs(np.diff(turn)) // 0.05)]
    radius_km, turn = (np.interp(np.arange(steps[-1] + 1), steps, v) for v in (radius_km, turn))
    return np.c_[radius_km * np.sin(turn), radius_km * np.cos(turn)]


def graticule(origin: Origin, reach_km: float, half_width_km: float) -> list[Spec]:
    """Parallels and meridians. The page's script labels them where they meet the frame."""
    span = min(reach_km, _FARTHEST_KM) / KM_PER_DEG
    lon_span = min(span / max(np.cos(np.radians(min(abs(origin[0]) + span, 90))), 1e-6), 180)
    least_deg = half_width_km / KM_PER_DEG / 3.5
    step = _round_step(least_deg)
    lon_step = _round_step(least_deg / max(np.cos(np.radians(origin[0])), 1e-6))
    latitudes = np.linspace(max(origin[0] - span, -90), min(origin[0] + span, 90), 60)
    longitudes = np.linspace(origin[1] - lon_span, origin[1] + lon_span, 121)
    parallels = _multiples(step, latitudes[0], latitudes[-1])
    meridians = np.unique(wrap_deg(_multiples(lon_step, longitudes[0], longitudes[-1])).round(6))
    lines = [(value, longitudes, _label(value, "NS")) for value in parallels if abs(value) < 90]
    lines += [(latitudes, value, _label(value, "EW")) for value in meridians]
    traces = []
    for latitude, longitude, label in lines:
        x, y = project_km(latitude, longitude, origin)
        x[np.hypot(x, y) > 0.85 * _FARTHEST_KM] = np.nan
        traces.append(line(x, y, _FAINT, 0.7, meta={"label": label}))
    return traces


def _round_step(least_deg: float) -> float:
    return next((step for step in (0.2, 0.5, 1, 2, 5, 10) if step > least_deg), 30)


def _multiples(step: float, low: float, high: float) -> np.ndarray:
    return (step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)).round(6)


def _label(degrees: float, sides: str) -> str:
    return f"{abs(degrees):g}°{sides[int(degrees < 0)] if abs(degrees) not in (0, 180) else ''}"


def _near(points: np.ndarray, origin: Origin, reach_km: float) -> np.ndarray:
    in_band = np.abs(points[:, 1] - origin[0]) * KM_PER_DEG < 1.01 * reach_km
    points = points[in_band | np.roll(in_band, 1)]  # Most need not be projected.
    xy_km = np.array(project_km(points[:, 1], points[:, 0], origin))
    inside = np.hypot(*xy_km) < min(reach_km, _FARTHEST_KM)
    # One point past the end of each run stays, as a NaN that breaks the line.
    kept = inside | np.roll(inside, 1)
    return _thinned(np.where(inside, xy_km, np.nan)[:, kept], reach_km / _STEPS_IN_REACH)


def _thinned(xy: np.ndarray, step: float) -> np.ndarray:
    """A line without the points that fall in the same cell as the one before."""
    moved = (np.diff(np.round(xy / step), axis=1, prepend=np.nan) != 0).any(axis=0)
    return xy[:, moved]


@cache
def _world() -> tuple[dict[str, Any], list[np.ndarray]]:
    """The TopoJSON's objects, and its arcs as longitudes and latitudes."""
    path = resource_path("templates") / "outlines" / "world_50m.json"
    topology = json.loads(path.read_bytes())
    scale, shift = (np.array(topology["transform"][key]) for key in ("scale", "translate"))
    # Every process that draws pays for this, so all of the arcs are decoded as one array.
    steps = np.fromiter(chain.from_iterable(chain.from_iterable(topology["arcs"])), int)
    sums = np.vstack([(0, 0), steps.reshape(-1, 2).cumsum(axis=0)])
    bounds = np.cumsum([0, *map(len, topology["arcs"])])
    points = (sums[1:] - sums[bounds[:-1]].repeat(np.diff(bounds), axis=0)) * scale + shift
    return topology["objects"], [points[first:last] for first, last in pairwise(bounds.tolist())]


@cache
def _outlines() -> dict[str, np.ndarray]:
    (objects, arcs), outlines = _world(), {}
    drawn: set[int] = set()
    for name in _STYLES:
        numbers = _arc_numbers([each.get("arcs", []) for each in objects[name]["geometries"]])
        points = np.vstack([part for n in sorted(numbers - drawn) for part in (arcs[n], _GAP)])
        # The data are cut open along 180° and at the South Pole; those edges are no borders.
        points[(np.abs(points[:, 0]) > 179.99) | (points[:, 1] < -89)] = np.nan
        outlines[name] = points
        drawn |= numbers
    return outlines


@cache
def _land() -> list[tuple[np.ndarray, np.ndarray, float]]:
    """Each land mass's outer ring, with the centre and radius (km) of a cap that holds it."""
    (objects, arcs), rings = _world(), []
    for shape in objects["land"]["geometries"]:
        polygons = shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]
        for polygon in filter(None, polygons):
            outer = max(polygon, key=len)  # Eurasia lists its hole, the Caspian, first.
            rings.append(np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in outer]))
    points, lengths = np.concatenate(rings), [*map(len, rings)]
    vectors, firsts = unit_vectors(points[:, 1], points[:, 0]), np.cumsum([0, *lengths[:-1]])
    middles = np.add.reduceat(vectors, firsts)
    middles /= np.linalg.norm(middles, axis=1, keepdims=True)
    cosines = np.minimum.reduceat((vectors * middles.repeat(lengths, axis=0)).sum(axis=1), firsts)
    radii_km = KM_PER_DEG * np.degrees(np.arccos(cosines.clip(max=1)))
    return list(zip(rings, middles, radii_km.tolist(), strict=True))


@cache
def _coarse_coasts() -> np.ndarray:
    parts = []
    for ring, _, radius_km in _land():
        if radius_km > 200:
            coarse = _thinned(ring[ring[:, 1] > -85].T, 0.5).T
            parts += [coarse[::5], coarse[:1], _GAP]
    return np.vstack(parts)


def _arc_numbers(nested: Any) -> set[int]:
    if isinstance(nested, int):
        return {nested if nested >= 0 else ~nested}
    return set().union(*map(_arc_numbers, nested))
