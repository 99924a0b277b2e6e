"""The joint inversion."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import rfdb
from rfdb.cli.options import COMPUTING, NoReport, Off, Site, command


@command(*COMPUTING)
def joint(
    study: "rfdb.Study",
    paths: Annotated[
        list[Path] | None,
        Argument(
            metavar="PATH",
            help="Local dispersion curves or maps; by default earlier ones, or the phase maps.",
        ),
    ] = None,
    off: Off = False,
    site: Site = None,
    no_report: NoReport = False,
    **options: Any,
) -> object:
    """Invert RFs and Rayleigh waves together for Vs and the Moho."""
    return study.joint(paths, off=off, site=site, report=not no_report, **options)
