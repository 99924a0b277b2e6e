"""Bring a site up to date with its catalog: what each file is made from, and so when it is stale.

With nothing to do this reads a row for each station, and imports nothing that draws.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import rfdb
from rfdb.analyses import ANALYSES
from rfdb.catalog.connection import Catalog
from rfdb.catalog.export.sharing import public_text, write_public_copy
from rfdb.catalog.report import queries
from rfdb.catalog.report.public_views import public_views
from rfdb.catalog.report.view_copies import places
from rfdb.catalog.state import fingerprint, station_name
from rfdb.errors import RfdbError
from rfdb.report.asking.data_files import data_path
from rfdb.report.asking.query import ENGINE, view_files
from rfdb.report.asking.section import section_script
from rfdb.report.contribution import Provenance
from rfdb.report.design import Design
from rfdb.report.drawing import Spread, StationPage, contents
from rfdb.report.folder import SiteFile, station_page, update_folder
from rfdb.report.user_files import own_file
from rfdb.resources import resource_path
from rfdb.rows import Row
from rfdb.settings.values import Settings

if TYPE_CHECKING:
    from rfdb.report.pages import Pages

SYNTHETIC_NETWORK = "SY"  # The FDSN's code for synthetic seismograms.
CATALOG_DOWNLOAD = "rfdb-catalog.db"
_NEIGHBOURS_SHOWN = 6


def site_stations(catalog: Catalog) -> list[Row]:
    """Each station's result, with its name and the path of its page."""
    stations = queries.station_rows(catalog)
    for station in stations:
        station["name"] = station_name(station["network"], station["station"])
        station["page"] = station_page(station["name"])
        station["note"] = public_text(station["note"])
    return stations


def build_site(
    catalog: Catalog,
    settings: Settings,
    stations: list[Row],
    path: Path,
    track: Callable[[Iterable[Any], str, int], Iterator[Any]],
    spread: Spread | None,
    provenance: Provenance,
    with_catalog: bool = False,
) -> int:
    """Write the pages that are stale, and give their number."""
    folders = [catalog.folder / "rfdb-templates", resource_path("templates")]
    assets, files = _assets(folders, [ENGINE] * settings["report.query"])
    with TemporaryDirectory() as scratch:
        if with_catalog:
            copy = partial(write_public_copy, catalog, Path(scratch) / CATALOG_DOWNLOAD)
            files[CATALOG_DOWNLOAD] = SiteFile(uuid4().hex, copy)  # It is always made afresh.
        download = CATALOG_DOWNLOAD if with_catalog else ""
        design, pages = _pages(catalog, settings, stations, folders, assets, download, provenance)
        files |= pages

        def made(names: list[str]) -> Iterator[bytes | Path]:
            return track(contents(catalog, design, files, names, spread), "Pages", len(names))

        try:
            return update_folder(path, files, made)
        except OSError as error:
            raise RfdbError(
                f"The site cannot be written to {path} ({error.strerror}): check the disk and the "
                "permissions, or give --site another folder."
            ) from error


