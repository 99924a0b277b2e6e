"""Reading a catalog as if it held only some of its stations.

Temporary views stand in front of the tables, so that every query of every page is narrowed,
those of new analyses too, and the file is not touched.
"""

import json
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager
from functools import cache

from rfdb.catalog.access.opening import new_catalog
from rfdb.catalog.connection import Catalog
from rfdb.catalog.report.view_copies import places, temporary_writes
from rfdb.catalog.state import all_stations, station_name

# A node of a map is kept if one of the stations is its nearest, give or take this distance.
NODE_MARGIN_KM = 20.0
_FROM_NEIGHBOURS = "its own RFs add nothing: H is from its neighbours"


@contextmanager
def narrowed(catalog: Catalog, names: Collection[str]) -> Iterator[None]:
    """Within the block, the catalog has these stations, the paths between them and their nodes."""
    ids = ", ".join(str(each.id) for each in all_stations(catalog) if each.name in names)
    catalog.connection.create_function("is_near", 2, _is_near(catalog, names), deterministic=True)
    catalog.connection.create_function("unnamed", 2, _unnamed, deterministic=True)
    listed = json.dumps(sorted(names)).replace("'", "''")
    views = _views(ids, f"SELECT value FROM json_each('{listed}')")
    with temporary_writes(catalog):
        for name, query in views.items():
            catalog.execute(f"CREATE TEMP VIEW {name} AS {query}")
    try:
        yield
    finally:
        with temporary_writes(catalog):
            for name in views:
                catalog.execute(f"DROP VIEW IF EXISTS temp.{name}")


def _views(ids: str, names: str) -> dict[str, str]:
    """By name, what stands in for a table or a view. A stored view would read the whole tables."""
    views = {}
    with closing(new_catalog()) as new:
        query = "SELECT type, name, sql FROM sqlite_master WHERE type IN ('table', 'view')"
        for kind, name, sql in new.execute(query).fetchall():
            columns = [row[1] for row in new.execute(f"PRAGMA table_info({name})")]
            if kind == "view":
                views[name] = re.split(r"\sAS\s", sql, maxsplit=1)[1]
            elif name == "results":
                cleaned = {
                    name: f"unnamed({name}, doubts) AS {name}" for name in ("note", "doubts")
                }
                shown = (cleaned.get(each, each) for each in columns)
                views[name] = f"SELECT {', '.join(shown)} FROM main.results"
            elif condition := _condition(name, set(columns), ids, names):
                views[name] = f"SELECT * FROM main.{name} WHERE {condition}"
    return views


def _condition(table: str, columns: set[str], ids: str, names: str) -> str:
    """Which of a table's rows are kept; '' for all. The + keeps SQLite to its usual indexes."""
    own = {
        "stations": f"+id IN ({ids})",
        "paths": f"+station_a IN ({names}) AND +station_b IN ({names})",
        "dispersion": "path_id IN (SELECT id FROM paths)",
        "decisions": "station IS NULL OR station IN (SELECT station FROM stations)",
        "file_problems": "0",  # Nothing says whose they are.
        "events": "",
        "event_reports": "",
    }
    if table in own:
        return own[table]
    if keys := sorted(columns & {"station_id", "station_a_id", "station_b_id"}):
        return " AND ".join(f"+{key} IN ({ids})" for key in keys)
    if {"latitude", "longitude"} <= columns:
        return "latitude IS NULL OR is_near(latitude, longitude)"
    return ""


def _unnamed(text: str | None, doubts: str | None) -> str | None:
    """An answer's note or its doubts, without the names of the neighbours that gave it."""
    listed = dict(json.loads(doubts or "[]"))
    if not text or not (named := listed.get("from_neighbours")):
        return text
    escaped = json.dumps(named)[1:-1]
    return text.replace(named, _FROM_NEIGHBOURS).replace(escaped, _FROM_NEIGHBOURS)


def _is_near(catalog: Catalog, names: Collection[str]) -> Callable[[float, float], bool]:
    import numpy as np

    from rfdb.earth.geodesy import distance_km

    placed = [each for each in places(catalog) if each[2] is not None]
    is_own = np.array([station_name(*each[:2]) in names for each in placed], dtype=bool)
    latitudes, longitudes = np.array([each[2:] for each in placed]).reshape(-1, 2).T

    @cache
    def is_near(latitude: float, longitude: float) -> bool:
        away_km = distance_km(latitude, longitude, latitudes, longitudes)
        return bool(is_own.any() and away_km[is_own].min() <= away_km.min() + NODE_MARGIN_KM)

    return is_near
