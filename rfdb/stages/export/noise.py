"""Writing correlations, dispersion, phase maps and Vs models for other tools."""

from collections.abc import Iterator
from pathlib import Path

from rfdb.atomic import replacing
from rfdb.catalog.noise import dispersion, phase_maps, vs_models
from rfdb.errors import RfdbError, UsageError
from rfdb.formats.contents import Correlation
from rfdb.formats.noise.correlations import write_correlation
from rfdb.formats.tables.result_files import as_csv
from rfdb.stages.context import Context
from rfdb.stages.export.files import NETCDF_ENDINGS, check_unused, export_grid, safe_name
from rfdb.stages.export.replacing import replacing_file


def correlations_in_scope(context: Context) -> Iterator[tuple[Correlation, float]]:
    """Each stack that has a station in scope, with its length in km."""
    for path in dispersion.paths(context.catalog):
        if path.picks and _in_scope(context, *path.names):
            row = path._asdict() | {"samples": dispersion.stack(context.catalog, path.id)}
            yield Correlation._make(map(row.get, Correlation._fields)), path.distance_km


def export(context: Context, what: str, path: Path) -> None:
    if what == "correlations":
        export_correlations(context, path)
    else:
        export_table(context, what, path)


def export_correlations(context: Context, folder: Path) -> None:
    check_unused(folder)
    for correlation, distance_km in correlations_in_scope(context):
        name = f"{safe_name(correlation.station_a)}_{safe_name(correlation.station_b)}.sac"
        with replacing(folder / name) as partial:
            write_correlation(partial, correlation, distance_km)
        context.tally.add("correlations exported")
    if not context.tally.counts:
        raise RfdbError("No correlation to export: check the names, or `rfdb noise run` first.")


def export_table(context: Context, what: str, path: Path) -> None:
    """`dispersion`, `phase-maps` or `vs` as CSV; the last two as NetCDF if the name ends so."""
    catalog, ending = context.catalog, path.suffix.lower()
    if what != "dispersion" and ending in NETCDF_ENDINGS:
        from rfdb.stages.noise.datasets import maps_dataset, vs_dataset

        export_grid((vs_dataset if what == "vs" else maps_dataset)(catalog), path)
        context.tally.add("grids exported")
        return
    if ending != ".csv":
        endings = ".csv" if what == "dispersion" else ".csv or .nc"
        raise UsageError(f"The export {what} cannot be {path.name}: end the name in {endings}.")
    if what == "dispersion":
        rows = [
            row
            for row in dispersion.results(catalog)
            if _in_scope(context, row["station_a"], row["station_b"])
        ]
    elif what == "vs":
        rows = vs_models.layers(catalog) or vs_models.layers(catalog, of_average=True)
    else:
        rows = phase_maps.nodes(catalog)
    if not rows:
        raise RfdbError(f"There is no {what} to export: `rfdb noise run` says how far it got.")
    with replacing_file(path) as partial:
        partial.write_text(as_csv(rows), encoding="utf-8", newline="\n")
    context.tally.add("rows exported", len(rows))


def _in_scope(context: Context, *stations: str) -> bool:
    names = (each.rpartition(".") for each in stations)
    return any(context.scope.has_station(network, station) for network, _, station in names)
