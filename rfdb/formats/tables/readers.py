"""The readers of tables of stations and events, as text or in workbooks."""

from rfdb.errors import RfdbError
from rfdb.formats.contents import Contents, UnusableError
from rfdb.formats.noise.velocity_tables import read_velocities
from rfdb.formats.reader import Reader, Source
from rfdb.formats.tables.listings import seispy
from rfdb.formats.tables.listings.events import read_events
from rfdb.formats.tables.listings.kinds import COLUMNS, kinds_of
from rfdb.formats.tables.listings.stations import read_stations
from rfdb.formats.tables.origin_times import spelled_out
from rfdb.formats.tables.parsing.texts import TableText, table_texts
from rfdb.formats.tables.parsing.workbooks import is_workbook
from rfdb.formats.tables.result_files import is_results_header
from rfdb.formats.tables.spellings import names_places
from rfdb.formats.tables.table import find_table


def _index_workbook(source: Source, contents: Contents) -> bool:
    """Each sheet is a table of its own, and is read whole or not at all."""
    is_read = False
    for text in table_texts(source.content, source.name):
        sheet = Contents()
        try:
            if read_velocities(text, source.location, sheet) or _index(text, sheet):
                is_read = True
            else:
                sheet.notes.append(f"{text.name} was passed over: it names no places.")
        except RfdbError as error:
            detail = str(error) if str(error).endswith(".") else f"{text.name}: {error}."
            sheet = Contents(problems=[(getattr(error, "reason", "bad_table"), detail)])
        contents.extend(sheet)
    return is_read or bool(contents.problems)


def _index_text(source: Source, contents: Contents) -> bool:
    return _index(TableText(source.name, source.content), contents)


def _index(text: TableText, contents: Contents) -> bool:
    if text.name.endswith("finallist.dat"):
        seispy.read_final_list(text, contents)
        return True
    return _read_listing(text, contents) or seispy.read_catalog(text, contents)


def _read_listing(text: TableText, contents: Contents) -> bool:
    """Add what a table holds. False if the text is no table of places."""
    if not names_places(text.head):
        return False
    table = find_table(text, COLUMNS, ("latitude", "longitude"))
    if table is None:
        return False
    if is_results_header(table.header):
        detail = "it holds rfdb's own results: for a table of stations, keep only their places"
        raise UnusableError("own_output", detail)
    table.name_columns(COLUMNS, spelled_out(table))
    contents.problems += [("bad_table", stray) for stray in table.strays]
    kinds = kinds_of(table)
    for kind, place in kinds.items():
        table.positions.update(place)
        (read_events if kind == "events" else read_stations)(table, contents)
    contents.problems += [("doubtful_field", doubt) for doubt in table.doubts]
    contents.notes.append(table.account(" and ".join(kinds)))
    return True


READERS = (
    Reader(("workbook",), lambda source: is_workbook(source.content), _index_workbook),
    Reader(("table",), lambda source: source.text_head, _index_text),
)
