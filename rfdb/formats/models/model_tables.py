"""A velocity model as a table, with or without a header, or in TauP's .tvel and .nd."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rfdb.earth.geodesy import centre, wrap_deg
from rfdb.earth.models import vp_from_vs
from rfdb.errors import RfdbError
from rfdb.formats.tables.parsing.columns import Column
from rfdb.formats.tables.parsing.headings import ERROR_WORDS
from rfdb.formats.tables.parsing.numbers import is_number
from rfdb.formats.tables.spellings import DEPTH, LATITUDE, LONGITUDE
from rfdb.formats.tables.table import (
    TO_KM,
    TO_KM_S,
    MissingColumnsError,
    Table,
    read_headless,
    read_table,
)

# fmt: off
NAMES = {
    "depth": ("z", *DEPTH, "depths"),
    "top": ("top depth", "depth top", "depth to top", "layer top", "z top"),
    "bottom": ("bottom depth", "depth bottom", "depth to bottom", "base", "z bottom"),
    "thickness": ("h", "thick", "thk", "layer thickness", "dz"),
    "vp": ("p velocity", "velocity p", "vpv", "alpha", "p wave velocity", "p vel", "vel p"),
    "vs": ("s velocity", "velocity s", "vsv", "beta", "s wave velocity", "s vel", "vel s",
           "shear velocity", "shear wave velocity"),
    "vpvs": ("vp/vs", "kappa", "vp/vs ratio"),
    "latitude": LATITUDE,
    "longitude": LONGITUDE,
    "density": ("rho", "dens", "den"),
}
# fmt: on
_VERTICALS = ("depth", "top", "thickness", "bottom")
_HARMLESS = re.compile(r"rho|den|q|eta|fref|layer|index|no$|n$|id$|unnamed|period|$|vsh|vph")
_PLACE = re.compile(
    r"x|y|lat|latitude|lon|long|longitude|easting|northing|dist(ance)?|sta(tion)?|site|model|node"
)
_NEAR_SURFACE_KM, _BELOW_ANY_CRUST_KM, _SLOWEST_MANTLE_KM_S = 1.0, 300.0, 7.3
_ONE_PLACE = np.zeros(1)


class StatedModel(NamedTuple):
    """As a file gives it, unchecked. The velocities are by latitude, longitude and depth."""

    latitude: np.ndarray
    longitude: np.ndarray
    depth_km: np.ndarray
    vp_km_s: np.ndarray | None
    vs_km_s: np.ndarray


def read_model_table(path: Path) -> StatedModel:
    table, described = _table(path)
    _name_tops_and_bottoms(table)
    vertical = next((name for name in _VERTICALS if name in table), None)
    if vertical is None:
        table.refuse_unknown(lambda other: True, "head it depth, top or thickness")
    if vertical is None or not len(table):
        raise RfdbError(f"{path.name} has no depths: give rows under depth, top or thickness.")
    is_gridded = "latitude" in table and "longitude" in table
    if vertical == "depth" and "thickness" in table and not is_gridded:  # tops, or bottoms?
        vertical = "thickness"

    def column(name: str, units: dict[str, float] | None) -> np.ndarray:
        values = table.numbers(name, units) if units else table.degrees(name)
        if name == "thickness":
            values[-1] = values[-1] or 0.0  # the half-space
        if None in values:
            raise table.error(name, values.index(None), "is blank: fill it or drop the row")
        return np.array(values, dtype=float)

    if "vs" not in table and not ("vp" in table and "vpvs" in table):
        remedy = "a model needs a column vs, or vp and vp/vs"
        table.refuse_unknown(lambda other: True, remedy)
        if "density" in table:
            raise table.column("density").refusal(f"is a density: {remedy}")
        raise RfdbError(f"{path.name} has no Vs: {remedy}.")
    depth_km = column(vertical, TO_KM)
    vp = column("vp", TO_KM_S) if "vp" in table else None
    vs = column("vs", TO_KM_S) if "vs" in table else vp / column("vpvs", {"": 1.0})
    if vp is None:
        vp = vs * column("vpvs", {"": 1.0}) if "vpvs" in table else vp_from_vs(vs)
    places = [column(name, None) for name in ("latitude", "longitude") if is_gridded]
    if "vp" not in table and "vpvs" not in table:
        remedy = "head it vp or vp/vs if it is that, or else remove it"
        table.refuse_unknown(_may_be_vp, remedy)
    if not is_gridded:
        remedy = "give one model, or a grid with the columns latitude and longitude"
        table.refuse_unread(_parts_models, remedy)
        table.doubt(_doubt(vertical, depth_km, vp, bool(table.unit(vertical))))
    table.announce(f"a velocity model by {described or vertical}")
    if is_gridded:
        return _gridded(path.name, places[0], places[1], depth_km, vp, vs, vertical)
    if vertical != "depth":
        bottoms_km = np.cumsum(depth_km) if vertical == "thickness" else depth_km
        tops_km = depth_km if vertical == "top" else np.append(0, bottoms_km[:-1])
        depth_km, vp, vs = _as_layers(tops_km, vp, vs)
    return StatedModel(_ONE_PLACE, _ONE_PLACE, depth_km, vp[None, None], vs[None, None])


def _table(path: Path) -> tuple[Table, str]:
    """The table, and for one without a header how its columns were taken."""
    ending = path.suffix.lower()
    if ending not in (".tvel", ".nd"):
        for required in (("vs",), ("vp", "vpvs"), (_VERTICALS, ("vp", "density"))):
            with suppress(MissingColumnsError):
                return read_table(path, NAMES, required), ""
    titles = {".tvel": 2, ".nd": 0}.get(ending)
    table = read_headless(path, ("depth", "vp", "vs"), NAMES, titles)
    if table is None or len(table) < 2:
        raise RfdbError(f"{path.name} is not a velocity model: give columns depth, vp and vs.")
    return table, "depth, Vp and Vs in its first three columns"


def _name_tops_and_bottoms(table: Table) -> None:
    """A column headed `depth (top)` is that of the layers' tops."""
    headings = []
    for heading in (table.column_at(at).heading for at in range(len(table.header))):
        sides = {"top", "bottom", "base"}.intersection(heading.remarks)
        is_side = heading.name == "depth" and len(sides) == 1
        headings.append(f"{sides.pop()} ({heading.unit})" if is_side else heading.text)
    table.name_columns(NAMES, headings)


