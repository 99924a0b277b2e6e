import pytest

from rfdb.catalog import versions
from rfdb.catalog.connection import open_for_reading, open_for_writing


@pytest.fixture
def old_catalog(tmp_path, monkeypatch):
    path = tmp_path / "catalog.db"
    with open_for_writing(path, create=True) as catalog:
        catalog.remember("kept", 7)
    monkeypatch.setattr(versions, "FORMAT_VERSION", versions.FORMAT_VERSION + 1)
    return path


def add_column(db):
    db.table("memory").add_column("added", int)


def test_an_older_catalog_is_migrated_when_opened(old_catalog, monkeypatch):
    monkeypatch.setitem(versions.MIGRATIONS, versions.FORMAT_VERSION - 1, add_column)
    with open_for_reading(old_catalog) as catalog:
        assert catalog.rows("SELECT * FROM memory") == [
            {"key": "kept", "value": "7", "added": None}
        ]
        assert catalog.value("PRAGMA user_version") == versions.FORMAT_VERSION


def test_a_migration_that_fails_changes_nothing(old_catalog, monkeypatch):
    def broken(db):
        add_column(db)
        raise ZeroDivisionError

    monkeypatch.setitem(versions.MIGRATIONS, versions.FORMAT_VERSION - 1, broken)
    with pytest.raises(ZeroDivisionError), open_for_reading(old_catalog):
        pass
    monkeypatch.undo()
    with open_for_reading(old_catalog) as catalog:
        assert catalog.rows("SELECT * FROM memory") == [{"key": "kept", "value": "7"}]
