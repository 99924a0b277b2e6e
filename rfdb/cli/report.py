"""Writing the site."""

from pathlib import Path
from typing import Annotated

from typer import Option, echo

import rfdb
from rfdb.cli import options as o
from rfdb.cli.app import app


@app.command()
def report(
    site: Annotated[
        Path | None, Option(metavar="DIR", help="Where to write; by default beside the catalog.")
    ] = None,
    as_zip: Annotated[bool, Option("--zip", help="Also pack the site into one archive.")] = False,
    single_file: Annotated[
        bool, Option("--single-file", help="Also pack the site into one HTML file.")
    ] = False,
    db: o.Db = o.DEFAULT_DB,
    assignments: o.Set = None,
    station: o.StationNames = None,
    network: o.NetworkNames = None,
    since: o.Since = None,
    until: o.Until = None,
) -> None:
    """Write the site from the catalog. Times choose stations; their stacks stay whole."""
    options = o.computing(assignments, None, False)
    narrowing = o.narrowing(station, network, since, until)
    echo(rfdb.Study(db).report(site, zip=as_zip, single_file=single_file, **options, **narrowing))
