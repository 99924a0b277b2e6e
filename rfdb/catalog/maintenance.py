"""Checking a catalog, pruning it, and taking things out of it."""

from contextlib import closing

from rfdb.catalog.access.opening import new_catalog
from rfdb.catalog.connection import Catalog, as_database
from rfdb.catalog.ingest import events, files
from rfdb.wording import counted

_MOST_LISTED = 5
# Each counts the rows that break a rule which the schema cannot state.
_RULES = {
    "RFs without samples": "SELECT count(*) FROM rfs WHERE reason IS NULL "
    "AND id NOT IN (SELECT rf_id FROM rf_traces)",
    "RFs without a slowness or a time axis": "SELECT count(*) FROM rfs WHERE reason IS NULL "
    "AND NOT coalesce(slowness_s_km >= 0 AND delta_s > 0 AND start_s IS NOT NULL, 0)",
    "RFs with samples of the wrong length": "SELECT count(*) FROM rf_traces WHERE "
    "length(radial) = 0 OR length(radial) % 4 OR length(transverse) != length(radial)",
    "results with a grade that does not fit the depth": "SELECT count(*) FROM results "
    "WHERE (grade = 'X') != (h_km IS NULL)",
}
_OF_STATION = ("spans", "station_epochs", "channel_epochs", "imported_traces")


def faults(catalog: Catalog) -> list[str]:
    """What is wrong with a catalog, in words."""
    found = [row[0] for row in catalog.execute(f"PRAGMA integrity_check({_MOST_LISTED})")]
    if found != ["ok"]:
        return [" ".join(each.split()) for each in found]
    with closing(new_catalog()) as new:  # The user's own tables are not rfdb's to judge.
        tables = as_database(new).table_names()
    checks = (catalog.execute(f"PRAGMA foreign_key_check({table})") for table in tables)
    orphans = {(row[0], row[2]) for rows in checks for row in rows}
    found = [f"rows of {table} refer to {other} that are gone" for table, other in sorted(orphans)]
    return found + [counted(n, rule) for rule, sql in _RULES.items() if (n := catalog.value(sql))]


def indexed_files(catalog: Catalog) -> list[tuple[str, int, int]]:
    """The path, size and time of each file, as last seen."""
    return catalog.execute("SELECT path, size_bytes, seen_ns FROM files").fetchall()


def prune(catalog: Catalog) -> dict[str, int]:
    """Drop what no station's last settings use. Gives the rows dropped from each table."""

    def unused(table: str) -> str:
        return (
            "settings_id IS NOT NULL AND NOT EXISTS (SELECT 1 FROM station_stages AS last WHERE "
            f"last.station_id = {table}.station_id AND last.settings_id = {table}.settings_id)"
        )

    of_stations = ("stacks", "leading_stacks", "selections", "orientations")
    conditions = {table: unused(table) for table in of_stations}
    conditions["results"] = (
        "(stack_id, settings_id) NOT IN (SELECT stack_id, settings_id FROM current_answers)"
    )
    # After an interrupted run, the selection on show may still be of the earlier RFs.
    conditions["rfs"] = f"{unused('rfs')} AND id NOT IN (SELECT rf_id FROM verdicts)"
    conditions["array_sources"] = "settings_id NOT IN (SELECT settings_id FROM station_stages)"
    conditions["settings"] = " AND ".join(
        f"id NOT IN (SELECT settings_id FROM {table} WHERE settings_id IS NOT NULL)"
        for table in (*conditions, "station_stages")
    )
    catalog.start_log()
    with catalog.transaction():
        return {
            table: catalog.execute(f"DELETE FROM {table} WHERE {condition}").rowcount
            for table, condition in conditions.items()
        }


def compact(catalog: Catalog) -> None:
    """Give the free space back to the disk."""
    catalog.execute("VACUUM")


def remove_station(catalog: Catalog, station_id: int, detail: str) -> None:
    sources = (f"SELECT file_id FROM {table} WHERE station_id = :id" for table in _OF_STATION)
    _note_removal(catalog, " UNION ".join(sources), station_id, detail)
    catalog.execute("DELETE FROM stations WHERE id = ?", [station_id])


def remove_event(catalog: Catalog, event_id: int, detail: str) -> None:
    sources = "SELECT DISTINCT file_id FROM event_reports WHERE event_id = :id"
    _note_removal(catalog, sources, event_id, detail)
    events.forget_event(catalog, event_id)


def gave_data(catalog: Catalog, path: str) -> bool:
    """Whether a file, by its stored path, was read without any problem."""
    query = "SELECT 1 FROM files WHERE path = ? AND id NOT IN (SELECT file_id FROM file_problems)"
    return bool(catalog.value(query, [path]))


def drop_file(catalog: Catalog, file_id: int) -> None:
    """Forget a file altogether, with all that was read from it."""
    files.clear_file(catalog, file_id)
    catalog.execute("DELETE FROM files WHERE id = ?", [file_id])


def _note_removal(catalog: Catalog, file_ids: str, row_id: int, detail: str) -> None:
    """The note tells ingest which files to read again if the removal is undone."""
    catalog.execute(
        "INSERT INTO file_problems (file_id, reason, detail) "
        f"SELECT file_id, 'removed', :detail FROM ({file_ids})",
        {"id": row_id, "detail": detail},
    )
