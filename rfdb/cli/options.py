"""The options that commands share. A command reaches the library as `rfdb.Study(db)`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from rfdb.errors import UsageError

if TYPE_CHECKING:
    from rfdb.study.base import Narrowing, Options

DEFAULT_DB = Path("catalog.db")

Db = Annotated[Path, Option("--db", envvar="RFDB_DB", metavar="FILE", help="The catalog.")]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="[NET.STA:]SECTION.KEY=VALUE",
        help="Change a setting, for all stations or one. Repeatable; the catalog remembers it.",
    ),
]
Preset = Annotated[str | None, Option("--preset", metavar="NAME", help="Use a study's recipe.")]
Reset = Annotated[bool, Option("--reset", help="Forget earlier uses of --set and --preset.")]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="Cores to use; all by default.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster.")
]
StationNames = Annotated[
    list[str] | None,
    Option("--station", metavar="NET.STA", help="Only this station. Repeatable; takes * and ?."),
]
NetworkNames = Annotated[
    list[str] | None, Option("--network", metavar="NET", help="Only this network. Repeatable.")
]
Since = Annotated[str | None, Option("--since", metavar="TIME", help="Only events from then on.")]
Until = Annotated[str | None, Option("--until", metavar="TIME", help="Only events before then.")]


def computing(
    assignments: list[str] | None,
    preset: str | None,
    reset: bool,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> "Options":
    """The keywords of a verb that computes."""
    settings = {}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not equals:
            raise UsageError(f"--set {assignment} has no value: write --set section.key=value.")
        settings[key.strip()] = value
    return {
        "settings": settings,
        "preset": preset,
        "reset": reset,
        "jobs": jobs,
        "scheduler": scheduler,
    }


def narrowing(
    station: list[str] | None, network: list[str] | None, since: str | None, until: str | None
) -> "Narrowing":
    """The keywords that narrow a verb."""
    return {"station": station, "network": network, "since": since, "until": until}
