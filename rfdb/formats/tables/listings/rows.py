"""What the rows of stations and of events have in common."""

import re
from collections.abc import Iterator

from rfdb.formats.contents import Contents, UnusableError
from rfdb.formats.metadata import fields
from rfdb.formats.tables.parsing.columns import Column, Values
from rfdb.formats.tables.parsing.numbers import is_number
from rfdb.formats.tables.table import Table

_NOT_MINUTES = re.compile(r"freq|rate|id$|mag|depth|vp|err|rms|gap|count|number")


def places(table: Table, contents: Contents) -> Iterator[tuple[int, tuple[float, float]]]:
    """The rows that have a position. The others are listed as problems."""
    latitudes, longitudes = table.degrees("latitude"), table.degrees("longitude")
    _doubt_whole_degrees(table, latitudes + longitudes)
    for row, pair in enumerate(zip(latitudes, longitudes, strict=True)):
        try:
            yield row, fields.checked_position(*pair, "latitude and longitude")
        except UnusableError as error:
            contents.problems.append((error.reason, f"line {table.lines[row]}: {error}"))


def unread_numbers(table: Table) -> list[Column]:
    """The columns of numbers that have not been read so far."""
    columns = map(table.column_at, table.unread())
    return [each for each in columns if any(map(is_number, each.cells[:100]))]


def _doubt_whole_degrees(table: Table, angles: Values) -> None:
    """Minutes of arc may stand anywhere, under any heading."""
    if any(angle % 1 for angle in angles if angle):
        return
    small = [
        each.heading.text
        for each in unread_numbers(table)
        if not _NOT_MINUTES.search(each.heading.name)
        and all(re.fullmatch(r"([0-5]?\d([.,]\d*)?)?", cell) for cell in each.cells)
    ]
    if len(small) > 1:
        table.doubt(
            f"its positions are whole degrees: if {small[0]!r} and {small[1]!r} hold the minutes, "
            "head them lat_min and lon_min"
        )
