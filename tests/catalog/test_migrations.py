import sqlite3
from contextlib import closing

import pytest
import sqlite_utils

from rfdb import RfdbError, Study
from rfdb.catalog import migrations
from rfdb.catalog.access import opening
from tests.catalog.test_formats import contents, names, restored


@pytest.fixture
def old(tmp_path):
    with restored(1, tmp_path / "old.db"):
        return Study(tmp_path / "old.db")


def test_each_step_is_recorded_by_name(old):
    with old.database() as db:
        assert [row["name"] for row in db["_sqlite_migrations"].rows] == migrations.STEPS
        assert db.execute("PRAGMA user_version").fetchone() == (migrations.FORMAT_VERSION,)


def test_a_migration_that_fails_changes_nothing(old, monkeypatch):
    with closing(sqlite3.connect(old.path)) as before:
        expected = contents(before)
    monkeypatch.setattr(migrations, "_renew_views", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        old.results()
    with closing(sqlite3.connect(old.path)) as after:
        assert contents(after) == expected
        assert after.execute("PRAGMA user_version").fetchone() == (1,)


def test_a_read_only_catalog_of_an_earlier_format_opens_unchanged(old, monkeypatch):
    monkeypatch.setattr(opening, "_is_writable", lambda _: False)
    before = old.path.read_bytes()
    assert list(old.results().station) == ["BASIN", "ROCK"]
    assert old.status().holdings["stations"] == 2
    assert old.path.read_bytes() == before


def test_the_users_own_tables_and_views_outlive_a_migration(old):
    with closing(sqlite3.connect(old.path)) as own:
        own.executescript(
            "CREATE TABLE mine (x); INSERT INTO mine VALUES (7);"
            "CREATE VIEW thick AS SELECT station FROM station_results WHERE h_km > 20;"
            "CREATE VIEW broken AS SELECT * FROM dropped_long_ago"
        )
    assert list(old.sql("SELECT x FROM mine").x) == [7]
    assert len(old.sql("SELECT * FROM thick")) == 2


def test_the_users_columns_indexes_and_triggers_outlive_a_migration(old):
    with closing(sqlite3.connect(old.path)) as own:
        tables = names(own, "table")
        for table in tables:
            own.executescript(
                f"ALTER TABLE {table} ADD COLUMN [my note] TEXT DEFAULT 'none';"
                f"UPDATE {table} SET [my note] = 'seen';"
            )
        own.executescript(
            "CREATE INDEX my_index ON results (h_km);"
            "CREATE TRIGGER my_trigger AFTER DELETE ON phase_fits BEGIN SELECT 1; END"
        )
    tables[tables.index("qc_checks")] = "qc_checks_of_format_1"
    with old.database() as db:
        assert [each for each in tables if not db[each].count_where("[my note] = 'seen'")] == []
        assert "my_index" in names(db.conn, "index")
        assert names(db.conn, "trigger") == ["my_trigger"]


@pytest.mark.parametrize(
    ("statement", "name"),
    [
        ("CREATE VIEW station_doubts AS SELECT 7", "station_doubts"),
        ("CREATE TABLE joint_results (x)", "joint_results"),
        ("ALTER TABLE results ADD COLUMN probability", "probability"),
    ],
)
def test_a_name_that_the_user_has_taken_stops_the_migration(old, statement, name):
    with closing(sqlite3.connect(old.path)) as own:
        own.execute(statement)
        expected = contents(own)
    with pytest.raises(RfdbError, match=f"{name}.*rename yours"):
        old.results()
    with closing(sqlite3.connect(old.path)) as after:
        assert contents(after) == expected


def test_the_database_can_be_read_but_not_written(old):
    with old.database() as db:
        assert isinstance(db, sqlite_utils.Database)
        assert [row["station"] for row in db["station_results"].rows] == ["BASIN", "ROCK"]
        db.execute("PRAGMA query_only = OFF")
        with pytest.raises(sqlite3.OperationalError, match="readonly"):
            db["decisions"].delete_where()
