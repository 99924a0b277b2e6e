"""Bring a site up to date with its catalog."""

from collections.abc import Callable, Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rfdb
from rfdb.catalog import overview, reporting
from rfdb.catalog.connection import Catalog
from rfdb.catalog.imaging import velocity_inputs
from rfdb.catalog.state import fingerprint, station_name
from rfdb.report import imaging
from rfdb.report.folder import SiteFolder, station_page
from rfdb.resources import resource_path
from rfdb.settings.values import Settings

if TYPE_CHECKING:
    from rfdb.report.pages import Pages

Row = dict[str, Any]
SYNTHETIC_NETWORK = "SY"  # The FDSN's code for synthetic seismograms.


def template_folders(catalog: Catalog) -> list[Path]:
    """The user's own templates come first."""
    return [catalog.folder / "rfdb-templates", resource_path("templates")]


def site_stations(catalog: Catalog) -> list[Row]:
    """Each station's result, with its name and the path of its page."""
    stations = reporting.station_rows(catalog)
    for station in stations:
        station["name"] = station_name(station["network"], station["station"])
        station["page"] = station_page(station["name"])
    return stations


def build_site(
    catalog: Catalog,
    settings: Settings,
    stations: list[Row],
    path: Path,
    track: Callable[[range, str], Iterable[int]],
) -> int:
    """Write the pages that are stale, and give their number."""
    folder, imaged = SiteFolder(path), imaging.fingerprint(catalog)
    frame = {
        "title": settings["report.title"],
        "authors": settings["report.authors"],
        "synthetic": any(each["network"] == SYNTHETIC_NETWORK for each in stations),
        "has_imaging": bool(imaged),
    }
    templates = [path for each in template_folders(catalog) for path in sorted(each.glob("*.html"))]
    look = fingerprint(frame, rfdb.__version__, [each.read_bytes() for each in templates])

    @cache
    def pages() -> "Pages":
        from rfdb.report.pages import Pages  # Slow to import, and often not needed.

        return Pages(catalog, settings, stations, frame, template_folders(catalog))

    wanted, analysed = set(), velocity_inputs(catalog)

    def write(name: str, inputs: Any, make: Callable[..., bytes], *arguments: Any) -> None:
        wanted.add(name)
        folder.write(name, fingerprint(look, inputs), lambda: make(pages(), *arguments))

    for asset in _assets():
        wanted.add(name := f"assets/{asset.name}")
        stat = asset.stat()
        folder.write(name, fingerprint(stat.st_size, stat.st_mtime_ns), asset.read_bytes)
    for row in track(range(len(stations)), "Station pages"):
        station, before, after = (stations[(row + step) % len(stations)] for step in (0, -1, 1))
        inputs = station, before["name"], after["name"], analysed.get(station["station_id"])
        write(station["page"], inputs, lambda p, *three: p.station(*three), station, before, after)
    own_files = [catalog.folder / settings[f"report.{key}"] for key in ("overlay", "compare")]
    stamps = [each.stat().st_mtime_ns for each in own_files if each.is_file()]
    whole = fingerprint(stations, settings.section("report"), stamps)
    write(
        "network.html",
        (whole, overview.skip_counts(catalog), reporting.other_results(catalog)),
        lambda p: p.network(),
    )
    write("methods.html", whole, lambda p: p.methods())
    if imaged:
        write("imaging.html", (whole, imaged), lambda p: p.imaging())
    write("index.html", (whole, catalog.recall("latest_change")), lambda p: p.index())
    folder.close(wanted)
    return folder.n_written


def _assets() -> list[Path]:
    plotly = find_spec("plotly")  # Found without importing it, which is slow.
    assert plotly is not None and plotly.origin is not None
    script = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return [script, *sorted((resource_path("templates") / "assets").iterdir())]
