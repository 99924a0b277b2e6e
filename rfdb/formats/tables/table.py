"""The one reader of users' tables. A table is read whole, or refused with the cell or column."""

import os
import re
from collections.abc import Callable, Container, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from rfdb.errors import RfdbError
from rfdb.formats.tables.dates import has_zone
from rfdb.formats.tables.parsing import captions, header_line
from rfdb.formats.tables.parsing.columns import Column, Values
from rfdb.formats.tables.parsing.headings import (
    TO_HZ,
    TO_KM,
    TO_KM_S,
    TO_METRES,
    TO_MGAL,
    TO_SECONDS,
    Spellings,
)
from rfdb.formats.tables.parsing.ledger import Ledger
from rfdb.formats.tables.parsing.numbers import decimal_marks, marks_of_angles
from rfdb.formats.tables.parsing.qualifiers import is_angle
from rfdb.formats.tables.parsing.texts import TableText, table_texts
from rfdb.formats.tables.parsing.times import read_times

__all__ = ["TO_HZ", "TO_KM", "TO_KM_S", "TO_METRES", "TO_MGAL", "TO_SECONDS"]

_SAME_VALUE, _SAME_TIME_S = 0.01, 1.0  # Two columns of one name must agree within these.
_MAY_REPEAT = ("magnitude", "error")  # The first of several is the one meant.


class MissingColumnsError(RfdbError):
    """No line of the file names the columns that are needed."""


