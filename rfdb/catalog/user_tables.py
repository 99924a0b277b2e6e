"""What a user has added to a catalog, found by comparing it with a new one."""

import json
import sqlite3
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Database

_FOLLOWS_DELETION = ("CASCADE", "SET NULL")
# Each query gives a table or view, and in words something that is tied to it.
_IS_OWN = "t.name IN (SELECT value FROM json_each(:own))"
_COLUMNS = f"""SELECT t.name, 'the column ' || t.name || '.' || c.name
    FROM sqlite_master AS t, pragma_table_xinfo(t.name) AS c WHERE t.type = 'table' AND {_IS_OWN}"""
_KEYS = f"""SELECT k.[table], 'the foreign key ' || t.name || '(' || group_concat(k.[from]) || ')'
    FROM sqlite_master AS t, pragma_foreign_key_list(t.name) AS k
    WHERE t.type = 'table' AND NOT {_IS_OWN} GROUP BY t.name, k.id"""
_RULES = """SELECT tbl_name, 'the ' || type || ' ' || name FROM sqlite_master
    WHERE type = 'trigger' OR sql LIKE 'CREATE UNIQUE INDEX%'"""


def additions(db: "Database", new: "Database") -> list[str]:
    """The user's tables and views, and as table.column their columns in rfdb's tables."""
    own = {*new.table_names(), *new.view_names()}
    names = [name for name in (*db.table_names(), *db.view_names()) if name not in own]
    names = [name for name in names if not name.startswith("sqlite_")]
    for table in new.tables:
        columns = db[table.name].columns_dict.keys() - table.columns_dict.keys()
        names += [f"{table.name}.{column}" for column in sorted(columns)]
    return names


def ties(connection: sqlite3.Connection, new: sqlite3.Connection) -> set[str]:
    """In words, the user's columns, foreign keys, triggers and unique indexes on rfdb's tables."""
    own = dict(new.execute("SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view')"))
    tables = {name for name, kind in own.items() if kind == "table"}

    def found(db: sqlite3.Connection) -> set[str]:
        return {
            words
            for query, names in ((_COLUMNS, tables), (_KEYS, own), (_RULES, own))
            for table, words in db.execute(query, {"own": json.dumps(list(own))})
            if table.lower() in names
        }

    return found(connection) - found(new)


def working_views(connection: sqlite3.Connection) -> set[str]:
    """In words, the views that can be queried."""
    found = set()
    for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'view'"):
        with suppress(sqlite3.OperationalError):
            connection.execute("SELECT * FROM pragma_table_info(?)", [name]).fetchall()
            found.add(f"the view {name}")
    return found


def obstacles(db: "Database", new: "Database") -> str:
    """A sentence on the user's tables whose foreign keys stop rfdb from replacing rows, or ''."""
    own, found = set(new.table_names()), []
    for name in sorted(set(db.table_names()) - own):
        keys = db.execute('SELECT "table", on_delete FROM pragma_foreign_key_list(?)', [name])
        held = {table.lower() for table, action in keys if action not in _FOLLOWS_DELETION}
        found += [f"{name} (to {table})" for table in sorted(held & own)]
    if not found:
        return ""
    return (
        f"Foreign keys in your own tables keep rfdb from replacing or deleting its rows: "
        f"{', '.join(found)}. Declare them with ON DELETE CASCADE, which deletes your rows with "
        "rfdb's, or keep your tables in a separate file."
    )
