"""Format 2: what P waves say of clocks, and an RF's checks in its verdict, not in a row each."""

from sqlite_utils import Database

from rfdb.catalog.migrations.changes import add_columns, reserve_views, retire_key

_STATEMENTS = (
    """CREATE TABLE clock_errors (
        station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
        settings_id INTEGER NOT NULL REFERENCES settings ON DELETE CASCADE,
        late_s REAL NOT NULL, n_events INTEGER NOT NULL, note TEXT NOT NULL,
        PRIMARY KEY (station_id, settings_id)
    )""",
    """CREATE TABLE qc_medians (
        selection_id INTEGER NOT NULL REFERENCES selections ON DELETE CASCADE,
        wave TEXT NOT NULL, inputs TEXT NOT NULL, arrays BLOB NOT NULL,
        PRIMARY KEY (selection_id, wave)
    )""",
    # JSON has no infinity.
    """UPDATE verdicts SET checks = (
        SELECT json_group_object(rule, max(min(value, 1e99), -1e99)) FROM qc_checks
        WHERE selection_id = verdicts.selection_id AND rf_id = verdicts.rf_id)""",
    """UPDATE selections SET limits = (
        SELECT json_group_object(rule, limit_value) FROM
        (SELECT DISTINCT rule, limit_value FROM qc_checks WHERE selection_id = selections.id))""",
)
_CHECKS_COLUMNS = {"selection_id", "rf_id", "rule", "value", "limit_value", "passed"}


def apply(db: Database) -> None:
    add_columns(db, "rfs", "p_sensor TEXT", "p_delay_s REAL", "surroundings INTEGER")
    add_columns(db, "verdicts", "checks TEXT")
    add_columns(db, "selections", "limits TEXT")
    for statement in _STATEMENTS:
        db.execute(statement)
    if db.table("qc_checks").columns_dict.keys() - _CHECKS_COLUMNS:  # A view cannot keep a user's.
        db.execute("CREATE TABLE qc_checks_of_format_1 AS SELECT * FROM qc_checks")
    retire_key(db, "qc_checks")
    db.execute("DROP TABLE qc_checks")
    reserve_views(db, "qc_checks")
