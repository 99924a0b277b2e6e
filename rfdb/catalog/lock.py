"""One writer at a time."""

import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from rfdb.errors import RfdbError

WAIT_S = 30.0
_log = logging.getLogger(__name__)


@contextmanager
def writer_lock(catalog_path: Path) -> Iterator[None]:
    """Hold SQLite's lock on an empty file beside the catalog.

    The system drops it when the process ends in any way, so it never needs clearing.
    """
    path = catalog_path.with_name(f".{catalog_path.name}.lock")
    with closing(sqlite3.connect(path, isolation_level=None, timeout=0.2)) as lock:
        if not _try_lock(lock):
            _log.warning("Another rfdb is writing to %s: waiting for it.", catalog_path)
            deadline = time.monotonic() + WAIT_S
            while not _try_lock(lock):
                if time.monotonic() > deadline:
                    raise RfdbError(
                        f"Another rfdb is still writing to {catalog_path}: "
                        "run this again when it has finished."
                    )
        yield


def _try_lock(lock: sqlite3.Connection) -> bool:
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True
