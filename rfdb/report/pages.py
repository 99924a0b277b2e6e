"""Each kind of page, from the catalog to HTML."""

from collections import Counter
from collections.abc import Hashable, Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from pathlib import Path
from statistics import median
from typing import Any

import jinja2

import rfdb
from rfdb.analyses import ANALYSES
from rfdb.catalog.connection import Catalog
from rfdb.catalog.export.sharing import public_text
from rfdb.catalog.report import queries
from rfdb.catalog.rf import outcomes
from rfdb.errors import RfdbError
from rfdb.formats.tables.site_extras import read_earlier_results, read_geojson_lines
from rfdb.receiver.crust.constants import MODEL
from rfdb.report.asking.query import Paths, query_content
from rfdb.report.asking.section import empty_section
from rfdb.report.contribution import Page, Provenance
from rfdb.report.design import Design
from rfdb.report.folder import station_page
from rfdb.report.maps.basemap import overlay_trace
from rfdb.report.maps.event_maps import network_event_map
from rfdb.report.maps.station_map import StationMap
from rfdb.report.methods import methods_facts
from rfdb.report.network import comparisons, findings
from rfdb.report.network import figures as network_figures
from rfdb.report.network.line import line_section
from rfdb.report.plots import Figure
from rfdb.report.station.content import station_content
from rfdb.report.station.rf_table import rf_table
from rfdb.report.user_files import own_file
from rfdb.rows import Row
from rfdb.settings.parameter import format_value
from rfdb.wording import counted

_EPOCH = datetime.fromtimestamp(0, UTC)


@lru_cache(maxsize=1)  # A worker draws many batches, and compiling the templates is slow.
def _environment(design: Design) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(design.folders),
        autoescape=True,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals |= design.frame | {"version": rfdb.__version__}
    environment.globals["least"] = {
        "A": round(100 * MODEL.grade_a),
        "B": round(100 * MODEL.grade_b),
    }
    environment.filters |= {"fixed": _fixed, "iso": _iso, "setting": format_value}
    environment.filters |= {"public": public_text, "page": station_page}
    environment.filters |= {"counted": counted, "median": median}
    return environment


