"""Asking the catalog."""

import csv
import json
import math
import sys
from collections.abc import Sequence
from itertools import chain, count
from typing import Annotated, Any

from typer import Argument, Option

import rfdb
from rfdb.cli.options import command
from rfdb.errors import UsageError


@command()
def status(study: "rfdb.Study") -> object:
    """Show what the catalog holds and what is stale."""
    return study.status()


@command()
def sql(
    study: "rfdb.Study",
    query: Annotated[str, Argument(help="A SELECT query.")],
    as_csv: Annotated[bool, Option("--csv", help="Print CSV.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print a list of objects.")] = False,
) -> object:
    """Run a read-only SQL query."""
    if as_csv and as_json:
        raise UsageError("--csv and --json cannot go together: give one of them.")
    with study._cursor(query) as cursor:
        columns = [column[0] for column in cursor.description or ()]
        rows = ([_printable(value) for value in row] for row in cursor)
        if as_csv:
            from rfdb.formats.tables.result_files import inert

            writer = csv.writer(sys.stdout, lineterminator="\n")
            writer.writerow(map(inert, columns))
            writer.writerows(map(inert, row) for row in rows)
            return None
        table = list(rows)  # A pager must not keep the catalog open.
    if as_json:
        keys = _distinct(columns)
        return json.dumps([dict(zip(keys, row, strict=True)) for row in table], indent=1)
    return _as_table(columns, table)


def _distinct(columns: Sequence[str]) -> list[str]:
    """Repeated names are numbered as SQLite numbers them in a view: h_km, h_km:1."""
    keys: list[str] = []
    for name in columns:
        numbered = (f"{name}:{number}" for number in count(1))
        keys.append(next(each for each in chain([name], numbered) if each not in keys))
    return keys


def _printable(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return f"<{len(value)} bytes>" if isinstance(value, bytes) else value


def _as_table(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.6g}" if abs(value) < 1e5 else f"{value:.2f}"
        return "" if value is None else str(value)

    lines = [list(columns), *([text(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * min(width, 40) for width in widths])
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
