"""Changes to the schema that steps share. None of them loses what a user has added."""

import re
import sqlite3
from contextlib import closing, suppress

from sqlite_utils import Database

_GAP = r"(?:\s|--[^\n]*\n|/\*.*?\*/)*"  # Spaces and comments.
_NAME = r"""(?:\w+|"[^"]*"|'[^']*'|`[^`]*`|\[[^]]*])"""
# The parts of a foreign key in a table's definition, before and after what it refers to.
_KEY_START = (
    rf"(?:,?{_GAP}(?:CONSTRAINT{_GAP}{_NAME}{_GAP})?\bFOREIGN\s+KEY{_GAP}\([^)]*\){_GAP}"
    rf"|\bCONSTRAINT{_GAP}{_NAME}{_GAP})?"
)
_KEY_END = (
    rf"(?:{_GAP}(?:ON\s+(?:DELETE|UPDATE)\s+(?:SET\s+|NO\s+)?\w+|MATCH\s+\w+"
    r"|(?:NOT\s+)?DEFERRABLE(?:\s+INITIALLY\s+\w+)?))*"
)


def add_columns(db: Database, table: str, *definitions: str) -> None:
    for definition in definitions:
        db.execute(f"ALTER TABLE {table} ADD COLUMN {definition}")


def reserve_views(db: Database, *names: str) -> None:
    """Take the names of new views, which are defined after the steps. Fails if a user has one."""
    for name in names:
        db.execute(f"CREATE VIEW {name} AS SELECT NULL")


def rebuild(db: Database, table: str, definition: str, **filled: str) -> None:
    """Give a table new keys or constraints. Its rows, indexes and other columns stay.

    `filled` has the SQL for the values of new columns. sqlite-utils' `transform` fails if one of
    the user's views is broken.
    """
    columns = db.table(table).columns
    attached = db.execute(
        "SELECT sql FROM sqlite_master WHERE tbl_name = ? COLLATE NOCASE AND type = 'index' "
        "AND sql IS NOT NULL",
        [table],
    ).fetchall()
    db.execute(f"CREATE TEMP TABLE earlier AS SELECT * FROM {table}")
    db.execute(f"DROP TABLE {table}")
    db.execute(f"CREATE TABLE {table} {definition}")
    defined = db.table(table).columns_dict
    for each in columns:
        if each.name not in defined:
            default = "" if each.default_value is None else f" DEFAULT {each.default_value}"
            add_columns(db, table, f"{_quoted(each.name)} {each.type}{default}")
    values = {_quoted(each.name): _quoted(each.name) for each in columns} | filled
    db.execute(
        f"INSERT INTO {table} ({', '.join(values)}) "
        f"SELECT {', '.join(values.values())} FROM earlier"
    )
    db.execute("DROP TABLE earlier")
    for (statement,) in attached:
        db.execute(statement)


def retire_key(db: Database, table: str, successor: str = "") -> None:
    """Point the foreign keys to a table at a `successor`, such as "stacks (id)", or drop them.

    Call it before the table's key changes: SQLite refuses to delete any row of a table while a
    foreign key to it matches no key. Editing the definition is SQLite's own way to do this, and
    leaves the rows and the other constraints as they are.
    """
    target = rf"""\bREFERENCES{_GAP}["'`[]?\b{table}\b["'`\]]?(?:{_GAP}\([^)]*\))?"""
    pattern = target if successor else _KEY_START + target + _KEY_END
    children = db.execute(
        "SELECT DISTINCT t.name, sql FROM sqlite_master AS t, pragma_foreign_key_list(t.name) AS k "
        "WHERE type = 'table' AND k.[table] = ? COLLATE NOCASE",
        [table],
    ).fetchall()
    for name, definition in children:
        clause = f"REFERENCES {successor}" if successor else " "
        edited = re.sub(pattern, clause, definition, flags=re.IGNORECASE | re.DOTALL)
        if _columns(edited) == _columns(definition) != []:
            (version,) = db.execute("PRAGMA schema_version").fetchone()
            db.execute("PRAGMA writable_schema = ON")
            db.execute(
                "UPDATE sqlite_master SET sql = ? WHERE type = 'table' AND name = ?", [edited, name]
            )
            db.execute(f"PRAGMA schema_version = {version + 1}")
            db.execute("PRAGMA writable_schema = RESET")


def _columns(definition: str) -> list[tuple]:
    """Those of a table that is made in an empty database; none if it cannot be."""
    query = "SELECT c.* FROM sqlite_master AS t, pragma_table_xinfo(t.name) AS c"
    with closing(sqlite3.connect(":memory:")) as trial, suppress(sqlite3.Error):
        trial.execute(definition)
        return trial.execute(query).fetchall()
    return []


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
