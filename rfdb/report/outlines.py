"""Coastlines, borders and the graticule, in a map's projection."""

import json
from functools import cache
from typing import Any

import numpy as np

from rfdb.earth.geodesy import KM_PER_DEG, project_km
from rfdb.report.plots import Spec, line
from rfdb.resources import resource_path

Origin = tuple[float, float]
_STYLES = {"subunits": ("#aab", 0.6), "countries": ("#778", 0.8), "coastlines": ("#334", 1.0)}
_FAINT = "rgba(120,130,150,.25)"
_GAP = np.full((1, 2), np.nan)


def outline_traces(origin: Origin, reach_km: float) -> list[Spec]:
    """Natural Earth's lines within some distance of the origin."""
    traces = []
    for name, (colour, width) in _STYLES.items():
        longitude, latitude = _outlines()[name]
        east_km, north_km = _near(longitude, latitude, origin, reach_km)
        traces.append(line(east_km, north_km, colour, width))
    return traces


def graticule(origin: Origin, reach_km: float, half_width_km: float) -> list[Spec]:
    """Parallels and meridians, labelled where they pass nearest to the map's lower left."""
    least_deg = half_width_km / KM_PER_DEG / 4
    step = next((step for step in (0.2, 0.5, 1, 2, 5, 10) if step > least_deg), 30)
    span = reach_km / KM_PER_DEG
    lon_span = min(span / max(np.cos(np.radians(min(abs(origin[0]) + span, 90))), 1e-6), 180)
    lon_step = step if lon_span < 40 * step else 30
    latitudes = np.linspace(max(origin[0] - span, -90), min(origin[0] + span, 90), 80)
    longitudes = np.linspace(origin[1] - lon_span, origin[1] + lon_span, 80)
    lines = [
        (np.full(80, value), longitudes, f"{abs(value):.4g}°{'NS'[int(value < 0)]}", 0)
        for value in step * np.unique(np.trunc(latitudes / step))
    ] + [
        (latitudes, np.full(80, value), f"{abs(west):.4g}°{'EW'[int(west < 0)]}", 1)
        for value in lon_step * np.unique(np.trunc(longitudes / lon_step))
        for west in [(value + 180) % 360 - 180]
    ]
    traces = []
    for latitude, longitude, label, along in lines:
        x, y = project_km(latitude, longitude, origin)
        traces.append(line(x, y, _FAINT, 0.7, meta={"label": label, "along": along}))
    return traces


def _near(
    longitude: np.ndarray, latitude: np.ndarray, origin: Origin, reach_km: float
) -> tuple[np.ndarray, np.ndarray]:
    east_km, north_km = project_km(latitude, longitude, origin)
    inside = np.hypot(east_km, north_km) < min(reach_km, 19000)
    # One point past the end of each run stays, as a NaN that breaks the line.
    kept = inside | np.roll(inside, 1)
    return np.where(inside, east_km, np.nan)[kept], north_km[kept]


@cache
def _outlines() -> dict[str, np.ndarray]:
    path = resource_path("templates") / "outlines" / "world_50m.json"
    topology = json.loads(path.read_text(encoding="utf-8"))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    outlines = {}
    for name in _STYLES:
        geometries = topology["objects"][name]["geometries"]
        numbers = sorted(_arc_numbers([each.get("arcs", []) for each in geometries]))
        arcs = (np.cumsum(topology["arcs"][number], axis=0) * scale + shift for number in numbers)
        outlines[name] = np.vstack([part for arc in arcs for part in (arc, _GAP)]).T
    return outlines


def _arc_numbers(nested: Any) -> set[int]:
    if isinstance(nested, int):
        return {nested if nested >= 0 else ~nested}
    return set().union(*map(_arc_numbers, nested))
