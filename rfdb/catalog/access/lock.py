"""One writer at a time."""

import logging
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rfdb.errors import RfdbError

WAIT_S = 30.0
_log = logging.getLogger(__name__)


@contextmanager
def writer_lock(catalog_path: Path) -> Iterator[None]:
    """Hold SQLite's lock on an empty file beside the catalog, and remove the file afterwards.

    The system drops the lock when the process ends in any way, so it never needs clearing.
    """
    path = catalog_path.with_name(f".{catalog_path.name}.lock")
    if (lock := _try_lock(path)) is None:
        _log.warning("Another rfdb is writing to %s: waiting for it.", catalog_path)
        deadline = time.monotonic() + WAIT_S
        while (lock := _try_lock(path)) is None:
            if time.monotonic() > deadline:
                raise RfdbError(
                    f"Another rfdb is still writing to {catalog_path}: "
                    "run this again when it has finished."
                )
            time.sleep(0.05)
    try:
        yield
    finally:
        if os.name == "nt":  # It deletes no open file, and so none that another has just locked.
            lock.close()
        with suppress(OSError):
            path.unlink()
        lock.close()


def _try_lock(path: Path) -> sqlite3.Connection | None:
    if not path.exists():
        sqlite3.connect(path).close()
    with ExitStack() as unless_locked, suppress(FileNotFoundError):
        # The last writer may remove the file meanwhile, and a lock on that one keeps nobody out.
        before = path.stat()
        lock = sqlite3.connect(path, isolation_level=None, timeout=0)
        unless_locked.callback(lock.close)
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY and path.exists():
                raise
            return None
        after = path.stat()
        if (before.st_ino, before.st_ctime_ns) == (after.st_ino, after.st_ctime_ns):
            unless_locked.pop_all()
            return lock
    return None
