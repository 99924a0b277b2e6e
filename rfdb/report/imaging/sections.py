"""Sections through a CCP volume, and the profile of the stations' stacks in time."""

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from rfdb.catalog.connection import Catalog
from rfdb.catalog.crust.stacks import load_arrays
from rfdb.catalog.imaging.columns import datum
from rfdb.earth.volume import Volume
from rfdb.receiver.imaging.sections import Line, Section, cut_section
from rfdb.receiver.imaging.transition_zone import JUDGED_KM, LEAST_DEPTH_KM, ZonePick
from rfdb.report import plots
from rfdb.report.folder import station_page
from rfdb.report.plots import (
    GREY,
    INK,
    RED,
    Figure,
    Spec,
    axis,
    colour_bar,
    frame,
    markers,
    packed,
    place_words,
    plot,
)
from rfdb.rows import Row
from rfdb.wording import counted

# ColorBrewer's blue to red, which colour-blind readers can tell apart.
POLARITY = [[0, "#2166ac"], [0.25, "#92c5de"], [0.5, "#f7f7f7"], [0.75, "#f4a582"], [1, "#b2182b"]]
EMPTY = "#dfe2e6"
MIN_HITS_DRAWN = 3
_BACKDROP = frame() | {"fillcolor": EMPTY, "layer": "below"}
_EARTHQUAKE_REACH_KM = 55.0
_BELOW_DIRECT_PULSE_KM = 15.0
_MAX_COLUMNS, _MAX_EARTHQUAKES, _MAX_STACKS = 400, 5000, 120


def colour_limit(amplitude: np.ndarray) -> float:
    """The amplitude at which colours saturate."""
    known = np.abs(amplitude[np.isfinite(amplitude)])
    return max(float(np.percentile(known, 98)), 1e-6) if len(known) else 1.0


