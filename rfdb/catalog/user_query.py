"""A user's SQL, which may only read."""

import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from difflib import get_close_matches
from typing import Any

from rfdb.catalog.connection import Catalog, Parameters
from rfdb.errors import RfdbError

_READS = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_PRAGMAS = {"table_info", "table_xinfo", "table_list", "index_list", "foreign_key_list"}


def _authorise(action: int, first: str | None, second: str | None, *_: str | None) -> int:
    allowed = (
        (action in _READS and second != "load_extension")
        or (action == sqlite3.SQLITE_PRAGMA and first in _PRAGMAS)
        # SQLite asks this when it sets up json_each; the connection cannot write in any case.
        or (action == sqlite3.SQLITE_UPDATE and first == "sqlite_master")
    )
    return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY


@contextmanager
def user_query(
    catalog: Catalog, query: str, parameters: Parameters = ()
) -> Iterator[sqlite3.Cursor]:
    catalog.connection.set_authorizer(_authorise)
    # Gives Python a turn now and then, so that Ctrl-C can stop a long query.
    catalog.connection.set_progress_handler(lambda: None, 1_000_000)
    try:
        with closing(catalog.execute(query, _plain(parameters))) as cursor:
            yield cursor
    except (sqlite3.Error, OverflowError, UnicodeEncodeError) as error:
        if "authoriz" in str(error) or "readonly" in str(error):
            raise RfdbError("Only reading is allowed here: give a SELECT query.") from None
        problem = str(error).rstrip(".")
        raise RfdbError(f"The query failed: {problem}. {_hint(catalog, query, problem)}") from None
    finally:
        catalog.connection.set_authorizer(None)


def _plain(parameters: Parameters) -> Parameters:
    """NumPy's numbers, such as a DataFrame's cells, would be bound as blobs and match nothing."""

    def plain(value: Any) -> Any:
        return value.item() if getattr(value, "shape", None) == () else value

    if isinstance(parameters, Mapping):
        return {name: plain(value) for name, value in parameters.items()}
    return [plain(value) for value in parameters]


def _hint(catalog: Catalog, query: str, problem: str) -> str:
    if problem.startswith("no such"):
        catalog.connection.set_authorizer(None)
        tables = [*catalog.db.table_names(), *catalog.db.view_names()]
        named = [word for word in re.findall(r"\w+", query.lower()) if word in tables]
        if problem.startswith("no such column") and named:
            columns = [column.name for column in catalog.db[named[0]].columns]
            return f"{named[0]} has {', '.join(columns)}."
        if near := get_close_matches(problem.rpartition(" ")[2].lower(), tables, 1):
            return f"Did you mean {near[0]}?"
    return "Start from the views station_results, rf_summary and skipped."
