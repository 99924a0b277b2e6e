"""Writing results, RFs and grids for other tools. A file appears whole or not at all."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rfdb.catalog.arrays import unpack_trace
from rfdb.catalog.export.rows import rfs_with_samples, station_results
from rfdb.catalog.rf.gathers import load_gather
from rfdb.catalog.state import fingerprint
from rfdb.errors import RfdbError, UsageError
from rfdb.formats.tables.result_files import WRITERS
from rfdb.stages.context import Context
from rfdb.stages.export.replacing import GRID_SOURCE, replacing_file

if TYPE_CHECKING:
    import xarray

_BY_ENDING = {".csv": "csv", ".geojson": "geojson", ".json": "geojson"}
_BY_ENDING |= dict.fromkeys((".gmt", ".txt", ".xyz", ".dat"), "gmt")
NETCDF_ENDINGS = (".nc", ".nc4", ".grd")
_DIALECTS = ("rf", "seispy")
_PLAIN_NAME = re.compile(r"(?!(CON|PRN|AUX|NUL|COM\d|LPT\d)$)([A-Z0-9]{1,2}\.)?[A-Z0-9]{1,8}")


def check_unused(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.glob("[!.]*"))):
        raise RfdbError(f"{folder} is in use, and old files would mix with new: give a new folder.")


def export_results(context: Context, path: Path, form: str | None) -> None:
    form = form or _BY_ENDING.get(path.suffix.lower(), "")
    if form not in WRITERS:
        raise UsageError(
            f"Results go out as {', '.join(WRITERS)}: end the file's name so, or pass --format."
        )
    rows = station_results(context.catalog)
    rows = [row for row in rows if context.scope.has_station(row["network"], row["station"])]
    if not rows:
        raise RfdbError("No station to export: check the names, or run rfdb on some data first.")
    with replacing_file(path) as partial:
        partial.write_text(WRITERS[form](rows), encoding="utf-8", newline="\n")
    context.tally.add("stations exported", len(rows))


def export_grid(dataset: "xarray.Dataset", path: Path) -> None:
    """As CF NetCDF, with the ranges from which GMT tells how a grid is registered."""
    if path.suffix.lower() not in NETCDF_ENDINGS:
        raise UsageError(f"{path} is not a name for a NetCDF file: end it with .nc.")
    dataset.attrs |= {"Conventions": "CF-1.7", "source": GRID_SOURCE}
    for name, variable in dataset.variables.items():
        finite = variable.values[np.isfinite(variable.values)]
        variable.attrs.setdefault("long_name", name)
        if finite.size:
            variable.attrs["actual_range"] = [finite.min(), finite.max()]
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in dataset.coords}
    encoding |= {name: {"zlib": True} for name in dataset.data_vars}
    try:
        with replacing_file(path) as partial:
            dataset.to_netcdf(partial, encoding=encoding)
    except (OSError, RuntimeError) as error:
        raise RfdbError(f"{path} cannot be written ({error}): choose another place.") from error


def export_rfs(context: Context, folder: Path, dialect: str | None, rejected: bool) -> None:
    """A folder for each station, and another for its S RFs."""
    from rfdb.formats.rfs.sac_files import write_rfs

    dialect = dialect or "rf"
    if dialect not in _DIALECTS:
        raise UsageError(f"RFs cannot go out as {dialect!r}: give {' or '.join(_DIALECTS)}.")
    check_unused(folder)
    for station in context.track(context.stations(), "Exporting"):
        rfs = rfs_with_samples(context.catalog, station.id, rejected)
        rfs = [rf for rf in rfs if context.scope.has_time(rf["event_time"])]
        for is_s, ending in ((False, ""), (True, "_S")):
            if group := [rf for rf in rfs if (rf["phase"] == "S") == is_s]:
                group = _with_arrays(context, group, one_axis=dialect == "seispy")
                path = folder / (safe_name(station.name) + ending)
                write_rfs(path, station.network, station.station, group, dialect)
                context.tally.add("RFs exported", len(group))
        if rfs and not all(len(code) <= 8 and code.isascii() for code in station[1:3]):
            context.tally.note(f"SAC holds 8 ASCII letters, so the code {station.name} is altered.")
    if not context.tally.counts:
        raise RfdbError("No accepted RF to export: check the names and times, or pass --rejected.")


def safe_name(name: str) -> str:
    """Safe and distinct on every file system, whatever the station is called."""
    if _PLAIN_NAME.fullmatch(name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]', '-', name)[:30]}-{fingerprint(name)[:8]}"


def _with_arrays(
    context: Context, rfs: list[dict[str, Any]], one_axis: bool
) -> list[dict[str, Any]]:
    """The samples as stored, unless they differ in their time axes and must share one."""
    if not one_axis or len({(rf["start_s"], rf["delta_s"], len(rf["radial"])) for rf in rfs}) == 1:
        names = ("radial", "transverse")
        return [rf | {name: rf[name] and unpack_trace(rf[name]) for name in names} for rf in rfs]
    gather = load_gather(context.catalog, rfs)
    axis = {"start_s": gather.start_s, "delta_s": gather.delta_s}
    return [
        rf | axis | {"radial": radial, "transverse": rf["transverse"] and transverse}
        for rf, radial, transverse in zip(rfs, gather.radial, gather.transverse, strict=True)
    ]
