"""Maps of Rayleigh-wave velocity in NetCDF: by period, or one GMT grid named for its period."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from rfdb.errors import RfdbError
from rfdb.formats.joint.velocities import (
    LARGEST_ERROR_KM_S,
    NAMES,
    LocalVelocities,
    NoCurveError,
)
from rfdb.formats.models.netcdf import load_netcdf
from rfdb.formats.noise.conventions import POSSIBLE_KM_S, named_period_s, named_words, words_of
from rfdb.formats.tables.table import TO_HZ, TO_KM_S, TO_SECONDS

_OTHER_NAMES = {"longitude": "x", "latitude": "y", "velocity": "z", "period": "periods"}
_UNIT_IN_NAME = re.compile(r" (km s|s|hz)$")


def read_netcdf(path: Path) -> LocalVelocities:
    """A node with NaN or 0 has no velocity."""
    data = load_netcdf(path)
    found = _variables(data)
    kinds: list[str] = [each for each in ("phase", "group") if each in found] or ["velocity"]
    period_s = _period_s(path, found)
    if period_s is None or not found.keys() >= {"latitude", "longitude", *kinds}:
        raise NoCurveError(
            f"{path.name} holds {', '.join(map(str, data.variables))}: maps need latitude, "
            "longitude, phase_velocity or group_velocity, and a period, which may be in the "
            "file's name, as in phase_20s.nc."
        )
    title = words_of(str(data.attrs.get("title", "")))
    parts = [_maps(path, found, kind, period_s, title) for kind in kinds]
    return LocalVelocities._make(map(np.concatenate, zip(*parts, strict=True)))


def _variables(data: xr.Dataset) -> dict[str, xr.DataArray]:
    """Those that hold numbers, under the keys of NAMES."""
    by_name = {
        _UNIT_IN_NAME.sub("", str(name).lower().replace("_", " ")): data[name]
        for name in data.variables
        if data[name].dtype.kind in "fiu"
    }
    return {
        key: by_name[name]
        for key, others in NAMES.items()
        for name in reversed((key.replace("_", " "), *others, _OTHER_NAMES.get(key)))
        if name in by_name
    }


def _converted(path: Path, variable: xr.DataArray, units: dict[str, float]) -> xr.DataArray:
    stated = str(variable.attrs.get("units", "")).strip()
    unit = re.sub(r"[ .*]s\^?-1$|/sec$", "/s", stated.lower())
    if unit and unit not in units:
        raise RfdbError(
            f"In {path.name}, {variable.name} is in {stated}: give it in {next(iter(units))}."
        )
    return variable.astype(float) * units.get(unit, 1.0)


def _period_s(path: Path, found: dict[str, xr.DataArray]) -> xr.DataArray | None:
    if "period" in found:
        return _converted(path, found["period"], TO_SECONDS)
    if "frequency" in found:
        return 1 / _converted(path, found["frequency"], TO_HZ)
    return xr.DataArray(named_s) if (named_s := named_period_s(path.name)) else None


def _maps(
    path: Path, found: dict[str, xr.DataArray], kind: str, period_s: xr.DataArray, title: set[str]
) -> LocalVelocities:
    given, axes = found[kind], (found["latitude"], found["longitude"], period_s)
    # The variable's own description goes before the file's name, and that before its title.
    said = words_of(str(given.attrs.get("long_name", ""))), named_words(path), title
    if next((each for each in said if each & {"love", "rayleigh"}), set()) >= {"love"}:
        raise NoCurveError(f"{path.name} is of Love waves, which are not used: give Rayleigh's.")
    stated = next((e for words in ({kind}, *said) if (e := words & {"phase", "group"})), set())
    on_axes = {name for axis in axes for name in axis.dims}
    if extra := [name for name in given.squeeze().dims if name not in on_axes]:
        raise RfdbError(
            f"In {path.name}, {given.name} also varies with {extra[0]}: keep only the fundamental "
            "Rayleigh mode, by period, latitude and longitude."
        )
    errors = found.get(f"{kind}_err", found.get("error", xr.DataArray(np.nan)))
    arrays = xr.broadcast(*(_converted(path, each, TO_KM_S) for each in (given, errors)), *axes)
    columns = np.array([each.to_numpy().ravel() for each in arrays], dtype=float)
    velocity, error, latitude, longitude, periods_s = columns[:, np.nan_to_num(columns[0]) != 0]
    for is_right, problem in (
        ((velocity >= POSSIBLE_KM_S[0]) & (velocity <= POSSIBLE_KM_S[1]),
         f"{given.name} has values that are no velocity in km/s: state its units, give absolute "
         "velocities, and mark missing ones as NaN"),
        (~((error < 0) | (error >= LARGEST_ERROR_KM_S)),
         f"{errors.name} is negative, or not in km/s: correct it"),
        ((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360),
         "the nodes are not places in degrees: check latitude and longitude"),
        ((periods_s > 0) & np.isfinite(periods_s), "a period is not above 0: correct it"),
    ):  # fmt: skip
        if not is_right.all():
            raise RfdbError(f"In {path.name}, {problem}.")
    is_group = np.full(len(velocity), stated == {"group"})
    nameless = np.full(len(velocity), "")
    return LocalVelocities(nameless, latitude, longitude, periods_s, velocity, error, is_group)
