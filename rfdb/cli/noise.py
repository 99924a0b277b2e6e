"""The ambient-noise chain."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Typer

import rfdb
from rfdb.cli.app import app
from rfdb.cli.options import COMPUTING, NoReport, Off, Site, command

noise = Typer(no_args_is_help=True, help="From ambient noise to a Vs model: `rfdb noise run`.")
app.add_typer(noise, name="noise")


@command(*COMPUTING, group=noise)
def run(
    study: "rfdb.Study",
    paths: Annotated[
        list[Path] | None,
        Argument(metavar="PATH", help="Files or folders; by default the earlier ones."),
    ] = None,
    off: Off = False,
    site: Site = None,
    no_report: NoReport = False,
    **options: Any,
) -> object:
    """Correlate continuous records, measure dispersion, map it and invert for Vs.

    Also starts from correlations in SAC or from a table of path velocities.
    """
    return study.noise(paths, off=off, site=site, report=not no_report, **options)
