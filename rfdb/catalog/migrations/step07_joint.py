"""Format 2: the tables of the joint inversion."""

from sqlite_utils import Database

from rfdb.catalog.migrations.changes import reserve_views

_TABLES = (
    """CREATE TABLE curve_files (
        id INTEGER PRIMARY KEY, locator TEXT NOT NULL, batch INTEGER NOT NULL,
        station TEXT NOT NULL, signature TEXT NOT NULL, inputs TEXT NOT NULL, arrays BLOB NOT NULL
    )""",
    """CREATE TABLE joint_chains (
        station_id INTEGER PRIMARY KEY REFERENCES stations ON DELETE CASCADE,
        inputs TEXT NOT NULL, curve TEXT NOT NULL, n_rf INTEGER NOT NULL,
        n_periods INTEGER NOT NULL, r_hat REAL, n_samples INTEGER, converged INTEGER NOT NULL,
        note TEXT NOT NULL, revision INTEGER, version TEXT, h_counts BLOB, samples BLOB
    )""",
    """CREATE TABLE joint_fits (
        station_id INTEGER PRIMARY KEY REFERENCES joint_chains ON DELETE CASCADE,
        inputs TEXT NOT NULL, h_km REAL NOT NULL, h_err_km REAL NOT NULL,
        h_alone_km REAL NOT NULL, vpvs REAL NOT NULL, vpvs_err REAL NOT NULL,
        vp_km_s REAL NOT NULL, vp_err_km_s REAL NOT NULL, cover_km REAL NOT NULL,
        rf_fit_percent REAL NOT NULL, dispersion_rms_km_s REAL NOT NULL, note TEXT NOT NULL,
        arrays BLOB NOT NULL
    )""",
    """CREATE TABLE joint_layers (
        station_id INTEGER NOT NULL REFERENCES joint_fits ON DELETE CASCADE, top_km REAL NOT NULL,
        bottom_km REAL NOT NULL, vs_km_s REAL NOT NULL, vs_err_km_s REAL NOT NULL,
        vp_km_s REAL NOT NULL, PRIMARY KEY (station_id, top_km)
    ) WITHOUT ROWID""",
)


def apply(db: Database) -> None:
    for table in _TABLES:
        db.execute(table)
    reserve_views(db, "joint_answers", "joint_results", "joint_models")
