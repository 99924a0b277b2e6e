"""CCP volumes, their sections and the 3-D velocity model as xarray datasets."""

from typing import Any

import numpy as np
import xarray as xr

from rfdb.catalog.connection import Catalog
from rfdb.catalog.imaging import ccp
from rfdb.catalog.imaging.columns import Columns, datum, modelled_stations, station_columns
from rfdb.earth.geodesy import centre, distance_km, unproject, wrap_deg
from rfdb.earth.volume_models import ColumnModel, layered_profile
from rfdb.errors import RfdbError, UsageError
from rfdb.receiver.imaging.sections import cut_section, section_lines
from rfdb.rows import Row

_MAX_BINS = 2e8
_MODEL_NODES = 80  # along the longer side
_NORTH, _EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
_FIELDS = {
    "amplitude": {
        "long_name": "weighted mean RF amplitude; positive where velocity rises with depth"
    },
    "error": {"long_name": "standard error of the amplitude"},
    "hits": {"long_name": "RFs in the bin"},
}


def volume_dataset(catalog: Catalog, wave: str = "P") -> xr.Dataset:
    """Amplitude, error and hits by depth, north and east, with each column's coordinates."""
    stored = _stored(catalog, wave)
    grid = stored["grid"]
    volume = ccp.total_volume(catalog, stored["wave"], grid)
    if not len(volume.nodes):
        raise RfdbError("The volume is empty: no ray passes through ccp.region; widen it.")
    east_km, north_km, lay_out = volume.on_rectangle()
    if east_km.size * north_km.size * grid.depth_km.size > _MAX_BINS:
        raise RfdbError("The stations lie too far apart for one array: choose with ccp.region.")
    latitude, longitude = unproject(east_km, north_km[:, None], grid.origin)
    origin_longitude = float(wrap_deg(grid.origin[1]))
    fields = {
        name: (
            ("depth", "north", "east"),
            lay_out(getattr(volume, name), 0 if name == "hits" else np.nan).transpose(2, 0, 1),
            attributes,
        )
        for name, attributes in _FIELDS.items()
    }
    coordinates = {
        "depth": ("depth", grid.depth_km, _depth(ccp.imaged_stations(catalog))),
        "north": ("north", north_km, {"units": "km"}),
        "east": ("east", east_km, {"units": "km"}),
        "latitude": (("north", "east"), latitude, _NORTH),
        "longitude": (("north", "east"), wrap_deg(longitude, origin_longitude), _EAST),
    }
    projection = f"+proj=aeqd +lat_0={grid.origin[0]} +lon_0={origin_longitude} +R=6371000"
    attributes = _attributes(stored) | {"projection": f"{projection} +units=km"}
    return xr.Dataset(fields, coordinates, attributes)


def section_dataset(catalog: Catalog, name: str, wave: str = "P") -> xr.Dataset:
    """Amplitude, error and hits by depth and distance."""
    stored = _stored(catalog, wave)
    grid = stored["grid"]
    lines = section_lines(
        ccp.named_sections(catalog),
        ccp.summed_places(catalog, stored["wave"]),
        grid.bin_width_km,
    )
    line = next((each for each in lines if each.name == name), None)
    if line is None:
        known = ", ".join(each.name for each in lines)
        raise UsageError(f"There is no section {name!r}: choose from {known}.")
    section = cut_section(ccp.total_volume(catalog, stored["wave"], grid), line)
    latitude, longitude = line.points(section.distance_km)
    return xr.Dataset(
        {key: (("depth", "distance"), getattr(section, key).T, a) for key, a in _FIELDS.items()},
        {
            "depth": ("depth", grid.depth_km, _depth(ccp.imaged_stations(catalog))),
            "distance": ("distance", section.distance_km, {"units": "km"}),
            "latitude": ("distance", latitude, _NORTH),
            "longitude": ("distance", longitude, _EAST),
        },
        _attributes(stored) | {"section": name, "half_width_km": line.half_width_km},
    )


def _depth(stations: list[Row]) -> dict[str, str]:
    attributes = {"units": "km", "positive": "down", "long_name": f"depth below {datum(stations)}"}
    n_unknown = sum(each["elevation_m"] is None for each in stations)
    if 0 < n_unknown < len(stations):
        attributes["comment"] = f"Stations with no elevation ({n_unknown}) are put at sea level."
    return attributes


def _stored(catalog: Catalog, wave: str) -> dict[str, Any]:
    stored = ccp.volumes(catalog).get(wave.upper())
    if stored is None:
        remedy = " --set rf.phases=P,S" if wave.upper() == "S" else ""
        raise RfdbError(f"There is no {wave} volume: make one with `rfdb ccp{remedy}`.")
    return stored


def _attributes(stored: dict[str, Any]) -> dict[str, Any]:
    grid = stored["grid"]
    return {
        "title": f"Common-conversion-point stack of {stored['wave']} receiver functions",
        "velocity_model": stored["model"],
        "n_rf": stored["n_rf"],
        "spacing_km": grid.spacing_km,
        "bin_width_km": grid.bin_width_km,
        "bins": "fresnel" if grid.wavelength_km else "fixed",
    }


def velocity_dataset(catalog: Catalog) -> xr.Dataset:
    """The stations' models interpolated to a grid, in the layout of EarthScope's EMC."""
    if not (columns := station_columns(catalog, "velocity_models")).layers:
        raise RfdbError("There is no velocity model: make one with `rfdb velocity`.")
    title = "Velocities from the analysis of receiver functions"
    return columns_dataset(columns, modelled_stations(catalog, "velocity_models"), title)


def columns_dataset(columns: Columns, stations: list[Row], title: str) -> xr.Dataset:
    """Interpolated between their places."""
    places, layers = columns.places.copy(), columns.layers
    places[:, 1] = wrap_deg(places[:, 1], centre(*places.T)[1])
    step_deg = max(round(np.ptp(places, axis=0).max() / _MODEL_NODES, 2), 0.05)
    latitude, longitude = (
        step_deg * np.arange(axis.min() // step_deg - 1, axis.max() // step_deg + 3)
        for axis in places.T
    )
    latitude = latitude[np.abs(latitude) <= 90]
    depth_km = np.arange(-5.0, 200.5, 1.0)
    model = ColumnModel([layered_profile(each) for each in layers], *places.T.tolist())
    slowness = 1 / np.array([profile.sample(depth_km) for profile in model.profiles])
    rows = [np.tensordot(model.weights(north, longitude)[1], slowness, 1) for north in latitude]
    vp, vs = 1 / np.array(rows, dtype=np.float32).transpose(2, 3, 0, 1)
    away_km = [distance_km(north, longitude[:, None], *places.T).min(axis=1) for north in latitude]
    dimensions = ("depth", "latitude", "longitude")
    return xr.Dataset(
        {
            "vp": (dimensions, vp, {"units": "km.s-1"}),
            "vs": (dimensions, vs, {"units": "km.s-1"}),
            "station_distance": (dimensions[1:], np.array(away_km), {"units": "km"}),
        },
        {
            "depth": ("depth", depth_km, _depth(stations)),
            "latitude": ("latitude", latitude, _NORTH),
            "longitude": ("longitude", longitude, _EAST),
        },
        {"title": title},
    )
