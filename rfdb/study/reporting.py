"""The site, and its figures and grids as Python objects."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from rfdb.catalog.reporting import stations_with_rfs
from rfdb.errors import RfdbError, UsageError
from rfdb.stages.context import Context
from rfdb.study.base import NarrowedOptions, PathLike, StudyBase
from rfdb.study.summary import Summary, summarise

if TYPE_CHECKING:
    import plotly.graph_objects
    import xarray

    from rfdb.report.maps import StationMap

_STATION_FIGURES = ("hk", "stack", "sediment", "harmonics", "events", "history")


class ReportingVerbs(StudyBase):
    def report(
        self,
        site: PathLike | None = None,
        *,
        zip: bool = False,
        single_file: bool = False,
        **options: Unpack[NarrowedOptions],
    ) -> Summary:
        """Write the site from the catalog alone, by default to `site` beside it.

        `zip` also packs the folder into an archive beside it, and `single_file` into one page.
        `since` and `until` keep the stations with an RF in that time; their stacks stay whole.
        """
        with self._writing(**options) as context:
            index = self._write_site(context, site)
            if zip:
                archive = shutil.make_archive(str(index.parent), "zip", index.parent)
                context.tally.note(f"Archive:   {archive}")
            if single_file:
                from rfdb.report.single_file import pack_site

                pack_site(index.parent, packed := Path(f"{index.parent}.html"))
                context.tally.note(f"One file:  {packed}")
            return summarise(context, index)

    def figure(self, name: str, station: str | None = None) -> "plotly.graph_objects.Figure":
        """A map (moho_km, vpvs, poisson, t_ps_s, ps_depth_km, sediment_km), or a station's figure.

        A station's figures are hk, stack, sediment, harmonics, events and history.
        """
        import plotly.graph_objects

        from rfdb.report.pages import figures_of_station

        with self._reading(station=station) as context:
            if station is None:
                spec = _station_map(context, name).figures([name])[0].spec
            else:
                figures, _ = figures_of_station(context.catalog, _stations(context)[0])
                if name not in (known := [each for each in _STATION_FIGURES if each in figures]):
                    raise UsageError(f"{station} has no figure {name!r}, only: {', '.join(known)}.")
                spec = figures[name].spec
        return plotly.graph_objects.Figure(spec)

    def grid(self, name: str = "moho_km") -> "xarray.Dataset":
        """A map's kriged values and errors by latitude and longitude; NaN far from the stations."""
        import numpy as np
        import xarray

        from rfdb.earth.geodesy import wrap_deg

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

    def _write_site(self, context: Context, site: PathLike | None) -> Path:
        from rfdb.report.site import build_site

        path = Path(site).expanduser().resolve() if site else self.path.with_name("site")
        stations = _stations(context)
        written = build_site(context.catalog, context.settings, stations, path, context.track)
        context.tally.add("pages written", written)
        return path / "index.html"


def _stations(context: Context) -> list[dict[str, Any]]:
    from rfdb.report.site import site_stations

    stations = [
        each
        for each in site_stations(context.catalog)
        if context.scope.has_station(each["network"], each["station"])
    ]
    if context.scope.since is not None or context.scope.until is not None:
        active = stations_with_rfs(context.catalog, context.scope.since, context.scope.until)
        stations = [each for each in stations if each["station_id"] in active]
    if not stations:
        raise RfdbError(
            "No station to show: check the names and times, or run rfdb on some data first."
        )
    return stations


def _station_map(context: Context, name: str) -> "StationMap":
    from rfdb.report.maps import LAYERS, StationMap

    if name not in LAYERS:
        raise UsageError(f"There is no map {name!r}: choose from {', '.join(LAYERS)}.")
    stations = _stations(context)
    if all(each["latitude"] is None for each in stations):
        raise RfdbError("No station has coordinates: add StationXML or a table of them.")
    return StationMap(stations, context.settings)
