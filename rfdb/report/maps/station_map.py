"""Maps of the stations' results."""

from collections.abc import Sequence
from functools import cached_property
from html import escape

import numpy as np

from rfdb.earth.geodesy import KM_PER_DEG, unproject
from rfdb.report.maps.basemap import BaseMap
from rfdb.report.maps.structure import structure_marks, structure_words
from rfdb.report.maps.surfaces import LAYERS, KrigedLayer, Layer, Surfaces, poisson_ratio
from rfdb.report.plots import GRADE_SYMBOLS, INK, Figure, Spec, colour_bar, markers, packed
from rfdb.rows import Row
from rfdb.settings.values import Settings

_SMALLEST_HALF_WIDTH_KM = 60.0
_MOST_NAMED, _MOST_LARGE, _MOST_ZOOMS = 15, 300, 6
_TRUE_SCALE_KM = 1500.0  # This far from the centre, lengths across the radius are 1 % too long.
_MOHO_ERROR = Layer(
    "Moho error",
    "km",
    None,
    0.5,
    "The error (1σ) of the map of Moho depth. It assumes a smooth Moho, and knows of no step.",
)


class StationMap(Surfaces):
    """The maps of some stations, which need `name` and `page`, in one frame."""

    def __init__(self, stations: Sequence[Row], settings: Settings) -> None:
        super().__init__(stations, settings["report.map_grades"])
        self._cells = settings["report.grid_cells"]
        self.bounds_km = _bounds_km(self.xy_km)
        self._gridded: dict[str, list[tuple[np.ndarray, ...]]] = {}
        self._hover = [hover_text(each) for each in self.stations]

    @cached_property
    def base(self) -> BaseMap:
        return BaseMap(self.origin, self.bounds_km)

    def _axes_km(self, bounds_km: np.ndarray) -> list[np.ndarray]:
        step_km = float(np.diff(bounds_km).max()) / self._cells
        return [np.arange(low, high + step_km, step_km) for low, high in bounds_km]

    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """The latitudes and longitudes of a grid over the frame."""
        east_km, north_km = np.meshgrid(*self._axes_km(self.bounds_km))
        return unproject(east_km, north_km, self.origin)

    def figures(self, names: Sequence[str] = tuple(LAYERS)) -> list[Figure]:
        """The layers that have values. The kriging error follows the Moho."""
        figures = []
        for name in names:
            layer, values = LAYERS[name], self.values(name)
            if name != names[0] and np.isnan(values).all():
                continue
            grids = self._grids(name)
            scale = colour_range(values[self.trusted(name)] if grids else values, layer)
            images = [_contours(x, y, z, layer, scale, name) for x, y, z, _ in grids]
            caption = f"{layer.meaning} {self._how_made(name)}"
            if name == "moho_km" and any(each["elevation_m"] is None for each in self.stations):
                caption += " A station with no elevation is taken to stand at sea level."
            marks = structure_marks(self.stations, self.origin) if name == "moho_km" else []
            if marks:
                caption += (
                    " Arrows point down the Moho's dip, and bars lie along the fast axis. Their "
                    "lengths grow with the dip and the delay."
                )
            figures.append(self.figure(layer, caption, images, values, scale, marks=marks))
            if name == "moho_km" and grids:
                scale = colour_range(
                    np.concatenate([each[3].ravel() for each in grids]), _MOHO_ERROR
                )
                images = [
                    _contours(x, y, z, _MOHO_ERROR, scale, "moho_err_km") for x, y, _, z in grids
                ]
                caption, blank = _MOHO_ERROR.meaning, values * np.nan
                figures.append(self.figure(_MOHO_ERROR, caption, images, blank, scale, "Cividis"))
        return figures

    def _grids(self, name: str) -> list[tuple[np.ndarray, ...]]:
        """East, north, values and errors for each cluster."""
        if name == "poisson":
            return [(x, y, poisson_ratio(z), errors) for x, y, z, errors in self._grids("vpvs")]
        if name not in self._gridded:
            self._gridded[name] = [self._grid(surface) for surface in self.fit(name)]
        return self._gridded[name]

    def _grid(self, surface: KrigedLayer) -> tuple[np.ndarray, ...]:
        xy_km, margin_km = self.xy_km[:, surface.rows], 1.1 * surface.model.reach_km
        x, y = self._axes_km(np.c_[xy_km.min(axis=1) - margin_km, xy_km.max(axis=1) + margin_km])
        east_km, north_km = np.meshgrid(x, y)
        places = unproject(east_km, north_km, self.origin)
        grids = np.array(surface.predict(*places, with_errors=surface.name == "moho_km"))
        grids[:, np.hypot(east_km, north_km) > 180 * KM_PER_DEG] = np.nan  # past the antipode
        return x, y, *grids

    def _how_made(self, name: str) -> str:
        grades = " or ".join(self.grades_of(name)).replace("A or B or", "A, B or")
        if name == "sediment_km":
            return "Basins have sharp edges, so nothing is interpolated."
        if not self.fit(name):
            return f"Nothing is interpolated, which takes three stations of grade {grades}."
        count = sum(len(each.rows) for each in self.fit(name))
        error = f"{self.leave_one_out_rms(name):.2g} {LAYERS[name].unit}".rstrip()
        return (
            f"The surface is kriged from {count:,} stations of grade {grades}, each by its error, "
            f"and is blank far from them. Left out in turn, they are predicted to {error} (rms)."
        )

    def figure(
        self,
        layer: Layer,
        caption: str,
        images: Sequence[Spec],
        values: np.ndarray,
        scale: tuple[float, float],
        colours: str = "Viridis",
        marks: Sequence[Spec] = (),
    ) -> Figure:
        """Images on the colour axis, under markers that are filled with the stations' values."""
        title = f"{layer.title} ({layer.unit})" if layer.unit else layer.title
        colour_axis = {"colorscale": colours, "reversescale": True, "colorbar": colour_bar(title)}
        colour_axis |= {"cmin": scale[0], "cmax": scale[1]}
        if np.abs(self.xy_km).max() > _TRUE_SCALE_KM:
            caption += " The scale bar is true only near the map's centre."
        spec = self.base.plot(
            images,
            [*marks, *self._markers(values)],
            coloraxis=colour_axis,
            updatemenus=self._zooms(),
        )
        return Figure(layer.title, caption, spec)

    def _zooms(self) -> list[Spec]:
        """Buttons that lead to the largest clusters, which are specks in the whole frame."""
        if len(self.clusters) == 1:
            return []
        views = {"All": self.bounds_km} | {
            f"Near {escape(self.stations[rows[0]]['name'], quote=False)}": _bounds_km(
                self.xy_km[:, rows]
            )
            for rows in sorted(self.clusters, key=len, reverse=True)[:_MOST_ZOOMS]
        }
        buttons = [
            {"label": label, "method": "relayout", "args": [{"xaxis.range": x, "yaxis.range": y}]}
            for label, bounds_km in views.items()
            for x, y in [bounds_km.tolist()]
        ]
        place = {"x": 0.01, "xanchor": "left", "y": 0.99, "yanchor": "top"}
        return [place | {"type": "buttons", "buttons": buttons, "bgcolor": "white"}]

    def _markers(self, values: np.ndarray) -> list[Spec]:
        large, traces = len(values) <= _MOST_LARGE, []
        grades = np.array([each["grade"] for each in self.stations])
        for rank, (grade, symbol) in reversed(list(enumerate(GRADE_SYMBOLS.items()))):
            if not (graded := grades == grade).any():
                continue
            size = (10 if large else 5) * (1.25 if grade == "C" else 1)
            marker: Spec = {"symbol": symbol, "size": size, "color": "white"}
            marker["line"] = {"color": INK, "width": 1.1 if large or grade == "X" else 0.5}
            group: Spec = {"legendgroup": grade, "legendrank": rank}
            name = "No answer" if grade == "X" else f"Grade {grade}"
            traces.append(markers([np.nan], [np.nan], marker | {"size": 10}, name=name, **group))
            if large:  # A white rim keeps a marker visible on a dark surface.
                rim = marker | {"line": {"color": "white", "width": 3.2}}
                x, y = self.xy_km[:, graded]
                traces.append(markers(x, y, rim, hoverinfo="skip", **group))
            for known in (False, True):
                if len(rows := np.flatnonzero(graded & (np.isfinite(values) == known))):
                    fill = {"color": packed(values[rows]), "coloraxis": "coloraxis"}
                    traces.append(self._linked(rows, marker | fill if known else marker) | group)
        return [*traces, self._names] if large else traces

    def _linked(self, rows: np.ndarray, marker: Spec) -> Spec:
        x, y = self.xy_km[:, rows]
        pages = [self.stations[row]["page"] for row in rows]
        hover = [self._hover[row] for row in rows]
        return markers(x, y, marker, hovertext=hover, hoverinfo="text", customdata=pages)

    @cached_property
    def _names(self) -> Spec:
        text = [escape(each["station"], quote=False) for each in self.stations]
        shown = len(text) <= _MOST_NAMED or "legendonly"
        return markers(
            self.xy_km[0],
            self.xy_km[1],
            {"size": 12, "color": "rgba(0,0,0,0)"},
            name="Station names",
            mode="markers+text",
            text=text,
            textposition="top center",
            textfont={"size": 11, "shadow": "0 0 2px white, 0 0 2px white, 0 0 3px white"},
            hoverinfo="skip",
            visible=shown,
        )


