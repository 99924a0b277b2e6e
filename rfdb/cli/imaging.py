"""Velocity analysis and CCP imaging."""

from pathlib import Path
from typing import Annotated

from typer import Option, echo

import rfdb
from rfdb.cli import options as o
from rfdb.cli.app import app

Site = Annotated[
    Path | None, Option(metavar="DIR", help="Where to write; by default beside the catalog.")
]
NoReport = Annotated[bool, Option("--no-report", help="Do not write the site.")]
Export = Annotated[Path | None, Option(metavar="FILE", help="Also write the volume as NetCDF.")]
Off = Annotated[bool, Option("--off", help="Drop the results, and stop keeping them up to date.")]


@app.command()
def velocity(
    export: Export = None,
    off: Off = False,
    site: Site = None,
    no_report: NoReport = False,
    db: o.Db = o.DEFAULT_DB,
    assignments: o.Set = None,
    preset: o.Preset = None,
    reset: o.Reset = False,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Find each station's velocities by simulated annealing."""
    options = o.computing(assignments, preset, reset, jobs, scheduler)
    echo(
        rfdb.Study(db).velocity(export=export, off=off, site=site, report=not no_report, **options)
    )


@app.command()
def ccp(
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
    db: o.Db = o.DEFAULT_DB,
    assignments: o.Set = None,
    preset: o.Preset = None,
    reset: o.Reset = False,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Migrate the RFs into a volume, track the Moho and draw sections."""
    sections: dict[str, str | None] = dict.fromkeys(drop_section or ())
    for text in section or ():
        name, _, ends = text.partition("=")
        sections[name.strip()] = ends
    options = o.computing(assignments, preset, reset, jobs, scheduler)
    study = rfdb.Study(db)
    echo(
        study.ccp(
            sections=sections, export=export, off=off, site=site, report=not no_report, **options
        )
    )
