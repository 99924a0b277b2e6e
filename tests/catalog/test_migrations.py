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
    assert list(old.path.parent.glob("*.db")) == [old.path]
    with closing(sqlite3.connect(old.path)) as after:
        assert contents(after) == expected


def alter(study, script):
    with closing(sqlite3.connect(study.path)) as own:
        own.executescript(script)


def test_foreign_keys_to_keys_that_are_gone_stop_no_deletion(old, caplog):
    alter(
        old,
        """CREATE TABLE notes (s REFERENCES "Results"(stack_id) ON DELETE SET NULL, t CHECK (t));
        INSERT INTO notes SELECT stack_id, 1 FROM results;
        CREATE TABLE maps (p REAL CONSTRAINT k REFERENCES [phase_fits] ON DELETE CASCADE NOT NULL);
        INSERT INTO maps SELECT period_s FROM phase_fits;
        CREATE TABLE nodes (p, y, x,  -- a comment, with a comma
            FOREIGN KEY (p, y, x) REFERENCES phase_nodes DEFERRABLE INITIALLY DEFERRED, UNIQUE (p));
        CREATE TABLE checks (a, b, c, CONSTRAINT "my key" FOREIGN KEY (a, b, c)
            REFERENCES qc_checks (selection_id, rf_id, rule) ON UPDATE NO ACTION);
        INSERT INTO checks SELECT selection_id, rf_id, rule FROM qc_checks;""",
    )
    mine = {"notes": ["t"], "maps": ["p"], "checks": ["a", "b", "c"]}
    with closing(sqlite3.connect(old.path)) as own:
        expected = contents(own, mine)
    with opening.open_for_writing(old.path) as catalog:
        assert catalog.value("SELECT count(*) FROM notes JOIN results ON stack_id = s") == 2
        for table in ("results", "phase_fits", "stations"):
            catalog.execute(f"DELETE FROM {table}")
        assert contents(catalog.connection, mine) == expected
        assert catalog.value("SELECT count(s) FROM notes") == 0
        assert catalog.value("PRAGMA integrity_check") == "ok"
        for statement in ("INSERT INTO notes VALUES (NULL, 0)", "INSERT INTO maps VALUES (NULL)"):
            with pytest.raises(sqlite3.IntegrityError):
                catalog.execute(statement)
    assert "made again: the foreign key checks(a,b,c), the foreign key maps(p), the" in caplog.text


def test_rows_that_would_go_with_rfdbs_are_kept_in_a_copy(old, caplog):
    alter(old, "CREATE TABLE seen (rf REFERENCES rfs ON DELETE CASCADE); INSERT INTO seen SELECT 1")
    (taken := old.path.with_name("old.format1.db")).write_text("mine")
    with closing(sqlite3.connect(old.path)) as own:
        expected = contents(own)
    old.results()
    assert "seen(rf)" in caplog.text and "old.format1-2.db" in caplog.text
    with closing(sqlite3.connect(old.path.with_name("old.format1-2.db"))) as copy:
        assert contents(copy) == expected
    assert taken.read_text() == "mine"


def test_a_catalog_with_nothing_tied_to_it_is_not_copied(old, caplog):
    alter(old, "CREATE TABLE mine (station); CREATE INDEX quick ON rfs (snr)")
    old.results()
    assert list(old.path.parent.glob("*.db")) == [old.path] and "again" not in caplog.text


def test_an_upgrade_fires_no_trigger_and_names_what_no_longer_fits(old, caplog):
    alter(
        old,
        """CREATE TABLE mine (station, probability);
        CREATE VIEW both AS SELECT probability FROM mine JOIN station_results USING (station);
        CREATE TRIGGER guard BEFORE UPDATE ON rfs BEGIN SELECT RAISE(ABORT, 'no'); END;
        CREATE TRIGGER edit INSTEAD OF UPDATE ON station_results BEGIN SELECT 1; END;
        CREATE TRIGGER watch AFTER INSERT ON qc_checks BEGIN SELECT 1; END;""",
    )
    with old.database() as db:
        assert names(db.conn, "trigger") == ["guard", "edit"]
    assert "made again: the trigger watch, the view both." in caplog.text
    refusal = pytest.raises(RfdbError, match=r"refused a change \(no\).*the trigger guard")
    with refusal, opening.open_for_writing(old.path) as catalog:
        catalog.execute("UPDATE rfs SET snr = 0")


def test_the_database_can_be_read_but_not_written(old):
    with old.database() as db:
        assert isinstance(db, sqlite_utils.Database)
        assert [row["station"] for row in db["station_results"].rows] == ["BASIN", "ROCK"]
        db.execute("PRAGMA query_only = OFF")
        with pytest.raises(sqlite3.OperationalError, match="readonly"):
            db["decisions"].delete_where()
