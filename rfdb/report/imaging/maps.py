"""Maps of a CCP volume: what is picked in it, its depth slices and its conversion points."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from rfdb.catalog.connection import Catalog
from rfdb.catalog.imaging.ccp import accepted_rays
from rfdb.catalog.imaging.columns import datum
from rfdb.earth.geodesy import KM_PER_DEG, destination, project_km, unproject
from rfdb.earth.models import standard_profile
from rfdb.earth.rays import trace_conversions
from rfdb.earth.volume import Grid, Volume
from rfdb.earth.volume_models import ColumnModel
from rfdb.receiver.imaging.grid import DEEP_KM
from rfdb.receiver.imaging.sections import Line
from rfdb.receiver.imaging.transition_zone import ZonePick, holds_zone
from rfdb.report import plots
from rfdb.report.imaging import sections
from rfdb.report.maps.basemap import BaseMap
from rfdb.report.maps.station_map import StationMap, colour_range
from rfdb.report.maps.surfaces import Layer
from rfdb.report.plots import BLUE, INK, Figure, Spec, colour_bar, markers, packed
from rfdb.rows import Row

_MAX_CELLS, _MAX_POINTS, _SLICES = 160, 20_000, 15
_TYPICAL_MOHO_KM = 35.0
_MID_ZONE_KM, _USUAL_ZONE_KM, _LEAST_REACH_KM = 535, 250.0, 20.0
_PIERCING_KM = 30.0  # Rays cross the Moho no farther than this from their station.
_TRACKED = Layer(
    "Moho from CCP",
    "km",
    None,
    4,
    "The Moho tracked in the CCP volume; blank where hits are few or the peak is unclear.",
)


class VolumeMaps:
    """Maps on the volume's own projection, with its stations and sections."""

    def __init__(
        self, volume: Volume, wave: str, stations: Sequence[Row], lines: Sequence[Line]
    ) -> None:
        self.volume, self.wave, self.origin = volume, wave, volume.grid.origin
        self.datum = datum(stations)
        self.nodes_km = volume.nodes.T * volume.grid.spacing_km
        xy_km = _project(stations, self.origin)
        margin_km = 0.1 * np.ptp(xy_km, axis=1).max() + 2 * volume.grid.bin_width_km
        bounds_km = np.c_[xy_km.min(axis=1) - margin_km, xy_km.max(axis=1) + margin_km]
        if volume.grid.max_depth_km > DEEP_KM:  # Deep rays pass far outside the array.
            bounds_km = np.c_[bounds_km, self.nodes_km]
            bounds_km = np.c_[bounds_km.min(axis=1), bounds_km.max(axis=1)]
        self.base, self.marks = BaseMap(self.origin, bounds_km), []
        for line in lines:
            x, y = project_km(*line.points(np.linspace(0, line.length_km, 30)), self.origin)
            label = {"mode": "lines+text", "text": [escape(line.name, quote=False)] + [""] * 29}
            self.marks.append(plots.line(x, y, INK, 1, textposition="bottom center", **label))
        style = {"symbol": "triangle-down", "size": 7, "color": "white"}
        style["line"] = {"color": INK, "width": 1}
        self.marks.append(
            markers(xy_km[0], xy_km[1], style, name="Stations", **sections.links(stations))
        )

    def _plot(self, images: list[Spec], **layout: Any) -> Spec:
        return self.base.plot(images, self.marks, height=560, **layout)

    def moho(self, picks: Sequence[Row]) -> Figure:
        depth_km = np.array([each["moho_km"] for each in picks])
        nodes_km = _project(picks, self.origin)
        image = _image(nodes_km, self.volume.grid.spacing_km, depth_km, "%{z:.1f} km")
        image |= {"colorscale": "Viridis", "reversescale": True}
        image["colorbar"] = colour_bar(f"Moho below {self.datum} (km)")
        return Figure(_TRACKED.title, _tracked_words(picks), self._plot([image]))

    def thickness(self, picks: Sequence[ZonePick]) -> Figure:
        """Of the transition zone, in the bins where it was picked."""
        apart_km = np.array([each.thickness_km for each in picks])
        nodes_km = _project([each._asdict() for each in picks], self.origin)
        image = _image(nodes_km, self.volume.grid.spacing_km, apart_km, "%{z:.0f} km")
        reach_km = max(float(np.abs(apart_km - _USUAL_ZONE_KM).max()), _LEAST_REACH_KM)
        image |= {"zmin": _USUAL_ZONE_KM - reach_km, "zmax": _USUAL_ZONE_KM + reach_km}
        image |= {"colorscale": sections.POLARITY, "reversescale": True}
        image["colorbar"] = colour_bar("Thickness (km)")
        words = (
            f"From the 410 to the 660. White is ak135's {_USUAL_ZONE_KM:g} km; red is thinner, as "
            "in hot mantle, and blue thicker. Grey has few hits or no two clear peaks. The median "
            f"error is {np.median([each.thickness_err_km for each in picks]):.0f} km. Bins are "
            f"{self.volume.grid.bin_width_km:g} km wide, so neighbouring cells share RFs."
        )
        return Figure("Transition zone thickness", words, self._plot([image], blank=sections.EMPTY))

    def slices(self, picks: Sequence[Row]) -> Figure:
        volume, depth_km = self.volume, self.volume.grid.depth_km
        moho_km = min(_moho_km(picks), depth_km[-1])
        step_km = 10 * np.ceil(depth_km[-1] / _SLICES / 10)
        wanted_km = [moho_km, *np.arange(step_km, depth_km[-1] + 1, step_km)]
        if depth_km[-1] > 410:
            wanted_km += [410, min(660, depth_km[-1])]
        levels = np.unique(np.abs(depth_km[:, None] - wanted_km).argmin(axis=0))
        drawn = volume.hits[:, levels] >= sections.MIN_HITS_DRAWN
        amplitude = np.where(drawn, volume.amplitude[:, levels], np.nan)
        first = int(np.abs(depth_km[levels] - moho_km).argmin())
        limit = max(sections.colour_limit(each) for each in (amplitude, amplitude[:, first]))
        colours = {"colorscale": sections.POLARITY, "zmin": -limit, "zmax": limit}
        colours["colorbar"] = colour_bar("Amplitude")
        images = [
            _image(self.nodes_km, volume.grid.spacing_km, values, "%{z:.3f}")
            | colours
            | {"visible": index == first}
            for index, values in enumerate(amplitude.T)
        ]
        indices = list(range(len(levels)))
        steps = [
            {"label": f"{depth_km[level]:g}", "method": "restyle"}
            | {"args": [{"visible": [other == index for other in indices]}, indices]}
            for index, level in enumerate(levels)
        ]
        slider = {"active": first, "steps": steps, "pad": {"t": 25}}
        slider["currentvalue"] = {"prefix": "Depth ", "suffix": " km"}
        spec = self._plot(images, sliders=[slider], blank=sections.EMPTY)
        words = "Slide through the depths. Red marks a rise in velocity with depth, blue a drop."
        return Figure(f"{self.wave} depth slices", words, spec)

    def conversion_points(self, catalog: Catalog, picks: Sequence[Row]) -> Figure:
        latitude, longitude, azimuth_deg, slowness = accepted_rays(
            catalog, self.wave, _MAX_POINTS
        ).T
        depth_km, model = round(_moho_km(picks)), ColumnModel([standard_profile("ak135")])
        if self.wave == "P" and holds_zone(self.volume.grid):
            depth_km = _MID_ZONE_KM
        steps_km = np.linspace(0, depth_km, 60)
        rays = trace_conversions(model, (0, 0, 0), steps_km, slowness, azimuth_deg, self.wave)
        places = destination(latitude, longitude, azimuth_deg, rays.offset_km[:, -1] / KM_PER_DEG)
        style = {"size": 3, "color": BLUE, "opacity": 0.6}
        points = markers(*project_km(*places, self.origin), style, hoverinfo="skip")
        words = (
            f"Where the rays cross {depth_km} km in ak135. The image is only as good as this cover."
        )
        return Figure(f"{self.wave} conversion points", words, self._plot([points]))


