"""Local Rayleigh-wave velocities: curves by station, a lone curve, and maps."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rfdb.earth.geodesy import WGS84_FLATTENING
from rfdb.errors import RfdbError
from rfdb.formats.joint.velocities import (
    LARGEST_ERROR_KM_S,
    NAMES,
    LocalVelocities,
    NoCurveError,
)
from rfdb.formats.models.netcdf import is_netcdf
from rfdb.formats.noise.conventions import POSSIBLE_KM_S, named_period_s, named_words
from rfdb.formats.tables.spellings import STATION_COLUMNS, STATION_KEYS, station_codes
from rfdb.formats.tables.table import (
    TO_HZ,
    TO_KM_S,
    TO_SECONDS,
    MissingColumnsError,
    Table,
    read_headless,
    read_table,
)
from rfdb.formats.text import decode_text

_COLUMNS = {
    **STATION_COLUMNS,
    **NAMES,
    "wave": ("wave type", "type", "kind"),
    "mode": ("mode number", "overtone"),
}
_SPEEDS = ("phase", "group", "velocity")


class _Owner(NamedTuple):
    """Whose a velocity is: a station's, that of a place on a map, or by default nobody's."""

    station: str = ""
    latitude: float | None = None
    longitude: float | None = None


class _Row(NamedTuple):
    owner: _Owner
    period_s: float | None
    velocity_km_s: float
    error_km_s: float | None
    is_group: bool


def read_curves(path: Path) -> LocalVelocities:
    """The fundamental mode's phase and group velocities in a file."""
    if is_netcdf(path):
        from rfdb.formats.joint.netcdf_maps import read_netcdf  # Late, as it brings xarray.

        found = read_netcdf(path)
    else:
        found = _read_text(path)
    if not len(found.station):
        raise RfdbError(
            f"{path.name} has no velocity of the fundamental Rayleigh mode: give those."
        )
    return found


def _read_text(path: Path) -> LocalVelocities:
    with path.open("rb") as file:
        head = decode_text(file.read(4096))
    if re.search(r"^\s*SURF96\s", head, re.MULTILINE):
        rows = _surf96_rows(path)
    elif head.startswith("#BASIS:PIX"):
        rows = _pixel_rows(path, head)
    else:
        rows = _table_rows(_find_table(path), path)
    flat = [(*owner, *measures) for owner, *measures in rows]
    stations, *numbers, is_group = np.array(flat, dtype=object).reshape(-1, 7).T.tolist()
    latitude, longitude, period_s, velocity, error = np.array(numbers, dtype=float)
    return LocalVelocities(
        np.array(stations), latitude, longitude, period_s, velocity, error, np.array(is_group)
    )


def _problem(period_s: float | None, velocity: float, error: float | None) -> str:
    if not POSSIBLE_KM_S[0] <= velocity <= POSSIBLE_KM_S[1]:
        return "is no velocity in km/s: leave a missing one blank, or give the unit in the heading"
    if period_s is None or not 0 < period_s < np.inf:
        return "has no period above 0: fill it in"
    if error is not None and not 0 <= error < LARGEST_ERROR_KM_S:
        return "has an error that is negative, or not in km/s: correct it"
    return ""


def _surf96_rows(path: Path) -> list[_Row]:
    """Lines of wave, kind, flag, mode, period, velocity and error."""
    rows = []
    for number, cells in enumerate(map(str.split, decode_text(path).split("\n")), 1):
        if cells[:3] in (["SURF96", "R", "C"], ["SURF96", "R", "U"]):
            try:
                mode, period_s, velocity, error = map(float, cells[4:8])
                problem = _problem(period_s, velocity, error)
            except ValueError:
                problem = "lacks its mode, period, velocity or error: correct it"
            if problem:
                raise RfdbError(f"{path.name}, line {number} {problem}.")
            if mode == 0:
                rows.append(_Row(_Owner(), period_s, velocity, error, cells[2] == "U"))
    return rows


