"""An open catalog: reading it, and writing it in transactions.

Rare writes go through sqlite-utils, as `Catalog.db`. Those made for each file, record or station
are plain SQL, which is seven times faster. An idle command uses plain SQL too, since importing
sqlite-utils would double its time.
"""

import json
import sqlite3
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfdb.rows import Row

if TYPE_CHECKING:
    import sqlite_utils

Parameters = Sequence[Any] | Mapping[str, Any]


class Catalog:
    """An open catalog. Pass Python numbers, not NumPy's, which SQLite would store as blobs."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path = path
        self.folder = path.parent
        self.connection = connection

    @cached_property
    def db(self) -> "sqlite_utils.Database":
        """The same connection in sqlite-utils."""
        return as_database(self.connection)

    def execute(self, sql: str, parameters: Parameters = ()) -> sqlite3.Cursor:
        """Run one statement. Rows can be read by position or by column name."""
        return self.connection.execute(sql, parameters)

    def execute_many(self, sql: str, rows: Iterable[Parameters]) -> None:
        self.connection.executemany(sql, rows)

    def rows(self, sql: str, parameters: Parameters = ()) -> list[Row]:
        return [dict(row) for row in self.execute(sql, parameters)]

    def tuples(self, sql: str, parameters: Parameters = ()) -> list[tuple[Any, ...]]:
        """Plain tuples, which are the quickest rows to read and to send to a worker."""
        cursor = self.execute(sql, parameters)
        cursor.row_factory = None
        return cursor.fetchall()

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        """The first column of the first row, or None."""
        rows = self.execute(sql, parameters).fetchmany(1)
        return rows[0][0] if rows else None

    def insert(self, table: str, row: Mapping[str, Any]) -> int:
        """Insert one row and give its id. Table and column names must be rfdb's own."""
        return self.execute(_insert_sql(table, row), tuple(row.values())).lastrowid or 0

    def insert_many(self, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
        """Insert rows that all have the same keys."""
        if rows:
            names = list(rows[0])
            self.insert_tuples(table, names, [[row[name] for name in names] for row in rows])

    def insert_tuples(
        self, table: str, names: Sequence[str], rows: Sequence[Sequence[Any]]
    ) -> None:
        """Insert rows of these columns, one of which at least is not None."""
        if not rows:
            return
        # Python binds a None six times slower than a number, so empty columns are left to SQL.
        columns = [each if each.count(None) < len(rows) else () for each in zip(*rows, strict=True)]
        marks = ", ".join("?" if each else "NULL" for each in columns)
        values = zip(*filter(None, columns), strict=True)
        self.execute_many(f"INSERT INTO {table} ({', '.join(names)}) VALUES ({marks})", values)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All of the block is stored, or none. A nested block joins the outer one."""
        if self.connection.in_transaction:
            yield
            return
        if self.connection.total_changes:  # Not before, so that an idle run leaves the file alone.
            self.start_log()
        self.execute("BEGIN IMMEDIATE")
        try:
            yield
            self.connection.commit()
        except BaseException:
            self.connection.rollback()
            raise

    def start_log(self) -> None:
        """Write through the write-ahead log from now on, so that readers go on meanwhile."""
        try:
            self.connection.execute("PRAGMA journal_mode = WAL").fetchall()
        except sqlite3.OperationalError as error:
            # It cannot start while a query of this connection is half read; the next call may.
            if error.sqlite_errorcode != sqlite3.SQLITE_ERROR:
                raise

    def recall(self, key: str, default: Any = None) -> Any:
        """What `remember` stored under this key."""
        text = self.value("SELECT value FROM memory WHERE key = ?", [key])
        return default if text is None else json.loads(text)

    def remember(self, key: str, value: Any) -> None:
        """Keep a JSON value between runs. Writes nothing if it is unchanged."""
        self.execute(
            "INSERT INTO memory (key, value) VALUES (?, ?) ON CONFLICT (key) DO UPDATE "
            "SET value = excluded.value WHERE value != excluded.value",
            [key, json.dumps(value, sort_keys=True)],
        )


def as_database(connection: sqlite3.Connection) -> "sqlite_utils.Database":
    # sqlite-utils would load pandas, for half a second, only to learn the name of one type.
    hides_pandas = sys.modules.setdefault("pandas", None) is None  # type: ignore[arg-type]
    try:
        from sqlite_utils import Database
    finally:
        if hides_pandas:
            del sys.modules["pandas"]
    return Database(connection, execute_plugins=False)


def _insert_sql(table: str, columns: Iterable[str]) -> str:
    names = list(columns)
    return f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
