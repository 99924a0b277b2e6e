"""Reading the tables that are drawn on sections: gravity, earthquakes and topography."""

from pathlib import Path

import numpy as np

from rfdb.errors import RfdbError
from rfdb.formats.metadata.fields import DEEPEST_KM, HIGHEST_KM, PLACEHOLDERS, may_be_km
from rfdb.formats.tables.spellings import ELEVATION, EVENT_DEPTH, LATITUDE, LONGITUDE
from rfdb.formats.tables.table import TO_KM, TO_METRES, TO_MGAL, read_table

_PLACE = {"latitude": (*LATITUDE, "evla"), "longitude": (*LONGITUDE, "evlo")}
_GRAVITY = ("mgal", "bouguer", "bouguer anomaly", "free air", "free air anomaly", "anomaly", "grav")
_VALUES = {
    "gravity": ("gravity", (*_GRAVITY, "gravity anomaly", "g"), TO_MGAL),
    "earthquakes": ("depth", (*EVENT_DEPTH, "z"), TO_KM),
    "topography": ("elevation", ("topo", "topography", *ELEVATION, "z"), TO_METRES),
}


def read_overlay(path: Path, kind: str) -> np.ndarray:
    """Rows of latitude, longitude and the value: mGal, depth in km, or elevation in metres."""
    value, spellings, units = _VALUES[kind]
    table = read_table(path, _PLACE | {value: spellings}, (*_PLACE, value), name=path.name)
    places = table.degrees("latitude"), table.degrees("longitude")
    points = np.array([*places, table.numbers(value, units, PLACEHOLDERS)], dtype=float).T
    for row in np.flatnonzero(np.abs(points[:, 0]) > 90).tolist():
        raise table.error("latitude", row, "is beyond 90°: check the order of the columns")
    for row in np.flatnonzero(points[:, 2] > DEEPEST_KM).tolist() if kind == "earthquakes" else ():
        remedy = "if in metres, head it 'depth (m)'"
        raise table.error(value, row, f"is below {DEEPEST_KM:g} km: {remedy}")
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        raise RfdbError(f"{path.name} has no row with a latitude, longitude and {value}: fill one.")
    values = points[:, 2]
    if kind == "earthquakes" and values.max() <= 0 and values.min() < -HIGHEST_KM:
        values *= -1  # They are heights, as no earthquake is so far above the sea.
    is_small = np.abs(values).max() < HIGHEST_KM and any(map(may_be_km, values))
    if kind == "topography" and is_small and not table.unit(value):
        table.doubt(f"it is all below {HIGHEST_KM:g} m: if in km, head it 'elevation (km)'")
    table.announce(kind, len(points))
    return points