def _pixel_rows(path: Path, head: str) -> list[_Row]:
    """Ekström's maps: geocentric latitude, longitude, pixel size, and percent from a reference."""
    fields = dict(re.findall(r"^#(\w+):\s*(\S+)", head, re.MULTILINE))
    if fields.get("WHAT") != "RPV" or fields.get("UNIT") != "PERCENT":
        raise NoCurveError(f"{path.name} is not of Rayleigh phase velocity in percent: give those.")
    try:
        period_s, reference = float(fields["PERIOD"]), float(fields["PVELREF"])
        latitude, longitude, _, percent = np.loadtxt(decode_text(path).split("\n"), ndmin=2).T
    except (KeyError, ValueError):
        raise RfdbError(f"{path.name} is a damaged pixel map: fetch it again.") from None
    latitude = np.degrees(np.arctan(np.tan(np.radians(latitude)) / (1 - WGS84_FLATTENING) ** 2))
    nodes = zip(latitude, longitude, reference * (1 + percent / 100), strict=True)
    return [_Row(_Owner("", *place), period_s, velocity, None, False) for *place, velocity in nodes]


def _find_table(path: Path) -> Table:
    by_name = named_period_s(path.name) is not None
    try:
        return read_table(path, _COLUMNS, [_SPEEDS, *[("period", "frequency")] * (not by_name)])
    except MissingColumnsError:
        headings = ("longitude", "latitude", "velocity")
        if by_name and (table := read_headless(path, headings, _COLUMNS)):
            return table
        raise NoCurveError(
            f"{path.name} is not SURF96, nor a table with the columns period_s and phase_km_s or "
            "group_km_s: add a header line that names them."
        ) from None


def _periods_s(table: Table, name: str) -> list[float | None]:
    if "period" in table:
        return table.numbers("period", TO_SECONDS)
    if "frequency" in table:
        return [each and 1 / each for each in table.numbers("frequency", TO_HZ)]
    return [named_period_s(name)] * len(table)


def _owners(table: Table) -> list[_Owner]:
    if any(key in table for key in STATION_KEYS):
        codes = station_codes(table)
        if "" in codes:
            key = next(key for key in STATION_KEYS if key in table)
            raise table.error(key, codes.index(""), "names no station: fill it in")
        pairs = zip(table.texts("net"), codes, strict=True)
        return [_Owner(f"{net}.{code}" if net and "." not in code else code) for net, code in pairs]
    if "latitude" not in table or "longitude" not in table:
        return [_Owner()] * len(table)
    places = list(zip(table.degrees("latitude"), table.degrees("longitude"), strict=True))
    for row, (north, east) in enumerate(places):
        if north is None or east is None or abs(north) > 90 or abs(east) > 360:
            raise table.error("latitude", row, "is not part of a place in degrees: check both")
    return [_Owner("", *place) for place in places]


def _table_rows(table: Table, path: Path) -> list[_Row]:
    name, words = path.name, named_words(path)
    if "love" in words and "wave" not in table:
        raise NoCurveError(f"{path} is named for Love waves, which are not used: give Rayleigh's.")
    owners, periods_s, rows = _owners(table), _periods_s(table, name), []
    waves, modes = [each.lower() for each in table.texts("wave")], table.texts("mode")
    columns = [each for each in _SPEEDS[:2] if each in table] or ["velocity"]
    for column in columns:
        remarks = table.column(column).heading.remarks
        if "love" in remarks:
            raise table.column(column).refusal("is of Love waves, and only Rayleigh waves are used")
        is_plain = column == "velocity" and "phase" not in remarks
        is_group = column == "group" or "group" in remarks or (is_plain and "group" in words)
        errors = table.numbers(f"{column}_err" if f"{column}_err" in table else "error", TO_KM_S)
        for row, velocity in enumerate(table.numbers(column, TO_KM_S)):
            if velocity is None or waves[row].startswith("l") or re.search("[1-9]|^L", modes[row]):
                continue
            if problem := _problem(periods_s[row], velocity, errors[row]):
                raise table.error(column, row, problem)
            kind = is_group
            if column == "velocity" and (said := re.search(r"group|phase|^[uc]$", waves[row])):
                kind = said[0] in ("group", "u")
            rows.append(_Row(owners[row], periods_s[row], velocity, errors[row], kind))
    unowned = [(each.period_s, each.is_group) for each in rows if each.owner == _Owner()]
    if len(set(unowned)) < len(unowned):
        raise NoCurveError(
            f"{name} gives a period more than once, but no station or place: add a column station. "
            "Velocities between pairs of stations go to `rfdb noise run`."
        )
    table.announce("local velocities")
    return rows
