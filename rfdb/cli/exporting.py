"""Giving results to other programs."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import rfdb
from rfdb.cli.options import NARROWING, command


@command(*NARROWING)
def export(
    study: "rfdb.Study",
    what: Annotated[
        str,
        Argument(
            metavar="WHAT",
            help="rfs, results, grid, correlations, dispersion, phase-maps, vs, joint or cps.",
        ),
    ],
    destination: Annotated[
        Path,
        Argument(metavar="DEST", help="A new folder for rfs, correlations and cps; else a file."),
    ],
    form: Annotated[
        str | None,
        Option(
            "--format",
            metavar="NAME",
            help="RFs: rf (the default) or seispy. Results: csv, geojson or gmt; by default as "
            "DEST ends.",
        ),
    ] = None,
    name: Annotated[
        str, Option("--map", metavar="NAME", help="The map to grid, such as moho_km or vpvs.")
    ] = "moho_km",
    rejected: Annotated[bool, Option("--rejected", help="Include the rejected RFs.")] = False,
    **options: Any,
) -> object:
    """Write traces as SAC, results as a table, or a grid as NetCDF."""
    return study.export(what, destination, format=form, map=name, rejected=rejected, **options)
