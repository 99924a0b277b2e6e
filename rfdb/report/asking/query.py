"""The Query page: SQL in the browser, on a copy of each public view."""

import base64
import json
import re
import zlib
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from rfdb.analyses import ANALYSES
from rfdb.catalog.connection import Catalog
from rfdb.catalog.report import view_copies
from rfdb.catalog.report.public_views import public_views
from rfdb.catalog.state import fingerprint, station_name
from rfdb.report.asking.data_files import data_path, data_script
from rfdb.report.folder import SiteFile
from rfdb.report.plots import Figure
from rfdb.resources import resource_path
from rfdb.rows import Row

ENGINE = "sql-wasm-inline.js"
Paths = dict[str, dict[str, str]]  # by view, and by the name of each of its parts


def view_files(
    catalog: Catalog, common: Any, of_stations: Any, of_rfs: Any, of_analyses: Mapping[str, str]
) -> tuple[Paths, dict[str, SiteFile]]:
    """Where the copy of each view lies, and those files.

    The other arguments change with all views, with the stations' places, with the RFs' results, and
    with each analysis. A view that rests on analyses alone is not copied again for a new
    earthquake, and of `rf_summary` only the parts that have changed are.
    """
    everything = fingerprint(of_stations, of_rfs, of_analyses, view_copies.row_marks(catalog))
    paths: Paths = {}
    files = {}
    for view in (each.name for each in public_views()):
        read = view_copies.tables_read(catalog, view)
        own = [of_analyses[each.name] for each in ANALYSES if read & {*each.tables}]
        inputs = (of_stations, own) if own and "station_stages" not in read else everything
        parts = view_copies.rf_parts(catalog) if view == "rf_summary" else {}
        paths[view] = {}
        for part, marks in parts.items() or [(None, inputs)]:
            name, version = view if part is None else f"{view}.{part}", fingerprint(common, marks)
            paths[view][name] = path = data_path(name, version)
            files[path] = SiteFile(version, partial(_view_script, catalog, view, part, name))
    return paths, files


def _view_script(catalog: Catalog, view: str, part: int | None, name: str) -> bytes:
    content, remark = view_copies.copy_view(catalog, view, part)
    packed = base64.b64encode(zlib.compress(content, level=1)).decode() if content else None
    return data_script(name, {"packed": packed, "remark": remark})


def query_content(catalog: Catalog, stations: Sequence[Row], paths: Paths) -> Row:
    """For the template. Views that are empty are not described, nor are questions put to them."""
    views = [
        {
            "name": view.name,
            "row": view.row,
            "columns": {
                name: view.meanings.get(name, "")
                for name in view_copies.column_types(catalog, view.name)
            },
            "has_rows": view_copies.has_rows(catalog, view.name),
            "parts": list(paths[view.name]),
        }
        for view in public_views()
    ]
    empty = {each["name"] for each in views if not each["has_rows"]}
    if not stations:
        empty |= {"station_results", "skipped"}  # They say only that noise stations have no RFs.
    cookbook = json.loads((resource_path("templates") / "questions.json").read_bytes())
    questions = {
        words: sql for words, sql in cookbook.items() if not empty & {*re.findall(r"\w+", sql)}
    }
    pages = {each["name"]: each["page"] for each in stations}
    places = [
        [*place, pages.get(station_name(*place[:2]))] for place in view_copies.places(catalog)
    ]
    content = {"views": views, "paths": paths, "questions": questions, "places": places}
    return content | {"figures": _map(places)}


def _map(places: Sequence[Sequence[Any]]) -> list[Figure]:
    """The stations as grey dots, over which the page draws its rows."""
    import numpy as np

    from rfdb.earth.geodesy import centre, project_km
    from rfdb.report.maps.basemap import BaseMap
    from rfdb.report.plots import GREY, markers

    known = np.array([each[2:4] for each in places if each[2] is not None]).reshape(-1, 2).T
    if not known.size:
        return []
    origin = centre(known[0], known[1])
    xy_km = np.array(project_km(known[0], known[1], origin))
    margin_km = max(0.12 * np.ptp(xy_km, axis=1).max(), 5.0)
    bounds_km = np.c_[xy_km.min(axis=1) - margin_km, xy_km.max(axis=1) + margin_km]
    dots = markers(xy_km[0], xy_km[1], {"size": 4, "color": GREY}, hoverinfo="skip")
    margin = {"l": 55, "r": 85, "t": 28, "b": 30}
    spec = BaseMap(origin, bounds_km).plot([], [dots], height=440, margin=margin)
    caption = "Each row that has a position or names a station. Grey dots are the site's stations."
    return [Figure("The rows on the map", caption, spec)]