def _bounds_km(xy_km: np.ndarray) -> np.ndarray:
    low, high = xy_km.min(axis=1), xy_km.max(axis=1)
    extent_km = (high - low).max()
    margin_km = max(0.12 * extent_km, _SMALLEST_HALF_WIDTH_KM - extent_km / 2)
    return np.c_[low - margin_km, high + margin_km]


def colour_range(values: np.ndarray, layer: Layer) -> tuple[float, float]:
    """The range of the values, widened to the layer's least span."""
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    low = max(low - max(layer.least_span - (high - low), 0) / 2, min(low, 0))
    return low, max(high, low + layer.least_span)


def _contours(
    x: np.ndarray, y: np.ndarray, z: np.ndarray, layer: Layer, scale: tuple[float, float], name: str
) -> Spec:
    least = (scale[1] - scale[0]) / 10
    power = 10 ** np.floor(np.log10(least))
    step = float(power * next(factor for factor in (1, 2, 5, 10) if factor * power >= least))
    levels = {"start": step * (scale[0] // step), "end": scale[1] + step, "size": step}
    labels = {
        "showlabels": True,
        "labelfont": {"size": 11, "color": "white", "shadow": "0 0 2px black"},
    }
    return {
        "type": "contour",
        "meta": {"surface": name},  # by which a section finds it
        "x": packed(x),
        "y": packed(y),
        "z": packed(z),
        "coloraxis": "coloraxis",
        "contours": {"coloring": "heatmap"} | levels | labels,
        "line": {"color": "rgba(255,255,255,.6)", "width": 0.6},
        "connectgaps": False,
        "hoverongaps": False,
        "hovertemplate": f"%{{z:.3~r}} {layer.unit}<extra></extra>",
    }


def hover_text(station: Row) -> str:
    lines = [f"<b>{escape(station['name'], quote=False)}</b>, grade {station['grade']}"]
    if station["h_km"] is None:
        lines.append("no answer")
    else:
        assumed = station["method"] == "t_ps"
        measured = f"± {station['vpvs_err'] or 0:.2f}, Poisson's ratio {station['poisson']:.3f}"
        lines += [
            f"H {station['h_km']:.1f} ± {station['h_err_km']:.1f} km, "
            f"Moho at {station['moho_km']:.1f} km",
            f"Vp/Vs {station['vpvs']:.2f} {'(assumed)' if assumed else measured}",
        ]
        if station["probability"] is not None:
            lines.append(f"Chance that H is right {100 * station['probability']:.0f} %")
    if station["t_ps_s"] is not None:
        lines.append(f"t(Ps) {station['t_ps_s']:.2f} s")
    if station["ps_depth_km"] is not None:
        lines.append(f"Moho from the Ps pick alone {station['ps_depth_km']:.1f} km")
    if station["sediment_km"] is not None:
        lines.append(f"Sediments {station['sediment_km']:.1f} km")
    if station["ice_km"] is not None:
        lines.append(f"Ice {station['ice_km']:.1f} km")
    return "<br>".join([*lines, *structure_words(station)])