def _parts_models(column: Column) -> bool:
    return bool(_PLACE.fullmatch(column.heading.name)) and len(set(column.cells)) > 1


def _doubt(vertical: str, depth_km: np.ndarray, vp: np.ndarray, has_unit: bool) -> str:
    """What suggests that the first column of a 1-D model is not what it was taken for."""
    if vertical == "depth" and depth_km[0] > _NEAR_SURFACE_KM:
        return (
            f"its first depth is {depth_km[0]:g} km: if the rows are layers, head that column "
            "thickness or bottom"
        )
    if vertical == "thickness" and depth_km[0] == 0 and np.all(np.diff(depth_km) > 0):
        return "its thicknesses rise from 0, as depths would: if they are, head them depth or top"
    is_crustal = vp.min() < vp.max() < _SLOWEST_MANTLE_KM_S
    if is_crustal and depth_km.max() > _BELOW_ANY_CRUST_KM and not has_unit:
        return f"its crust reaches {depth_km.max():g} km: if in metres, head it '{vertical} (m)'"
    return ""


def _may_be_vp(column: Column) -> bool:
    is_error = {*ERROR_WORDS, "spread"}.intersection(column.heading.words)
    return is_number(column.cells[0]) and not _HARMLESS.match(column.heading.name) and not is_error


def _as_layers(tops_km: np.ndarray, vp: np.ndarray, vs: np.ndarray) -> tuple[np.ndarray, ...]:
    depth_km = np.append(tops_km.repeat(2)[1:], max(tops_km[-1], 200.0))
    return depth_km, vp.repeat(2, axis=-1), vs.repeat(2, axis=-1)


def _gridded(
    name: str,
    latitude: np.ndarray,
    longitude: np.ndarray,
    depth_km: np.ndarray,
    vp: np.ndarray,
    vs: np.ndarray,
    vertical: str,
) -> StatedModel:
    longitude = wrap_deg(longitude, centre(latitude, longitude)[1]).round(6)
    found = [np.unique(axis, return_inverse=True) for axis in (latitude, longitude, depth_km)]
    axes, indices = zip(*found, strict=True)
    shape = tuple(len(axis) for axis in axes)
    if vertical in ("thickness", "bottom") or np.prod(shape, dtype=float) > 10 * len(vs):
        raise RfdbError(f"{name} is not on a grid: give every node the same depths.")
    if len(np.unique(np.ravel_multi_index(indices, shape))) < len(vs):
        raise RfdbError(f"{name} gives a node's depth twice: move one of the two by 0.01 km.")
    cubes = np.full((2, *shape), np.nan)
    cubes[0][indices], cubes[1][indices] = vp, vs
    columns = _as_layers(axes[2], *cubes) if vertical == "top" else (axes[2], *cubes)
    return StatedModel(axes[0], axes[1], *columns)
