"""Opening a catalog to read or to write, in today's format, with SQLite's errors put into words."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from rfdb.catalog import migrations, user_tables
from rfdb.catalog.access.lock import writer_lock
from rfdb.catalog.access.upgrading import minding_additions
from rfdb.catalog.access.waiting import connect
from rfdb.catalog.connection import Catalog, as_database
from rfdb.errors import RfdbError

_CAUSES = {
    "NOTADB": "is not an rfdb catalog: give --db another file name",
    "FULL": "cannot grow, as the disk is full: free some space and run again; nothing is lost",
    "IOERR": "could not be read or written: check that the disk is not full, and run again",
    "CORRUPT": "is damaged: restore a copy, or run again from the data with another --db",
    "BUSY": "is locked by another program: close it and run again",
    "READONLY": "cannot be written: check the permissions of the file and its folder",
    "CANTOPEN": "cannot be opened: check the permissions of the file and its folder",
}


@contextmanager
def open_for_reading(path: Path) -> Iterator[Catalog]:
    """One consistent view of a catalog, which can be had during a run."""
    with _explained_errors(path), closing(connect_for_reading(path)) as connection:
        connection.row_factory = sqlite3.Row
        catalog = Catalog(path, connection)
        catalog.execute("BEGIN")
        try:
            yield catalog
        finally:
            _fold_log(catalog)  # A writer that ended during this reading could not.


@contextmanager
def open_for_worker(path: Path) -> Iterator[Catalog]:
    """A second, read-only connection to a catalog that this command has open for writing."""
    with _explained_errors(path), closing(connect(path, "mode=ro")) as connection:
        connection.row_factory = sqlite3.Row
        connection.execute("BEGIN")
        yield Catalog(path, connection)


def connect_for_reading(path: Path, strictly: bool = False) -> sqlite3.Connection:
    """A connection that writes nothing, to the catalog in today's format.

    One of an earlier format is upgraded first, or a temporary copy is if it is read-only. Unless
    `strictly`, the file is opened for writing where allowed, so that its log can be tidied away.
    """
    if not path.exists():
        raise RfdbError(_missing(path))
    with _explained_errors(path):
        is_current = _is_current(path)
        if not is_current and not _is_writable(path):
            connection = _upgraded_copy(path)
        else:
            if not is_current:
                with open_for_writing(path):
                    pass
            connection = connect(path, _reading_mode(path, strictly))
        connection.execute("PRAGMA query_only = ON")
    return connection


def _upgraded_copy(path: Path) -> sqlite3.Connection:
    copy = sqlite3.connect("", isolation_level=None)  # SQLite removes this file when it is closed.
    with closing(connect(path, _reading_mode(path))) as original:
        original.backup(copy)
    _upgrade(Catalog(path, copy))
    return copy


def _upgrade(catalog: Catalog) -> None:
    if not migrations.checked_version(catalog.connection, catalog.path):
        migrations.create_tables(catalog.connection)
    if not migrations.is_current(catalog.connection, catalog.path):
        with catalog.transaction():
            migrations.migrate(catalog.db, catalog.path)


@contextmanager
def open_for_writing(path: Path, create: bool = False) -> Iterator[Catalog]:
    """The catalog, created or upgraded as need be, once no other rfdb is writing to it."""
    if not path.exists() and not create:
        raise RfdbError(_missing(path))
    with _explained_errors(path):
        if path.exists():
            _is_current(path, create)  # A stranger's file is refused before anything is written.
        path.parent.mkdir(parents=True, exist_ok=True)
        if not _is_writable(path):
            raise RfdbError(f"{path} {_CAUSES['READONLY']}, or work on a copy.")
        with writer_lock(path), closing(connect(path, "mode=rwc")) as connection:
            connection.row_factory = sqlite3.Row
            catalog = Catalog(path, connection)
            catalog.execute("PRAGMA synchronous = NORMAL")
            catalog.execute("PRAGMA cache_size = -32000")
            # Checkpoints are made rare, as each waits for the disk.
            catalog.execute("PRAGMA wal_autocheckpoint = 8000").fetchall()
            try:
                if 0 < migrations.checked_version(connection, path) < migrations.FORMAT_VERSION:
                    with closing(new_catalog()) as new, minding_additions(catalog, new):
                        _upgrade(catalog)
                else:
                    _upgrade(catalog)
                catalog.execute("PRAGMA foreign_keys = ON")
                yield catalog
            except (sqlite3.IntegrityError, sqlite3.OperationalError) as error:
                connection.rollback()
                if _cause(error) is None and (sentence := _users_part(catalog, error)):
                    raise RfdbError(f"{sentence} Finished work is kept.") from error
                raise
            finally:
                _fold_log(catalog)


def new_catalog(path: Path | str = ":memory:") -> sqlite3.Connection:
    """A catalog with rfdb's tables and nothing in them. No lock is taken."""
    connection = sqlite3.connect(path, isolation_level=None)
    _upgrade(Catalog(Path(path), connection))
    return connection


def user_obstacles(catalog: Catalog) -> str:
    """A sentence on the user's foreign keys that stand in rfdb's way, or ''."""
    with closing(new_catalog()) as new:
        return user_tables.obstacles(catalog.db, as_database(new))


def _users_part(catalog: Catalog, error: sqlite3.Error) -> str:
    """A sentence on what the user has added that may have caused an error, or ''."""
    if "FOREIGN KEY" in str(error) and (sentence := user_obstacles(catalog)):
        return sentence
    with closing(new_catalog()) as new:
        tied = ", ".join(sorted(user_tables.ties(catalog.connection, new)))
    return tied and (
        f"{catalog.path} refused a change ({error}). The cause may be what you have tied to "
        f"rfdb's tables: {tied}. Mend or drop it, in any SQLite program."
    )


def _fold_log(catalog: Catalog) -> None:
    """Leave write-ahead mode, in which even a reader must write beside the file.

    This fails while another connection is open; the last rfdb to close does it.
    """
    with suppress(sqlite3.Error):
        catalog.connection.rollback()
        catalog.connection.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE")


def _is_writable(path: Path) -> bool:
    return os.access(path.parent, os.W_OK) and (os.access(path, os.W_OK) or not path.exists())


def _reading_mode(path: Path, strictly: bool = False) -> str:
    if _is_writable(path):
        return "mode=ro" if strictly else "mode=rw"
    if Path(f"{path}-wal").exists():
        return "mode=ro"
    with path.open("rb") as file:
        left_in_wal_mode = file.read(19)[18:] == b"\x02"
    return "immutable=1" if left_in_wal_mode else "mode=ro"


def _is_current(path: Path, may_be_empty: bool = False) -> bool:
    if path.is_dir():
        raise RfdbError(f"{path} is a folder, not an rfdb catalog: give --db a file name.")
    with closing(connect(path, _reading_mode(path))) as connection:
        if not may_be_empty and not migrations.checked_version(connection, path):
            raise RfdbError(
                f"{path} is empty: restore it from a copy, or fill it with `rfdb run PATH`."
            )
        return migrations.is_current(connection, path)


def _missing(path: Path) -> str:
    return f"There is no catalog at {path}: make one with `rfdb run PATH`, or name yours with --db."


@contextmanager
def _explained_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if (cause := _cause(error)) is None:
            raise
        raise RfdbError(f"{path} {cause}.") from error


def _cause(error: sqlite3.Error) -> str | None:
    """In words, if it lies with the file or the disk."""
    return _CAUSES.get(getattr(error, "sqlite_errorname", "SQLITE_").split("_")[1])