class Table(Ledger):
    """Rows of text cells, read a column at a time under the caller's own column names."""

    def texts(self, column: str) -> list[str]:
        """The cells as written, so that 0012, 1E3 and NA stay codes. '' for an absent column."""
        return self._checked_text(self.column(column).texts())

    def prose(self, column: str) -> list[str]:
        """Free text, with its apostrophes and line breaks."""
        return self._checked_text(self.column(column).prose())

    def unit(self, column: str) -> str:
        """The unit that the heading names, in lower case, or ''."""
        return self._headings[self.positions[column]].unit if column in self else ""

    def numbers(
        self, column: str, units: Mapping[str, float] | None = None, blanks: Container[float] = ()
    ) -> Values:
        """The cells' values, None where blank. `units` scales by a cell's or the heading's unit.

        `blanks` are placeholders, such as -999, which are known before any scaling.
        """
        values = self._values(column, lambda each: each.numbers(units, self.decimal_mark, blanks))
        heading = self.column(column).heading
        if units and column in self:
            self.doubt(captions.unit_doubt(self.captions, column, heading, units))
        if (column, heading.toward) in (("elevation", "down"), ("depth", "up")):
            is_signed_twice = all(value <= 0 for value in values if value)
            return values if is_signed_twice else [value and -value for value in values]
        return values

    def degrees(self, column: str) -> Values:
        """Latitudes or longitudes: decimal or in minutes and seconds, signed or with N, S, E, W."""
        sides = "ns" if "lat" in column else "ew"
        values = self._values(column, lambda each: each.degrees(sides))
        if column in self and all(value >= 0 for value in values if value):
            self.doubt(captions.side_doubt(self.captions, self.column(column).heading, sides))
        return values

    def times(self, column: str, span: str = "") -> Values:
        """POSIX seconds. With `span` as start or end, a year or a day stands for all of it."""
        return self._values(column, lambda each: self.times_of(each, span), _SAME_TIME_S)

    def times_of(self, column: Column, span: str = "") -> Values:
        """The times in a column of this table, or in one that was made from several."""
        if "am_pm" in self:
            pairs = zip(column.texts(), self.texts("am_pm"), strict=True)
            column = column._replace(
                cells=[cell and f"{cell} {half}".strip() for cell, half in pairs]
            )
        zones = self.texts("time_zone") if "time_zone" in self else ()
        if not (zones or span or column.heading.zone or all(map(has_zone, column.cells[:1]))):
            self.doubt(captions.zone_doubt(self.captions))
        alike = [*self.texts("start"), *self.texts("end")] if span else ()
        return read_times(column, zones, span, alike)

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark of the cells that cannot be thousands, if they agree."""
        columns = (self._grid.columns[at][:5000] for at in self.positions.values())
        dated = re.compile(r"\d+\.\d+\.\d")
        marks = decimal_marks(cell for cells in columns for cell in cells if not dated.match(cell))
        for at in () if marks else (at for key, at in self.positions.items() if is_angle(key)):
            marks |= marks_of_angles(self._grid.columns[at][:5000])
        return marks.pop() if len(marks) == 1 else "." if self.delimiter == "," else None

    def _values(
        self, column: str, read: Callable[[Column], Values], tolerance: float = _SAME_VALUE
    ) -> Values:
        """Where two columns have one name, neither is chosen unless they agree."""
        if column not in self:
            return [None] * len(self)
        first = self.column(column)
        values = read(first)
        for at in sorted({*self.places_of(column)} - {self.positions[column]}):
            other = self.column_at(at)
            names = {first.heading.name, other.heading.name}
            is_twin = len(names) == 1 or all(map(column.startswith, names))  # lat and latitude
            if not is_twin or other.heading.zone != first.heading.zone or column in _MAY_REPEAT:
                continue
            self.count_as_read(at)
            for row, (one, two) in enumerate(zip(values, read(other), strict=True)):
                if one is None or two is None:
                    values[row] = two if one is None else one
                elif abs(one - two) > tolerance:
                    problem = f"differs from {first.heading.text} {first.cells[row]!r}"
                    raise other.error(row, f"{problem}: keep one of the two columns")
        return values

    def _checked_text(self, cells: list[str]) -> list[str]:
        foreign = next((cell for cell in cells if not cell.isascii()), None)
        if foreign and self._source.is_guessed:
            self.doubt(
                f"it is not Unicode, and was read as Windows-1252: if {foreign[:40]!r} is wrong, "
                "save it as UTF-8"
            )
        return cells


def find_table(
    source: TableText, columns: Spellings, required: header_line.Required = ()
) -> Table | None:
    """The table in a text, if it has the columns. The caller must tell of its `strays`."""
    header = header_line.find_header(source.head, columns, required)
    return Table(source, header, columns) if header else None


def read_table(
    source: str | os.PathLike[str] | bytes,
    columns: Spellings,
    required: header_line.Required = (),
    name: str = "",
) -> Table:
    """Read the text or the sheet whose header names the `required` columns, under any title rows.

    `columns` maps the caller's name for each column to other spellings, best first. Case,
    spaces, punctuation and units are ignored in matching them.
    """
    sources = table_texts(source, name)
    tables = [
        table for each in sources if (table := find_table(each, columns, required)) is not None
    ]
    if len(tables) > 1:
        raise RfdbError(f"{tables[0].name} and {tables[1].name} both fit: save one of them as CSV.")
    for table in tables:
        if header_line.has_required(table.positions, required):
            return whole(table)
    name = name or (sources[0].name.partition(" (sheet ")[0] if sources else "The workbook")
    wanted = ", ".join(each if isinstance(each, str) else each[0] for each in required or columns)
    raise MissingColumnsError(f"{name} has no header line that names {wanted}: add one.")


def read_headless(
    path: Path, headings: Sequence[str], columns: Spellings, n_titles: int | None = None
) -> Table | None:
    """Rows of numbers whose first columns are `headings`. None if the file has no such rows.

    A line above them that may be a header is refused, unless the format has `n_titles` lines.
    """
    for text in table_texts(path)[:1]:
        if header := header_line.suppose_header(text.head, headings, columns, n_titles, text.name):
            return whole(Table(text, header, columns))
    return None


def whole(table: Table) -> Table:
    """The table, unless one of its rows could not be cut into cells."""
    for stray in table.strays:
        raise RfdbError(f"{table.name}, {stray}.")
    return table
