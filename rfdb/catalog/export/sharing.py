"""What may leave the user's machine: text, settings and a catalog without paths or credentials."""

import json
import logging
import re
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from rfdb.catalog.access.opening import new_catalog
from rfdb.catalog.connection import Catalog
from rfdb.catalog.state import fingerprint
from rfdb.catalog.user_tables import additions
from rfdb.settings.registry import PARAMETERS

_log = logging.getLogger(__name__)
_DOI = r"https?://(?:dx\.)?doi\.org/"  # A citation, and public by its nature.
_URL = re.compile(rf"\b(?!file:|{_DOI})([a-z][a-z0-9+.-]*://)(?:\S*@)?([\w.-]*)\S*", re.IGNORECASE)
_START = r"""(?<![\w./\\)\]}%°-])(?!//)(?:file:/*(?=[/\\]|[A-Za-z]:))?"""
# A folder's name may hold spaces, but the sentence has gone on after a file's name or at a ratio.
_FOLDER = (
    r"""(?:(?!\.\w+[\s,)”»]|\s(?:Vp|km|m|s|and|[A-Z])/|\s[/\\]|\s[A-Za-z]:)[^/\\\n;"])*[/\\]"""
)
_ENDINGS = "sac|mseed|ms|seed|xml|[ct]sv|txt|dat|pdf|png|jpe?g|docx?|xlsx?|h5|nc|json|py|zip|gz|db"
_FOLDERS = re.compile(
    rf"{_START}(?:(?:/?[A-Za-z]:|~\w*|\.\.?|\$\w+|%\w+%)[/\\](?=\S)|[/\\][^\s/\\;]*[/\\])"
    rf"(?:{_FOLDER})*"
    # A path with no root is told from "Zhu/Kanamori.Fig 3" by the name at its end.
    rf"|(?<![\w./\\-])(?:[\w.-]+[/\\])+(?=[\w.-]*\w\.(?:(?i:{_ENDINGS})\b|\w*\.+[A-Za-z]))"
    r"|(?<![\w./\\-])(?:[\w.-]+[/\\]){2,}(?=[\w.-]*\w\.[a-z])"
)
_PRIVATE_SETTINGS = ("fetch.", "report.overlay", "report.compare")


def public_text(text: str) -> str:
    """Free text with each path cut to its file's name, and each URL but a DOI to its host."""
    if "/" not in text and "\\" not in text:
        return text
    return _FOLDERS.sub("", _URL.sub(r"\1\2", text))


def public_settings(values: Mapping[str, Any]) -> dict[str, Any]:
    """Settings without those of fetching and of the site's files; other paths keep a last part."""
    public = {}
    for key, value in values.items():
        name = key.rpartition(":")[2]
        if name.startswith(_PRIVATE_SETTINGS):
            continue
        is_path = name in PARAMETERS and PARAMETERS[name].is_path and isinstance(value, str)
        public[key] = re.split(r"[/\\]", value.rstrip("/\\"))[-1] if is_path else value
    return public


def write_public_copy(catalog: Catalog, path: Path) -> Path:
    """A copy with every RF and result, but no trace of the records' places or the user's tables."""
    with closing(new_catalog(path)) as connection:
        connection.row_factory = sqlite3.Row
        copy = Catalog(path, connection)
        if added := additions(catalog.db, copy.db):
            _log.info("The catalog's copy leaves out what you added: %s.", ", ".join(added))
        with copy.transaction():
            _copy_rows(catalog, copy)
            _forget_files(copy)
            _clean_settings(copy)
            _clean_text(copy)
        copy.db.vacuum()  # Old text lingers in free pages.
    return path


def _copy_rows(catalog: Catalog, copy: Catalog) -> None:
    for table in copy.db.tables:
        if table.name not in ("_sqlite_migrations", "sqlite_sequence"):
            columns = ", ".join(f'"{column.name}"' for column in table.columns)
            marks = ", ".join("?" * len(table.columns))
            rows = catalog.execute(f"SELECT {columns} FROM {table.name}")
            copy.execute_many(f"INSERT OR REPLACE INTO {table.name} VALUES ({marks})", rows)


def _forget_files(copy: Catalog) -> None:
    copy.db.table("roots").delete_where()
    copy.db.table("memory").delete_where("key GLOB 'fetch*' OR key = 'exports'")
    copy.execute("UPDATE files SET path = '/' || id")  # In two steps, as paths must stay unique.
    copy.execute("UPDATE files SET path = 'file ' || id, seen_ns = 0")
    copy.execute("UPDATE rfs SET note = '' WHERE reason = 'unreadable'")
    copy.execute("UPDATE file_problems SET detail = ''")
    copy.execute(
        "UPDATE imported_velocities SET station_a = 'file ' || file_id WHERE latitude_a IS NULL"
    )
    for table, column in _columns(copy, ("member", "locator")):  # Paths inside files.
        copy.execute(f"UPDATE {table} SET {column} = ''")


def _columns(copy: Catalog, names: tuple[str, ...]) -> list[tuple[str, str]]:
    """Each table and column of these names, so that a new table is not forgotten."""
    return [
        (each.name, name) for each in copy.db.tables for name in names if name in each.columns_dict
    ]


def _clean_settings(copy: Catalog) -> None:
    remembered = copy.recall("settings", {})
    values = public_settings(remembered.get("values", {}))
    copy.remember("settings", remembered | {"values": values, "file": {}})
    for name, value in values.items():  # What was read from a file stands in for it by name.
        query = "UPDATE setting_files SET named = ? WHERE setting = ?"
        copy.execute(query, [fingerprint(value), name])
    for settings_id, parameters in copy.execute("SELECT id, parameters FROM settings").fetchall():
        public = json.dumps(public_settings(json.loads(parameters)), sort_keys=True)
        query = "UPDATE OR IGNORE settings SET parameters = ? WHERE id = ?"
        if not copy.execute(query, [public, settings_id]).rowcount:  # Two files had one name.
            copy.execute(query, [json.dumps(json.loads(public) | {"id": settings_id}), settings_id])


def _clean_text(copy: Catalog) -> None:
    copy.db.register_function(public_text, deterministic=True)
    for table, column in _columns(copy, ("note", "detail", "reason", "warning", "model")):
        copy.execute(
            f"UPDATE {table} SET {column} = public_text({column}) "
            f"WHERE typeof({column}) = 'text' AND {column} GLOB '*[/\\]*'"
        )
    copy.db.register_function(_public_doubts, deterministic=True)
    copy.execute("UPDATE results SET doubts = _public_doubts(doubts) WHERE doubts GLOB '*[/\\]*'")


def _public_doubts(doubts: str) -> str:
    return json.dumps([(code, public_text(detail)) for code, detail in json.loads(doubts)])
