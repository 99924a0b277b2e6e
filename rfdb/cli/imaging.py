"""Velocity analysis and CCP imaging."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import rfdb
from rfdb.cli.options import COMPUTING, NoReport, Off, Site, command

Export = Annotated[Path | None, Option(metavar="FILE", help="Also write the volume as NetCDF.")]


@command(*COMPUTING)
def velocity(
    study: "rfdb.Study",
    export: Export = None,
    off: Off = False,
    site: Site = None,
    no_report: NoReport = False,
    **options: Any,
) -> object:
    """Find each station's velocities by simulated annealing."""
    return study.velocity(export=export, off=off, site=site, report=not no_report, **options)


@command(*COMPUTING)
def ccp(
    study: "rfdb.Study",
    section: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=LAT,LON,LAT,LON[,KM]",
            help="Keep a section between two points, gathering bins to KM either side. Repeatable.",
        ),
    ] = None,
    drop_section: Annotated[
        list[str] | None, Option(metavar="NAME", help="Forget a section. Repeatable.")
    ] = None,
    export: Export = None,
    off: Off = False,
    site: Site = None,
    no_report: NoReport = False,
    **options: Any,
) -> object:
    """Migrate the RFs into a volume, track the Moho and draw sections."""
    sections: dict[str, str | None] = dict.fromkeys(drop_section or ())
    for text in section or ():
        name, _, ends = text.partition("=")
        sections[name.strip()] = ends
    return study.ccp(
        sections=sections, export=export, off=off, site=site, report=not no_report, **options
    )