def section_figure(
    volume: Volume,
    stored: Row,
    line: Line,
    stations: Sequence[Row],
    picks: Sequence[Row],
    zone: Sequence[ZonePick],
    overlays: Mapping[str, np.ndarray],
) -> Figure:
    """Topography and gravity above; amplitude, with the Mohos and earthquakes; hits below."""
    depth_km, near = volume.grid.depth_km, _near(line, stations, line.half_width_km)
    data = _images(cut_section(volume, line), depth_km) + _surface(line, near, overlays)
    data += _mohos(line, near, _near(line, picks, line.half_width_km), volume.grid.spacing_km)
    if picked := _near(line, [each._asdict() for each in zone], line.half_width_km):
        data.append(_tracked(picked, "d410_km", volume.grid.spacing_km, name="410 and 660"))
        data.append(_tracked(picked, "d660_km", volume.grid.spacing_km))
    if "earthquakes" in overlays:
        reach_km = max(_EARTHQUAKE_REACH_KM, line.half_width_km)
        along_km, quake_km = _points_near(line, overlays["earthquakes"], reach_km)
        thinned = slice(None, None, len(along_km) // _MAX_EARTHQUAKES + 1)
        style = {"size": 3, "color": INK, "opacity": 0.6}
        data.append(markers(along_km[thinned], quake_km[thinned], style, name="Earthquakes"))
    top_km = -max([(each["elevation_m"] or 0) / 1000 for each in near], default=0.0)
    depths = {"range": [float(depth_km[-1]), min(top_km, 0.0)]}
    title = f"Distance (km) from {place_words(*line.start)} to {place_words(*line.end)}"
    wave = stored["wave"]
    layout = {
        "xaxis": axis(title, range=[0, line.length_km], anchor="y3"),
        "yaxis": axis(f"Depth below {datum(stations)} (km)", domain=[0.22, 0.85], **depths),
        "yaxis2": axis("Elev. (m)", domain=[0.88, 1], nticks=4, mirror=False),
        "yaxis3": axis("Depth (km)", domain=[0, 0.19], nticks=4, **depths),
    }
    if "topography" not in overlays and all(each["elevation_m"] is None for each in near):
        layout["yaxis2"] |= {"visible": False, "range": [-0.2, 2]}
    if "gravity" in overlays:
        layout["yaxis4"] = axis(
            "mGal", overlaying="y2", side="right", nticks=4, tickmode="auto", color=RED
        )
    words = (
        "Red marks a rise in velocity with depth, such as the Moho, and blue a drop; grey has "
        f"fewer than {MIN_HITS_DRAWN} RFs. "
        + ("Red at the top is direct P; multiples echo the Moho at 3 to 5 times its depth. ")
        * (wave == "P")
        + f"Bins {volume.grid.bin_width_km:g} km wide are gathered from {line.half_width_km:g} km "
        f"to each side. Migrated: {counted(stored['n_rf'], 'RFs')}, through {stored['model']}."
    )
    if datum(stations) == "sea level" and any(each["elevation_m"] is None for each in near):
        words += " Stations with no elevation are put at sea level."
    spec = plot(data, height=680, shapes=[_BACKDROP, frame()], **layout)
    return Figure(f"{wave} section: {line.name}", words, spec, "wide")


def _near(line: Line, rows: Sequence[Row], reach_km: float) -> list[Row]:
    """The rows within reach of a line, in order, each with its distance along it."""
    points = np.array([(r["latitude"], r["longitude"], i) for i, r in enumerate(rows)], dtype=float)
    found = zip(*_points_near(line, points.reshape(-1, 3), reach_km), strict=True)
    return [rows[int(index)] | {"along_km": along_km} for along_km, index in found]


def _points_near(line: Line, points: np.ndarray, reach_km: float) -> tuple[np.ndarray, np.ndarray]:
    along_km, across_km = line.locate(points[:, 0], points[:, 1])
    inside = np.flatnonzero(
        (across_km <= reach_km) & (along_km >= 0) & (along_km <= line.length_km)
    )
    inside = inside[np.argsort(along_km[inside], kind="stable")]
    return along_km[inside], points[inside, 2]


def _images(section: Section, depth_km: np.ndarray) -> list[Spec]:
    thinned = slice(None, None, len(section.distance_km) // _MAX_COLUMNS + 1)
    amplitude = np.where(section.hits >= MIN_HITS_DRAWN, section.amplitude, np.nan)[thinned].T
    hits = np.where(section.hits > 0, section.hits, np.nan)[thinned, ::4].T
    # Deep conversions are weak, so in a volume made for them the crust's colours saturate.
    scaled_from_km = JUDGED_KM[0] if depth_km[-1] >= LEAST_DEPTH_KM else _BELOW_DIRECT_PULSE_KM
    limit = colour_limit(amplitude[depth_km > scaled_from_km])
    shared = {"type": "heatmap", "x": packed(section.distance_km[thinned]), "hoverongaps": False}
    where = "%{x:.0f} km along, %{y:.1f} km deep: "
    return [
        shared
        | {"y": packed(depth_km), "z": packed(amplitude), "zmin": -limit, "zmax": limit}
        | {"colorscale": POLARITY, "colorbar": colour_bar("Amplitude", 0.22, 0.85)}
        | {"hovertemplate": where + "%{z:.3f}<extra></extra>"},
        shared
        | {"y": packed(depth_km[::4]), "z": packed(hits), "zmin": 0, "yaxis": "y3"}
        | {"colorscale": "Viridis", "colorbar": colour_bar("Hits", 0, 0.19)}
        | {"hovertemplate": where + "%{z} RFs<extra></extra>"},
    ]


def _surface(line: Line, near: Sequence[Row], overlays: Mapping[str, np.ndarray]) -> list[Spec]:
    along_km = [each["along_km"] for each in near]
    elevation_m = [each["elevation_m"] or 0.0 for each in near]
    ground = (along_km, elevation_m)
    if "topography" in overlays:
        ground = _profile(line, overlays["topography"])
    data = [plots.line(*ground, GREY, yaxis="y2")]
    style = {"symbol": "triangle-down", "size": 8, "color": INK}
    data.append(markers(along_km, elevation_m, style, name="Stations", yaxis="y2", **links(near)))
    if "gravity" in overlays:
        data.append(
            plots.line(*_profile(line, overlays["gravity"]), RED, name="Gravity", yaxis="y4")
        )
    return data


def links(stations: Sequence[Row]) -> Spec:
    """What makes markers name their stations, and open their pages."""
    pages = [station_page(each["name"]) for each in stations]
    names = [escape(each["name"], quote=False) for each in stations]
    return {"customdata": pages, "hovertext": names, "hoverinfo": "text"}


def _profile(line: Line, points: np.ndarray) -> tuple[list[float], list[float]]:
    """The mean of the points in the swath, in 100 steps."""
    along_km, values = _points_near(line, points, line.half_width_km)
    steps = (100 * along_km / line.length_km).astype(int)
    counts = np.bincount(steps)
    x, y = (
        np.bincount(steps, each)[counts > 0] / counts[counts > 0] for each in (along_km, values)
    )
    return x.tolist(), y.tolist()


def _tracked(picks: Sequence[Row], key: str, step_km: float, **more: str) -> Spec:
    """The median of some picks' depths at each step along a section."""
    steps = np.round([each["along_km"] / step_km for each in picks])
    depth_km = np.array([each[key] for each in picks])
    every = np.arange(steps.min(), steps.max() + 1)
    medians = [np.median(depth_km[steps == at]) if at in steps else np.nan for at in every]
    tracked = plots.line(every * step_km, medians, INK, 1.2, **more)
    return tracked | {"mode": "lines+markers", "marker": {"size": 3}}


def _mohos(line: Line, near: Sequence[Row], picks: Sequence[Row], step_km: float) -> list[Spec]:
    data = [_tracked(picks, "moho_km", step_km, name="Tracked Moho")] if picks else []
    for grades, name, style in (
        (("A", "B"), "Station Moho, grade A or B", {"color": "white", "size": 8}),
        (("C",), "Station Moho, grade C", {"symbol": "triangle-up", "color": "white", "size": 7}),
    ):
        rows = [each for each in near if each["grade"] in grades]
        if rows:
            x, y = ([each[key] for each in rows] for key in ("along_km", "moho_km"))
            marker = style | {"line": {"color": INK, "width": 1}}
            data.append(markers(x, y, marker, name=name, **links(rows)))
    return data


def time_profile(catalog: Catalog, line: Line, stations: Sequence[Row]) -> list[Figure]:
    """Each station's stack in time, along the line (Wang 2013); none for one station."""
    near = [each for each in _near(line, stations, line.half_width_km) if each["n_rf"]]
    near = near[:: len(near) // _MAX_STACKS + 1]
    stacks = [(each, load_arrays(catalog, each["stack_id"])) for each in near]
    stacks = [(each, arrays) for each, arrays in stacks if "stack" in arrays]
    if len(stacks) < 2:
        return []
    width_km, data = 2.0 * line.length_km / max(len(stacks), 15), []
    for station, arrays in stacks:
        shown = (arrays["times_s"] >= -2) & (arrays["times_s"] <= 25)
        times_s, trace = arrays["times_s"][shown], arrays["stack"][0, shown].astype(float)
        swing_km = width_km * trace / max(np.abs(trace).max(), 1e-9)
        lobes_km = station["along_km"] + np.pad(np.maximum(swing_km, 0), 1)
        fill = {"fill": "toself", "fillcolor": "rgba(178,24,43,.65)"}
        data.append(plots.line(lobes_km, np.pad(times_s, 1, "edge"), RED, 0, **fill))
        data.append(plots.line(station["along_km"] + swing_km, times_s, INK, 0.6))
    picked = [each for each, _ in stacks if each["t_ps_s"] is not None]
    x, y = ([each[key] for each in picked] for key in ("along_km", "t_ps_s"))
    style = {"color": "white", "size": 6, "line": {"color": INK, "width": 1}}
    data.append(markers(x, y, style, name="Moho's Ps", **links(picked)))
    x_axis = axis("Distance (km) on the section “along”", range=[0, line.length_km])
    spec = plot(data, height=480, xaxis=x_axis, yaxis=axis("Time after P (s)", range=[25, -2]))
    words = "Each station's stack, moved out to 0.06 s/km. It needs no velocities to show the Moho."
    return [Figure("Stacked RFs in time", words, spec, "wide")]
