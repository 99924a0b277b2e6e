"""Format 2: the 410 and the 660 of the CCP volume."""

from sqlite_utils import Database

from rfdb.catalog.migrations.changes import reserve_views

_PICKS = """CREATE TABLE ccp_zone_picks (
    latitude REAL NOT NULL, longitude REAL NOT NULL, d410_km REAL NOT NULL, d660_km REAL NOT NULL,
    thickness_km REAL NOT NULL, thickness_err_km REAL NOT NULL, hits INTEGER NOT NULL,
    d410_err_km REAL NOT NULL, d660_err_km REAL NOT NULL, is_array_mean INTEGER NOT NULL
)"""


def apply(db: Database) -> None:
    db.execute(_PICKS)
    reserve_views(db, "ccp_transition_zone")
