"""The index of files, and dropping what was read from them."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from rfdb.catalog.connection import Catalog
from rfdb.catalog.ingest import events, stations

IF_MOVED = "If they or the catalog have moved, `rfdb run FOLDER` finds them in that folder."
_STATION_TABLES = ("spans", "station_epochs", "channel_epochs", "imported_traces")
_NOISE_TABLES = ("responses", "imported_correlations", "imported_velocities")
_READ_TABLES = (*_STATION_TABLES, *_NOISE_TABLES, "event_reports", "instrument_epochs")
_UNDER = "(path = :root OR (path > :prefix AND path < :beyond))"


class KnownFile(NamedTuple):
    id: int
    size_bytes: int
    seen_ns: int
    checksum: str
    dialect: str
    missing: bool


class Twin(NamedTuple):
    """A known file with the same content as another."""

    id: int
    path: str
    modified_ns: int
    dialect: str


def stored_path(catalog: Catalog, path: Path) -> str:
    """A path as the catalog keeps it. A link inside the catalog's folder is kept as a link."""
    real = path.resolve()
    linked = path.parent.resolve() / path.name
    if path.name != ".." and linked.is_relative_to(catalog.folder):
        real = real if real.is_relative_to(catalog.folder) else linked
    try:
        return Path(os.path.relpath(real, catalog.folder)).as_posix()
    except ValueError:  # on another drive
        return real.as_posix()


def absolute_path(catalog: Catalog, stored: str) -> str:
    return os.path.normpath(catalog.folder / stored)


def roots(catalog: Catalog) -> dict[str, str]:
    """The dialect given for each file or folder that was ingested."""
    return dict(catalog.execute("SELECT path, dialect FROM roots ORDER BY path").fetchall())


def add_root(catalog: Catalog, path: str, dialect: str) -> None:
    catalog.execute("INSERT OR REPLACE INTO roots (path, dialect) VALUES (?, ?)", [path, dialect])


def forget_root_if_empty(catalog: Catalog, root: str) -> bool:
    if any(True for _ in catalog.execute(f"SELECT 1 FROM files WHERE {_UNDER}", _under(root))):
        return False
    catalog.execute("DELETE FROM roots WHERE path = ?", [root])
    return True


def _under(root: str) -> dict[str, str]:
    if root == ".":
        return {"root": root, "prefix": "", "beyond": "\U0010ffff"}
    return {"root": root, "prefix": f"{root}/", "beyond": f"{root}0"}  # 0 follows / in ASCII


def known_files(catalog: Catalog, root: str) -> dict[str, KnownFile]:
    """By path, the files at or under a root."""
    cursor = catalog.connection.cursor()
    cursor.row_factory = None
    query = f"SELECT path, {', '.join(KnownFile._fields)} FROM files WHERE {_UNDER}"
    return {row[0]: KnownFile._make(row[1:]) for row in cursor.execute(query, _under(root))}


def known_checksums(catalog: Catalog, checksums: list[str]) -> set[str]:
    """Those of them that some file has."""
    query = "SELECT value FROM json_each(?) WHERE value IN (SELECT checksum FROM files)"
    return {row[0] for row in catalog.execute(query, [json.dumps(checksums)])}


def files_with_checksum(catalog: Catalog, checksum: str) -> list[Twin]:
    """The files with this content, by path."""
    query = f"SELECT {', '.join(Twin._fields)} FROM files WHERE checksum = ? ORDER BY path"
    return list(map(Twin._make, catalog.execute(query, [checksum])))


def unchanged_file(catalog: Catalog, file_id: int, checksum: str) -> Twin | None:
    """The file, if it had this content before."""
    query = f"SELECT {', '.join(Twin._fields)} FROM files WHERE id = ? AND checksum = ?"
    return next(map(Twin._make, catalog.execute(query, [file_id, checksum])), None)


def mark_path_tables(catalog: Catalog, folder: str) -> int:
    """Have the tables of path velocities in a folder read again, failed ones too. Counts them."""
    return catalog.execute(
        f"UPDATE files SET checksum = '' WHERE {_UNDER} AND checksum != '' AND NOT missing "
        "AND NOT instr(substr(path, length(:prefix) + 1), '/') "
        "AND id IN (SELECT file_id FROM imported_velocities "
        "  UNION SELECT file_id FROM file_problems WHERE reason = 'bad_table')",
        _under(folder),
    ).rowcount


def update_file(catalog: Catalog, file_id: int, **columns: object) -> None:
    assignments = ", ".join(f"{name} = ?" for name in columns)
    catalog.execute(f"UPDATE files SET {assignments} WHERE id = ?", [*columns.values(), file_id])


def mark_stations(catalog: Catalog, file_id: int) -> None:
    """Mark as changed the stations that a file tells of."""
    for table in _STATION_TABLES:
        rows = catalog.execute(f"SELECT station_id FROM {table} WHERE file_id = ?", [file_id])
        stations.mark_changed(catalog, {row[0] for row in rows})
    stations.mark_instrumented(catalog, file_id)


def clear_file(catalog: Catalog, file_id: int) -> None:
    """Drop all that was read from a file, and mark what depended on it."""
    mark_stations(catalog, file_id)
    if catalog.value("SELECT 1 FROM event_reports WHERE file_id = ?", [file_id]):
        events.mark_changed(catalog)
    for table in (*_READ_TABLES, "file_problems"):
        catalog.execute(f"DELETE FROM {table} WHERE file_id = ?", [file_id])


def is_removed(catalog: Catalog, file_id: int) -> bool:
    """Whether a person took this file's contribution out."""
    query = "SELECT 1 FROM file_problems WHERE file_id = ? AND reason = 'removed'"
    return bool(catalog.value(query, [file_id]))


def mark_missing(catalog: Catalog, paths: Iterable[str]) -> int:
    """Files that gave something keep their rows, and the rest are dropped. Counts the former."""
    gave = " OR ".join(f"EXISTS (SELECT 1 FROM {t} WHERE file_id = :id)" for t in _READ_TABLES)
    kept = 0
    for path in paths:
        file_id = catalog.value("SELECT id FROM files WHERE path = ?", [path])
        if file_id is None:
            continue  # It has turned up under another name.
        if catalog.value(f"SELECT {gave}", {"id": file_id}):
            update_file(catalog, file_id, missing=1)
            mark_stations(catalog, file_id)
            kept += 1
        elif not is_removed(catalog, file_id):
            catalog.execute("DELETE FROM files WHERE id = ?", [file_id])
    return kept


def drop_shadowed_spans(catalog: Catalog) -> None:
    """At changed stations, drop the spans of missing files whose samples another file holds."""
    shadowed = catalog.execute(
        "SELECT old.id, old.file_id FROM files AS gone "
        "CROSS JOIN spans AS old ON old.file_id = gone.id WHERE gone.missing "
        "AND (SELECT revision GLOB '[?]*' FROM stations WHERE id = old.station_id) AND ("
        " SELECT total(min(new.end_time, old.end_time) - max(new.start_time, old.start_time))"
        " FROM spans AS new CROSS JOIN files ON files.id = new.file_id"
        " WHERE new.station_id = old.station_id AND new.channel = old.channel"
        " AND new.location = old.location AND NOT files.missing"
        " AND new.start_time BETWEEN old.start_time - 32 * 86400 AND old.end_time"
        " AND new.end_time > old.start_time) > 0.9 * (old.end_time - old.start_time)"
    ).fetchall()
    for span_id, file_id in shadowed:
        catalog.execute("DELETE FROM spans WHERE id = ?", [span_id])
        update_file(catalog, file_id, checksum="")  # to be read afresh if it comes back
