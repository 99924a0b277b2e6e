"""The layered models that the analyses give, as columns at places."""

from collections.abc import Sequence
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from rfdb.catalog.connection import Catalog
from rfdb.catalog.joint.fits import IS_SOUND
from rfdb.rows import Row

ModelView = Literal["velocity_models", "joint_models"]


class Columns(NamedTuple):
    places: np.ndarray  # rows of latitude and longitude
    layers: list[list[tuple]]  # at each place, rows of top, bottom, Vp and Vs


def datum(stations: Sequence[Row]) -> str:
    """What depths are measured from. A station with no elevation is put at sea level."""
    return "sea level" if any(s["elevation_m"] is not None for s in stations) else "the surface"


def modelled_stations(catalog: Catalog, view: ModelView) -> list[Row]:
    query = f"SELECT DISTINCT network, station, elevation_m FROM {view} WHERE latitude IS NOT NULL"
    return catalog.rows(query)


def sound_joint_columns(catalog: Catalog) -> Columns:
    """Of the stations whose chains converged, and whose curves are fitted."""
    sound = f"(network, station) IN (SELECT network, station FROM joint_results WHERE {IS_SOUND})"
    return station_columns(catalog, "joint_models", sound)


def station_columns(catalog: Catalog, view: ModelView, condition: str = "1") -> Columns:
    """Depths are below sea level."""
    return _columns(
        catalog,
        "SELECT network || '.' || station, latitude, longitude, "
        "top_km - coalesce(elevation_m, 0) / 1e3, bottom_km - coalesce(elevation_m, 0) / 1e3, "
        f"vp_km_s, vs_km_s FROM {view} WHERE latitude IS NOT NULL AND {condition} "
        "ORDER BY network, station, top_km",
    )


def noise_columns(catalog: Catalog) -> Columns:
    """Depths are below the surface."""
    return _columns(
        catalog,
        "SELECT id, latitude, longitude, top_km, bottom_km, vp_km_s, vs_km_s FROM vs_fits "
        "JOIN vs_layers ON fit_id = id WHERE latitude IS NOT NULL ORDER BY 2, 3, 1, 4",
    )


def _columns(catalog: Catalog, query: str) -> Columns:
    """The query's rows hold the column's key, its place, and one of its layers."""
    places, layers = [], []
    for (_, *place), rows in groupby(catalog.tuples(query), lambda row: row[:3]):
        places.append(place)
        layers.append([row[3:] for row in rows])
    return Columns(np.array(places), layers)