def _pages(
    catalog: Catalog,
    settings: Settings,
    stations: list[Row],
    folders: list[Path],
    assets: Row,
    download: str,
    provenance: Provenance,
) -> tuple[Design, dict[str, SiteFile]]:
    parts = {each.name: each.load("report").CONTRIBUTION for each in ANALYSES}
    versions = {name: part.version(catalog, settings) for name, part in parts.items()}
    extras = {name: part.page for name, part in parts.items() if part.page and versions[name]}
    networks = {each["network"] for each in stations} | queries.path_networks(catalog)
    lone = next((name for name, extra in extras.items() if extra.stands_alone), None)
    if lone and not any(each["n_rf"] or each["n_rejected"] for each in stations):
        stations = []  # That analysis is then all that there is to show, and is the overview.
    menu = [("Network", "network"), *((each.label, each.name) for each in extras.values())]
    menu = (menu if stations else []) + [("Query", "query")] * settings["report.query"]
    frame = {
        "title": settings["report.title"],
        "authors": settings["report.authors"],
        "synthetic": SYNTHETIC_NETWORK in networks,
        "assets": assets,
        "menu": [("Overview", "index"), *menu, ("Methods", "methods")],
        "has_rfs": bool(stations),
        "narrowed": provenance.narrowed,
    }
    # Users' own copies of earlier templates read these.
    frame |= {f"has_{p.page.name}": name in extras for name, p in parts.items() if p.page}
    sources = [path for each in folders for path in sorted(each.rglob("*.html"))]
    sources += [resource_path("templates") / "questions.json"]
    sources += sorted(Path(__file__).parent.rglob("*.py"))
    version = fingerprint(frame, rfdb.__version__, [*map(_checksum, sources)])
    design = Design(version, tuple(folders), frame, settings)

    @cache
    def pages() -> "Pages":
        from rfdb.report.pages import Pages  # Slow to import, and often not needed.

        return Pages(catalog, design, stations)

    def page(kind: str, inputs: Any, *arguments: Any) -> SiteFile:
        return SiteFile(fingerprint(version, inputs), lambda: getattr(pages(), kind)(*arguments))

    files, answers = {}, {each["name"]: (each["grade"], each["h_km"]) for each in stations}
    of_stations = [part.station_versions(catalog) for part in parts.values()]
    for row, station in enumerate(stations):
        before, after = (stations[(row + step) % len(stations)] for step in (-1, 1))
        near = [
            (*each, *answers[each[0]]) for each in queries.neighbours(station) if each[0] in answers
        ][:_NEIGHBOURS_SHOWN]
        analysed = [each.get(station["station_id"]) for each in of_stations]
        inputs = station, before["name"], after["name"], near, analysed
        source = StationPage(station, before, after, near)
        files[station["page"]] = SiteFile(fingerprint(version, inputs), source)
    results = fingerprint([file.version for file in files.values()])
    overlay, compare = (
        _stamp(catalog, settings[f"report.{key}"]) for key in ("overlay", "compare")
    )
    described = results, versions, settings.differences(), queries.decision_counts(catalog)
    files["methods.html"] = page("methods", (described, provenance), provenance)
    skipped, others = queries.skipped_version(catalog), queries.other_results(catalog)
    if settings["report.query"]:
        common = fingerprint(version, public_views())
        of_rfs = results, skipped, others
        paths, copies = view_files(catalog, common, places(catalog), of_rfs, versions)
        files |= copies | {"query.html": page("query", (paths, overlay), paths)}
    if lone and not stations:
        return design, files | {
            "index.html": page(
                "analysis", (versions[lone], overlay, download), extras[lone], download
            )
        }
    files["network.html"] = page("network", (results, compare, skipped, others))
    for name, extra in extras.items():
        shown = sorted(answers) if extra.stands_alone else results
        files[f"{extra.name}.html"] = page("analysis", (shown, versions[name], overlay), extra, "")
    maps = settings["report.map_grades"], settings["report.grid_cells"], overlay, versions
    latest = catalog.recall("latest_change")
    stacks = data_path("stacks", results)
    files[stacks] = SiteFile(results, partial(section_script, catalog, stations))
    files["index.html"] = page("index", (results, maps, latest, download), download, stacks)
    return design, files


def _stamp(catalog: Catalog, given: str) -> tuple[str, str]:
    path = own_file(catalog, given)
    return given, _checksum(path) if path.is_file() else ""


def _checksum(path: Path) -> str:
    return f"{zlib.crc32(path.read_bytes()):08x}"


def _assets(folders: list[Path], optional: list[str]) -> tuple[dict[str, str], dict[str, SiteFile]]:
    """Where each asset goes, and those files. The user's own replace rfdb's.

    Scripts and styles are named by their content, so that neither a killed build nor a browser's
    cache pairs a page with those of another version.
    """
    found = [resource_path("templates") / "vendor" / name for name in ("plotly.min.js", *optional)]
    found += [path for each in reversed(folders) for path in sorted(each.glob("assets/[!.]*"))]
    paths, files = {}, {}
    for name, path in {path.name: path for path in found if path.is_file()}.items():
        version = _checksum(path)
        is_code = path.suffix in (".js", ".css")
        paths[name] = f"assets/{path.stem}.{version}{path.suffix}" if is_code else f"assets/{name}"
        files[paths[name]] = SiteFile(version, path.read_bytes)
    return paths, files
