"""Writing the site."""

from typing import Annotated, Any

from typer import Option

import rfdb
from rfdb.cli.options import NARROWING, Site, command


@command("settings", "unset", *NARROWING)
def report(
    study: "rfdb.Study",
    site: Site = None,
    as_zip: Annotated[bool, Option("--zip", help="Also pack the site into one archive.")] = False,
    single_file: Annotated[
        bool, Option("--single-file", help="Also pack the site into one HTML file.")
    ] = False,
    with_catalog: Annotated[
        bool, Option("--with-catalog", help="Offer the catalog as a download, without your paths.")
    ] = False,
    **options: Any,
) -> object:
    """Write the site from the catalog, and pack it to be sent.

    --since and --until keep the stations that have an RF in that time. Their stacks stay whole.
    """
    return study.report(
        site, zip=as_zip, single_file=single_file, with_catalog=with_catalog, **options
    )
