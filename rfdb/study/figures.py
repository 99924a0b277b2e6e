"""The site's figures and maps, as Python objects."""

import logging
from typing import TYPE_CHECKING

from rfdb.errors import RfdbError, UsageError
from rfdb.stages.context import Context
from rfdb.study.base import StudyBase
from rfdb.study.reporting import shown_stations

if TYPE_CHECKING:
    import plotly.graph_objects
    import xarray

    from rfdb.report.maps.station_map import StationMap

_log = logging.getLogger(__name__)


class FigureVerbs(StudyBase):
    def figure(self, name: str, station: str | None = None) -> "plotly.graph_objects.Figure":
        """Give one of the site's maps, or one of a station's figures.

        Parameters
        ----------
        name : str
            Without a station, `sediment_km` or a map's name as for `grid`. With one, `rfs`,
            `probability`, `hk`, `stack`, `fit`, `events` or another of the figures on its page. A
            wrong name gets a list of the right ones.
        station : str, optional
            The station.

        Returns
        -------
        plotly.graph_objects.Figure
            The figure, to show, change or save.

        Raises
        ------
        RfdbError
            If there is no such figure or station, or no station has coordinates for a map.

        Examples
        --------
        >>> study.figure("rfs", "SY.PAS").write_html("pasadena.html")
        """
        import plotly.graph_objects

        from rfdb.report.station.content import standalone_figures

        with self._reading(station=station) as context:
            if station is None:
                spec = _station_map(context, name).figures([name])[0].spec
            else:
                first, *others = shown_stations(context)
                if others:
                    _log.warning("Several stations match %s: this is %s.", station, first["name"])
                specs = standalone_figures(context.catalog, first)
                if name not in specs:
                    known = f"only: {', '.join(specs)}" if specs else "nor any other: it has no RFs"
                    raise UsageError(f"{station} has no figure {name!r}, {known}.")
                spec = specs[name]
        return plotly.graph_objects.Figure(spec)

    def grid(self, name: str = "moho_km") -> "xarray.Dataset":
        """Interpolate the stations' results onto a regular grid, by kriging.

        Parameters
        ----------
        name : str
            The map: `moho_km`, `vpvs`, `poisson`, `t_ps_s` or `ps_depth_km`.

        Returns
        -------
        xarray.Dataset
            The values as `name` and their 1σ errors as `name` + `_err`, by `latitude` and
            `longitude`. Both are NaN far from the stations.

        Raises
        ------
        RfdbError
            If there is no such map, or fewer than three stations have a value for it.

        Examples
        --------
        >>> list(study.grid("moho_km"))
        ['moho_km', 'moho_km_err']
        """
        import numpy as np
        import xarray

        from rfdb.earth.geodesy import wrap_deg

        if name == "sediment_km":
            raise RfdbError(
                "Sediments have no grid, as basins have sharp edges: export the results, which "
                "give their thickness at each station."
            )
        with self._reading() as context:
            frame = _station_map(context, name)
        latitude, longitude = frame.nodes()
        longitude = wrap_deg(longitude, frame.origin[1])
        lat = np.linspace(latitude.min(), latitude.max(), latitude.shape[0])
        lon = np.linspace(longitude.min(), longitude.max(), longitude.shape[1])
        field = frame.krige(name, *np.meshgrid(lat, lon, indexing="ij"))
        if field is None:
            raise RfdbError(
                f"A grid of {name} needs three stations of grade {' or '.join(frame.grades)}: "
                "add data, or see the setting report.map_grades."
            )
        axes = ("latitude", "longitude")
        return xarray.Dataset(
            {name: (axes, field.values), f"{name}_err": (axes, field.errors)},
            {
                "latitude": ("latitude", lat, {"units": "degrees_north"}),
                "longitude": ("longitude", lon, {"units": "degrees_east"}),
            },
            {"leave_one_out_rms": field.leave_one_out_rms},
        )


def _station_map(context: Context, name: str) -> "StationMap":
    from rfdb.report.maps.station_map import StationMap
    from rfdb.report.maps.surfaces import LAYERS

    if name not in LAYERS:
        raise UsageError(
            f"There is no map {name!r}: choose from {', '.join(LAYERS)}; "
            "other figures need a station."
        )
    stations = shown_stations(context)
    if all(each["latitude"] is None for each in stations):
        raise RfdbError("No station has coordinates: add StationXML or a table of them.")
    return StationMap(stations, context.settings)
