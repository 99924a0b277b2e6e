"""Reading a user's velocity model: a table, TauP's .tvel and .nd, or EarthScope EMC NetCDF."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from rfdb.earth.models import vp_from_vs
from rfdb.earth.volume_models import GridModel
from rfdb.errors import RfdbError
from rfdb.formats.models.model_tables import NAMES, StatedModel, read_model_table
from rfdb.formats.models.netcdf import is_netcdf, load_netcdf
from rfdb.formats.tables.table import TO_KM, TO_KM_S

_DEEPEST_KM = 1000.0  # What lies below is not kept.
_EARTH_KM, _FASTEST_KM_S = 6400, 15
_SURELY_M_S = 100
_MOST_VPVS, _DEEPEST_BASIN_KM = 2.8, 20  # Only sediments have a higher ratio.
_HARD_ROCK_VP_KM_S, _HARD_ROCK_MOST_VPVS = 6.0, 2.15
_LEAST_VPVS = 1.42  # Poisson's ratio is 0 there, and Vs over density is about 1.3.


def read_model(path: Path) -> GridModel:
    """A checked model; a 1-D one has a single node. Vp follows from Vs where it is not given."""
    latitude, longitude, depth_km, vp, vs = (_netcdf if is_netcdf(path) else read_model_table)(path)
    if np.any(np.diff(depth_km) < 0):
        raise RfdbError(
            f"The depths in {path.name} do not increase: give depth, Vp and Vs from the top down, "
            "or head the first column 'thickness'."
        )
    if depth_km[-1] > _EARTH_KM:
        raise RfdbError(f"The depths in {path.name} reach {depth_km[-1]:g}: give km, not metres.")
    keep = slice(np.searchsorted(depth_km, _DEEPEST_KM) + 1)
    depth_km, vs = depth_km[keep], vs[..., keep]
    vp = vp_from_vs(vs) if vp is None else vp[..., keep]
    _check_velocities(path.name, depth_km, vp, vs)
    vs = np.where(vs > 0, vs, np.nan)  # Water and air: stations stand on what lies below.
    return GridModel(latitude, longitude, depth_km, vp.astype(np.float32), vs.astype(np.float32))


def _check_velocities(name: str, depth_km: np.ndarray, vp: np.ndarray, vs: np.ndarray) -> None:
    solid = np.isfinite(vp) & (vs > 0)
    if not solid.any():
        raise RfdbError(f"{name} has no Vs above zero: give velocities in km/s.")
    fastest = max(vp[solid].max(), vs[solid].max())
    if fastest > _SURELY_M_S:
        raise RfdbError(f"The velocities in {name} reach {fastest:g}, as if in m/s: give km/s.")
    if np.any(vs < 0) or fastest > _FASTEST_KM_S:
        raise RfdbError(
            f"{name} has velocities outside 0–{_FASTEST_KM_S} km/s: give absolute velocities, not "
            "anomalies, and check the order of the columns."
        )
    wrong = np.argwhere(solid & (vs >= vp))
    if len(wrong):
        at = tuple(wrong[0])
        raise RfdbError(
            f"In {name}, Vs ({vs[at]:g}) is not below Vp ({vp[at]:g}) at {depth_km[at[-1]]:g} km: "
            "check the order of the columns."
        )
    usual_vpvs = np.median(vp[solid] / vs[solid])
    if usual_vpvs > _MOST_VPVS and depth_km[-1] > _DEEPEST_BASIN_KM:
        raise RfdbError(
            f"In {name}, Vp/Vs is mostly above {_MOST_VPVS}: give Vs, not the ratio Vp/Vs."
        )
    if usual_vpvs < _LEAST_VPVS:
        raise RfdbError(
            f"In {name}, Vp/Vs is mostly below {_LEAST_VPVS}, as if the columns were Vs and the "
            "density: head them depth, vs and rho, or check their order."
        )
    rock = solid & (vp > _HARD_ROCK_VP_KM_S)
    if rock.any() and np.median(vp[rock] / vs[rock]) > _HARD_ROCK_MOST_VPVS:
        raise RfdbError(
            f"In {name}, Vp/Vs of hard rock is mostly above {_HARD_ROCK_MOST_VPVS}, as if the "
            "density stood in the place of Vs: check the order of the columns."
        )


def _netcdf(path: Path) -> StatedModel:
    data = load_netcdf(path)
    by_name = {str(name).lower(): data[name] for name in data.variables}
    names = ("latitude", "longitude", "depth", "vs", "vp")
    found: list[Any] = [
        next((by_name[n] for n in (m, *NAMES[m]) if n in by_name), None) for m in names
    ]
    if any(each is None for each in found[:4]) or any(each.ndim != 1 for each in found[:3]):
        raise RfdbError(
            f"{path.name} holds {', '.join(by_name)}: a model needs the axes latitude, longitude "
            "and depth, and absolute velocities named vs (or vsv) and, if known, vp."
        )

    def values(variable: Any, units: dict[str, float]) -> np.ndarray:
        unit = re.sub(r"[ .*]s\^?-1$", "/s", str(variable.attrs.get("units", "")).lower())
        return variable.to_numpy().astype(float) * units.get(unit, 1.0)

    latitude, longitude, depth_km = (values(axis, TO_KM) for axis in found[:3])
    if str(found[2].attrs.get("positive", "")).lower() == "up":
        depth_km = -depth_km
    axes = (latitude, np.unwrap(longitude, period=360), depth_km)
    orders = [np.argsort(axis, kind="stable") for axis in axes]
    dimensions = [axis.dims[0] for axis in found[:3]]
    try:
        vs, vp = (
            None if each is None else values(each.transpose(*dimensions), TO_KM_S)[np.ix_(*orders)]
            for each in found[3:]
        )
    except ValueError:
        raise RfdbError(
            f"The velocities in {path.name} must vary with latitude, longitude and depth alone."
        ) from None
    in_order = (axis[order] for axis, order in zip(axes, orders, strict=True))
    return StatedModel._make((*in_order, vp, vs))
