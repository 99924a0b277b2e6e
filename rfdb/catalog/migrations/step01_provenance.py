"""Format 2: each result records the revision of its method, and the version that made it."""

from sqlite_utils import Database

from rfdb.catalog.migrations.changes import add_columns

_TABLES = (
    *("files", "rfs", "selections", "stacks", "results", "velocity_fits", "ccp_volumes"),
    *("station_days", "paths", "phase_fits", "vs_fits"),
)


def apply(db: Database) -> None:
    for table in _TABLES:
        add_columns(db, table, "revision INTEGER", "version TEXT")
        unless_imported = "WHERE settings_id IS NOT NULL" if table == "rfs" else ""
        db.execute(f"UPDATE {table} SET revision = 1, version = '1.0.0' {unless_imported}")
    db.execute("CREATE INDEX rfs_by_revision ON rfs (revision)")