class Pages:
    """A station's page must not need `stations`, which workers are not sent."""

    def __init__(self, catalog: Catalog, design: Design, stations: Sequence[Row]) -> None:
        self.catalog, self.settings, self.stations = catalog, design.settings, stations
        self.environment = _environment(design)

    def _render(self, template: str, root: str = "", **values: Any) -> bytes:
        try:
            return self.environment.get_template(template).render(root=root, **values).encode()
        except (jinja2.TemplateError, UnicodeDecodeError) as error:
            line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
            raise RfdbError(
                f"The template {getattr(error, 'name', None) or template}{line} fails ({error}): "
                "mend your copy in rfdb-templates, or remove it."
            ) from error

    def _own_file(self, setting: str) -> Path | None:
        if not self.settings[setting]:
            return None
        path = own_file(self.catalog, self.settings[setting])
        if not path.is_file():
            raise RfdbError(f"{path} does not exist: correct it, or clear it with --set {setting}=")
        return path

    @cached_property
    def _overlay(self) -> list[list[list[float]]]:
        path = self._own_file("report.overlay")
        return read_geojson_lines(path) if path else []

    def _with_maps(self, figures: Sequence[Figure]) -> Row:
        """Figures with the user's lines on each map, and links only to pages of this site."""
        pages, overlays = {each["page"] for each in self.stations}, {}
        for figure in figures:
            data = figure.spec["data"]
            for trace in (each for each in data if isinstance(each.get("customdata"), list)):
                trace["customdata"] = [_unless_absent(each, pages) for each in trace["customdata"]]
            origin = figure.spec["layout"].get("meta", {}).get("map")
            if origin and self._overlay:
                if (key := tuple(origin)) not in overlays:
                    overlays[key] = overlay_trace(self._overlay, key)
                marks = (at for at, each in enumerate(data) if "markers" in each.get("mode", ""))
                data.insert(next(marks, len(data)), overlays[key])
        return {"figures": figures, "shared": _take_shared(figures)}

    def index(self, download: str, stacks: str) -> bytes:
        maps = []
        if any(each["latitude"] is not None for each in self.stations):
            frame = StationMap(self.stations, self.settings)
            maps = frame.figures()
            for each in ANALYSES:
                maps += each.load("report").CONTRIBUTION.overview_maps(self.catalog, frame)
        return self._render(
            "index.html",
            stations=self.stations,
            line=line_section(self.stations),
            grades=Counter(each["grade"] for each in self.stations),
            attention=findings.needing_attention(
                self.stations, queries.faulty_sensors(self.catalog)
            ),
            latest_change=findings.latest_change(self.catalog.recall("latest_change", {})),
            download=download,
            section=empty_section(),
            stacks=stacks,
            **self._with_maps(maps),
        )

    def station(
        self, station: Row, before: Row, after: Row, neighbours: list[tuple[Any, ...]]
    ) -> bytes:
        content = station_content(self.catalog, station)
        failed = outcomes.failed_checks(self.catalog, station["station_id"])
        return self._render(
            "station.html",
            "../",
            station=station,
            before=before,
            after=after,
            neighbours=neighbours,
            failed=failed,
            **rf_table(content.rfs, failed),
            **content._asdict(),
        )

    def network(self) -> bytes:
        catalog, stations = self.catalog, self.stations
        results, remarks = network_figures.result_figures(stations), []
        if path := self._own_file("report.compare"):
            earlier = comparisons.with_earlier(stations, read_earlier_results(path), path.name)
            results += earlier
            if not earlier:
                remarks.append(f"No station with an answer here has one in {path.name}.")
        results += comparisons.with_other_settings(
            stations, *queries.other_results(catalog), queries.settings_used(catalog)
        )
        if not results:
            remarks.append("No answer has a measured Vp/Vs or an elevation to be plotted against.")
        ids = [each["station_id"] for each in stations]
        events, records = queries.event_rows(catalog), queries.event_records(catalog, ids)
        data = network_event_map(stations, events, records)
        data += network_figures.quality_figures(queries.rule_counts(catalog, ids))
        data += network_figures.availability_figures(stations, events, records)
        return self._render(
            "network.html",
            groups={"Results": results, "Data": data},
            remarks=remarks,
            skipped={
                "Files": outcomes.skipped_files(catalog),
                "Station-event pairs": outcomes.skipped_pairs(catalog),
            },
        )

    def analysis(self, page: Page, download: str) -> bytes:
        content = page.content(self.catalog, self.settings)
        content |= self._with_maps(content["figures"])
        return self._render(f"{page.name}.html", download=download, **content)

    def query(self, paths: Paths) -> bytes:
        content = query_content(self.catalog, self.stations, paths)
        return self._render("query.html", **content | self._with_maps(content["figures"]))

    def methods(self, provenance: Provenance) -> bytes:
        facts = methods_facts(self.catalog, self.settings, self.stations, provenance)
        return self._render("methods.html", **facts)


def _take_shared(figures: Sequence[Figure]) -> list[Any]:
    """Put numbers in place of the traces that figures share, and of their labels and links."""
    traces = [trace for figure in figures for trace in figure.spec["data"]]
    uses = Counter(map(id, traces))
    numbers: dict[Hashable, int] = {}
    shared: list[Any] = []

    def number(key: Hashable, value: Any) -> int:
        if key not in numbers:
            numbers[key] = len(shared)
            shared.append(value)
        return numbers[key]

    for trace in traces:
        for name in ("hovertext", "customdata"):
            if isinstance(trace.get(name), list):
                trace[name] = number(tuple(trace[name]), trace[name])
    for figure in figures:
        data = figure.spec["data"]
        data[:] = [number(id(trace), trace) if uses[id(trace)] > 1 else trace for trace in data]
    return shared


def _unless_absent(link: Any, pages: set[str]) -> Any:
    is_page = isinstance(link, str) and link.startswith("stations/")
    return None if is_page and link not in pages else link


def _fixed(value: float | None, decimals: int = 1) -> str:
    return "" if value is None else f"{value:z.{decimals}f}"


def _iso(time: float | None) -> str:
    return "" if time is None else (_EPOCH + timedelta(seconds=time)).isoformat()[:19]