def overview_layer(frame: StationMap, grid: Grid, picks: Sequence[Row]) -> Figure:
    """The tracked Moho in the stations' frame, whose projection is not the volume's."""
    depth_km = np.array([each["moho_km"] for each in picks])
    bins = _cells(_project(picks, grid.origin), grid.spacing_km, depth_km)
    images = []
    for rows in frame.clusters:
        xy_km, margin_km = frame.xy_km[:, rows], _PIERCING_KM + grid.bin_width_km
        low, high = xy_km.min(axis=1) - margin_km, xy_km.max(axis=1) + margin_km
        step_km = max(grid.spacing_km / 4, (high - low).max() / (2 * _MAX_CELLS))
        x, y = (np.arange(a, b, step_km) for a, b in zip(low, high, strict=True))
        east_km, north_km = np.meshgrid(x, y)
        there_km = project_km(*unproject(east_km, north_km, frame.origin), grid.origin)
        image: Spec = {"type": "heatmap", "x": packed(x), "y": packed(y), "coloraxis": "coloraxis"}
        image |= {"hovertemplate": "%{z:.1f} km<extra></extra>", "hoverongaps": False}
        images.append(image | {"z": packed(bins.at(*there_km))})
    values = frame.values("moho_km")
    scale = colour_range(np.r_[depth_km, values[frame.trusted("moho_km")]], _TRACKED)
    caption = f"{_tracked_words(picks)} Markers are filled with the stations' own Moho."
    return frame.figure(_TRACKED, caption, images, values, scale)


