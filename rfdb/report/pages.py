"""Each kind of page, from the catalog to HTML."""

import json
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

import rfdb
from rfdb.catalog import overview, reporting
from rfdb.catalog.connection import Catalog
from rfdb.catalog.rfs import current_rfs, load_gather
from rfdb.catalog.stacks import load_arrays
from rfdb.catalog.state import station_name
from rfdb.errors import RfdbError
from rfdb.formats.site_extras import read_earlier_results, read_geojson_lines
from rfdb.report.folder import station_page
from rfdb.report.imaging_velocity import velocity_figures
from rfdb.report.maps import StationMap
from rfdb.report.network_figures import comparison, coverage_figures, network_figures
from rfdb.report.plots import Figure
from rfdb.report.station_figures import station_figures
from rfdb.settings.parameter import format_value
from rfdb.settings.values import Settings

Row = dict[str, Any]


def figures_of_station(catalog: Catalog, station: Row) -> tuple[dict[str, Figure], list[Row]]:
    """A station's figures by name, and its RFs."""
    rfs = current_rfs(catalog, station["station_id"], ("P", "PP", "S"), accepted_only=False)
    stacked = [rf for rf in rfs if rf["accepted"] and rf["phase"] != "S"]
    gather = load_gather(catalog, stacked) if stacked else None
    arrays = load_arrays(catalog, station["stack_id"])
    peaks = reporting.peaks(catalog, station["stack_id"])
    figures = station_figures(station, rfs, gather, arrays, peaks)
    return figures | velocity_figures(catalog, station["station_id"]), rfs


class Pages:
    def __init__(
        self,
        catalog: Catalog,
        settings: Settings,
        stations: Sequence[Row],
        frame: Row,
        folders: Sequence[Path],
    ) -> None:
        self.catalog, self.settings, self.stations = catalog, settings, stations
        self.environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(folders),
            autoescape=True,
            trim_blocks=True,
            lstrip_blocks=True,
            undefined=jinja2.StrictUndefined,
        )
        page_names = {station["page"] for station in stations}
        self.environment.globals |= frame | {"version": rfdb.__version__, "page_names": page_names}
        self.environment.filters |= {"fixed": _fixed, "iso": _iso, "setting": format_value}

    def _render(self, template: str, root: str = "", **values: Any) -> bytes:
        try:
            return self.environment.get_template(template).render(root=root, **values).encode()
        except jinja2.TemplateError as error:
            raise RfdbError(f"The template {template} fails ({error}): mend your copy.") from error

    def _own_file(self, setting: str) -> Path | None:
        if not self.settings[setting]:
            return None
        path = self.catalog.folder / self.settings[setting]
        if not path.is_file():
            raise RfdbError(f"{path} does not exist: correct it, or clear it with --set {setting}=")
        return path

    def index(self) -> bytes:
        placed = any(each["latitude"] is not None for each in self.stations)
        path = self._own_file("report.overlay")
        overlay = read_geojson_lines(path) if path else []
        return self._render(
            "index.html",
            stations=self.stations,
            trusted=[each for each in self.stations if each["grade"] in "AB"],
            grades=Counter(each["grade"] for each in self.stations),
            maps=StationMap(self.stations, self.settings).figures(overlay=overlay)
            if placed
            else [],
            latest_change=self.catalog.recall("latest_change", {}),
        )

    def station(self, station: Row, before: Row, after: Row) -> bytes:
        figures, rfs = figures_of_station(self.catalog, station)
        neighbours = [
            (name := station_name(network, code), station_page(name), distance_km)
            for network, code, distance_km in json.loads(station["neighbours"] or "[]")
        ]
        skipped = reporting.skipped_events(self.catalog, station["station_id"])
        values = {"figures": figures.values(), "rfs": rfs, "neighbours": neighbours}
        values |= {"station": station, "before": before, "after": after, "skipped": skipped}
        return self._render("station.html", "../", **values)

    def network(self) -> bytes:
        figures = network_figures(self.stations, reporting.rule_counts(self.catalog))
        figures += coverage_figures(reporting.event_rows(self.catalog))
        if path := self._own_file("report.compare"):
            figures += comparison("earlier results", self.stations, read_earlier_results(path))
        figures += comparison(
            "other settings", self.stations, reporting.other_results(self.catalog)
        )
        skipped = overview.skip_counts(self.catalog)
        return self._render("figures.html", heading="Network", figures=figures, skipped=skipped)

    def imaging(self) -> bytes:
        from rfdb.report.imaging import figures

        found = [Figure(*figure) for figure in figures(self.catalog)]
        return self._render("figures.html", heading="Imaging", figures=found, skipped={})

    def methods(self) -> bytes:
        return self._render(
            "methods.html",
            used=reporting.settings_used(self.catalog),
            sources=reporting.rf_sources(self.catalog),
            map_grades=self.settings["report.map_grades"],
            libraries={name: version(name) for name in ("obspy", "numpy", "scipy", "numba")},
        )


def _fixed(value: float | None, decimals: int = 1) -> str:
    return "" if value is None else f"{value:.{decimals}f}"


def _iso(time: float | None) -> str:
    return "" if time is None else f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%S}"
