"""The options that commands share, and the decorator that gives them to a command."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer, echo

import rfdb
from rfdb.cli.app import app
from rfdb.errors import UsageError

DEFAULT_DB = Path("catalog.db")

Db = Annotated[Path, Option("--db", envvar="RFDB_DB", metavar="FILE", help="The catalog.")]
Site = Annotated[
    Path | None, Option(metavar="DIR", help="Where to write; by default beside the catalog.")
]
NoReport = Annotated[bool, Option("--no-report", help="Do not write the site.")]
Off = Annotated[bool, Option("--off", help="Drop the results, and stop keeping them up to date.")]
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
Unset = Annotated[
    list[str] | None,
    Option(
        "--unset",
        metavar="[NET.STA:]SECTION.KEY",
        help="Put a setting back to its default, "
        "or a station's own to that of the study. Repeatable.",
    ),
]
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

# By the keyword that the verbs of `Study` take.
_SHARED: dict[str, tuple[Any, Any]] = {
    "db": (Db, DEFAULT_DB),
    "settings": (Set, None),
    "preset": (Preset, None),
    "reset": (Reset, False),
    "unset": (Unset, None),
    "jobs": (Jobs, None),
    "scheduler": (Scheduler, None),
    "station": (StationNames, None),
    "network": (NetworkNames, None),
    "since": (Since, None),
    "until": (Until, None),
}
SETTINGS = ("settings", "unset", "preset", "reset")
COMPUTING = (*SETTINGS, "jobs", "scheduler")
NARROWING = ("station", "network", "since", "until")

Command = Callable[..., object]


def command(*shared: str, group: Typer = app) -> Callable[[Command], Command]:
    """Make a command of a function, and print what it returns.

    Its parameter `study` is opened from `--db`. The `shared` options reach it as `**options`,
    ready to pass to a verb.
    """

    def register(function: Command) -> Command:
        own = inspect.signature(function).parameters
        names = ("db", *shared) if "study" in own else shared
        parameters = [p for p in own.values() if p.name != "study" and p.kind != p.VAR_KEYWORD]
        for name in names:
            annotation, default = _SHARED[name]
            kind = inspect.Parameter.KEYWORD_ONLY
            parameters.append(inspect.Parameter(name, kind, default=default, annotation=annotation))

        def call(**given: Any) -> None:
            if "settings" in given:
                given["settings"] = _assigned(given["settings"])
            if "study" in own:
                given["study"] = rfdb.Study(given.pop("db"))
            if (result := function(**given)) is not None:
                echo(result)

        call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        call.__annotations__ = {each.name: each.annotation for each in parameters}
        text = inspect.getdoc(function) or ""
        group.command(function.__name__, help=text, short_help=text.partition("\n")[0])(call)
        return function

    return register


def _assigned(assignments: list[str] | None) -> dict[str, str]:
    settings = {}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not equals:
            raise UsageError(f"--set {assignment} has no value: write --set section.key=value.")
        settings[key.strip()] = value
    return settings
