"""The catalog's format, and the named steps that lead to it from each earlier one.

A step is a file `stepNN_name.py` here, with a function `apply(db)` of a sqlite-utils Database.
Steps run in the order of their names, with foreign keys off and the user's triggers set aside. The
table `_sqlite_migrations` records them, and a released step is never edited. After the steps, every
view of rfdb's is made afresh from `schema.sql`, so a step only reserves the names of new views.
"""

import pkgutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from rfdb.errors import RfdbError
from rfdb.resources import resource_path

if TYPE_CHECKING:
    import sqlite_utils

APPLICATION_ID = 0x52464442  # "RFDB"
FORMAT_VERSION = 2
_NAME_IS_TAKEN = ("already exists", "duplicate column name", "there is already")
STEPS = sorted(each.name for each in pkgutil.iter_modules(__path__) if each.name.startswith("step"))


def checked_version(connection: sqlite3.Connection, path: Path) -> int:
    """The format of a catalog, 0 for an empty file. Refuses a stranger's file or a newer one."""
    if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        return 0
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise RfdbError(f"{path} is not an rfdb catalog: give --db another file name.")
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise RfdbError(
            f"{path} has format {version}, from a newer rfdb, and this one reads up to "
            f"{FORMAT_VERSION}: upgrade rfdb. The catalog was not changed."
        )
    return version


def is_current(connection: sqlite3.Connection, path: Path) -> bool:
    """Whether no step is pending. Every command asks, so this does without sqlite-utils."""
    if checked_version(connection, path) < FORMAT_VERSION:
        return False
    done = connection.execute("SELECT name FROM _sqlite_migrations WHERE migration_set = 'rfdb'")
    return {name for (name,) in done}.issuperset(STEPS)


def create_tables(connection: sqlite3.Connection) -> None:
    schema = resource_path("schema.sql").read_text(encoding="utf-8")
    connection.executescript(
        f"BEGIN IMMEDIATE; {schema}; PRAGMA application_id = {APPLICATION_ID};"
        f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
    )


def migrate(db: "sqlite_utils.Database", path: Path) -> None:
    """Apply the pending steps. Call inside a transaction, so that it is all or nothing."""
    with _without_triggers(db):
        _apply_steps(db, path)
        _renew_views(db)
    db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


@contextmanager
def _without_triggers(db: "sqlite_utils.Database") -> Iterator[None]:
    """They are all the user's. A step must not fire them, nor drop them with a table or view."""
    triggers = db.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
    for name, _ in triggers:
        db.execute('DROP TRIGGER "{}"'.format(name.replace('"', '""')))
    yield
    for _, statement in triggers:
        with suppress(sqlite3.OperationalError):  # Its table is now a view. The user is told.
            db.execute(statement)


def _apply_steps(db: "sqlite_utils.Database", path: Path) -> None:
    from sqlite_utils import Migrations

    migrations = Migrations("rfdb")
    for name in STEPS:
        migrations(name=name)(import_module(f"{__name__}.{name}").apply)
    try:
        migrations.apply(db)
    except sqlite3.OperationalError as error:
        if not any(words in str(error) for words in _NAME_IS_TAKEN):
            raise
        raise RfdbError(
            f"{path} cannot be upgraded, as rfdb now needs a name that you have used in it "
            f"({error}): rename yours, in any SQLite program. The catalog was not changed."
        ) from None


def _renew_views(db: "sqlite_utils.Database") -> None:
    """rfdb's views are made afresh from `schema.sql`. The user's own are left alone."""
    from sqlite_utils import Database

    with Database(memory=True, execute_plugins=False) as fresh:
        fresh.executescript(resource_path("schema.sql").read_text(encoding="utf-8"))
        for view in fresh.views:
            db.execute(f"DROP VIEW IF EXISTS {view.name}")
            db.execute(view.schema)
