"""Maps of a CCP volume: its Moho, its depth slices and its conversion points."""

from collections.abc import Sequence
from html import escape

import numpy as np

from rfdb.catalog.connection import Catalog
from rfdb.catalog.imaging import Row, accepted_rays
from rfdb.earth.geodesy import KM_PER_DEG, destination, project_km
from rfdb.earth.models import standard_profile
from rfdb.earth.rays import trace_conversions
from rfdb.earth.volume import Volume
from rfdb.earth.volume_models import ColumnModel
from rfdb.receiver.ccp_sections import Line
from rfdb.report import imaging_sections as sections
from rfdb.report import plots
from rfdb.report.outlines import graticule, outline_traces
from rfdb.report.plots import BLUE, INK, Figure, Spec, markers, packed, plot

_MAX_CELLS, _MAX_POINTS, _SLICES = 160, 20_000, 15
_TYPICAL_MOHO_KM = 35.0


class VolumeMaps:
    """Maps on the volume's own projection, with its stations and sections."""

    def __init__(
        self, volume: Volume, wave: str, stations: Sequence[Row], lines: Sequence[Line]
    ) -> None:
        self.volume, self.wave, self.origin = volume, wave, volume.grid.origin
        self.nodes_km = volume.nodes.T * volume.grid.spacing_km
        xy_km = self._project(stations)
        margin_km = 0.1 * np.ptp(xy_km, axis=1).max() + 2 * volume.grid.bin_width_km
        self.bounds_km = np.c_[xy_km.min(axis=1) - margin_km, xy_km.max(axis=1) + margin_km]
        half_width_km = np.diff(self.bounds_km).max() / 2
        reach_km = 3 * half_width_km + np.hypot(*self.bounds_km.mean(axis=1))
        self.base = graticule(self.origin, reach_km, half_width_km)
        self.base += outline_traces(self.origin, reach_km)
        for line in lines:
            x, y = project_km(*line.points(np.linspace(0, line.length_km, 30)), self.origin)
            label = {"mode": "lines+text", "text": [escape(line.name)] + [""] * 29}
            self.base.append(plots.line(x, y, INK, 1, textposition="bottom center", **label))
        style = {"symbol": "triangle-down", "size": 7, "color": "white"}
        style["line"] = {"color": INK, "width": 1}
        self.base.append(
            markers(xy_km[0], xy_km[1], style, name="Stations", **sections.links(stations))
        )

    def _project(self, rows: Sequence[Row]) -> np.ndarray:
        places = np.array([(each["latitude"], each["longitude"]) for each in rows])
        return np.array(project_km(places[:, 0], places[:, 1], self.origin))

    def _plot(self, data: list[Spec], **layout: object) -> Spec:
        frame = plots.axis("", showticklabels=False, ticks="")
        return plot(
            [*data, *self.base],
            height=620,
            margin={"l": 5, "r": 5, "t": 35, "b": 5},
            dragmode="pan",
            meta={"map": True},
            xaxis=frame | {"range": self.bounds_km[0].tolist()},
            yaxis=frame | {"range": self.bounds_km[1].tolist(), "scaleanchor": "x"},
            **layout,
        )

    def _image(self, xy_km: np.ndarray, values: np.ndarray, hover: str) -> Spec:
        """Values at nodes as a heat map, averaged into larger cells where there are too many."""
        spacing_km = self.volume.grid.spacing_km
        nodes = np.round(xy_km / spacing_km).astype(int)
        merged = np.ptp(nodes, axis=1).max() // _MAX_CELLS + 1
        low = nodes.min(axis=1, keepdims=True)
        east, north = (nodes - low) // merged
        total, count = np.zeros((2, north.max() + 1, east.max() + 1))
        np.add.at(total, (north, east), np.nan_to_num(values))
        np.add.at(count, (north, east), np.isfinite(values))
        x0, y0 = (spacing_km * (low[:, 0] + (merged - 1) / 2)).tolist()
        step_km = float(merged * spacing_km)
        image = {"type": "heatmap", "x0": x0, "y0": y0, "dx": step_km, "dy": step_km}
        image |= {"hovertemplate": f"{hover}<extra></extra>", "hoverongaps": False}
        return image | {"z": packed(total / np.where(count, count, np.nan))}

    def moho(self, picks: Sequence[Row]) -> Figure:
        depth_km = np.array([each["moho_km"] for each in picks])
        image = self._image(self._project(picks), depth_km, "%{z:.1f} km")
        image |= {"colorscale": "Viridis", "reversescale": True}
        image["colorbar"] = sections.colour_bar("Moho below sea level (km)")
        error_km = np.median([each["moho_err_km"] for each in picks])
        words = (
            "The Moho tracked in the volume; blank where hits are few or the peak is unclear. "
            f"Its median error is {error_km:.1f} km, with that of the velocities."
        )
        return Figure("Moho from CCP", words, self._plot([image]))

    def slices(self, picks: Sequence[Row]) -> Figure:
        volume, depth_km = self.volume, self.volume.grid.depth_km
        moho_km = min(_moho_km(picks), depth_km[-1])
        wanted_km = [moho_km, *np.linspace(0, depth_km[-1], _SLICES + 1)[1:]]
        if depth_km[-1] > 410:
            wanted_km += [410, min(660, depth_km[-1])]
        levels = np.unique(np.abs(depth_km[:, None] - wanted_km).argmin(axis=0))
        drawn = volume.hits[:, levels] >= sections.MIN_HITS_DRAWN
        amplitude = np.where(drawn, volume.amplitude[:, levels], np.nan)
        first = int(np.abs(depth_km[levels] - moho_km).argmin())
        limit = max(sections.colour_limit(each) for each in (amplitude, amplitude[:, first]))
        colours = {"colorscale": sections.POLARITY, "zmin": -limit, "zmax": limit}
        colours["colorbar"] = sections.colour_bar("Amplitude")
        images = [
            self._image(self.nodes_km, values, "%{z:.3f}") | colours | {"visible": index == first}
            for index, values in enumerate(amplitude.T)
        ]
        indices = list(range(len(levels)))
        steps = [
            {"label": f"{depth_km[level]:g}", "method": "restyle"}
            | {"args": [{"visible": [other == index for other in indices]}, indices]}
            for index, level in enumerate(levels)
        ]
        slider = {"active": first, "steps": steps, "pad": {"t": 10, "l": 15}}
        slider["currentvalue"] = {"prefix": "Depth ", "suffix": " km"}
        spec = self._plot(images, sliders=[slider], plot_bgcolor=sections.EMPTY)
        words = "Slide through the depths. Red marks a rise in velocity with depth, blue a drop."
        return Figure(f"{self.wave} depth slices", words, spec)

    def conversion_points(self, catalog: Catalog, picks: Sequence[Row]) -> Figure:
        latitude, longitude, azimuth_deg, slowness = accepted_rays(
            catalog, self.wave, _MAX_POINTS
        ).T
        depth_km, model = round(_moho_km(picks)), ColumnModel([standard_profile("ak135")])
        steps_km = np.linspace(0, depth_km, 20)
        rays = trace_conversions(model, (0, 0, 0), steps_km, slowness, azimuth_deg, self.wave)
        places = destination(latitude, longitude, azimuth_deg, rays.offset_km[:, -1] / KM_PER_DEG)
        style = {"size": 3, "color": BLUE, "opacity": 0.6}
        points = markers(*project_km(*places, self.origin), style, hoverinfo="skip")
        words = (
            f"Where the rays cross {depth_km} km in ak135. The image is only as good as this cover."
        )
        return Figure(f"{self.wave} conversion points", words, self._plot([points]))


def _moho_km(picks: Sequence[Row]) -> float:
    return float(np.median([each["moho_km"] for each in picks])) if picks else _TYPICAL_MOHO_KM
