"""Format 2: far-apart arrays have their own maps, and correlations may lack positions."""

from sqlite_utils import Database

from rfdb.catalog.migrations.changes import add_columns, rebuild, retire_key

_REBUILT = {
    "imported_correlations": """(
    id INTEGER PRIMARY KEY,
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    station_a TEXT NOT NULL, latitude_a REAL, longitude_a REAL,
    station_b TEXT NOT NULL, latitude_b REAL, longitude_b REAL,
    n_days REAL, checksum TEXT NOT NULL, delta_s REAL NOT NULL, samples BLOB NOT NULL
)""",
    "phase_fits": """(
    array_number INTEGER NOT NULL DEFAULT 1, period_s REAL NOT NULL,
    n_paths INTEGER NOT NULL, n_outliers INTEGER NOT NULL, grid_deg REAL NOT NULL,
    mean_km_s REAL NOT NULL, smoothing REAL NOT NULL, rms_before_s REAL NOT NULL,
    rms_s REAL NOT NULL, checker_correlation REAL,
    revision INTEGER, version TEXT,
    PRIMARY KEY (array_number, period_s)
)""",
    "phase_nodes": """(
    array_number INTEGER NOT NULL DEFAULT 1, period_s REAL NOT NULL,
    latitude REAL NOT NULL, longitude REAL NOT NULL, phase_km_s REAL NOT NULL,
    phase_err_km_s REAL NOT NULL, path_count INTEGER NOT NULL, resolution_km REAL NOT NULL,
    checker_in_percent REAL NOT NULL, checker_out_percent REAL NOT NULL,
    PRIMARY KEY (array_number, period_s, latitude, longitude),
    FOREIGN KEY (array_number, period_s) REFERENCES phase_fits ON DELETE CASCADE
) WITHOUT ROWID""",
}


def apply(db: Database) -> None:
    retire_key(db, "phase_fits")
    retire_key(db, "phase_nodes")
    for table, definition in _REBUILT.items():
        rebuild(db, table, definition)
    add_columns(db, "station_days", "remark TEXT NOT NULL DEFAULT ''")
    add_columns(db, "phase_fits", "note TEXT NOT NULL DEFAULT ''")
    add_columns(db, "paths", "array_number INTEGER DEFAULT 1")
    add_columns(db, "vs_fits", "array_number INTEGER NOT NULL DEFAULT 1", "moho_err_km REAL")
