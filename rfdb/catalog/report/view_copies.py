"""Each public view as small SQLite files of its own, with none of the user's paths."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from rfdb.catalog.connection import Catalog
from rfdb.catalog.export.sharing import public_text
from rfdb.catalog.state import fingerprint

MOST_ROWS = 1_000_000  # A phone's browser has memory for no more.
MOST_EMPTY_PAIRS = 100_000  # These grow as stations times events, whatever was recorded.
_STATIONS_IN_PART = 64
_FREE_TEXT = ("note", "detail")
_NAMES_A_FILE = "path IS NOT NULL OR reason = 'unreadable'"
_SKIPPED = {
    "path": "CASE WHEN path IS NOT NULL THEN 'a file' END",
    "detail": f"CASE WHEN {_NAMES_A_FILE} THEN '' ELSE public_text(detail) END",
}


class ViewCopy(NamedTuple):
    content: bytes  # empty if the view has too many rows
    remark: str  # on the rows that were left out, or ''


def column_types(catalog: Catalog, view: str) -> dict[str, str]:
    return {row["name"]: row["type"] for row in catalog.execute(f"PRAGMA table_info({view})")}


def has_rows(catalog: Catalog, view: str) -> bool:
    return bool(catalog.value(f"SELECT EXISTS (SELECT 1 FROM {view})"))


def tables_read(catalog: Catalog, view: str) -> set[str]:
    """The tables and views on which a view rests."""
    found: set[str] = set()

    def note(action: int, table: str | None, *_: str | None) -> int:
        if action == sqlite3.SQLITE_READ and table:
            found.add(table)
        return sqlite3.SQLITE_OK

    catalog.connection.set_authorizer(note)
    try:
        catalog.execute(f"SELECT * FROM {view} LIMIT 0").close()
    finally:
        catalog.connection.set_authorizer(None)
    return found


def rf_parts(catalog: Catalog) -> dict[int, str]:
    """The numbers of the parts of `rf_summary`, each with a fingerprint of its stations' RFs.

    There are none if it has no rows, or too many.
    """
    parts, total = defaultdict(list), 0
    for station_id, n_rfs, *marks in catalog.tuples(
        "SELECT station_id, (SELECT count(*) FROM verdicts WHERE selection_id = chosen.id), "
        "settings_id, inputs, accepted_inputs, limits, network, station "
        "FROM current_selections AS chosen JOIN stations ON stations.id = station_id ORDER BY 1"
    ):
        parts[station_id // _STATIONS_IN_PART].append((n_rfs, *marks))
        total += n_rfs
    is_parted = 0 < total <= MOST_ROWS
    return {number: fingerprint(marks) for number, marks in parts.items() if is_parted}


def copy_view(catalog: Catalog, view: str, part: int | None = None) -> ViewCopy:
    """A database whose one table has the view's name and columns, and its rows or one part's."""
    types, where, remark = column_types(catalog, view), "", ""
    values = {name: f'"{name}"' for name in types} | {
        name: f"CASE WHEN {name} GLOB '*[/\\]*' THEN public_text({name}) ELSE {name} END"
        for name in _FREE_TEXT
        if name in types
    }
    if view == "skipped":
        values |= _SKIPPED
        if _count_empty_pairs(catalog) > MOST_EMPTY_PAIRS:
            where = "WHERE reason != 'no_data'"
            remark = "skipped lacks its no_data rows here, since they are very many."
    if part is not None:
        first = part * _STATIONS_IN_PART
        ids = f"id BETWEEN {first} AND {first + _STATIONS_IN_PART - 1}"
        where = f"WHERE (network, station) IN (SELECT network, station FROM stations WHERE {ids})"
    catalog.connection.create_function("public_text", 1, public_text, deterministic=True)
    query = f"SELECT {', '.join(values.values())} FROM {view} {where} LIMIT {MOST_ROWS + 1}"
    columns = ", ".join(f'"{name}" {kind}' for name, kind in types.items())
    # SQLite has had `serialize` by default since its version 3.36.
    copy = _copy_in_sqlite if hasattr(catalog.connection, "serialize") else _copy_in_python
    content, count = copy(catalog, view, columns, query)
    if count > MOST_ROWS:
        return ViewCopy(b"", f"{view} has over {MOST_ROWS:,} rows, too many for a browser.")
    return ViewCopy(content, remark)


def _copy_in_sqlite(catalog: Catalog, table: str, columns: str, query: str) -> tuple[bytes, int]:
    """The file and its number of rows, four times sooner than if each row passed through Python."""
    if not catalog.value("SELECT 1 FROM pragma_database_list WHERE name = 'copy'"):
        catalog.execute("ATTACH ':memory:' AS copy")  # A reader's transaction cannot detach it.
    with temporary_writes(catalog):
        catalog.execute("SAVEPOINT copying")
        try:
            catalog.execute(f"CREATE TABLE copy.{table} ({columns})")
            count = catalog.execute(f"INSERT INTO copy.{table} {query}").rowcount
            return catalog.connection.serialize(name="copy"), count
        finally:
            if catalog.connection.in_transaction:  # Some errors end it.
                catalog.execute("ROLLBACK TO copying")
                catalog.execute("RELEASE copying")


def _copy_in_python(catalog: Catalog, table: str, columns: str, query: str) -> tuple[bytes, int]:
    rows = catalog.execute(query)
    with TemporaryDirectory() as scratch:
        with closing(sqlite3.connect(path := Path(scratch) / "view.db")) as copy, copy:
            copy.execute(f"CREATE TABLE {table} ({columns})")
            marks = ", ".join("?" * len(rows.description))
            count = copy.executemany(f"INSERT INTO {table} VALUES ({marks})", rows).rowcount
        return path.read_bytes(), count


@contextmanager
def temporary_writes(catalog: Catalog) -> Iterator[None]:
    """Let even a reader make tables and views that are not in the catalog's file."""
    before = catalog.value("PRAGMA query_only")
    catalog.execute("PRAGMA query_only = OFF")
    try:
        yield
    finally:
        catalog.execute(f"PRAGMA query_only = {before}")


def _count_empty_pairs(catalog: Catalog) -> int:
    """About how many pairs of a station and an event have no record."""
    return catalog.value(
        "SELECT (SELECT count(*) FROM stations) * (SELECT count(*) FROM events) - count(*) "
        "FROM rfs JOIN station_stages USING (station_id, settings_id) WHERE stage = 'rf'"
    )


def row_marks(catalog: Catalog) -> tuple[int, ...]:
    """Change when rows are pruned or renumbered, which no result's fingerprint shows."""
    return catalog.tuples(
        "SELECT (SELECT max(id) FROM rfs), (SELECT max(id) FROM stacks), count(*) FROM results"
    )[0]


def places(catalog: Catalog) -> list[tuple[str, str, float | None, float | None]]:
    """The network, code, latitude and longitude of each station, and of each end of a path."""
    ends = catalog.tuples(
        "SELECT station_a, latitude_a, longitude_a FROM paths "
        "UNION SELECT station_b, latitude_b, longitude_b FROM paths"
    )
    found = {name.rpartition(".")[::2]: place for name, *place in ends}
    for network, code, *place in catalog.tuples(
        "SELECT network, station, latitude, longitude FROM stations"
    ):
        if place[0] is not None or (network, code) not in found:
            found[network, code] = place
    return [(*name, *place) for name, place in sorted(found.items())]
