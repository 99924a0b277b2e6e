"""One column's cells as codes, numbers or degrees."""

import re
from collections.abc import Callable, Container, Mapping, Sequence
from typing import NamedTuple

from rfdb.errors import RfdbError
from rfdb.formats.tables.parsing.headings import DEGREES, Heading
from rfdb.formats.tables.parsing.numbers import (
    CellError,
    decimal_marks,
    parse_angle,
    parse_number,
    plain,
)

Values = list[float | None]
_SIMPLE = re.compile(r"-?\d{1,15}(?:\.\d*)?")
_FORMULA = re.compile(r"'[=+\-@]")
_SCALED = re.compile(r"[x×*/] ?10|\b10(0+\b|\^|\*\*|-\d|\d? ?k?m\b)|\b1e-?\d|hundreds|thousands")
_MGAL_IN_SI = re.compile(r"10\^?-5 ?m")
_SEXAGESIMAL = re.compile(r"(?<![a-z])(dms?|mins?|minutes)(?![a-z])|°\s*'")
_HARMLESS_REMARK = re.compile(
    r"gps|dem|srtm|egm\d*|navd\d*|est\w*|mean|approx\w*|positive|up|down|top|bottom|base|layer|to"
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


class Column(NamedTuple):
    table_name: str
    heading: Heading
    cells: Sequence[str]
    lines: Sequence[int]
    doubt: Callable[[str], None]  # is told of a reading that is likely, but not certain

    def error(self, row: int, problem: str) -> RfdbError:
        """An error that names the file, line, column and cell."""
        where = f"{self.table_name}, line {self.lines[row]}"
        return RfdbError(f"{where}: {self.heading.text} {self.cells[row][:40]!r} {problem}.")

    def refusal(self, problem: str) -> RfdbError:
        return RfdbError(f"{self.table_name}: the column {self.heading.text!r} {problem}.")

    def prose(self) -> list[str]:
        """As typed, but for the mark that keeps a spreadsheet from running a cell as a formula."""
        return [cell[1:] if _FORMULA.match(cell) else cell for cell in self.cells]

    def texts(self) -> list[str]:
        """Without the ="0012" or '0012 by which a spreadsheet keeps a code as text."""
        return [
            cell if cell[:1].isalnum() and cell.isascii() else _bare(cell) for cell in self.cells
        ]

    def numbers(
        self,
        units: Mapping[str, float] | None,
        table_mark: str | None,
        blanks: Container[float] = (),
    ) -> Values:
        """`units` gives a factor for each unit that the heading or a cell may name.

        A cell that is written as one of the `blanks`, in whatever unit, has no value.
        """
        if units and self.heading.unit and self.heading.unit not in units:
            raise self.refusal(f"is in {self.heading.unit}: convert it to {_usual(units)}")
        self._refuse_scaled()
        unknown = [word for word in self.heading.remarks if not _HARMLESS_REMARK.fullmatch(word)]
        if units and unknown and not self.heading.unit and _usual(units):
            self.doubt(
                f"{self.heading.text!r} names no known unit, and was read in {_usual(units)}: "
                "put the unit in its brackets"
            )
        default = (units or {}).get(self.heading.unit, 1.0)
        marks = decimal_marks(self.cells[:5000])
        mark = marks.pop() if len(marks) == 1 else table_mark

        def value(cell: str) -> float | None:
            if mark != "," and _SIMPLE.fullmatch(cell):
                return None if (simple := float(cell)) in blanks else simple * default
            number, unit = parse_number(cell, mark)
            if units and unit and unit not in units:
                raise CellError("has an unknown unit: remove or convert it")
            if number in blanks:
                return None
            return number and number * (units[unit] if units and unit else default)

        return self._each(value)

    def degrees(self, sides: str) -> Values:
        """North and east are positive. `sides` has the letters of this axis: ns or ew."""
        side, unit = self.heading.side, self.heading.unit
        is_packed = re.search(r"d\.?mm", self.heading.text.lower())
        if is_packed or unit in ("rad", "radians", "km", "ft") or (side and side not in sides):
            raise self.refusal(f"is not in degrees {' or '.join(sides.upper())}: write -33.25")
        self._refuse_scaled()
        is_sexagesimal = _SEXAGESIMAL.search(plain(self.heading.text))
        is_reversed = side in ("s", "w") and (unit in ("", "s", *DEGREES))
        signs = set()

        def value(cell: str) -> float | None:
            angle, letter = (float(cell), "") if _SIMPLE.fullmatch(cell) else parse_angle(cell)
            if is_sexagesimal and re.fullmatch(r"\D*\d+[.,]\d+[^\d']*", cell):
                raise CellError("is headed as minutes, but is one number: write it as -33 15 00")
            if letter not in sides:
                raise CellError("is on the other axis: check the order of the columns")
            if not angle or letter or not is_reversed:
                return angle
            signs.add(angle > 0)
            if len(signs) > 1:
                raise CellError(
                    "has another sign than the cells above: make north and east positive"
                )
            return -abs(angle)

        return self._each(value)

    def _refuse_scaled(self) -> None:
        if _SCALED.search(_MGAL_IN_SI.sub("", plain(self.heading.text))):
            raise self.refusal("is scaled by a factor: give the plain values, and their unit")

    def _each(self, value: Callable[[str], float | None]) -> Values:
        values: Values = []
        try:
            for cell in self.texts():
                values.append(value(cell))
        except CellError as error:
            raise self.error(len(values), str(error)) from None
        return values


def _bare(cell: str) -> str:
    text = cell.strip("\u200b\u200e\u200f\ufeff").translate(_FULL_WIDTH)
    if quoted := re.fullmatch(r"""="(.*)"|'([^']*)'|“(.*)”""", text):
        return next(filter(None, quoted.groups()), "")
    return text.removeprefix("'")


def _usual(units: Mapping[str, float]) -> str:
    return next(unit for unit, factor in units.items() if factor == 1)
