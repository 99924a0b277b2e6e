"""The catalog's format version, and the way from each older format to the current one."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from rfdb.errors import RfdbError
from rfdb.resources import resource_path

if TYPE_CHECKING:
    import sqlite_utils

    from rfdb.catalog.connection import Catalog

APPLICATION_ID = 0x52464442  # "RFDB"
FORMAT_VERSION = 1

# MIGRATIONS[n] turns format n into n + 1. To change the schema: edit schema.sql, raise
# FORMAT_VERSION and add the step here. Foreign keys are off while it runs.
MIGRATIONS: dict[int, Callable[["sqlite_utils.Database"], None]] = {}


def checked_version(catalog: "Catalog") -> int:
    """The format of a catalog, 0 for an empty file. Refuses a stranger's file or a newer one."""
    if not catalog.value("SELECT count(*) FROM sqlite_master"):
        return 0
    if catalog.value("PRAGMA application_id") != APPLICATION_ID:
        raise RfdbError(f"{catalog.path} is not an rfdb catalog: give --db another file name.")
    version: int = catalog.value("PRAGMA user_version")
    if version > FORMAT_VERSION:
        raise RfdbError(
            f"{catalog.path} has format {version}, from a newer rfdb, and this one reads up to "
            f"{FORMAT_VERSION}: upgrade rfdb. The catalog was not changed."
        )
    return version


def bring_up_to_date(catalog: "Catalog") -> None:
    """Create the tables in an empty file, or migrate older ones. Each step is all or nothing."""
    version = checked_version(catalog)
    if version == 0:
        schema = resource_path("schema.sql").read_text(encoding="utf-8")
        catalog.connection.executescript(
            f"BEGIN IMMEDIATE; {schema}; PRAGMA application_id = {APPLICATION_ID};"
            f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
        )
        return
    for step in range(version, FORMAT_VERSION):
        with catalog.transaction():
            MIGRATIONS[step](catalog.db)
            catalog.execute(f"PRAGMA user_version = {step + 1}")
