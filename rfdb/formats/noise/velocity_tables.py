"""Rayleigh-wave velocities that other programs measured: tables of paths, and SURF96 curves."""

import re
from pathlib import Path

import numpy as np

from rfdb.earth.geodesy import distance_km
from rfdb.formats.contents import Contents, PathVelocity, UnusableError
from rfdb.formats.metadata import fields
from rfdb.formats.noise.conventions import (
    check_velocity,
    named_period_s,
    named_words,
    place_name,
    stated_error_km_s,
)
from rfdb.formats.tables.parsing.texts import TableText
from rfdb.formats.tables.spellings import names_places
from rfdb.formats.tables.table import TO_HZ, TO_KM_S, TO_SECONDS, Table, find_table


def _end_spellings(words: tuple[str, ...], marks: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(text for word in words for mark in marks for text in (word + mark, mark + word))


_FIRST = ("a", "1", "evt", "ev", "src", "source")
_SECOND = ("b", "2", "sta", "st", "rec", "receiver")
_LATITUDE, _LONGITUDE = ("latitude", "lat", "la"), ("longitude", "lon", "long", "lo")
# fmt: off
_COLUMNS = {
    "latitude_a": _end_spellings(_LATITUDE, _FIRST),
    "longitude_a": _end_spellings(_LONGITUDE, _FIRST),
    "latitude_b": _end_spellings(_LATITUDE, _SECOND),
    "longitude_b": _end_spellings(_LONGITUDE, _SECOND),
    "station_a": ("sta a", "station1", "sta1", "source", "src"),
    "station_b": ("sta b", "station2", "sta2", "receiver", "rec"),
    "phase": ("phase velocity", "phase vel", "phvel", "vph", "c", "velocity", "vel", "v"),
    "group": ("group velocity", "group vel", "grvel", "u"),
    "period": ("per",),
    "t": (),  # a period, or a travel time
    "frequency": ("freq", "f"),
    "error": ("phase err", "err", "std", "sigma", "uncertainty"),
    "wave": ("wave type", "type"),
    "mode": ("mode number", "overtone"),
    "snr": (),
    "accepted": ("use", "used", "keep", "good"),
    "rejected": ("reject", "bad", "outlier"),
}
# fmt: on
_ENDS = tuple(_COLUMNS)[:4]
# In any column of words, these mark a row as not for the maps.
_OTHER_WAVE = re.compile(r"love|group( vel\w*)?|tt|overtone")
_REJECTED = re.compile(r"reject(ed)?|bad|discard(ed)?|outlier")
_NO, _YES = ("0", "false", "no", "n"), ("1", "true", "yes", "y")


def read_velocities(text: TableText, location: str, contents: Contents) -> bool:
    """Add the velocities that a text holds. False if it is neither kind of file."""
    name, head = text.name, "\n".join(text.head)
    if head.lstrip().startswith("SURF96"):
        _read_surf96(text.lines(), name, contents)
        return True
    required: list[str | tuple[str, ...]] = [*_ENDS, ("phase", "group")]
    table = find_table(text, _COLUMNS, required) if names_places(text.head) else None
    if table is None:
        return False
    words = named_words(Path(location).parent / name)
    is_plain = "phase" in table and "ph" not in table.header[table.positions["phase"]].lower()
    remarks = table.column("phase").heading.remarks
    if "love" in remarks:
        raise table.column("phase").refusal("is of Love waves, and only Rayleigh waves are used")
    if "phase" not in table or "group" in remarks or (is_plain and "group" in words):
        detail = "the table has group velocities alone: maps need a column phase_km_s"
        raise UnusableError("bad_table", detail)
    if "love" in words and "wave" not in table:
        detail = (
            "its name or folder says Love, and only Rayleigh waves are used: if wrong, rename it"
        )
        raise UnusableError("bad_table", detail)
    _read_paths(table, contents)
    contents.problems += [("bad_table", stray) for stray in table.strays]
    contents.problems += [("doubtful_field", doubt) for doubt in table.doubts]
    contents.notes.append(table.account("path velocities"))
    return True


def _periods_s(table: Table) -> tuple[list[float | None], bool]:
    """Each row's period, and whether a column gives it and not the file's name."""
    named_s = named_period_s(table.name)
    if "period" in table:
        return table.numbers("period", TO_SECONDS), True
    if "frequency" in table:
        return [each and round(1 / each, 3) for each in table.numbers("frequency", TO_HZ)], True
    if "t" in table and named_s is None:
        if _is_travel_time(table):
            raise table.column("t").refusal("holds travel times: add a column period")
        return table.numbers("t", TO_SECONDS), True
    if "t" in table and set(table.numbers("t")) != {named_s} and not _is_travel_time(table):
        remedy = "head it period or travel_time"
        raise table.column("t").refusal(f"is not the {named_s:g} s of the file's name: {remedy}")
    table.refuse_lookalike("period", "period", "freq")
    return [named_s] * len(table), False


def _is_travel_time(table: Table) -> bool:
    """Whether most of the column `t` is the path's length over its velocity."""
    ends = np.array([table.degrees(column) for column in _ENDS], dtype=float)
    times_s = np.array(table.numbers("t", TO_SECONDS), dtype=float)
    lengths_km = times_s * np.array(table.numbers("phase", TO_KM_S), dtype=float)
    return bool(np.isclose(lengths_km, distance_km(*ends), rtol=0.03).mean() > 0.5)


def _rejected(table: Table) -> list[bool]:
    rows = zip(table.texts("accepted"), table.texts("rejected"), strict=True)
    flags = [accepted.lower() in _NO or rejected.lower() in _YES for accepted, rejected in rows]
    return _or_marked(table, flags, _REJECTED)


def _of_other_waves(table: Table) -> list[bool]:
    """For each row, whether it is of a Love wave, an overtone or a group velocity."""
    waves, modes = table.texts("wave"), table.texts("mode")
    if "1" in modes and "0" not in modes:
        raise table.column("mode").refusal("has no 0: write that for the fundamental mode")
    flags = [
        wave.lower().startswith(("l", "g")) or bool(re.match(r"R?[1-9]|L", mode.upper()))
        for wave, mode in zip(waves, modes, strict=True)
    ]
    return _or_marked(table, flags, _OTHER_WAVE)


def _or_marked(table: Table, flags: list[bool], words: re.Pattern[str]) -> list[bool]:
    """Also flags the rows that have one of these words in a column that is not read."""
    for at in table.unread():
        cells = table.column_at(at).cells
        if marks := {cell for cell in set(cells) if words.fullmatch(cell.lower())}:
            flags = [flag or cell in marks for flag, cell in zip(flags, cells, strict=True)]
            table.count_as_read(at)
    return flags


def _read_paths(table: Table, contents: Contents) -> None:
    periods_s, is_timed = _periods_s(table)
    speeds = (table.numbers(column, TO_KM_S) for column in ("phase", "error", "group"))
    measured = list(zip(periods_s, *speeds, table.numbers("snr"), strict=True))
    ends = list(zip(*map(table.degrees, _ENDS), strict=True))
    names = list(zip(table.texts("station_a"), table.texts("station_b"), strict=True))
    is_rejected, is_other = _rejected(table), _of_other_waves(table)
    if any(is_other):
        detail = (
            f"rows of Love waves, overtones or group velocities are left out: {sum(is_other):,}"
        )
        contents.problems.append(("bad_table", detail))
    for row in range(len(table)):
        period_s, phase_km_s, error_km_s, group_km_s, snr = measured[row]
        if phase_km_s is None or is_other[row] or is_rejected[row]:
            continue
        try:
            first = fields.checked_position(ends[row][0], ends[row][1], "latitude and longitude")
            second = fields.checked_position(ends[row][2], ends[row][3], "latitude and longitude")
            check_velocity(phase_km_s, period_s if is_timed else 1.0, first != second)
        except UnusableError as error:
            contents.problems.append(("bad_table", f"line {table.lines[row]}: {error}"))
            continue
        name_a, name_b = names[row][0] or place_name(*first), names[row][1] or place_name(*second)
        measures = period_s, phase_km_s, stated_error_km_s(error_km_s), group_km_s, snr
        contents.velocities.append(PathVelocity(name_a, *first, name_b, *second, *measures))


def _read_surf96(lines: list[str], name: str, contents: Contents) -> None:
    """Lines of wave, kind, flag, mode, period, velocity and error; only R C with mode 0 is used."""
    for number, cells in enumerate(map(str.split, lines), 1):
        if cells[:3] == ["SURF96", "R", "C"] and cells[4:5] == ["0"]:
            try:
                period_s, phase_km_s, error_km_s = map(float, cells[5:8])
                check_velocity(phase_km_s, period_s)
            except (ValueError, UnusableError):
                detail = f"line {number} has no usable period, velocity and error: correct it"
                contents.problems.append(("bad_table", detail))
                continue
            measures = period_s, phase_km_s, stated_error_km_s(error_km_s)
            contents.velocities.append(PathVelocity(name, None, None, "", None, None, *measures))
    if not contents.velocities:
        detail = "it holds no fundamental Rayleigh phase velocity (R C, mode 0), and only those do"
        raise UnusableError("bad_table", detail)
