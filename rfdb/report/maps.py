"""Kriged maps of the stations' results, on an azimuthal equidistant projection."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from rfdb.earth.geodesy import centre, project_km, unproject
from rfdb.earth.kriging import fit_kriging
from rfdb.report.outlines import graticule, outline_traces
from rfdb.report.plots import GRADE_SYMBOLS, INK, RED, Figure, Spec, line, markers, packed, plot
from rfdb.settings.values import Settings

Row = dict[str, Any]
_SMALLEST_HALF_WIDTH_KM = 60.0


class Layer(NamedTuple):
    title: str
    unit: str
    error_column: str | None


LAYERS = {
    "moho_km": Layer("Moho depth", "km", "h_err_km"),
    "vpvs": Layer("Vp/Vs", "", "vpvs_err"),
    "poisson": Layer("Poisson's ratio", "", None),
    "t_ps_s": Layer("t(Ps)", "s", None),
    "ps_depth_km": Layer("Depth of the Ps pick", "km", None),
    "sediment_km": Layer("Sediments", "km", "sediment_err_km"),
}


class Field(NamedTuple):
    values: np.ndarray
    errors: np.ndarray
    leave_one_out_rms: float


class StationMap:
    """The frame that all maps of some stations share. Stations need `name` and `page`."""

    def __init__(self, stations: Sequence[Row], settings: Settings) -> None:
        self.stations = [each for each in stations if each["latitude"] is not None]
        self.grades = settings["report.map_grades"]
        self.latitude, self.longitude = self._column("latitude"), self._column("longitude")
        self.origin = centre(self.latitude, self.longitude)
        self.xy_km = np.array(project_km(self.latitude, self.longitude, self.origin))
        low, high = self.xy_km.min(axis=1), self.xy_km.max(axis=1)
        self.half_width_km = max(0.62 * (high - low).max(), _SMALLEST_HALF_WIDTH_KM)
        margin_km = self.half_width_km - (high - low).max() / 2
        self.bounds_km = np.c_[low - margin_km, high + margin_km]
        self.step_km = 2 * self.half_width_km / settings["report.grid_cells"]
        self.east_km, self.north_km = (np.arange(a, b, self.step_km) for a, b in self.bounds_km)

    def _column(self, name: str) -> np.ndarray:
        return np.array([each[name] for each in self.stations], dtype=float)

    def _values(self, name: str) -> np.ndarray:
        values = self._column(name)
        if name in ("vpvs", "poisson"):  # An assumed Vp/Vs is not a measurement.
            values[[each["method"] == "t_ps" for each in self.stations]] = np.nan
        return values

    def _trusted(self, name: str) -> np.ndarray:
        graded = [each["grade"] in self.grades for each in self.stations]
        return np.isfinite(self._values(name)) & graded

    def krige(self, name: str, latitude: np.ndarray, longitude: np.ndarray) -> Field | None:
        """A layer at these points, or None with fewer than three trusted stations."""
        used, error_column = self._trusted(name), LAYERS[name].error_column
        if used.sum() < 3:
            return None
        errors = np.nan_to_num(self._column(error_column)) if error_column else 0.0 * used
        model = fit_kriging(
            self.latitude[used], self.longitude[used], self._values(name)[used], errors[used]
        )
        return Field(*model.predict(latitude, longitude), model.leave_one_out_rms)

    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """The latitudes and longitudes of the grid."""
        east_km, north_km = np.meshgrid(self.east_km, self.north_km)
        return unproject(east_km, north_km, self.origin)

    def figures(
        self, names: Sequence[str] = tuple(LAYERS), overlay: Sequence[Any] = ()
    ) -> list[Figure]:
        reach_km = 3.5 * self.half_width_km
        base = graticule(self.origin, reach_km, self.half_width_km)
        base += outline_traces(self.origin, reach_km)
        if overlay:
            longitude, latitude = np.array(
                [xy for each in overlay for xy in (*each, [np.nan] * 2)]
            ).T
            east_km, north_km = project_km(latitude, longitude, self.origin)
            base.append(line(east_km, north_km, RED, name="Overlay"))
        figures = []
        for name in names:
            layer, values = LAYERS[name], self._values(name)
            if name != names[0] and np.isnan(values).all():
                continue
            field = None if name == "sediment_km" else self.krige(name, *self.nodes())
            shown = values[self._trusted(name)] if field else values
            spec = self._figure(base, layer, values, field and field.values, shown)
            figures.append(Figure(layer.title, self._caption(layer, field), spec))
            if name == "moho_km" and field:
                layer = Layer("Moho error", "km", None)
                spec = self._figure(base, layer, values * np.nan, field.errors, field.errors)
                figures.append(Figure(layer.title, "The kriging error (1σ) of Moho depth.", spec))
        return figures

    def _caption(self, layer: Layer, field: Field | None) -> str:
        words = "Click a station to open it. Marker shape gives the grade; a cross has no answer. "
        if field is None:
            return words + "Only the stations' own values are shown: nothing is interpolated."
        return words + (
            f"The surface is kriged from grades {', '.join(self.grades)}, and blank far from "
            f"them. Its leave-one-out error is {field.leave_one_out_rms:.2g} {layer.unit}".rstrip()
            + "."
        )

    def _figure(
        self,
        base: list[Spec],
        layer: Layer,
        values: np.ndarray,
        surface: np.ndarray | None,
        scale_from: np.ndarray,
    ) -> Spec:
        data = []
        if surface is not None:
            grid = {"x": packed(self.east_km), "y": packed(self.north_km), "z": packed(surface)}
            hover = f"%{{z:.3g}} {layer.unit}<extra></extra>"
            data.append(
                grid
                | {
                    "type": "heatmap",
                    "coloraxis": "coloraxis",
                    "hoverongaps": False,
                    "hovertemplate": hover,
                    "zsmooth": False,
                }
            )
            contours = {
                "contours": {"coloring": "none"},
                "line": {"color": "rgba(255,255,255,.55)", "width": 0.7},
            }
            data.append(
                grid
                | contours
                | {
                    "type": "contour",
                    "ncontours": 9,
                    "hoverinfo": "skip",
                    "showlegend": False,
                    "connectgaps": False,
                }
            )
        colours: Spec = {"colorscale": "Viridis", "reversescale": True}
        colours["colorbar"] = {
            "title": {"text": f"{layer.title} {layer.unit and f'({layer.unit})'}", "side": "right"},
            "thickness": 14,
        }
        if np.isfinite(scale_from).any():
            colours |= {
                "cmin": float(np.nanmin(scale_from)),
                "cmax": float(np.nanmax(scale_from)) + 1e-3,
            }
        frame = {
            "showticklabels": False,
            "ticks": "",
            "showgrid": False,
            "zeroline": False,
            "showline": True,
            "mirror": True,
            "linecolor": INK,
        }
        return plot(
            [*data, *base, *self._markers(values)],
            height=600,
            margin={"l": 5, "r": 5, "t": 35, "b": 5},
            coloraxis=colours,
            dragmode="pan",
            meta={"map": True},
            xaxis=frame | {"range": self.bounds_km[0].tolist()},
            yaxis=frame | {"range": self.bounds_km[1].tolist(), "scaleanchor": "x"},
        )

    def _markers(self, values: np.ndarray) -> list[Spec]:
        traces = []
        for grade, symbol in GRADE_SYMBOLS.items():
            rows = [row for row, each in enumerate(self.stations) if each["grade"] == grade]
            if not rows:
                continue
            marker: Spec = {"symbol": symbol, "size": 11 if len(values) < 300 else 6}
            marker |= {"line": {"color": INK, "width": 1.2}, "color": "white"}
            traces.append(markers([np.nan], [np.nan], dict(marker), name=f"Grade {grade}"))
            if np.isfinite(values[rows]).any():
                marker |= {"color": packed(values[rows]), "coloraxis": "coloraxis"}
            stations = [self.stations[row] for row in rows]
            traces.append(
                markers(
                    self.xy_km[0, rows],
                    self.xy_km[1, rows],
                    marker,
                    hovertext=[hover_text(each) for each in stations],
                    hoverinfo="text",
                    customdata=[each["page"] for each in stations],
                )
            )
        return traces


def hover_text(station: Row) -> str:
    title = f"<b>{escape(station['name'])}</b>, grade {station['grade']}"
    if station["h_km"] is None:
        return f"{title}<br>no answer"
    return (
        f"{title}<br>H {station['h_km']:.1f} ± {station['h_err_km']:.1f} km"
        f"<br>Moho {station['moho_km']:.1f} km below sea level"
        f"<br>Vp/Vs {station['vpvs']:.2f}{' (assumed)' if station['method'] == 't_ps' else ''}"
    )
