"""The earthquakes in a table of events."""

import re
from contextlib import suppress

from rfdb.errors import RfdbError
from rfdb.formats.contents import TABLE_RANK, Contents, EventReport
from rfdb.formats.metadata import fields
from rfdb.formats.tables.listings.rows import places, unread_numbers
from rfdb.formats.tables.origin_times import origin_times
from rfdb.formats.tables.parsing.columns import Column, Values
from rfdb.formats.tables.table import TO_KM, Table

_SHALLOW_KM = 50  # Above this, an unknown depth moves P by a few seconds at most.
_MAGNITUDE_TYPE = re.compile(r"^[Mm][A-Za-z_]{0,4} ?=? ?(?=\d)")


def read_events(table: Table, contents: Contents) -> None:
    times, magnitudes = origin_times(table), _magnitudes(table)
    table.refuse_lookalike("depth", "dep", "prof")
    if "depth" not in table:
        table.positions.update(table.find({"depth": ("z", "h")}))
    depths = table.numbers("depth", TO_KM, fields.PLACEHOLDERS)
    given = [depth for depth in depths if depth]
    beyond = sum(abs(depth) > fields.DEEPEST_KM for depth in given)
    in_metres = not table.unit("depth") and 2 * beyond > len(given)
    upwards = len(given) > 1 and max(given) < 0 and min(given) < -fields.HIGHEST_KM
    for row, place in places(table, contents):
        time, depth = times[row], depths[row]
        if time is None or not fields.EARLIEST_TIME < time < fields.LATEST_TIME:
            contents.problems.append(("bad_time", f"line {table.lines[row]}: no origin time"))
            continue
        depth = depth and (-depth if upwards else depth)
        depth_km = fields.event_depth_km(depth, in_metres)
        if depth is not None and depth_km is None:
            table.doubts.append(
                f"line {table.lines[row]}: depth {depth:g} is impossible, and is ignored"
            )
        contents.events.append(EventReport(time, *place, depth_km, magnitudes[row], TABLE_RANK))
    for each in filter(_may_be_depths, unread_numbers(table)) if "depth" not in table else ():
        remedy = f"if {each.heading.text!r} has them, head it depth"
        table.doubt(f"it has no depths, so P may be a minute off: {remedy}")
    if any(times) and all(time % 60 == 0 for time in times if time) and len(set(times)) > 2:
        table.doubts.append("its times have no seconds, so P may be a minute off: add them")


def _may_be_depths(column: Column) -> bool:
    deepest_km = max(abs(fields.optional_number(cell) or 0) for cell in column.cells)
    return _SHALLOW_KM < deepest_km <= fields.DEEPEST_KM and not column.heading.name.endswith("id")


def _magnitudes(table: Table) -> Values:
    """From the best column; where that is blank, from the next, as from mb where Mw is."""

    def read(column: Column) -> Values:
        cells = [_MAGNITUDE_TYPE.sub("", cell) for cell in column.cells]
        values = column._replace(cells=cells).numbers(None, table.decimal_mark)
        return list(map(fields.event_magnitude, values))

    magnitudes = read(table.column("magnitude"))
    for at in table.places_of("magnitude")[1:]:
        if None in magnitudes:
            with suppress(RfdbError):  # A column headed M or MS may hold something else.
                others = read(table.column_at(at))
                magnitudes = [a or b for a, b in zip(magnitudes, others, strict=True)]
                table.count_as_read(at)
    return magnitudes
