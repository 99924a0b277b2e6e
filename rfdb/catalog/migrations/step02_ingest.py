"""Format 2: instrument responses, channels' positions, and records that name no network."""

from sqlite_utils import Database

from rfdb.catalog.migrations.changes import add_columns

_STATEMENTS = (
    """CREATE TABLE instrument_epochs (
        file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
        network TEXT NOT NULL, station TEXT NOT NULL, location TEXT NOT NULL, channel TEXT NOT NULL,
        start_time REAL, end_time REAL, gain REAL, response TEXT
    )""",
    "CREATE INDEX instrument_epochs_by_station ON instrument_epochs (station)",
    "CREATE INDEX instrument_epochs_by_file ON instrument_epochs (file_id)",
    """UPDATE spans SET any_network = 1
        WHERE station_id IN (SELECT id FROM stations WHERE network = '')""",
    "CREATE INDEX spans_without_band ON spans (station_id) WHERE length(channel) = 1",
    "CREATE INDEX spans_without_network ON spans (station_id) WHERE any_network",
    "CREATE INDEX spans_with_axes ON spans (station_id) WHERE header_azimuth_deg IS NOT NULL",
)


def apply(db: Database) -> None:
    add_columns(db, "channel_epochs", "response TEXT", "latitude REAL", "longitude REAL")
    add_columns(db, "spans", "any_network INTEGER NOT NULL DEFAULT 0")
    for statement in _STATEMENTS:
        db.execute(statement)
