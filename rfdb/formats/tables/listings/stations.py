"""The positions and channels in a table of stations."""

import re
from collections import defaultdict
from collections.abc import Sequence

from rfdb.formats.contents import (
    METADATA_RANK,
    TABLE_RANK,
    ChannelMetadata,
    Contents,
    Position,
    UnusableError,
)
from rfdb.formats.metadata import fields
from rfdb.formats.metadata.instruments import gain_per_metre
from rfdb.formats.tables import spellings
from rfdb.formats.tables.listings.rows import places, unread_numbers
from rfdb.formats.tables.parsing.columns import Values
from rfdb.formats.tables.table import TO_METRES, Table

MAX_ROWS = 400_000  # Storing a station takes more memory than any other row.
_SAME_PLACE_DEG = 0.05
_UNKNOWN = (*fields.PLACEHOLDERS, 9999)  # In feet, that would pass for a mountain.
_WATER_DEPTH = ("water depth", "seafloor depth", "sea floor depth", "ocean depth", "bathymetry")
_DEEPEST_VAULT_M = 100  # A greater depth with no elevation is likely that of the sea floor.


def read_stations(table: Table, contents: Contents) -> None:
    if len(table) > MAX_ROWS:
        detail = f"{table.name} has over {MAX_ROWS:,} rows of stations: split it."
        raise UnusableError("too_large", detail)
    networks, codes = table.texts("net"), spellings.station_codes(table)
    starts, ends = table.times("start", "start"), table.times("end", "end")
    elevations = _elevations_m(table)
    is_fdsn = table.delimiter == "|" and "start" in table
    rank = METADATA_RANK if is_fdsn else TABLE_RANK
    channels = table.texts("channel")
    locations = table.texts("location") if any(channels) else []
    measures = _channel_measures(table, channels)
    positions = []
    for row, place in places(table, contents):
        network, station = fields.clean_code(networks[row]), fields.clean_code(codes[row])
        if station.count(".") == 1 and network in ("", station.partition(".")[0]):
            network, station = station.split(".")
        if not station:
            contents.problems.append(("no_station", f"line {table.lines[row]}: no station code"))
            continue
        epoch = starts[row], ends[row]
        positions.append(
            Position(network, station, *epoch, *place, elevations[row], rank, not network)
        )
        if channels[row]:
            azimuth, dip, gain, depth_m = (values[row] for values in measures)
            names = network, station, fields.location_code(locations[row]), channels[row].upper()
            contents.channels.append(ChannelMetadata(*names, *epoch, azimuth, dip, gain, depth_m))
    contents.positions += dict.fromkeys(positions)
    _doubt_moves(table, positions)


def _doubt_moves(table: Table, positions: Sequence[Position]) -> None:
    known = defaultdict(list)
    for each in positions:
        known[each.station, each.network, each.start_time].append((each.latitude, each.longitude))
    for (station, *_), (first, *others) in known.items():
        if any(
            abs(a - b) > _SAME_PLACE_DEG
            for other in others
            for a, b in zip(first, other, strict=True)
        ):
            table.doubt(f"{station} has several places: add columns network, start and end")
            return


def _channel_measures(table: Table, channels: Sequence[str]) -> list[Values]:
    """Azimuths, dips, gains and depths in metres; none if the table names no channel."""
    if not any(channels):
        for each in unread_numbers(table):
            if re.search(r"^(mis)?orient|^(sensor|cmp)az|^azimuth$", each.heading.name):
                table.doubt(f"{each.heading.text!r} was not applied: that needs a column channel")
        return []
    table.refuse_lookalike("azimuth", "azim", "orient")
    table.refuse_lookalike("dip", "dip", "inc")
    azimuths, dips, gains = map(table.numbers, ("azimuth", "dip", "scale"))
    if "scale" in table and "scale_unit" not in table:
        table.positions.update(table.find({"scale_unit": ("units", "unit")}))
    gains = list(map(gain_per_metre, gains, table.texts("scale_unit")))
    pairs = zip(channels, dips, strict=True)
    axes = {(name[-1] in "Zz", dip) for name, dip in pairs if name and dip is not None}
    if axes - {(True, 180)} == {(True, 0), (False, 90)}:  # from the vertical, as in SAC
        dips = [None if dip is None else dip - 90 for dip in dips]
    return [azimuths, dips, gains, table.numbers("depth", TO_METRES, _UNKNOWN)]


def _elevations_m(table: Table) -> Values:
    table.refuse_lookalike("elevation", "elev", "altit", "height")
    if "elevation" not in table:
        table.positions.update(table.find({"elevation": ("z",)}))
    if "elevation" not in table:
        return _sea_floor_m(table)
    values = table.numbers("elevation", TO_METRES, _UNKNOWN)
    given = [value for value in values if value]
    has_unit = table.unit("elevation") or any(t[-1:].isalpha() for t in table.texts("elevation"))
    small = given and max(map(abs, given)) < fields.HIGHEST_KM
    if small and not has_unit and table.delimiter != "|" and any(map(fields.may_be_km, given)):
        table.doubt(
            f"every elevation is under {fields.HIGHEST_KM:g}, and was read as metres: "
            "head the column elevation_km or elevation_m"
        )
    return list(map(fields.station_elevation_m, values))


def _sea_floor_m(table: Table) -> Values:
    """The elevations of a table that has no column of them, but may have the water's depth."""
    table.positions.update(table.find({"water": _WATER_DEPTH}))
    for at in table.places_of("depth"):
        if re.search(r"sea ?level|bsl", table.header[at].lower()):
            table.positions.setdefault("water", at)
    depths_m = table.numbers("water", TO_METRES, _UNKNOWN)
    for each in unread_numbers(table) if "water" not in table else ():
        if each.heading.name == "depth":
            sizes_m = (abs(fields.optional_number(cell) or 0) for cell in each.cells)
            is_likely = max(sizes_m) > _DEEPEST_VAULT_M and "channel" not in table
        else:
            is_likely = TO_METRES.get(each.heading.unit, 1000) < 1000
        if is_likely:
            remedy = "if it gives one, head it elevation or water depth"
            table.doubt(f"it has no elevations, and {each.heading.text!r} was not read: {remedy}")
    return [depth and fields.station_elevation_m(-abs(depth)) for depth in depths_m]
