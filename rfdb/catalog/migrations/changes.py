"""Changes to the schema that steps share. None of them loses what a user has added."""

from sqlite_utils import Database


def add_columns(db: Database, table: str, *definitions: str) -> None:
    for definition in definitions:
        db.execute(f"ALTER TABLE {table} ADD COLUMN {definition}")


def reserve_views(db: Database, *names: str) -> None:
    """Take the names of new views, which are defined after the steps. Fails if a user has one."""
    for name in names:
        db.execute(f"CREATE VIEW {name} AS SELECT NULL")


def rebuild(db: Database, table: str, definition: str, **filled: str) -> None:
    """Give a table new keys or constraints. Its rows, indexes, triggers and other columns stay.

    `filled` has the SQL for the values of new columns. sqlite-utils' `transform` would lose the
    triggers, and fails if one of the user's views is broken.
    """
    columns = db.table(table).columns
    attached = db.execute(
        "SELECT sql FROM sqlite_master WHERE tbl_name = ? COLLATE NOCASE AND type != 'table' "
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


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
