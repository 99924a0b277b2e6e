"""The main job, and its steps one by one."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

import rfdb
from rfdb.cli import options as o
from rfdb.cli.app import app

Paths = Annotated[
    list[Path] | None,
    Argument(metavar="[PATH]...", help="Files and folders; by default the earlier ones."),
]
Dialect = Annotated[
    str | None, Option(metavar="NAME", help="The tool that made the RFs, if headers do not say.")
]


@app.command()
def run(
    paths: Paths = None,
    site: Annotated[
        Path | None, Option(metavar="DIR", help="Where to write; by default beside the catalog.")
    ] = None,
    no_report: Annotated[bool, Option("--no-report", help="Do not write the site.")] = False,
    dialect: Dialect = None,
    db: o.Db = o.DEFAULT_DB,
    assignments: o.Set = None,
    preset: o.Preset = None,
    reset: o.Reset = False,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Ingest, compute what is new, and write the site."""
    options = o.computing(assignments, preset, reset, jobs, scheduler)
    echo(rfdb.Study(db).run(paths, site=site, report=not no_report, dialect=dialect, **options))


@app.command()
def demo(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to write it.")] = Path("demo"),
    db: Annotated[
        Path | None, Option(metavar="FILE", help="The catalog; by default in DIR.")
    ] = None,
    assignments: o.Set = None,
    preset: o.Preset = None,
    reset: o.Reset = False,
    jobs: o.Jobs = None,
) -> None:
    """Write a synthetic study and run it."""
    study = rfdb.Study(db or folder / o.DEFAULT_DB)
    echo(study.demo(folder, **o.computing(assignments, preset, reset, jobs)))


@app.command()
def init(db: o.Db = o.DEFAULT_DB) -> None:
    """Write an rfdb.toml that explains every setting."""
    echo(f"Wrote {rfdb.Study(db).init()}")


@app.command()
def ingest(
    paths: Paths = None,
    dialect: Dialect = None,
    db: o.Db = o.DEFAULT_DB,
    assignments: o.Set = None,
    reset: o.Reset = False,
    jobs: o.Jobs = None,
) -> None:
    """Index waveforms, and read events, stations and other tools' RFs."""
    options = o.computing(assignments, None, reset, jobs)
    echo(rfdb.Study(db).ingest(paths, dialect=dialect, **options))


@app.command()
def compute(
    renew_sources: Annotated[
        bool, Option("--renew-sources", help="Stack the stored array sources afresh.")
    ] = False,
    db: o.Db = o.DEFAULT_DB,
    assignments: o.Set = None,
    preset: o.Preset = None,
    reset: o.Reset = False,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    station: o.StationNames = None,
    network: o.NetworkNames = None,
    since: o.Since = None,
    until: o.Until = None,
) -> None:
    """Compute what is stale."""
    summary = rfdb.Study(db).compute(
        renew_sources=renew_sources,
        **o.computing(assignments, preset, reset, jobs, scheduler),
        **o.narrowing(station, network, since, until),
    )
    echo(summary)
