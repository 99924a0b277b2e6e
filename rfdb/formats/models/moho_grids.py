"""Reading a user's Moho: a table, a NetCDF grid, or the boundaries of CRUST1.0."""

from pathlib import Path

import numpy as np

from rfdb.errors import RfdbError
from rfdb.formats.metadata.fields import PLACEHOLDERS
from rfdb.formats.models.netcdf import is_netcdf, load_netcdf
from rfdb.formats.tables.spellings import LATITUDE, LONGITUDE
from rfdb.formats.tables.table import TO_KM, read_table

_COLUMNS = {
    "latitude": (*LATITUDE, "y"),
    "longitude": (*LONGITUDE, "x"),
    "moho": ("h", "thickness", "crustal thickness", "moho depth", "depth to moho", "depth", "z"),
}
_POSSIBLE_KM = (3, 100)


def read_moho(path: Path) -> np.ndarray:
    """Rows of latitude, longitude and the Moho's depth in km, positive down."""
    table = None
    if is_netcdf(path):
        points = _netcdf(path)
    elif path.suffix == ".bnds":
        points = _crust1(path)
    else:
        table = read_table(path, _COLUMNS, tuple(_COLUMNS), name=path.name)
        places = table.degrees("latitude"), table.degrees("longitude")
        points = np.array([*places, table.numbers("moho", TO_KM)], dtype=float).T
    points = points[np.isfinite(points).all(axis=1)]
    points[:, 2] = np.abs(points[:, 2])
    least_km, most_km = _POSSIBLE_KM
    n_depths = len(np.unique(points[:, 2]))  # Distinct, as a placeholder may fill most of a grid.
    points = points[(points[:, 2] >= least_km) & (points[:, 2] <= most_km)]
    is_of_another_kind = 2 * len(np.unique(points[:, 2])) < n_depths - len(PLACEHOLDERS)
    if not len(points) or is_of_another_kind or np.abs(points[:, 0]).max() > 90:
        raise RfdbError(
            f"{path.name} has no Moho between {least_km} and {most_km} km at most of its places: "
            "check the order of the columns, that places are in degrees, and that depths are in km."
        )
    if table is not None:
        if 2 * len(np.unique(points[:, :2], axis=0)) <= len(np.unique(points, axis=0)):
            table.doubt("most of its places have several depths: keep only the rows of the Moho")
        table.announce(f"a Moho, from its column {table.column('moho').heading.text}", len(points))
    return points


def _crust1(path: Path) -> np.ndarray:
    """From the solid surface, the second column, to the Moho, the ninth."""
    try:
        bounds_km = np.loadtxt(path).reshape(180 * 360, 9)
    except ValueError:
        raise RfdbError(f"{path.name} is not CRUST1.0's 64,800 rows of 9: get it again.") from None
    longitude, latitude = np.meshgrid(np.arange(-179.5, 180), np.arange(89.5, -90, -1))
    return np.c_[latitude.ravel(), longitude.ravel(), bounds_km[:, 1] - bounds_km[:, 8]]


def _netcdf(path: Path) -> np.ndarray:
    import xarray

    data = load_netcdf(path)
    by_name = {str(name).lower().removesuffix("_km"): data[name] for name in data.variables}
    found = [
        next((by_name[name] for name in (key, *others) if name in by_name), None)
        for key, others in _COLUMNS.items()
    ]
    arrays = [each for each in found if each is not None]
    if len(arrays) < 3:
        raise RfdbError(
            f"{path.name} holds {', '.join(by_name)}: name them latitude, longitude and moho."
        )
    points = np.array([each.to_numpy().ravel() for each in xarray.broadcast(*arrays)], float).T
    return points * [1, 1, TO_KM.get(str(arrays[2].attrs.get("units", "")).lower(), 1.0)]
