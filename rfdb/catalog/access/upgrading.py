"""Upgrading a catalog to which a user may have tied things of their own."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from rfdb.atomic import replacing
from rfdb.catalog import migrations, user_tables
from rfdb.catalog.connection import Catalog

_log = logging.getLogger("rfdb")
_UPGRADED = "%s was upgraded to format %d, which earlier versions of rfdb cannot open."
_COPIED = (
    "Later runs may replace rows of rfdb's to which you have tied %s. So the catalog as it was is "
    "kept in %s, which any SQLite program opens."
)
_LOST = "These do not fit the new format; if you need them, they must be made again: %s."


@contextmanager
def minding_additions(catalog: Catalog, new: sqlite3.Connection) -> Iterator[None]:
    """Around an upgrade: copy the catalog if the user's rows are at stake, and say what happened.

    `new` is an empty catalog of today's format.
    """
    connection = catalog.connection
    tied, views = user_tables.ties(connection, new), user_tables.working_views(connection)
    copy = _keep_copy(catalog) if tied else None
    try:
        yield
    except Exception:
        if copy:  # The catalog is unchanged.
            copy.unlink()
        raise
    _log.info(_UPGRADED, catalog.path.name, migrations.FORMAT_VERSION)
    if copy:
        _log.warning(_COPIED, ", ".join(sorted(tied)), copy.name)
    kept = user_tables.ties(connection, new) | user_tables.working_views(connection)
    if lost := (tied | views) - kept:
        _log.warning(_LOST, ", ".join(sorted(lost)))


def _keep_copy(catalog: Catalog) -> Path:
    stem = f"{catalog.path.stem}.format{catalog.value('PRAGMA user_version')}"
    names = (f"{stem}{f'-{n}' * (n > 1)}{catalog.path.suffix}" for n in count(1))
    path = next(catalog.folder / name for name in names if not (catalog.folder / name).exists())
    with replacing(path) as partial:
        partial.unlink(missing_ok=True)  # of a run that was killed
        with closing(sqlite3.connect(partial)) as copy:
            catalog.connection.backup(copy)
    return path
