"""Looking after the catalog."""

import rfdb
from rfdb.cli.options import command


@command()
def check(study: "rfdb.Study") -> object:
    """Check the catalog's integrity, and that its files are still there."""
    return study.check()


@command()
def prune(study: "rfdb.Study") -> object:
    """Drop the results of settings that are no longer in use."""
    return study.prune()
