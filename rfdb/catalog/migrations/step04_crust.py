"""Format 2: answers have probabilities and settings of their own, and stacks have structure."""

from sqlite_utils import Database

from rfdb.catalog.migrations.changes import add_columns, rebuild, reserve_views, retire_key

_RESULTS = """(
    stack_id INTEGER NOT NULL REFERENCES stacks ON DELETE CASCADE,
    settings_id INTEGER NOT NULL REFERENCES settings,
    peak_rank INTEGER, method TEXT, grade TEXT NOT NULL, t_ps_s REAL, h_km REAL, h_err_km REAL,
    vpvs REAL, vpvs_err REAL, neighbour_h_km REAL, neighbours TEXT NOT NULL, note TEXT NOT NULL,
    revision INTEGER, version TEXT,
    PRIMARY KEY (stack_id, settings_id)
)"""
_SEDIMENTS = """(
    stack_id INTEGER PRIMARY KEY REFERENCES stacks ON DELETE CASCADE,
    thickness_km REAL, thickness_err_km REAL, vp_km_s REAL, vs_km_s REAL, delay_s REAL,
    method TEXT, reliability TEXT, fit_percent REAL, reason TEXT
)"""
_LEADING_STACKS = """CREATE TABLE leading_stacks (
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    settings_id INTEGER NOT NULL REFERENCES settings,
    inputs TEXT NOT NULL, arrays BLOB NOT NULL, PRIMARY KEY (station_id, settings_id)
)"""
_NEW_COLUMNS = {
    "results": (
        *("correlation REAL", "probability REAL", "h_low_km REAL", "h_high_km REAL"),
        *("h_alone_km REAL", "doubts TEXT", "profile BLOB"),
    ),
    "sediments": ("ice_km REAL", "probability REAL"),
    "stacks": (
        *("dip_probability REAL", "dip_deg REAL", "dip_err_deg REAL", "dip_direction_deg REAL"),
        *("fast_axis_deg REAL", "fast_axis_err_deg REAL", "delay_s REAL", "delay_err_s REAL"),
        "structure_note TEXT",
    ),
}


def apply(db: Database) -> None:
    of_its_stack = "(SELECT stacks.settings_id FROM stacks WHERE stacks.id = earlier.stack_id)"
    retire_key(db, "results", successor="stacks (id)")
    rebuild(db, "results", _RESULTS, settings_id=of_its_stack)
    rebuild(db, "sediments", _SEDIMENTS)
    for table, columns in _NEW_COLUMNS.items():
        add_columns(db, table, *columns)
    db.execute(_LEADING_STACKS)
    reserve_views(db, "current_answers", "station_doubts", "station_structure")
    _split_settings(db)


def _split_settings(db: Database) -> None:
    """The view all_results shows the ids, so they stay with the answers. The stacks get copies."""
    db.execute(
        "INSERT INTO station_stages (station_id, stage, settings_id, inputs) "
        "SELECT station_id, 'answers', settings_id, '' FROM station_stages WHERE stage = 'stack'"
    )
    settings = db.table("settings")
    for row in list(settings.rows_where("stage = 'stack'")):
        settings.update(row["id"], {"stage": "answers"})
        ids = [settings.insert(row | {"id": None}).last_rowid, row["id"]]
        db.execute("UPDATE stacks SET settings_id = ? WHERE settings_id = ?", ids)
        db.execute(
            "UPDATE station_stages SET settings_id = ? WHERE settings_id = ? AND stage = 'stack'",
            ids,
        )