def _tracked_words(picks: Sequence[Row]) -> str:
    error_km = np.median([each["moho_err_km"] for each in picks])
    return f"{_TRACKED.meaning} Its median error is {error_km:.1f} km, with that of the velocities."


class _Cells(NamedTuple):
    east_km: float  # of the first cell's centre
    north_km: float
    step_km: float
    values: np.ndarray

    def at(self, east_km: np.ndarray, north_km: np.ndarray) -> np.ndarray:
        padded = np.pad(self.values, 1, constant_values=np.nan)
        row = np.round((north_km - self.north_km) / self.step_km).astype(int) + 1
        column = np.round((east_km - self.east_km) / self.step_km).astype(int) + 1
        return padded[row.clip(0, len(padded) - 1), column.clip(0, padded.shape[1] - 1)]


def _cells(xy_km: np.ndarray, spacing_km: float, values: np.ndarray) -> _Cells:
    """Values at nodes as a grid, averaged into larger cells where there are too many."""
    nodes = np.round(xy_km / spacing_km).astype(int)
    merged = np.ptp(nodes, axis=1).max() // _MAX_CELLS + 1
    low = nodes.min(axis=1, keepdims=True)
    east, north = (nodes - low) // merged
    total, count = np.zeros((2, north.max() + 1, east.max() + 1))
    np.add.at(total, (north, east), np.nan_to_num(values))
    np.add.at(count, (north, east), np.isfinite(values))
    x0, y0 = (spacing_km * (low[:, 0] + (merged - 1) / 2)).tolist()
    return _Cells(x0, y0, float(merged * spacing_km), total / np.where(count, count, np.nan))


def _image(xy_km: np.ndarray, spacing_km: float, values: np.ndarray, hover: str) -> Spec:
    x0, y0, step_km, z = _cells(xy_km, spacing_km, values)
    image = {"type": "heatmap", "x0": x0, "y0": y0, "dx": step_km, "dy": step_km, "z": packed(z)}
    return image | {"hovertemplate": f"{hover}<extra></extra>", "hoverongaps": False}


def _project(rows: Sequence[Row], origin: tuple[float, float]) -> np.ndarray:
    places = np.array([(each["latitude"], each["longitude"]) for each in rows])
    return np.array(project_km(places[:, 0], places[:, 1], origin))


def _moho_km(picks: Sequence[Row]) -> float:
    return float(np.median([each["moho_km"] for each in picks])) if picks else _TYPICAL_MOHO_KM
