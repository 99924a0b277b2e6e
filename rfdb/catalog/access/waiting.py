"""Waiting for another program's lock on the catalog: aloud, and so that Ctrl-C stops it."""

import logging
import sqlite3
import time
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

WAIT_S = 60.0
_TURN_S = 0.25  # SQLite hears no Ctrl-C while it waits, so it waits in short turns.
_QUIET_S = 1.0
_log = logging.getLogger(__name__)


def connect(path: PurePath, mode: str) -> sqlite3.Connection:
    """`mode` is the query of SQLite's URI, such as mode=ro."""
    uri = path.as_uri()
    if not uri.startswith("file:///"):  # A Windows share: SQLite takes the server in the path.
        uri = uri.replace("file://", "file:////", 1)
    connection = sqlite3.connect(
        f"{uri}?{mode}", uri=True, isolation_level=None, timeout=_TURN_S, factory=_PatientConnection
    )
    connection.path = path
    return connection


class _PatientConnection(sqlite3.Connection):
    """A statement that meets a lock has done nothing, so it is simply tried again."""

    path: PurePath

    def execute(self, *arguments: Any) -> sqlite3.Cursor:
        return self.patiently(super().execute, *arguments)

    def commit(self) -> None:
        self.patiently(super().commit)

    def cursor(self, *_: Any) -> Any:
        return super().cursor(_PatientCursor)

    def executemany(self, *arguments: Any) -> sqlite3.Cursor:
        if self.in_transaction:
            return super().executemany(*arguments)
        self.execute("BEGIN IMMEDIATE")  # Half of the rows could not be tried again.
        try:
            cursor = super().executemany(*arguments)
            self.commit()
        except BaseException:
            self.rollback()
            raise
        return cursor

    def patiently(self, action: Callable[..., Any], *arguments: Any) -> Any:
        began, has_told = None, False
        while True:
            try:
                return action(*arguments)
            except sqlite3.OperationalError as error:
                began = began or time.monotonic()
                waited_s = time.monotonic() - began
                is_locked = error.sqlite_errorname in ("SQLITE_BUSY", "SQLITE_BUSY_RECOVERY")
                if not is_locked or waited_s >= WAIT_S:
                    raise
            if waited_s >= _QUIET_S and not has_told:
                has_told = True
                _log.warning("Another program has locked %s: waiting for it.", self.path)
            time.sleep(0.01)


class _PatientCursor(sqlite3.Cursor):
    def execute(self, *arguments: Any) -> Any:
        connection: Any = self.connection
        return connection.patiently(super().execute, *arguments)
