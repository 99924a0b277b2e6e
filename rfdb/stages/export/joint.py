"""Writing the joint models for other tools."""

from itertools import groupby
from pathlib import Path

from rfdb.atomic import replacing
from rfdb.catalog.joint import fits
from rfdb.catalog.state import station_name
from rfdb.errors import RfdbError, UsageError
from rfdb.formats.joint.model96 import as_model96
from rfdb.formats.tables.result_files import as_csv
from rfdb.rows import Row
from rfdb.stages.context import Context, Scope
from rfdb.stages.export.files import NETCDF_ENDINGS, check_unused, export_grid, safe_name
from rfdb.stages.export.replacing import replacing_file


def export(context: Context, what: str, path: Path) -> None:
    """`joint` as NetCDF or CSV, or `cps` as a folder with a model for each station."""
    rows = fits.models(context.catalog)
    rows = [row for row in rows if context.scope.has_station(row["network"], row["station"])]
    if not rows:
        raise RfdbError("No joint model to export: check the names, or `rfdb joint` first.")
    if what == "cps":
        _export_cps(context, rows, path)
    elif path.suffix.lower() in NETCDF_ENDINGS:
        from rfdb.stages.joint.datasets import joint_dataset

        if context.scope != Scope():
            raise UsageError(
                "A volume is made from every station: leave out --station and --network."
            )
        export_grid(joint_dataset(context.catalog), path)
        context.tally.add("grids exported")
    elif path.suffix.lower() == ".csv":
        with replacing_file(path) as partial:
            partial.write_text(as_csv(rows), encoding="utf-8", newline="\n")
        context.tally.add("rows exported", len(rows))
    else:
        raise UsageError(f"The export joint cannot be {path.name}: end the name in .nc or .csv.")


def _export_cps(context: Context, rows: list[Row], folder: Path) -> None:
    check_unused(folder)
    for name, own in groupby(rows, lambda row: station_name(row["network"], row["station"])):
        layers = [(row["bottom_km"] - row["top_km"], row["vp_km_s"], row["vs_km_s"]) for row in own]
        with replacing(folder / f"{safe_name(name)}.mod") as partial:
            text = as_model96(f"{name}: the mean of rfdb's joint inversion", layers)
            partial.write_text(text, encoding="ascii", newline="\n")
        context.tally.add("models exported")
